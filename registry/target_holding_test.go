package registry

import (
	"testing"

	"pedell/registry/store"
	"pedell/registry/store/storetest"
)

func TestARestoredStoreGivesLaterNumbersOutAgain(t *testing.T) {
	s := newSite(t)
	numberOf := func(s *site, name string) (number int) {
		policy, _, _ := s.Policy.Only([]string{"sn"}, nil)
		s.Targets = map[string]Target{"domain": {Policy: policy, Numbers: true}}
		id := s.add(name, staff("")).ID
		s.supplyAll()
		s.directly(func(w *work) error {
			number = must(numberings.Get(w.tx, subject{kind: EntryPerson, id: id}.numberKey())).Number
			return nil
		})
		return number
	}
	first, restored := numberOf(s, "Anna Aa"), storetest.Open(t, s.clock.now)
	check(s.store.Dump(s.ctx, func(d *store.Dump) error {
		return restored.Fill(s.ctx, d.Version, func(fill func(store.Page) error) error {
			for page, err := range d.Pages() {
				check(fill(must(page, err)))
			}
			return nil
		})
	}))
	copied := &site{must(New(s.ctx, restored, testConfig())), t, s.ctx, s.clock}
	s.is("the next number in each", []int{numberOf(s, "Bo Bb"), numberOf(copied, "Cem Cc")}, []int{first + 1, first + 1})
}
