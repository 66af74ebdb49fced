package registry

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestARoleShowsASecretaryNoPrivateData(t *testing.T) {
	s := newSite(t)
	sara, udo := s.secretary(), s.officer("Udo Desk", DutyHelpDesk, "science")
	hanna := row("secret-key", "Hanna Historian", "1970-01-01", staff("history"))
	hanna.HomeAddress, hanna.HomeMail, hanna.Mobile = "secret street 1", "secret@home.example", "+49 170 1234567"
	s.run("hr", hanna, row("2", "Phil Physicist", "1972-03-03", staff("physics")))
	must(s.SetGroup(s.ctx, root, Group{Name: "lab", Unit: "physics"}))

	namesake := named("Hanna Historian", "")
	id := must(s.Duplicates(s.ctx, sara, namesake))[0].ID
	for i, answer := range []any{
		must(s.AddRole(s.ctx, sara, id, guest("physics"))), must(s.Person(s.ctx, sara, id)), must(s.Standing(s.ctx, sara, id)),
		must(s.People(s.ctx, sara, PeopleFilter{}, Paging{})), must(s.People(s.ctx, sara, PeopleFilter{Query: "hanna"}, Paging{})),
		must(s.Duplicates(s.ctx, sara, namesake)), must(s.AddGrant(s.ctx, sara, id, Grant{Kind: GrantGroup, Name: "lab"})),
	} {
		text := string(must(json.Marshal(answer)))
		if !strings.Contains(text, "hanna.historian") || strings.Contains(text, "secret-key") || strings.Contains(text, "secret street") ||
			strings.Contains(text, "secret@") || strings.Contains(text, "1970-01-01") || strings.Contains(text, "1234567") {
			t.Errorf("answer %d: %s", i, text)
		}
	}
	s.is("what is stored", s.person(id).HomeAddress+" "+s.person(id).Roles[0].SourceKey, "secret street 1 secret-key")
	s.is("for the unit's help desk", must(s.Person(s.ctx, udo, id)).BirthDate, "1970-01-01")
	s.is("someone whom a feed places there", must(s.Person(s.ctx, sara, "phil.physicist")).BirthDate, "1972-03-03")

	own := must(s.AddPerson(s.ctx, sara, NewPerson{Details: named("Gus Guest", "1980-08-08"), Roles: []Role{guest("physics")}})).ID
	s.is("someone who has been nowhere else", must(s.Person(s.ctx, sara, own)).BirthDate, "1980-08-08")
	must(s.AddRole(s.ctx, root, own, Role{Kind: "guest", Unit: "history", From: "2020-01-01", Until: "2021-01-01"}))
	s.is("someone who once was", must(s.Person(s.ctx, sara, own)).BirthDate, "")
	s.keptOut(sara, own)
}

func TestPickingShowsNoValuesOfOtherSources(t *testing.T) {
	s := newSite(t)
	known, offered := row("1", "Hanna Historian", "1970-01-01", staff("history")), row("a", "Hanna Historian", "1970-01-01", guest("physics"))
	known.HomeAddress, offered.HomeAddress = "secret street 1", "other street 2"
	s.Sources["lecturers"] = Source{Mode: ModePick, Precedence: 9}
	s.run("hr", known)
	s.run("lecturers", offered)
	s.is("fields", must(s.Pick(s.ctx, s.secretary(), "lecturers", "a")).Fields, []FieldChange{{Field: "home_address"}})
}

func TestAGuestIsNoWayToBorrowAnAddress(t *testing.T) {
	s := newSite(t)
	sara, host := s.secretary(), s.add("Hugo Host", staff("physics"))
	rita := s.add("Rita Rector", staff("history"))
	must(s.ChangePerson(s.ctx, root, rita.ID, func(d *Details) { d.Mail = "rita@uni.example" }))
	enter := func(name, address string) string {
		in := newGuest(name, firstDay.Add(30))
		in.Mail, in.Host, in.Unit = address, host.Username, "physics"
		return must(s.AddGuest(s.ctx, sara, in)).Person
	}
	s.keptOut(sara, enter("Tom Thief", "Rita@uni.example"))
	must(s.SendLink(s.ctx, sara, enter("Gina Genuine", "gina@uni.example"), nil))
}

func TestLeavingADirectoryMakesNoAccountNew(t *testing.T) {
	s := newSite(t)
	sara := s.secretary()
	s.withDirectory(PasswordsBind)
	anna, ben := annaInDirectory(), row("other", "Ben Bleibt", "", staff("physics"))
	anna.Roles = []Role{staff("physics")}
	s.run("hr", anna, ben)
	s.directly(func(w *work) error { return errOf(w.apply("hr", step{Key: anna.Key})) })
	s.is("the directory", s.standingOf("anna").Passwords[0].Directory, "")

	s.keptOut(sara, "anna")
	s.is("what the console goes by", s.standingOf("anna").Passwords[0].Activated, true)
	udo := s.officer("Udo Desk", DutyHelpDesk, "")
	s.refuses(errOf(s.SendLink(s.ctx, udo, "anna", nil)), "a reset needs an identity check")
	s.refuses(errOf(s.IssueLetter(s.ctx, udo, "anna", nil)), "a reset needs an identity check")
	s.fails(errOf(s.SetPassword(s.ctx, udo, "anna", goodPassword)), ErrForbidden)
	must(s.SendLink(s.ctx, udo, "anna", passport()))
}

