package backup

import (
	"archive/tar"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"pedell/idp/internal/atomicfile"
	"pedell/registry/store"
)

// Unpack writes a backup's files below a folder, replacing none, and fills an empty store. It checks
// all that [Verify] does, but only as it goes: after an error the store stays closed, and the
// caller has to remove the files.
func Unpack(ctx context.Context, from Source, dir string, to *store.Store) (*Summary, error) {
	r, err := open(ctx, from)
	if err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	err = to.Fill(ctx, r.StoreVersion, func(put func(store.Page) error) error {
		return r.entries(func(name string, h *tar.Header, content io.Reader) error {
			return create(root, filepath.FromSlash(name), h, content)
		}, put)
	})
	if err != nil {
		return nil, err
	}
	for name, folder := range r.folders {
		if folder {
			atomicfile.SyncDir(filepath.Join(dir, name))
		}
	}
	return &r.Summary, nil
}

func create(root *os.Root, name string, h *tar.Header, content io.Reader) error {
	if h.Typeflag == tar.TypeDir {
		if err := root.MkdirAll(name, 0o700); err != nil { // the store's is there already
			return err
		}
		return root.Chmod(name, modeOf(h))
	}
	f, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	// The age of a cached copy counts.
	return errors.Join(err, f.Chmod(modeOf(h)), f.Sync(), f.Close(), root.Chtimes(name, h.ModTime, h.ModTime))
}
