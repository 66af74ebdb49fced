package registry

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"
)

func (s *site) linkFor(who string) LinkToken {
	must(s.SendLink(s.ctx, root, who, passport()))
	all := s.mails()
	return all[len(all)-1].Token
}

func faultOf(err error) PasswordFault {
	if e, ok := errors.AsType[*PasswordError](err); ok {
		return e.Fault
	}
	return ""
}

func TestTheStrictestPolicyOfAllRolesCounts(t *testing.T) {
	s := newSite(t)
	s.tweakRole("staff", func(k *RoleKind) { k.Password = PasswordPolicy{MinLength: 10, AllowCommon: true} })
	s.tweakRole("guest", func(k *RoleKind) { k.Password.NonLetter = true })
	p := s.add("Anna Wiesengrund", staff(""), guest(""))
	s.activate(p.Username)
	by := s.actor(p.Username)
	for text, want := range map[string]PasswordFault{
		"äöü 56789": PasswordTooShort, strings.Repeat("x y", 400): PasswordTooLong, "not text \xff 123": PasswordNotText,
		"onlylettersä": PasswordOnlyLetters, "P@ssw0rd2026!": PasswordCommon, "Wiesengrund1": PasswordCommon, goodPassword: PasswordSame,
	} {
		s.is(text, faultOf(s.ChangePassword(s.ctx, by, goodPassword, text)), want)
	}
	s.fails(s.ChangePassword(s.ctx, by, "wrong", "a fine new one 7"), ErrCredentials)
	other := s.actor(p.Username)
	check(s.ChangePassword(s.ctx, by, goodPassword, "a fine new one 7"))
	must(s.Self(s.ctx, by))
	s.fails(errOf(s.Self(s.ctx, other)), ErrSignedOut)
	s.is("notices", []MailKind{s.mails()[1].Kind}, "[password-changed]")

	s.tweakRole("staff", func(k *RoleKind) { k.Password.AllowSame = true })
	s.is("the same, if one role allows it", faultOf(s.ChangePassword(s.ctx, by, "a fine new one 7", "a fine new one 7")), PasswordSame)
	s.tweakRole("guest", func(k *RoleKind) { k.Password.AllowSame = true })
	check(s.ChangePassword(s.ctx, by, "a fine new one 7", "a fine new one 7"))
}

func TestALettersPasswordMustBeChanged(t *testing.T) {
	s := newSite(t)
	p := s.add("Anna Aa", staff(""))
	s.refuses(errOf(s.IssueLetter(s.ctx, root, p.ID, nil)), "no identity check")
	letter := must(s.IssueLetter(s.ctx, root, p.ID, passport()))
	s.on(letter.Until.Add(1))
	s.fails(s.signIn(p.Username, letter.Password), ErrCredentials)
	letter = must(s.IssueLetter(s.ctx, root, p.ID, nil))
	s.on(letter.Until)
	change, required := errors.AsType[*ChangeRequired](s.signIn(p.Username, letter.Password))
	if !required {
		t.Fatal("the letter's password did not lead to a change")
	}
	s.is("keeping it", faultOf(errOf(s.UseLink(s.ctx, change.Token, letter.Password, desk))), PasswordSame)
	must(s.UseLink(s.ctx, change.Token, goodPassword, desk))
	check(s.signIn(p.Username, goodPassword))
	s.refuses(errOf(s.IssueLetter(s.ctx, root, p.ID, nil)), "a reset needs an identity check")
}

func TestALinkWorksOnceUnderARace(t *testing.T) {
	eachSite(t, func(s *site) {
		token := s.linkFor(s.add("Anna Aa", staff("")).ID)
		s.is("opened", must(s.OpenLink(s.ctx, token)).Username, "anna.aa")
		won, errs := race(3, func(i int) error { return errOf(s.UseLink(s.ctx, token, goodPassword+"abc"[i:], desk)) })
		s.is("uses", won, 1)
		for _, err := range errs {
			s.fails(err, ErrLink)
		}
	})
}

func TestWhatVoidsALink(t *testing.T) {
	for name, event := range map[string]func(*site, *Person){
		"time":           func(s *site, _ *Person) { s.clock.pass(14 * 24 * time.Hour) },
		"a later link":   func(s *site, p *Person) { s.linkFor(p.ID) },
		"a new password": func(s *site, p *Person) { s.activate(p.Username) },
		"leaving":        func(s *site, p *Person) { must(s.EndRole(s.ctx, root, p.ID, "guest", "")) },
		"a merge":        func(s *site, p *Person) { must(s.Merge(s.ctx, root, s.add("Anna Bb", staff("")).ID, p.ID)) },
		"a new address": func(s *site, p *Person) {
			must(s.ChangePerson(s.ctx, root, p.ID, func(d *Details) { d.HomeMail = "new@home.example" }))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			p := s.add("Anna Aa", guest(""))
			token := s.linkFor(p.ID)
			must(s.OpenLink(s.ctx, token))
			event(s, p)
			s.fails(errOf(s.UseLink(s.ctx, token, "a fine new one 7", desk)), ErrLink)
		})
	}
}

