package store

import (
	"net/url"
	"testing"
	"testing/synctest"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
)

func TestATransactionWaitsFifteenSecondsForTheDatabase(t *testing.T) {
	config, err := parseDatabaseURL("postgres:///down?host=" + url.QueryEscape(t.TempDir()))
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		pool, err := pgxpool.NewWithConfig(t.Context(), config)
		if err != nil {
			t.Fatal(err)
		}
		defer pool.Close()
		s, began := newStore(&postgresBackend{pool: pool}, Options{}), time.Now()
		err = s.View(t.Context(), func(*Tx) error { return nil })
		if waited := time.Since(began); err == nil || waited < 15*time.Second || waited > 16*time.Second {
			t.Errorf("after %v it gave %v", waited, err)
		}
	})
}
