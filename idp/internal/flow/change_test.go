package flow_test

import (
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const ownPassword = "otter-plum-harbour-7"

func (f fixture) letter() *registry.Letter {
	f.t.Helper()
	letter, err := f.Registry().IssueLetter(f.t.Context(), sitetest.Operator, "aino",
		&registry.Check{Level: registry.LevelMedium, Method: "passport"})
	f.Must(err)
	return letter
}

func logInWith(page *sitetest.Page, password string) *sitetest.Page {
	return page.Form("password").Set("username", "aino").Set("password", password).Submit()
}

func TestALettersPasswordIsChangedWithinTheSignIn(t *testing.T) {
	f := setUp(t, "")
	letter := f.letter()
	message, login := f.send(f.library, forced)
	change := logInWith(login, letter.Password).Says("Choose your own password", "It must differ from the old one")
	token := change.Form("token").Fields.Get("token")
	equal(t, "a session before the change", f.browser.Cookie("session"), "")
	equal(t, "another request before the change", f.at(f.library), "login")
	equal(t, "the page, reloaded", change.Reload().Title, "Sign in")

	change = change.Form("token").Set("password", letter.Password).Submit().Says("differs from the old one")
	change = change.Form("token").Set("password", "short").Submit().Says("Choose a password of at least")
	// The name in the form is there for password managers, and decides nothing.
	f.AddPerson("eino", "student")
	done := change.Form("token").Set("username", "eino").Set("password", ownPassword).Submit()
	equal(t, "the answer", message.Receive(done).Status, "Success")
	f.browser.Get("/").Says("Aino Mäkelä")

	logInWith(f.Browser().Get("/signin"), letter.Password).Says("Check your username and password")
	change.Form("token").Set("password", "another-one-entirely").Submit().Says("Please sign in again")
	equal(t, "the token in the log", strings.Contains(f.Log(), token), false)
}

func TestAnExpiredPasswordIsChangedWithinTheSignIn(t *testing.T) {
	f := setUp(t, "accounts: {password: {expiry: 90d}}\n")
	f.Clock.Advance(92 * 24 * time.Hour)
	slow := f.browser.Get("/account/sessions").SignIn("aino").Says("Your password has expired")
	f.Clock.Advance(time.Hour)
	again := slow.Form("token").Set("password", ownPassword).Submit().Says("Please sign in again")
	var login string
	for _, link := range again.Links {
		if strings.Contains(link, "/signin?") {
			login = link
		}
	}
	done := f.browser.Get(login).SignIn("aino").Form("token").Set("password", ownPassword).Submit()
	equal(t, "where it leads", done.URL.Path, "/account/sessions")
}

func TestSuspensionStopsAChangeThatIsUnderWay(t *testing.T) {
	f := setUp(t, "")
	change := logInWith(f.browser.Get("/signin"), f.letter().Password)
	_, err := f.Registry().Suspend(t.Context(), sitetest.Operator, "aino")
	f.Must(err)
	change.Form("token").Set("password", ownPassword).Submit().Says("Please sign in again")
	equal(t, "a session", f.browser.Cookie("session"), "")
}

func TestARequiredFactorComesBeforeTheNewPassword(t *testing.T) {
	// A duty demands no factor at services, so only the expired password stands in the way there.
	f := setUp(t, "accounts: {password: {expiry: 90d}}\n")
	app, _ := f.withApp()
	_, err := f.Registry().AddGrant(t.Context(), sitetest.Operator, "aino", registry.Grant{Kind: registry.GrantDuty, Name: "operator"})
	f.Must(err)
	f.Clock.Advance(92 * 24 * time.Hour)
	session := func() registry.SessionToken { return registry.SessionToken(f.browser.Cookie("session")) }
	opensNothing := func(stop string) {
		t.Helper()
		equal(t, "another request", f.gets(plain), stop)
		equal(t, "My account", f.browser.Get(methods).Title, stop)
		equal(t, "a sign-in that skips the flow", f.Registry().RecordSignIn(t.Context(), session(), registry.SignIn{}), registry.ErrSignedOut)
		_, err := f.Registry().BeginTOTP(t.Context(), session())
		equal(t, "a new key", err, registry.ErrNotRecent)
	}

	message, login := f.send(f.library, forced)
	page := login.SignIn("aino")
	equal(t, "after the password", page.Title, askTitle)
	opensNothing(askTitle)
	_, err = f.Registry().BeginChange(t.Context(), session())
	equal(t, "a link without the factor", err, registry.ErrFactorNeeded)

	page = page.Enter("code", app.Code(0))
	opensNothing("Your password has expired")
	page = page.Reload().Enter("password", "short").Says("Choose a password of at least")
	equal(t, "the answer", outcome(message, page.Enter("password", ownPassword)), mfa)
	equal(t, "My account", f.browser.Get(methods).URL.Path, methods)
	f.Browser().Get("/signin").SignIn("aino").Says("Check your username and password")
}
