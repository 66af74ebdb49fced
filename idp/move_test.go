//go:build interop

package idp_test

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/registry/store"
	"pedell/registry/store/storetest"
)

func TestASiteMovesToPostgreSQLAndBackAndIsRestoredToBoth(t *testing.T) {
	t.Parallel()
	site, ctx := sitetest.New(t, ""), t.Context()
	site.AddPerson("aino", "staff")
	wiki := site.AddService(sitetest.Service{Name: "wiki"})
	signedIn := site.SignedIn("aino")
	wiki.SignIn(signedIn)
	again := wiki.Request(sitetest.Request{})
	before, err := site.Registry().Profile(ctx, sitetest.Operator, "aino", wiki.EntityID())
	site.Must(err)
	// intact also makes a change, which each later step has to carry along.
	intact := func(dir string, changes int) {
		t.Helper()
		opened, err := idp.Open(ctx, dir, idp.Options{Clock: site.Clock.Now})
		site.Must(err)
		defer opened.Close()
		r := opened.Registry()
		after, err := r.Profile(ctx, sitetest.Operator, "aino", wiki.EntityID())
		report, checkErr := r.CheckStore(ctx, sitetest.Operator, store.CheckOptions{})
		site.Must(errors.Join(err, checkErr, r.SetUnits(ctx, sitetest.Operator, registry.Unit{ID: string(rune('a' + changes))})))
		if !reflect.DeepEqual(after.Facts, before.Facts) || report.Flawed > 0 || report.Records["units"] != changes {
			t.Errorf("after %d changes Aino is %+v, and the store %+v", changes, after.Facts, report)
		}
	}
	move := func(dir, to string) {
		t.Helper()
		_, err := idp.MoveStore(ctx, dir, to, sitetest.Operator, nil)
		site.Must(err)
	}

	database := storetest.DatabaseURL(t)
	move(site.Dir, database)
	_, err = site.Registry().Suspend(ctx, sitetest.Operator, "aino")
	if _, closed := errors.AsType[*store.ClosedError](err); !closed || site.Browser().Get("/readyz").Status != http.StatusServiceUnavailable {
		t.Errorf("the server on the old store is still ready, or its change gave %v", err)
	}
	if again.Send(signedIn).Has("SAMLResponse") {
		t.Error("the server on the old store still signs in")
	}
	if served := scrape(site); !strings.Contains(served, "pedell_store_up 0") ||
		strings.Contains(served, "pedell_certificate_") || strings.Contains(served, "pedell_outbox_") {
		t.Errorf("a server that cannot read its store reports\n%s", served)
	}
	intact(site.Dir, 0)

	// A further node that loses its setting does not start on a new, empty file.
	node := t.TempDir()
	site.Must(os.CopyFS(node+"/keys", os.DirFS(site.Dir+"/keys")))
	startNode := func(more string) error {
		site.Must(os.WriteFile(node+"/pedell.yaml", []byte("url: "+site.URL+"\nscope: example.org\n"+more), 0o600))
		server, err := idp.NewServer(ctx, node, idp.Options{})
		if err != nil {
			return err
		}
		if served := metricsOf(server); !strings.Contains(served, "pedell_store_up 1") ||
			strings.Contains(served, "pedell_store_size_bytes") || strings.Contains(served, "pedell_store_disk_free_bytes") {
			t.Errorf("a node on PostgreSQL reports\n%s", served)
		}
		return server.Close()
	}
	site.Must(startNode("database: " + database))
	refuses(t, startNode(""), "has its records in PostgreSQL")
	refuses(t, startNode("database: "+storetest.DatabaseURL(t)), "has had people, but the database")

	file := filepath.Join(t.TempDir(), "backup")
	_, err = idp.BackupToFile(ctx, site.Dir, file, backingUp)
	site.Must(err)
	dir, opts := filepath.Join(t.TempDir(), "site"), restoring
	opts.Database = database
	if _, err := idp.Restore(ctx, dir, file, opts); !errors.Is(err, store.ErrOccupied) {
		t.Errorf("restoring over the site's own database gave %v", err)
	}
	for _, opts.Database = range []string{"", storetest.DatabaseURL(t)} {
		_, err := idp.Restore(ctx, dir, file, opts)
		site.Must(err)
		intact(dir, 1)
		if written := string(must(os.ReadFile(filepath.Join(dir, "conf.d/store.auto.yaml")))); !strings.Contains(written, opts.Database) ||
			strings.Contains(written, database) {
			t.Errorf("with the database %q, the restore wrote %q", opts.Database, written)
		}
		if _, err := os.Stat(filepath.Join(dir, "data", "pedell.db")); (err == nil) != (opts.Database == "") {
			t.Errorf("with the database %q, the file gives %v", opts.Database, err)
		}
		site.Must(os.RemoveAll(dir))
	}

	move(site.Dir, "file")
	intact(site.Dir, 1)
	wiki.SignIn(site.SignedIn("aino"))
}
