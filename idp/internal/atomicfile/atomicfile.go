// Package atomicfile replaces files in one step. Begin with [Replace].
package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Replace lets a reader see the whole of the old file or of the new one, also after a crash. A
// file keeps its permissions, and a new one can be read by its group.
func Replace(name string, write func(io.Writer) error) error { return replace(name, 0o777, write) }

// ReplacePrivate is [Replace] for a file that only its owner may read.
func ReplacePrivate(name string, write func(io.Writer) error) error {
	return replace(name, 0o600, write)
}

// SyncDir makes a folder's new names last through a crash, on systems that can.
func SyncDir(dir string) {
	if f, err := os.Open(dir); err == nil {
		_ = f.Sync()
		f.Close()
	}
}

func replace(name string, allowed fs.FileMode, write func(io.Writer) error) error {
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		name = resolved
	}
	mode := fs.FileMode(0o640)
	if earlier, err := os.Stat(name); err == nil && !earlier.Mode().IsRegular() {
		return errors.New("it is not a plain file")
	} else if err == nil {
		mode = earlier.Mode().Perm()
	}
	dir := filepath.Dir(name)
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	// A job that collects *.csv does not see this name.
	draft, err := os.CreateTemp(dir, "."+filepath.Base(name)+".*.tmp")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(write(draft), draft.Chmod(mode&allowed), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	defer SyncDir(dir)
	return os.Rename(draft.Name(), name)
}
