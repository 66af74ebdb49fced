package idp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"filippo.io/age"

	"pedell/idp/internal/atomicfile"
	"pedell/idp/internal/backup"
	"pedell/idp/internal/settings"
	"pedell/registry"
	"pedell/registry/store"
)

// draftDir is where a restore works, within the site folder.
const draftDir = ".restoring"

// RestoreOptions say how to restore a backup.
type RestoreOptions struct {
	By registry.Actor
	// Identities decrypt the backup.
	Identities []age.Identity
	// Database is the URL of an empty PostgreSQL database. Without one the records go into the site's
	// file, whatever its settings said: the database that they name may still be in use.
	Database string
	// Progress, unless nil, hears how many bytes have been read, of how many.
	Progress func(read, total int)
}

// VerifyBackup reads a backup to its end, and refuses one that is damaged, cut off or too new.
func VerifyBackup(ctx context.Context, file string, opts RestoreOptions) (*BackupReport, error) {
	summary, err := readBackup(file, opts, 0, 1, func(from backup.Source) (*backup.Summary, error) { return backup.Verify(ctx, from) })
	if err != nil {
		return nil, fmt.Errorf("%s cannot be restored: %w", file, err)
	}
	return reportOn(summary), nil
}

// Restore makes a site in dir, which must be empty or absent. It verifies the whole backup before it
// touches anything, writes nothing outside dir and the database, and leaves dir as it was if it fails.
func Restore(ctx context.Context, dir, file string, opts RestoreOptions) (_ *BackupReport, err error) {
	if opts.Database, err = databaseURL(opts.Database); err != nil {
		return nil, err
	}
	absent, err := checkEmpty(dir, file)
	if err != nil {
		return nil, err
	}
	if _, err := readBackup(file, opts, 0, 2, func(from backup.Source) (*backup.Summary, error) { return backup.Verify(ctx, from) }); err != nil {
		return nil, fmt.Errorf("%s cannot be restored: %w", file, err)
	}
	draft := filepath.Join(dir, draftDir)
	if err := errors.Join(os.MkdirAll(dir, 0o700), os.Mkdir(draft, 0o700)); err != nil {
		return nil, err
	}
	defer func() {
		if os.RemoveAll(draft); err != nil && absent {
			os.Remove(dir)
		}
	}()
	records, err := openDatabase(ctx, draft, opts.Database)
	if err != nil {
		return nil, err
	}
	summary, err := readBackup(file, opts, 1, 2, func(from backup.Source) (*backup.Summary, error) {
		return backup.Unpack(ctx, from, draft, records)
	})
	if errors.Is(err, store.ErrOccupied) {
		err = fmt.Errorf("the database: %w", err)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("restoring %s: %w", file, err), records.Close())
	}
	report := reportOn(summary)
	report.audit(ctx, records, opts.By, registry.Restored, fmt.Sprintf("from %s, made %s", file, summary.Created.UTC().Format("2006-01-02 15:04 MST")))
	if err := errors.Join(records.Close(), report.settle(draft, dir, opts.Database)); err != nil {
		return nil, err
	}
	report.noteMissing(dir, summary.Header)
	return report, nil
}

// checkEmpty lets the folder hold the backup itself, hidden files such as .pgpass, and what a new file system has.
func checkEmpty(dir, file string) (absent bool, _ error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return true, nil
	}
	own, _ := os.Stat(file)
	for _, entry := range entries {
		switch info, _ := entry.Info(); {
		case entry.Name() == draftDir:
			return false, fmt.Errorf("a restore into %s is under way, or was cut short; if the latter, empty that folder, %s too", dir, draftDir)
		case entry.Name() != "lost+found" && !strings.HasPrefix(entry.Name(), ".") && !os.SameFile(info, own):
			return false, fmt.Errorf("%s is not empty: it has %s; restore into an empty folder with --site", dir, entry.Name())
		}
	}
	return false, err
}

// readBackup makes one of several passes over a file.
func readBackup(file string, opts RestoreOptions, pass, passes int, read func(backup.Source) (*backup.Summary, error),
) (*backup.Summary, error) {
	info, err := os.Stat(file)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the file
	} else if !info.Mode().IsRegular() {
		return nil, errors.New("it is not a plain file; a backup is read twice, so save it as one first")
	}
	f, err := os.Open(file)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer f.Close()
	size := int(info.Size())
	counted := &countingReader{Reader: f, read: pass * size, total: passes * size, progress: opts.Progress}
	return read(backup.Source{Reader: counted, Identities: opts.Identities, StoreVersion: registry.FormatVersion()})
}

type countingReader struct {
	io.Reader
	read, total int
	progress    func(read, total int)
}

func (r *countingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if r.read += n; r.progress != nil {
		r.progress(r.read, r.total)
	}
	return n, err
}

// settle points the draft at its store and moves it into the site folder. pedell.yaml goes last, so
// that a folder which has one is a whole site, even after a crash.
func (r *BackupReport) settle(draft, dir, database string) error {
	if named, err := settings.NamesDatabase(draft); err != nil {
		return err
	} else if named || database != "" {
		if err := pointAt(draft, database); err != nil {
			return err
		}
		r.note("The store is %s, which %s sets over any other setting. Keep that file.", describeStore(database), storeSetting)
		if named && database == "" {
			r.note("A database that the settings name was not touched, and is not used. For PostgreSQL, run `pedell store move URL` with an empty one.")
		}
	}
	entries, err := os.ReadDir(draft)
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return e.Name() == settings.FileName })
	move := func(name string) error {
		defer atomicfile.SyncDir(dir)
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s is in the way; empty %s and restore again", name, dir)
		}
		return os.Rename(filepath.Join(draft, name), filepath.Join(dir, name))
	}
	for i := 0; err == nil && i < len(entries); i++ {
		err = move(entries[i].Name())
	}
	if err != nil {
		return err
	}
	return move(settings.FileName)
}

// noteMissing says what the settings expect outside the site, and would not find as it was.
func (r *BackupReport) noteMissing(dir string, h backup.Header) {
	before := len(r.Notes)
	read := func(file string) []byte {
		if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
			return nil
		}
		data, _ := os.ReadFile(file) // one that cannot be read is as good as missing
		return data
	}
	for _, c := range h.Elsewhere {
		if kept, wanted := filepath.Join(dir, c.File), settings.Resolve(dir, c.Name); !bytes.Equal(read(kept), read(wanted)) {
			r.note("The settings name %s, which is missing or differs. Its copy is %s.", wanted, kept)
		}
	}
	for _, c := range h.Environment {
		if kept := filepath.Join(dir, c.File); string(read(kept)) != os.Getenv(c.Name) {
			r.note("The settings read the variable %s, which is not set or differs. Its value is in %s.", c.Name, kept)
		}
	}
	if _, err := settings.Load(dir); err != nil && len(r.Notes) == before {
		r.note("The settings need mending: %v", err)
	}
}
