package registry

import (
	"slices"
	"testing"
	"time"

	"pedell/attributes"
)

func TestALifeFromHireToReturn(t *testing.T) {
	eachSite(t, func(s *site) {
		const who = "anna.muller"
		hired := row("1", "Anna Müller", "1990-05-17", Role{Kind: "staff", Unit: "physics", From: "2026-04-01", Until: "2026-06-30"})
		s.run("hr", hired)
		s.activate(who)
		s.is("state", s.standingOf(who).State, StateUpcoming)
		s.fails(s.signIn(who, goodPassword), ErrInactive)

		s.clock.set("2026-04-01", 0)
		open := SignedIn(must(s.Authenticate(s.ctx, Attempt{Username: " Anna.Muller", Password: goodPassword})).Token, desk)
		must(s.AddGrant(s.ctx, root, who, Grant{Kind: GrantEntitlement, Name: "urn:x:lab"}))
		s.visit(who, wiki, who)
		first := s.factsAt(who, wiki)
		s.is("units", first.Units, "[physics science]")
		s.is("last day", s.standingOf(who).LastDay, "2026-07-30")

		s.clock.set("2026-07-01", -time.Second)
		s.is("entitlements", s.standingOf(who).Entitlements, "[urn:x:staff urn:x:lab]")
		s.is("affiliations", s.factsAt(who, wiki).Affiliations, "[staff]")
		s.clock.pass(time.Second)
		inGrace := s.standingOf(who)
		s.is("in grace", []any{inGrace.State, inGrace.Affiliations, inGrace.Entitlements}, "[grace [] []]")

		s.clock.set("2026-07-31", -time.Second)
		must(s.Self(s.ctx, open))
		s.clock.pass(time.Second)
		s.fails(errOf(s.Self(s.ctx, open)), ErrSignedOut)
		s.fails(s.signIn(who, goodPassword), ErrInactive)

		s.on("2028-01-10")
		s.run("hr", row("2", "Anna Mueller", "1990-05-17", staff("history")))
		check(s.signIn(who, goodPassword))
		back := s.factsAt(who, wiki)
		s.is("identifiers", []string{back.ID, back.Subject, back.Pairwise, back.Mail}, []string{first.ID, first.Subject, first.Pairwise, first.Mail})
		s.is("entitlements on return", s.standingOf(who).Entitlements, "[urn:x:staff]")
	})
}

func TestYearlyRenewalAndWhatFollows(t *testing.T) {
	s := newSite(t)
	enrol := func(registered Date) *Person {
		s.run("campus", row("1", "Sam Student", "2004-01-01", Role{Kind: "student", From: "2025-09-01", Registered: registered}))
		return s.person("sam.student")
	}
	s.is("end", enrol("2025-08-20").Roles[0].Until, "2026-07-31")
	s.is("end after a registration for the running year", enrol("2026-02-01").Roles[0].Until, "2026-07-31")
	s.on("2026-06-01")
	p := enrol("2026-05-20")
	s.is("renewed", p.Roles, "[student from 2025-09-01 until 2027-07-31]")
	must(s.AddGrant(s.ctx, root, p.ID, Grant{Kind: GrantDuty, Name: "helpdesk"}))

	s.on("2027-08-01")
	facts := s.factsAt(p.ID, wiki)
	s.is("as an alum", []any{facts.Affiliations, facts.OnlyServices, s.Active(p)}, []any{"[alum]", []string{library}, true})
	s.is("duties", must(s.Rights(s.ctx, s.actor(p.Username))).Duties, "[]")
	s.is("alumni", s.usernames(root, PeopleFilter{Role: "alum"}), "[sam.student]")
	must(s.AddRole(s.ctx, root, p.ID, staff("")))
	facts = s.factsAt(p.ID, wiki)
	s.is("when hired", []any{facts.Affiliations, facts.OnlyServices}, "[[staff] []]")
}

func TestGrantsOutliveATransferButNotALeaving(t *testing.T) {
	s := newSite(t)
	stays, leaves := s.add("Tom Transfer", guest("physics")), s.add("Lea Leaver", guest("physics"))
	must(s.SetGroup(s.ctx, root, Group{Name: "lab"}))
	s.on("2026-05-01")
	for _, p := range []*Person{stays, leaves} {
		must(s.AddGrant(s.ctx, root, p.ID, Grant{Kind: GrantGroup, Name: "lab"}))
		must(s.AddGrant(s.ctx, root, p.ID, Grant{Kind: GrantDuty, Name: string(DutyAuditor)}))
		must(s.AddGrant(s.ctx, root, p.ID, Grant{Kind: GrantEntitlement, Name: "urn:x:lab", Until: "2026-12-31"}))
		must(s.EndRole(s.ctx, root, p.ID, "guest", ""))
	}
	must(s.AddRole(s.ctx, root, stays.ID, guest("history")))
	s.on("2026-10-01")
	must(s.AddRole(s.ctx, root, leaves.ID, guest("history")))
	s.is("after a transfer", s.standingOf(stays.ID).Entitlements, "[urn:x:lab]")
	s.is("after leaving", s.standingOf(leaves.ID).Entitlements, "[]")
	for p, want := range map[*Person]string{stays: "[1 1]", leaves: "[0 0]"} {
		s.is("groups and duties of "+p.Username, []int{len(s.standingOf(p.ID).Groups), len(must(s.Rights(s.ctx, s.actor(p.Username))).Duties)}, want)
	}
	s.on("2027-01-01")
	s.is("after the grant's end", s.standingOf(stays.ID).Entitlements, "[]")
}

