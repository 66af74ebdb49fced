package store

import (
	"context"
	"errors"
	"time"
)

func (t *Table[T]) expiryBucket() string { return t.Name + ".expiry" }

func (t *Table[T]) expiry(record *T) time.Time {
	if t.Expires == nil {
		return time.Time{}
	}
	return t.Expires(record)
}

func (t *Table[T]) expired(tx *Tx, record *T) bool {
	at := t.expiry(record)
	return !at.IsZero() && !at.After(tx.now)
}

// Sweep deletes the records that have expired.
func (t *Table[T]) Sweep(ctx context.Context, s *Store) error {
	return drain(ctx, s, t.expiryBucket(), Prefix(TimeKey(s.Now())).Before, func(tx *Tx, p pair) error {
		if err := t.Delete(tx, string(p.Value)); err != nil {
			return err
		}
		return tx.delete(t.expiryBucket(), p.Key)
	})
}

// Sweep deletes the records that have expired, in all these tables.
func (s *Store) Sweep(ctx context.Context, tables []Schema) (err error) {
	for _, t := range tables {
		if t.sweep != nil {
			err = errors.Join(err, t.sweep(ctx, s))
		}
	}
	return err
}

// Prune deletes the records whose keys sort before this one. It suits tables whose keys begin
// with a [TimeKey], which then need no expiry list.
func (t *Table[T]) Prune(ctx context.Context, s *Store, before string) error {
	if before == "" {
		return nil // as a bound it would be open
	}
	return drain(ctx, s, t.Name, before, func(tx *Tx, p pair) error { return t.Delete(tx, p.Key) })
}

// drain removes a bucket's first keys in transactions short enough not to hold up sign-ins.
func drain(ctx context.Context, s *Store, bucket, before string, remove func(*Tx, pair) error) error {
	for batch, more := 500, true; more; {
		err := s.Update(ctx, func(tx *Tx) error {
			page, err := tx.source.scan(query{Bucket: bucket, Range: Range{Before: before}, Limit: batch})
			more = len(page) == batch
			for i := 0; err == nil && i < len(page); i++ {
				err = remove(tx, page[i])
			}
			return err
		})
		if errors.Is(err, ErrFull) && batch > 1 { // a full disk has room only for small deletions
			batch, more = max(batch/4, 1), true
		} else if err != nil {
			return err
		}
	}
	return nil
}
