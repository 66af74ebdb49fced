package store_test

import (
	"errors"
	"fmt"
	"iter"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"pedell/registry/store"
)

// A backend makes an empty database, and returns a way to open it as often as nodes would.
type backend struct {
	name  string
	fresh func(testing.TB) opener
}

type opener func(store.Options) *store.Store

var backends = []backend{
	{"bbolt", func(t testing.TB) opener {
		dir := t.TempDir()
		return func(opts store.Options) *store.Store { return open(t, dir, opts) }
	}},
	{"socket", func(t testing.TB) opener {
		dir := t.TempDir()
		host(t, dir, store.Options{})
		return func(opts store.Options) *store.Store { return open(t, dir, opts) }
	}},
}

func open(t testing.TB, dir string, opts store.Options) *store.Store {
	t.Helper()
	s, err := store.Open(t.Context(), dir, opts)
	return closeLater(t, s, err)
}

func host(t testing.TB, dir string, opts store.Options) *store.Store {
	t.Helper()
	s, err := store.Host(t.Context(), dir, opts)
	return closeLater(t, s, err)
}

func closeLater(t testing.TB, s *store.Store, err error) *store.Store {
	t.Helper()
	must(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func eachDatabase(t *testing.T, fn func(*testing.T, opener)) {
	t.Helper()
	for _, b := range backends {
		t.Run(b.name, func(t *testing.T) { fn(t, b.fresh(t)) })
	}
}

func each(t *testing.T, fn func(*testing.T, *store.Store)) {
	t.Helper()
	eachDatabase(t, func(t *testing.T, open opener) { fn(t, open(store.Options{})) })
}

type item struct {
	ID, Name, Note string
	Tags           []string
	N              int
	Until          time.Time
}

var (
	byName = &store.Index[item]{Name: "name", Unique: true, Values: func(i *item) []string { return []string{i.Name} }}
	byTag  = &store.Index[item]{Name: "tag", Values: func(i *item) []string { return i.Tags }}
	items  = store.Table[item]{
		Name:    "items",
		Key:     func(i *item) string { return i.ID },
		Indexes: []*store.Index[item]{byName, byTag},
		Expires: func(i *item) time.Time { return i.Until },
	}
	epoch  = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	errOwn = errors.New("the caller's own error")
)

// tester is what testing and rapid have in common.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
	Errorf(format string, args ...any)
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func equal[T any](t tester, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

func fails(t tester, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

func is(t tester, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got error %v, want %v", err, want)
	}
}

func putting(all ...item) func(*store.Tx) error {
	return func(tx *store.Tx) error {
		for _, i := range all {
			if err := items.Put(tx, &i); err != nil {
				return err
			}
		}
		return nil
	}
}

func put(t testing.TB, s *store.Store, all ...item) {
	t.Helper()
	must(t, s.Update(t.Context(), putting(all...)))
}

func id(n int) string { return fmt.Sprintf("%05d", n) }

func numbered(n int) []item {
	all := make([]item, n)
	for i := range all {
		all[i] = item{ID: id(i)}
	}
	return all
}

func collect[T any](t tester, seq iter.Seq2[T, error]) (all []T) {
	t.Helper()
	for v, err := range seq {
		if err != nil {
			t.Errorf("%v", err)
			break
		}
		all = append(all, v)
	}
	return all
}

func idsIn(t tester, tx *store.Tx, r store.Range) (ids []string) {
	t.Helper()
	for _, i := range collect(t, items.Scan(tx, r)) {
		ids = append(ids, i.ID)
	}
	return ids
}

func view(t testing.TB, s *store.Store, fn func(*store.Tx)) {
	t.Helper()
	must(t, s.View(t.Context(), func(tx *store.Tx) error {
		fn(tx)
		return nil
	}))
}

func stored(t testing.TB, s *store.Store) (ids []string) {
	t.Helper()
	view(t, s, func(tx *store.Tx) { ids = idsIn(t, tx, store.Range{}) })
	return ids
}

func get(t testing.TB, s *store.Store, key string) (i *item) {
	t.Helper()
	must(t, s.View(t.Context(), func(tx *store.Tx) (err error) {
		i, err = items.Get(tx, key)
		return err
	}))
	return i
}

func increment(tx *store.Tx) error {
	i, err := items.Get(tx, "counter")
	if err != nil {
		return err
	} else if i == nil {
		i = &item{ID: "counter"}
	}
	i.N++
	return items.Put(tx, i)
}

// hold starts a transaction that does something and then stays open until it is released.
func hold(start func(func(*store.Tx) error) error, before, after func(*store.Tx) error) (release func() error) {
	entered, resume, done := make(chan struct{}), make(chan struct{}), make(chan error, 1)
	enter := sync.OnceFunc(func() { close(entered) })
	go func() {
		defer enter()
		done <- start(func(tx *store.Tx) error {
			err := before(tx)
			enter()
			<-resume
			return errors.Join(err, after(tx))
		})
	}()
	<-entered
	return func() error {
		close(resume)
		return <-done
	}
}

func holdUpdate(t testing.TB, s *store.Store, before func(*store.Tx) error) (release func() error) {
	return hold(func(fn func(*store.Tx) error) error { return s.Update(t.Context(), fn) }, before, putting())
}

func holdView(t testing.TB, s *store.Store, after func(*store.Tx) error) (release func() error) {
	return hold(func(fn func(*store.Tx) error) error { return s.View(t.Context(), fn) }, putting(), after)
}
