package store_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/registry/store"
	"pedell/registry/store/storetest"
)

func TestFailedUpdatesLeaveNothing(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		after := func(ctx context.Context, then func() error) error {
			return s.Update(ctx, func(tx *store.Tx) error {
				return errors.Join(items.Put(tx, &item{ID: "a", Name: "n"}), then())
			})
		}
		is(t, after(t.Context(), func() error { return errOwn }), errOwn)
		fails(t, after(t.Context(), func() error { panic("boom") }), "panic in an update: boom")
		ctx, cancel := context.WithCancel(t.Context())
		is(t, after(ctx, func() error { cancel(); return nil }), context.Canceled)
		is(t, after(ctx, func() error { return errOwn }), context.Canceled)
		put(t, s, item{ID: "b", Name: "n"})
		equal(t, stored(t, s), []string{"b"})
	})
}

func TestViews(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		put(t, s, item{ID: "a"})
		release := holdView(t, s, func(tx *store.Tx) error {
			equal(t, idsIn(t, tx, store.Range{}), []string{"a"})
			fails(t, items.Put(tx, &item{ID: "c"}), "read-only")
			fails(t, items.Delete(tx, "a"), "read-only")
			return errOwn
		})
		put(t, s, item{ID: "b"})
		is(t, release(), errOwn)

		ctx, cancel := context.WithCancel(t.Context())
		is(t, s.View(ctx, func(tx *store.Tx) (err error) {
			for cancel(); err == nil; {
				_, err = items.Count(tx, store.Range{}, 1)
			}
			return err
		}), context.Canceled)

		defer func() {
			equal(t, recover(), any("boom"))
			must(t, s.Scrub(t.Context())) // would wait for a view that was left open
		}()
		view(t, s, func(*store.Tx) { panic("boom") })
	})
}

func TestRehearsalHoldsUpNobodyAndSavesNothing(t *testing.T) {
	eachDatabase(t, func(t *testing.T, open opener) {
		s, runs := open(store.Options{Twice: true}), 0
		put(t, s, item{ID: "a"})
		release := hold(func(fn func(*store.Tx) error) error { return s.Rehearse(t.Context(), fn) },
			putting(item{ID: "b"}), func(tx *store.Tx) error {
				runs++
				equal(t, idsIn(t, tx, store.Range{}), []string{"a", "b"})
				return items.Delete(tx, "a")
			})
		put(t, s, item{ID: "c"})
		must(t, release())
		equal(t, runs, 1)
		equal(t, stored(t, s), []string{"a", "c"})
	})
}

func TestRefusedRecordsChangeNothing(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		longest := strings.Repeat("k", store.MaxKey)
		put(t, s, item{ID: "a", Name: "old"}, item{ID: longest, Name: "taken"})
		must(t, s.Update(t.Context(), func(tx *store.Tx) error {
			fails(t, items.Put(tx, &item{Name: "new"}), "0 bytes")
			fails(t, items.Put(tx, &item{ID: longest + "k", Name: "new"}), "1201 bytes")
			fails(t, items.Put(tx, &item{ID: "a", Name: "new", Tags: []string{longest}}), "items.tag has 1202 bytes")
			fails(t, items.Put(tx, &item{ID: "a", Name: "M\xfcller"}), "not valid UTF-8")
			fails(t, items.Put(tx, &item{ID: "a", Name: "taken", Tags: []string{"x"}}), "the same name")
			return errors.Join(items.Delete(tx, ""), items.Delete(tx, longest+"k"))
		}))
		equal(t, get(t, s, longest+"k"), nil)
		view(t, s, func(tx *store.Tx) {
			equal(t, collect(t, items.Entries(tx, byName, store.Range{})), []store.Entry{{"old", "a"}, {"taken", longest}})
			equal(t, collect(t, items.Entries(tx, byTag, store.Range{})), nil)
		})
	})
}

func TestLongScans(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		const n = 2500
		put(t, s, numbered(n)...)
		want := stored(t, s)
		equal(t, len(want), n)
		equal(t, slices.IsSorted(want), true)
		slices.Reverse(want)
		view(t, s, func(tx *store.Tx) {
			var paged []string
			for last := ""; len(paged) < n; last = paged[len(paged)-1] {
				paged = append(paged, idsIn(t, tx, store.Range{Reverse: true}.After(last))[:500]...)
			}
			equal(t, paged, want)
			for limit, want := range map[int]int{0: 0, 16: 16, 2000: 2000, n + 1: n} {
				got, err := items.Count(tx, store.Range{}, limit)
				must(t, err)
				equal(t, got, want)
			}
		})
	})
}

