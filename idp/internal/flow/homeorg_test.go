package flow_test

import (
	"crypto/rand"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/crewjam/saml/xmlenc"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	untrusted = "We could not verify the answer"
	lost      = "This sign-in cannot be finished"
	arrived   = "My account"
)

func TestWhichAnswersOfAHomeCount(t *testing.T) {
	h := withHome(t).linked()
	only := func(name string, values ...string) map[string][]string { return map[string][]string{name: values} }
	other := only(subjectID, "g2@uni.example")
	within := func(xml string) reply {
		return reply{after: []string{"<p:Status>", "<p:Extensions>" + xml + "</p:Extensions><p:Status>"}}
	}
	const noIdentifier = "Your organisation did not say who you are"
	for name, c := range map[string]struct {
		reply
		title string
	}{
		"signed assertion":      {reply{}, arrived},
		"signed response":       {reply{signs: "response"}, arrived},
		"ECDSA":                 {reply{key: sitetest.ECKey()}, arrived},
		"AES-GCM":               {reply{cipher: xmlenc.AES128GCM}, arrived},
		"CBC, signed response":  {reply{cipher: xmlenc.AES128CBC, signs: "response"}, arrived},
		"CBC, signed assertion": {reply{cipher: xmlenc.AES128CBC}, untrusted},
		"unsigned":              {reply{signs: "nothing"}, untrusted},
		"only encrypted":        {reply{signs: "nothing", cipher: xmlenc.AES128GCM}, untrusted},
		"another key":           {reply{key: sitetest.RSAKey()}, untrusted},
		"altered":               {reply{attributes: other, after: []string{"g2@", "g1@"}}, untrusted},
		"another issuer":        {reply{before: []string{homeID, homeID + "2"}}, untrusted},
		"another audience":      {reply{before: []string{"/saml/sp<", "/other<"}}, untrusted},
		"another recipient":     {reply{before: []string{`Recipient="https://`, `Recipient="https://x.`}}, untrusted},
		"unsolicited":           {reply{before: []string{"InResponseTo", "Other"}}, untrusted},
		"expired":               {reply{before: []string{`NotOnOrAfter="2027`, `NotOnOrAfter="2026`}}, untrusted},
		"not to be passed on":   {reply{before: []string{"</Conditions>", `<ProxyRestriction Count="0"/></Conditions>`}}, untrusted},
		"no NameID":             {reply{before: []string{"<NameID>x</NameID>", ""}}, untrusted},
		"a DTD":                 {reply{after: []string{"<p:Response", "<!DOCTYPE a><p:Response"}}, untrusted},
		"64 levels":             {within(strings.Repeat("<a>", 62) + strings.Repeat("</a>", 62)), arrived},
		"65 levels":             {within(strings.Repeat("<a>", 63) + strings.Repeat("</a>", 63)), untrusted},
		"under 128 KiB":         {within(strings.Repeat(" ", 122<<10)), arrived},
		"over 128 KiB":          {within(strings.Repeat(" ", 128<<10)), untrusted},
		"cancelled":             {reply{before: []string{"status:Success", "status:Responder"}}, "You were not signed in"},
		"someone else":          {reply{attributes: other}, "That account is not linked yet"},
		"a mail address":        {reply{attributes: only("urn:oid:0.9.2342.19200300.100.1.3", "Gina@uni.example")}, noIdentifier},
		"a principal name":      {reply{attributes: only("urn:oid:1.3.6.1.4.1.5923.1.1.1.6", "g1@uni.example")}, noIdentifier},
		"only a NameID": {reply{attributes: only(entitlement, "urn:y:home"), before: []string{
			"<NameID>x", `<NameID Format="urn:oasis:names:tc:SAML:2.0:nameid-format:persistent">g1@uni.example`,
		}}, noIdentifier},
		"two values":    {reply{attributes: only(subjectID, "g1@uni.example", "g2@uni.example")}, noIdentifier},
		"another scope": {reply{attributes: only(subjectID, "g1@other.example")}, "We cannot accept your identifier"},
		"renamed by a declaration, which no signature covers": {
			reply{attributes: only(entitlement, "g1@uni.example"), after: []string{entitlement + `"`, entitlement + `" xmlns:Name="` + subjectID + `"`}},
			noIdentifier,
		},
		"cut by a comment": {
			reply{attributes: only(subjectID, "g1@uni.example.net"), after: []string{"example.net", "example<!---->.net"}},
			"We cannot accept your identifier",
		},
	} {
		a := h.setOut()
		equal(t, name, a.answer(c.reply).Title, c.title)
		equal(t, name+": a session", a.browser.Cookie("session") != "", c.title == arrived)
	}

	a := h.setOut()
	a.answer(reply{attributes: map[string][]string{}}).Reload().Says("subject-id, eduPersonUniqueId or pairwise-id", h.URL+"/saml/sp", "help@uni.example").
		FollowTo("/signin").SignIn(gina).Says(arrived)
	equal(t, "identifiers in the log", strings.Contains(h.Log(), "g1@"), false)
	equal(t, "a cause in the log", regexp.MustCompile(`msg="home sign-in refused".* cause=.*ProxyRestriction`).MatchString(h.Log()), true)
}

