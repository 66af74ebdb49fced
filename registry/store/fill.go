package store

import (
	"context"
	"crypto/rand"
	"errors"
)

// originKey holds the id of the move or restore that filled the store.
const originKey = "origin"

// ErrOccupied refuses to fill a store that has records.
var ErrOccupied = errors.New("it has records already, and none is ever overwritten; give an empty database")

var errOvertaken = errors.New("another move or restore has taken over, or the store was reopened")

// Fill gives an empty store a format version and the pages that produce puts. The store is closed
// until all are in. After a failure it stays so, and counts as empty for the next attempt.
func (s *Store) Fill(ctx context.Context, version int, produce func(put func(Page) error) error) error {
	f := filling{s, state{version, Filling, rand.Text()}}
	if err := f.begin(ctx, false); err != nil {
		return err
	}
	if err := produce(func(p Page) error { return f.put(ctx, p) }); err != nil {
		return err
	}
	return f.finish(ctx)
}

// A filling writes to a store for as long as that has its state.
type filling struct {
	*Store
	claim state
}

// vacant refuses a store whose records anyone could miss. With overMoved, those that a finished
// move has left behind do not count.
func vacant(r reader, overMoved bool) error {
	now, err := readState(r)
	if err != nil || now.closure == Filling || now.closure == Moved && overMoved {
		return err
	}
	buckets, err := bucketsOf(r)
	if len(buckets) > 0 || now.closure != "" {
		return ErrOccupied
	}
	return err
}

// begin closes the store, and deletes what an earlier attempt or a move has left in it.
func (f filling) begin(ctx context.Context, overMoved bool) error {
	var left []string
	err := f.alone(ctx, func(r reader, _ state) (_ []change, err error) {
		if err = vacant(r, overMoved); err == nil {
			left, err = bucketsOf(r)
		}
		return []change{f.claim.change()}, err
	})
	if err != nil || len(left) == 0 {
		return err
	}
	for _, bucket := range left {
		if err := f.empty(ctx, bucket); err != nil {
			return err
		}
	}
	return f.Scrub(ctx) // people may have been erased since those records were written
}

func (f filling) empty(ctx context.Context, bucket string) error {
	for rest := (Range{}); ; {
		var pairs []pair
		err := f.write(ctx, func(r reader) (changes []change, err error) {
			pairs, err = r.scan(query{Bucket: bucket, Range: rest, Limit: dumpPairs, KeysOnly: true})
			for _, p := range pairs {
				changes = append(changes, change{Bucket: bucket, Key: p.Key})
			}
			return changes, err
		})
		if err != nil || len(pairs) == 0 {
			return err
		}
		rest = rest.After(pairs[len(pairs)-1].Key)
	}
}

func (f filling) put(ctx context.Context, page Page) error {
	changes := make([]change, len(page.pairs))
	for i, p := range page.pairs {
		changes[i] = change{page.bucket, p.Key, p.Value, true}
	}
	return f.write(ctx, func(reader) ([]change, error) { return changes, nil })
}

func (f filling) finish(ctx context.Context) error {
	return f.write(ctx, func(reader) ([]change, error) {
		origin := change{Bucket: metaBucket, Key: originKey, Value: []byte(f.claim.by)}
		return []change{origin, state{version: f.claim.version}.change()}, nil
	})
}

func (f filling) write(ctx context.Context, p plan) error {
	return f.alone(ctx, func(r reader, now state) ([]change, error) {
		if now != f.claim {
			return nil, errOvertaken
		}
		return p(r)
	})
}
