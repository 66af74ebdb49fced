package registry

import (
	"strings"
	"testing"
)

func TestWhatAUsernameMayHold(t *testing.T) {
	s := newSite(t)
	anna := s.add("Anna Aa", staff("")).ID
	for _, name := range []string{"az09._-x", "7a", strings.Repeat("a", 64)} {
		renamed := must(s.Rename(s.ctx, root, anna, name))
		s.is("the username, and the address as it was", []string{renamed.Username, renamed.Mail}, []string{name, "anna.aa@example.org"})
	}
	for _, name := range []string{strings.Repeat("a", 65), ".a", "_a", "-a", "a b", "a@b", "a+b", "jörg"} {
		s.refuses(errOf(s.Rename(s.ctx, root, anna, name)), "cannot be a username")
	}
}

func TestEachPlaceholderOfAPattern(t *testing.T) {
	s := newSite(t)
	add := func(want string) {
		t.Helper()
		d := Details{GivenName: "Anna-Lena", Particle: "von", FamilyName: "Müller"}
		s.is(string(s.Accounts.Username), must(s.AddPerson(s.ctx, root, NewPerson{Details: d, Roles: []Role{staff("")}, Distinct: true})).Username, want)
	}
	s.Accounts.Username = "{given}.{particle}.{family}"
	add("anna-lena.von.muller")
	s.Accounts.Username = "{given:1}{n}.{family:3}"
	add("a.mul")
	add("a2.mul")
	add("a3.mul")
	s.Accounts.Username = "{family}{yy}"
	add("muller26")
	s.Accounts.Username = "u{serial:5}"
	add("u00001")
	add("u00002")
}

func TestAnAddressInThePatternsDomainStaysWithItsFirstHolder(t *testing.T) {
	s := newSite(t)
	anna, bo := s.add("Anna Aa", staff("")), s.add("Bo Bb", staff(""))
	give := func(to *Person, address string) error {
		return errOf(s.ChangePerson(s.ctx, root, to.ID, func(d *Details) { d.Mail, d.MailAliases = address, nil }))
	}
	check(give(anna, "anna@example.org"))
	s.on("2040-01-01")
	s.refuses(give(bo, anna.Mail), "someone else's")
	s.Accounts.Quarantine = 365
	s.fails(give(bo, anna.Mail), nil)
}
