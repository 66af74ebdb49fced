package store_test

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"pedell/registry/store"
)

const racers = 50

// race runs fn on many goroutines at once, and counts those that did not lose with errOwn.
func race(t *testing.T, n int, fn func(int) error) int {
	t.Helper()
	var all sync.WaitGroup
	var won atomic.Int32
	start := make(chan struct{})
	for i := range n {
		all.Go(func() {
			<-start
			if err := fn(i); err == nil {
				won.Add(1)
			} else if !errors.Is(err, errOwn) {
				t.Error(err)
			}
		})
	}
	close(start)
	all.Wait()
	return int(won.Load())
}

func TestRaces(t *testing.T) {
	// putIf is write skew waiting to happen: it writes where it has not read.
	putIf := func(tx *store.Tx, free bool, err error, i item) error {
		if runtime.Gosched(); err != nil {
			return err
		} else if !free {
			return errOwn
		}
		return items.Put(tx, &i)
	}
	for name, c := range map[string]struct {
		update        func(tx *store.Tx, racer int) error
		winners, left int
	}{
		"unique value": {func(tx *store.Tx, racer int) error {
			err := items.Put(tx, &item{ID: id(racer), Name: "wanted"})
			if _, taken := errors.AsType[*store.TakenError](err); taken {
				return errOwn
			}
			return err
		}, 1, 2},
		"absent keys": {func(tx *store.Tx, racer int) error {
			a, errA := items.Get(tx, id(0))
			b, errB := items.Get(tx, id(1))
			return putIf(tx, a == nil && b == nil, errors.Join(errA, errB), item{ID: id(racer % 2)})
		}, 1, 2},
		"quota on a range": {func(tx *store.Tx, racer int) error {
			n, err := items.Count(tx, store.StartingWith("0"), racers)
			return putIf(tx, n < 3, err, item{ID: id(racer)})
		}, 3, 4},
		"one-time spend": {func(tx *store.Tx, racer int) error {
			code, err := items.Get(tx, "code")
			return putIf(tx, code != nil, errors.Join(err, items.Delete(tx, "code")), item{ID: id(racer)})
		}, 1, 1},
	} {
		t.Run(name, func(t *testing.T) {
			each(t, func(t *testing.T, s *store.Store) {
				put(t, s, item{ID: "code"})
				equal(t, race(t, racers, func(racer int) error {
					return s.Update(t.Context(), func(tx *store.Tx) error { return c.update(tx, racer) })
				}), c.winners)
				equal(t, len(stored(t, s)), c.left)
			})
		})
	}
}

func TestHotCounter(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		equal(t, race(t, racers, func(int) error {
			return errors.Join(s.Update(t.Context(), increment), s.Update(t.Context(), increment))
		}), racers)
		equal(t, get(t, s, "counter").N, 2*racers)
	})
}
