package flow_test

import (
	"path"
	"strings"
	"time"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	methods    = "/account/methods"
	askTitle   = "Confirm that it is you"
	enrolTitle = "Set up a second step"
	appStep    = 30 * time.Second
	// What outcome says of the two classes that matter.
	mfa, password = "mfa", "PasswordProtectedTransport"
)

func asking(classes ...flow.Class) sitetest.Request {
	var refs strings.Builder
	for _, class := range classes {
		refs.WriteString("<saml:AuthnContextClassRef>" + string(class) + "</saml:AuthnContextClassRef>")
	}
	return sitetest.Request{Inner: "<samlp:RequestedAuthnContext>" + refs.String() + "</samlp:RequestedAuthnContext>"}
}

var (
	demanding  = asking(flow.ClassMFA)
	preferring = asking(flow.ClassMFA, flow.ClassProtectedPassword)
)

func also(r, manner sitetest.Request) sitetest.Request {
	r.Attributes = manner.Attributes
	return r
}

// outcome is the last word of the class that the service got, or else its status, or else the
// title of the page at which the sign-in has stopped.
func outcome(m *sitetest.Message, p *sitetest.Page) string {
	if !p.Has("SAMLResponse") {
		return p.Title
	}
	got := m.Receive(p)
	if got.Assertion == nil {
		return got.Status
	}
	return path.Base(strings.ReplaceAll(got.Assertion.AuthnStatements[0].AuthnContext.AuthnContextClassRef.Value, ":", "/"))
}

// gets is the outcome of a new request from the library.
func (f fixture) gets(r sitetest.Request) string {
	f.t.Helper()
	return outcome(f.send(f.library, r))
}

// elsewhere is the same site in a new browser.
func (f fixture) elsewhere() fixture {
	f.browser = f.Browser()
	return f
}

// challenged takes aino, in a new browser, past the login page of a request that demands MFA.
func (f fixture) challenged() (fixture, *sitetest.Message, *sitetest.Page) {
	f.t.Helper()
	f = f.elsewhere()
	message, login := f.send(f.library, demanding)
	return f, message, login.SignIn("aino")
}

func (f fixture) addPage() *sitetest.Page { return f.browser.Get(methods).FollowTo("/signin") }

// withApp gives aino an app, in another browser, and waits for its next code.
func (f fixture) withApp() (*sitetest.App, []string) {
	f.t.Helper()
	_, _, page := f.challenged()
	page = page.FollowTo("/enrol/app")
	app := page.App()
	codes := page.Enter("code", app.Code(0)).RecoveryCodes()
	equal(f.t, "recovery codes", len(codes), 10)
	f.Clock.Advance(appStep)
	return app, codes
}

// withPasskey gives aino a passkey, in another browser.
func (f fixture) withPasskey(key *sitetest.Passkey) *sitetest.Passkey {
	f.t.Helper()
	_, _, page := f.challenged()
	equal(f.t, "recovery codes", len(page.UsePasskey(key).RecoveryCodes()), 10)
	return key
}

func (f fixture) standing() *registry.Standing {
	f.t.Helper()
	standing, err := f.Registry().Standing(f.t.Context(), sitetest.Operator, "aino")
	f.Must(err)
	return standing
}

func (f fixture) actor() registry.Actor {
	return registry.SignedIn(registry.SessionToken(f.browser.Cookie("session")), f.standing().Sessions[0].Address)
}

var passport = registry.Check{Level: registry.LevelMedium, Method: "passport, in person"}
