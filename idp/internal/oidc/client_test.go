package oidc_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// authenticates tries credentials on an endpoint that needs nothing else.
func authenticates(c *sitetest.Client, form url.Values) bool {
	form.Set("token", "none")
	return c.Call("/oidc/revoke", form).Status == http.StatusOK
}

func TestSecrets(t *testing.T) {
	w := newWorld(t, "")
	with := func(secret registry.ClientSecret) bool {
		return authenticates(w.app, url.Values{"client_secret": {string(secret)}})
	}
	rotate := func(overlap time.Duration) registry.ClientSecret {
		c, err := w.Registry().RotateClientSecret(t.Context(), sitetest.Operator, "app", overlap)
		w.Must(err)
		return c.Secret
	}
	first, second := w.app.Secret, rotate(time.Hour)
	w.is("within the overlap", []bool{with(first), with(second), with(""), with("wrong")}, "[true true false false]")
	w.Clock.Advance(time.Hour)
	w.is("after it", []bool{with(first), with(second)}, "[false true]")
	w.is("without one", []bool{with(rotate(0)), with(second)}, "[true false]")
	refusal := w.app.Redeem("x", nil).Fails(http.StatusUnauthorized, "invalid_client")
	w.is("challenge", refusal.Header.Get("WWW-Authenticate"), `Basic realm="clients"`)
	w.is("in the log", strings.Contains(w.Log(), `msg="client refused" client=app address=192.0.2.1 `), true)

	named := w.AddClient(registry.Client{ID: "https://app.example.com/rp", RedirectURIs: w.app.RedirectURIs})
	w.is("an id that Basic has to escape", authenticates(named, url.Values{}), true)
	spa := w.AddClient(registry.Client{ID: "spa", Public: true})
	w.is("public", []bool{authenticates(spa, url.Values{}), authenticates(spa, url.Values{"client_secret": {"x"}})}, "[true false]")
}

type clientKey struct {
	*world
	jose.JSONWebKey
}

func (w *world) newKey(id string) clientKey {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	w.Must(err)
	return clientKey{w, jose.JSONWebKey{Key: key, KeyID: id}}
}

func (k clientKey) set() []byte {
	data, err := json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{k.Public()}})
	k.Must(err)
	return data
}

func assertionForm(assertion string) url.Values {
	return url.Values{"client_assertion_type": {"urn:ietf:params:oauth:client-assertion-type:jwt-bearer"}, "client_assertion": {assertion}}
}

func (k clientKey) assert(changes map[string]any) url.Values {
	claims := map[string]any{"iss": "keyed", "sub": "keyed", "aud": k.URL, "jti": rand.Text(), "exp": k.Clock.Now().Add(time.Minute).Unix()}
	maps.Copy(claims, changes)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: k.JSONWebKey}, nil)
	k.Must(err)
	assertion, err := jwt.Signed(signer).Claims(claims).Serialize()
	k.Must(err)
	return assertionForm(assertion)
}