func TestAHomeMayEncryptToEitherKeyOfARollover(t *testing.T) {
	h := withHome(t).linked()
	old, fresh := h.Certificate("encryption"), h.PublishKey(registry.UseEncryption)
	both := func() []string {
		return []string{h.setOut().answer(reply{cipher: xmlenc.AES128GCM, to: old}).Title, h.setOut().answer(reply{cipher: xmlenc.AES128GCM, to: fresh}).Title}
	}
	equal(t, "published", both(), []string{arrived, arrived})
	equal(t, "keys in the metadata for homes", strings.Count(h.Browser().Get("/saml/sp").Body, `use="encryption"`), 2)
	h.KeyStep(registry.UseEncryption, registry.StepSwitch)
	equal(t, "switched", both(), []string{arrived, arrived})
	h.KeyStep(registry.UseEncryption, registry.StepRetire)
	equal(t, "retired", both(), []string{untrusted, arrived})
}

func TestAWrappedAssertionIsRefused(t *testing.T) {
	h := withHome(t).linked()
	for name, wrap := range map[string]func(signed, signature, forged string) string{
		"before it": func(signed, _, forged string) string { return forged + signed },
		"around it": func(signed, _, forged string) string {
			return strings.Replace(forged, "<Subject>", signed+"<Subject>", 1)
		},
		"with its signature": func(signed, signature, forged string) string {
			return strings.Replace(forged, "</Issuer>", "</Issuer>"+signature+"<Advice>"+strings.Replace(signed, signature, "", 1)+"</Advice>", 1)
		},
	} {
		a := h.setOut()
		genuine := a.response(reply{attributes: map[string][]string{subjectID: {"g2@uni.example"}}})
		part := func(from, to string) string {
			return genuine[strings.Index(genuine, from) : strings.Index(genuine, to)+len(to)]
		}
		signed, signature := part("<Assertion", "</Assertion>"), part("<ds:Signature", "</ds:Signature>")
		forged := strings.NewReplacer(signature, "", "g2@", "g1@").Replace(signed)
		equal(t, name, a.deliver(a.browser, strings.Replace(genuine, signed, wrap(signed, signature, forged), 1)).Title, untrusted)
	}
	equal(t, "refusals in the log", strings.Count(h.Log(), `msg="home sign-in refused"`), 3)
}

