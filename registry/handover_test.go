package registry

import (
	"testing"
	"time"
)

func TestHowLongLinksAndLettersLast(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Aa", staff("")).Username
	lasts := func(purpose LinkPurpose, lifetime time.Duration) {
		t.Helper()
		token := s.linkFor(anna)
		s.clock.pass(lifetime - time.Second)
		s.is("the link in its last second", must(s.OpenLink(s.ctx, token)).Purpose, purpose)
		s.clock.pass(time.Second)
		s.fails(errOf(s.OpenLink(s.ctx, token)), ErrLink)
	}
	lasts(LinkActivation, 14*24*time.Hour)
	s.activate(anna)
	lasts(LinkReset, 2*time.Hour)

	check(s.signIn(anna, goodPassword))
	letter := must(s.IssueLetter(s.ctx, root, anna, passport()))
	s.is("a letter's last day", letter.Until, s.Today().Add(30))
	s.fails(s.signIn(anna, goodPassword), ErrCredentials)
	s.is("the next has the same password", must(s.IssueLetter(s.ctx, root, anna, passport())).Password == letter.Password, false)
}

func TestALinkGoesToTheMainAddressOnlyWithoutAPrivateOne(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Aa", staff("")).ID
	s.is("with both", must(s.SendLink(s.ctx, root, anna, passport())).To, "anna@home.example")
	must(s.ChangePerson(s.ctx, root, anna, func(d *Details) { d.HomeMail = "" }))
	s.mails()
	s.is("with one", must(s.SendLink(s.ctx, root, anna, nil)).To, "anna.aa@example.org")
	token := s.mails()[0].Token
	must(s.OpenLink(s.ctx, token))
	must(s.ChangePerson(s.ctx, root, anna, func(d *Details) { d.Mail = "anna@example.org" }))
	s.fails(errOf(s.OpenLink(s.ctx, token)), ErrLink)
}

func TestAStricterPolicyWaitsForTheNextChange(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Aa", staff("")).Username
	s.activate(anna)
	s.Accounts.Password.MinLength = 30
	check(s.signIn(anna, goodPassword))
	s.is("a change", faultOf(s.ChangePassword(s.ctx, s.actor(anna), goodPassword, "a fine new one 7")), PasswordTooShort)
}
