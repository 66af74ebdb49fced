package flow_test

import (
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func (f fixture) leaveBy(name string, bindings ...string) *sitetest.Service {
	return f.AddService(sitetest.Service{Name: name, Logout: bindings})
}

func (f fixture) listeningClient(id string) *sitetest.Client {
	return f.AddClient(registry.Client{ID: id, BackChannelLogoutURI: "https://" + id + ".example.com/logout"})
}

func (f fixture) signOut() *sitetest.Page { return f.browser.Get("/signout").Form("/signout").Submit() }

func (f fixture) outbox() []registry.Queued {
	queued, err := f.Registry().Outbox(f.t.Context(), sitetest.Operator, registry.Paging{})
	f.Must(err)
	return queued.Items
}

func TestTheResultPageTellsEachState(t *testing.T) {
	f := setUp(t, "")
	live, dead, front := f.leaveBy("live", "SOAP"), f.leaveBy("dead", "SOAP"), f.leaveBy("front", "HTTP-POST")
	app := f.listeningClient("app")
	live.AnswerSOAP("Success")
	app.AnswerLogouts(http.StatusOK)
	f.signIn()
	for _, s := range []*sitetest.Service{live, dead, front, f.library} {
		s.SignIn(f.browser)
	}
	app.SignIn(f.browser, nil)
	page := f.signOut().Says("You are signed out here", "The live service Signed out", "app Signed out",
		"The dead service Could not be reached", "The front service Still signed in", "The library service Still signed in We cannot", "close the browser")
	equal(t, "buttons and frames", []int{strings.Count(page.Body, `name="service"`), strings.Count(page.Body, "<iframe")}, []int{1, 0})
	equal(t, "next step", f.at(f.library), "login")
	equal(t, "told to another browser", strings.Contains(f.Browser().Get(page.URL.String()).Text, "live"), false)

	visit := func() string { return front.Brought(page.Form("service").Submit(), "SAMLRequest").ID() }
	answer := func(from *sitetest.Service, id, status string, r sitetest.Request) *sitetest.Page {
		r.Post = true
		return from.LogoutResponse(id, status, r).Send(f.browser)
	}
	const unconfirmed = "The front service Not confirmed"
	answer(front, visit(), "Responder", plain).Says(unconfirmed)
	answer(front, visit(), "Success", sitetest.Request{Unsigned: true}).Says(unconfirmed)
	answer(front, visit()+"x", "Success", plain).Says(unconfirmed)
	answer(live, visit(), "Success", plain).Says(unconfirmed)
	answer(front, visit(), "Success", plain).Says("The front service Signed out")

	heard := dead.AnswerSOAP("Success")
	f.DeliverLogouts()
	equal(t, "attempts before the next is due", len(heard), 0)
	f.Clock.Advance(15 * time.Second)
	f.DeliverLogouts()
	page.Reload().Says("The dead service Signed out")
	equal(t, "left in the outbox", len(f.outbox()), 0)

	f.Clock.Advance(registry.LogoutLifetime)
	equal(t, "told later on", strings.Contains(page.Reload().Says("may keep you signed in").Text, "live"), false)
}

func TestTheWayBackToTheServiceThatAsked(t *testing.T) {
	f := setUp(t, "")
	origin, both := f.leaveBy("origin", "HTTP-Redirect"), f.leaveBy("both", "SOAP", "HTTP-Redirect")
	f.signIn()
	both.SignIn(f.browser)
	page := origin.LogoutMessage(sitetest.Request{Post: true, Inner: origin.SignIn(f.browser).Session(), RelayState: "back"}).Send(f.browser)
	page.Says("The both service Could not be reached", "Return to The origin service")
	equal(t, "form-action", strings.Contains(page.Header.Get("Content-Security-Policy"), "form-action"), false)
	status := func(p *sitetest.Page) string {
		answer := origin.Brought(p.Form("/signout/return").Submit(), "SAMLResponse")
		return answer.Status() + " " + answer.RelayState
	}
	equal(t, "at first", status(page), "Success/PartialLogout back")

	id := both.Brought(page.Form("service").Submit(), "SAMLRequest").ID()
	page = both.LogoutResponse(id, "Success", sitetest.Request{}).Send(f.browser)
	equal(t, "after the visit", []any{page.Title, status(page), len(f.outbox())}, []any{"You are signed out", "Success back", 0})
}

// A service can deliver its own request, and must not get the page.
func TestOnlyTheBrowserThatSignedOutSeesTheServices(t *testing.T) {
	f := setUp(t, "")
	nosy := f.leaveBy("nosy", "HTTP-Redirect")
	f.signIn()
	f.library.SignIn(f.browser)
	page := nosy.LogoutMessage(sitetest.Request{Inner: nosy.SignIn(f.browser).Session()}).Send(f.Browser())
	equal(t, "status", nosy.Brought(page, "SAMLResponse").Status(), "Success/PartialLogout")
	f.browser.Get("/signout").Says("The library service Still signed in")
	f.signIn()
	f.browser.Get("/signout/done").Says("Do you want to sign out?")
}

func TestAnIdleSessionStillSignsOutOfItsServices(t *testing.T) {
	f := setUp(t, "")
	sp := f.leaveBy("sp", "SOAP")
	sp.AnswerSOAP("Success")
	f.signIn()
	sp.SignIn(f.browser)
	f.Clock.Advance(2 * time.Hour)
	equal(t, "heading", f.signOut().Says("The sp service Signed out").Title, "You are signed out")
}

func TestEachEndOfASessionReachesBothProtocols(t *testing.T) {
	for name, end := range map[string]func(fixture) error{
		"suspension": func(f fixture) error {
			_, err := f.Registry().Suspend(f.t.Context(), sitetest.Operator, "aino")
			return err
		},
		"by an operator": func(f fixture) error {
			_, err := f.Registry().EndSessions(f.t.Context(), sitetest.Operator, "aino")
			return err
		},
		"a new password": func(f fixture) error {
			by := registry.SignedIn(registry.SessionToken(f.SignedIn("aino").Cookie("session")), netip.Addr{})
			return f.Registry().ChangePassword(f.t.Context(), by, sitetest.Password, "anvil-poppy-marble-77")
		},
		"the last role runs out": func(f fixture) error {
			_, err := f.Registry().EndRole(f.t.Context(), sitetest.Operator, "aino", "student", f.Today())
			f.Must(errors.Join(err, f.Registry().Sweep(f.t.Context())))
			equal(f.t, "notices on the last day", len(f.outbox()), 0)
			f.Clock.Advance(15 * time.Hour)
			return f.Registry().Sweep(f.t.Context())
		},
		"erasure": func(f fixture) error { return f.Registry().Erase(f.t.Context(), sitetest.Operator, "aino") },
		"erasure with notices waiting": func(f fixture) error {
			_, err := f.Registry().EndSessions(f.t.Context(), sitetest.Operator, "aino")
			return errors.Join(err, f.Registry().Erase(f.t.Context(), sitetest.Operator, "aino"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, "session: {lifetime: 2d}")
			sp, app := f.leaveBy("sp", "SOAP"), f.listeningClient("app")
			requests, tokens := sp.AnswerSOAP("Success"), app.AnswerLogouts(http.StatusNoContent)
			f.signIn()
			sp.SignIn(f.browser)
			app.SignIn(f.browser, nil)
			f.Must(end(f))
			for _, q := range f.outbox() {
				equal(t, "without the person's id", q.Person == "", strings.HasPrefix(name, "erasure"))
			}
			f.DeliverLogouts()
			equal(t, "requests, tokens and what is left", []int{len(requests), len(tokens), len(f.outbox())}, []int{1, 1, 0})
		})
	}
}

func TestADeadServiceHoldsUpNoOtherAndIsGivenUp(t *testing.T) {
	f := setUp(t, "")
	slow, app := f.listeningClient("slow"), f.listeningClient("app")
	tokens := app.AnswerLogouts(http.StatusOK)
	f.Host("slow", func(w http.ResponseWriter, r *http.Request) {
		for range 2 { // it hangs until the other has had both its notices
			select {
			case <-tokens:
			case <-r.Context().Done():
			}
		}
		w.WriteHeader(http.StatusBadGateway)
	})
	for range 2 {
		b := f.SignedIn("aino")
		slow.SignIn(b, nil)
		app.SignIn(b, nil)
	}
	_, err := f.Registry().EndSessions(t.Context(), sitetest.Operator, "aino")
	f.Must(err)
	f.DeliverLogouts()
	var left []string
	for _, q := range f.outbox() {
		left = append(left, q.Target+" "+q.Failure)
	}
	slices.Sort(left)
	equal(t, "left", left, []string{"oidc:slow ", "oidc:slow https://slow.example.com/logout answers with status 502"})
	f.Clock.Advance(24 * time.Hour)
	equal(t, "left after a day", len(f.outbox()), 0)
}
