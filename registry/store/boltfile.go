package store

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// openBolt fails with bbolt's ErrTimeout at once if another process has the file open.
func openBolt(path string) (*boltBackend, error) {
	if err := checkFile(path); errors.Is(err, fs.ErrNotExist) {
		if err := createFile(path); err != nil {
			return nil, err
		}
	} else if err != nil {
		return nil, err
	}
	b := &boltBackend{reserve: reserveBeside(path)}
	b.commits = committer{commit: b.commit, leader: make(chan struct{}, 1)}
	opts := &bbolt.Options{
		Timeout:      time.Nanosecond,
		FreelistType: bbolt.FreelistMapType,
		NoStatistics: true,
		// The list of free pages is long after a large import, and each commit would write all of it.
		// So only close does, and after a crash bbolt finds those pages again.
		NoFreelistSync: true,
		OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
			b.file, err = os.OpenFile(name, flag, mode)
			return b.file, err
		},
	}
	if runtime.GOOS != "windows" { // where the file would be as large as the map
		// Growing the map makes writers wait for all readers. Address space is free, so start large.
		opts.InitialMmapSize = min(8<<30, math.MaxInt>>3)
	}
	err := guard(path, func() (err error) {
		b.db, err = bbolt.Open(path, 0o600, opts)
		return err
	})
	if err != nil {
		b.file.Close() // bbolt has not done so if it panicked
		return nil, err
	}
	b.db.AllocSize = 1 << 20 // with a large map, bbolt would grow the file 16 MiB at a time
	return b, nil
}

// createFile makes the file appear whole, so that one that is too short is known to be damaged.
func createFile(path string) error {
	draft := path + ".new-" + rand.Text()
	defer os.Remove(draft)
	db, err := bbolt.Open(draft, 0o600, nil)
	if err != nil {
		return err
	}
	if err := db.Close(); err != nil {
		return err
	}
	// If this fails, either another process was faster, or the file system has no links and bbolt
	// will create the file in place.
	_ = os.Link(draft, path)
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // not every system can
		dir.Close()
	}
	return nil
}

// checkFile refuses a file that is not bbolt's or lacks its end, before anything is written to it.
func checkFile(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	const smallest = 4 * 4096
	if info.Size() < smallest {
		return damaged(path, fmt.Sprintf("it is cut off after %d bytes", info.Size()))
	}
	return guard(path, func() error {
		db, err := bbolt.Open(path, 0o600, &bbolt.Options{ReadOnly: true, Timeout: time.Nanosecond})
		if errors.Is(err, bolterrors.ErrInvalid) || errors.Is(err, bolterrors.ErrChecksum) ||
			errors.Is(err, bolterrors.ErrVersionMismatch) {
			return damaged(path, err.Error())
		} else if err != nil {
			return err
		}
		defer db.Close()
		return db.View(func(tx *bbolt.Tx) error {
			info, err := os.Stat(path) // again, now that nobody is writing
			if err == nil && info.Size() < tx.Size() {
				return damaged(path, fmt.Sprintf("it is cut off after %d of %d bytes", info.Size(), tx.Size()))
			}
			if err != nil {
				return err
			}
			if listed, err := listsFreePages(path, db.Info().PageSize, tx.ID()); listed || err != nil {
				return err
			}
			// bbolt will search for them on a goroutine of its own, where a broken page would end the process.
			return tx.ForEach(func(_ []byte, b *bbolt.Bucket) error {
				return b.ForEach(func(_, _ []byte) error { return nil })
			})
		})
	})
}

// listsFreePages reports whether the commit with this id wrote the list of free pages. bbolt has no call for that.
func listsFreePages(path string, pageSize, commit int) (bool, error) {
	const freelistAt = 48 // in a meta page, of which there are two that take turns
	file, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer file.Close()
	var page [8]byte
	_, err = file.ReadAt(page[:], int64(commit%2*pageSize+freelistAt))
	return binary.NativeEndian.Uint64(page[:]) != math.MaxUint64, err
}

func damaged(path, how string) error {
	return fmt.Errorf("%s is damaged (%s); restore it from a backup", filepath.Base(path), how)
}

// guard calls into bbolt, which meets a damaged page with a panic or a memory fault.
func guard(path string, fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			err = damaged(path, fmt.Sprint(p))
		}
	}()
	return fn()
}
