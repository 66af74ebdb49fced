package store

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"

	"go.etcd.io/bbolt"
)

// A committer lets updates share a commit without making any of them wait for company, as bbolt's
// Batch would: those that arrive while one commit is under way go into the next together.
type committer struct {
	db      *bbolt.DB
	mu      sync.Mutex
	waiting []*job
	busy    bool
}

type job struct {
	fn  func(rawTx) error
	err error
	// turn gets true if this job's goroutine is to commit the next group, false once it is done.
	turn chan bool
}

func (c *committer) run(ctx context.Context, fn func(rawTx) error) error {
	j := &job{turn: make(chan bool, 1), fn: func(tx rawTx) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return fn(tx)
	}}
	c.mu.Lock()
	c.waiting = append(c.waiting, j)
	lead := !c.busy
	c.busy = true
	c.mu.Unlock()
	if lead || <-j.turn {
		c.lead()
	}
	return j.err
}

func (c *committer) lead() {
	c.mu.Lock()
	group := c.waiting
	c.waiting = nil
	c.mu.Unlock()

	for left := slices.Clone(group); len(left) > 0; {
		left = c.commit(left)
	}
	for _, j := range group {
		j.turn <- false
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if c.busy = len(c.waiting) > 0; c.busy {
		c.waiting[0].turn <- true
	}
}

// commit runs a group in one transaction. If a job fails after writing, nothing is committed and
// commit returns the jobs to run again.
func (c *committer) commit(group []*job) (again []*job) {
	tx, err := c.db.Begin(true)
	if err == nil {
		defer tx.Rollback() //nolint:errcheck // fails only after a commit
		raw := &boltTx{tx: tx}
		for i, j := range group {
			before := raw.writes
			if j.err = call(j.fn, raw); j.err != nil && raw.writes > before {
				return slices.Delete(group, i, i+1)
			}
		}
		if raw.writes > 0 {
			err = tx.Commit()
		}
	}
	if err != nil {
		for _, j := range group {
			j.err = fmt.Errorf("store: %w", err)
		}
	}
	return nil
}

// call turns a panic into the job's error, since it would strand the others in its group.
func call(fn func(rawTx) error, tx rawTx) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("store: panic in an update: %v\n%s", p, debug.Stack())
		}
	}()
	return fn(tx)
}
