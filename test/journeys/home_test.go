//go:build interop

package journeys_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"pedell/registry"
	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

func TestHomeOrganisationAtSimpleSAMLphp(t *testing.T) {
	t.Parallel()
	site := rig.NewSite(t, idpHost)
	home := rig.NewPeer(t, "simplesamlphp-idp", "idp.home.test", "IDP_SCOPE=home.example", "IDP_ENCRYPT=1")
	rig.WriteFile(t, site.Dir, "homes.xml", home.Metadata(t))
	site.Configure(t, "home", "metadata: [{name: homes, file: homes.xml}]\nhome: {sources: [homes]}\n"+
		"release: [{name: wiki, source: local, attributes: [uid, eduPersonEntitlement], consent: never}]")
	ours := []byte(site.Run(t, "home", "metadata"))
	rig.Check(t, samltest.Validate(t, ours))
	home.Start(t, rig.WriteFile(t, t.TempDir(), "sp.xml", ours))
	sp := rig.NewPeer(t, "shibboleth-sp", spHost)
	site.Run(t, "service", "add", rig.WriteFile(t, t.TempDir(), "wiki.xml", sp.Metadata(t)))
	sp.Start(t, rig.WriteFile(t, t.TempDir(), "idp.xml", site.Metadata(t)))

	site.AddPerson(t, "host", "--role", "staff")
	gina := rig.Person{Username: "gina.rossi", Password: "a long walk by the lake"}
	add := site.Command("guest", "add", "--host", "host", "--unit", "physics", "--given-name", "Gina", "--family-name", "Rossi",
		"--birth-date", "1990-04-07", "--mail", "alice@home.example", "--contact", "it@example.org", "--password-stdin",
		"--until", string(registry.DateOf(time.Now(), time.UTC).Add(30)))
	add.Stdin = strings.NewReader(gina.Password + "\n")
	_, err := rig.Output(add)
	rig.Check(t, err)
	site.Serve(t)

	pages, displays := newTour(t, "en"), []browser.Display{browser.Displays[0], browser.Displays[len(browser.Displays)-1]}
	v := &visit{deployment: deployment{site, sp}, Tab: pages.Tab, t: t}
	v.SetJavaScript(true)
	const toSearch, choice = "main a[href*='/signin/home']", ".homes button"
	atHome := func(user string) {
		t.Helper()
		v.Follow(choice)
		v.AwaitURL(home.URL())
		v.Fill("#username", user)
		v.Fill("#password", user+"-password")
		v.Follow("#submit_button")
	}
	comesTo := func(path, id string) {
		t.Helper()
		v.AwaitURL(site.URL() + path)
		equal(t, "heading", v.Text("h1"), message(t, "en", id))
	}

	v.Open(site.URL() + "/signin")
	pages.auditOn("home-login", displays...)
	v.Follow(toSearch)
	atHome("alice")
	comesTo("/signin/home/problem", "homeorg.problem.unlinked.title") // though her mail address is the guest's

	v.Open(site.URL() + "/account/home")
	logIn(v.Tab, gina)
	v.Follow(toSearch)
	atHome("mallory")
	comesTo("/signin/home/problem", "homeorg.problem.out_of_scope.title")
	v.Follow(toSearch)
	atHome("carol")
	comesTo("/signin/home/problem", "homeorg.problem.no_identifier.title")
	contains(t, v.Text("pre"), site.URL()+"/saml/sp", home.URL()+"/idp")
	pages.auditOn("home-no-identifier", displays...)
	contains(t, site.Run(t, "home", "list", gina.Username), "has no link")

	v.Follow(toSearch)
	v.Fill("input[name=q]", "ünivers hóme")
	v.Follow("[role=search] button")
	pages.auditOn("home-search", displays...)
	atHome("alice")
	comesTo("/account/home", "homeorg.title")
	contains(t, v.Text("main"), "You can now sign in through University of home.example")
	pages.auditOn("home-links", displays...)

	v.ClearCookies()
	v.Open(v.protected())
	v.Follow(toSearch)
	atHome("alice")
	equal(t, "attributes", v.arrive(), values{
		"uid": {gina.Username}, "eduPersonScopedAffiliation": {"affiliate@" + rig.Scope}, "entitlement": {"urn:mace:dir:entitlement:common-lib-terms"},
	})

	v.ClearCookies()
	v.SetJavaScript(false)
	v.Open(site.URL() + "/signin/home")
	atHome("alice")
	v.Follow("noscript button")
	v.Follow(mainButton)
	comesTo("/account", "account.title")

	var links []registry.HomeLink
	rig.Check(t, json.Unmarshal([]byte(site.Run(t, "home", "list", gina.Username, "--json")), &links))
	equal(t, "identifiers", links[0].Identifiers, []registry.HomeIdentifier{{Attribute: "subject-id", Value: "alice0001@home.example"}})
	site.Run(t, "home", "unlink", gina.Username, links[0].ID)
	v.Open(site.URL() + "/account")
	v.Await(passwordField)
}

func TestDemoHome(t *testing.T) {
	t.Parallel()
	demo, tab := rig.Demo(t), browser.New(t)
	throughHome := func() {
		tab.Follow("main a[href*='/signin/home']")
		tab.Follow(".homes button")
		tab.Follow("a[href$='as=noor']")
		tab.AwaitURL(demo + "/account")
	}
	tab.Open(demo + "/account/home")
	logIn(tab, rig.Person{Username: "noor.haddad", Password: "visiting-physics"})
	throughHome()
	tab.ClearCookies()
	tab.Open(demo + "/signin")
	throughHome()
	contains(t, tab.Text("main"), "noor.haddad")
}
