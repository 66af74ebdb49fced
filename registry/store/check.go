package store

import (
	"context"
	"fmt"
	"slices"

	jsonv2 "github.com/go-json-experiment/json"
)

// maxFlaws is how many flaws a [Report] lists.
const maxFlaws = 1000

// Report is the result of [Store.Check].
type Report struct {
	// Records counts by table, expired records included.
	Records map[string]int `json:"records"`
	// Flawed counts all flaws, and Flaws lists the first.
	Flawed int    `json:"flawed"`
	Flaws  []Flaw `json:"flaws"`
	// Repaired counts the index entries that were put right before the report was made.
	Repaired int `json:"repaired"`

	mends []func(*Tx) (bool, error)
}

// Flaw is something that no transaction leaves behind. It quotes keys, but no other part of a record.
type Flaw struct {
	Table   string `json:"table"`
	Key     string `json:"key"`
	Problem string `json:"problem"`
	// Repairable says that it lies in an index, which can be made again from the records.
	Repairable bool `json:"repairable"`
}

// Ref is a record's mention of another, which has to exist. The zero value mentions nothing.
type Ref struct{ anyOf []place }

// Ref mentions the record with this key, or with this value in one of the given unique indexes.
// The empty key mentions nothing.
func (t *Table[T]) Ref(key string, orIn ...*Index[T]) Ref {
	if key == "" {
		return Ref{}
	}
	ref := Ref{[]place{{t.Name, key}}}
	for _, index := range orIn {
		ref.anyOf = append(ref.anyOf, place{t.bucket(index), key})
	}
	return ref
}

// Schema describes a table to [Store.Check] and [Store.Sweep].
type Schema struct {
	name    string
	indexes []string // the buckets of its indexes and its expiry list
	check   func(*checking) error
	sweep   func(context.Context, *Store) error // nil unless its records expire
}

// Schema describes the table. refs, unless nil, returns what a record mentions.
func (t *Table[T]) Schema(refs func(*T) []Ref) Schema {
	var indexes []string
	for _, index := range t.Indexes {
		indexes = append(indexes, t.bucket(index))
	}
	var sweep func(context.Context, *Store) error
	if t.Expires != nil {
		indexes, sweep = append(indexes, t.expiryBucket()), t.Sweep
	}
	return Schema{t.Name, indexes, func(c *checking) error {
		return (&tableCheck[T]{c, t, refs, map[string]int{}}).run(indexes)
	}, sweep}
}

// CheckOptions are all optional.
type CheckOptions struct {
	// Repair makes the indexes agree with the records. It changes no record.
	Repair bool
	// Progress hears how many records have been read.
	Progress func(records int)
}

// Check reads a snapshot of the whole store, while updates go on. Each record has to decode with no
// unknown field, lie under its own key, have exactly its index entries, and mention only what exists.
func (s *Store) Check(ctx context.Context, tables []Schema, opts CheckOptions) (*Report, error) {
	for repaired := 0; ; {
		c := &checking{Report: Report{Records: map[string]int{}, Flaws: []Flaw{}, Repaired: repaired}, progress: opts.Progress}
		err := s.View(ctx, func(tx *Tx) error {
			c.tx = tx
			return c.run(tables)
		})
		if err == nil && opts.Repair {
			var n int
			n, err = s.mend(ctx, c.mends)
			repaired += n
		}
		if err != nil {
			return nil, err
		}
		if repaired == c.Repaired {
			return &c.Report, nil
		}
	}
}

func (s *Store) mend(ctx context.Context, mends []func(*Tx) (bool, error)) (total int, _ error) {
	for batch := range slices.Chunk(mends, 200) {
		var n int
		err := s.Update(ctx, func(tx *Tx) error {
			n = 0
			for _, mend := range batch {
				if changed, err := mend(tx); err != nil {
					return err
				} else if changed {
					n++
				}
			}
			return nil
		})
		if err != nil {
			return total, err
		}
		total += n
	}
	return total, nil
}

type checking struct {
	Report
	tx       *Tx
	progress func(int)
	read     int
}

func (c *checking) run(tables []Schema) error {
	unknown, err := bucketsOf(c.tx.source)
	if err != nil {
		return err
	}
	for _, table := range tables {
		c.Records[table.name] = 0
		if err := table.check(c); err != nil {
			return err
		}
		unknown = slices.DeleteFunc(unknown, func(b string) bool { return b == table.name || slices.Contains(table.indexes, b) })
	}
	for _, bucket := range unknown {
		c.flaw(bucket, "", nil, "this release has no such table or index")
	}
	return nil
}

func (c *checking) flaw(table, key string, mend func(*Tx) (bool, error), format string, args ...any) {
	const mostMends = 100_000 // at a time; the next round finds the rest
	if c.Flawed++; len(c.Flaws) < maxFlaws {
		c.Flaws = append(c.Flaws, Flaw{table, key, fmt.Sprintf(format, args...), mend != nil})
	}
	if mend != nil && len(c.mends) < mostMends {
		c.mends = append(c.mends, mend)
	}
}

var strictDecoding = jsonv2.JoinOptions(decoding, jsonv2.RejectUnknownMembers(true))
