// Package storetest gives tests real, empty stores. With the build tag interop that includes
// PostgreSQL, for which each test binary starts a server of its own. Begin with [Each].
package storetest

import (
	"testing"
	"time"

	"pedell/registry/store"
)

// Each runs fn as a subtest for each kind of database, with an empty store that runs every update
// twice. A nil clock is the real one. The subtests run one after the other and share the clock.
func Each(t *testing.T, clock func() time.Time, fn func(*testing.T, *store.Store)) {
	t.Helper()
	t.Run("bbolt", func(t *testing.T) { fn(t, Open(t, clock)) })
	onPostgres(t, clock, fn)
}

// Open returns an empty bbolt store that runs every update twice and is closed with the test.
func Open(t testing.TB, clock func() time.Time) *store.Store {
	t.Helper()
	s, err := store.Open(t.Context(), t.TempDir(), store.Options{Clock: clock, Twice: true})
	return closeLater(t, s, err)
}

func closeLater(t testing.TB, s *store.Store, err error) *store.Store {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}
