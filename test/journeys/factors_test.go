//go:build interop

package journeys_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
)

const (
	refedsMFA      = "https://refeds.org/profile/mfa"
	passkeyButton  = "form.passkey:not([hidden]) button"
	codeField      = "[name=code]"
	codeButton     = "form:has([name=code]) button"
	codesSavedLink = "main:has(.codes) a.button"
)

var forMFA = "authnContextClassRef=" + url.QueryEscape(refedsMFA)

func TestSecondFactors(t *testing.T) {
	t.Parallel()
	rig.OnTwoNodes(t)
	d := deploy(t, idpHost, rig.NewPeer(t, "shibboleth-sp", spHost), wiki)
	d.journey(t, "app", stepUpWithAnApp)
	d.journey(t, "phone", passkeyOnAPhone)
	d.journey(t, "security key", passkeyOnASecurityKey)
}

func (v *visit) class() string {
	v.t.Helper()
	v.arrive()
	return v.session("AuthnContext-Class")
}

// askAnew asks for MFA in a browser that nobody is signed in to.
func (v *visit) askAnew() {
	v.t.Helper()
	v.ClearCookies()
	v.ask(forMFA)
}

// look audits a page on a desktop and on a phone.
func (v *visit) look(name string) {
	v.t.Helper()
	(&tour{Tab: v.Tab, t: v.t, language: "en"}).auditOn(name, browser.Displays[3], browser.Displays[0])
}

func stepUpWithAnApp(v *visit) {
	v.SetJavaScript(false)
	submit := func() { v.Follow("#post button") }
	v.Open(v.protected())
	logIn(v.Tab, v.person)
	v.Follow(acceptButton)
	submit()
	equal(v.t, "class after a password", v.class(), "urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport")
	instant := v.session("Authentication-Instant")

	v.ask(forMFA)
	contains(v.t, v.Text("main"), "Passkeys need JavaScript")
	v.Follow("form[action*='/leave'] button")
	submit()
	contains(v.t, v.Text("body"), "status:NoAuthnContext")

	v.ask(forMFA)
	v.Follow("main a[href*='/enrol/app']")
	v.look("factor-app")
	key := strings.ReplaceAll(v.Text(".app-key code"), " ", "")
	enter := func(ahead time.Duration) {
		code, err := totp.GenerateCode(key, time.Now().Add(ahead))
		rig.Check(v.t, err)
		v.Fill(codeField, code)
		v.Follow(codeButton)
	}
	enter(0)
	v.look("factor-codes")
	v.Follow(codesSavedLink)
	submit()
	equal(v.t, "class after enrolment", v.class(), refedsMFA)
	equal(v.t, "AuthnInstant", v.session("Authentication-Instant"), instant)

	v.askAnew()
	logIn(v.Tab, v.person)
	enter(time.Hour)
	v.Await(".summary")
	v.look("factor-wrong-code")
	enter(30 * time.Second)
	submit()
	equal(v.t, "class after a code", v.class(), refedsMFA)

	contains(v.t, v.site.Run(v.t, "person", "show", v.person.Username), "totp, added", "unused recovery codes: 10")
	v.site.Run(v.t, "person", "reset-factors", v.person.Username, "--level", "medium", "--method", "passport")
	v.ask(forMFA)
	logIn(v.Tab, v.person)
	equal(v.t, "after a reset", v.Text("h1"), message(v.t, "en", "factor.enrol.title"))
}

func (v *visit) enrolPasskey() {
	v.t.Helper()
	v.Fill("[name=name]", "Work device")
	v.Follow(passkeyButton)
	v.Follow(codesSavedLink)
	v.Follow(acceptButton)
	equal(v.t, "class after enrolment", v.class(), refedsMFA)
}

func passkeyOnAPhone(v *visit) {
	v.ask(forMFA)
	logIn(v.Tab, v.person)
	phone := v.AddPhone()
	v.Await(passkeyButton)
	v.look("factor-enrol")
	v.enrolPasskey()

	v.askAnew()
	equal(v.t, "class by autofill", v.class(), refedsMFA)

	phone.SetTouched(false)
	v.askAnew()
	v.Await(passkeyButton)
	v.look("factor-login")
	phone.SetTouched(true)
	v.Follow(passkeyButton)
	equal(v.t, "class by the button", v.class(), refedsMFA)

	v.Open(v.site.URL() + "/account/methods")
	contains(v.t, v.Text("main"), "Work device", "Synced")
	v.look("factor-methods")
	v.Follow("tbody a.button")
	v.look("factor-remove")
	v.Follow("main button.danger")
	contains(v.t, v.Text("main"), message(v.t, "en", "methods.removed"))
	v.askAnew()
	contains(v.t, v.Text(".summary"), message(v.t, "en", "factor.passkey.use_password"))
}

func passkeyOnASecurityKey(v *visit) {
	v.AddSecurityKey()
	v.ask(forMFA)
	logIn(v.Tab, v.person)
	v.enrolPasskey()

	v.askAnew()
	v.Click(passkeyButton)
	equal(v.t, "alone", v.Text(".passkey .error:not([hidden])"), message(v.t, "en", "factor.passkey.unfinished"))
	logIn(v.Tab, v.person)
	v.Await(passkeyButton)
	v.look("factor-ask")
	v.Follow(passkeyButton)
	equal(v.t, "class after a password and the key", v.class(), refedsMFA)
}
