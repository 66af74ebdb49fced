package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"time"

	"pedell/registry/store"
)

const (
	// turnLease is how long a job stays with a node that has gone silent. It outlasts a restart of the database.
	turnLease = time.Minute
	// turnTries keeps a job that kills its node from killing them all, over and over.
	turnTries = 3
)

// A turn records when a scheduled job last began, and who is at it.
type turn struct {
	Job  string    `json:"job"`
	Last time.Time `json:"last"`
	// Tries counts the attempts at a run that has not ended yet. Holder makes the latest, under a lease.
	Tries  int       `json:"tries,omitempty"`
	Holder string    `json:"holder,omitempty"`
	Until  time.Time `json:"until,omitzero"`
}

var turns = store.Table[turn]{Name: "turns", Key: func(t *turn) string { return t.Job }}

// ErrJobRunning says that another node is at a job.
var ErrJobRunning = errors.New("another node is running the job")

var errTurnLost = errors.New("another node has taken the job over")

// RunInTurn runs a job if it is due, so that it runs once however many nodes call this. A run that is cut short
// or fails is due again when its lease ends. after gives the time of the run that follows one; a
// job that the store has never seen only starts its clock. Nothing is due before the time returned.
func (r *Registry) RunInTurn(ctx context.Context, job string, after func(last time.Time) time.Time,
	run func(context.Context) error,
) (next time.Time, err error) {
	holder := rand.Text()
	t, err := write(ctx, r, system, Administer, func(w *work) (*turn, error) { return w.takeTurn(job, holder, after) })
	if err == nil && t.Holder == holder {
		err = r.holdTurn(ctx, t, run)
	}
	if err != nil {
		return time.Time{}, err
	}
	return after(t.Last), nil
}

func (w *work) takeTurn(job, holder string, after func(time.Time) time.Time) (*turn, error) {
	t, err := turns.Get(w.tx, job)
	switch now := w.tx.Now(); {
	case err != nil:
		return nil, err
	case t == nil:
		t = &turn{Job: job, Last: now}
	case now.Before(t.Until):
		return nil, ErrJobRunning
	case t.Tries > 0 && t.Tries < turnTries || !after(t.Last).After(now):
		t = &turn{Job: job, Last: now, Tries: t.Tries%turnTries + 1, Holder: holder, Until: now.Add(turnLease)}
	default:
		return t, nil
	}
	return t, turns.Put(w.tx, t)
}

func (r *Registry) holdTurn(ctx context.Context, held *turn, run func(context.Context) error) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	var renewing sync.WaitGroup
	renewing.Go(func() {
		defer stop()
		for {
			select {
			case <-running.Done():
				return
			case <-time.After(turnLease / 6):
			}
			// While the store is out of reach the job goes on: nobody else can take it then.
			if errors.Is(r.changeTurn(running, held, func(t *turn) { t.Until = r.store.Now().Add(turnLease) }), errTurnLost) {
				return
			}
		}
	})
	err := run(running)
	stop()
	renewing.Wait()

	var left int // the tries that the run leaves on record
	if err != nil && ctx.Err() == nil {
		return err
	} else if err != nil {
		left = 1 // this node is stopping, so another need not wait for the lease
	}
	ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), turnLease/4)
	defer cancel()
	return cmp.Or(err, r.changeTurn(ending, held, func(t *turn) { *t = turn{Job: t.Job, Last: t.Last, Tries: left} }))
}

func (r *Registry) changeTurn(ctx context.Context, held *turn, change func(*turn)) error {
	return r.do(ctx, system, Administer, func(w *work) error {
		t, err := turns.Get(w.tx, held.Job)
		if t == nil || t.Holder != held.Holder {
			return cmp.Or(err, errTurnLost)
		}
		change(t)
		return turns.Put(w.tx, t)
	})
}
