// Package store is the registry's storage: transactions over ordered keys, and typed tables on
// top of them.
//
// Begin with [Store.Update] and [Table]. A back end only has to get, scan and commit a list of
// changes; limits, indexes, expiry and migrations are written once, here, so all back ends agree.
package store

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"sync/atomic"
	"time"
)

const (
	// patience is how long another process may be silent in an update. It can hold up every
	// sign-in, so one that is stopped or stuck has to be rolled back.
	patience = 10 * time.Second
	// commitWait is how long we wait to hear how a commit went, even if the caller has given up.
	commitWait = time.Minute
)

// ErrUnknownOutcome says that contact was lost during a commit, so that the update was made
// either wholly or not at all. It has not been repeated.
var ErrUnknownOutcome = errors.New("the change may or may not have been saved; check before repeating it")

type pair struct {
	Key   string
	Value []byte
}

// A change puts a value, which is never empty, or deletes a key if that is nil.
type change struct {
	Bucket, Key string
	Value       []byte
	Ascending   bool
}

// A query asks for the first pairs of a range. With KeysOnly their values may be left out.
type query struct {
	Bucket   string
	Range    Range
	Limit    int
	KeysOnly bool
	// Bytes, unless zero, ends the page with the pair whose value brings it to that size.
	Bytes int
}

// A query for allBuckets gets, as keys, the names of all buckets that hold something.
const allBuckets = ""

// A reader is a consistent state of the store. An absent key reads as nil. Returned bytes stay
// valid, and nobody changes them.
type reader interface {
	get(bucket, key string) ([]byte, error)
	scan(q query) ([]pair, error)
}

// A plan reads the store and says what to change in it.
type plan func(reader) ([]change, error)

type backend interface {
	// view runs fn at most once.
	view(ctx context.Context, fn func(reader) error) error
	// update commits a plan's changes as if nothing had happened since it read.
	update(ctx context.Context, p plan) error
	scrub(ctx context.Context) error
	close() error
}

// Store is an open database.
type Store struct {
	backend backend
	clock   func() time.Time
	twice   bool
	observe func(Transaction)
	format  atomic.Int64 // the newest version that may be written to
}

// Options are what every way of opening a store takes.
type Options struct {
	// Clock is time.Now by default.
	Clock func() time.Time
	// Twice runs each update function once in vain before it counts, so that tests find those
	// that cannot be repeated.
	Twice bool
	// MustExist makes [Open] and [Host] fail with [ErrAbsent] rather than create the file.
	MustExist bool
	// Observe, if it is set, hears of each view and update.
	Observe func(Transaction)

	patience time.Duration // for tests
}

func newStore(b backend, opts Options) *Store {
	if opts.Clock == nil {
		opts.Clock = time.Now
	}
	s := &Store{backend: b, clock: opts.Clock, twice: opts.Twice, observe: opts.Observe}
	s.format.Store(math.MaxInt32) // until Migrate says which versions the caller knows
	return s
}

// Now reads the store's clock.
func (s *Store) Now() time.Time { return s.clock().UTC() }

// Close waits for running transactions and releases the database.
func (s *Store) Close() error { return s.backend.close() }

// Remote reports whether the store is reached through a running server's socket.
func (s *Store) Remote() bool {
	_, remote := s.backend.(*remoteBackend)
	return remote
}

// Crowded reports whether updates have lately had to wait for each other. Long work should then go on
// in short updates. Through the socket it is always true, since others wait through each round trip.
// On PostgreSQL it never is.
func (s *Store) Crowded() bool {
	if local, ok := s.backend.(interface{ crowded() bool }); ok {
		return local.crowded()
	}
	return s.Remote()
}

// Awaited reports whether an update is waiting for the one under way. Elsewhere than on the file it is as [Store.Crowded].
func (s *Store) Awaited() bool {
	if local, ok := s.backend.(interface{ awaited() bool }); ok {
		return local.awaited()
	}
	return s.Remote()
}

// View runs fn once, on a consistent snapshot.
func (s *Store) View(ctx context.Context, fn func(*Tx) error) error {
	return s.view(ctx, func(r reader) error { return fn(s.readTx(r)) })
}

// Rehearse runs fn once, on a snapshot. It may write and reads what it wrote, but the writes stay
// in memory and are thrown away. It holds up no update.
func (s *Store) Rehearse(ctx context.Context, fn func(*Tx) error) error {
	return s.view(ctx, func(r reader) error { return fn(s.writeTx(r)) })
}

// Update runs fn as if nothing else ran, and makes all of its writes durable or, if it returns an
// error or panics, none. It may run fn more than once, so fn must have no effect outside the store.
// Any error but [ErrUnknownOutcome] or a failing disk's means that nothing was saved.
func (s *Store) Update(ctx context.Context, fn func(*Tx) error) error {
	return s.watched().update(ctx, func(r reader) (changes []change, err error) {
		defer func() { // fn may be running on another caller's goroutine
			if p := recover(); p != nil {
				err = fmt.Errorf("store: panic in an update: %v\n%s", p, debug.Stack())
			}
		}()
		if err := s.checkFormat(r); err != nil {
			return nil, err
		}
		if s.twice {
			_ = fn(s.writeTx(r))
		}
		tx := s.writeTx(r)
		if err := fn(tx); err != nil {
			return nil, err
		}
		return tx.writes.changes(), ctx.Err()
	})
}

// Scrub removes from the bbolt file all traces of what was deleted or overwritten before the call.
// It waits for the views that are open, while updates go on. On PostgreSQL it runs VACUUM, which
// frees old rows for reuse but does not overwrite them.
func (s *Store) Scrub(ctx context.Context) error { return s.backend.scrub(ctx) }
