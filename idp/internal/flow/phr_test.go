package flow_test

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const withPHR, phr = "mfa: {refeds_phr: true}", "phr"

var resistant = asking(flow.ClassPHR)

func compared(how string, class flow.Class) sitetest.Request {
	r := asking(class)
	r.Inner = strings.Replace(r.Inner, ">", ` Comparison="`+how+`">`, 1)
	return r
}

func TestPHRIsAssertedOnlyWhenAskedAndOffered(t *testing.T) {
	f := setUp(t, "")
	key := f.withPasskey(&sitetest.Passkey{})
	f.browser.Get("/signin").UsePasskey(key)
	equal(t, "by default", f.gets(resistant), "Responder/NoAuthnContext")
	f.Configure(withPHR)
	equal(t, "asked", f.gets(resistant), phr)
	equal(t, "not asked", f.gets(plain), mfa)
	equal(t, "asked for MFA", f.gets(demanding), mfa)
	equal(t, "better than MFA", f.gets(compared("better", flow.ClassMFA)), phr)
	equal(t, "at most", f.gets(compared("maximum", flow.ClassPHR)), phr)
	equal(t, "better still", f.gets(compared("better", flow.ClassPHR)), "Responder/NoAuthnContext")
}

func TestNothingButAPasskeyMeetsPHR(t *testing.T) {
	f := setUp(t, withPHR)
	app, codes := f.withApp()
	message, login := f.send(f.library, resistant)
	page := login.SignIn("aino").Enter("code", app.Code(0)).Says("asks for a passkey")
	equal(t, "after a code", outcome(message, page), enrolTitle)
	equal(t, "an app is offered", strings.Contains(page.Body, "/enrol/app"), false)
	equal(t, "as a first choice, without a passkey", f.gets(asking(flow.ClassPHR, flow.ClassMFA)), mfa)
	key := &sitetest.Passkey{Unverified: true}
	equal(t, "with a new passkey", outcome(message, page.UsePasskey(key)), phr)

	f, _, page = f.challenged()
	page.Enter("recovery", codes[0])
	equal(t, "MFA", f.gets(demanding), mfa)
	equal(t, "passive", f.gets(also(resistant, passive)), "Responder/NoPassive")
	message, page = f.send(f.library, asking(flow.ClassPHR, flow.ClassMFA))
	equal(t, "a wish that is skipped", outcome(message, page.Form("skip").Submit()), mfa)

	message, page = f.send(f.library, resistant)
	equal(t, "codes are offered", page.Has("code") || page.Has("recovery"), false)
	leave := page.Form("/factor/leave")
	equal(t, "going back", outcome(message, leave.Submit()), "Responder/NoAuthnContext")
	leave.Fields.Set("skip", "1")
	equal(t, "skipping what is demanded", outcome(message, leave.Submit()), askTitle)
	leave.Fields.Set("recovery", codes[1])
	equal(t, "a code all the same", outcome(message, f.browser.Post("/signin/factor/code?"+page.URL.RawQuery, leave.Fields)), askTitle)
	equal(t, "stepped up", outcome(message, page.Reload().UsePasskey(key)), phr)
}

func TestAPasskeyThatIsOneFactorNeedsThePasswordForPHR(t *testing.T) {
	f := setUp(t, "mfa: {refeds_phr: true, synced_passkey_alone: false}")
	key := &sitetest.Passkey{Synced: true}
	message, login := f.send(f.library, resistant)
	equal(t, "enrolled after a password", outcome(message, login.SignIn("aino").UsePasskey(key).FollowTo("/signin")), phr)
	message, page := f.alone(key, resistant)
	equal(t, "alone", outcome(message, page), askTitle)
	equal(t, "with it", outcome(message, page.Enter("password", sitetest.Password)), phr)
}

func TestWithPHRACodeReplacesNoPasskey(t *testing.T) {
	f, _, page := setUp(t, withPHR).challenged()
	key := &sitetest.Passkey{}
	codes := page.UsePasskey(key).RecoveryCodes()
	f, _, page = f.challenged()
	page.Enter("recovery", codes[0])
	err := f.Registry().RemoveFactor(t.Context(), f.actor(), f.standing().Factors.Enrolled[0].ID)
	equal(t, "removing is refused", errors.Is(err, registry.ErrNotRecent), true)
	_, err = f.Registry().RenewRecoveryCodes(t.Context(), f.actor())
	equal(t, "new codes are refused", errors.Is(err, registry.ErrNotRecent), true)
	page = f.addPage().Says("Only a passkey counts here")
	equal(t, "adding", page.Title, askTitle)
	equal(t, "after the passkey", page.UsePasskey(key).Title, enrolTitle)
}

func TestWithPHRACodeDoesNotMakeAnOldPasskeyRecent(t *testing.T) {
	f, _, page := setUp(t, withPHR).challenged()
	codes := page.UsePasskey(&sitetest.Passkey{}).RecoveryCodes()
	f.Clock.Advance(registry.ChangeWindow + time.Second)
	token, err := f.Registry().ShowCode(t.Context(), registry.SessionToken(f.browser.Cookie("session")), codes[0], netip.Addr{})
	f.Must(err)
	state, err := f.Registry().FactorState(t.Context(), token)
	f.Must(err)
	equal(t, "factors may change", state.MayChange, false)
}
