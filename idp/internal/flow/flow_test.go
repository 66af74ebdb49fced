package flow_test

import (
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func TestForcedSignIn(t *testing.T) {
	f := setUp(t, "")
	f.signIn()
	for _, r := range []sitetest.Request{forced, {Post: true, Attributes: map[string]string{"ForceAuthn": "1"}}} {
		f.Clock.Advance(time.Minute)
		message, login := f.send(f.library, r)
		login = login.Reload().Form("password").Set("username", "aino").Set("password", "wrong").Submit().Reload()
		got := message.Receive(login.SignIn("aino"))
		equal(t, "AuthnInstant", got.Assertion.AuthnStatements[0].AuthnInstant, f.Clock.Now())
	}
	equal(t, "the next request", f.at(f.library), "Success")
}

func TestOnlyItsOwnSignInSatisfiesAForcedRequest(t *testing.T) {
	f := setUp(t, "")
	f.signIn()
	_, unforced := f.send(f.wiki, plain)
	_, login := f.send(f.wiki, forced)

	skip := unforced.Form("decision").Set("decision", "accept")
	skip.Action = f.URL + "/signin/consent?" + login.URL.RawQuery
	skip.Submit().Form("password")

	_, otherTab := f.send(f.wiki, forced)
	consent := otherTab.SignIn("aino")
	login.Reload().Form("password")

	// Nor does the proof serve another browser, though the same person is signed in there.
	f.SignedIn("aino").Get(consent.URL.String()).Form("password")
}

func TestAForcedSignInDoesNotStayFresh(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.wiki, forced)
	consent := login.SignIn("aino")
	f.Clock.Advance(10 * time.Minute)
	consent.Reload().Form("decision")
	f.Clock.Advance(time.Second)
	got := message.Receive(consent.Accept().SignIn("aino").Accept())
	equal(t, "AuthnInstant", got.Assertion.AuthnStatements[0].AuthnInstant, f.Clock.Now())
}

func TestPassiveRequestsShowNoPage(t *testing.T) {
	f := setUp(t, `  - {name: bar, services: "https://hr.example.com/sp", access: deny}`)
	status := func(service *sitetest.Service, r sitetest.Request) string {
		message, page := f.send(service, r)
		return message.Receive(page).Status
	}
	const noPassive = "Responder/NoPassive"
	posted := sitetest.Request{Post: true, RelayState: "back", Attributes: map[string]string{"IsPassive": "1"}}
	equal(t, "signed out", status(f.library, passive), noPassive)
	equal(t, "signed out, posted", status(f.library, posted), noPassive)
	f.signIn()
	equal(t, "signed in", status(f.library, passive), "Success")
	equal(t, "signed in, posted without cookies", status(f.library, posted), "Success")
	equal(t, "consent is due", status(f.wiki, passive), noPassive)
	equal(t, "also forced", status(f.library,
		sitetest.Request{Attributes: map[string]string{"IsPassive": "true", "ForceAuthn": "true"}}), noPassive)
	equal(t, "barred", status(f.AddService(sitetest.Service{Name: "hr"}), passive), "Responder/RequestDenied")
}

func TestTwoTabs(t *testing.T) {
	f := setUp(t, "")
	first, firstLogin := f.send(f.wiki, sitetest.Request{RelayState: "first"})
	second, secondLogin := f.send(f.library, sitetest.Request{RelayState: "second", Post: true})
	third, thirdLogin := f.send(f.library, sitetest.Request{RelayState: "third"})

	consent := firstLogin.SignIn("aino")
	equal(t, "reloaded", third.Receive(thirdLogin.Reload()).Status, "Success")
	equal(t, "signed in again", second.Receive(secondLogin.SignIn("aino")).Status, "Success")
	equal(t, "the consent page from before", first.Receive(consent.Accept()).Status, "Success")
}

func TestARequestIsAnsweredOnce(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.wiki, plain)
	consent := login.SignIn("aino")
	message.Receive(consent.Accept())

	for name, page := range map[string]*sitetest.Page{
		"back to consent": consent.Reload(), "accepting again": consent.Accept(), "back to login": login.Reload(),
		"signing in again": login.SignIn("aino"), "the request again": message.Send(f.browser),
		"another browser": message.Send(f.Browser()),
	} {
		if page.Notice(web.Answered).Has("SAMLResponse") || !slices.Contains(page.Links, f.wiki.URL()+"/") {
			t.Errorf("%s: want no answer but a way on, got %s", name, page.Body)
		}
	}
	f.Clock.Advance(registry.RequestLifetime)
	f.Must(f.Registry().Sweep(t.Context()))
	login.Reload().Notice(web.Answered)
}

