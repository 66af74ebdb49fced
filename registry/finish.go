package registry

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"pedell/registry/store"
)

const (
	// serverPatience is how long a command waits for the running server to take a run on.
	serverPatience = 5 * time.Second
	// abandonedAfter is how long the server leaves a run that was planned under other settings to
	// the command that has them, and how long a command waits for a server that has begun.
	abandonedAfter = time.Minute
)

// proceed applies a run that has just been committed, unless the options leave that to others.
func (r *Registry) proceed(ctx context.Context, run *Run, opts RunOptions) (*Run, error) {
	if run.State != RunApplying || opts.Detach {
		return run, nil
	}
	done, err := r.finish(ctx, run.ID, opts.Progress)
	if err != nil {
		return nil, fmt.Errorf("the run is committed, and the server or the next command will finish it: %w", err)
	}
	done.Problems = run.Problems
	return done, nil
}

// finish returns once a committed run has been applied.
func (r *Registry) finish(ctx context.Context, id string, progress func(applied, steps int)) (*Run, error) {
	// Through the socket each read is a round trip, so the server applies a long run much faster.
	waitUntil, seen := time.Now().Add(serverPatience), -1
	for {
		run, err := read(ctx, r, system, Administer, func(w *work) (*storedRun, error) {
			run, _, err := w.needRun(id)
			return run, err
		})
		if err != nil {
			return nil, err
		}
		if progress != nil {
			progress(run.Applied, run.Steps)
		}
		if run.State != RunApplying {
			return &run.Run, nil
		}
		if seen < 0 {
			seen = run.Applied
		}
		if run.Applied > seen && time.Now().Before(waitUntil) {
			waitUntil, seen = time.Now().Add(abandonedAfter), run.Applied
		}
		if r.store.Remote() && run.Steps > longRun && time.Now().Before(waitUntil) {
			time.Sleep(100 * time.Millisecond)
		} else if err := r.do(ctx, system, Administer, func(w *work) error { return w.applyBatches(id, run.Steps) }); err != nil {
			return nil, err
		} else if r.store.Crowded() {
			time.Sleep(time.Millisecond) // or those who waited would share a commit with the next batch
		}
	}
}

// applyBatches does more at once in a larger run. A commit writes each index page that it touches,
// and in a larger index it takes more steps for two to share one. While people are signing in
// it does less, and it stops as soon as one of them waits.
func (w *work) applyBatches(id string, steps int) error {
	const commitsInARun, leastAtOnce, mostAtOnce = 150, 4, 24
	n := min(leastAtOnce+steps/(commitsInARun*batchSize), mostAtOnce)
	if w.store.Crowded() {
		n /= leastAtOnce
	}
	for range n {
		if err := w.applyBatch(id); err != nil || w.store.Awaited() {
			return err
		}
	}
	return nil
}

// prefetchSteps saves a store in another process most of a round trip for each link and person.
func (w *work) prefetchSteps(source string, steps []step) error {
	keys := make([]string, len(steps))
	for i, s := range steps {
		keys[i] = store.Key(source, s.Key)
	}
	if err := links.Prefetch(w.tx, keys...); err != nil {
		return err
	}
	var ids []string
	for _, key := range keys {
		if l, err := links.Get(w.tx, key); err != nil {
			return err
		} else if l != nil {
			ids = append(ids, l.Person)
		}
	}
	return people.Prefetch(w.tx, ids...)
}

func (w *work) applyBatch(id string) error {
	run, state, err := w.needRun(id)
	if err != nil || run.State != RunApplying {
		return err
	}
	b, err := batches.Get(w.tx, batchKey(id, run.Applied/batchSize))
	if b == nil {
		return cmp.Or(err, fmt.Errorf("the store lacks steps of the run %s", id))
	}
	if err := w.prefetchSteps(run.Feed, b.Steps); err != nil {
		return err
	}
	for _, s := range b.Steps {
		c, err := w.apply(run.Feed, s)
		if err != nil {
			return err
		}
		if run.Counts[c.Kind]++; c.Kind != ChangeNone && (c.Person.ID != "" || c.Kind == ChangeWaiting) {
			b.Changes = append(b.Changes, c.anonymous())
		}
	}
	if run.Applied = min(run.Applied+batchSize, run.Steps); run.Applied == run.Steps {
		w.complete(run, state)
		err = feedStates.Put(w.tx, state)
	}
	run.Updated, b.Steps = w.tx.Now(), nil
	if len(b.Changes) > 0 {
		err = cmp.Or(err, outcomes.Put(w.tx, b))
	}
	return cmp.Or(err, batches.Delete(w.tx, b.key()), runs.Put(w.tx, run))
}

// anonymous returns a change as a run keeps it: with nothing that an erasure would have to reach.
func (c Change) anonymous() Change {
	c.Key, c.Person = "", Mention{ID: c.Person.ID}
	fields := c.Fields
	c.Fields = nil
	for _, f := range fields {
		c.Fields = append(c.Fields, FieldChange{Field: f.Field})
	}
	return c
}

