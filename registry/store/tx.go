package store

import (
	"errors"
	"fmt"
	"time"
)

// Tx is a transaction. It must not be used after its function returns, nor by two goroutines at
// once, nor start another.
type Tx struct {
	source reader
	cache  *cache   // nil where reads cost no round trip
	writes *overlay // nil in a view
	scans  map[*scanning]struct{}
	now    time.Time
}

func (s *Store) readTx(r reader) *Tx {
	c, _ := r.(*cache)
	return &Tx{source: r, cache: c, now: s.Now()}
}

func (s *Store) writeTx(r reader) *Tx {
	tx := s.readTx(r)
	tx.writes = newOverlay(r)
	tx.source = tx.writes
	tx.scans = map[*scanning]struct{}{}
	return tx
}

// Now is the time at which the transaction began. Records that expire by then read as absent.
func (tx *Tx) Now() time.Time { return tx.now }

var errReadOnly = errors.New("store: write in a read-only transaction")

// get treats a key that could not have been stored as absent, since keys come from visitors.
func (tx *Tx) get(bucket, key string) ([]byte, error) {
	if !storable(key) {
		return nil, nil
	}
	return tx.source.get(bucket, key)
}

func (tx *Tx) prefetch(places []place) error {
	if tx.cache == nil {
		return nil
	}
	return tx.cache.fetch(places)
}

func (tx *Tx) mayPut(bucket, key string) error {
	if tx.writes == nil {
		return errReadOnly
	}
	if !storable(key) {
		return fmt.Errorf("store: a key of %s has %d bytes, not 1 to %d", bucket, len(key), MaxKey)
	}
	return nil
}

func (tx *Tx) put(c change) error {
	if err := tx.mayPut(c.Bucket, c.Key); err != nil {
		return err
	}
	tx.writes.write(c)
	for s := range tx.scans {
		s.stale = s.stale || s.bucket == c.Bucket && s.ahead.After(s.at).holds(c.Key)
	}
	return nil
}

func (tx *Tx) delete(bucket, key string) error {
	if tx.writes != nil && !storable(key) {
		return nil
	}
	return tx.put(change{Bucket: bucket, Key: key})
}

// Pages grow, so that a short scan reads little and a long one takes few round trips.
const firstPage, largestPage = 16, 1024

// scanning is a scan's place in the page that it has read. A write further on makes that stale.
type scanning struct {
	bucket, at string
	ahead      Range
	stale      bool
}

// each calls fn for the pairs in a range until it returns false. fn may write.
func (tx *Tx) each(q query, fn func(pair) (more bool, err error)) error {
	s := &scanning{bucket: q.Bucket}
	if tx.writes != nil {
		tx.scans[s] = struct{}{}
		defer delete(tx.scans, s)
	}
	for q.Limit = firstPage; ; q.Range = q.Range.After(s.at) {
		page, err := tx.source.scan(q)
		if err != nil {
			return err
		}
		full := len(page) == q.Limit
		if s.ahead, s.stale = q.Range, false; full {
			s.ahead = q.Range.through(page[len(page)-1].Key)
		}
		for i := 0; i < len(page) && !s.stale; i++ {
			s.at = page[i].Key
			if more, err := fn(page[i]); err != nil || !more {
				return err
			}
		}
		switch {
		case s.stale:
			q.Limit = firstPage
		case full:
			q.Limit = min(4*q.Limit, largestPage)
		default:
			return nil
		}
	}
}
