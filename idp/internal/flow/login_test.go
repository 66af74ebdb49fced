package flow_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
)

func try(login *sitetest.Page, username, password string) *sitetest.Page {
	return login.Form("password").Set("username", username).Set("password", password).Submit()
}

func TestFailuresLookAlike(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.library, plain)
	varying := regexp.MustCompile(`r=[\w-]+|value="[^"]*"`)
	look := func(p *sitetest.Page) []string {
		return []string{http.StatusText(p.Status), p.Header.Get("Set-Cookie"), varying.ReplaceAllString(p.Body, "")}
	}
	wrong := try(login, "aino", "wrong")
	equal(t, "fields", []string{wrong.Form("password").Fields.Get("username"), wrong.Form("password").Fields.Get("password")}, []string{"aino", ""})
	equal(t, "unknown user", look(try(login, "nemo", "wrong")), look(wrong))
	for range 9 {
		try(login, "aino", "wrong")
	}
	equal(t, "throttled", look(login.SignIn("aino")), look(wrong))

	elsewhere := f.Browser()
	elsewhere.Address = "192.0.2.2"
	elsewhere.Get("/signin").SignIn("aino").Form("/signout")
	f.Clock.Advance(5 * time.Minute)
	equal(t, "later", message.Receive(wrong.SignIn(" Aino ")).Status, "Success")
}

func TestIncompleteAndOversizedLoginForms(t *testing.T) {
	f := setUp(t, "")
	_, login := f.send(f.library, plain)
	for _, c := range [][3]string{{"", "x", "username-error"}, {"aino", "", "password-error"}, {" ", "", "password-error"}} {
		if page := try(login, c[0], c[1]); !strings.Contains(page.Body, c[2]) {
			t.Errorf("no %s for %q and %q", c[2], c[0], c[1])
		}
	}
	try(login, strings.Repeat("ä", 5000), "\xff\x00").Form("password")
	equal(t, "status", try(login, "aino", strings.Repeat("x", 64<<10)).Status, http.StatusRequestEntityTooLarge)
}

// holding returns a browser that has nothing but a session cookie.
func (f fixture) holding(token string) *sitetest.Browser {
	b := f.Browser()
	address, err := url.Parse(f.URL)
	f.Must(err)
	b.Jar.SetCookies(address, []*http.Cookie{{Name: "__Host-session", Value: token, Path: "/", Secure: true}})
	return b
}

func TestTheSessionChangesAtSignInAndEndsAtSignOut(t *testing.T) {
	f := setUp(t, "")
	works := func(token string) bool { return f.holding(token).Get("/").Has("/signout") }
	f.browser = f.holding("planted")
	f.signIn()
	first := f.browser.Cookie("session")
	equal(t, "planted and first", []bool{works("planted"), works(first)}, []bool{false, true})

	_, login := f.send(f.library, forced)
	login.SignIn("aino")
	second := f.browser.Cookie("session")
	equal(t, "first and second", []bool{works(first), works(second)}, []bool{false, true})

	f.browser.Get("/").Says("Aino Mäkelä").Form("/signout").Submit()
	equal(t, "cookie", f.browser.Cookie("session"), "")
	equal(t, "after signing out", works(second), false)
}

func TestCookieAttributes(t *testing.T) {
	f := setUp(t, "")
	form := f.browser.Get("/signin").Form("password").Set("username", "aino").Set("password", sitetest.Password)
	r, w := httptest.NewRequest(http.MethodPost, form.Action, strings.NewReader(form.Fields.Encode())), httptest.NewRecorder()
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for _, cookie := range f.browser.Jar.Cookies(r.URL) {
		r.AddCookie(cookie)
	}
	f.Server.ServeHTTP(w, r)
	equal(t, "status", w.Code, http.StatusSeeOther)
	lasting := map[string]bool{}
	for _, line := range w.Header().Values("Set-Cookie") {
		cookie, err := http.ParseSetCookie(line)
		f.Must(err)
		if lasting[cookie.Name] = cookie.MaxAge != 0; !cookie.HttpOnly || !cookie.Secure || cookie.SameSite != http.SameSiteLaxMode {
			t.Errorf("a weak cookie: %s", line)
		}
	}
	equal(t, "which cookies outlast the browser", lasting, map[string]bool{"__Host-session": false, "__Host-known": true})
}

