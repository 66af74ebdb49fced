package console_test

import (
	"errors"
	"net/netip"
	"slices"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestHelpDeskRemovesSecondFactors(t *testing.T) {
	f := newFixture(t, "hugo", "aino")
	aino, b := f.SignedIn("aino"), f.SignedIn("hugo")
	f.lacks(b.Get("/console/people/aino").Says("Second factors None."), "Remove all")
	enrol := aino.Get("/account/methods").FollowTo("/signin")
	enrol.AnswerPasskey(&sitetest.Passkey{Synced: true}, enrol.PasskeyOptions()).Set("name", "Work phone").Submit()

	task := b.Get("/console/people/aino").Says("Passkey Synced Work phone", "Unused recovery codes: 10").FollowTo("/reset-factors")
	task.Form("method").Set("method", "passport").Submit().Says("how sure you are")
	task.Form("method").Set("level", "medium").Submit().Says("The second factors are removed", "Second factors None.", "Second factors reset")
	aino.Get("/account").Form("password")
}

func TestEveryDutyNeedsASecondFactorByDefault(t *testing.T) {
	f := newFixture(t, "olga")
	b := f.Browser()
	enrol := b.Get("/console/people").SignIn("olga").Says("Set up a second step")
	b.Get("/console/people/gina").Says("Set up a second step")
	by := registry.SignedIn(registry.SessionToken(b.Cookie("session")), netip.Addr{})
	if _, err := f.Registry().Suspend(t.Context(), by, "gina"); !errors.Is(err, registry.ErrFactorNeeded) {
		t.Errorf("an operation after a password alone: got %v", err)
	}
	enrol.UsePasskey(&sitetest.Passkey{}).FollowTo("/signin").Says("Gina Müller")
	f.Browser().Get("/console").SignIn("olga").Says("Confirm that it is you")
	if got := f.Registry().MFA.Duties; !slices.Equal(got, registry.Duties()) {
		t.Errorf("it holds only for %v", got)
	}

	f.Configure(siteSettings + "mfa: {duties: []}")
	f.Browser().Get("/console/people").SignIn("olga").Says("Gina Müller")
}
