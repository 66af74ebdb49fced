//go:build interop

package journeys_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pedell/registry/store/storetest"
	"pedell/test/internal/rig"
)

func TestADatabaseThatTakesNoWrites(t *testing.T) {
	t.Parallel()
	rig.OnOneNode(t)
	pair, site := storetest.NewPair(t), rig.NewSite(t, "")

	site.Configure(t, "database", "database: %q", pair.StandbyURL())
	for _, command := range []string{"check", "serve"} {
		start := time.Now()
		contains(t, failure(t, site, command), "only a standby answers", "the URL must name the primary")
		if took := time.Since(start); took >= 15*time.Second {
			t.Errorf("pedell %s waits for %v, as if for a restart", command, took)
		}
	}

	site.Configure(t, "database", "database: %q", pair.URL())
	site.Serve(t)
	admin, err := pgx.Connect(t.Context(), pair.URL()+"&target_session_attrs=primary")
	rig.Check(t, err)
	defer admin.Close(t.Context())
	setReadOnly := func(value string) {
		for _, statement := range []string{"ALTER SYSTEM SET default_transaction_read_only = " + value, "SELECT pg_reload_conf()"} {
			_, err := admin.Exec(t.Context(), statement)
			rig.Check(t, err)
		}
	}
	setReadOnly("on")
	awaitReadyz(t, site, http.StatusServiceUnavailable, "not ready: the database is read-only")
	contains(t, failure(t, site, "check"), "cannot be written to: the database is read-only")
	setReadOnly("off")
	awaitReadyz(t, site, http.StatusOK, "ok")
}
