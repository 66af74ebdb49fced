package registry

import (
	"encoding/base64"
	"strings"
	"testing"

	"pedell/attributes"
)

func (s *site) secretary() Actor { return s.officer("Sara Office", DutySecretary, "science") }

// keptOut checks each way by which a delegate could get into an account.
func (s *site) keptOut(by Actor, who string) {
	s.t.Helper()
	s.fails(errOf(s.IssueLetter(s.ctx, by, who, passport())), ErrForbidden)
	s.fails(errOf(s.SendLink(s.ctx, by, who, passport())), ErrForbidden)
	s.fails(errOf(s.ChangePerson(s.ctx, by, who, func(d *Details) { d.HomeMail = "mine@home.example" })), ErrForbidden)
}

func TestADelegateGivesNothingThatTheyLack(t *testing.T) {
	s := newSite(t)
	sara, p := s.secretary(), s.add("Gus Guest", guest("physics"))
	must(s.SetGroup(s.ctx, root, Group{Name: "central"}))
	must(s.SetGroup(s.ctx, root, Group{Name: "archive", Unit: "history"}))
	for _, role := range []Role{staff("physics"), guest("history"), guest(""), {Kind: "guest", Unit: "physics", Function: " HEAD "}} {
		s.fails(errOf(s.AddRole(s.ctx, sara, p.ID, role)), ErrForbidden)
		s.fails(errOf(s.ChangeRole(s.ctx, sara, p.ID, p.Roles[0].ID, func(r *Role) { *r = role })), ErrForbidden)
	}
	for _, g := range []Grant{
		{Kind: GrantEntitlement, Name: "urn:x:y"}, {Kind: GrantGroup, Name: "central"}, {Kind: GrantGroup, Name: "archive"},
	} {
		s.fails(errOf(s.AddGrant(s.ctx, sara, p.ID, g)), ErrForbidden)
	}
	for _, edit := range []func(*Details){
		func(d *Details) { d.Attributes[attributes.Entitlement] = []string{"urn:x:y"} },
		func(d *Details) { d.MailAliases = []string{"rector@example.org"} },
		func(d *Details) { d.Mail = "Rector@EXAMPLE.org" },
	} {
		s.fails(errOf(s.ChangePerson(s.ctx, sara, p.ID, edit)), ErrForbidden)
	}
	s.fails(errOf(s.AddRole(s.ctx, sara, "sara.office", guest("physics"))), ErrForbidden)
}

func TestADelegateCannotBorrowAnAddressOutsideThePatterns(t *testing.T) {
	s := newSite(t)
	sara, gus, rita := s.secretary(), s.add("Gus Guest", guest("physics")), s.add("Rita Rector", staff("history"))
	edit := func(by Actor, who *Person, change func(*Details)) error {
		return errOf(s.ChangePerson(s.ctx, by, who.ID, change))
	}
	check(edit(root, rita, func(d *Details) { d.Mail, d.MailAliases = "rita@uni.example", []string{"rector@uni.example"} }))
	s.fails(edit(sara, gus, func(d *Details) { d.Mail = "Rita@UNI.example" }), ErrForbidden)
	s.fails(edit(sara, gus, func(d *Details) { d.MailAliases = []string{"rector@uni.example"} }), ErrForbidden)
	newcomer := NewPerson{Details: Details{GivenName: "Tom", FamilyName: "Thief", Mail: "rector@uni.example"}, Roles: []Role{guest("physics")}}
	s.fails(errOf(s.AddPerson(s.ctx, sara, newcomer)), ErrForbidden)

	check(edit(sara, gus, func(d *Details) { d.Mail = "gus@uni.example" }))
	check(edit(root, gus, func(d *Details) { d.Mail = "rector@uni.example" }))
	s.is("an operator's choice", s.person(gus.ID).Mail, "rector@uni.example")
}

func TestADelegateCannotTouchAStrongerAccount(t *testing.T) {
	s := newSite(t)
	udo := s.officer("Udo Desk", DutyHelpDesk, "science")
	for name, g := range map[string]Grant{
		"Olga Operator": {Name: "operator"}, "Cem Central": {Name: "helpdesk"}, "Fred Future": {Name: "operator", From: "2026-09-01"},
	} {
		p := s.add(name, staff("physics"))
		g.Kind = GrantDuty
		must(s.AddGrant(s.ctx, root, p.ID, g))
		s.keptOut(udo, p.ID)
	}
	s.officer("Pia Peer", DutyHelpDesk, "physics")
	must(s.SendLink(s.ctx, udo, "pia.peer", passport()))

	outside := s.add("Hanna Historian", staff("history")).ID
	s.fails(errOf(s.SendLink(s.ctx, udo, outside, passport())), ErrNotFound)
	s.fails(errOf(s.IssueLetter(s.ctx, udo, outside, passport())), ErrNotFound)
	s.fails(errOf(s.ResetFactors(s.ctx, udo, outside, *passport())), ErrNotFound)
}

