package registry

import (
	"strings"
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

func TestTheLongestTermLeavesOrdinaryChangesAlone(t *testing.T) {
	s := newSite(t)
	guest := func(unit string, from, until Date) Role {
		return Role{Kind: "guest", Unit: unit, From: from, Until: until}
	}
	renew := func(p *Person, i int, until Date) error {
		return errOf(s.RenewRole(s.ctx, root, p.ID, s.person(p.ID).Roles[i].ID, "", until))
	}
	endless := s.add("Erna Endless", guest("physics", "2020-01-01", ""))
	s.tweakRole("guest", func(k *RoleKind) { k.Longest = 10 })
	must(s.AddRole(s.ctx, root, endless.ID, guest("history", "2026-06-01", "2026-06-10")))

	twice := s.add("Tina Twice", guest("physics", "", "2026-03-05"))
	must(s.AddRole(s.ctx, root, twice.ID, guest("history", "", "2026-03-11")))
	check(renew(twice, 0, "2026-03-11"))

	now, later := s.add("Mia Merged", guest("physics", "", "2026-03-05")), s.add("Mia Later", guest("history", "2026-06-01", "2026-06-10"))
	err := errOf(s.AddRole(s.ctx, s.officer("Sven Secretary", DutySecretary, "physics"), later.ID, guest("physics", "", "2026-03-05")))
	s.breaks(err, RuleEarliest, "2026-06-01")
	s.is("the refusal tells of another unit", strings.Contains(err.Error(), "history"), false)
	s.directly(func(w *work) error { // as a merge leaves them
		d := must(w.byID(now.ID))
		d.Roles = append(d.Roles, later.Roles...)
		return w.save(d, "role.add", "")
	})
	check(renew(now, 0, "2026-03-11"))
	s.breaks(renew(now, 0, "2026-03-12"), RuleLatest, "2026-03-11")

	s.tweakRole("guest", func(k *RoleKind) { k.Longest, k.Renewal = 500, Renewal{By: "04-01", Window: 120} })
	yearly := s.add("Yrsa Yearly", guest("physics", "2025-05-01", ""), guest("history", "2025-05-01", ""))
	for i := range yearly.Roles {
		check(renew(yearly, i, ""))
		s.is("a yearly role's last day", s.person(yearly.ID).Roles[i].Until, "2027-03-31")
	}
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
