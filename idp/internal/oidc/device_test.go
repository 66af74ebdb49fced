package oidc_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// deviceWorld has a client with a secret and a redirect URI, which may also use the device flow.
func deviceWorld(t *testing.T, yaml string) *world {
	t.Helper()
	w := newWorld(t, yaml)
	w.app = w.AddClient(registry.Client{ID: "both", Device: true, RedirectURIs: []string{"https://both.example.org/callback"}})
	return w
}

func (w *world) beginDevice(scope string) *sitetest.Reply {
	return w.app.Call("/oidc/device", url.Values{"scope": {scope}})
}

func poll(c *sitetest.Client, device *sitetest.Reply) *sitetest.Reply {
	return c.Call("/oidc/token", url.Values{"grant_type": {"urn:ietf:params:oauth:grant-type:device_code"}, "device_code": {device.Get("device_code")}})
}

func enter(b *sitetest.Browser, code string) *sitetest.Page {
	return b.Get("/device").Form("user_code").Set("user_code", code).Submit()
}

func TestDeviceFlow(t *testing.T) {
	w := newWorld(t, releaseAsked)
	other := w.AddClient(registry.Client{ID: "other", Device: true})
	w.app = w.AddClient(registry.Client{ID: "cli", Name: "Cluster Login", Public: true, Device: true})
	device := w.beginDevice(offline).OK()
	code := device.Get("user_code")
	w.is("terms", []any{device.Get("verification_uri"), device.JSON["expires_in"], device.JSON["interval"]}, []any{w.URL + "/device", 600, 5})
	poll(w.app, device).Fails(http.StatusBadRequest, "authorization_pending")
	poll(w.app, device).Fails(http.StatusBadRequest, "slow_down")
	w.Clock.Advance(5 * time.Second)

	page := enter(w.Browser(), " "+strings.ToLower(strings.ReplaceAll(code, "-", " "))).SignIn("aino")
	page.Says("Cluster Login", code, "only if you started this yourself", address)
	poll(w.app, device).Fails(http.StatusBadRequest, "authorization_pending")
	page.Accept().Says("Your device is signed in")
	page.Accept().Notice(web.StaleRequest)
	enter(w.browser, code).Says("wrong or has expired")
	poll(other, device).Fails(http.StatusBadRequest, "invalid_grant")
	tokens := poll(w.app, device).OK()
	w.is("audience", tokens.IDToken()["aud"], "[cli]")
	w.is("email", w.app.Refresh(tokens, nil).OK().UserInfo().JSON["email"], address)
	poll(w.app, device).Fails(http.StatusBadRequest, "invalid_grant")

	// Even with a link, a session and nothing to consent to, the person confirms.
	device = w.beginDevice("").OK()
	page = w.browser.Get(device.Get("verification_uri_complete")).Form("user_code").Submit().Says(device.Get("user_code"))
	page.Form("decision").Set("decision", "decline").Submit().Notice(web.Declined)
	poll(w.app, device).Fails(http.StatusBadRequest, "access_denied")
	page.Accept().Notice(web.StaleRequest)
}

func TestDeviceCodesExpire(t *testing.T) {
	w := deviceWorld(t, "")
	approved, waiting := w.beginDevice(""), w.beginDevice("")
	enter(w.browser, approved.Get("user_code")).Accept()
	page := enter(w.browser, waiting.Get("user_code"))
	w.Clock.Advance(10*time.Minute - time.Second)
	poll(w.app, waiting).Fails(http.StatusBadRequest, "authorization_pending")
	w.Clock.Advance(time.Second)
	poll(w.app, approved).Fails(http.StatusBadRequest, "expired_token")
	poll(w.app, waiting).Fails(http.StatusBadRequest, "expired_token")
	page.Accept().Notice(web.StaleRequest)
	enter(w.browser, waiting.Get("user_code")).Says("wrong or has expired")
}

func TestDeviceLimits(t *testing.T) {
	w := deviceWorld(t, "")
	w.beginDevice("email").Fails(http.StatusBadRequest, "invalid_scope")
	device := w.beginDevice("").OK()
	for range 99 {
		w.beginDevice("").OK()
	}
	w.beginDevice("").Fails(http.StatusTooManyRequests, "slow_down")

	enter(w.browser, "hello").Says("Enter the eight letters")
	for range 30 {
		enter(w.browser, "BBBB-BBBB").Says("wrong or has expired")
	}
	w.is("even the right code", enter(w.browser, device.Get("user_code")).Says("Too many").Status, http.StatusTooManyRequests)
	w.browser.Address = "192.0.2.2"
	enter(w.browser, device.Get("user_code")).Form("decision")
}

func TestOnlyAClientForDevicesUsesTheirFlow(t *testing.T) {
	w := deviceWorld(t, "")
	device := w.beginDevice("").OK()
	enter(w.browser, device.Get("user_code")).Accept()
	w.is("the scope of a device that names none", poll(w.app, device).OK().Get("scope"), "openid")
	device = w.beginDevice("").OK()
	for _, c := range []registry.Client{{ID: "spa", Public: true}, {ID: "web"}} {
		w.app = w.AddClient(c)
		w.beginDevice("").Fails(http.StatusBadRequest, "unauthorized_client")
		poll(w.app, device).Fails(http.StatusBadRequest, "unauthorized_client")
	}
}
