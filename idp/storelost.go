package idp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"pedell/idp/internal/atomicfile"
	"pedell/idp/internal/settings"
	"pedell/registry"
	"pedell/registry/store"
)

// usedFile exists once the site's store has held a person. A new store in its place would give
// everybody new identifiers, and so a new account at each service.
const usedFile = dataDir + "/pedell.used"

func missing(dir, file string) bool {
	_, err := os.Stat(filepath.Join(dir, file))
	return errors.Is(err, fs.ErrNotExist)
}

type storeOpener func(ctx context.Context, where string, opts store.Options) (*store.Store, error)

// openOwnStore opens the store that the settings name, with openFile unless that is a database. It refuses
// a new one for a site that has had people.
func openOwnStore(ctx context.Context, s *settings.Settings, openFile storeOpener, opts store.Options) (*store.Store, error) {
	open, where := openFile, filepath.Join(s.Dir, dataDir)
	if s.Database.IsSet() {
		open, where = store.Connect, s.Database.Reveal()
	}
	opts.MustExist = !missing(s.Dir, usedFile)
	records, err := open(ctx, where, opts)
	if err == nil && opts.MustExist {
		if version, failure := records.Version(ctx); failure == nil && version == 0 {
			err = errors.Join(store.ErrAbsent, records.Close())
		}
	}
	if !errors.Is(err, store.ErrAbsent) {
		return records, err
	}
	remedy := "bring it back"
	if s.Database.IsSet() {
		remedy = `set "database" as it was (a change of store takes ` + "`pedell store move`)"
	}
	return nil, fmt.Errorf("this site has had people, but %s is missing or empty; %s, or run `pedell restore` into an empty folder; "+
		"to start afresh, with new identifiers for everybody, delete %s", describeStore(s.Database.Reveal()), remedy, filepath.Join(s.Dir, usedFile))
}

// noteUse writes [usedFile] when it is due. It reports no failure, since a node's folder may be read-only.
func (s *Site) noteUse(ctx context.Context) {
	if !missing(s.settings.Dir, usedFile) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, readyTime)
	defer cancel()
	some, _ := s.registry.People(ctx, checker, registry.PeopleFilter{}, registry.Paging{Limit: 1})
	if len(some.Items) > 0 && os.MkdirAll(filepath.Join(s.settings.Dir, dataDir), 0o700) == nil {
		_ = atomicfile.Replace(filepath.Join(s.settings.Dir, usedFile), func(w io.Writer) error {
			_, err := fmt.Fprintln(w, "While this file exists, Pedell refuses to begin a new, empty store for this site.")
			return err
		})
	}
}
