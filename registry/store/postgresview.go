package store

import (
	"bytes"
	"context"
	"slices"
)

// mostReplayed bounds the values that a view keeps in order to resume. A page of ours reads far fewer.
const mostReplayed = 2000

// A postgresView outlasts the loss of its connection. Its function must not run twice, so it takes a new snapshot and
// repeats its reads there: if each gives what it gave, the function cannot tell that it has not had that one all along.
type postgresView struct {
	backend *postgresBackend
	ctx     context.Context
	tx      *postgresTx
	// replays each report whether a read gives the same in another transaction.
	replays []func(*postgresTx) bool
	values  int
}

const beginView = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"

func (b *postgresBackend) view(ctx context.Context, fn func(reader) error) error {
	tx, err := b.begin(ctx, beginView)
	if err != nil {
		return err
	}
	v := &postgresView{backend: b, ctx: ctx, tx: tx}
	defer func() { v.tx.end() }()
	tx.cache.far = v
	return fn(tx.cache)
}

func (v *postgresView) getAll(places []place) ([][]byte, error) {
	places = slices.Clone(places) // the caller reuses them
	return resumable(v, func(tx *postgresTx) ([][]byte, error) { return tx.getAll(places) }, bytes.Equal)
}

func (v *postgresView) scan(q query) ([]pair, error) {
	return resumable(v, func(tx *postgresTx) ([]pair, error) { return tx.scan(q) },
		func(a, b pair) bool { return a.Key == b.Key && bytes.Equal(a.Value, b.Value) })
}

func resumable[T any](v *postgresView, read func(*postgresTx) ([]T, error), equal func(a, b T) bool) ([]T, error) {
	result, err := read(v.tx)
	if err != nil && outage(err) && v.resume() {
		result, err = read(v.tx)
	}
	if v.values += 1 + len(result); err != nil || v.values > mostReplayed {
		v.replays, v.values = nil, mostReplayed+1
		return result, err
	}
	first := slices.Clone(result)
	v.replays = append(v.replays, func(tx *postgresTx) bool {
		again, err := read(tx)
		return err == nil && slices.EqualFunc(first, again, equal)
	})
	return result, nil
}

func (v *postgresView) resume() bool {
	if v.values > mostReplayed {
		return false
	}
	v.tx.end() // or views that fill the pool would wait for each other's places
	tx, err := v.backend.begin(v.ctx, beginView)
	if err != nil {
		return false
	}
	version := place{metaBucket, versionKey}
	same := bytes.Equal(tx.cache.known[version], v.tx.cache.known[version])
	for _, replay := range v.replays {
		same = same && replay(tx)
	}
	if !same {
		tx.end()
		return false
	}
	v.tx = tx
	return true
}