func TestSuspensionEndsSessionsAndLinksForGood(t *testing.T) {
	s := newSite(t)
	p := s.add("Anna Aa", staff(""))
	open, link := s.actor(p.Username), s.linkFor(p.ID)
	must(s.Suspend(s.ctx, root, p.ID))
	s.is("suspended", s.usernames(root, PeopleFilter{State: StateSuspended}), "[anna.aa]")
	s.is("active", s.Active(must(s.Resume(s.ctx, root, p.ID))), true)
	s.fails(errOf(s.Self(s.ctx, open)), ErrSignedOut)
	s.fails(errOf(s.OpenLink(s.ctx, link)), ErrLink)
}

func TestAFurtherAccount(t *testing.T) {
	s := newSite(t)
	p := s.add("Anna Aa", staff(""), guest("physics"))
	must(s.AddAccount(s.ctx, root, p.ID, Account{Username: "Anna2", Roles: []string{"guest"}}))
	s.refuses(errOf(s.AddAccount(s.ctx, root, p.ID, Account{Username: "anna3"})), "per_person")
	first, further := s.factsAt(p.Username, wiki), s.factsAt("anna2", wiki)
	s.is("facts", []any{further.Username, further.Roles, further.Subject, further.Pairwise}, []any{"anna2", "[guest]", first.Subject, first.Pairwise})
	s.activate("anna2")
	check(s.signIn("anna2", goodPassword))
	s.fails(s.signIn(p.Username, goodPassword), ErrCredentials)
	open := s.actor("anna2")
	must(s.RemoveAccount(s.ctx, root, "anna2"))
	s.fails(errOf(s.Self(s.ctx, open)), ErrSignedOut)
	s.refuses(errOf(s.Rename(s.ctx, root, s.add("Bo Bb", staff("")).ID, "anna2")), "was once someone else's")
}

func TestPatternsCollisionsAndRenaming(t *testing.T) {
	s := newSite(t)
	s.Accounts.Transliteration = "german"
	s.tweakRole("guest", func(k *RoleKind) { k.Username, k.Mail = "{family}", MailPattern{"{given}", "guests.example.org"} })
	first, second, visitor := s.add("Jörg Müller", staff("")), s.add("Jörg Müller", staff("")), s.add("Åsa Weiß", guest(""))
	s.is("names", []string{first.Mail, second.Username, visitor.Username, visitor.Mail},
		"[joerg.mueller@example.org joerg.mueller2 weiss asa@guests.example.org]")
	s.refuses(errOf(s.Rename(s.ctx, root, second.ID, "")), "name a username")

	before := s.factsAt(first.ID, wiki)
	must(s.ChangePerson(s.ctx, root, first.ID, func(d *Details) { d.FamilyName = "Roth" }))
	renamed := must(s.Rename(s.ctx, root, first.ID, ""))
	s.is("renamed", []any{renamed.Username, renamed.Mail, renamed.MailAliases}, "[joerg.roth joerg.roth@example.org [joerg.mueller@example.org]]")
	s.is("identifier", s.factsAt(first.ID, wiki).Pairwise, before.Pairwise)
	s.refuses(errOf(s.Person(s.ctx, root, "joerg.mueller")), `changed to "joerg.roth"`)
	s.on("2040-01-01")
	s.is("the next namesake", s.add("Jörg Müller", staff("")).Username, "joerg.mueller3")
	must(s.Rename(s.ctx, root, first.ID, "joerg.mueller"))
}

func TestQuarantine(t *testing.T) {
	s := newSite(t)
	s.Accounts.Quarantine = 365
	other := s.add("Bo Bb", staff(""))
	must(s.Rename(s.ctx, root, s.add("Anna Aa", staff("")).ID, "anna"))
	s.on(firstDay.Add(365))
	s.refuses(errOf(s.Rename(s.ctx, root, other.ID, "anna.aa")), "was once someone else's")
	s.on(firstDay.Add(366))
	must(s.Rename(s.ctx, root, other.ID, "anna.aa"))
	s.is("assurance", s.factsAt(other.ID, wiki).Stored[attributes.Assurance], "[https://refeds.org/assurance/ID/eppn-unique-reassign-1y]")
}