func TestSessionLimits(t *testing.T) {
	f := setUp(t, "session: {idle: 30m, lifetime: 80m}")
	after := func(minutes time.Duration) string {
		f.Clock.Advance(minutes * time.Minute)
		return f.at(f.library)
	}
	f.signIn()
	equal(t, "in use", []string{after(29), after(29), after(21), after(1)}, []string{"Success", "Success", "Success", "login"})
	f.signIn()
	equal(t, "idle", after(30), "login")
}

func TestSuspensionInMidSession(t *testing.T) {
	f := setUp(t, "")
	_, login := f.send(f.wiki, plain)
	consent := login.SignIn("aino")
	_, err := f.Registry().Suspend(t.Context(), sitetest.Operator, "aino")
	f.Must(err)

	equal(t, "passive", f.library.Ask(f.browser, passive).Status, "Responder/NoPassive")
	login = consent.Accept()
	try(login, "aino", "wrong").Form("password") // only the right password learns of the suspension
	login.SignIn("aino").Notice(web.Inactive).Form("/signin/switch").Submit().Form("password")

	f.signIn()
	_, err = f.Registry().Resume(t.Context(), sitetest.Operator, "aino")
	f.Must(err)
	equal(t, "after resuming", f.at(f.library), "login")
}

func TestARoleEndsInMidSession(t *testing.T) {
	f := setUp(t, "session: {idle: 3d, lifetime: 3d}\nroles: {student: {grace: 1d}}")
	_, err := f.Registry().EndRole(t.Context(), sitetest.Operator, "aino", "student", f.Today())
	f.Must(err)
	f.signIn()
	affiliations := func() []string { return f.library.SignIn(f.browser).Attributes["eduPersonScopedAffiliation"] }

	f.Clock.Advance(15*time.Hour - time.Second)
	equal(t, "the last second", affiliations(), []string{"member@example.org"})
	f.Clock.Advance(time.Second)
	equal(t, "the day of grace", affiliations(), nil)
	f.Clock.Advance(24 * time.Hour)
	_, login := f.send(f.library, plain)
	login.SignIn("aino").Notice(web.Inactive)
}

func TestTheLogHoldsNoSecretOrValue(t *testing.T) {
	f := setUp(t, `services: {"https://wiki.example.com/sp": {name_id: {format: email}}}`)
	message, login := f.send(f.wiki, sitetest.Request{RelayState: "private-state"})
	try(login, sitetest.Password, "mistyped-secret")
	try(login, "aino", "mistyped-secret")
	f.browser.PostCrossSite(login.URL.String(), url.Values{"password": {sitetest.Password}})
	consent := login.SignIn("aino")
	consent.Form("decision").Set("decision", "decline").Submit()
	equal(t, "NameID", message.Receive(consent.Accept()).NameID.Value, ainoMail)

	log := f.Log()
	equal(t, "refusals in the log", strings.Count(log, `msg="password refused" address=192.0.2.1 `), 2)
	for _, secret := range []string{
		sitetest.Password, "mistyped-secret", ainoMail, "Mäkelä", "aino", "private-state",
		f.browser.Cookie("session"), login.URL.Query().Get("r")[:40],
	} {
		if strings.Contains(log, secret) {
			t.Errorf("the log holds %q", secret)
		}
	}
	person, err := f.Registry().Person(t.Context(), sitetest.Operator, "aino")
	f.Must(err)
	if want := `msg="signed in to a service" person=` + person.ID + " service=" + f.wiki.EntityID() + " address=192.0.2.1"; !strings.Contains(log, want) {
		t.Errorf("the log lacks %q", want)
	}
}
