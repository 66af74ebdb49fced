package registry

import "testing"

func TestAUsernameCanBeTypedWithTheScope(t *testing.T) {
	s := newSite(t)
	s.activate(s.add("Anna Aa", staff("")).Username)
	s.mails()
	check(s.signIn("Anna.Aa@Example.org", goodPassword))
	check(s.signIn("anna.aa@students.example.org", goodPassword))
	for _, name := range []string{"anna.aa@", "anna.aa@elsewhere.example", "anna.aa@badexample.org", "@example.org"} {
		s.fails(s.signIn(name, goodPassword), ErrCredentials)
	}
	check(s.RequestReset(s.ctx, "anna.aa@students.example.org", desk))
	s.is("reset mails", len(s.mails()), 1)

	for range perAccountAndAddress.burst {
		s.fails(s.signIn("anna.aa@"+shortID()+".example.org", "guess"), ErrCredentials)
	}
	s.fails(s.signIn("anna.aa", goodPassword), ErrCredentials) // all spellings share one count
}