func TestARoleGivesNoCustody(t *testing.T) {
	s := newSite(t)
	sara := s.secretary()
	s.run("hr", row("1", "Hanna Historian", "1970-01-01", staff("history")), row("2", "Nora Norole", "1971-02-02"),
		row("3", "Phil Physicist", "1972-03-03", staff("physics")))
	for _, who := range []string{"hanna.historian", "nora.norole"} {
		must(s.AddRole(s.ctx, sara, s.person(who).ID, guest("physics")))
		s.keptOut(sara, who)
	}
	must(s.ChangePerson(s.ctx, sara, "phil.physicist", func(d *Details) { d.HomeMail = "phil@home.example" }))
	must(s.SendLink(s.ctx, sara, "phil.physicist", passport()))
	s.activate("phil.physicist")
	s.keptOut(sara, "phil.physicist")
	must(s.AddAccount(s.ctx, root, "phil.physicist", Account{Username: "phil2"}))
	s.keptOut(sara, "phil2")
}

func TestPickingGivesNoCustody(t *testing.T) {
	s := newSite(t)
	sara := s.secretary()
	must(s.ChangePerson(s.ctx, root, "sara.office", func(d *Details) { d.BirthDate = "1960-06-06" }))
	s.run("hr", row("1", "Hanna Historian", "1970-01-01", staff("history")))
	s.run("lecturers", row("a", "Hanna Historian", "1970-01-01", guest("physics")),
		row("b", "Sara Office", "1960-06-06", staff("physics")), row("c", "Lea Lecturer", "1980-08-08", guest("physics")))
	s.is("change", must(s.Pick(s.ctx, sara, "lecturers", "a")).Kind, ChangeLinked)
	s.keptOut(sara, "hanna.historian")
	s.fails(errOf(s.Pick(s.ctx, sara, "lecturers", "b")), ErrForbidden)
	must(s.RecordCheck(s.ctx, sara, must(s.Pick(s.ctx, sara, "lecturers", "c")).Person.ID, *passport()))
}

func TestAPreparedLookalikeWaitsForAHuman(t *testing.T) {
	s := newSite(t)
	sara := s.secretary()
	prepare := func(name string, born Date) *Person {
		return must(s.AddPerson(s.ctx, sara, NewPerson{Details: named(name, born), Roles: []Role{guest("physics")}}))
	}
	prepare("Rita Rector", "1960-01-01")
	s.is("by data", s.push("hr", row("1", "Rita Rector", "1960-01-01", staff(""))).Kind, ChangeWaiting)

	prepare("Nora Namesake", "")
	s.is("the warning", s.push("hr", row("4", "Nora Namesake", "1955-05-05", staff(""))).Notes,
		"[same names, and no date of birth to compare, as entered by hand in a unit]")

	byName := row("2", "Dora Dean", "1961-02-02", staff(""))
	byName.Username = prepare("Dora Dean", "").Username
	s.is("by username", s.push("hr", byName).Kind, ChangeWaiting)
	s.is("a card", s.push("cards", Record{Key: "c", Username: byName.Username}).Kind, ChangeLinked)

	s.push("campus", row("9", "Vera Puppet", "", guest("physics")))
	must(s.ChangePerson(s.ctx, sara, "vera.puppet", func(d *Details) { d.BirthName, d.BirthDate = "Vice", "1962-03-03" }))
	s.is("by birth name", s.push("hr", row("3", "Vera Vice", "1962-03-03", staff(""))).Kind, ChangeWaiting)
}

func TestAMergeTakesNoWayInFromAPreparedRecord(t *testing.T) {
	s := newSite(t)
	sara := s.secretary()
	fed := s.person(s.push("hr", row("1", "Rita Rector", "1960-01-01", staff(""))).Person.ID)
	entered := must(s.AddPerson(s.ctx, root, NewPerson{Details: named("Dora Dean", "1961-02-02"), Roles: []Role{staff("")}}))
	for _, genuine := range []*Person{fed, entered} {
		d, further := named(genuine.Name(), ""), genuine.Username+"-lab"
		d.HomeMail = "sara@home.example"
		fake := must(s.AddPerson(s.ctx, sara, NewPerson{Details: d, Roles: []Role{guest("physics")}}))
		must(s.AddAccount(s.ctx, root, fake.ID, Account{Username: further}))
		letter := must(s.IssueLetter(s.ctx, sara, further, passport()))
		s.activate(fake.Username)
		s.plantLink(fake.ID, "sara@uni.example")
		s.directly(func(w *work) error {
			return factorSets.Put(w.tx, &factorSet{Person: fake.ID, Factors: []*storedFactor{{}}})
		})
		s.is("home address", must(s.Merge(s.ctx, root, genuine.ID, fake.ID)).Person.HomeMail, "")
		s.is("activated", s.standingOf(genuine.ID).Passwords[0].Activated, false)
		s.is("factors and links", s.tables()[factorSets.Name]+s.tables()[homeLinks.Name], "[][]")
		s.fails(s.signIn(further, letter.Password), ErrCredentials)
	}
}

