package registry

import (
	"context"
	"errors"
	"maps"
	"slices"
	"testing"

	bolterrors "go.etcd.io/bbolt/errors"

	"pedell/registry/store"
)

// staysSound ends each test of a site, so that the operations and the check vouch for each other.
func (s *site) staysSound() {
	report, err := s.CheckStore(context.WithoutCancel(s.ctx), root, store.CheckOptions{})
	if !errors.Is(err, bolterrors.ErrDatabaseNotOpen) { // some tests close their store
		s.is("the store's flaws", must(report, err).Flaws, "[]")
	}
}

func TestTheCheckKnowsEachTable(t *testing.T) {
	s := newSite(t)
	checked := must(s.CheckStore(s.ctx, root, store.CheckOptions{})).Records
	s.is("the tables of schema()", slices.Sorted(maps.Keys(checked)), slices.Sorted(slices.Values(bucketNames())))
}

func TestTheCheckFindsWhatAPersonLeftBehind(t *testing.T) {
	eachSite(t, func(s *site) {
		s.run("hr", row("1", "Ada Lind", "1980-01-01", staff("physics")))
		s.activate("ada.lind")
		s.visit("ada.lind", wiki, "ada")
		var d *dossier
		s.directly(func(w *work) error {
			d = must(w.find("ada.lind"))
			return people.Delete(w.tx, d.ID)
		})
		var tables []string
		for _, flaw := range must(s.CheckStore(s.ctx, root, store.CheckOptions{Repair: true})).Flaws {
			s.is("problem", flaw.Problem, `refers to "`+d.ID+`" of people, which does not exist`)
			tables = append(tables, flaw.Table)
		}
		s.is("tables", tables, "[credentials pairings consents sessions links]")
		s.directly(func(w *work) error { return people.Put(w.tx, d) })
	})
}