func TestAnAnswerCountsOnceAndOnlyWhereItWasAskedFor(t *testing.T) {
	h := withHome(t).linked()
	site, err := url.Parse(h.URL)
	h.Must(err)
	a := h.setOut()
	response, thief := a.response(reply{}), h.Browser()
	equal(t, "in another browser", a.deliver(thief, response).Title, lost)
	equal(t, "for another request", h.setOut().deliver(a.browser, response).Title, lost)
	own := h.setOut()
	equal(t, "for that browser's own request", own.deliver(own.browser, response).Title, untrusted)
	thief.Jar.SetCookies(site, a.browser.Jar.Cookies(site))
	equal(t, "in the right browser", a.deliver(a.browser, response).Title, arrived)
	equal(t, "again", a.deliver(a.browser, response).Title, lost)
	equal(t, "again, with a copy of the cookies", a.deliver(thief, response).Title, lost)

	timely, late := h.setOut(), h.setOut()
	h.Clock.Advance(30*time.Minute - time.Second)
	equal(t, "just in time", timely.answer(reply{}).Title, arrived)
	h.Clock.Advance(2 * time.Second)
	equal(t, "too late", late.answer(reply{}).Title, lost)

	slow := h.setOut()
	response = slow.response(reply{})
	h.Clock.Advance(4 * time.Minute)
	equal(t, "from a slow clock", slow.deliver(slow.browser, response).Title, arrived)

	b := h.Browser()
	search := b.Get("/signin/home")
	var tabs []*outing
	for range 40 {
		tabs = append(tabs, h.choose(b, search))
	}
	equal(t, "the cookies fit a header", len(fmt.Sprint(b.Jar.Cookies(site))) < 4500, true)
	equal(t, "an earlier tab", tabs[38].answer(reply{}).Title, arrived)
}

func TestLinkingAHome(t *testing.T) {
	h := withHome(t)
	h.addGuest("Paolo", sitetest.Password)
	b := h.SignedIn(gina)
	h.Mail()
	h.Clock.Advance(20 * time.Minute)
	search := b.Get("/signin/home/link").Says("before you make this change").SignIn(gina)
	search = search.Form("q").Set("q", "goettingen univ").Submit().Says("1 organisation was found")

	a := h.choose(b, search)
	equal(t, "forced", a.forced(), true)
	equal(t, "in someone else's browser", a.deliver(h.SignedIn("paolo.rossi"), a.response(reply{})).Title, lost)
	equal(t, "on an old sign-in at home", a.answer(reply{age: time.Minute}).Title, "A fresh sign-in is needed")

	a = h.choose(b, search)
	b.Get("/account").Form("/signout").Submit()
	b.Get("/signin").SignIn("paolo.rossi")
	equal(t, "after someone else has signed in", a.answer(reply{}).Title, lost)
	equal(t, "mail so far", len(h.Mail()), 0)

	h.linked()
	equal(t, "the mail names the home", strings.Contains(h.OneMail().Body, "Universität Göttingen"), true)
	equal(t, "for a second person", h.choose(b, b.Get("/signin/home/link").Says("Your last choice")).answer(reply{}).Title, "That account is linked already")
	equal(t, "for staff", h.SignedIn("host").Get("/signin/home/link").Has("home"), false)

	standing, err := h.Registry().Standing(t.Context(), sitetest.Operator, gina)
	h.Must(err)
	id := standing.Homes[0].ID
	question := h.SignedIn(gina).Get("/account/home?unlink=" + id)
	h.Clock.Advance(20 * time.Minute)
	question = question.Form("unlink").Set("unlink", id).Submit().Says("before you make this change").SignIn(gina)
	question.Form("unlink").Set("unlink", id).Submit().Says("The link has been removed")
	equal(t, "after unlinking", h.setOut().answer(reply{}).Title, "That account is not linked yet")
}

func TestActivatingThroughAHome(t *testing.T) {
	h := withHome(t)
	h.Mail()
	h.addGuest("Paolo", "")
	b, link := h.Browser(), h.OneMail().Link()
	search := b.Get(link).FollowTo(web.HomeActivationPath)
	h.choose(b, search).answer(reply{attributes: map[string][]string{}}).FollowTo(web.LinkPath).Form("password")
	h.choose(b, search.Form("q").Set("q", "uni").Submit()).answer(reply{}).Says("You can now sign in through", "Paolo Rossi")
	equal(t, "the link is spent", b.Get(link).Has("password"), false)
	b.Get("/account/password").Says("no password of its own")
}

