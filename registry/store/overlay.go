package store

import (
	"bytes"
	"maps"
	"slices"

	"github.com/google/btree"
)

// An overlay keeps writes in memory, in order, and shows them on top of what lies below.
type overlay struct {
	below   reader
	buckets map[string]*layer
}

// A layer holds the writes to one bucket. A nil value hides the key below.
type layer struct {
	*btree.BTreeG[pair]
	ascending bool
}

func newOverlay(below reader) *overlay { return &overlay{below: below, buckets: map[string]*layer{}} }

func (o *overlay) write(c change) {
	l := o.buckets[c.Bucket]
	if l == nil {
		l = &layer{BTreeG: btree.NewG(16, func(a, b pair) bool { return a.Key < b.Key })}
		o.buckets[c.Bucket] = l
	}
	l.ascending = l.ascending || c.Ascending
	l.ReplaceOrInsert(pair{c.Key, c.Value})
}

// changes returns the last write to each key, in order.
func (o *overlay) changes() []change {
	var all []change
	for _, bucket := range slices.Sorted(maps.Keys(o.buckets)) {
		l := o.buckets[bucket]
		l.Ascend(func(p pair) bool {
			all = append(all, change{bucket, p.Key, p.Value, l.ascending})
			return true
		})
	}
	return all
}

func (o *overlay) get(bucket, key string) ([]byte, error) {
	if l := o.buckets[bucket]; l != nil {
		if p, written := l.Get(pair{Key: key}); written {
			return bytes.Clone(p.Value), nil
		}
	}
	return o.below.get(bucket, key)
}

func (o *overlay) scan(q query) ([]pair, error) {
	l := o.buckets[q.Bucket]
	if l == nil {
		return o.below.scan(q)
	}
	var page []pair
	for limit := q.Limit; ; q.Limit = max(q.Limit, min(4*q.Limit, largestPage)) {
		below, err := o.below.scan(q)
		if err != nil {
			return nil, err
		}
		var last string // where what we know of the keys below ends, unless we know them all
		if len(below) == q.Limit {
			last = below[q.Limit-1].Key
		}
		if page = l.merge(page, below, q.Range, last, limit); len(page) == limit || last == "" {
			return page, nil
		}
		q.Range = q.Range.After(last)
	}
}

// merge appends to page, up to limit, the pairs below as changed by the layer's writes in a range.
// It leaves out the writes that come after last.
func (l *layer) merge(page, below []pair, r Range, last string, limit int) []pair {
	precedes := func(a, b string) bool { return a != b && (a < b) != r.Reverse }
	l.walk(r, func(p pair) bool {
		if last != "" && precedes(last, p.Key) {
			return false
		}
		for ; len(below) > 0 && !precedes(p.Key, below[0].Key); below = below[1:] {
			if below[0].Key != p.Key {
				page = append(page, below[0])
			}
		}
		if p.Value != nil {
			page = append(page, pair{p.Key, bytes.Clone(p.Value)})
		}
		return len(page) < limit
	})
	page = append(page, below...)
	return page[:min(len(page), limit)]
}

func (l *layer) walk(r Range, fn func(pair) bool) {
	within := func(p pair) bool { return p.Key == r.Before && r.Reverse || r.holds(p.Key) && fn(p) }
	switch {
	case !r.Reverse:
		l.AscendGreaterOrEqual(pair{Key: r.From}, within)
	case r.Before == "":
		l.Descend(within)
	default:
		l.DescendLessOrEqual(pair{Key: r.Before}, within)
	}
}
