package registry

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"
)

// These tests hold what docs/security.md says that each party is trusted with, and where that ends.

func TestAnOperatorReadsNoPassword(t *testing.T) {
	s := newSite(t)
	p := s.add("Anna Berg", staff(""))
	must(s.SetPassword(s.ctx, root, p.ID, goodPassword))
	shown := string(must(json.Marshal([]any{s.standingOf(p.ID), must(s.Export(s.ctx, root, p.ID))})))
	s.is("the store has a hash, and the password", []bool{strings.Contains(s.contents(), "argon2id"), strings.Contains(s.contents(), goodPassword)}, "[true false]")
	s.is("an operator sees either", strings.Contains(shown, "argon2id") || strings.Contains(shown, goodPassword), false)
}

func TestAnOperatorDoesDirectlyWhatRequestsAskFor(t *testing.T) {
	s := withOwners(t)
	s.withCommunities()
	olga, wish, stay := s.officer("Olga Operator", DutyOperator, ""), roleWish("Rita Role"), newGuest("Gina Guest", "2026-12-31")
	stay.Host = hanna
	s.is("with a role", s.Active(must(s.AddPerson(s.ctx, olga, NewPerson{Details: wish.Details, Roles: []Role{wish.Role}}))), true)
	s.is("a guest", s.Active(s.person(must(s.AddGuest(s.ctx, olga, stay)).Person)), true)
	s.is("a member", must(s.AddMember(s.ctx, olga, astro, newMember("Mia Member", "bonn"))).Current, true)
	must(s.AddService(s.ctx, olga, Service{ID: booking, Metadata: []byte(samlSpec(booking, "").Metadata)}))
	s.is("a service", must(s.Service(s.ctx, booking)).ID, booking)
	s.is("requests", must(s.Applications(s.ctx, olga, TrayAll, Paging{})).Items, "[]")

	must(s.RemoveGrant(s.ctx, root, "olga.operator", Grant{Kind: GrantDuty, Name: string(DutyOperator)}))
	s.fails(errOf(s.Suspend(s.ctx, olga, gina)), ErrForbidden)
}

func TestOnlyADutyOrARoleDemandsASecondFactor(t *testing.T) {
	s := withOwners(t)
	s.withCommunities()
	s.list("nils.next", clientSpec("notes"))
	s.add("Hedda Head", head("physics"))
	s.inOffice("Max Manager", astro, "")
	s.inOffice("Cora Contact", astro, "bonn")
	s.officer("Udo Desk", DutyHelpDesk, "")
	resettable := map[string]bool{hanna: true, "hedda.head": true, "nils.next": true, vhoName("Max Manager"): false, vhoName("Cora Contact"): false, "udo.desk": false}
	for who, may := range resettable {
		s.activate(who)
		if udo := s.actor("udo.desk"); may {
			must(s.SendLink(s.ctx, udo, who, passport()))
		} else {
			s.keptOut(udo, who)
		}
	}

	s.MFA.Duties = Duties()
	for who := range resettable {
		s.is(who+" needs a factor", errOf(s.Self(s.ctx, s.actor(who))) != nil, who == "udo.desk")
	}
	s.tweakRole("staff", func(k *RoleKind) { k.MFA = true })
	s.fails(errOf(s.Self(s.ctx, s.actor(hanna))), ErrFactorNeeded)
}

func TestATargetGetsThePasswordOfSomeoneWhoNeedsASecondFactor(t *testing.T) {
	s := newSite(t)
	policy, _, _ := s.Policy.Only([]string{"sn"}, nil)
	s.Targets = map[string]Target{"directory": {Policy: policy, Passwords: PasswordsClear}}
	s.tweakRole("staff", func(k *RoleKind) { k.MFA = true })
	must(s.SetPassword(s.ctx, root, s.add("Anna Berg", staff("")).ID, goodPassword))
	supply := must(s.Supply("directory"))
	check(supply.Attend(s.ctx))
	must(supply.Claim(s.ctx))
	must(supply.Review(s.ctx))
	entry := must(supply.Take(s.ctx)).Changes[0]
	s.is("the entry", []any{entry.Active, entry.Password}, []any{true, goodPassword})
}

func TestALinkGoesWhereStaffOrAFeedSay(t *testing.T) {
	s := newSite(t)
	anna := row("1", "Anna Berg", "1970-01-01", staff("physics"))
	s.push("hr", anna)
	s.activate("anna.berg")
	linkGoesTo := func(address string) {
		t.Helper()
		s.mails()
		check(s.RequestReset(s.ctx, "anna.berg", desk))
		s.is("the link", s.sent(), "[reset "+address+"]")
	}
	anna.Key, anna.HomeMail = "other", "fed@home.example"
	feed := Bearer(must(s.AddToken(s.ctx, root, Token{Name: "campus", Feeds: []string{"campus"}})).Secret, desk)
	must(s.Push(s.ctx, feed, "campus", []Record{anna}))
	linkGoesTo("fed@home.example")

	ben := s.add("Ben Berg", staff(""))
	udo := s.officer("Udo Desk", DutyHelpDesk, "")
	must(s.ChangePerson(s.ctx, udo, ben.ID, func(d *Details) { d.HomeMail = "typed@home.example" }))
	s.is("an address from staff", must(s.SendLink(s.ctx, udo, ben.ID, passport())).To, "typed@home.example")
}

