// Package store is the registry's storage: transactions over ordered keys, and typed tables on
// top of them.
//
// Begin with [Store.Update] and [Table]. A back end only has to get, put, delete and scan;
// limits, indexes, expiry and migrations are written once, here, so all back ends agree.
package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
)

// MaxKey is the longest key in bytes. It fits two ids and the longest entityID that SAML allows.
const MaxKey = 1200

// Range selects the keys from From up to, but not including, Before. An empty bound is open.
type Range struct {
	From, Before string
	Reverse      bool
}

// Prefix selects the keys whose leading parts are these.
func Prefix(parts ...string) Range {
	key := Key(parts...)
	return Range{From: key + "\x00", Before: key + "\x01"}
}

// StartingWith selects the keys that begin with a text.
func StartingWith(text string) Range {
	end := []byte(text)
	for len(end) > 0 && end[len(end)-1] == 0xff {
		end = end[:len(end)-1]
	}
	if len(end) > 0 {
		end[len(end)-1]++
	}
	return Range{From: text, Before: string(end)}
}

// After returns what is left of a range once it has been read, in its own direction, up to and
// including a key. The empty key leaves it unchanged.
func (r Range) After(key string) Range {
	switch {
	case key == "":
	case !r.Reverse:
		r.From = max(r.From, key+"\x00")
	case r.Before == "" || key < r.Before:
		r.Before = key
	}
	return r
}

func (r Range) holds(key string) bool { return key >= r.From && (r.Before == "" || key < r.Before) }

// Key joins parts into a key that sorts by each part in turn. Parts hold no NUL byte.
func Key(parts ...string) string { return strings.Join(parts, "\x00") }

// TimeKey writes a time so that keys that begin with it sort by time.
func TimeKey(t time.Time) string { return t.UTC().Format("20060102T150405.000000000Z") }

type pair struct {
	Key   string
	Value []byte
}

// A change puts a value or, if that is nil, deletes a key.
type change struct {
	Bucket, Key string
	Value       []byte
	Ascending   bool
}

// rawTx is all that a back end provides. Returned bytes belong to the caller, bytes passed in
// belong to the back end, and an absent key reads as nil.
type rawTx interface {
	get(bucket, key string) ([]byte, error)
	write(c change) error
	scan(bucket string, r Range, limit int) ([]pair, error)
}

type backend interface {
	view(ctx context.Context, fn func(rawTx) error) error
	update(ctx context.Context, fn func(rawTx) error) error
	close() error
}

// Store is an open database.
type Store struct {
	backend backend
	clock   func() time.Time
	twice   bool
}

// Options are what every way of opening a store takes.
type Options struct {
	// Clock is time.Now by default.
	Clock func() time.Time
	// Twice runs each update function once in vain before it counts, so that tests find those
	// that cannot be repeated.
	Twice bool
}

func newStore(b backend, opts Options) *Store {
	if opts.Clock == nil {
		opts.Clock = time.Now
	}
	return &Store{backend: b, clock: opts.Clock, twice: opts.Twice}
}

// Now reads the store's clock.
func (s *Store) Now() time.Time { return s.clock().UTC() }

// Close waits for running transactions and releases the database.
func (s *Store) Close() error { return s.backend.close() }

// Tx is a transaction. It must not be used after its function returns, nor start another.
type Tx struct {
	raw      rawTx
	now      time.Time
	writable bool
}

// Now is the time at which the transaction began. Records that expire by then read as absent.
func (tx *Tx) Now() time.Time { return tx.now }

// View runs fn on a consistent snapshot.
func (s *Store) View(ctx context.Context, fn func(*Tx) error) error {
	return s.backend.view(ctx, func(raw rawTx) error { return fn(&Tx{raw: raw, now: s.Now()}) })
}

// Update runs fn as if nothing else ran, and makes all of its writes durable or, if it returns an
// error, none. It may run fn more than once, so fn must have no effect outside the store.
func (s *Store) Update(ctx context.Context, fn func(*Tx) error) error {
	run := func(raw rawTx) error { return fn(&Tx{raw: raw, now: s.Now(), writable: true}) }
	if s.twice {
		_ = s.backend.update(ctx, func(raw rawTx) error { return errors.Join(run(raw), errors.New("in vain")) })
	}
	return s.backend.update(ctx, run)
}

// Rehearse runs fn once, on a snapshot. It may write and reads what it wrote, but the writes stay
// in memory and are thrown away. It holds up no update.
func (s *Store) Rehearse(ctx context.Context, fn func(*Tx) error) error {
	return s.backend.view(ctx, func(raw rawTx) error {
		return fn(&Tx{raw: newOverlay(raw), now: s.Now(), writable: true})
	})
}

// Remote reports whether the store is reached through a running server's socket.
func (s *Store) Remote() bool {
	_, remote := s.backend.(*remoteBackend)
	return remote
}

var errReadOnly = errors.New("store: write in a read-only transaction")

func storable(key string) bool { return key != "" && len(key) <= MaxKey }

// get treats a key that could not have been stored as absent, since keys come from visitors.
func (tx *Tx) get(bucket, key string) ([]byte, error) {
	if !storable(key) {
		return nil, nil
	}
	return tx.raw.get(bucket, key)
}

func (tx *Tx) put(c change) error {
	if !tx.writable {
		return errReadOnly
	}
	if !storable(c.Key) {
		return fmt.Errorf("store: a key of %s has %d bytes, not 1 to %d", c.Bucket, len(c.Key), MaxKey)
	}
	return tx.raw.write(c)
}

func (tx *Tx) delete(bucket, key string) error {
	if !tx.writable {
		return errReadOnly
	}
	if !storable(key) {
		return nil
	}
	return tx.raw.write(change{Bucket: bucket, Key: key})
}

// Pages grow, so that a short scan reads little and a long one takes few round trips.
const firstPage, largestPage = 16, 1024

// each calls fn for the pairs in a range until it returns false. fn may write.
func (tx *Tx) each(bucket string, r Range, fn func(pair) (more bool, err error)) error {
	for size := firstPage; ; size = min(4*size, largestPage) {
		page, err := tx.raw.scan(bucket, r, size)
		if err != nil {
			return err
		}
		for _, p := range page {
			if more, err := fn(p); err != nil || !more {
				return err
			}
		}
		if len(page) < size {
			return nil
		}
		r = r.After(page[size-1].Key)
	}
}
