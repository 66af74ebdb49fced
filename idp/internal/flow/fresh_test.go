package flow_test

import (
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// endOthersLater asks, from a session that has become stale, to end all others.
func endOthersLater(site *sitetest.Site, b *sitetest.Browser) *sitetest.Page {
	site.Clock.Advance(registry.ChangeWindow + time.Second)
	return b.Get("/account/sessions").Form("session").Set("session", "").Submit().Says("before you make this change")
}

func confirmEnding(question *sitetest.Page) {
	question.Form("session").Submit().Says("All other browsers")
}

func TestSomeoneWhoHasLostTheirPhoneEndsItsSession(t *testing.T) {
	f := setUp(t, "")
	f.withApp()
	f.SignedIn("aino")
	login := endOthersLater(f.Site, f.SignedIn("aino"))
	equal(t, "the username", login.Form("password").Fields.Get("username"), "aino")
	confirmEnding(login.SignIn("aino"))
	equal(t, "sessions", len(f.standing().Sessions), 1)
}

func TestAHomeOrAPasskeyAloneIsAFreshSignIn(t *testing.T) {
	h := withHome(t).linked()
	a, key := h.setOut(), &sitetest.Passkey{}
	a.answer(reply{})
	a.browser.Get("/account/methods").FollowTo("/signin").UsePasskey(key)

	again := h.choose(a.browser, endOthersLater(h.Site, a.browser).FollowTo("/signin/home"))
	equal(t, "forced", again.forced(), true)
	confirmEnding(again.answer(reply{}))

	b := h.Browser()
	b.Get("/signin").UsePasskey(key).Says(arrived)
	confirmEnding(endOthersLater(h.Site, b).UsePasskey(key))
}