// FinishRuns returns once each run that is committed has been applied.
func (r *Registry) FinishRuns(ctx context.Context) error {
	ids, err := r.runsToApply(ctx, func(*storedRun) bool { return true })
	for i := 0; err == nil && i < len(ids); i++ {
		_, err = r.finish(ctx, ids[i], nil)
	}
	return err
}

// TendRuns is [Registry.FinishRuns] for a server, which calls it often. On a shared database it leaves a run to whoever
// is at it: two would fail each other's commits, and with the retries hold up sign-ins.
func (r *Registry) TendRuns(ctx context.Context) error {
	ids, err := r.runsToApply(ctx, func(run *storedRun) bool {
		idle := r.store.Now().Sub(run.Updated)
		attended := r.store.Shared() && run.Applied > 0 && idle < serverPatience
		return run.Settings == r.settingsDigest() && !attended || idle > abandonedAfter
	})
	for i := 0; err == nil && i < len(ids); i++ {
		if r.store.Shared() {
			err = r.applyAlone(ctx, ids[i])
		} else {
			_, err = r.finish(ctx, ids[i], nil)
		}
	}
	return err
}

// applyAlone applies a run until it is done, or until another process has applied a part.
func (r *Registry) applyAlone(ctx context.Context, id string) (err error) {
	const first, done = -1, -2
	for left := first; err == nil && left != done; {
		left, err = write(ctx, r, system, Administer, func(w *work) (int, error) {
			run, _, err := w.needRun(id)
			if err != nil || run.State != RunApplying || left != first && run.Applied != left {
				return done, err
			}
			if err := w.applyBatches(id, run.Steps); err != nil {
				return done, err
			}
			if run, _, err = w.needRun(id); err != nil {
				return done, err
			}
			return run.Applied, nil
		})
	}
	return err
}

func (r *Registry) runsToApply(ctx context.Context, wanted func(*storedRun) bool) ([]string, error) {
	return read(ctx, r, system, Administer, func(w *work) (ids []string, _ error) {
		for name := range w.Sources {
			state, err := w.feedState(name)
			if err != nil {
				return nil, err
			}
			pending, err := runs.Get(w.tx, state.Pending)
			if err != nil {
				return nil, err
			}
			if pending != nil && pending.State == RunApplying && wanted(pending) {
				ids = append(ids, pending.ID)
			}
		}
		return ids, nil
	})
}

// Preview is what a run would do.
type Preview struct {
	Run
	// Changes leaves out the records that would change nothing.
	Changes []Change `json:"changes"`
}

// RehearseFeed goes through a whole run and keeps none of it.
func (r *Registry) RehearseFeed(ctx context.Context, by Actor, name string, snapshot *Snapshot) (*Preview, error) {
	return within(ctx, r.store.Rehearse, r, by, RunFeeds, func(w *work) (*Preview, error) {
		if !w.by.Everywhere(ReadPeople) {
			return nil, forbid("a dry run shows people's data, so it needs more than a token for feeds")
		}
		p, err := w.plan(name, snapshot)
		if p == nil {
			return nil, err
		}
		preview := &Preview{Run: w.newRun(name, snapshot.Origin, p).Run, Changes: []Change{}}
		preview.ID, preview.State, preview.Problems = "", RunRehearsed, p.problems
		if err != nil {
			preview.State, preview.Reason = RunFailed, err.Error()
			return preview, nil //nolint:nilerr // as with a real run, the failure is the result
		}
		return preview, w.rehearse(ctx, preview, p.steps)
	})
}

// RehearseRun shows what confirming a run that is held would do.
func (r *Registry) RehearseRun(ctx context.Context, by Actor, id string) (*Preview, error) {
	return within(ctx, r.store.Rehearse, r, by, ReadOperations, func(w *work) (*Preview, error) {
		run, _, err := w.needHeld(id)
		if err != nil {
			return nil, err
		}
		preview := &Preview{Run: run.Run, Changes: []Change{}}
		for b, err := range batches.Scan(w.tx, store.Prefix(id)) {
			if err == nil {
				err = w.rehearse(ctx, preview, b.Steps)
			}
			if err != nil {
				return nil, err
			}
		}
		return preview, nil
	})
}

func (w *work) rehearse(ctx context.Context, preview *Preview, steps []step) error {
	for i, s := range steps {
		if i%batchSize == 0 {
			if err := w.prefetchSteps(preview.Feed, steps[i:min(i+batchSize, len(steps))]); err != nil {
				return err
			}
		}
		c, err := w.apply(preview.Feed, s)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if c.Kind == ChangeCreated {
			c.Person.ID = "" // a real run would give another
		}
		if preview.Counts[c.Kind]++; c.Kind != ChangeNone {
			preview.Changes = append(preview.Changes, c)
		}
	}
	return nil
}
