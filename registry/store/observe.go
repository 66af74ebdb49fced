package store

import (
	"context"
	"time"
)

// Transaction describes a finished transaction to [Options.Observe].
type Transaction struct {
	Update bool
	// Took includes the wait for its turn, and the commit.
	Took time.Duration
	// Repeats is how often an update had to be run again, as after a conflict.
	Repeats int
}

// observed is a back end that reports its transactions.
type observed struct {
	backend
	observe func(Transaction)
}

func (o observed) view(ctx context.Context, fn func(reader) error) error {
	start := time.Now()
	err := o.backend.view(ctx, fn)
	o.observe(Transaction{Took: time.Since(start)})
	return err
}

func (o observed) update(ctx context.Context, p plan) error {
	start, runs := time.Now(), 0
	err := o.backend.update(ctx, func(r reader) ([]change, error) {
		runs++
		return p(r)
	})
	o.observe(Transaction{Update: true, Took: time.Since(start), Repeats: max(runs-1, 0)})
	return err
}

// watched returns the back end through which views and updates go.
func (s *Store) watched() backend {
	if s.observe == nil {
		return s.backend
	}
	return observed{s.backend, s.observe}
}
