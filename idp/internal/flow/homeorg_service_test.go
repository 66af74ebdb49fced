package flow_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestEachOfAHomesIdentifiersLinksAlone(t *testing.T) {
	h := withHome(t)
	b := h.SignedIn(gina)
	for _, name := range []string{"urn:oid:1.3.6.1.4.1.5923.1.1.1.13", "urn:oasis:names:tc:SAML:attribute:pairwise-id"} {
		hers := reply{attributes: map[string][]string{name: {"g1@uni.example"}}}
		h.choose(b, b.Get("/signin/home/link")).answer(hers).Says("You can now sign in through")
		equal(t, name, h.setOut().answer(hers).Title, arrived)
	}
}

func TestWithoutSourcesNobodySignsInThroughAHome(t *testing.T) {
	b := sitetest.New(t, "").Browser()
	equal(t, "the login page offers it", strings.Contains(b.Get("/signin").Body, "/signin/home"), false)
	equal(t, "the search", b.Get("/signin/home").Status, http.StatusNotFound)
}

func TestTheMetadataForHomesDescribesTheSite(t *testing.T) {
	h := withHome(t)
	h.Configure(homeSettings + "organization: {name: Small School}\ncontacts: {technical: technik@example.org}")
	published := h.Browser().Get("/saml/sp").Body
	for _, want := range []string{
		"Small School</mdui:DisplayName>", "mailto:technik@example.org",
		base64.StdEncoding.EncodeToString(h.Certificate("signing").Raw), base64.StdEncoding.EncodeToString(h.Certificate("encryption").Raw),
	} {
		equal(t, want, strings.Contains(published, want), true)
	}
	equal(t, "an address for logout", strings.Contains(published, "SingleLogoutService"), false)
}

func TestAServiceKnowsOnePersonAndOnlyWhatItsRulesRelease(t *testing.T) {
	h := withHome(t).linked()
	h.Configure(homeSettings + `  - {services: "https://wiki.example.com/sp", attributes: [pairwise-id, subject-id], consent: never}`)
	wiki := h.AddService(sitetest.Service{Name: "wiki"})
	byPassword, a := wiki.SignIn(h.SignedIn(gina)).Attributes, h.setOut()
	a.answer(reply{attributes: map[string][]string{subjectID: {"g1@uni.example"}, entitlement: {"urn:y:home"}}})
	equal(t, "identifiers", len(byPassword["pairwise-id"])+len(byPassword["subject-id"]), 2)
	equal(t, "through her home", wiki.SignIn(a.browser).Attributes, byPassword)
	equal(t, "where a rule has entitlements", h.library.SignIn(a.browser).Attributes["eduPersonEntitlement"], []string{"urn:y:home"})
	out := a.browser.Get("/signout").Form("/signout").Submit().Says("You are signed out")
	equal(t, "signing out involves the home", strings.Contains(out.Body, "uni.example") || strings.Contains(out.Body, "Göttingen"), false)
}

func TestAClientsPromptAndMaxAgeAtAHome(t *testing.T) {
	h := withHome(t).linked()
	app := h.AddClient(registry.Client{ID: "app"})
	for _, fresh := range []sitetest.Params{{"prompt": "login"}, {"max_age": "60"}} {
		b := h.Browser()
		a := h.choose(b, app.Authorize(b, fresh).FollowTo("/signin/home"))
		equal(t, "forced", a.forced(), true)
		equal(t, "an older sign-in", a.answer(reply{age: 2 * time.Minute}).Title, "A fresh sign-in is needed")
	}
	a, silent := h.setOut(), sitetest.Params{"prompt": "none"}
	equal(t, "without a session", app.Receive(app.Authorize(a.browser, silent)).Get("error"), "login_required")
	a.answer(reply{})
	app.SignIn(a.browser, nil)
	equal(t, "with one", app.Receive(app.Authorize(a.browser, silent)).Has("code"), true)
}

func TestOnlyTheNamedSourcesHaveHomes(t *testing.T) {
	h := withHome(t).linked()
	found := func() bool {
		return strings.Contains(h.Browser().Get("/signin/home?q=goettingen").Text, "Universität Göttingen")
	}
	equal(t, "found", found(), true)
	a := h.setOut()
	h.WriteFile("none/.keep", nil)
	h.Configure("metadata: [{name: federation, file: homes.xml}, {name: trusted, file: none}]\nhome: {sources: [trusted]}")
	equal(t, "found in a source that is not named", found(), false)
	a.answer(reply{})
	equal(t, "a session", a.browser.Cookie("session"), "")
}
