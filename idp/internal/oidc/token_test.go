package oidc_test

import (
	"bytes"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/attributes"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const day = 24 * time.Hour

func TestRefreshTokensRotate(t *testing.T) {
	w := newWorld(t, releaseAsked)
	w.is("without offline_access", w.signIn(nil).Get("refresh_token"), "")
	silent := w.signIn(params{"scope": "openid offline_access", "prompt": "none"})
	w.is("nobody could be asked", []string{silent.Get("scope"), silent.Get("refresh_token")}, "[openid ]")

	first := w.signIn(params{"scope": offline})
	id, _, _ := strings.Cut(first.Get("access_token"), ".")
	separate := w.signIn(params{"scope": offline})
	w.is("opaque", regexp.MustCompile(`^[A-Za-z0-9]+(\.[A-Z2-7]+)+ [A-Za-z0-9]+(\.[A-Z2-7]+)+$`).MatchString(first.Get("access_token")+" "+first.Get("refresh_token")), true)
	for _, forged := range []string{first.Get("access_token"), id, id + ".x.y", "."} {
		w.app.Refresh(first, params{"refresh_token": forged}).Fails(http.StatusBadRequest, "invalid_grant")
	}
	w.app.Refresh(first, params{"scope": "openid profile"}).Fails(http.StatusBadRequest, "invalid_scope")
	narrow := w.app.Refresh(first, params{"scope": "openid unknown"}).OK()
	w.is("narrowed", names(narrow.UserInfo().JSON), "sub")
	bare := w.app.Refresh(narrow, params{"scope": "email"}).OK()
	w.is("an ID token without openid", bare.Get("id_token"), "")
	bare.UserInfo().Fails(http.StatusForbidden, "insufficient_scope")
	last := w.app.Refresh(bare, nil).OK()
	w.is("wide again", last.Get("scope"), offline)
	first.UserInfo().OK()
	w.Fetch(http.MethodPost, "/oidc/userinfo", nil, url.Values{"access_token": {last.Get("refresh_token")}}).Fails(http.StatusUnauthorized, "invalid_token")

	w.app.Refresh(first, nil).Fails(http.StatusBadRequest, "invalid_grant")
	w.dead(w.app, last)
	separate.UserInfo().OK()
	trail, err := w.Registry().Events(t.Context(), sitetest.Operator, registry.EventFilter{Action: "authorization."}, registry.Paging{})
	w.Must(err)
	w.is("audit", trail.Items[0].Username+": "+trail.Items[0].Detail, "aino: a refresh token was used twice")
}

func TestLifetimes(t *testing.T) {
	w := newWorld(t, "oidc: {token_lifetime: 5m, offline_idle: 2d, offline_lifetime: 3d}")
	idle, busy := w.signIn(params{"scope": offline}), w.signIn(params{"scope": offline})
	w.Clock.Advance(5*time.Minute - time.Second)
	idle.UserInfo().OK()
	w.Clock.Advance(time.Second)
	idle.UserInfo().Fails(http.StatusUnauthorized, "invalid_token")
	w.Clock.Advance(day)
	busy = w.app.Refresh(busy, nil).OK()
	w.Clock.Advance(day)
	w.dead(w.app, idle)
	w.Clock.Advance(day - 6*time.Minute)
	busy = w.app.Refresh(busy, nil).OK()
	w.is("the last token ends with the authorization", busy.JSON["expires_in"], 60)
	w.Clock.Advance(time.Minute)
	w.dead(w.app, busy)
}

func TestWhatEndsTokens(t *testing.T) {
	w := newWorld(t, releaseAsked)
	ctx, by := t.Context(), sitetest.Operator
	must := func(_ *registry.Person, err error) { w.Must(err) }
	for name, end := range map[string]func(w *world, who string){
		"suspension": func(w *world, who string) {
			must(w.Registry().Suspend(ctx, by, who))
			must(w.Registry().Resume(ctx, by, who))
		},
		"helpdesk": func(w *world, who string) { must(w.Registry().EndSessions(ctx, by, who)) },
		"password": func(w *world, who string) { must(w.Registry().SetPassword(ctx, by, who, "otter-plum-harbour-7")) },
		"letter": func(w *world, who string) {
			_, err := w.Registry().IssueLetter(ctx, by, who, &registry.Check{Level: registry.LevelMedium, Method: "passport"})
			w.Must(err)
		},
		"factors": func(w *world, who string) {
			w.browser.Get("/account/methods").FollowTo("/signin").UsePasskey(&sitetest.Passkey{})
			must(w.Registry().ResetFactors(ctx, by, who, registry.Check{Level: registry.LevelMedium, Method: "passport"}))
		},
		"erasure": func(w *world, who string) { w.Must(w.Registry().Erase(ctx, by, who)) },
		"withdrawal": func(w *world, _ string) {
			page := w.browser.Get("/account/services?service=oidc:"+w.app.ID).Says("while you are not signed in", "@mail.example.org")
			page.Form("service").Submit()
		},
		"removal": func(w *world, _ string) {
			w.Must(w.Registry().RemoveClient(ctx, by, w.app.ID))
			w.app = w.AddClient(w.app.Client)
		},
		"bar": func(w *world, _ string) { w.Configure("release: [{name: closed, services: [bar], access: deny}]") },
		"stricter": func(w *world, _ string) {
			w.Configure("release: [{name: strong, services: [stricter], mfa: required}]")
		},
	} {
		w.run(name, func(w *world) {
			w.Configure(releaseAsked)
			w.AddPerson(name, "staff")
			w.browser = w.SignedIn(name)
			page := w.app.Authorize(w.browser, params{"scope": offline}).Form("decision").Set("once", "on").Set("decision", "accept").Submit()
			lasting := w.app.Redeem(w.app.Receive(page).Get("code"), nil).OK()
			bound, code := w.signIn(nil), w.app.Code(w.browser, nil)
			end(w, name)
			w.dead(w.app, lasting)
			w.dead(w.app, bound)
			w.app.Redeem(code, nil).Fails(http.StatusBadRequest, "invalid_grant")
		})
	}
}

func TestOnlyOfflineAccessOutlastsTheSession(t *testing.T) {
	w := newWorld(t, "oidc: {token_lifetime: 3h}")
	lasting, bound := w.signIn(params{"scope": offline}), w.signIn(nil)
	w.app.Authorize(w.browser, params{"prompt": "login"}).SignIn("aino")
	bound.UserInfo().OK()
	elsewhere := w.app.SignIn(w.SignedIn("aino"), nil)
	w.browser.Get("/").Form("/signout").Submit()
	w.dead(w.app, bound)
	elsewhere.UserInfo().OK()
	w.app.Refresh(lasting, nil).OK().UserInfo().OK()

	w.browser = w.SignedIn("aino")
	bound = w.signIn(nil)
	lasting = w.signIn(params{"scope": offline})
	w.Clock.Advance(time.Hour)
	w.dead(w.app, bound)
	w.browser.Get("/signin").SignIn("aino")
	w.dead(w.app, bound)
	lasting.UserInfo().OK()
}

func TestAWithdrawalAndABarSpareOtherClients(t *testing.T) {
	w := newWorld(t, releaseAsked)
	barred, other := w.AddClient(registry.Client{ID: "barred"}), w.AddClient(registry.Client{ID: "other"})
	asked := params{"scope": offline}
	withdrawn, refused, spared := w.signIn(asked), barred.SignIn(w.browser, asked), other.SignIn(w.browser, asked)
	w.browser.Get("/account/services?service=oidc:app").Form("service").Submit()
	w.Configure("release: [{name: asked, source: oidc, attributes: requested}, {name: closed, services: [barred], access: deny}]")
	w.dead(w.app, withdrawn)
	w.dead(barred, refused)
	other.Refresh(spared, nil).OK().UserInfo().OK()
}

func TestANewPasswordSparesTheTokensOfItsSession(t *testing.T) {
	w := newWorld(t, "")
	elsewhere, here := w.app.SignIn(w.SignedIn("aino"), params{"scope": offline}), w.signIn(params{"scope": offline})
	w.browser.Get("/account/password").Form("current").Set("current", sitetest.Password).Set("password", "otter-plum-harbour-7").Submit()
	w.dead(w.app, elsewhere)
	w.app.Refresh(here, nil).OK().UserInfo().OK()
}

func TestARefusedRefreshTokenStaysDead(t *testing.T) {
	w := newWorld(t, "")
	tokens := w.signIn(params{"scope": offline})
	w.Configure("release: [{name: closed, services: [app], access: deny}]")
	w.dead(w.app, tokens)
	w.Configure("")
	w.dead(w.app, tokens)
}

func TestALeaversTokensStopWorking(t *testing.T) {
	w := newWorld(t, releaseAsked+"roles: {visitor: {affiliations: [affiliate]}, tutor: {affiliations: [employee]}}")
	_, err := w.Registry().AddPerson(t.Context(), sitetest.Operator, registry.NewPerson{
		Username: "jana", Password: sitetest.Password, Details: registry.Details{GivenName: "Jana", FamilyName: "Weiß"},
		Roles: []registry.Role{
			{Kind: "tutor", From: w.Today(), Until: w.Today()}, {Kind: "visitor", From: w.Today(), Until: w.Today().Add(1)},
		},
	})
	w.Must(err)
	tokens := w.app.SignIn(w.SignedIn("jana"), params{"scope": "openid eduperson_affiliation offline_access"})
	w.is("today", tokens.UserInfo().JSON["eduperson_affiliation"], "[employee member affiliate]")
	w.Clock.Advance(day + 14*time.Hour + 30*time.Minute)
	tokens = w.app.Refresh(tokens, nil).OK()
	w.is("one role has ended", introspect(w.app, tokens.Get("access_token")).JSON["eduperson_affiliation"], "[affiliate]")
	w.Clock.Advance(30 * time.Minute)
	w.dead(w.app, tokens)
}

func TestNewValuesWaitForConsent(t *testing.T) {
	w := newWorld(t, "release: [{name: some, source: oidc, attributes: [eduPersonEntitlement]}]")
	entitle := func(values ...string) {
		w.editPerson(func(d *registry.Details) { d.Attributes = map[attributes.Name][]string{attributes.Entitlement: values} })
	}
	entitle("urn:x:a", "urn:x:b")
	asked := params{"scope": "openid email eduperson_entitlement"}
	tokens := w.signIn(asked)
	entitle("urn:x:b", "urn:x:c")
	w.Configure(releaseAsked)
	info := tokens.UserInfo().JSON
	w.is("before", []any{info["eduperson_entitlement"], info["email"]}, "[[urn:x:b] <nil>]")
	w.signIn(asked)
	info = tokens.UserInfo().JSON
	w.is("after", []any{info["eduperson_entitlement"], info["email"]}, "[[urn:x:b urn:x:c] "+address+"]")
	w.Configure("")
	w.is("once the rule has gone", names(tokens.UserInfo().JSON), "sub")
}

func TestIntrospectionAndRevocation(t *testing.T) {
	w := newWorld(t, releaseAsked)
	other, api := w.AddClient(registry.Client{ID: "other"}), w.AddClient(registry.Client{ID: "api", ResourceServer: true})
	stranger := w.AddClient(registry.Client{ID: "another-api", ResourceServer: true})
	w.editClient(func(c *registry.Client) { c.Audience = []string{"api"} })
	tokens := w.signIn(params{"scope": offline})
	access, refresh := tokens.Get("access_token"), tokens.Get("refresh_token")
	w.is("outside the audience", introspect(stranger, access).OK().JSON, "map[active:false]")
	w.is("the audience of an ID token", tokens.IDToken()["aud"], "[app]")
	seen := introspect(api, access).OK().JSON
	w.is("members", names(seen), "acr active amr aud auth_time client_id email exp iat iss scope sub token_type")
	w.is("values", []any{seen["aud"], seen["client_id"], seen["scope"], seen["sub"]}, []any{"[api]", "app", offline, tokens.IDToken()["sub"]})
	active := func(c *sitetest.Client, token string) any { return introspect(c, token).OK().JSON["active"] }
	w.is("who may know", []any{active(w.app, access), active(w.app, refresh), active(other, access), active(api, refresh), active(api, tokens.Get("id_token"))},
		"[true true false false false]")
	spa := w.AddClient(registry.Client{ID: "spa", Public: true})
	w.is("a public client", introspect(spa, spa.SignIn(w.browser, nil).Get("access_token")).Get("error"), "invalid_client")

	revoke := func(c *sitetest.Client, token string) { c.Call("/oidc/revoke", url.Values{"token": {token}}).OK() }
	revoke(other, access)
	revoke(other, refresh)
	revoke(w.app, "unknown")
	tokens.UserInfo().OK()
	revoke(w.app, access)
	tokens.UserInfo().Fails(http.StatusUnauthorized, "invalid_token")
	tokens = w.app.Refresh(tokens, nil).OK()
	later := w.signIn(params{"scope": offline, "resource": stranger.ID})
	revoke(w.app, tokens.Get("refresh_token"))
	w.dead(w.app, tokens)
	w.is("another sign-in's, whose resource is ignored", []any{active(api, later.Get("access_token")), active(stranger, later.Get("access_token"))}, "[true false]")
}

func TestEndpointsKeepToHTTP(t *testing.T) {
	w := newWorld(t, "")
	code := w.app.Code(w.browser, nil)
	w.Fetch(http.MethodGet, "/oidc/token", nil, nil).Fails(http.StatusMethodNotAllowed, "invalid_request")
	w.app.Call("/oidc/token?code="+code, url.Values{"grant_type": {"authorization_code"}, "redirect_uri": w.app.RedirectURIs}).Fails(http.StatusBadRequest, "invalid_request")
	w.app.Call("/oidc/revoke", url.Values{"token": {"a", "b"}}).Fails(http.StatusBadRequest, "invalid_request")
	w.app.Redeem(code, params{"padding": strings.Repeat("x", 64<<10)}).Fails(http.StatusBadRequest, "invalid_request")
	for _, grant := range []string{"password", "client_credentials", "urn:ietf:params:oauth:grant-type:token-exchange", "urn:ietf:params:oauth:grant-type:jwt-bearer"} {
		w.app.Redeem(code, params{"grant_type": grant, "assertion": "x"}).Fails(http.StatusBadRequest, "unsupported_grant_type")
	}
	w.AddClient(registry.Client{ID: "other", RedirectURIs: w.app.RedirectURIs}).Redeem(code, nil).Fails(http.StatusBadRequest, "invalid_grant")
	tokens := w.app.Redeem(code, nil).OK()

	challenge := func(header http.Header) string {
		return w.Fetch(http.MethodGet, "/oidc/userinfo", header, nil).Header.Get("WWW-Authenticate")
	}
	w.is("no token", challenge(nil), "Bearer")
	w.is("a code for a token", challenge(http.Header{"Authorization": {"Bearer " + code}}), `Bearer error="invalid_token"`)
	w.Fetch(http.MethodGet, "/oidc/userinfo?access_token="+tokens.Get("access_token"), nil, nil).Fails(http.StatusBadRequest, "invalid_request")
	w.Fetch(http.MethodPost, "/oidc/introspect?client_secret="+string(w.app.Secret), nil, url.Values{"client_id": {"app"}, "token": {"x"}}).Fails(http.StatusBadRequest, "invalid_request")
	w.app.Call("/oidc/revoke?token="+tokens.Get("access_token"), url.Values{}).Fails(http.StatusBadRequest, "invalid_request")
	refresh := w.signIn(params{"scope": offline}).Get("refresh_token")
	w.app.Call("/oidc/token?refresh_token="+refresh, url.Values{"grant_type": {"refresh_token"}}).Fails(http.StatusBadRequest, "invalid_request")

	preflight := http.Header{
		"Origin": {"https://spa.example.com"}, "Access-Control-Request-Method": {"POST"}, "Access-Control-Request-Headers": {"authorization"},
	}
	for path, origin := range map[string]string{
		"/oidc/token": "*", "/oidc/userinfo": "*", "/oidc/revoke": "*", "/oidc/jwks": "*", "/.well-known/openid-configuration": "*", "/oidc/introspect": "",
	} {
		h := w.Fetch(http.MethodOptions, path, preflight, nil).Header
		w.is(path, []string{h.Get("Access-Control-Allow-Origin"), h.Get("Access-Control-Allow-Credentials")}, []string{origin, ""})
		h = w.Fetch(http.MethodGet, path, http.Header{"Origin": preflight["Origin"]}, nil).Header
		w.is(path+" itself", h.Get("Access-Control-Allow-Origin"), origin)
	}
	w.is("keys may be cached", w.Fetch(http.MethodGet, "/oidc/jwks", nil, nil).Header["Cache-Control"], "[public, max-age=300]")
}

func TestNoSecretIsStoredOrLogged(t *testing.T) {
	w := deviceWorld(t, releaseAsked)
	code := w.app.Code(w.browser, params{"scope": offline})
	tokens, device := w.app.Redeem(code, nil).OK(), w.beginDevice("").OK()
	kept := []byte(w.Log())
	files, _ := filepath.Glob(filepath.Join(w.Dir, "data", "*.db"))
	for _, file := range files {
		data, err := os.ReadFile(file)
		w.Must(err)
		kept = append(kept, data...)
	}
	w.is("the store was read", bytes.Contains(kept, []byte(w.app.RedirectURIs[0])), true)
	for _, secret := range slices.Concat(
		strings.Split(code, ".")[1:], strings.Split(tokens.Get("access_token"), ".")[1:], strings.Split(tokens.Get("refresh_token"), ".")[1:],
		[]string{string(w.app.Secret), device.Get("device_code"), device.Get("user_code")},
	) {
		w.is(secret, bytes.Contains(kept, []byte(secret)), false)
	}
}

func TestWithoutRotationTheSigningKeyStays(t *testing.T) {
	w := newWorld(t, "oidc: {key_rotation: 0d, offline_idle: 200d}")
	tokens := w.signIn(params{"scope": offline})
	_, first := w.VerifyJWT(tokens.Get("id_token"))
	for range 2 {
		w.Clock.Advance(100 * day)
		tokens = w.app.Refresh(tokens, nil).OK()
	}
	_, last := w.VerifyJWT(tokens.Get("id_token"))
	w.is("the key", []any{last.KeyID, len(w.PublishedKeys().Keys)}, []any{first.KeyID, 1})
}

func TestSigningKeysRotate(t *testing.T) {
	w := newWorld(t, "oidc: {key_rotation: 20d}")
	states := func() (all []registry.KeyState) {
		rings, err := w.Registry().Keys(t.Context(), sitetest.Operator)
		w.Must(err)
		for _, key := range rings[len(rings)-1].Keys {
			all = append(all, key.State)
		}
		return all
	}
	w.is("before any need", states(), "[]")
	tokens := w.signIn(params{"scope": offline})
	oldest := params{"id_token_hint": tokens.Get("id_token"), "prompt": "none"}
	signer := func(after time.Duration) string {
		w.Clock.Advance(after)
		tokens = w.app.Refresh(tokens, nil).OK()
		_, header := w.VerifyJWT(tokens.Get("id_token"))
		return header.KeyID
	}
	first := signer(0)
	w.is("too early", []any{signer(19*day - time.Second), states()}, []any{first, "[current]"})
	w.is("published ahead", []any{signer(time.Second), states(), len(w.PublishedKeys().Keys)}, []any{first, "[current next]", 2})
	take := func(step registry.KeyStep, now bool) error {
		return w.Registry().ChangeKeys(t.Context(), sitetest.Operator, registry.KeyChange{Use: registry.UseOIDC, Step: step, Now: now})
	}
	err := take(registry.StepPublish, false)
	w.is("a second successor", err != nil && strings.Contains(err.Error(), "published already"), true)
	w.is("taken over", []any{signer(day) != first, states()}, "[true [previous current]]")
	w.refused(oldest, "login_required")
	second := signer(14 * day)
	w.is("withdrawn", len(w.PublishedKeys().Keys), 1)
	w.refused(oldest, "invalid_request")

	w.Must(take(registry.StepReplace, false))
	third := signer(0)
	w.is("at once", []any{third != second, states()}, "[true [current]]")

	w.Must(take(registry.StepPublish, false))
	w.Must(take(registry.StepUndo, false))
	w.is("not published after all", []any{signer(16 * day), states()}, []any{third, "[current]"})
	w.Must(take(registry.StepPublish, false))
	w.is("an early switch", take(registry.StepSwitch, false) != nil, true)
	w.Must(take(registry.StepSwitch, true))
	w.is("switched by hand", []any{signer(0) != third, states()}, "[true [previous current]]")
	w.Must(take(registry.StepUndo, false))
	w.is("switched back", []any{signer(0), states()}, []any{third, "[current next]"})
	w.Must(take(registry.StepSwitch, true))
	w.Must(take(registry.StepRetire, true))
	w.is("retired by hand", []any{signer(0) != third, states()}, "[true [current]]")
}

func TestRemovingAFactorEndsTheTokensOfOtherSessions(t *testing.T) {
	w := newWorld(t, "")
	elsewhere := w.app.SignIn(w.SignedIn("aino"), params{"scope": offline})
	w.browser.Get("/account/methods").FollowTo("/signin").UsePasskey(&sitetest.Passkey{})
	here := w.signIn(params{"scope": offline})
	elsewhere.UserInfo().OK()
	standing, err := w.Registry().Standing(t.Context(), sitetest.Operator, "aino")
	w.Must(err)
	aino := registry.SignedIn(registry.SessionToken(w.browser.Cookie("session")), netip.Addr{})
	w.Must(w.Registry().RemoveFactor(t.Context(), aino, standing.Factors.Enrolled[0].ID))
	w.dead(w.app, elsewhere)
	here.UserInfo().OK()
}
