package idp

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"pedell/idp/internal/settings"
)

// leastRoom is the free disk space below which `pedell check` warns, also for a small store.
const leastRoom = 256 << 20

// storeFile returns the size of the bbolt file and the room on its disk. Both are zero on PostgreSQL.
func (s *Site) storeFile() (size, free int64, _ error) {
	if s.settings.Database.IsSet() {
		return 0, 0, nil
	}
	file := filepath.Join(s.settings.Dir, dataDir, "pedell.db")
	info, err := os.Stat(file)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, 0, fmt.Errorf("%s has been deleted, and is lost when the server stops; run `pedell backup` now, and restore that", file)
	} else if err != nil {
		return 0, 0, err
	}
	var disk syscall.Statfs_t
	if err := syscall.Statfs(file, &disk); err != nil {
		return 0, 0, fmt.Errorf("the disk that holds %s: %w", file, err)
	}
	return info.Size(), int64(disk.Bavail) * int64(disk.Bsize), nil //nolint:unconvert // the types differ between systems
}

// checkStore asks for more than reading, since a store that takes no write stops each sign-in.
func (s *Site) checkStore(ctx context.Context) []Finding {
	if err := s.store.Ready(ctx); err != nil {
		return []Finding{{SeverityError, "store", "cannot be written to: " + err.Error()}}
	}
	size, free, err := s.storeFile()
	if err != nil {
		return []Finding{{SeverityError, "store", err.Error()}}
	}
	f := Finding{SeverityOK, "store", describeStore(s.settings.Database.Reveal()) + " allows writes, but Pedell cannot see its disk"}
	if !s.clustered() {
		f = storeFinding(size, free)
	}
	if _, err := os.Stat(filepath.Join(s.settings.Dir, storeSetting)); err == nil {
		f.Message += "; " + storeSetting + " chooses it, over any other setting"
	}
	f.Message += "; `pedell store check` reads every record"
	return []Finding{f}
}

func storeFinding(size, free int64) Finding {
	f := Finding{SeverityOK, "store", fmt.Sprintf("the bbolt file has %.1f MiB, and its disk %d MiB free", float64(size)/(1<<20), free>>20)}
	if free < max(size, leastRoom) {
		f.Severity, f.Message = SeverityWarning, f.Message+", which is little: sign-ins stop when the disk is full"
	}
	return f
}

func (s *Site) checkSeals(ctx context.Context) []Finding {
	if err := s.registry.CheckSeals(ctx); err != nil {
		return []Finding{{SeverityError, "site key", strings.ReplaceAll(err.Error(), "\n", "; ")}}
	}
	return nil
}

// checkKeyFiles warns of private keys that any user of the machine can read.
func (s *Site) checkKeyFiles() (findings []Finding) {
	for _, file := range []string{s.settings.Keys.Signing.Key, s.settings.Keys.Encryption.Key, filepath.Join(s.settings.Dir, settings.SiteKeyFile)} {
		if openToAll("/", file) {
			findings = append(findings, Finding{SeverityWarning, "keys", fmt.Sprintf("every user of this machine can read %s; run chmod o= on it", file)})
		}
	}
	return findings
}

// openToAll reports whether others may read a file, and pass through each folder above it up to top.
func openToAll(top, file string) bool {
	for path, needed := file, os.FileMode(0o004); ; path, needed = filepath.Dir(path), 0o001 {
		if info, err := os.Stat(path); err != nil || info.Mode()&needed == 0 {
			return false
		}
		if path == top || path == filepath.Dir(path) {
			return true
		}
	}
}