func TestNoSecretIsStoredReadably(t *testing.T) {
	s := newSite(t)
	p := s.add("Anna Aa", staff(""))
	must(s.SendLink(s.ctx, root, p.ID, passport()))
	session, token := s.session(p.Username), must(s.AddToken(s.ctx, root, Token{Name: "t", Duty: DutyAuditor})).Secret
	must(s.InviteGuest(s.ctx, s.host(), GuestData{Mail: "gina@elsewhere.example"}, stayUntil(lastOfMay)))
	stored, mails := s.contents(), s.mails()
	for _, secret := range []string{string(mails[0].Token), string(mails[1].Token), string(session), string(token)} {
		s.is("stored", strings.Contains(stored, secret), false)
	}
}

func TestAResetRevealsNothingAndIsThrottled(t *testing.T) {
	s := newSite(t)
	s.tweakRole("guest", func(k *RoleKind) { k.Password.HelpDeskReset = true })
	s.add("Nina New", staff(""))
	for name, role := range map[string]Role{"Anna Aa": staff(""), "Gus Guest": guest(""), "Sus Pended": staff("")} {
		s.activate(s.add(name, role).Username)
	}
	must(s.Suspend(s.ctx, root, "sus.pended"))
	ask := func(names ...string) (sent []string) {
		for _, name := range names {
			check(s.RequestReset(s.ctx, name, desk))
		}
		for _, m := range s.mails() {
			sent = append(sent, string(m.Kind)+" "+m.To)
		}
		return sent
	}
	s.is("mail", ask("nobody", "", "a\x00@b", strings.Repeat("@", 5000), strings.Repeat("x", 5000), "nina.new", "sus.pended"), "[]")
	s.is("mail", ask("gus.guest"), "[reset-at-help-desk gus@home.example]")
	s.is("mail", ask(" Anna.Aa@example.org"), "[reset anna@home.example]")
	s.is("further mails", len(ask("anna.aa", "anna@home.example", "anna.aa", "anna.aa")), 2)
	check(s.signIn("anna.aa", goodPassword))
	s.clock.pass(resetsPerPerson.period)
	s.is("mails after a while", len(ask("anna.aa", "anna.aa")), 1)

	s.activate(s.add("Lea Leaver", Role{Kind: "staff", Until: s.Today()}).Username)
	s.on(s.Today().Add(30))
	s.is("in grace", ask("lea.leaver"), "[reset lea@home.example]")
	s.on(s.Today().Add(1))
	s.is("once she has ended", ask("lea.leaver"), "[]")
}

func TestAnExpiryIsAnnouncedOnce(t *testing.T) {
	s := newSite(t)
	s.Accounts.Password.Expiry = 90
	s.activate(s.add("Anna Aa", staff("")).Username)
	var warned []int
	for _, day := range []Days{75, 76, 77, 90} {
		s.on(firstDay.Add(day))
		warned = append(warned, must(s.Daily(s.ctx, root)).Warned)
	}
	s.is("warnings", []any{warned, s.mails()[0].Until}, "[[0 1 0 0] 2026-05-31]")
	check(s.signIn("anna.aa", goodPassword))
	s.on(firstDay.Add(91))
	_, required := errors.AsType[*ChangeRequired](s.signIn("anna.aa", goodPassword))
	s.is("change required", required, true)
}

func TestGuessesDoNotLockTheOwnerOut(t *testing.T) {
	s := newSite(t)
	s.activate(s.add("Anna Aa", staff("")).Username)
	try := func(text string, host int, mark BrowserMark) (*Admission, error) {
		from := netip.AddrFrom4([4]byte{198, 51, 100, byte(host)})
		return s.Authenticate(s.ctx, Attempt{Username: "anna.aa", Password: text, Address: from, Browser: mark})
	}
	guess := func(host int) {
		for range perAccountAndAddress.burst {
			s.fails(errOf(try("guess", host, "")), ErrCredentials)
		}
	}
	guess(1)
	s.fails(errOf(try(goodPassword, 1, "forged.mark")), ErrCredentials)
	mark := must(try(goodPassword, 200, "")).Browser
	for host := 2; host <= 10; host++ {
		guess(host)
	}
	s.fails(errOf(try(goodPassword, 201, "")), ErrCredentials)
	must(try(goodPassword, 1, mark))
	s.clock.pass(perAccountAndAddress.period)
	must(try(goodPassword, 1, ""))
}

func TestASourceInvitesEachNewcomerOnce(t *testing.T) {
	s := newSite(t)
	s.Sources["hr"] = Source{Activate: true}
	rec := row("1", "Anna Aa", "", staff(""))
	s.run("hr", rec)
	rec.Roles = append(rec.Roles, guest(""))
	s.run("hr", rec)
	all := s.mails()
	s.is("mails", []any{len(all), all[0].Kind}, "[1 activation]")
}

func TestAllowCommonAlsoAllowsOnesOwnNames(t *testing.T) {
	s := newSite(t)
	p := s.add("Anna Wiesengrund", staff(""))
	for _, s.Accounts.Password.AllowCommon = range []bool{false, true} {
		for _, text := range []string{"Wiesengrund1", "example.org2026", p.Username, p.Mail} {
			s.is(text+" is common", faultOf(errOf(s.SetPassword(s.ctx, root, p.ID, text))) == PasswordCommon, !s.Accounts.Password.AllowCommon)
		}
	}
}
