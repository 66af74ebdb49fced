package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	fileName   = "pedell.db"
	socketName = "pedell.sock"
	// lockWait is how long a process waits for a command that has the file open.
	lockWait = time.Minute
)

// ErrServed is returned by [Host] when another process hosts the store.
var ErrServed = errors.New("a server is already running for this site")

// ErrAbsent is returned for a file that is missing, if [Options.MustExist] is set.
var ErrAbsent = errors.New("there is no store")

// Open opens the store in a folder, creating it if need be. bbolt lets only one process open its
// file, so while a server hosts the store, Open returns one that works through that server.
func Open(ctx context.Context, dir string, opts Options) (*Store, error) {
	local, err := acquire(ctx, dir, opts)
	switch {
	case errors.Is(err, ErrServed):
		return newStore(&remoteBackend{dir: dir}, opts), nil
	case err != nil:
		return nil, err
	}
	return newStore(local, opts), nil
}

// Host opens the store in a folder and, until it is closed, shares it with the processes that
// [Open] it. They reach it through a socket in the folder, which only its owner can enter.
func Host(ctx context.Context, dir string, opts Options) (*Store, error) {
	local, err := acquire(ctx, dir, opts)
	if err != nil {
		return nil, err
	}
	shared, err := share(local, dir, cmp.Or(opts.patience, patience))
	if err != nil {
		return nil, errors.Join(err, local.close())
	}
	local.reserve.hold()
	return newStore(shared, opts), nil
}

func acquire(ctx context.Context, dir string, opts Options) (*boltBackend, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, fileName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if served(ctx, dir) { // the server still has the file that was deleted, so a backup can save it
			return nil, ErrServed
		} else if opts.MustExist {
			return nil, ErrAbsent
		}
	}
	giveUp := time.After(lockWait)
	for {
		local, err := openBolt(path)
		if err == nil {
			return local, nil
		}
		if !errors.Is(err, bolterrors.ErrTimeout) {
			return nil, fmt.Errorf("cannot open the store %s: %w", path, err)
		}
		if served(ctx, dir) {
			return nil, ErrServed
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-giveUp:
			return nil, fmt.Errorf("another process has kept %s open for %v", path, lockWait)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func served(ctx context.Context, dir string) bool {
	conn, err := dial(ctx, dir)
	if err == nil {
		conn.Close()
	}
	return err == nil
}
