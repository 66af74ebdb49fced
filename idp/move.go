package idp

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"

	"pedell/idp/internal/atomicfile"
	"pedell/idp/internal/settings"
	"pedell/registry"
	"pedell/registry/store"
)

// storeSetting is the settings file that a move or a restore writes.
const storeSetting = settings.ConfDir + "/" + settings.StoreFile

// MoveReport says what [MoveStore] did.
type MoveReport struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Records is 0 if they had been moved already, and only this node's settings changed.
	Records int `json:"records"`
	// Setting is the file that names the new store, relative to the site folder.
	Setting string `json:"setting"`
}

// MoveStore moves the records of the site in dir to a database, given by its URL or as "file", and
// points the settings there. A server that still has the old store is refused from then on, so no
// change can be lost. Repeating a move finishes one that was cut short, and updates a further node.
func MoveStore(ctx context.Context, dir, database string, by registry.Actor, progress func(records int)) (_ *MoveReport, err error) {
	s, err := loadSettings(dir)
	if err != nil {
		return nil, err
	}
	if database, err = databaseURL(database); err != nil {
		return nil, err
	}
	report := &MoveReport{From: describeStore(s.Database.Reveal()), To: describeStore(database), Setting: storeSetting}
	if database == s.Database.Reveal() {
		return nil, fmt.Errorf("the site's store is %s already", report.To)
	}
	// Settings that are mounted read-only have to stop the move before it begins.
	setting, trial := filepath.Join(s.Dir, storeSetting), filepath.Join(s.Dir, settings.ConfDir, ".trial-"+rand.Text())
	if err := cmp.Or(writeStoreSetting(trial, ""), os.Remove(trial)); err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", setting, err)
	}
	from, err := openOwnStore(ctx, s, store.Open, store.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, from.Close()) }()
	to, err := openDatabase(ctx, s.Dir, database)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, to.Close()) }()
	err = from.MoveTo(ctx, to, func(records int) {
		if report.Records = records; progress != nil {
			progress(records)
		}
	})
	if err != nil {
		return nil, err
	}
	if err := pointAt(s.Dir, database); err != nil {
		return nil, fmt.Errorf("the records have moved to %s, but the settings do not say so; repeat the command, or set \"database\": %w", report.To, err)
	}
	return report, registry.RecordCustody(context.WithoutCancel(ctx), to, by, registry.Moved, "from "+report.From)
}

// ReopenStore takes back a move that was cut short or, with force, one that was finished. It reports
// whether the site's store was closed.
func ReopenStore(ctx context.Context, dir string, by registry.Actor, force bool) (wasClosed bool, err error) {
	s, err := settings.Load(dir)
	if err != nil {
		return false, err
	}
	records, err := openOwnStore(ctx, s, store.Open, store.Options{})
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, records.Close()) }()
	wasClosed, err = records.Reopen(ctx, force)
	if closed, ok := errors.AsType[*store.ClosedError](err); ok && closed.Why == store.Moved {
		return false, errors.New("the move was finished, so this store lacks all changes since; if the new one is lost for good, pass --force")
	}
	if err != nil || !wasClosed {
		return false, err
	}
	return true, errors.Join(forgetKind(s.Dir), registry.RecordCustody(ctx, records, by, registry.Reopened, ""))
}

// databaseURL returns "" for the site's own file.
func databaseURL(text string) (string, error) {
	if text == "" || text == settings.FileStore {
		return "", nil
	}
	if err := store.CheckDatabaseURL(text); err != nil {
		return "", fmt.Errorf("%w; %q means the site's own file", err, settings.FileStore)
	}
	return text, nil
}

// openDatabase opens a store as it is, without migrating it.
func openDatabase(ctx context.Context, dir, database string) (*store.Store, error) {
	if database != "" {
		return store.Connect(ctx, database, store.Options{})
	}
	return store.Open(ctx, filepath.Join(dir, dataDir), store.Options{})
}

// describeStore names a store without its password.
func describeStore(database string) string {
	if database == "" {
		return "the file " + dataDir + "/pedell.db"
	}
	u, err := url.Parse(database)
	if err != nil {
		return "a PostgreSQL database"
	}
	return "the database " + (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
}

// pointAt makes a store that of the site in dir. A crash in between leaves a site that opens.
func pointAt(dir, database string) error {
	if err := forgetKind(dir); err != nil {
		return err
	}
	if err := writeStoreSetting(filepath.Join(dir, storeSetting), database); err != nil {
		return err
	}
	return keepKind(dir, database)
}

func writeStoreSetting(file, database string) error {
	return atomicfile.ReplacePrivate(file, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "# Written by `pedell store move` or `pedell restore`. It is read after all other settings.\ndatabase: %q\n",
			cmp.Or(database, settings.FileStore))
		return err
	})
}
