//go:build interop

package store_test

import (
	"errors"
	"testing"

	"github.com/jackc/pgx/v5"

	"pedell/registry/store"
	"pedell/registry/store/storetest"
)

// administer runs a statement, and then ends all other connections to the database, as a restart does.
func administer(t *testing.T, url, statement string) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), statement+`; SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
		WHERE datname = current_database() AND pid <> pg_backend_pid()`)
	must(t, err)
}

func TestAViewResumesOnlyIfWhatItReadStillHolds(t *testing.T) {
	url := storetest.DatabaseURL(t)
	s := connect(t, url, store.Options{})
	put(t, s, numbered(3)...)
	for change, resumes := range map[string]bool{"unread": true, "counter": false, id(1): false} {
		release := hold(func(fn func(*store.Tx) error) error { return s.View(t.Context(), fn) },
			func(tx *store.Tx) error {
				idsIn(t, tx, store.Range{Before: id(9)})
				return items.Prefetch(tx, "counter")
			},
			func(tx *store.Tx) error { return errors.Join(items.Prefetch(tx, "a"), items.Prefetch(tx, "b")) })
		put(t, s, item{ID: change, N: 77})
		administer(t, url, "")
		if err := release(); (err == nil) != resumes {
			t.Errorf("after a change to %q the view ends with %v", change, err)
		}
	}
}

func TestAnUpdateIsRunAgainIfItsCommitNeverArrived(t *testing.T) {
	url := storetest.DatabaseURL(t)
	s := connect(t, url, store.Options{})
	must(t, s.Update(t.Context(), increment))
	release := holdUpdate(t, s, increment)
	administer(t, url, "")
	must(t, release())
	equal(t, get(t, s, "counter").N, 2)
}

func TestReadyKnowsAStandbyAndANewerFormat(t *testing.T) {
	url := storetest.DatabaseURL(t)
	s := connect(t, url, store.Options{})
	must(t, s.Migrate(t.Context(), nil))
	must(t, s.Ready(t.Context()))
	must(t, connect(t, url, store.Options{}).Migrate(t.Context(), []store.Migration{putting()}))
	fails(t, s.Ready(t.Context()), "use a newer release")
	administer(t, url, `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET default_transaction_read_only = on', current_database()); END $$`)
	is(t, s.Ready(t.Context()), store.ErrReadOnly)
}
