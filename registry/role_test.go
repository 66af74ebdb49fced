package registry

import (
	"slices"
	"testing"
)

func TestARegistrationCountsFrom120DaysBefore(t *testing.T) {
	s := newSite(t)
	s.on("2026-09-01")
	day := Date("2026-08-01")
	for registered, want := range map[Date]Date{day.Add(-121): "2026-07-31", day.Add(-120): "2027-07-31", day.Add(20): "2027-07-31"} {
		p := s.add("Sam N"+string(registered), Role{Kind: "student", From: "2025-09-01", Registered: registered})
		s.is("registered on "+string(registered), p.Roles[0].Until, want)
	}
}

func TestAFollowingRoleLimitsServicesOnlyAfterTheGrace(t *testing.T) {
	s := newSite(t)
	s.tweakRole("student", func(k *RoleKind) { k.Grace = 30 })
	sam := s.add("Sam Student", Role{Kind: "student"}).ID
	for day, want := range map[Date]string{
		"2026-07-31": "[[student] []]", "2026-08-01": "[[alum] []]", "2026-08-30": "[[alum] []]", "2026-08-31": "[[alum] [" + library + "]]",
	} {
		s.on(day)
		facts := s.factsAt(sam, wiki)
		s.is(string(day), []any{facts.Affiliations, facts.OnlyServices}, want)
	}
}

func TestGrantsAndAffiliationsNeedAValidRole(t *testing.T) {
	s := newSite(t)
	must(s.SetGroup(s.ctx, root, Group{Name: "lab"}))
	anna := s.add("Anna Aa", Role{Kind: "staff", From: "2026-04-01", Until: "2026-04-30"}).ID
	must(s.AddGrant(s.ctx, root, anna, Grant{Kind: GrantGroup, Name: "lab"}))
	must(s.AddGrant(s.ctx, root, anna, Grant{Kind: GrantEntitlement, Name: "urn:x:lab"}))
	has := func(day Date, want string) {
		t.Helper()
		s.on(day)
		now := s.standingOf(anna)
		s.is(string(day), []any{now.State, now.Affiliations, now.Entitlements, now.Groups}, want)
	}
	has("2026-03-31", "[upcoming [] [] []]")
	has("2026-04-01", "[active [staff member] [urn:x:staff urn:x:lab] [lab]]")
	has("2026-05-30", "[grace [] [] []]")
	has("2026-05-31", "[ended [] [] []]")
	must(s.AddRole(s.ctx, root, anna, Role{Kind: "guest", From: "2026-07-01"}))
	has("2026-07-01", "[active [affiliate] [] []]")

	must(s.AddRole(s.ctx, root, anna, Role{Kind: "alum"}))
	must(s.AddGrant(s.ctx, root, anna, Grant{Kind: GrantGroup, Name: "lab"}))
	must(s.AddGrant(s.ctx, root, anna, Grant{Kind: GrantEntitlement, Name: "urn:x:desk"}))
	has("2026-07-02", "[active [affiliate alum] [urn:x:desk] [lab]]")
	must(s.EndRole(s.ctx, root, anna, "guest", ""))
	has("2026-07-02", "[active [alum] [] []]")
}

func TestOneRoleWithoutRetentionKeepsALeaver(t *testing.T) {
	s := newSite(t)
	s.tweakRole("guest", func(k *RoleKind) { k.Retention = 10 })
	short := Role{Kind: "guest", Until: firstDay}
	s.add("Gus Guest", short)
	s.add("Anna Aa", short, Role{Kind: "staff", Until: firstDay})
	s.on("2060-01-01")
	must(s.Daily(s.ctx, root))
	s.is("who is left", s.usernames(root, PeopleFilter{}), "[anna.aa]")
}

func TestEachValidRoleAndGroupGivesItsEntitlements(t *testing.T) {
	s := newSite(t)
	s.tweakRole("guest", func(k *RoleKind) { k.Entitlements = []string{"urn:x:guest"} })
	anna := s.add("Anna Aa", staff(""), guest("")).ID
	must(s.SetGroup(s.ctx, root, Group{Name: "lab", Entitlements: []string{"urn:x:lab"}}))
	must(s.AddGrant(s.ctx, root, anna, Grant{Kind: GrantGroup, Name: "lab"}))
	s.is("entitlements", slices.Sorted(slices.Values(s.standingOf(anna).Entitlements)), "[urn:x:guest urn:x:lab urn:x:staff]")
}
