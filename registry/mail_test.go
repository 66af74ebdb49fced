package registry

import (
	"errors"
	"testing"
	"time"
)

func TestWhoGetsWhichMail(t *testing.T) {
	const anna = "anna.aa"
	both := func(kind string) string { return "[" + kind + " anna.aa@example.org " + kind + " anna@home.example]" }
	s := newSite(t)
	s.Accounts.Password.Expiry = 90
	s.activate(s.add("Anna Aa", staff("")).Username)
	s.mails()

	_, enrolment := s.enrolApp(anna)
	s.is("a new factor", s.sent(), both("factor-added"))
	own := SignedIn(enrolment.Token, desk)
	codes := must(s.RenewRecoveryCodes(s.ctx, own))
	s.is("new codes", s.sent(), both("recovery-codes-renewed"))
	must(s.ShowCode(s.ctx, s.session(anna), codes[0], desk))
	s.is("a code", s.sent(), both("recovery-code-used"))
	check(s.RemoveFactor(s.ctx, own, s.standingOf(anna).Factors.Enrolled[0].ID))
	s.is("a removal", s.sent(), both("factor-removed"))
	key, _ := s.enrolApp(anna)
	s.mails()
	for range 12 {
		s.fails(errOf(s.ShowCode(s.ctx, s.session(anna), s.appCode(key, time.Hour), desk)), ErrFactor)
		s.clock.pass(15 * time.Minute)
	}
	s.is("guesses", s.sent(), both("wrong-codes"))
	must(s.ResetFactors(s.ctx, root, anna, *passport()))
	s.is("a reset", s.sent(), both("factors-reset"))
	s.is("an old password", s.dailyMail(firstDay.Add(80)), "[password-expires anna.aa@example.org]")
	must(s.ChangePerson(s.ctx, s.officer("Udo Desk", DutyHelpDesk, ""), anna, func(d *Details) { d.HomeMail = "new@home.example" }))
	s.is("a new address", s.sent(), both("address-changed"))

	s.run("hr", crowd(3)...)
	s.run("hr", crowd(1)...)
	must(s.FailRun(s.ctx, root, "campus", "", errors.New("no route")))
	check(s.WarnOnce(s.ctx, "a key", Mail{Kind: MailExpiry}))
	s.is("alerts", s.sent(), "[expiry it@example.org feed-failed it@example.org feed-held it@example.org]")

	s.SendsMail = false
	check(s.WarnOnce(s.ctx, "another key", Mail{Kind: MailExpiry}))
	check(s.RequestReset(s.ctx, anna, desk))
	s.is("on a site without mail", s.sent(), "[]")
}

func TestWhichMailsAGuestGets(t *testing.T) {
	s := newSite(t)
	host := s.host()
	check(s.RegisterGuest(s.ctx, registration("Una Unproven", "hanna.host@example.org"), desk))
	s.is("a registration", s.sent(), "[prove-address una@elsewhere.example]")
	must(s.InviteGuest(s.ctx, host, GuestData{Mail: "ivo@elsewhere.example"}, stayUntil(lastOfMay)))
	s.is("an invitation", s.sent(), "[guest-invitation ivo@elsewhere.example]")

	// Her record has another address than the host gives, and no password.
	in := newGuest("Gina Guest", lastOfMay)
	known := named("Gina Guest", in.BirthDate)
	known.HomeMail = "old@home.example"
	in.Person = must(s.AddPerson(s.ctx, root, NewPerson{Details: known, Roles: []Role{{Kind: "staff", From: "2020-01-01", Until: "2021-01-01"}}})).ID
	must(s.AddGuest(s.ctx, host, in))
	s.is("a return", s.sent(), "[guest-help-desk gina@elsewhere.example]")
	must(s.RenewGuest(s.ctx, host, in.Person, ""))
	s.is("a renewal", s.sent(), "[guest-renewed gina@elsewhere.example]")

	s.withCommunities()
	s.mails()
	must(s.AddOfficer(s.ctx, root, Office{astro, "bonn"}, NewAccount{Addressee: outsider("Cora Contact")}))
	s.is("a community's contact", s.sent(), "[vho-office cora@elsewhere.example]")
}
