package registry

import (
	"errors"
	"slices"
	"testing"
)

const afterReset = "another fine phrase"

// resets are the ways in which gina's password is replaced without it.
var resets = map[string]func(*site){
	"an operator's": func(s *site) { must(s.SetPassword(s.ctx, root, gina, afterReset)) },
	"a letter": func(s *site) {
		due, _ := errors.AsType[*ChangeRequired](s.signIn(gina, must(s.IssueLetter(s.ctx, root, gina, passport())).Password))
		must(s.UseLink(s.ctx, due.Token, afterReset, desk))
	},
	"a link from staff": func(s *site) { must(s.UseLink(s.ctx, s.linkFor(gina), afterReset, desk)) },
	"her own link": func(s *site) {
		s.mails()
		check(s.RequestReset(s.ctx, gina, desk))
		must(s.UseLink(s.ctx, s.mails()[0].Token, afterReset, desk))
	},
}

func TestAnIntrudersWaysInEndWithAReset(t *testing.T) {
	for name, reset := range resets {
		t.Run(name, func(t *testing.T) {
			s := withHomes(t)
			answer := func(id string) Assertion {
				return Assertion{Passkey: []byte(id), Challenge: s.challenge(), Verified: true}
			}
			alone := func(id string) *Admission { return must(s.AuthenticatePasskey(s.ctx, answer(id), Attempt{})) }
			useless := func(token SessionToken) {
				t.Helper()
				s.fails(errOf(s.Self(s.ctx, SignedIn(token, desk))), ErrSignedOut)
				s.fails(errOf(s.BeginChange(s.ctx, token)), ErrFactorNeeded)
				s.fails(errOf(s.AddPasskey(s.ctx, token, "", Passkey{ID: []byte("new")}, s.challenge(), desk)), ErrNotRecent)
				s.fails(s.RecordSignIn(s.ctx, token, SignIn{Request: Request{Service: wiki, ID: shortID(), Issued: s.clock.now()}}), ErrSignedOut)
			}
			s.activate(gina)
			s.plantLink(gina, "second@uni.example")
			token := s.session(gina)
			for _, id := range []string{"hers", "her other", "his"} {
				token = must(s.AddPasskey(s.ctx, token, "", Passkey{ID: []byte(id), Verified: true}, s.challenge(), desk)).Token
			}
			reset(s)

			his := alone("his")
			s.is("his browser's mark", his.Browser, "")
			useless(his.Token)
			s.fails(errOf(s.ShowPassword(s.ctx, his.Token, Attempt{Password: goodPassword})), ErrCredentials)
			useless(must(s.ShowPasskey(s.ctx, his.Token, answer("his"), desk)))

			token = must(s.ShowPassword(s.ctx, alone("hers").Token, Attempt{Password: afterReset}))
			must(s.ShowPasskey(s.ctx, token, answer("her other"), desk))
			for _, id := range []string{"hers", "her other"} {
				must(s.Self(s.ctx, SignedIn(alone(id).Token, desk)))
			}
			useless(alone("his").Token)

			_, err := s.arrive(s.claim("gina@uni.example"))
			s.is("the link to a home works", err == nil, name == "her own link")
			s.is("none is left", len(s.standingOf(gina).Homes) == 0, name != "her own link")
			s.is("she is told that it is gone", slices.Contains(s.sent(), "home-unlinked gina@elsewhere.example"), name != "her own link")
		})
	}
}