func TestARoleDatedBackRevivesNoDuty(t *testing.T) {
	s := newSite(t)
	sara, p := s.secretary(), s.add("Olga Former", Role{Kind: "guest", Unit: "physics", Until: "2026-03-31"})
	must(s.AddGrant(s.ctx, root, p.ID, Grant{Kind: GrantDuty, Name: "operator"}))
	extend := func() error {
		return errOf(s.ChangeRole(s.ctx, sara, p.ID, p.Roles[0].ID, func(r *Role) { r.Until = "" }))
	}
	s.on("2026-04-01")
	s.fails(extend(), ErrForbidden)
	s.on("2026-04-02")
	check(extend())
	s.is("duties", must(s.Rights(s.ctx, s.actor(p.Username))).Duties, "[]")
}

func TestAHomeAddressGivesNoClaimToAMailbox(t *testing.T) {
	s := newSite(t)
	owner := s.add("Rita Rector", staff(""))
	thief := row("1", "Tom Thief", "1990-01-01", guest("physics"))
	thief.HomeMail = owner.Mail
	s.push("campus", thief)
	thief.Mail = owner.Mail
	s.push("campus", thief)
	s.is("address", s.person("tom.thief").Mail, "tom.thief@example.org")
}

func TestNothingLeaksAcrossUnits(t *testing.T) {
	s := newSite(t)
	sara, uma := s.secretary(), s.officer("Uma Audit", DutyAuditor, "physics")
	s.push("hr", row("77", "Anna Aa", "1970-01-01", staff("history")))
	hidden := must(s.Rename(s.ctx, root, "anna.aa", "secret"))
	s.visit("secret", wiki, "_transient")
	for _, query := range []string{"anna", "secret", "anna.aa", "77", hidden.ID, hidden.Mail, "_transient"} {
		s.is("the operator's search for "+query, s.usernames(root, PeopleFilter{Query: query}), "[secret]")
		s.is("search for "+query, append(s.usernames(sara, PeopleFilter{Query: query}), s.usernames(uma, PeopleFilter{Query: query})...), "[]")
	}
	for _, who := range []string{"secret", "anna.aa", "never.was"} {
		s.is("error", errOf(s.History(s.ctx, sara, who, Paging{})), nobody(who))
	}
	for _, e := range must(s.Events(s.ctx, uma, EventFilter{}, Paging{})).Items {
		s.is("whose event", e.Username, "uma.audit")
	}
	s.is("trace", must(s.Events(s.ctx, uma, EventFilter{Identifier: "_transient"}, Paging{})).Items, "[]")
	found := must(s.Duplicates(s.ctx, sara, named("Anna Aa", "1970-01-01")))[0]
	s.is("duplicate", found.Username == "" && found.Person == nil, true)

	s.fails(errOf(s.AddRole(s.ctx, sara, hidden.ID, Role{Kind: "guest", Unit: "physics", Until: "2020-01-01"})), ErrForbidden)
	must(s.AddGrant(s.ctx, root, hidden.ID, Grant{Kind: GrantDuty, Name: "operator"}))
	err := errOf(s.AddRole(s.ctx, sara, hidden.ID, guest("physics")))
	s.fails(err, ErrForbidden)
	s.is("the refusal names her", strings.Contains(err.Error(), "secret"), false)

	s.add("Anna Bb", guest("physics"))
	s.add("Anna Cc", guest("physics"))
	next := must(s.People(s.ctx, sara, PeopleFilter{Query: "anna"}, Paging{Limit: 1})).Next
	s.is("position", string(must(base64.RawURLEncoding.DecodeString(next))), "1")

	check(s.SetPreferences(s.ctx, s.actor("anna.bb"), Preferences{Language: "fi"}))
	s.visit("anna.bb", wiki, "_x")
	s.is("sessions", s.standingOf("anna.bb").Sessions[0].Address, desk)
	s.is("sessions for a secretary", must(s.Standing(s.ctx, sara, "anna.bb")).Sessions, "[]")
	for _, e := range must(s.History(s.ctx, sara, "anna.bb", Paging{})).Items {
		s.is("place or service in "+string(e.Action), e.Address.IsValid() || e.Service != "", false)
	}
}

func TestADelegateCannotTouchSomeoneWithAnOfficeInACommunity(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	udo, sara := s.officer("Udo Desk", DutyHelpDesk, ""), s.secretary()
	for name, office := range map[string]Office{"Max Manager": {astro, ""}, "Cora Contact": {astro, "bonn"}} {
		p := s.add(name, guest("physics"))
		held := must(s.AddOfficer(s.ctx, root, office, NewAccount{Username: p.Username}))
		s.keptOut(udo, p.ID)
		s.keptOut(sara, p.ID)
		s.fails(errOf(s.ResetFactors(s.ctx, udo, p.ID, *passport())), ErrForbidden)
		s.fails(errOf(s.Suspend(s.ctx, udo, p.ID)), ErrForbidden)
		s.fails(errOf(s.AddRole(s.ctx, sara, p.ID, guest("science"))), ErrForbidden)

		check(s.RemoveOfficer(s.ctx, root, office, held.ID))
		must(s.SendLink(s.ctx, udo, p.ID, passport()))
	}
}
