package store

import (
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"
)

// Table declares a kind of record, stored as JSON. Its indexes and its expiry list are kept in
// the transaction that writes the record.
type Table[T any] struct {
	Name    string
	Key     func(*T) string
	Indexes []*Index[T]
	// Expires, if set, says when a record stops existing. The zero time means never.
	Expires func(*T) time.Time
	// Ascending is a hint that new keys mostly sort last, so that pages can be filled nearly full.
	Ascending bool
}

// Index finds the records of a table by other values than their key.
type Index[T any] struct {
	Name   string
	Unique bool
	// Values returns the values under which a record is found. Empty ones are left out.
	Values func(*T) []string
	// Ascending is a hint that new values mostly sort last, as for a [Table].
	Ascending bool
}

// Entry says that an index has the record with this key under this value.
type Entry struct{ Value, Key string }

// TakenError says that another record has the same value in a unique index.
type TakenError struct{ Index, Value string }

func (e *TakenError) Error() string { return "another record has the same " + e.Index }

// Get returns the record with this key, or nil.
func (t *Table[T]) Get(tx *Tx, key string) (*T, error) {
	record, err := t.load(tx, key)
	if record == nil || t.expired(tx, record) {
		return nil, err
	}
	return record, nil
}

// load also returns a record that has expired.
func (t *Table[T]) load(tx *Tx, key string) (*T, error) {
	data, err := tx.get(t.Name, key)
	if data == nil {
		return nil, err
	}
	return t.decode(data)
}

func (t *Table[T]) decode(data []byte) (*T, error) {
	record := new(T)
	if err := json.Unmarshal(data, record); err != nil {
		return nil, fmt.Errorf("store: a record of %s is damaged: %w", t.Name, err)
	}
	return record, nil
}

// Put stores a record, over any with the same key.
func (t *Table[T]) Put(tx *Tx, record *T) error {
	data, err := json.Marshal(record)
	if err != nil {
		return err
	}
	key := t.Key(record)
	if err := t.reindex(tx, key, record); err != nil {
		return err
	}
	return tx.put(change{t.Name, key, data, t.Ascending})
}

// Delete removes the record with this key, if there is one.
func (t *Table[T]) Delete(tx *Tx, key string) error {
	if err := t.reindex(tx, key, nil); err != nil {
		return err
	}
	return tx.delete(t.Name, key)
}

// Scan yields the records whose keys lie in a range. The loop may write.
func (t *Table[T]) Scan(tx *Tx, r Range) iter.Seq2[*T, error] {
	return func(yield func(*T, error) bool) {
		err := tx.each(t.Name, r, func(p pair) (bool, error) {
			record, err := t.decode(p.Value)
			return err == nil && (t.expired(tx, record) || yield(record, nil)), err
		})
		if err != nil {
			yield(nil, err)
		}
	}
}

// Count returns how many keys lie in a range, expired ones included, but at most limit.
func (t *Table[T]) Count(tx *Tx, r Range, limit int) (int, error) {
	if limit <= 0 {
		return 0, nil
	}
	n := 0
	err := tx.each(t.Name, r, func(pair) (bool, error) {
		n++
		return n < limit, nil
	})
	return n, err
}

// Entries yields an index's entries in order, those of expired records included. The range is over
// Value in a unique index, and over Key(Value, Key) in any other. The loop may write.
func (t *Table[T]) Entries(tx *Tx, index *Index[T], r Range) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		err := tx.each(t.bucket(index), r, func(p pair) (bool, error) {
			e := Entry{Value: p.Key, Key: string(p.Value)}
			if !index.Unique {
				e.Value = strings.TrimSuffix(p.Key, "\x00"+e.Key)
			}
			return yield(e, nil), nil
		})
		if err != nil {
			yield(Entry{}, err)
		}
	}
}

// Keys returns the keys of the records that an index has under a value, expired ones included.
func (t *Table[T]) Keys(tx *Tx, index *Index[T], value string) ([]string, error) {
	if index.Unique {
		key, err := tx.get(t.bucket(index), value)
		if key == nil {
			return nil, err
		}
		return []string{string(key)}, nil
	}
	var keys []string
	err := tx.each(t.bucket(index), Prefix(value), func(p pair) (bool, error) {
		keys = append(keys, string(p.Value))
		return true, nil
	})
	return keys, err
}

// FindAll returns the records that an index has under a value, ordered by key.
func (t *Table[T]) FindAll(tx *Tx, index *Index[T], value string) ([]*T, error) {
	keys, err := t.Keys(tx, index, value)
	if err != nil {
		return nil, err
	}
	var records []*T
	for _, key := range keys {
		record, err := t.Get(tx, key)
		if err != nil {
			return nil, err
		}
		if record != nil {
			records = append(records, record)
		}
	}
	return records, nil
}

// Find returns the record that a unique index has under a value, or nil.
func (t *Table[T]) Find(tx *Tx, index *Index[T], value string) (*T, error) {
	records, err := t.FindAll(tx, index, value)
	if len(records) == 0 {
		return nil, err
	}
	return records[0], nil
}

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

// reindex replaces the entries of the record stored under key by those of next, which may be nil.
// A [TakenError] comes before any of next's entries is written.
func (t *Table[T]) reindex(tx *Tx, key string, next *T) error {
	if len(t.Indexes) == 0 && t.Expires == nil {
		return nil
	}
	previous, err := t.load(tx, key)
	if err != nil {
		return err
	}
	before, after := t.entries(key, previous), t.entries(key, next)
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
