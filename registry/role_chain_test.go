package registry

import (
	"testing"

	"pgregory.net/rapid"
)

func TestRolesOfAKindFitIntoOneTerm(t *testing.T) {
	s := newSite(t)
	s.tweakRole("guest", func(k *RoleKind) { k.Longest = 10 })
	secretary, rita := s.officer("Sven Secretary", DutySecretary, "physics"), s.add("Rita Role", staff("physics"))
	give := func(from, until Date) error {
		return errOf(s.AddRole(s.ctx, secretary, rita.ID, Role{Kind: "guest", Unit: "physics", From: from, Until: until}))
	}
	s.breaks(give("2027-03-04", "2027-03-05"), RuleLatest, "2027-03-03")
	check(give("2026-06-05", "2026-06-08"))
	s.breaks(give("2026-06-09", "2026-06-15"), RuleLatest, "2026-06-14")
	s.breaks(give("2026-05-29", "2026-06-04"), RuleEarliest, "2026-05-30")
	check(give("2026-06-09", "2026-06-14"))
	last := s.person(rita.ID).Roles[2].ID
	s.breaks(errOf(s.RenewRole(s.ctx, secretary, rita.ID, last, "", "2026-06-15")), RuleLatest, "2026-06-14")

	wish := roleWish("Rita Role")
	wish.Role.From, wish.Role.Until = "2026-06-15", "2026-06-16"
	must(s.ChangePerson(s.ctx, root, rita.ID, func(d *Details) { d.BirthDate = wish.Details.BirthDate }))
	s.breaks(errOf(s.Decide(s.ctx, root, s.request(s.host(), wish), Verdict{Approve: true, Recognition: Recognition{Person: rita.ID}})), RuleLatest)

	s.on("2026-06-07")
	must(s.RenewRole(s.ctx, secretary, rita.ID, last, "", "2026-06-16"))
	s.tweakRole("guest", func(k *RoleKind) { k.Longest = 7 })
	must(s.ChangeRole(s.ctx, secretary, rita.ID, last, func(role *Role) { role.Until = "2026-06-15" }))
}

func TestNoOrderOfEntriesOutlastsTheLongestTerm(t *testing.T) {
	const longest = 10
	s := newSite(t)
	s.tweakRole("guest", func(k *RoleKind) { k.Longest = longest })
	rapid.Check(t, func(t *rapid.T) {
		s.directly(func(w *work) error {
			d, first, last := new(dossier), lastDate, Date("")
			for range 6 {
				from := w.today.Add(Days(rapid.IntRange(-5, 25).Draw(t, "start")))
				role, err := w.addRole(d, Role{Kind: "guest", From: from, Until: from.Add(Days(rapid.IntRange(0, 12).Draw(t, "length")))})
				if err == nil && role.Until >= w.today {
					first, last = min(first, max(from, w.today)), max(last, role.Until)
				}
			}
			if last != "" && last > termEnd(first, longest) {
				t.Fatalf("roles from %s until %s: %v", first, last, d.Roles)
			}
			return nil
		})
	})
}
