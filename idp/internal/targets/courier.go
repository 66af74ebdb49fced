package targets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"pedell/registry"
)

const (
	// entryTime bounds the wait for a target that has gone silent.
	entryTime  = 2 * time.Minute
	settleTime = 15 * time.Second
)

// A courier delivers to one target.
type courier struct {
	setup Setup
	kind  Kind
	log   *slog.Logger

	busy   sync.Mutex
	supply *registry.Supply
	// driver is nil until there is something to write.
	driver Driver
}

func (c *courier) open(ctx context.Context) (Driver, error) {
	driver, err := c.kind.Open(ctx, c.setup)
	if err != nil && !errors.Is(err, ErrUnreachable) {
		err = fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	return driver, err
}

// tend also delivers what new settings and a new day bring.
func (c *courier) tend(ctx context.Context) error {
	if c.kind.Open == nil {
		return nil
	}
	_, err := c.drain(ctx, c.supply.Attend)
	return err
}

// drain delivers what is due. It is not done if another process is at it.
func (c *courier) drain(ctx context.Context, prepare func(context.Context) error) (done bool, err error) {
	c.busy.Lock()
	defer c.busy.Unlock()
	if err := prepare(ctx); err != nil {
		return false, err
	}
	if due, err := c.supply.Due(ctx); !due {
		return true, err
	}
	if mine, err := c.supply.Claim(ctx); !mine {
		return false, err
	}
	work, lose := context.WithCancel(ctx)
	defer lose()
	stopRenewing := every(work, registry.TargetLease/4, func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, registry.TargetLease/2)
		defer cancel()
		if mine, err := c.supply.Claim(ctx); !mine || err != nil {
			lose()
		}
	})
	err = c.work(work)
	stopRenewing()
	if c.driver != nil {
		_ = c.driver.Close() // Each entry has had its answer.
		c.driver = nil
	}
	var failure error
	if errors.Is(err, ErrUnreachable) && ctx.Err() == nil {
		failure = err
	}
	return true, cmp.Or(err, wrapUp(ctx, func(ctx context.Context) error { return c.supply.Release(ctx, failure) }))
}

// wrapUp also works while the server stops, or else what has just arrived would be sent again.
func wrapUp(ctx context.Context, store func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTime)
	defer cancel()
	return store(ctx)
}

func (c *courier) work(ctx context.Context) error {
	for {
		reviewed, err := c.supply.Review(ctx)
		if err != nil {
			return err
		}
		batch, err := c.supply.Take(ctx)
		if err != nil || batch == nil && !reviewed {
			return err
		} else if batch == nil {
			continue
		}
		failure := c.send(ctx, batch.Changes)
		if err := cmp.Or(wrapUp(ctx, func(ctx context.Context) error { return c.supply.Settle(ctx, batch) }), failure); err != nil {
			return err
		}
	}
}

// send fills in the outcomes. It stops at a failure of the whole target, and returns that.
func (c *courier) send(ctx context.Context, changes []*Change) (err error) {
	if len(changes) == 0 {
		return nil
	}
	if c.driver == nil {
		driver, err := c.open(ctx)
		if err != nil {
			return err
		}
		c.driver = driver
	}
	workers := max(c.kind.Workers, 1)
	if changes[0].Kind == registry.EntryUnit {
		workers = 1
	}
	// Removals end first, since they may free a name.
	puts := slices.IndexFunc(changes, func(change *Change) bool { return !change.Gone })
	if puts < 0 {
		puts = len(changes)
	}
	if err = c.spread(ctx, changes[:puts], workers); err == nil {
		err = c.spread(ctx, changes[puts:], workers)
	}
	c.report(changes)
	return err
}

func (c *courier) spread(ctx context.Context, changes []*Change, workers int) error {
	var next atomic.Int64
	var failure atomic.Pointer[error]
	var all sync.WaitGroup
	for range min(workers, len(changes)) {
		all.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(changes) && failure.Load() == nil; i = int(next.Add(1)) - 1 {
				if err := c.deliver(ctx, changes[i]); err != nil {
					failure.CompareAndSwap(nil, &err)
				}
			}
		})
	}
	all.Wait()
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}

// deliver returns only a failure of the whole target.
func (c *courier) deliver(ctx context.Context, change *Change) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	ref, err := c.write(ctx, *change)
	outcome := registry.Receipt{Arrived: err == nil, Ref: ref, Failure: err}
	if change.Password != "" && errors.Is(err, registry.ErrRejected) {
		// A password that the target finds too weak must not keep out all else, least of all a suspension.
		rest := *change
		rest.Password, rest.Unsure = "", true
		if outcome.Ref, err = c.write(ctx, rest); err == nil {
			outcome.Arrived, outcome.Failure = true, fmt.Errorf("the password: %w", outcome.Failure)
		}
	}
	if err != nil && (errors.Is(err, ErrUnreachable) || ctx.Err() != nil) {
		change.Outcome = registry.Receipt{Interrupted: true}
		return err
	}
	change.Outcome = outcome
	return nil
}

func (c *courier) write(ctx context.Context, change Change) (ref string, err error) {
	ctx, cancel := context.WithTimeout(ctx, entryTime)
	defer cancel()
	if change.Gone {
		err = c.driver.Remove(ctx, change)
	} else {
		ref, err = c.driver.Put(ctx, change)
	}
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		err = fmt.Errorf("%w: it has not answered for %s", ErrUnreachable, entryTime)
	}
	return ref, err
}

// report leaves the target's words on an entry to the outbox, since they may name the person.
func (c *courier) report(changes []*Change) {
	var arrived, failed int
	for _, change := range changes {
		if change.Outcome.Failure != nil {
			failed++
		} else if change.Outcome.Arrived {
			arrived++
		}
	}
	if failed > 0 {
		c.log.Warn("some entries failed; see `pedell target show`", "kind", changes[0].Kind, "delivered", arrived, "failed", failed)
	} else if arrived > 0 {
		c.log.Info("entries delivered", "kind", changes[0].Kind, "delivered", arrived)
	}
}
