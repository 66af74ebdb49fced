package registry

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"encoding/base64"
	"encoding/binary"
	"iter"
	"strings"

	"pedell/registry/store"
)

// work is one transaction on someone's behalf.
type work struct {
	*Registry
	tx    *store.Tx
	today Date
	by    Rights
	// These are read at most once.
	unitsRead  map[string]*Unit
	ruleGroups []*Group
}

func (r *Registry) begin(tx *store.Tx) *work {
	return &work{Registry: r, tx: tx, today: DateOf(tx.Now(), r.Zone)}
}

// as begins work for an actor who needs a permission, at least somewhere.
func (r *Registry) as(tx *store.Tx, by Actor, need Permission) (w *work, err error) {
	w = r.begin(tx)
	if w.by, err = w.rightsOf(by); err != nil {
		return nil, err
	}
	return w, w.require(need)
}

type transact func(context.Context, func(*store.Tx) error) error

func within[T any](ctx context.Context, run transact, r *Registry, by Actor, need Permission,
	fn func(*work) (T, error),
) (result T, err error) {
	err = run(ctx, func(tx *store.Tx) error {
		w, err := r.as(tx, by, need)
		if err == nil {
			result, err = fn(w)
		}
		return err
	})
	if err != nil {
		var none T
		return none, err
	}
	return result, nil
}

func read[T any](ctx context.Context, r *Registry, by Actor, need Permission, fn func(*work) (T, error)) (T, error) {
	return within(ctx, r.store.View, r, by, need, fn)
}

// write may run fn more than once.
func write[T any](ctx context.Context, r *Registry, by Actor, need Permission, fn func(*work) (T, error)) (T, error) {
	return within(ctx, r.store.Update, r, by, need, fn)
}

// do is write for an operation without a result.
func (r *Registry) do(ctx context.Context, by Actor, need Permission, fn func(*work) error) error {
	_, err := write(ctx, r, by, need, func(w *work) (struct{}, error) { return struct{}{}, fn(w) })
	return err
}

// system acts for the registry itself, in what schedules and committed feed runs do.
var system = Operator("pedell")

// collect reads a whole scan. The result is never nil.
func collect[T any](scan iter.Seq2[T, error]) ([]T, error) {
	all := []T{}
	for item, err := range scan {
		if err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, nil
}

// deleteAll removes the records that an index has under a value, or under one that begins with it as a part.
func deleteAll[T any](tx *store.Tx, table *store.Table[T], index *store.Index[T], value string) error {
	entries, err := collect(table.Entries(tx, index, store.Prefix(value)))
	for i := 0; err == nil && i < len(entries); i++ {
		err = table.Delete(tx, entries[i].Key)
	}
	return err
}

// deleteRange removes the records whose keys lie in a range.
func deleteRange[T any](tx *store.Tx, table *store.Table[T], r store.Range) error {
	for record, err := range table.Scan(tx, r) {
		if err == nil {
			err = table.Delete(tx, table.Key(record))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// indexOn declares an index with one value for each record.
func indexOn[T any](name string, value func(*T) string) *store.Index[T] {
	return &store.Index[T]{Name: name, Values: func(record *T) []string { return []string{value(record)} }}
}

var idEncoding = base32.NewEncoding("0123456789abcdefghjkmnpqrstvwxyz").WithPadding(base32.NoPadding)

// newID returns the time in milliseconds and 80 random bits. Ids that are made together sort
// together, so a large import writes few pages.
func (w *work) newID() string {
	var id [18]byte
	binary.BigEndian.PutUint64(id[:], uint64(w.tx.Now().UnixMilli()))
	rand.Read(id[8:])
	return idEncoding.EncodeToString(id[2:])
}

// shortID tells apart the roles, grants or accounts of one person.
func shortID() string { return strings.ToLower(rand.Text()[:8]) }

// hashOf is how secrets, and names that must not be readable, are stored.
func hashOf[S ~string](text S) string {
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}
