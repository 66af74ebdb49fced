package registry

import (
	"errors"
	"testing"
)

func TestHowPasswordPoliciesCombine(t *testing.T) {
	s := newSite(t)
	both, one := s.add("Anna Aa", staff(""), guest("")), s.add("Bo Bb", staff(""))
	policy := func(p *Person, site, ofStaff, ofGuests PasswordPolicy) PasswordPolicy {
		s.Accounts.Password = site
		s.tweakRole("staff", func(k *RoleKind) { k.Password = ofStaff })
		s.tweakRole("guest", func(k *RoleKind) { k.Password = ofGuests })
		return s.policyOf(p, s.Today())
	}
	none, short := PasswordPolicy{}, PasswordPolicy{MinLength: 9, Expiry: 400, Warning: 3}
	full := PasswordPolicy{MinLength: 20, Expiry: 90, Warning: 30, NonLetter: true, AllowCommon: true, AllowSame: true, HelpDeskReset: true}
	s.is("the defaults", policy(one, none, none, full), PasswordPolicy{MinLength: 12, Warning: 14})
	s.is("the role's alone", policy(one, none, full, none), full)
	s.is("the role's numbers and the site's switches", policy(one, full, short, none),
		PasswordPolicy{MinLength: 9, Expiry: 400, Warning: 3, NonLetter: true, AllowCommon: true, AllowSame: true, HelpDeskReset: true})
	strictest := PasswordPolicy{MinLength: 20, Expiry: 90, Warning: 30, NonLetter: true, HelpDeskReset: true}
	for _, lax := range []PasswordPolicy{short, none} {
		s.is("two roles", []PasswordPolicy{policy(both, none, full, lax), policy(both, none, lax, full)}, []PasswordPolicy{strictest, strictest})
	}
}

func TestADigitASymbolOrASpaceIsANonLetter(t *testing.T) {
	for text, want := range map[string]PasswordFault{"grünerTee7": "", "grünerTee%": "", "grüner Tee": "", "grünerTeeß": PasswordOnlyLetters} {
		if got := (PasswordPolicy{NonLetter: true, AllowCommon: true}).fault(text, new(Person), "example.org"); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestAllowSameNeverKeepsALettersPassword(t *testing.T) {
	s := newSite(t)
	s.Accounts.Password.AllowSame = true
	p := s.add("Anna Aa", staff(""))
	letter := must(s.IssueLetter(s.ctx, root, p.ID, passport()))
	change, required := errors.AsType[*ChangeRequired](s.signIn(p.Username, letter.Password))
	if !required {
		t.Fatal("the letter's password did not lead to a change")
	}
	s.is("keeping it", faultOf(errOf(s.UseLink(s.ctx, change.Token, letter.Password, desk))), PasswordSame)
}
