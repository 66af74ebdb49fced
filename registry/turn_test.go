package registry

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"testing"
	"time"
)

func hourly(last time.Time) time.Time { return last.Add(time.Hour) }

// A rota is a job that is due, with a count of its runs.
type rota struct {
	*site
	runs int
}

func newRota(s *site) *rota {
	must(s.RunInTurn(s.ctx, "job", hourly, nil))
	s.clock.pass(time.Hour)
	return &rota{site: s}
}

func (r *rota) try(ctx context.Context, run func() error) error {
	return errOf(r.RunInTurn(ctx, "job", hourly, func(context.Context) error {
		r.runs++
		return run()
	}))
}

func (r *rota) succeed() error { return r.try(r.ctx, func() error { return nil }) }

func TestAJobOfASilentNodeIsTakenOverWhenItsLeaseEnds(t *testing.T) {
	eachSite(t, func(s *site) {
		r := newRota(s)
		s.fails(r.try(s.ctx, func() error {
			s.clock.pass(time.Minute - time.Second)
			s.fails(r.succeed(), ErrJobRunning)
			s.clock.pass(time.Second)
			return r.succeed()
		}), errTurnLost)
		s.clock.pass(turnLease)
		check(r.succeed())
		s.is("runs", r.runs, 2)
	})
}

func TestANodeThatStopsHandsItsJobOnAtOnce(t *testing.T) {
	r := newRota(newSite(t))
	ctx, stop := context.WithCancel(r.ctx)
	r.fails(r.try(ctx, func() error {
		stop()
		return ctx.Err()
	}), context.Canceled)
	check(r.succeed())
	check(r.succeed())
	r.is("runs", r.runs, 2)
}

func TestAFailingJobIsTriedThreeTimesForEachOfItsTimes(t *testing.T) {
	r, failure := newRota(newSite(t)), errors.New("the disk is full")
	for round := 1; round <= 2; round++ {
		for range 2 * turnTries {
			if err := r.try(r.ctx, func() error { return failure }); err != nil {
				r.fails(err, failure)
			}
			r.clock.pass(turnLease)
		}
		r.is("runs", r.runs, round*3)
		r.clock.pass(time.Hour)
	}
}

func TestAJobThatKillsItsNodesIsTriedThreeTimes(t *testing.T) {
	r := newRota(newSite(t))
	for range 5 {
		var node sync.WaitGroup
		node.Go(func() {
			check(r.try(r.ctx, func() error {
				runtime.Goexit()
				return nil
			}))
		})
		node.Wait()
		r.clock.pass(turnLease)
	}
	r.is("runs", r.runs, 3)
}