func TestADoubleClickGivesOneAnswer(t *testing.T) {
	f := setUp(t, "")
	_, login := f.send(f.wiki, plain)
	form := login.SignIn("aino").Form("decision").Set("decision", "accept")
	pages := make([]*sitetest.Page, 4)
	var clicks sync.WaitGroup
	for i := range pages {
		clicks.Go(func() { pages[i] = form.Submit() })
	}
	clicks.Wait()
	equal(t, "answers", len(slices.DeleteFunc(pages, func(p *sitetest.Page) bool { return !p.Has("SAMLResponse") })), 1)
}

func TestHeadRequestsSignNobodyIn(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.library, plain)
	f.signIn()
	for _, address := range []string{
		message.Endpoint + "?" + message.Query, login.URL.String(), f.URL + "/saml/start?providerId=" + f.library.EntityID(),
	} {
		f.browser.Do(httptest.NewRequest(http.MethodHead, address, nil))
	}
	equal(t, "sign-ins in the log", strings.Count(f.Log(), "signed in to a service"), 0)
	equal(t, "status", message.Receive(login.Reload()).Status, "Success")
}

func TestPagesLeftOpen(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.wiki, plain)
	_, forgotten := f.send(f.wiki, plain)
	f.Clock.Advance(time.Hour)
	f.Configure(rules)
	consent := login.SignIn("aino")
	f.Clock.Advance(2 * time.Hour)
	equal(t, "status", message.Receive(consent.Accept().SignIn("aino").Accept()).Status, "Success")

	f.Clock.Advance(22 * time.Hour)
	if page := forgotten.SignIn("aino").Notice(web.StaleRequest); !slices.Contains(page.Links, f.wiki.URL()+"/") {
		t.Errorf("no way back to the service among %v", page.Links)
	}
}

func TestARestoredTabWithoutCookies(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.library, plain)
	form, restarted := login.Form("password").Set("username", "aino").Set("password", sitetest.Password), f.Browser()
	refusal := restarted.Post(form.Action, form.Fields)
	if refusal.Status != http.StatusForbidden || !slices.Contains(refusal.Links, form.Action) {
		t.Fatalf("got status %d with the links %v", refusal.Status, refusal.Links)
	}
	equal(t, "status", message.Receive(restarted.Get(form.Action).SignIn("aino")).Status, "Success")
}

func TestStepsCannotBeSkipped(t *testing.T) {
	f := setUp(t, "")
	_, login := f.send(f.wiki, plain)
	address := f.URL + "/signin/consent?" + login.URL.RawQuery
	fields := login.Form("password").Fields
	fields.Set("decision", "accept")

	f.browser.Get(address).Form("password")
	f.browser.Post(address, fields).Form("password")
	f.signIn()
	f.browser.Get(address + "&decision=accept").Form("decision")
	f.browser.Post(address, fields).Form("decision") // without having seen the values
	equal(t, "consent without a request", f.browser.Post("/signin/consent", fields).URL.Path, "/account")

	ticket := login.URL.Query().Get("r")
	sealed, err := base64.RawURLEncoding.DecodeString(ticket)
	f.Must(err)
	equal(t, "parameters, and the service in the clear", []any{len(login.URL.Query()), strings.Contains(string(sealed), "wiki")}, []any{1, false})
	for _, altered := range []string{ticket[:len(ticket)-8], ticket[:40] + "AAAAAAAA" + ticket[48:], "!", "e30"} {
		f.browser.Get("/signin?r=" + url.QueryEscape(altered)).Notice(web.StaleRequest)
	}
}

func TestCrossSitePostsDoNothing(t *testing.T) {
	f := setUp(t, "")
	_, login := f.send(f.wiki, plain)
	consent := login.SignIn("aino")
	session := f.browser.Cookie("session")
	for _, form := range []*sitetest.Form{
		login.Form("password").Set("username", "aino").Set("password", sitetest.Password),
		consent.Form("decision").Set("decision", "accept"), consent.Form("/signin/switch"), f.browser.Get("/").Form("/signout"),
	} {
		equal(t, "from another site", f.browser.PostCrossSite(form.Action, form.Fields).Status, http.StatusForbidden)
		form.Set("form_token", f.Browser().Get("/signin").Form("password").Fields["form_token"]...)
		equal(t, "with another browser's token", form.Submit().Status, http.StatusForbidden)
	}
	f.browser.Get("/signout")
	f.browser.Get(consent.Form("/signin/switch").Action)
	equal(t, "session", f.browser.Cookie("session"), session)
	equal(t, "step", f.at(f.wiki), "consent")
}
