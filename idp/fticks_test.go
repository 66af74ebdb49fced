package idp_test

import (
	"regexp"
	"testing"

	"pedell/idp/internal/sitetest"
)

func TestEachSuccessfulSignInTicksWithItsPersonsPseudonym(t *testing.T) {
	s := newConfigured(t, `fticks: {federation: TEST}
release: [{services: "*", when: 'username == "ilmi"', access: deny},
  {services: "https://library.example.com/sp", attributes: mail}]`)
	s.AddPerson("eino", "staff")
	s.AddPerson("ilmi", "staff")
	wiki := s.AddService(sitetest.Service{Name: "wiki"})
	wiki.Request(sitetest.Request{}).Send(s.Browser()).Form("password").Set("username", "aino").Set("password", "wrong").Submit()
	for _, who := range []string{"aino", "ilmi", "eino", "aino"} {
		wiki.Request(sitetest.Request{}).Send(s.SignedIn(who))
	}
	library := s.AddService(sitetest.Service{Name: "library"})
	library.Request(sitetest.Request{}).Send(s.SignedIn("eino")).Form("decision").Set("decision", "decline").Submit()
	ticks := regexp.MustCompile(`level=INFO .*F-TICKS/.*#PN=(\w+)`).FindAllStringSubmatch(s.Log(), -1)
	if len(ticks) != 3 || ticks[0][1] == ticks[1][1] || ticks[0][1] != ticks[2][1] {
		t.Errorf("the ticks are %q", ticks)
	}
}
