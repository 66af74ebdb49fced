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