func TestScansSeeTheirOwnWrites(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		const n = 300
		for _, step := range []int{1, -1} {
			put(t, s, numbered(n)...)
			must(t, s.Update(t.Context(), func(tx *store.Tx) error {
				seen, next := 0, max(0, -step*(n-1))
				for i, err := range items.Scan(tx, store.Range{Reverse: step < 0}) {
					if err != nil {
						return err
					}
					equal(t, *i, item{ID: id(next), N: seen})
					seen, next = seen+1, next+2*step
					err = errors.Join(items.Delete(tx, i.ID), items.Delete(tx, id(next-step)))
					if seen < n/2 {
						err = errors.Join(err, items.Put(tx, &item{ID: id(next), N: seen}))
					}
					if err != nil {
						return err
					}
				}
				equal(t, seen, n/2)
				return nil
			}))
			equal(t, stored(t, s), nil)
		}
	})
}

func TestRanges(t *testing.T) {
	equal(t, store.StartingWith(""), store.Range{})
	equal(t, store.StartingWith("a\xff"), store.Range{From: "a\xff", Before: "b"})
	equal(t, store.StartingWith("\xff"), store.Range{From: "\xff"})
	for _, r := range []store.Range{{From: "c", Before: "e"}, {From: "c", Before: "e", Reverse: true}} {
		equal(t, r.After(""), r)
		equal(t, r.After(map[bool]string{false: "a", true: "z"}[r.Reverse]), r)
	}
}

func TestExpiry(t *testing.T) {
	eachDatabase(t, func(t *testing.T, open opener) {
		now := epoch
		s := open(store.Options{Clock: func() time.Time { return now }, Twice: true})
		all := numbered(1100)
		for i := range all {
			all[i].Name, all[i].Tags, all[i].Until = all[i].ID, []string{"t"}, epoch.Add(time.Hour)
		}
		put(t, s, all...)
		put(t, s, item{ID: id(1), Until: epoch.Add(time.Hour + 1)}, item{ID: id(2)})
		now = now.Add(time.Hour)
		equal(t, stored(t, s), []string{id(1), id(2)})
		put(t, s, item{ID: "heir", Name: id(0)})
		must(t, items.Sweep(t.Context(), s))

		now = epoch // shows what is only hidden
		equal(t, stored(t, s), []string{id(1), id(2), "heir"})
		view(t, s, func(tx *store.Tx) {
			equal(t, collect(t, items.Entries(tx, byName, store.Range{})), []store.Entry{{id(0), "heir"}})
			equal(t, collect(t, items.Entries(tx, byTag, store.Range{})), nil)
		})
	})
}

func TestPrune(t *testing.T) {
	storetest.Each(t, nil, func(t *testing.T, s *store.Store) {
		put(t, s, numbered(1002)...)
		must(t, items.Prune(t.Context(), s, ""))
		must(t, items.Prune(t.Context(), s, id(1000)))
		equal(t, stored(t, s), []string{id(1000), id(1001)})
	})
}

func TestMigrations(t *testing.T) {
	eachDatabase(t, func(t *testing.T, open opener) {
		s := open(store.Options{Twice: true})
		broken := func(tx *store.Tx) error { return errors.Join(increment(tx), errOwn) }
		fails(t, s.Migrate(t.Context(), []store.Migration{increment, broken}), "to format version 2")
		equal(t, get(t, s, "counter").N, 1)
		steps := []store.Migration{increment, increment, increment}
		equal(t, race(t, 8, func(int) error { return s.Migrate(t.Context(), steps) }), 8)
		must(t, s.Close())

		old := open(store.Options{})
		fails(t, old.Migrate(t.Context(), steps[:2]), "format version 3, but this release of Pedell knows only up to 2")
		fails(t, old.Update(t.Context(), increment), "use a newer release")
		equal(t, get(t, old, "counter").N, 3)
	})
}

func TestOldNodeStopsWritingAfterANewOneMigrates(t *testing.T) {
	check := func(t *testing.T, old, young *store.Store) {
		t.Helper()
		must(t, old.Migrate(t.Context(), []store.Migration{increment}))
		must(t, old.Update(t.Context(), increment))
		must(t, young.Migrate(t.Context(), []store.Migration{increment, increment}))
		newer, _ := errors.AsType[*store.NewerError](old.Update(t.Context(), increment))
		equal(t, newer, &store.NewerError{Version: 2, Known: 1})
		must(t, young.Update(t.Context(), increment))
		equal(t, get(t, old, "counter").N, 4)
	}
	t.Run("host", func(t *testing.T) {
		dir := t.TempDir()
		check(t, host(t, dir, store.Options{}), open(t, dir, store.Options{}))
	})
	for _, b := range backends[1:] { // those that can be open twice
		t.Run(b.name, func(t *testing.T) {
			open := b.fresh(t)
			check(t, open(store.Options{}), open(store.Options{}))
		})
	}
}