func TestNewMarksGiveNoEndlessGuesses(t *testing.T) {
	s := newSite(t)
	p := s.add("Anna Berg", staff(""))
	s.activate(p.Username)
	try := func(text string, mark BrowserMark) (*Admission, error) {
		return s.Authenticate(s.ctx, Attempt{Username: p.Username, Password: text, Address: desk, Browser: mark})
	}
	spare := must(try(goodPassword, "")).Browser
	for range perKnownBrowsers.burst / perKnownBrowser.burst {
		mark := must(try(goodPassword, "")).Browser
		for range perKnownBrowser.burst {
			s.fails(errOf(try("a guess", mark)), ErrCredentials)
		}
	}
	s.fails(errOf(try(goodPassword, spare)), ErrCredentials)
	s.clock.pass(perKnownBrowsers.period)
	must(try(goodPassword, spare))
}

func TestAFirstFactorCanNeedAnIdentityCheck(t *testing.T) {
	s := newSite(t)
	s.MFA.FirstNeedsCheck, s.Sources["hr"] = true, Source{Proofing: LevelHigh}
	anna := s.push("hr", row("1", "Anna Berg", "1970-01-01", staff(""))).Person.Username
	refused := func(username string) {
		t.Helper()
		token := s.session(username)
		code := s.appCode(must(s.BeginTOTP(s.ctx, token)), 0)
		s.fails(errOf(s.AddTOTP(s.ctx, token, "", code, desk)), ErrForbidden)
		s.fails(errOf(s.AddPasskey(s.ctx, token, "", Passkey{ID: []byte("id")}, s.challenge(), desk)), ErrForbidden)
	}
	refused(anna)
	refused(must(s.AddGuest(s.ctx, s.host(), newGuest("Gina Guest", firstDay.Add(30)))).Username)
	must(s.RecordCheck(s.ctx, s.officer("Olga Operator", DutyOperator, ""), "olga.operator", *passport()))
	refused("olga.operator")

	must(s.RecordCheck(s.ctx, root, anna, *passport()))
	s.on(firstDay.Add(2))
	refused(anna)
	must(s.RecordCheck(s.ctx, root, anna, *passport()))
	s.on(firstDay.Add(3))
	s.enrolApp(anna)
	s.on(firstDay.Add(9))
	s.is("a further one waits", must(s.FactorState(s.ctx, s.session(anna))).AwaitsCheck, false)
}

func TestAMergeHandsNoAccountToAPreparedRecord(t *testing.T) {
	s := newSite(t)
	prepared := must(s.AddPerson(s.ctx, s.secretary(), NewPerson{Details: named("Tom Thief", "1990-01-01"), Roles: []Role{guest("physics")}}))
	rita := s.add("Rita Rector", staff("history"))
	s.activate(rita.Username)
	s.refuses(errOf(s.Merge(s.ctx, root, prepared.ID, rita.ID)), "keep rita.rector instead")
	fed := s.push("hr", row("1", "Fred Feed", "1970-01-01", staff("history"))).Person
	s.activate(fed.Username)
	s.refuses(errOf(s.Merge(s.ctx, root, prepared.ID, fed.ID)), "keep fred.feed instead")
	must(s.Merge(s.ctx, root, rita.ID, prepared.ID))
}

func TestNoTextPassesForAnother(t *testing.T) {
	s := newSite(t)
	s.is("a name", must(checkText("name", "Anna \u202egreB\u2066", maxNameLength)), "Anna greB")
	for _, address := range []string{"\u212aim@example.org", "r\u0130ta@example.org", "\u017fam@example.org", "ri\u200bta@example.org"} {
		s.refuses(errOf(checkMail("mail", address)), "is not a mail address")
	}
	must(checkMail("mail", "jörg@müller.example"))
}

func TestEndingBatchesGivesNoEndlessHashing(t *testing.T) {
	s := newSite(t)
	host, in := s.host(), NewBatch{Count: 1, Until: firstDay}
	for range batchesPerActor.burst - 1 {
		check(s.do(s.ctx, host, HostGuests, func(w *work) error { return w.admitBatch(in) }))
	}
	must(s.EndBatch(s.ctx, host, must(s.AddBatch(s.ctx, host, in)).ID))
	s.breaks(errOf(s.AddBatch(s.ctx, host, in)), RuleBusy)
}

func TestThePasswordPolicyByDefault(t *testing.T) {
	s := newSite(t)
	p := s.add("Anna Berg", staff(""))
	for text, want := range map[string]PasswordFault{"eleven char": PasswordTooShort, "Example.org2026": PasswordCommon, "twelve chars": ""} {
		s.is(text, faultOf(errOf(s.SetPassword(s.ctx, root, p.ID, text))), want)
	}
	s.Accounts.Password.MinLength = MinPasswordLength
	must(s.SetPassword(s.ctx, root, p.ID, "eight ch"))
}