func TestProofingGivesAssurance(t *testing.T) {
	s := newSite(t)
	s.Sources["hr"] = Source{Proofing: LevelLow}
	id := s.push("hr", row("1", "Anna Aa", "", staff("physics"))).Person.ID
	has := func(level string) bool {
		return slices.Contains(s.factsAt(id, wiki).Stored[attributes.Assurance], "https://refeds.org/assurance/IAP/"+level)
	}
	s.is("by the source", []bool{has("low"), has("medium")}, "[true false]")
	s.refuses(errOf(s.RecordCheck(s.ctx, root, id, Check{Level: LevelHigh})), "say how")
	proof := must(s.RecordCheck(s.ctx, s.secretary(), id, *passport())).Checks[1]
	s.is("by a secretary", []any{has("medium"), s.standingOf(id).Actors[proof.By], proof.On}, "[true sara.office 2026-03-02]")
	must(s.WithdrawChecks(s.ctx, root, id))
	s.is("withdrawn", []bool{has("low"), has("medium")}, "[false false]")
}

func TestGroupsByHandAndByRule(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Aa", staff("physics"))
	s.add("Bo Bb", staff("history"))
	must(s.SetGroup(s.ctx, root, Group{Name: "lab"}))
	must(s.SetGroup(s.ctx, root, Group{Name: "scientists", Rule: `"science" in units`, Entitlements: []string{"urn:x:hpc"}}))
	s.refuses(errOf(s.SetGroup(s.ctx, root, Group{Name: "bad", Rule: `"x" in nothing`})), "nothing")
	s.refuses(errOf(s.AddGrant(s.ctx, root, anna.ID, Grant{Kind: GrantGroup, Name: "scientists"})), "a rule decides")
	must(s.AddGrant(s.ctx, root, anna.ID, Grant{Kind: GrantGroup, Name: "lab", From: "2026-03-03"}))
	s.is("before the grant starts", s.standingOf(anna.ID).Groups, "[scientists]")
	s.on("2026-03-03")
	s.is("entitlements", s.standingOf(anna.ID).Entitlements, "[urn:x:staff urn:x:hpc]")
	for _, name := range []string{"lab", "scientists"} {
		s.is(name, s.usernames(root, PeopleFilter{Group: name}), "[anna.aa]")
	}
	check(s.RemoveGroup(s.ctx, root, "lab"))
	must(s.SetGroup(s.ctx, root, Group{Name: "lab"}))
	s.is("a new group of the same name", s.usernames(root, PeopleFilter{Group: "lab"}), "[]")
	must(s.EndRole(s.ctx, root, anna.ID, "staff", ""))
	s.is("in grace", s.standingOf(anna.ID).Groups, "[]")
}

func TestUnits(t *testing.T) {
	s := newSite(t)
	s.refuses(s.SetUnits(s.ctx, root, Unit{ID: "science", Parent: "physics"}), "below itself")
	s.refuses(s.SetUnits(s.ctx, root, Unit{ID: "a"}, Unit{ID: "b", Parent: "c"}), "no such unit")
	s.is("units", len(must(s.Units(s.ctx, root))), 3)
	p := s.add("Anna Aa", Role{Kind: "guest", Unit: "physics", Until: "2026-03-20"})
	s.is("ending", must(s.Overview(s.ctx, root)).Ending[0].Person.Username, p.Username)
	s.is("below science", s.usernames(root, PeopleFilter{Unit: "science"}), "[anna.aa]")
	s.refuses(errOf(s.AddRole(s.ctx, root, p.ID, Role{Kind: "dean", Unit: "physics"})), "of the kind faculty")
	s.refuses(errOf(s.AddRole(s.ctx, root, p.ID, Role{Kind: "dean"})), "unit")
	must(s.AddRole(s.ctx, root, p.ID, Role{Kind: "dean", Unit: "science", Function: "Head"}))
	s.is("heads", s.factsAt(p.ID, wiki).Heads, "[science]")
	s.refuses(s.RemoveUnit(s.ctx, root, "science"), "units below")
	s.refuses(s.RemoveUnit(s.ctx, root, "physics"), "anna.aa")
	s.on("2026-03-21")
	check(s.RemoveUnit(s.ctx, root, "physics"))
}

func TestDutiesAndGroupsEndWithoutAnyJob(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Aa", staff("physics"))
	must(s.SetGroup(s.ctx, root, Group{Name: "lab"}))
	for kind, name := range map[GrantKind]string{GrantGroup: "lab", GrantDuty: string(DutyAuditor)} {
		must(s.AddGrant(s.ctx, root, anna.ID, Grant{Kind: kind, Name: name, Until: s.Today()}))
	}
	for later, want := range []int{1, 0} {
		s.on(firstDay.Add(Days(later)))
		s.is("groups and duties", []int{len(s.standingOf(anna.ID).Groups), len(must(s.Rights(s.ctx, s.actor(anna.Username))).Duties)}, []int{want, want})
	}
}