func TestLinkingAHomeWhileRegistering(t *testing.T) {
	h := withHome(t)
	ctx, r, root := t.Context(), h.Registry(), sitetest.Operator
	_, err := r.AddCommunity(ctx, root, registry.Community{Name: "astro"})
	h.Must(err)
	_, err = r.AddInstitution(ctx, root, "astro", registry.Institution{Identity: registry.Identity{Name: "bonn"}})
	h.Must(err)
	_, err = r.AddProduct(ctx, root, "astro", registry.Product{
		ProductCard: registry.ProductCard{Name: "stars"}, Entitlement: "urn:x:stars", Published: true, Services: []string{h.library.EntityID()},
	})
	h.Must(err)
	_, err = r.AddProduct(ctx, root, "astro", registry.Product{ProductCard: registry.ProductCard{Name: "draft"}, Entitlement: "urn:x:draft"})
	h.Must(err)
	h.Mail()
	h.Must(r.RegisterMember(ctx, "astro", registry.MemberRegistration{
		Addressee: registry.Addressee{GivenName: "Mia", FamilyName: "Berg", Mail: "mia@example.net"}, Institution: "bonn",
	}, netip.IPv6Loopback()))
	b := h.Browser()
	waiting := b.Get(h.OneMail().Link()).Form("form_token").Submit()
	h.choose(b, waiting.FollowTo(web.HomeApplicantPath)).answer(reply{}).Says("You have linked your account at Universität Göttingen")

	open, err := r.Applications(ctx, root, registry.TrayAll, registry.Paging{})
	h.Must(err)
	_, err = r.Decide(ctx, root, open.Items[0].ID, registry.Verdict{Approve: true})
	h.Must(err)
	message, a := h.visit(plain)
	got := message.Receive(a.answer(reply{attributes: map[string][]string{subjectID: {"g1@uni.example"}, entitlement: {"urn:y:home", "urn:x:draft"}}}))
	equal(t, "entitlements", slices.Sorted(slices.Values(got.Attributes["eduPersonEntitlement"])), []string{"urn:x:stars", "urn:y:home"})
}

func TestAHomeWithinTheSignInToAService(t *testing.T) {
	h := withHome(t).linked()
	message, a := h.visit(plain)
	equal(t, "forced", a.forced(), false)
	got := message.Receive(a.answer(reply{age: 9 * time.Hour, attributes: map[string][]string{
		subjectID: {"g1@uni.example"}, entitlement: {"urn:mace:uni.example:lib", "urn:mace:example.org:staff"}, "uid": {"host"},
		"urn:oid:0.9.2342.19200300.100.1.1": {"host"}, "urn:oid:1.3.6.1.4.1.5923.1.1.1.9": {"staff@uni.example"},
	}}))
	equal(t, "attributes", got.Attributes, map[string][]string{
		"uid": {gina}, "eduPersonEntitlement": {"urn:mace:uni.example:lib"}, "eduPersonScopedAffiliation": {"affiliate@example.org"},
	})
	equal(t, "RelayState", got.RelayState, "back")
	equal(t, "AuthnInstant", h.Clock.Now().Sub(got.Assertion.AuthnStatements[0].AuthnInstant), 9*time.Hour)
	equal(t, "passive with a session", h.library.Ask(a.browser, passive).Status, "Success")
	equal(t, "passive without", h.library.Ask(h.Browser(), passive).Status, "Responder/NoPassive")

	message = h.library.Request(forced)
	search := message.Send(a.browser).FollowTo("/signin/home")
	again := h.choose(a.browser, search)
	equal(t, "forced", again.forced(), true)
	equal(t, "ignored by the home", again.answer(reply{age: time.Minute}).Title, "A fresh sign-in is needed")
	equal(t, "obeyed", message.Receive(h.choose(a.browser, search).answer(reply{})).Status, "Success")

	_, a = h.visit(plain)
	a.answer(reply{before: []string{"<AuthnStatement", `<AuthnStatement SessionNotOnOrAfter="2027-03-01T09:10:00Z"`}})
	h.Clock.Advance(11 * time.Minute)
	equal(t, "after the end that the home set", h.library.Ask(a.browser, passive).Status, "Responder/NoPassive")

	_, err := h.Registry().Suspend(t.Context(), sitetest.Operator, gina)
	h.Must(err)
	h.setOut().answer(reply{}).Notice(web.Inactive)
}

