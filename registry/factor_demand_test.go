package registry

import (
	"slices"
	"testing"
	"time"
)

func TestWhatTakesTheLastFifteenMinutes(t *testing.T) {
	password := func(s *site) SessionToken { return s.session(gina) }
	factor := func(s *site) SessionToken {
		key, _ := s.enrolApp(gina)
		token := s.session(gina)
		s.clock.pass(time.Hour) // the password is old by then
		return must(s.ShowCode(s.ctx, token, s.appCode(key, 0), desk))
	}
	enrol := func(s *site, token SessionToken) error {
		return errOf(s.AddPasskey(s.ctx, token, "", Passkey{ID: []byte("key")}, s.challenge(), desk))
	}
	remove := func(s *site, token SessionToken) error {
		return s.RemoveFactor(s.ctx, SignedIn(token, desk), s.standingOf(gina).Factors.Enrolled[0].ID)
	}
	renew := func(s *site, token SessionToken) error {
		return errOf(s.RenewRecoveryCodes(s.ctx, SignedIn(token, desk)))
	}
	endOthers := func(s *site, token SessionToken) error { return s.EndOwnSession(s.ctx, SignedIn(token, desk), "") }
	unlink := func(s *site, token SessionToken) error {
		return s.UnlinkOwnHome(s.ctx, SignedIn(token, desk), s.standingOf(gina).Homes[0].ID)
	}
	for name, c := range map[string]struct {
		show   func(*site) SessionToken
		change func(*site, SessionToken) error
	}{
		"the first factor": {password, enrol}, "a further factor": {factor, enrol},
		"a removal": {factor, remove}, "new recovery codes": {factor, renew},
		"sessions by a password": {password, endOthers}, "sessions by a factor": {factor, endOthers},
		"a link by a password": {password, unlink}, "a link by a factor": {factor, unlink},
	} {
		t.Run(name, func(t *testing.T) {
			s := withHomes(t)
			s.activate(gina)
			token := c.show(s)
			s.clock.pass(15*time.Minute + time.Second)
			s.fails(c.change(s, token), ErrNotRecent)
			s.clock.pass(-time.Second)
			s.fails(c.change(s, token), nil)
		})
	}
}

func TestARoleDemandsAFactorOfEachAccount(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Aa", staff(""), guest("")).ID
	must(s.AddAccount(s.ctx, root, anna, Account{Username: "anna2", Roles: []string{"guest"}}))
	s.visit("anna2", wiki, "x")
	s.tweakRole("staff", func(k *RoleKind) { k.MFA = true })
	s.fails(s.RecordSignIn(s.ctx, s.session("anna2"), SignIn{Request: Request{Service: wiki, ID: "1", Issued: s.clock.now()}}), ErrFactorNeeded)
}

func TestATokenHasItsDutysRightsAndNeedsNoFactor(t *testing.T) {
	s := newSite(t)
	for _, a := range []Assignment{{Duty: DutyOperator}, {DutyHelpDesk, "science"}, {DutySecretary, "science"}, {DutyAuditor, "science"}, {Duty: DutyAuditor}} {
		name := string(a.Duty) + a.Unit
		s.MFA.Duties = nil
		person := s.officer(name+" "+name, a.Duty, a.Unit)
		token := Bearer(must(s.AddToken(s.ctx, root, Token{Name: name, Duty: a.Duty, Unit: a.Unit})).Secret, desk)
		own := must(s.Rights(s.ctx, person))
		s.MFA.Duties = slices.DeleteFunc(slices.Clone(Duties()), func(other Duty) bool { return other == a.Duty })
		s.fails(errOf(s.Units(s.ctx, person)), nil)

		s.MFA.Duties = Duties()
		s.fails(errOf(s.Units(s.ctx, person)), ErrFactorNeeded)
		s.fails(errOf(s.Units(s.ctx, root)), nil)
		tokens := must(s.Rights(s.ctx, token))
		s.is("duties", tokens.Duties, own.Duties)
		for _, p := range slices.Concat(permissions[DutyHelpDesk], permissions[DutySecretary], permissions[DutyAuditor], []Permission{Administer}) {
			s.is(name+" may "+string(p), tokens.May(p), own.May(p))
		}
	}
}

func TestAPasswordOfTwelveCharactersMeetsSFA(t *testing.T) {
	s := newSite(t)
	s.Accounts.SFA, s.Accounts.Password.MinLength = true, MinPasswordLength
	anna := s.add("Anna Aa", staff("")).Username
	for text, want := range map[string]bool{"tülip-grä42": false, "tülip-grä421": true} {
		must(s.SetPassword(s.ctx, root, anna, text))
		s.is(text, must(s.Authenticate(s.ctx, Attempt{Username: anna, Password: text})).Session.SFA, want)
	}
}
