package idp_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/registry/store"
)

func TestALostStoreIsNotReplacedSilently(t *testing.T) {
	t.Parallel()
	site, dir, _ := closedCopy(t, "")
	ctx, file := t.Context(), filepath.Join(dir, "data/pedell.db")
	site.Must(must(idp.Open(ctx, dir, idp.Options{})).Close())
	site.Must(os.Remove(file)) // there was nobody to lose

	opened := must(idp.Open(ctx, dir, idp.Options{}))
	must(opened.Registry().AddPerson(ctx, sitetest.Operator, registry.NewPerson{
		Details: registry.Details{GivenName: "Ada", FamilyName: "Lind"}, Roles: []registry.Role{{Kind: "staff"}},
	}))
	opened.Check(ctx)
	site.Must(os.Remove(filepath.Join(dir, ".pedell.used"))) // the check wrote it, and closing does so again
	site.Must(errors.Join(opened.Close(), os.Remove(file)))
	allRefuse := func() {
		const refusal = "has had people, but the file data/pedell.db is missing or empty"
		refuses(t, errOf(idp.Open(ctx, dir, idp.Options{})), refusal)
		refuses(t, errOf(idp.NewServer(ctx, dir, idp.Options{})), refusal)
		refuses(t, errOf(idp.Backup(ctx, dir, io.Discard, backingUp)), refusal)
		refuses(t, errOf(idp.MoveStore(ctx, dir, "postgres://127.0.0.1:1/none", sitetest.Operator, nil)), refusal)
		refuses(t, errOf(idp.ReopenStore(ctx, dir, sitetest.Operator, false)), refusal)
	}
	allRefuse()
	if _, err := os.Stat(file); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a refusal left a file: %v", err)
	}
	site.Must(must(store.Open(ctx, filepath.Dir(file), store.Options{})).Close())
	allRefuse()

	site.Must(os.Rename(filepath.Join(dir, ".pedell.used"), filepath.Join(dir, ".aside")))
	allRefuse() // for data/pedell.used alone
	site.Must(os.Rename(filepath.Join(dir, ".aside"), filepath.Join(dir, ".pedell.used")))

	site.Must(os.RemoveAll(filepath.Dir(file)))
	allRefuse()
	refuses(t, errOf(idp.Open(ctx, dir, idp.Options{})), "delete "+filepath.Join(dir, ".pedell.used"))

	site.Must(os.Remove(filepath.Join(dir, ".pedell.used")))
	site.Must(must(idp.Open(ctx, dir, idp.Options{})).Close())
}

func TestAFileDeletedUnderAServerCanStillBeBackedUp(t *testing.T) {
	t.Parallel()
	site, ctx := sitetest.New(t, ""), t.Context()
	aino := site.AddPerson("aino", "staff")
	site.Must(os.Remove(filepath.Join(site.Dir, "data/pedell.db")))
	dir, file := t.TempDir(), filepath.Join(t.TempDir(), "backup")
	site.Must(os.WriteFile(filepath.Join(dir, ".pedell.used"), nil, 0o600)) // as `rm -r *` leaves the folder
	must(idp.BackupToFile(ctx, site.Dir, file, backingUp))
	must(idp.Restore(ctx, dir, file, restoring))
	restored := must(idp.Open(ctx, dir, idp.Options{}))
	defer restored.Close()
	if got := must(restored.Registry().Standing(ctx, sitetest.Operator, "aino")).Person.ID; got != aino.ID {
		t.Errorf("Aino has the id %s", got)
	}
}
