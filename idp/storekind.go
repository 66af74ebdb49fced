package idp

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"pedell/idp/internal/atomicfile"
	"pedell/idp/internal/settings"
)

// kindFile says which kind of store a folder has been using. It lies in data/, which a roll-out of the
// settings leaves alone. Without it, settings that have lost a file would start a node on a new, empty
// store, or a restored copy on the live database.
const kindFile = dataDir + "/pedell.kind"

type storeKind string

const (
	kindOwnFile  storeKind = "file"
	kindDatabase storeKind = "database"
)

func kindOf(database string) storeKind {
	if database == "" {
		return kindOwnFile
	}
	return kindDatabase
}

// keepKind notes the kind of store that the site in dir uses from now on.
func keepKind(dir, database string) error {
	if err := os.MkdirAll(filepath.Join(dir, dataDir), 0o700); err != nil {
		return err
	}
	return atomicfile.Replace(filepath.Join(dir, kindFile), func(w io.Writer) error {
		_, err := fmt.Fprintln(w, kindOf(database))
		return err
	})
}

// forgetKind lets the settings decide.
func forgetKind(dir string) error {
	if err := os.Remove(filepath.Join(dir, kindFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// loadSettings refuses settings that lead to another kind of store than the folder has been using.
func loadSettings(dir string) (*settings.Settings, error) {
	s, err := settings.Load(dir)
	if err != nil {
		return nil, err
	}
	file := filepath.Join(s.Dir, kindFile)
	text, _ := os.ReadFile(file) // whoever cannot read it cannot open the site's own store either
	var trouble string
	switch kept := storeKind(strings.TrimSpace(string(text))); {
	case kept == kindDatabase && !s.Database.IsSet():
		trouble = "this site has its records in PostgreSQL, but its settings name no database"
	case kept == kindOwnFile && s.Database.IsSet():
		trouble = "this site was restored or moved to its own file, but its settings name " + describeStore(s.Database.Reveal())
	default:
		return s, nil
	}
	return nil, fmt.Errorf("%s; bring back %s or the setting \"database\" as it was, or delete %s if the change is meant", trouble, storeSetting, file)
}