func TestPrivateKeyJWT(t *testing.T) {
	w := newWorld(t, "")
	key, now := w.newKey("a"), w.Clock.Now()
	c := w.AddClient(registry.Client{ID: "keyed", JWKS: string(key.set())})
	w.is("secret", c.Secret, "")
	proof := key.assert(map[string]any{"aud": w.URL + "/oidc/token"})
	c.Redeem(c.Code(w.browser, nil), params{
		"client_assertion": proof.Get("client_assertion"), "client_assertion_type": proof.Get("client_assertion_type"),
	}).OK()
	w.is("replayed", authenticates(c, proof), false)
	w.is("for the issuer", authenticates(c, key.assert(nil)), true)
	for _, path := range []string{"/oidc/introspect", "/oidc/revoke", "/oidc/device"} {
		w.is("for "+path, authenticates(c, key.assert(map[string]any{"aud": w.URL + path})), true)
	}
	w.is("for an hour and the skew", authenticates(c, key.assert(map[string]any{"exp": now.Add(61 * time.Minute).Unix()})), true)
	for _, wrong := range []map[string]any{
		{"iss": "app", "sub": "app"}, {"sub": "app"}, {"aud": "https://elsewhere.example.com"}, {"aud": []string{w.URL, "https://elsewhere.example.com"}},
		{"aud": nil}, {"jti": nil}, {"exp": nil}, {"exp": now.Add(-time.Minute).Unix()}, {"exp": now.Add(61*time.Minute + time.Second).Unix()},
		{"nbf": now.Add(2 * time.Minute).Unix()}, {"iat": now.Add(2 * time.Minute).Unix()},
	} {
		if authenticates(c, key.assert(wrong)) {
			t.Errorf("an assertion with %v was accepted", wrong)
		}
	}
	for name, form := range map[string]url.Values{
		"another key": w.newKey("a").assert(nil), "nothing": {}, "a secret": {"client_secret": {"x"}},
		"no signature": assertionForm(unsignedJWT(`{"iss":"keyed","sub":"keyed"}`)),
	} {
		w.is(name, authenticates(c, form), false)
	}
	w.Clock.Advance(2*time.Minute - time.Second)
	w.is("replayed within the skew", authenticates(c, proof), false)
}

func TestPublishedKeys(t *testing.T) {
	w := newWorld(t, "")
	var (
		published atomic.Pointer[[]byte]
		fetches   atomic.Int32
	)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fetches.Add(1)
		_, _ = w.Write(*published.Load())
	}))
	defer server.Close()
	first, second := w.newKey("a"), w.newKey("b")
	c := w.AddClient(registry.Client{ID: "keyed", JWKSURI: server.URL})
	state := func() []any {
		return []any{authenticates(c, first.assert(nil)), authenticates(c, second.assert(nil)), fetches.Load()}
	}
	published.Store(new(first.set()))
	w.is("an unknown key causes no second fetch", state(), "[true false 1]")
	published.Store(new(second.set()))
	w.Clock.Advance(29 * time.Second)
	w.is("nor late in the pause", state(), "[true false 1]")
	w.Clock.Advance(time.Second)
	w.is("after the pause it does", state(), "[true true 2]")
	w.is("the old key is gone", state(), "[false true 2]")
	published.Store(new([]byte("broken")))
	w.Clock.Advance(10*time.Minute - time.Second)
	w.is("a known key causes none for ten minutes", []any{authenticates(c, second.assert(nil)), fetches.Load()}, "[true 2]")
	w.Clock.Advance(time.Second)
	w.is("and then it does", []any{authenticates(c, second.assert(nil)), fetches.Load()}, "[true 3]")
	w.is("an outage is bridged", state(), "[false true 3]")
	w.Clock.Advance(day)
	w.is("but not for ever", state(), "[false false 4]")
}

func TestKeysAreNotFetchedThroughARedirect(t *testing.T) {
	w := newWorld(t, "")
	key := w.newKey("a")
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/moved" {
			http.Redirect(w, r, "/keys", http.StatusFound)
			return
		}
		_, _ = w.Write(key.set())
	}))
	defer server.Close()
	w.app = w.AddClient(registry.Client{ID: "keyed", JWKSURI: server.URL + "/moved"})
	w.is("moved", authenticates(w.app, key.assert(nil)), false)
	w.editClient(func(c *registry.Client) { c.JWKSURI = server.URL + "/keys" })
	w.is("direct", authenticates(w.app, key.assert(nil)), true)
}

func TestAResourceServerMayHaveKeys(t *testing.T) {
	w := newWorld(t, "")
	key := w.newKey("a")
	api := w.AddClient(registry.Client{ID: "keyed", ResourceServer: true, JWKS: string(key.set())})
	w.editClient(func(c *registry.Client) { c.Audience = []string{api.ID} })
	form := key.assert(nil)
	form.Set("token", w.signIn(nil).Get("access_token"))
	w.is("active", api.Call("/oidc/introspect", form).OK().JSON["active"], true)
}
