package store

import (
	"bytes"
	"fmt"
	"slices"
)

func (t *Table[T]) bucket(index *Index[T]) string { return t.Name + "." + index.Name }

// An entry points from an index or the expiry list to a record.
type entry[T any] struct {
	bucket, key string
	unique      *Index[T]
	ascending   bool
}

func (t *Table[T]) entries(key string, record *T) []entry[T] {
	if record == nil {
		return nil
	}
	var all []entry[T]
	for _, index := range t.Indexes {
		for _, value := range index.Values(record) {
			switch {
			case value == "":
			case index.Unique:
				all = append(all, entry[T]{t.bucket(index), value, index, index.Ascending})
			default:
				all = append(all, entry[T]{t.bucket(index), Key(value, key), nil, index.Ascending})
			}
		}
	}
	if at := t.expiry(record); !at.IsZero() {
		all = append(all, entry[T]{t.expiryBucket(), Key(TimeKey(at), key), nil, false})
	}
	return all
}

// checkEntries refuses entries that cannot be stored, or that could never be removed because JSON
// has changed the text from which they are made.
func (t *Table[T]) checkEntries(tx *Tx, key string, data []byte, entries []entry[T]) error {
	for _, e := range entries {
		if err := tx.mayPut(e.bucket, e.key); err != nil {
			return err
		}
	}
	if !bytes.Contains(data, []byte(`\ufffd`)) && !bytes.ContainsRune(data, '\ufffd') {
		return nil
	}
	stored, err := t.decode(data)
	if err != nil {
		return err
	}
	for _, e := range t.entries(key, stored) {
		if !slices.Contains(entries, e) {
			return fmt.Errorf("store: a value for %s is not valid UTF-8", e.bucket)
		}
	}
	return nil
}

// reindex replaces the entries of the record stored under key. A [TakenError] comes before any of
// the new ones is written.
func (t *Table[T]) reindex(tx *Tx, key string, after []entry[T]) error {
	if len(t.Indexes) == 0 && t.Expires == nil {
		return nil
	}
	needed := []place{{t.Name, key}}
	for _, e := range after {
		if e.unique != nil {
			needed = append(needed, place{e.bucket, e.key})
		}
	}
	if err := tx.prefetch(needed); err != nil {
		return err
	}
	previous, err := t.load(tx, key)
	if err != nil {
		return err
	}
	before := t.entries(key, previous)
	added := slices.DeleteFunc(slices.Clone(after), func(e entry[T]) bool { return slices.Contains(before, e) })
	for _, e := range added {
		if err := t.claim(tx, e); err != nil {
			return err
		}
	}
	for _, e := range before {
		if !slices.Contains(after, e) {
			if err := tx.delete(e.bucket, e.key); err != nil {
				return err
			}
		}
	}
	for _, e := range added {
		if err := tx.put(change{e.bucket, e.key, []byte(key), e.ascending}); err != nil {
			return err
		}
	}
	return nil
}

// claim makes sure that a unique value is free. An expired record gives its values up.
func (t *Table[T]) claim(tx *Tx, e entry[T]) error {
	if e.unique == nil {
		return nil
	}
	key, err := tx.get(e.bucket, e.key)
	if key == nil {
		return err
	}
	if holder, err := t.Get(tx, string(key)); err != nil {
		return err
	} else if holder != nil {
		return &TakenError{Index: e.unique.Name, Value: e.key}
	}
	return t.Delete(tx, string(key))
}
