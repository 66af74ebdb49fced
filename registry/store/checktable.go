package store

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	jsonv2 "github.com/go-json-experiment/json"
)

type tableCheck[T any] struct {
	*checking
	table *Table[T]
	refs  func(*T) []Ref
	sound map[string]int // by bucket, the entries that the records have vouched for
}

func (c *tableCheck[T]) run(indexes []string) error {
	for pairs, err := range pagesOf(c.tx.source, c.table.Name) {
		if err != nil {
			return err
		}
		for part := range slices.Chunk(pairs, 256) { // so that what they mention fits into the cache
			if err := c.records(part); err != nil {
				return err
			}
		}
		c.Records[c.table.Name] += len(pairs)
		if c.read += len(pairs); c.progress != nil {
			c.progress(c.read)
		}
	}
	for _, bucket := range indexes {
		if err := c.index(bucket); err != nil {
			return err
		}
	}
	return nil
}

// records checks some records, with one round trip for all that they lead to.
func (c *tableCheck[T]) records(pairs []pair) error {
	entries, refs := make([][]place, len(pairs)), make([][]Ref, len(pairs))
	var needed []place
	for i, p := range pairs {
		record := c.decode(p)
		entries[i] = c.table.places(p.Key, record)
		needed = append(needed, entries[i]...)
		if record != nil && c.refs != nil && !c.table.expired(c.tx, record) {
			refs[i] = c.refs(record)
		}
		for _, ref := range refs[i] {
			needed = append(needed, ref.anyOf...)
		}
	}
	err := c.tx.prefetch(needed)
	for i, p := range pairs {
		for _, at := range entries[i] {
			err = cmp.Or(err, c.entry(p.Key, at))
		}
		for _, ref := range refs[i] {
			err = cmp.Or(err, c.mention(p.Key, ref))
		}
	}
	return err
}

// decode returns nil for a record that the table could not read either.
func (c *tableCheck[T]) decode(p pair) *T {
	record := new(T)
	if err := jsonv2.Unmarshal(p.Value, record, strictDecoding); err != nil {
		where := ""
		if e, ok := errors.AsType[*jsonv2.SemanticError](err); ok {
			where = " at " + string(e.JSONPointer)
		}
		if record, _ = c.table.decode(p.Value); record == nil {
			c.flaw(c.table.Name, p.Key, nil, "cannot be read%s", where)
			return nil
		}
		c.flaw(c.table.Name, p.Key, nil, "has a field that this release does not know%s", where)
	}
	if own := c.table.Key(record); own != p.Key {
		c.flaw(c.table.Name, p.Key, nil, "belongs under the key %q", own)
	}
	return record
}

func (c *tableCheck[T]) entry(key string, at place) error {
	holder, err := c.tx.get(at.Bucket, at.Key)
	if err != nil {
		return err
	}
	if string(holder) == key {
		c.sound[at.Bucket]++
		return nil
	}
	t := c.table
	if shared, err := t.vouches(c.tx, string(holder), at); err != nil {
		return err
	} else if shared {
		c.flaw(t.Name, key, nil, "has the same value in %s as %q", at.Bucket, holder)
		return nil
	}
	c.flaw(t.Name, key, func(tx *Tx) (bool, error) { return t.mendEntry(tx, at, key) }, "is missing from %s", at.Bucket)
	return nil
}

func (c *tableCheck[T]) mention(key string, ref Ref) error {
	for _, at := range ref.anyOf {
		if found, err := c.tx.get(at.Bucket, at.Key); found != nil || err != nil {
			return err
		}
	}
	if len(ref.anyOf) > 0 {
		c.flaw(c.table.Name, key, nil, "refers to %q of %s, which does not exist", ref.anyOf[0].Key, ref.anyOf[0].Bucket)
	}
	return nil
}

// index looks for stray entries. It can have none if it holds just as many as were vouched for.
func (c *tableCheck[T]) index(bucket string) error {
	t, held := c.table, 0
	for pairs, err := range pagesOf(c.tx.source, bucket) {
		if err != nil {
			return err
		}
		held += len(pairs)
	}
	if held == c.sound[bucket] {
		return nil
	}
	return c.tx.each(query{Bucket: bucket}, func(p pair) (bool, error) {
		at, key := place{bucket, p.Key}, string(p.Value)
		sound, err := t.vouches(c.tx, key, at)
		if err == nil && !sound {
			c.flaw(t.Name, key, func(tx *Tx) (bool, error) { return t.mendEntry(tx, at, "") }, "has a stray entry in %s", bucket)
		}
		return true, err
	})
}

// places returns where a record's entries belong, each once.
func (t *Table[T]) places(key string, record *T) (all []place) {
	for _, e := range t.entries(key, record) {
		all = append(all, place{e.bucket, e.key})
	}
	slices.SortFunc(all, func(a, b place) int {
		return cmp.Or(strings.Compare(a.Bucket, b.Bucket), strings.Compare(a.Key, b.Key))
	})
	return slices.Compact(all)
}

// vouches reports whether the record with a key should have an entry. One that cannot be read
// keeps those that it has, so that its names go to nobody else.
func (t *Table[T]) vouches(tx *Tx, key string, at place) (bool, error) {
	data, err := tx.get(t.Name, key)
	if data == nil {
		return false, err
	}
	record, _ := t.decode(data)
	return record == nil || slices.Contains(t.places(key, record), at), nil
}

// mendEntry gives an entry that its holder does not vouch for to the claimant, or else deletes it.
// It looks again, since the store has moved on since the check.
func (t *Table[T]) mendEntry(tx *Tx, at place, claimant string) (changed bool, _ error) {
	holder, err := tx.get(at.Bucket, at.Key)
	held, heldErr := t.vouches(tx, string(holder), at)
	claimed, claimedErr := t.vouches(tx, claimant, at)
	switch err = cmp.Or(err, heldErr, claimedErr); {
	case err != nil:
		return false, fmt.Errorf("repairing %s: %w", at.Bucket, err)
	case held, holder == nil && !claimed:
		return false, nil
	case claimed:
		return true, tx.put(change{Bucket: at.Bucket, Key: at.Key, Value: []byte(claimant)})
	}
	return true, tx.delete(at.Bucket, at.Key)
}
