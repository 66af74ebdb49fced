package store

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// A page of a dump ends after so many pairs, or with the pair that reaches so many bytes.
const dumpPairs, dumpBytes = 4096, 1 << 20

// Dump is a consistent state of all records and index entries, whatever tables they belong to.
type Dump struct {
	// Version is the store's format version.
	Version int
	source  reader
}

// Dump runs fn on a snapshot, while updates go on.
func (s *Store) Dump(ctx context.Context, fn func(*Dump) error) error {
	return s.backend.view(ctx, func(r reader) error {
		version, err := formatVersion(r)
		if err != nil {
			return err
		}
		return fn(&Dump{version, r})
	})
}

// Pages yields everything in order, about a megabyte at a time.
func (d *Dump) Pages() iter.Seq2[Page, error] {
	return func(yield func(Page, error) bool) {
		buckets, err := bucketsOf(d.source)
		if err != nil {
			yield(Page{}, err)
		}
		for _, bucket := range buckets {
			for pairs, err := range pagesOf(d.source, bucket) {
				if !yield(Page{bucket, pairs}, err) || err != nil {
					return
				}
			}
		}
	}
}

// bucketsOf names the buckets that hold something, apart from the store's own.
func bucketsOf(r reader) (names []string, _ error) {
	found, err := r.scan(query{Bucket: allBuckets, KeysOnly: true})
	if err != nil {
		return nil, err
	}
	version, err := r.get(metaBucket, versionKey)
	if err != nil {
		return nil, err
	}
	if version != nil && len(found) == 0 { // this must never pass for an empty store
		return nil, errors.New("the running server is of another release; restart it")
	}
	for _, p := range found {
		if p.Key != metaBucket {
			names = append(names, p.Key)
		}
	}
	return names, nil
}

// pagesOf reads a whole bucket in bounded memory, however large its records are.
func pagesOf(r reader, bucket string) iter.Seq2[[]pair, error] {
	return func(yield func([]pair, error) bool) {
		for q := (query{Bucket: bucket, Limit: dumpPairs, Bytes: dumpBytes}); ; {
			pairs, err := r.scan(q)
			if err == nil && len(pairs) == 0 || !yield(pairs, err) || err != nil {
				return
			}
			q.Range = q.Range.After(pairs[len(pairs)-1].Key)
		}
	}
}

// Page is a run of neighbouring records or index entries.
type Page struct {
	bucket string
	pairs  []pair
}

// Records returns how many records the page holds. Index entries do not count.
func (p Page) Records() int {
	if strings.Contains(p.bucket, ".") {
		return 0
	}
	return len(p.pairs)
}

// Append encodes the page: the bucket, then each key and value, all preceded by their lengths as
// varints. Backups hold pages in this form.
func (p Page) Append(data []byte) []byte {
	data = appendField(data, p.bucket)
	for _, each := range p.pairs {
		data = appendField(appendField(data, each.Key), each.Value)
	}
	return data
}

func appendField[T string | []byte](data []byte, field T) []byte {
	return append(binary.AppendUvarint(data, uint64(len(field))), field...)
}

// ParsePage reverses [Page.Append], and refuses what no store could hold. The page refers to data.
func ParsePage(data []byte) (Page, error) {
	const longestBucket = 200
	next := func() (field []byte) { // nil at the end of the data
		size, n := binary.Uvarint(data)
		if n <= 0 || size > uint64(len(data)-n) {
			return nil
		}
		field, data = slices.Clip(data[n:n+int(size)]), data[n+int(size):]
		return field
	}
	bucket := next()
	if len(bucket) == 0 || len(bucket) > longestBucket || bytes.IndexByte(bucket, 0) >= 0 || string(bucket) == metaBucket {
		return Page{}, errors.New("a page of records names no table")
	}
	page := Page{bucket: string(bucket)}
	for last := ""; len(data) > 0; {
		key, value := string(next()), next()
		if !storable(key) || key <= last || len(value) == 0 || len(page.pairs) == dumpPairs {
			return Page{}, fmt.Errorf("a page of %q is malformed", bucket)
		}
		page.pairs, last = append(page.pairs, pair{key, value}), key
	}
	return page, nil
}
