package registry

import (
	"testing"
)

func TestAShortenedStayKeepsTheRemindersAhead(t *testing.T) {
	for name, end := range map[string]func(s *site, last Date) error{
		"as a guest": func(s *site, last Date) error { return errOf(s.EndGuest(s.ctx, root, gina, last)) },
		"as a role":  func(s *site, last Date) error { return errOf(s.EndRole(s.ctx, root, gina, RoleSponsoredGuest, last)) },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			must(s.AddGuest(s.ctx, s.host(), newGuest("Gina Guest", "2026-12-31")))
			s.mails()
			check(end(s, lastOfMay))
			s.is("30 days before", s.dailyMail("2026-05-01"), "[guest-ending hanna.host@example.org]")
			s.on("2026-05-20")
			check(end(s, ""))
			s.is("once it has been ended", s.dailyMail("2026-05-21"), "[]")
		})
	}
}

func TestAStayThatEndsBeforeItBeginsIsOver(t *testing.T) {
	s := newSite(t)
	host, in := s.host(), newGuest("Gina Guest", "2026-12-31")
	in.From = "2026-09-01"
	must(s.AddGuest(s.ctx, host, in))
	s.is("its state", must(s.EndGuest(s.ctx, host, gina, lastOfMay)).State, StateEnded)
	s.is("a renewal starts", must(s.RenewGuest(s.ctx, host, gina, "")).From, firstDay)
}

func TestOneOfSeveralStaysIsEndedByItsID(t *testing.T) {
	s := newSite(t)
	host, later := s.host(), newGuest("Gina Guest", "2026-12-31")
	first := must(s.AddGuest(s.ctx, host, newGuest("Gina Guest", lastOfMay)))
	later.From, later.Person = "2026-09-01", first.Person
	must(s.AddGuest(s.ctx, host, later))
	s.refuses(errOf(s.EndGuest(s.ctx, host, gina, "")), first.ID)
	must(s.EndGuest(s.ctx, host, first.ID, ""))
	must(s.EndGuest(s.ctx, host, gina, ""))
	s.is("the guest", s.standingOf(gina).State, StateEnded)
}

func TestAHostProlongsNothingThatAnOperatorGave(t *testing.T) {
	const vault = "urn:x:vault"
	s := newSite(t)
	host := s.host()
	must(s.AddGuest(s.ctx, host, newGuest("Gina Guest", lastOfMay)))
	must(s.AddGrant(s.ctx, root, gina, Grant{Kind: GrantEntitlement, Name: vault, Until: firstDay}))
	give := func(values ...string) error {
		return errOf(s.ChangeGuest(s.ctx, host, gina, func(t *GuestTerms) { t.Entitlements = values }))
	}
	check(give(vault, wifi))
	s.on(firstDay.Add(1))
	s.is("the next day", []any{s.standingOf(gina).Entitlements, must(s.Guest(s.ctx, host, gina)).Entitlements}, "[[urn:x:wifi] [urn:x:wifi]]")
	s.breaks(give(vault, wifi), RuleEntitlement)
}

func TestAMistypedAddressIsCorrected(t *testing.T) {
	s := newSite(t)
	host := s.host()
	must(s.AddGuest(s.ctx, host, newGuest("Gina Guest", lastOfMay)))
	astray := s.mails()[0].Token
	correct := func(address string) error { return errOf(s.WelcomeGuest(s.ctx, host, gina, address)) }
	s.breaks(correct("hanna.host@example.org"), RuleOutsideMail)
	check(correct("right@elsewhere.example"))
	s.is("mail", s.sent(), "[guest-welcome right@elsewhere.example]")
	s.fails(errOf(s.OpenLink(s.ctx, astray)), ErrLink)

	helpDesk := s.officer("Cem Desk", DutyHelpDesk, "")
	must(s.AddGrant(s.ctx, root, gina, Grant{Kind: GrantGroup, Name: must(s.SetGroup(s.ctx, root, Group{Name: "lab"})).Name}))
	s.breaks(correct("hanna@home.example"), RuleBlocked)
	must(s.ChangePerson(s.ctx, helpDesk, gina, func(d *Details) { d.HomeMail = "desk@elsewhere.example" }))
	s.mails()
	check(correct(""))
	s.is("after the help desk's change", s.sent(), "[guest-welcome desk@elsewhere.example]")

	must(s.AddGrant(s.ctx, root, gina, Grant{Kind: GrantDuty, Name: string(DutyAuditor)}))
	s.breaks(correct("hanna@home.example"), RuleBlocked)
	move := func(by Actor, address string) error {
		return errOf(s.ChangePerson(s.ctx, by, gina, func(d *Details) { d.HomeMail = address }))
	}
	s.fails(move(helpDesk, "moved@elsewhere.example"), ErrForbidden)
	check(move(root, "moved@elsewhere.example"))
	s.mails()
	check(correct(""))
	s.is("after an operator's change", s.sent(), "[guest-welcome moved@elsewhere.example]")
}

func TestAHostGetsNoHoldOfAFormerMembersAccounts(t *testing.T) {
	s := newSite(t)
	host := s.host()
	p := must(s.AddPerson(s.ctx, root, NewPerson{Details: named("Gina Guest", "1980-05-17"), Roles: []Role{{Kind: "staff", Until: lastOfMay}}}))
	must(s.RecordCheck(s.ctx, root, gina, *passport()))
	further := must(s.AddAccount(s.ctx, root, gina, Account{Username: "gina-admin"})).Accounts[0].ID
	s.on("2026-09-01")
	in := newGuest("Gina Guest", "2026-12-31")
	in.Person = p.ID
	s.is("the way in", must(s.AddGuest(s.ctx, host, in)).WayIn, WayHelpDesk)
	s.breaks(errOf(s.WelcomeGuest(s.ctx, host, gina, "hanna@home.example")), RuleBlocked)
	s.is("her accounts", []bool{s.Active(s.person(gina)), s.Active(s.person(gina).as(further))}, "[true false]")
}

func TestAnOperatorsInvitationKeepsItsTerms(t *testing.T) {
	s := newSite(t)
	s.host()
	stay := hannasStay()
	stay.Unit, stay.Entitlements = "history", []string{"urn:x:vault"}
	must(s.InviteGuest(s.ctx, root, visitor("Gina Guest"), stay))
	check(s.FollowGuestLink(s.ctx, s.mails()[0].Token, visitor("Gina Guest"), desk))
	g := must(s.Guest(s.ctx, root, gina))
	s.is("the stay", []any{g.Unit, g.Entitlements}, "[history [urn:x:vault]]")
}

func TestARoleIsRequestedForFiveYearsAtMost(t *testing.T) {
	s := newSite(t)
	host, wish := s.host(), roleWish("Rita Role")
	wish.Role.Until = "2031-03-01"
	s.request(host, wish)
	wish.Role.Until = "2031-03-02"
	s.breaks(errOf(s.RequestRole(s.ctx, host, "", wish)), RuleLatest, "2031-03-01")
}

func TestASiteSetsTheLongestStay(t *testing.T) {
	s := newSite(t)
	host := s.host()
	s.Guests.Longest = 30
	s.breaks(errOf(s.AddGuest(s.ctx, host, newGuest("Gina Guest", lastOfMay))), RuleLatest, firstDay.Add(29))
}
