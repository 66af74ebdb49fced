package store_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pedell/registry/store"
)

func closed(t *testing.T, s *store.Store, why store.Closure) {
	t.Helper()
	for _, err := range []error{s.View(t.Context(), putting()), s.Update(t.Context(), increment), s.Migrate(t.Context(), nil)} {
		if e, ok := errors.AsType[*store.ClosedError](err); !ok || e.Why != why {
			t.Errorf("got %v from a store that is %s", err, why)
		}
	}
}

func sound(t *testing.T, s *store.Store, records int) {
	t.Helper()
	report := check(t, s, false)
	equal(t, report.Flaws, []store.Flaw{})
	equal(t, report.Records["items"], records)
}

func quiet(int) {}

func TestADumpIsOneStateInSmallPages(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		all := numbered(4200)
		for i := range 5 {
			all[i].Note, all[i].Name = strings.Repeat("x", 600_000), "name\x00"+id(i)
		}
		put(t, s, all...)
		must(t, s.Migrate(t.Context(), []store.Migration{putting()}))
		copied := backends[len(backends)-1].fresh(t)(store.Options{})
		var sizes []int
		must(t, s.Dump(t.Context(), func(d *store.Dump) error {
			equal(t, d.Version, 1)
			return copied.Fill(t.Context(), d.Version, func(fill func(store.Page) error) error {
				for page, err := range d.Pages() {
					must(t, err)
					closed(t, copied, store.Filling)
					put(t, s, item{ID: "later", Name: "later"})
					parsed, err := store.ParsePage(page.Append(nil))
					must(t, errors.Join(err, fill(parsed)))
					sizes = append(sizes, page.Records())
				}
				return nil
			})
		}))
		equal(t, sizes, []int{2, 2, 4096, 100, 0})
		sound(t, copied, len(all))
		equal(t, *get(t, copied, id(4)), all[4])
		is(t, copied.Fill(t.Context(), 1, nil), store.ErrOccupied)
	})
}

func TestAFailedFillCountsAsEmpty(t *testing.T) {
	from := open(t, t.TempDir(), store.Options{})
	put(t, from, item{ID: "a", Name: "a"})
	each(t, func(t *testing.T, s *store.Store) {
		is(t, from.Dump(t.Context(), func(d *store.Dump) error {
			return s.Fill(t.Context(), 0, func(fill func(store.Page) error) error {
				return errors.Join(fill(collect(t, d.Pages())[0]), errOwn)
			})
		}), errOwn)
		closed(t, s, store.Filling)
		_, err := s.Reopen(t.Context(), true)
		fails(t, err, "incomplete")
		must(t, s.Fill(t.Context(), 0, func(func(store.Page) error) error { return nil }))
		sound(t, s, 0)
	})
}

func TestAMoveLosesNoUpdateThatWasAcknowledged(t *testing.T) {
	each(t, func(t *testing.T, old *store.Store) {
		var mu sync.Mutex
		var saved []string
		var writers, started sync.WaitGroup
		for w := range 4 {
			started.Add(1)
			writers.Go(func() {
				begun := sync.OnceFunc(started.Done)
				defer begun()
				for n := w; old.Update(t.Context(), putting(item{ID: id(n), Name: id(n)})) == nil; n += 4 {
					mu.Lock()
					saved = append(saved, id(n))
					mu.Unlock()
					begun()
				}
			})
		}
		started.Wait()
		to := backends[len(backends)-1].fresh(t)(store.Options{})
		must(t, old.MoveTo(t.Context(), to, quiet))
		writers.Wait()
		slices.Sort(saved)
		equal(t, stored(t, to), saved)
		closed(t, old, store.Moved)

		// Another node repeats the move, which changes nothing. Then the site moves back.
		must(t, to.Update(t.Context(), func(tx *store.Tx) error { return items.Delete(tx, saved[0]) }))
		must(t, old.MoveTo(t.Context(), to, quiet))
		fails(t, old.MoveTo(t.Context(), open(t, t.TempDir(), store.Options{}), quiet), "not to this store")
		must(t, to.MoveTo(t.Context(), old, quiet))
		equal(t, stored(t, old), saved[1:])
		sound(t, old, len(saved)-1)
		closed(t, to, store.Moved)
	})
}

// On PostgreSQL such an update is ordered before the move, but could commit after its snapshot.
func TestAMoveWaitsForAnUpdateUnderWay(t *testing.T) {
	each(t, func(t *testing.T, old *store.Store) {
		to, moved := open(t, t.TempDir(), store.Options{}), make(chan error, 1)
		release := holdUpdate(t, old, putting(item{ID: "late"}))
		go func() { moved <- old.MoveTo(t.Context(), to, quiet) }()
		select {
		case err := <-moved:
			moved <- err
		case <-time.After(200 * time.Millisecond):
		}
		must(t, errors.Join(release(), <-moved))
		equal(t, stored(t, to), []string{"late"})
	})
}

func TestAMoveThatFailsLeavesTheOldStoreOpen(t *testing.T) {
	each(t, func(t *testing.T, old *store.Store) {
		fails(t, old.MoveTo(t.Context(), old, quiet), "nothing was moved")
		put(t, old, item{ID: "a"})
		used, to := open(t, t.TempDir(), store.Options{}), open(t, t.TempDir(), store.Options{})
		put(t, used, item{ID: "theirs"})
		is(t, old.MoveTo(t.Context(), used, quiet), store.ErrOccupied)
		equal(t, stored(t, used), []string{"theirs"})

		ctx, interrupt := context.WithCancel(t.Context())
		is(t, old.MoveTo(ctx, to, func(int) { interrupt() }), context.Canceled)
		put(t, old, item{ID: "b"})
		closed(t, to, store.Filling)

		// An operator takes a slow move for a dead one.
		reopen := sync.OnceFunc(func() {
			closed(t, old, store.Moving)
			reopened, err := old.Reopen(t.Context(), false)
			equal(t, reopened && err == nil, true)
		})
		fails(t, old.MoveTo(t.Context(), to, func(int) { reopen() }), "reopened")
		closed(t, to, store.Filling)

		must(t, old.MoveTo(t.Context(), to, quiet))
		equal(t, stored(t, to), []string{"a", "b"})
		_, err := old.Reopen(t.Context(), false)
		fails(t, err, "has moved")
		_, err = old.Reopen(t.Context(), true)
		must(t, err)
		sound(t, old, 2)
	})
}

func FuzzParsePage(f *testing.F) {
	f.Add([]byte("\x05items\x01a\x02{}\x01b\x02{}"))
	f.Add([]byte("\x04meta\x07version\x019"))
	f.Add([]byte("\x05items\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"))
	f.Fuzz(func(t *testing.T, data []byte) {
		page, err := store.ParsePage(data)
		if err != nil {
			return
		}
		again, err := store.ParsePage(page.Append(nil))
		must(t, err)
		equal(t, again, page)
	})
}
