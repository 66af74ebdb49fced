package registry

import (
	"strings"
	"testing"
)

// supplyAll lets the target "domain" take all that is due.
func (s *site) supplyAll() {
	supply := must(s.Supply("domain"))
	check(supply.Attend(s.ctx))
	must(supply.Claim(s.ctx))
	for must(supply.Due(s.ctx)) {
		must(supply.Review(s.ctx))
		if batch := must(supply.Take(s.ctx)); batch != nil {
			for _, c := range batch.Changes {
				c.Outcome = Receipt{Arrived: true, Ref: "uid=" + c.Name}
			}
			check(supply.Settle(s.ctx, batch))
		}
	}
	check(supply.Release(s.ctx, nil))
}

func TestATargetsRecordsKeepNoPasswordAndFollowErasure(t *testing.T) {
	s := newSite(t)
	policy, _, _ := s.Policy.Only([]string{"sn"}, nil)
	s.Targets = map[string]Target{"domain": {Policy: policy, Passwords: PasswordsClear, Numbers: true, Groups: []string{AllGroups}}}
	s.SendsMail = false
	must(s.SetGroup(s.ctx, root, Group{Name: "all", Rule: "true"}))
	p := s.add("Zenobia Quirinal", staff(""))
	must(s.AddAccount(s.ctx, root, p.ID, Account{Username: "zenobia.further"}))
	sealed := func() bool { return strings.Contains(s.tables()[outbox.Name], `"sealed"`) }

	must(s.SetPassword(s.ctx, root, p.ID, goodPassword))
	s.is("while it waits", []bool{sealed(), strings.Contains(s.contents(), goodPassword)}, "[true false]")
	s.supplyAll()
	s.is("once it has arrived", []bool{sealed(), s.tables()[scrubDebts.Name] != "[]"}, "[false true]")

	must(s.SetPassword(s.ctx, root, p.ID, goodPassword+"!"))
	check(s.Erase(s.ctx, root, p.ID))
	s.is("once erased", []bool{sealed(), strings.Contains(strings.ToLower(s.contents()), "zenobia")}, "[false false]")
	s.supplyAll()
	for name, records := range s.tables() {
		s.is("the id in "+name, strings.Contains(records, p.ID), name == "events")
	}
}

func TestMembersOfTheVHOAreOnlyInTargetsThatNameThem(t *testing.T) {
	s := newSite(t)
	member := &Person{Roles: []Role{{Kind: RoleVHOMember}}}
	s.directly(func(w *work) error {
		named := &target{Target: Target{Roles: []string{RoleVHOMember}}}
		s.is("counts", []bool{w.counts(&target{}, member), w.counts(named, member)}, "[false true]")
		return nil
	})
}

func TestASiteWithoutTargetsStoresNothingForThem(t *testing.T) {
	s := newSite(t)
	s.SendsMail = false
	s.run("hr", crowd(2)...)
	s.activate("kim.n0")
	must(s.SetGroup(s.ctx, root, Group{Name: "lab"}))
	must(s.Daily(s.ctx, root))
	left := s.tables()
	s.is("records", []string{left[outbox.Name], left[holdings.Name], left[numberings.Name], left[targetStates.Name]}, "[[] [] [] []]")
}

func TestWhatATargetGotIsKeptAsAKeyedDigest(t *testing.T) {
	s := newSite(t)
	digest := func(secret string) (text string) {
		s.Secret = []byte(secret)
		s.directly(func(w *work) error {
			text = w.digest(&target{}, &TargetEntry{Kind: EntryPerson, Name: "anna"})
			return nil
		})
		return text
	}
	first := digest("another")
	s.is("alike under the same key, and under a new one", []bool{digest("another") == first, digest("secret") == first}, "[true false]")
}

func TestATargetIsToldWhoseNameOnlyADelegateStated(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	policy, _, _ := s.Policy.Only(nil, nil)
	s.Targets = map[string]Target{"file": {Policy: policy, Exported: true, Roles: []string{"staff", "guest", RoleSponsoredGuest, RoleVHOMember}}}
	must(s.AddGuest(s.ctx, s.host(), newGuest("Gina Guest", lastOfMay)))
	must(s.AddPerson(s.ctx, s.officer("Sara Office", DutySecretary, "physics"), NewPerson{Details: named("Tom Typed", "1990-01-01"), Roles: []Role{guest("physics")}}))
	must(s.AddMember(s.ctx, s.inOffice("Max Manager", astro, ""), astro, newMember("Mia Member", "bonn")))
	s.run("hr", crowd(1)...)
	delegated := map[string]bool{}
	must(s.ExportTarget(s.ctx, root, "file", func(all []TargetEntry) error {
		for _, e := range all {
			delegated[e.Name] = e.Delegated
		}
		return nil
	}, SyncOptions{}))
	s.is("delegated", delegated, "map[gina.guest:true hanna.host:false kim.n0:false sara.office:false tom.typed:true vho.mia.member:true]")
}
