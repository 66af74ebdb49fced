package store_test

import (
	"errors"
	"fmt"
	"testing"

	"pedell/registry/store"
)

// check takes an item's note for the name or id of another.
func check(t *testing.T, s *store.Store, repair bool) *store.Report {
	t.Helper()
	schema := items.Schema(func(i *item) []store.Ref {
		if len(i.Note) > 100 {
			return nil
		}
		return []store.Ref{items.Ref(i.Note, byName)}
	})
	report, err := s.Check(t.Context(), []store.Schema{schema}, store.CheckOptions{Repair: repair})
	must(t, err)
	return report
}

func TestTheCheckNamesEachFlawAndRepairsIndexes(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		put(t, s,
			item{ID: "a", Name: "ann", Tags: []string{"x", "x"}, Until: epoch.AddDate(100, 0, 0)}, item{ID: "b", Name: "bob", Note: "ann"},
			item{ID: "c", Name: "cem", Note: "a"}, item{ID: "expired", Note: "nobody", Until: epoch.AddDate(-100, 0, 0)})
		sound(t, s, 4)
		must(t, s.Update(t.Context(), func(tx *store.Tx) error {
			return errors.Join(
				tx.Tamper("items.tag", "x\x00a", ""), tx.Tamper("items.tag", "y\x00gone", "gone"), tx.Tamper("items.name", "bob", "a"),
				tx.Tamper("items", "c", `{"ID":"c","Name":"cem","N":"secret"}`), tx.Tamper("items", "d", `{"ID":"d","Name":"ann","Age":3}`),
				tx.Tamper("items", "e", `{"ID":"f","Note":"nobody"}`), tx.Tamper("others", "a", "{}"))
		}))
		problems := func(r *store.Report, repairable bool) (all []string) {
			for _, f := range r.Flaws {
				if f.Repairable == repairable {
					all = append(all, fmt.Sprint(f.Table, " ", f.Key, " ", f.Problem))
				}
			}
			return all
		}
		lasting := []string{
			"items c cannot be read at /N", "items d has a field that this release does not know at /Age", `items e belongs under the key "f"`,
			`items d has the same value in items.name as "a"`, `items e refers to "nobody" of items, which does not exist`,
			"others  this release has no such table or index",
		}
		found := check(t, s, false)
		equal(t, problems(found, false), lasting)
		equal(t, problems(found, true), []string{
			"items a is missing from items.tag", "items b is missing from items.name",
			"items a has a stray entry in items.name", "items gone has a stray entry in items.tag",
		})
		repaired := check(t, s, true)
		equal(t, problems(repaired, false), lasting)
		equal(t, []int{repaired.Repaired, repaired.Flawed}, []int{3, len(lasting)})
		view(t, s, func(tx *store.Tx) { // the record that cannot be read keeps its name
			equal(t, collect(t, items.Entries(tx, byName, store.Range{})), []store.Entry{
				{Value: "ann", Key: "a"}, {Value: "bob", Key: "b"}, {Value: "cem", Key: "c"},
			})
		})
	})
}
