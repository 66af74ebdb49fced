package store_test

import (
	"testing"

	"pedell/registry/store"
	"pedell/registry/store/storetest"
)

// docs/architecture.md tells the writer of a migration this.
func TestANewIndexNeedsADeleteBeforeThePut(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		earlier, record := items, item{ID: "a", Tags: []string{"red"}}
		earlier.Indexes = nil
		must(t, s.Update(t.Context(), func(tx *store.Tx) error { return earlier.Put(tx, &record) }))
		indexed := func() (n int) {
			view(t, s, func(tx *store.Tx) { n = len(collect(t, items.Entries(tx, byTag, store.Range{}))) })
			return n
		}
		put(t, s, record)
		equal(t, indexed(), 0)
		must(t, s.Update(t.Context(), func(tx *store.Tx) error {
			if err := items.Delete(tx, record.ID); err != nil {
				return err
			}
			return items.Put(tx, &record)
		}))
		equal(t, indexed(), 1)
	})
}

func TestPrefetchMakesOneRoundTripOfABatch(t *testing.T) {
	for _, b := range backends[1:] { // the first is a file of the process's own
		s := b.fresh(t)(store.Options{})
		put(t, s, numbered(3)...)
		for want, prefetched := range map[int][]string{3: nil, 1: {id(0), id(1), id(2)}} {
			view(t, s, func(tx *store.Tx) {
				trips := tx.CountTrips()
				must(t, items.Prefetch(tx, prefetched...))
				for n := range 3 {
					_, err := items.Get(tx, id(n))
					must(t, err)
				}
				equal(t, *trips, want)
			})
		}
	}
}

func TestTheStoresOfTestsRunEachUpdateTwice(t *testing.T) {
	storetest.Each(t, nil, func(t *testing.T, s *store.Store) {
		runs := 0
		must(t, s.Update(t.Context(), func(tx *store.Tx) error {
			runs++
			return increment(tx)
		}))
		equal(t, []int{runs, get(t, s, "counter").N}, []int{2, 1})
	})
}
