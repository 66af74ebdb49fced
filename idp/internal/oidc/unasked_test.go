package oidc_test

import (
	"fmt"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// A client must not learn by trying what it may learn only with consent.
func TestARightGuessLooksLikeAWrongOne(t *testing.T) {
	w := newWorld(t, releaseAsked)
	silently := func(c *sitetest.Client, claims string, guess any) string {
		return c.Receive(c.Authorize(w.browser, params{"prompt": "none", "claims": fmt.Sprintf(claims, guess)})).Encode()
	}
	for range 2 { // the second time with a consent to nothing
		for _, claims := range []string{`{"userinfo": {"email": {"value": %q}}}`, `{"id_token": {"email": {"values": ["a", %q]}}}`} {
			w.is(claims, silently(w.app, claims, address), silently(w.app, claims, "other@example.org"))
		}
		wrong := w.app.Authorize(w.browser, params{"claims": `{"userinfo": {"email": {"value": "other@example.org"}}}`})
		w.app.Receive(wrong.Accept())
	}

	known := w.AddClient(registry.Client{ID: "known", PublicSubject: true}).SignIn(w.browser, nil).IDToken()["sub"]
	curious, claims := w.AddClient(registry.Client{ID: "curious", PublicSubject: true}), `{"id_token": {"sub": {"value": %q}}}`
	w.is("a subject from another client", silently(curious, claims, known), silently(curious, claims, "other@example.org"))
}

// Any program on the person's device can pass for an app, and so use what they once agreed to.
func TestAnAppIsConfirmedEachTime(t *testing.T) {
	w := newWorld(t, releaseAsked+"url: http://127.0.0.1:8080")
	for i, c := range []struct {
		uri             string
		public, silence bool
	}{
		{"http://127.0.0.1/cb", true, false},
		{"org.example.app:/cb", true, false},
		{"https://app.example.com/cb", true, true},
		{"http://127.0.0.1/cb", false, true},
	} {
		client := w.AddClient(registry.Client{ID: fmt.Sprint("app", i), Public: c.public, RedirectURIs: []string{c.uri}})
		client.SignIn(w.browser, params{"scope": "openid email"})
		w.is(c.uri+": asks again", client.Authorize(w.browser, params{"scope": "openid email"}).Has("decision"), !c.silence)
		w.is(c.uri+": prompt=none", client.Receive(client.Authorize(w.browser, params{"prompt": "none"})).Has("code"), c.silence)
	}
	own := w.AddClient(registry.Client{ID: "own", Public: true, RedirectURIs: []string{w.URL + "/cb"}})
	w.is("at the site's own port, as in the demo", own.Authorize(w.browser, params{"prompt": "none"}).URL.Query().Has("code"), true)
}

func TestAClientCanTellWhetherSomeoneHasAnAttribute(t *testing.T) {
	w := newWorld(t, releaseAsked)
	for scope, want := range map[string]string{"openid email": "consent_required", "openid eduperson_orcid": ""} {
		w.is(scope, w.app.Receive(w.app.Authorize(w.browser, params{"prompt": "none", "scope": scope})).Get("error"), want)
	}
	_, err := w.Registry().ChangePerson(t.Context(), sitetest.Operator, "aino", func(d *registry.Details) {
		d.Attributes["eduPersonOrcid"] = []string{"https://orcid.org/0000-0002-1825-0097"}
	})
	w.Must(err)
	w.refused(params{"prompt": "none", "scope": "openid eduperson_orcid"}, "consent_required")
}
