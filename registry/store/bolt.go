package store

import (
	"bytes"
	"context"
	"time"

	"go.etcd.io/bbolt"
)

type boltBackend struct {
	db      *bbolt.DB
	commits committer
}

// openBolt fails with bbolt's ErrTimeout at once if another process has the file open.
func openBolt(path string) (*boltBackend, error) {
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{
		Timeout: time.Nanosecond,
		// Growing the map has to wait for all readers. Address space is free, so start large.
		InitialMmapSize: 1 << 30,
		FreelistType:    bbolt.FreelistMapType,
		NoStatistics:    true,
	})
	if err != nil {
		return nil, err
	}
	db.AllocSize = 1 << 20 // with a large map, bbolt would grow the file 16 MiB at a time
	return &boltBackend{db: db, commits: committer{db: db}}, nil
}

func (b *boltBackend) view(ctx context.Context, fn func(rawTx) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return b.db.View(func(tx *bbolt.Tx) error { return fn(&boltTx{tx: tx}) })
}

func (b *boltBackend) update(ctx context.Context, fn func(rawTx) error) error {
	return b.commits.run(ctx, fn)
}

func (b *boltBackend) close() error { return b.db.Close() }

type boltTx struct {
	tx     *bbolt.Tx
	writes int
}

func (t *boltTx) get(bucket, key string) ([]byte, error) {
	b := t.tx.Bucket([]byte(bucket))
	if b == nil {
		return nil, nil
	}
	return bytes.Clone(b.Get([]byte(key))), nil
}

func (t *boltTx) write(c change) error {
	if c.Value == nil {
		b := t.tx.Bucket([]byte(c.Bucket))
		if b == nil || b.Get([]byte(c.Key)) == nil {
			return nil
		}
		t.writes++
		return b.Delete([]byte(c.Key))
	}
	t.writes++
	b, err := t.tx.CreateBucketIfNotExists([]byte(c.Bucket))
	if err != nil {
		return err
	}
	if c.Ascending {
		b.FillPercent = 0.95
	}
	return b.Put([]byte(c.Key), c.Value)
}

func (t *boltTx) scan(bucket string, r Range, limit int) ([]pair, error) {
	b := t.tx.Bucket([]byte(bucket))
	if b == nil {
		return nil, nil
	}
	c := b.Cursor()
	var k, v []byte
	step := c.Next
	if r.Reverse {
		step = c.Prev
		k, v = lastBefore(c, r.Before)
	} else {
		k, v = c.Seek([]byte(r.From))
	}
	var page []pair
	for ; k != nil && len(page) < limit; k, v = step() {
		key := string(k)
		if !r.holds(key) {
			break
		}
		page = append(page, pair{key, bytes.Clone(v)})
	}
	return page, nil
}

func lastBefore(c *bbolt.Cursor, before string) (key, value []byte) {
	if before != "" {
		if next, _ := c.Seek([]byte(before)); next != nil {
			return c.Prev()
		}
	}
	return c.Last()
}
