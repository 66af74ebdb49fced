package idp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"filippo.io/age"

	"pedell/idp/internal/atomicfile"
	"pedell/idp/internal/backup"
	"pedell/idp/internal/settings"
	"pedell/registry"
	"pedell/registry/store"
)

// savedFolders go into a backup whole. With the caches, a restored site works while its federation is out of reach.
var savedFolders = []string{settings.ConfDir, settings.KeysDir, overridesDir, cacheDir, settings.FilterCopiesDir}

// BackupOptions say how to make a backup.
type BackupOptions struct {
	By registry.Actor
	// Release is the version of the program.
	Release string
	// Recipients, if there are any, are the only ones who can read the backup.
	Recipients []age.Recipient
	// Progress, unless nil, hears how many records have been written.
	Progress func(records int)
}

// BackupReport describes a backup that was made, verified or restored.
type BackupReport struct {
	URL       string    `json:"url"`
	Created   time.Time `json:"created"`
	Release   string    `json:"release"`
	Encrypted bool      `json:"encrypted"`
	Files     int       `json:"files"`
	Records   int       `json:"records"`
	// Notes say what the operator should know, or has yet to do.
	Notes []string `json:"notes"`
}

func reportOn(s *backup.Summary) *BackupReport {
	return &BackupReport{s.URL, s.Created, s.Release, s.Encrypted, s.Files, s.Records, []string{}}
}

func (r *BackupReport) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// BackupToFile is [Backup] to a private file, which appears whole or not at all. It replaces
// nothing but an earlier backup.
func BackupToFile(ctx context.Context, dir, file string, opts BackupOptions) (*BackupReport, error) {
	return backUp(ctx, dir, opts, file, func(write backupWriter) error {
		if err := checkDestination(dir, file); err != nil {
			return err
		}
		return atomicfile.ReplacePrivate(file, func(out io.Writer) error {
			records, err := write(out)
			if earlier, _ := os.Stat(file); err == nil && records == 0 && earlier != nil && earlier.Size() > 0 {
				return errors.New("the store is empty, so the earlier backup stays; if the store is lost, restore that")
			}
			return err
		})
	})
}

// Backup writes the site in dir: its settings with the files and secrets that they name, its keys,
// templates and caches, and a snapshot of its store. A server goes on working meanwhile. The store
// is not migrated, so a new release can back up a site for the old one.
func Backup(ctx context.Context, dir string, out io.Writer, opts BackupOptions) (*BackupReport, error) {
	return backUp(ctx, dir, opts, "a stream", func(write backupWriter) error {
		_, err := write(out)
		return err
	})
}

type backupWriter func(io.Writer) (records int, _ error)

func backUp(ctx context.Context, dir string, opts BackupOptions, where string, deliver func(backupWriter) error,
) (_ *BackupReport, err error) {
	s, err := loadSettings(dir)
	if err != nil {
		return nil, err
	}
	files, err := backup.Gather(s, savedFolders)
	if err != nil {
		return nil, err
	}
	records, err := openOwnStore(ctx, s, store.Open, store.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, records.Close()) }()
	var summary *backup.Summary
	err = deliver(func(out io.Writer) (int, error) {
		err := records.Dump(ctx, func(d *store.Dump) (err error) {
			header := backup.Header{
				StoreVersion: d.Version, Release: opts.Release, Created: records.Now().Truncate(time.Second), URL: s.URL,
				Elsewhere: files.Elsewhere, Environment: files.Environment,
			}
			contents := backup.Contents{Header: header, Files: files.Files, Pages: d.Pages(), Progress: opts.Progress}
			summary, err = backup.Write(ctx, out, contents, opts.Recipients)
			return err
		})
		if err != nil {
			return 0, err
		}
		return summary.Records, nil
	})
	if err != nil {
		return nil, fmt.Errorf("cannot back up to %s: %w", where, err)
	}
	report := reportOn(summary)
	if report.Records == 0 {
		report.note("The store, %s, is empty.", describeStore(s.Database.Reveal()))
	}
	if _, err := s.Keys.Load(); err != nil {
		report.note("Neither this site nor its backup can start: %v", err)
	}
	report.noteFiles(files)
	report.audit(ctx, records, opts.By, registry.BackedUp, "to "+where)
	return report, nil
}

func (r *BackupReport) noteFiles(files *backup.Gathered) {
	list := func(what string, names []string) {
		if len(names) > 0 {
			r.note("%s: %.500s", what, strings.Join(names, ", "))
		}
	}
	var outside []string
	for _, c := range files.Elsewhere {
		if strings.HasPrefix(c.File, backup.OutsideDir+"/") {
			outside = append(outside, c.Name)
		}
	}
	for _, c := range files.Environment {
		outside = append(outside, "$"+c.Name)
	}
	list("Copied from outside the site", outside)
	list("Left out, since the settings do not name them", files.LeftOut)
	list("Left out, since they are missing", files.Missing)
}

// audit does not fail what is done already: a backup matters most when the store takes no more writes.
func (r *BackupReport) audit(ctx context.Context, s *store.Store, by registry.Actor, what registry.Custody, detail string) {
	if err := registry.RecordCustody(ctx, s, by, what, detail); err != nil {
		r.note("The audit trail has no entry for this: %v", err)
	}
}

func checkDestination(dir, file string) error {
	folder, err := os.Stat(filepath.Dir(file))
	if err != nil {
		return err // a folder that is missing may be a disk that is not mounted
	}
	for _, saved := range savedFolders {
		if info, err := os.Stat(filepath.Join(dir, saved)); err == nil && os.SameFile(info, folder) {
			return fmt.Errorf("%s is backed up itself; choose another folder", saved)
		}
	}
	if info, _ := os.Stat(file); info == nil || !info.Mode().IsRegular() {
		return nil // the first is fine, and the second is refused when it is to be replaced
	}
	earlier, err := os.Open(file)
	if err != nil {
		return err
	}
	defer earlier.Close()
	if !backup.Resembles(earlier) {
		return errors.New("that file exists and is not a backup; choose another name")
	}
	return nil
}