func TestTheClassAfterAHomeIsTrue(t *testing.T) {
	h := withHome(t).linked()
	const address = "urn:oasis:names:tc:SAML:2.0:ac:classes:InternetProtocol"
	for said, want := range map[flow.Class]flow.Class{
		address: flow.ClassUnspecified, flow.ClassPassword: flow.ClassPassword,
		flow.ClassProtectedPassword: flow.ClassProtectedPassword, flow.ClassMFA: flow.ClassProtectedPassword,
	} {
		message, a := h.visit(plain)
		equal(t, string(said), classOf(message.Receive(a.answer(reply{class: said}))), want)
	}

	message, a := h.visit(wanting(flow.ClassProtectedPassword))
	page := a.answer(reply{class: address}).Says("is not enough here")
	equal(t, "with our password", classOf(message.Receive(page.Enter("password", sitetest.Password))), flow.ClassProtectedPassword)

	_, a = h.visit(wanting(flow.ClassMFA))
	setUp := a.answer(reply{class: flow.ClassMFA}).FollowTo("/signin/enrol/app")
	app := setUp.App()
	setUp.Enter("code", app.Code(0))
	h.Clock.Advance(time.Minute)
	message, a = h.visit(wanting(flow.ClassMFA))
	equal(t, "with our factor", classOf(message.Receive(a.answer(reply{}).Enter("code", app.Code(0)))), flow.ClassMFA)

	h.Configure(homeSettings + "roles: {sponsored-guest: {mfa: true}}")
	_, a = h.visit(plain)
	a.answer(reply{class: flow.ClassMFA}).Form("code")
	h.Configure(homeSettings + `  - {services: "*", mfa: required}`)
	_, a = h.visit(plain)
	a.answer(reply{class: flow.ClassMFA}).Form("code")
}

func TestTokensKeepAHomesEntitlementsForTheSession(t *testing.T) {
	h := withHome(t).linked()
	app, b := h.AddClient(registry.Client{ID: "app"}), h.Browser()
	a := h.choose(b, app.Authorize(b, sitetest.Params{"scope": "openid aarc offline_access", "max_age": "60"}).FollowTo("/signin/home"))
	equal(t, "forced", a.forced(), true)
	consent := a.answer(reply{attributes: map[string][]string{subjectID: {"g1@uni.example"}, entitlement: {"urn:y:home"}}})
	tokens := app.Redeem(app.Receive(consent.Accept()).Get("code"), nil).OK()
	equal(t, "amr", tokens.IDToken()["amr"], nil)
	equal(t, "within the session", fmt.Sprint(tokens.UserInfo().JSON["eduperson_entitlement"]), "[urn:y:home]")
	h.Clock.Advance(9 * time.Hour)
	equal(t, "after it", app.Refresh(tokens, nil).OK().UserInfo().JSON["eduperson_entitlement"], nil)

	long := make([]string, 160) // each compresses to about 16 bytes
	for i := range long {
		long[i] = rand.Text()
	}
	message, a := h.visit(sitetest.Request{RelayState: strings.Join(long[:96], "")})
	equal(t, "a request of 1.5 KiB", message.Receive(a.answer(reply{})).Status, "Success")
	_, a = h.visit(sitetest.Request{RelayState: strings.Join(long, "")})
	equal(t, "a request that fits no cookie", a.answer(reply{}).Says("Open the service again").Title, arrived)

	_, err := h.Registry().AddGrant(t.Context(), sitetest.Operator, "host", registry.Grant{Kind: registry.GrantDuty, Name: string(registry.DutyHelpDesk)})
	h.Must(err)
	h.SignedIn("host").Get("/console/people/"+gina).Says("subject-id: g1@uni.example").
		FollowTo("/unlink-home").Form("/unlink-home").Submit().Says("The link is removed", "None is linked")
}
