package store_test

import (
	"errors"
	"flag"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"pedell/registry/store"
)

func TestMain(m *testing.M) {
	if dir := os.Getenv(guestVariable); dir != "" {
		stuckGuest(dir)
	}
	_ = flag.Set("rapid.seed", "1") // the command line overrides these
	_ = flag.Set("rapid.checks", "30")
	_ = flag.Set("rapid.nofailfile", "true")
	m.Run()
}

// A model is what the table of items should hold.
type model map[string]item

var (
	words  = rapid.StringOfN(rapid.SampledFrom([]rune("ab\x00é")), 1, 3, -1)
	bounds = rapid.OneOf(rapid.Just(""), words)
	ranges = rapid.Custom(func(t *rapid.T) store.Range {
		return store.Range{From: bounds.Draw(t, "from"), Before: bounds.Draw(t, "before"), Reverse: rapid.Bool().Draw(t, "reverse")}
	})
	tags  = rapid.SampledFrom([]string{"x", "y", store.Key("x", "y"), "xy"})
	steps = rapid.Custom(func(t *rapid.T) step {
		return step{
			Item:   item{ID: words.Draw(t, "id"), Name: bounds.Draw(t, "name"), Tags: rapid.SliceOfN(tags, 1, 3).Draw(t, "tags")},
			Delete: rapid.IntRange(0, 3).Draw(t, "kind") == 3,
			Read:   ranges.Draw(t, "range"),
		}
	})
)

type step struct {
	Item   item
	Delete bool
	Read   store.Range
}

func (m model) holder(name string) *item {
	for _, i := range m {
		if name != "" && i.Name == name {
			return &i
		}
	}
	return nil
}

func (m model) do(t tester, tx *store.Tx, s step) {
	equal(t, items.Prefetch(tx, s.Item.ID, s.Read.From), nil)
	switch holder := m.holder(s.Item.Name); {
	case s.Delete:
		equal(t, items.Delete(tx, s.Item.ID), nil)
		delete(m, s.Item.ID)
	case holder != nil && holder.ID != s.Item.ID:
		equal[error](t, items.Put(tx, &s.Item), &store.TakenError{Index: "name", Value: s.Item.Name})
	default:
		equal(t, items.Put(tx, &s.Item), nil)
		m[s.Item.ID] = s.Item
	}
	found, err := items.Find(tx, byName, s.Item.Name)
	equal(t, err, nil)
	equal(t, found, m.holder(s.Item.Name))
	m.check(t, tx, s.Read)
}

func within[T any](byKey map[string]T, r store.Range) (values []T) {
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		if key >= r.From && (r.Before == "" || key < r.Before) {
			values = append(values, byKey[key])
		}
	}
	if r.Reverse {
		slices.Reverse(values)
	}
	return values
}

func (m model) check(t tester, tx *store.Tx, r store.Range) {
	records, tagged := map[string]*item{}, map[string]string{}
	names, entries := map[string]store.Entry{}, map[string]store.Entry{}
	for key, i := range m {
		records[key] = &i
		if i.Name != "" {
			names[i.Name] = store.Entry{Value: i.Name, Key: key}
		}
		for _, tag := range i.Tags {
			if entries[store.Key(tag, key)] = (store.Entry{Value: tag, Key: key}); tag == "x" {
				tagged[key] = key
			}
		}
	}
	equal(t, collect(t, items.Scan(tx, r)), within(records, r))
	equal(t, collect(t, items.Entries(tx, byName, r)), within(names, r))
	n, errCount := items.Count(tx, r, 20)
	equal(t, n, min(20, len(within(records, r))))
	keys, errKeys := items.Keys(tx, byTag, "x")
	equal(t, keys, within(tagged, store.Range{}))
	equal(t, errors.Join(errCount, errKeys), nil)
	r = store.Range{From: "x", Before: "x\xff", Reverse: r.Reverse}.After(strings.Repeat("x\x00", len(r.From)%2) + r.From)
	equal(t, collect(t, items.Entries(tx, byTag, r)), within(entries, r))
}

func TestStoreAgreesWithAModel(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		rapid.Check(t, func(t *rapid.T) {
			must(t, items.Prune(ctx, s, "\xff"))
			saved := model{}
			for range 3 {
				script := rapid.SliceOfN(steps, 10, 30).Draw(t, "script")
				var m model
				var outcome error
				run := func(tx *store.Tx) error {
					m = maps.Clone(saved)
					for _, s := range script {
						m.do(t, tx, s)
					}
					return outcome
				}
				switch rapid.IntRange(0, 5).Draw(t, "ending") {
				case 4:
					must(t, s.Rehearse(ctx, run))
				case 5:
					outcome = errOwn
					is(t, s.Update(ctx, run), errOwn)
				default:
					must(t, s.Update(ctx, run))
					saved = m
				}
				must(t, s.View(ctx, func(tx *store.Tx) error {
					saved.check(t, tx, store.Range{})
					return nil
				}))
			}
		})
	})
}
