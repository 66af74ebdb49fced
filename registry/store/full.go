package store

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"
)

// ErrFull says that an update was not saved for lack of room. Reading still works.
var ErrFull = errors.New("the store's disk is full")

const (
	reserveName = "pedell.reserve"
	reserveSize = 4 << 20
	// headroom is what has to be free beside the reserve for a full disk to count as mended.
	headroom = 1 << 20
	// mostDeletions is how many keys an update may delete on a full disk. Each can cost some new pages.
	mostDeletions = 100
)

// A reserve is a file that holds room for the sweep. bbolt writes new pages even to delete, so
// without one a full disk would keep expired records for ever.
//
// After a commit has failed for lack of room, only small deletions are tried, until one of them
// has freed pages or the disk has room. bbolt reads its whole file after each commit that fails,
// so trying all would stall the server.
type reserve struct {
	path string
	mu   sync.Mutex // guards the file
	full atomic.Bool
}

func reserveBeside(store string) *reserve {
	return &reserve{path: filepath.Join(filepath.Dir(store), reserveName)}
}

// hold takes as much of the reserve as there is room for.
func (r *reserve) hold() {
	r.mu.Lock()
	defer r.mu.Unlock()
	_ = r.fill(reserveSize) // the first commit will tell
}

// fill writes random bytes, since some file systems give zeros no room.
func (r *reserve) fill(size int64) error {
	file, err := os.OpenFile(r.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err == nil && info.Size() < size {
		_, err = io.CopyN(file, rand.Reader, size-info.Size())
	}
	return errors.Join(err, file.Close())
}

// exhausted reports whether the disk was full and still is.
func (r *reserve) exhausted() bool {
	if !r.full.Load() {
		return false
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if !noRoom(r.fill(reserveSize + headroom)) {
		r.full.Store(false)
	}
	if info, err := os.Stat(r.path); err == nil && info.Size() > reserveSize {
		_ = os.Truncate(r.path, reserveSize) // else it stays a little larger
	}
	return r.full.Load()
}

// commit runs a commit, on a full disk in the reserve's room.
func (r *reserve) commit(run func() error) error {
	if !r.full.Load() {
		err := run()
		r.full.Store(noRoom(err))
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	_ = os.Truncate(r.path, 0) // without it, the commit has to do with what there is
	err := run()
	r.full.Store(noRoom(err))
	_ = r.fill(reserveSize) // as far as it goes
	return err
}

// freesRoom reports whether changes may be tried on a full disk.
func freesRoom(changes []change) bool {
	return len(changes) <= mostDeletions && !slices.ContainsFunc(changes, func(c change) bool { return c.Value != nil })
}

func noRoom(err error) bool {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code == "53100"
	}
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

// markFull makes an [ErrFull] of an error that comes from lack of room.
func markFull(err error) error {
	if noRoom(err) {
		return fmt.Errorf("%w: %w", ErrFull, err)
	}
	return err
}

// relayed makes an error of the text that the running server has sent.
func relayed(text string) error {
	if rest, full := strings.CutPrefix(text, ErrFull.Error()); full {
		return fmt.Errorf("%w%s", ErrFull, rest)
	}
	return errors.New(text)
}
