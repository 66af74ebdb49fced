package store_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"pedell/registry/store"
)

func file(dir string) string { return filepath.Join(dir, "pedell.db") }

func content(t *testing.T, dir string) []byte {
	t.Helper()
	data, err := os.ReadFile(file(dir))
	must(t, err)
	return data
}

// inOneGroup has updates share a commit, in this order.
func inOneGroup(t *testing.T, s *store.Store, updates ...func(*store.Tx) error) []error {
	t.Helper()
	release := holdUpdate(t, s, putting())
	results := make([]error, len(updates))
	var all sync.WaitGroup
	for i, fn := range updates {
		all.Go(func() { results[i] = s.Update(t.Context(), fn) })
		for s.Waiting() <= i {
			runtime.Gosched()
		}
	}
	must(t, release())
	all.Wait()
	return results
}

func TestGroupCommitWithFailingMembers(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir, store.Options{})
	results := inOneGroup(t, s,
		increment,
		func(tx *store.Tx) error { return errors.Join(increment(tx), errOwn) },
		func(tx *store.Tx) error { panic(increment(tx)) },
		increment,
	)
	must(t, errors.Join(results[0], results[3]))
	is(t, results[1], errOwn)
	fails(t, results[2], "panic")
	equal(t, get(t, s, "counter").N, 2)
	must(t, s.Close())
	commits, err := store.CheckFile(file(dir))
	must(t, err)
	equal(t, commits, 3) // a new file has had one, and closing makes one
}

func TestUpdateThatEndsItsGoroutineStrandsNobody(t *testing.T) {
	s := open(t, t.TempDir(), store.Options{})
	var ended sync.WaitGroup
	ended.Go(func() {
		t.Error("Update returned", s.Update(t.Context(), func(*store.Tx) error {
			runtime.Goexit()
			return nil
		}))
	})
	ended.Wait()
	put(t, s, item{ID: "a"})
}

func TestWaitingUpdateCanBeCancelled(t *testing.T) {
	s := open(t, t.TempDir(), store.Options{})
	release := holdUpdate(t, s, increment)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		for s.Waiting() == 0 {
			runtime.Gosched()
		}
		cancel()
	}()
	is(t, s.Update(ctx, increment), context.Canceled)
	must(t, release())
	equal(t, get(t, s, "counter").N, 1)
}

func TestReverseScanOverPagesEmptiedInTheSameCommit(t *testing.T) {
	for _, c := range []struct {
		from, before int
		want         []string
	}{{1, 999, []string{id(999), id(0)}}, {1, 1000, []string{id(0)}}, {0, 999, []string{id(999)}}, {0, 1000, nil}} {
		s := open(t, t.TempDir(), store.Options{})
		put(t, s, numbered(1000)...)
		must(t, errors.Join(inOneGroup(t, s, func(tx *store.Tx) (err error) {
			for n := c.from; n < c.before; n++ {
				err = errors.Join(err, items.Delete(tx, id(n)))
			}
			return err
		}, func(tx *store.Tx) error {
			equal(t, idsIn(t, tx, store.Range{Reverse: true}), c.want)
			return nil
		})...))
	}
}

func TestAscendingTablesAreSmaller(t *testing.T) {
	size := func(ascending bool) int {
		dir, table := t.TempDir(), items
		table.Ascending = ascending
		must(t, open(t, dir, store.Options{}).Update(t.Context(), func(tx *store.Tx) (err error) {
			for _, i := range numbered(2000) {
				err = errors.Join(err, table.Put(tx, &i))
			}
			return err
		}))
		return len(bytes.TrimRight(content(t, dir), "\x00"))
	}
	if hinted, plain := size(true), size(false); hinted > plain*2/3 {
		t.Errorf("%d bytes with the hint, %d without", hinted, plain)
	}
}

func TestDamagedFile(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir, store.Options{})
	put(t, s, numbered(2000)...)
	t.Run("after a crash", func(t *testing.T) { damage(t, content(t, dir)) })
	must(t, s.Close())
	t.Run("closed", func(t *testing.T) { damage(t, content(t, dir)) })
}

func damage(t *testing.T, whole []byte) {
	page := os.Getpagesize()
	overwrite := func(from, before int, with byte) []byte {
		data := bytes.Clone(whole)
		copy(data[from*page:], bytes.Repeat([]byte{with}, (before-from)*page))
		return data
	}
	for name, data := range map[string][]byte{
		"empty":          nil,
		"one page":       whole[:page],
		"cut off":        whole[:8*page+100],
		"another format": []byte(strings.Repeat("SQLite format 3\x00", 5000)),
		"no roots":       overwrite(0, 2, 0),
		"only roots":     overwrite(2, len(whole)/page, 0),
		"zeroed page":    overwrite(6, 7, 0),
		"garbled page":   overwrite(6, 7, 0xa5),
		"garbled record": bytes.Replace(whole, []byte(`{"ID":"00007"`), []byte(`?"ID":"00007"`), 1),
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			must(t, os.WriteFile(file(dir), data, 0o600))
			s, err := store.Open(t.Context(), dir, store.Options{})
			if err == nil {
				defer s.Close()
				fails(t, s.Update(t.Context(), putting(numbered(2000)...)), "is damaged")
				err = s.View(t.Context(), func(tx *store.Tx) (err error) {
					for _, err = range items.Scan(tx, store.Range{}) {
						continue
					}
					return err
				})
			}
			fails(t, err, "is damaged")
			equal(t, bytes.Equal(content(t, dir), data), true)
		})
	}
}

func TestFileCutOffWhileOpen(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir, store.Options{})
	put(t, s, numbered(2000)...)
	must(t, os.Truncate(file(dir), int64(4*os.Getpagesize())))
	fails(t, s.View(t.Context(), increment), "is damaged")
	fails(t, s.Update(t.Context(), increment), "is damaged")
}

func TestFreePagesAreFoundAfterACrash(t *testing.T) {
	dir, crashed := t.TempDir(), t.TempDir()
	s := open(t, dir, store.Options{})
	for range 3 {
		put(t, s, numbered(2000)...)
	}
	must(t, os.WriteFile(file(crashed), content(t, dir), 0o600))
	equal(t, store.ListsFreePages(t, file(crashed)), false)
	s = open(t, crashed, store.Options{})
	put(t, s, numbered(2000)...)
	must(t, s.Close())
	equal(t, store.ListsFreePages(t, file(crashed)), true)
	equal(t, len(content(t, crashed)), len(content(t, dir)))
	_, err := store.CheckFile(file(crashed))
	must(t, err)
}

func TestCrowdedOnceAnUpdateHasWaited(t *testing.T) {
	s := open(t, t.TempDir(), store.Options{})
	for range 3 {
		must(t, s.Update(t.Context(), increment))
	}
	equal(t, s.Crowded(), false)
	release := holdUpdate(t, s, increment)
	equal(t, s.Awaited(), false)
	second := make(chan error)
	go func() { second <- s.Update(t.Context(), increment) }()
	for !s.Awaited() {
		runtime.Gosched()
	}
	equal(t, s.Crowded(), true)
	must(t, errors.Join(release(), <-second))
	equal(t, s.Awaited(), false)
}