func TestWhatDelegatesLearnBySearching(t *testing.T) {
	s := newSite(t)
	sara, host := s.secretary(), s.host()
	s.push("hr", row("1", "Anna Berg", "1980-05-17", staff("history")))
	for born, want := range map[Date]int{"": 1, "1980-05-17": 1, "1961-11-02": 0} {
		s.is("for a secretary, born "+string(born), len(must(s.Duplicates(s.ctx, sara, named("Anna Berg", born)))), want)
	}
	guest := visitor("Anna Berg")
	s.is("for a host", len(must(s.KnownGuests(s.ctx, host, guest))), 1)
	guest.BirthDate = "1980-05-18"
	s.is("with another date", len(must(s.KnownGuests(s.ctx, host, guest))), 0)
	guest.BirthDate = ""
	s.breaks(errOf(s.KnownGuests(s.ctx, host, guest)), RuleRequired)
}

func TestEachResetEndsSessionsIsMailedAndLeavesFactors(t *testing.T) {
	for name, reset := range resets {
		t.Run(name, func(t *testing.T) {
			s := withHomes(t)
			s.activate(gina)
			_, intruder := s.enrolApp(gina)
			s.mails()
			reset(s)
			s.fails(errOf(s.Self(s.ctx, SignedIn(intruder.Token, desk))), ErrSignedOut)
			s.is("she is told", slices.Contains(s.sent(), "password-changed gina@elsewhere.example"), true)
			must(s.EndAllSessions(s.ctx, root))
			s.is("factors", len(s.standingOf(gina).Factors.Enrolled), 1)
		})
	}
}

func TestLostFactorsTakeACheckAsGoodAsTheBest(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Berg", staff("")).Username
	s.enrolApp(anna)
	must(s.RecordCheck(s.ctx, root, anna, *passport()))
	for _, by := range []Actor{root, s.officer("Udo Desk", DutyHelpDesk, "")} {
		s.refuses(errOf(s.ResetFactors(s.ctx, by, anna, Check{LevelLow, "a call"})), "at the level medium")
	}
	s.is("factors and checks", []int{len(s.standingOf(anna).Factors.Enrolled), len(s.person(anna).Checks)}, "[1 1]")
	must(s.SendLink(s.ctx, root, anna, &Check{LevelLow, "a call"})) // a password does not
	must(s.ResetFactors(s.ctx, root, anna, Check{"Medium", "passport"}))
	s.enrolApp(anna)
	must(s.ResetFactors(s.ctx, root, anna, Check{LevelHigh, "passport, verified"}))
}

func TestAnyFreshMethodEndsOtherSessions(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Berg", staff("")).Username
	key, enrolment := s.enrolApp(anna)
	s.clock.pass(ChangeWindow + 1)
	s.fails(s.EndOwnSession(s.ctx, SignedIn(enrolment.Token, desk), ""), ErrNotRecent)
	token := must(s.ShowCode(s.ctx, enrolment.Token, s.appCode(key, 0), desk))
	check(s.EndOwnSession(s.ctx, SignedIn(token, desk), ""))
	check(s.EndOwnSession(s.ctx, s.actor(anna), "")) // by the password, without the lost phone
	s.fails(errOf(s.Self(s.ctx, SignedIn(token, desk))), ErrSignedOut)
}

func TestARecoveryCodeHasSixtyBits(t *testing.T) {
	s := newSite(t)
	_, enrolment := s.enrolApp(s.add("Anna Berg", staff("")).Username)
	s.is("bytes in two", len(must(idEncoding.DecodeString(strings.Repeat(plainCode(enrolment.RecoveryCodes[0]), 2)))), 2*60/8)
}

func TestEachFactorReplacesTheSessionsToken(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Berg", staff("")).Username
	s.activate(anna)
	token := s.session(anna)
	replacedBy := func(next SessionToken) {
		t.Helper()
		s.fails(errOf(s.Self(s.ctx, SignedIn(token, desk))), ErrSignedOut)
		must(s.Self(s.ctx, SignedIn(next, desk)))
		token = next
	}
	key := must(s.BeginTOTP(s.ctx, token))
	enrolment := must(s.AddTOTP(s.ctx, token, "", s.appCode(key, 0), desk))
	replacedBy(enrolment.Token)
	replacedBy(must(s.AddPasskey(s.ctx, token, "", Passkey{ID: []byte("key")}, s.challenge(), desk)).Token)
	replacedBy(must(s.ShowCode(s.ctx, token, s.appCode(key, appStep), desk)))
	replacedBy(must(s.ShowCode(s.ctx, token, enrolment.RecoveryCodes[0], desk)))
	replacedBy(must(s.ShowPasskey(s.ctx, token, Assertion{Passkey: []byte("key"), Challenge: s.challenge()}, desk)))
	replacedBy(must(s.ShowPassword(s.ctx, token, Attempt{Password: goodPassword})))
}

func TestHowLongEachWayToAPasswordStaysOpen(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Berg", staff("")).Username
	s.is("a letter's last day", must(s.IssueLetter(s.ctx, root, s.add("Ben Berg", staff("")).ID, passport())).Until, firstDay.Add(30))
	lasts := func(link LinkToken, life time.Duration) {
		t.Helper()
		s.clock.pass(life - time.Second)
		s.fails(errOf(s.OpenLink(s.ctx, link)), nil)
		s.clock.pass(time.Second)
		s.fails(errOf(s.OpenLink(s.ctx, link)), ErrLink)
	}
	ownLink := func() LinkToken {
		s.mails()
		check(s.RequestReset(s.ctx, anna, desk))
		return s.mails()[0].Token
	}
	lasts(s.linkFor(anna), 14*24*time.Hour)
	s.activate(anna)
	lasts(ownLink(), 2*time.Hour)

	link := ownLink()
	must(s.ChangePerson(s.ctx, root, anna, func(d *Details) { d.HomeMail = "new@home.example" }))
	s.fails(errOf(s.OpenLink(s.ctx, link)), ErrLink)
}
