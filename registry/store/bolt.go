package store

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"sync/atomic"

	"go.etcd.io/bbolt"
)

type boltBackend struct {
	db      *bbolt.DB
	file    *os.File // bbolt's own
	commits committer
	reserve *reserve
	views   openViews
	touched atomic.Int64 // pairs read or written since the map was last shed
	written atomic.Bool  // since the file was opened
}

func (b *boltBackend) view(ctx context.Context, fn func(reader) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	defer b.views.add()()
	return b.db.View(func(tx *bbolt.Tx) error { return fn(&boltTx{tx: tx, touched: &b.touched, ctx: ctx}) })
}

func (b *boltBackend) update(ctx context.Context, p plan) error { return b.commits.run(ctx, p) }

func (b *boltBackend) full() bool { return b.reserve.exhausted() }

func (b *boltBackend) awaited() bool { return b.commits.awaited() }
func (b *boltBackend) crowded() bool { return b.commits.crowded() }

// close writes the list of free pages, which spares the next process a pass through the file. If that fails,
// as on a full disk, nothing is lost.
func (b *boltBackend) close() error {
	if b.written.Swap(false) {
		_ = guard(b.db.Path(), func() error {
			return b.db.Update(func(*bbolt.Tx) error {
				b.db.NoFreelistSync = false
				return nil
			})
		})
	}
	return b.db.Close()
}

// commit runs a group in one transaction. A job that fails has written nothing to it.
func (b *boltBackend) commit(group []*job) error {
	tx, err := b.db.Begin(true)
	if err != nil {
		return fmt.Errorf("store: %w", err)
	}
	defer tx.Rollback() //nolint:errcheck // fails only after a commit
	t := &boltTx{tx: tx, touched: &b.touched, ctx: context.Background()}
	full := b.full()
	for _, j := range group {
		var changes []change
		if changes, j.err = j.plan(t); j.err == nil && full && !freesRoom(changes) {
			j.err = ErrFull
		}
		if j.err == nil {
			if err := t.apply(changes); err != nil {
				return err
			}
		}
	}
	if !t.dirty {
		return nil
	}
	b.written.Store(true)
	if err := b.reserve.commit(func() error { return guard(b.db.Path(), tx.Commit) }); err != nil {
		return markFull(fmt.Errorf("saving to the store: %w", err))
	}
	return nil
}

type boltTx struct {
	tx      *bbolt.Tx
	ctx     context.Context
	buckets map[string]*bbolt.Bucket // bbolt keeps them only for writers
	dirty   bool
	touched *atomic.Int64
}

// touch sheds the mapped pages now and then. Otherwise work that passes through the whole file,
// such as a feed, would leave all of it counted as the process's memory.
func (t *boltTx) touch(pairs int) {
	const lookAfter = 2000
	if t.touched.Add(int64(pairs)) > lookAfter {
		t.touched.Store(0)
		limitResident(t.tx.DB().Info().Data, uintptr(t.tx.Size())) // an open transaction pins the map
	}
}

// in calls fn with a bucket, if that exists.
func (t *boltTx) in(bucket string, fn func(*bbolt.Bucket)) error {
	if err := t.ctx.Err(); err != nil {
		return err
	}
	return guard(t.tx.DB().Path(), func() error {
		b := t.buckets[bucket]
		if b == nil {
			if b = t.tx.Bucket([]byte(bucket)); b == nil {
				return nil
			}
			if t.buckets == nil {
				t.buckets = map[string]*bbolt.Bucket{}
			}
			t.buckets[bucket] = b
		}
		fn(b)
		return nil
	})
}

func (t *boltTx) get(bucket, key string) (value []byte, err error) {
	err = t.in(bucket, func(b *bbolt.Bucket) { value = bytes.Clone(b.Get([]byte(key))) })
	t.touch(1)
	return value, err
}

func (t *boltTx) scan(q query) (page []pair, err error) {
	if q.Bucket == allBuckets {
		return t.bucketNames()
	}
	size := 0
	err = t.in(q.Bucket, func(b *bbolt.Bucket) {
		walk(b.Cursor(), q.Range, func(key string, value []byte) bool {
			if q.KeysOnly {
				value = nil
			}
			page = append(page, pair{key, bytes.Clone(value)})
			size += len(value)
			return len(page) < q.Limit && (q.Bytes == 0 || size < q.Bytes)
		})
	})
	t.touch(1 + len(page)/8) // neighbours share a page
	return page, err
}

func (t *boltTx) bucketNames() (names []pair, err error) {
	err = guard(t.tx.DB().Path(), func() error {
		return t.tx.ForEach(func(name []byte, b *bbolt.Bucket) error {
			if first, _ := b.Cursor().First(); first != nil {
				names = append(names, pair{Key: string(name)})
			}
			return nil
		})
	})
	return names, err
}

func walk(c *bbolt.Cursor, r Range, yield func(key string, value []byte) bool) {
	first, v := c.Seek([]byte(r.From))
	if !r.Reverse {
		for k := first; k != nil && r.holds(string(k)) && yield(string(k), v); {
			k, v = c.Next()
		}
		return
	}
	// Where this transaction has emptied a page, Prev returns nil as it does at the end, and Last
	// never returns if all pages are empty. So we go by the first key, which Seek finds reliably.
	if first == nil || !r.holds(string(first)) {
		return
	}
	for k, v := lastBefore(c, r.Before); ; k, v = c.Prev() {
		if k != nil && (!yield(string(k), v) || bytes.Compare(k, first) <= 0) {
			return
		}
	}
}

func lastBefore(c *bbolt.Cursor, before string) (key, value []byte) {
	if before != "" {
		if next, _ := c.Seek([]byte(before)); next != nil {
			return c.Prev()
		}
	}
	return c.Last()
}

func (t *boltTx) apply(changes []change) error {
	return guard(t.tx.DB().Path(), func() error {
		for _, c := range changes {
			t.touch(1)
			if err := t.write(c); err != nil {
				return fmt.Errorf("store: writing to %s: %w", c.Bucket, err)
			}
		}
		return nil
	})
}

func (t *boltTx) write(c change) (err error) {
	key, b := []byte(c.Key), t.tx.Bucket([]byte(c.Bucket))
	if c.Value == nil {
		if b == nil || b.Get(key) == nil {
			return nil
		}
		t.dirty = true
		return b.Delete(key)
	}
	if b == nil {
		if b, err = t.tx.CreateBucket([]byte(c.Bucket)); err != nil {
			return err
		}
	}
	if c.Ascending {
		b.FillPercent = 0.95
	}
	t.dirty = true
	return b.Put(key, c.Value)
}
