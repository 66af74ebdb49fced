package oidc_test

import (
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/flow"
	"pedell/registry"
)

// These are our counterparts of the tests in the OpenID Foundation's Basic and Config plans for
// providers, under those tests' names. They are not the Foundation's suite.

func TestBasicPlan(t *testing.T) {
	w := newWorld(t, releaseAsked+"attributes: {mobile: {claim: phone_number}}")
	w.editPerson(func(d *registry.Details) { d.Mobile, d.Address = "+358401234567", "Otakaari 1" })
	for _, tests := range []map[string]func(*world){basicFlows, basicClaims, basicPrompts, basicRefusals} {
		for _, name := range slices.Sorted(maps.Keys(tests)) {
			w.run("oidcc-"+name, tests[name])
		}
	}
}

func succeeds(p params) func(*world) {
	return func(w *world) {
		tokens := w.signIn(p)
		w.is("sub", tokens.UserInfo().OK().JSON["sub"], tokens.IDToken()["sub"])
	}
}

func unsignedJWT(payload string) string {
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(`{"alg":"none"}`)) + "." + encode([]byte(payload)) + "."
}

var basicFlows = map[string]func(*world){
	"server": func(w *world) {
		answer := w.app.Receive(w.app.Authorize(w.Browser(), params{"state": "a b+c&ü"}).SignIn("aino"))
		w.is("state", answer.Get("state"), "a b+c&ü")
		w.is("the code has 128 bits", len(answer.Get("code")) >= 26, true)
		tokens := w.app.Redeem(answer.Get("code"), nil).OK()
		w.is("members", names(tokens.JSON), "access_token expires_in id_token scope token_type")
		w.is("type and life", []any{tokens.Get("token_type"), tokens.JSON["expires_in"]}, "[Bearer 3600]")
		w.is("caching", tokens.Header.Get("Cache-Control")+" "+tokens.Header.Get("Pragma"), "no-store no-cache")
		id, now, hash := tokens.IDToken(), float64(w.Clock.Now().Unix()), sha256.Sum256([]byte(tokens.Get("access_token")))
		w.is("claims", names(id), "acr amr at_hash aud auth_time exp iat iss nonce sid sub")
		w.is("parties", []any{id["iss"], id["aud"], id["nonce"], id["amr"]}, []any{w.URL, []string{w.app.ID}, "n", "[pwd]"})
		w.is("times", []any{id["iat"], id["auth_time"], id["exp"]}, []float64{now, now, now + 3600})
		w.is("at_hash", id["at_hash"], base64.RawURLEncoding.EncodeToString(hash[:16]))
	},
	"idtoken-signature": func(w *world) {
		_, header := w.VerifyJWT(w.signIn(nil).Get("id_token"))
		w.is("header", []string{header.Algorithm, header.KeyID}, []string{"RS256", w.PublishedKeys().Keys[0].KeyID})
	},
	// The plan passes over this one for a provider that offers no unsigned tokens.
	"idtoken-unsigned": func(w *world) {
		w.is("algorithms", w.discovery()["id_token_signing_alg_values_supported"], "[RS256]")
	},
	"userinfo-get": succeeds(nil),
	"userinfo-post-header": func(w *world) {
		tokens := w.signIn(nil)
		info := w.Fetch(http.MethodPost, "/oidc/userinfo", http.Header{"Authorization": {"Bearer " + tokens.Get("access_token")}}, nil)
		w.is("sub", info.OK().JSON["sub"], tokens.IDToken()["sub"])
		w.is("type", info.Header.Get("Content-Type"), "application/json")
	},
	"userinfo-post-body": func(w *world) {
		tokens := w.signIn(nil)
		info := w.Fetch(http.MethodPost, "/oidc/userinfo", nil, url.Values{"access_token": {tokens.Get("access_token")}})
		w.is("sub", info.OK().JSON["sub"], tokens.IDToken()["sub"])
	},
	"ensure-request-without-nonce-succeeds-for-code-flow": func(w *world) {
		w.is("nonce", w.signIn(params{"nonce": ""}).IDToken()["nonce"], nil)
	},
	"ensure-request-with-unknown-parameter-succeeds": succeeds(params{"extra": "foobar"}),
	"ensure-request-with-valid-pkce-succeeds":        succeeds(nil),
	"ensure-post-request-succeeds": func(w *world) {
		answer := w.app.Receive(w.browser.PostCrossSite("/oidc/authorize", w.app.Request(nil)))
		w.app.Redeem(answer.Get("code"), nil).OK()
	},
	"server-client-secret-post": func(w *world) {
		code := w.app.Code(w.browser, params{"code_challenge": "", "code_challenge_method": ""})
		w.app.Redeem(code, params{"client_secret": string(w.app.Secret), "code_verifier": ""}).OK()
	},
	"display-page":   succeeds(params{"display": "page"}),
	"display-popup":  succeeds(params{"display": "popup"}),
	"claims-locales": succeeds(params{"claims_locales": "se"}),
	"refresh-token": func(w *world) {
		first := w.signIn(params{"scope": offline, "prompt": "consent"})
		w.Clock.Advance(time.Second)
		second := w.app.Refresh(first, nil).OK()
		was, is := first.IDToken(), second.IDToken()
		for _, claim := range []string{"iss", "sub", "aud", "auth_time", "acr", "amr", "sid"} {
			w.is(claim, is[claim], was[claim])
		}
		w.is("a new iat, and no nonce", []any{is["iat"] != was["iat"], is["nonce"]}, "[true <nil>]")
		w.is("email", second.UserInfo().OK().JSON["email"], address)
		w.AddClient(registry.Client{ID: "second"}).Refresh(second, nil).Fails(http.StatusBadRequest, "invalid_grant")
		w.app.Refresh(second, nil).OK()
	},
}

func scopeGives(scope, claims string) func(*world) {
	return func(w *world) {
		tokens := w.signIn(params{"scope": scope})
		w.is("userinfo", names(tokens.UserInfo().OK().JSON), claims)
		w.is("ID token", names(tokens.IDToken()), "acr amr at_hash aud auth_time exp iat iss nonce sid sub")
	}
}

var basicClaims = map[string]func(*world){
	"scope-profile": scopeGives("openid profile", "family_name given_name name preferred_username sub"),
	"scope-email":   scopeGives("openid email", "email sub"),
	"scope-address": scopeGives("openid address", "sub"), // not offered, and so ignored
	"scope-phone": func(w *world) {
		scopeGives("openid phone", "phone_number sub")(w)
		w.is("a string", w.signIn(params{"scope": "openid phone"}).UserInfo().JSON["phone_number"], "+358401234567")
	},
	"scope-all": scopeGives("openid profile email address phone", "email family_name given_name name phone_number preferred_username sub"),
	// Its earlier name is oidcc-ensure-other-scope-order-succeeds.
	"alternate-happy-flow": scopeGives("email openid", "email sub"),
	"claims-essential": func(w *world) {
		tokens := w.signIn(params{"claims": `{"userinfo": {"name": {"essential": true}}}`})
		w.is("name", []any{tokens.UserInfo().JSON["name"], tokens.IDToken()["name"]}, "[Aino Mäkelä <nil>]")
	},
	"ensure-request-with-acr-values-succeeds": func(w *world) {
		w.is("unknown", w.signIn(params{"acr_values": "1 2"}).IDToken()["acr"], flow.ClassProtectedPassword)
		w.is("ours", w.signIn(params{"acr_values": "1 " + string(flow.ClassPassword)}).IDToken()["acr"], flow.ClassPassword)
	},
}

func asksAgain(p params) func(*world) {
	return func(w *world) {
		before := w.signIn(nil).IDToken()
		w.Clock.Advance(2 * time.Second)
		answer := w.app.Receive(w.app.Authorize(w.browser, p).Says("sign in again").SignIn("aino"))
		after := w.app.Redeem(answer.Get("code"), nil).OK().IDToken()
		w.is("auth_time", after["auth_time"], float64(w.Clock.Now().Unix()))
		w.is("sub and sid", []any{after["sub"], after["sid"]}, []any{before["sub"], before["sid"]})
	}
}

func staysSignedIn(second func(idToken string) params) func(*world) {
	return func(w *world) {
		first := w.signIn(nil)
		w.Clock.Advance(2 * time.Second)
		was, is := first.IDToken(), w.signIn(second(first.Get("id_token"))).IDToken()
		w.is("sub and auth_time", []any{is["sub"], is["auth_time"]}, []any{was["sub"], was["auth_time"]})
	}
}

var basicPrompts = map[string]func(*world){
	"prompt-login":          asksAgain(params{"prompt": "login"}),
	"max-age-1":             asksAgain(params{"max_age": "1"}),
	"max-age-10000":         staysSignedIn(func(string) params { return params{"max_age": "10000"} }),
	"prompt-none-logged-in": staysSignedIn(func(string) params { return params{"prompt": "none"} }),
	"id-token-hint":         staysSignedIn(func(token string) params { return params{"prompt": "none", "id_token_hint": token} }),
	"prompt-none-not-logged-in": func(w *world) {
		w.browser = w.Browser()
		w.refused(params{"prompt": "none"}, "login_required")
	},
	"login-hint": func(w *world) {
		w.is("username", w.app.Authorize(w.Browser(), params{"login_hint": "aino"}).Form("password").Fields.Get("username"), "aino")
	},
	"ui-locales": func(w *world) {
		b := w.Browser()
		b.Header.Set("Accept-Language", "it")
		page := w.app.Authorize(b, params{"ui_locales": "se de-CH en", "scope": "openid email"})
		w.is("login page", page.Title, "Anmelden")
		w.is("consent page", page.SignIn("aino").Header.Get("Content-Language"), "de")
		own := page.Links[slices.IndexFunc(page.Links, func(link string) bool { return strings.HasSuffix(link, "lang=fi") })]
		w.is("the person's own choice", b.Get(own).Header.Get("Content-Language"), "fi")
	},
}

func codeReuse(after time.Duration) func(*world) {
	return func(w *world) {
		code := w.app.Code(w.browser, params{"scope": offline})
		tokens := w.app.Redeem(code, nil).OK()
		w.Clock.Advance(after)
		tokens.UserInfo().OK()
		w.app.Redeem(code, nil).Fails(http.StatusBadRequest, "invalid_grant")
		w.dead(w.app, tokens)
	}
}

var basicRefusals = map[string]func(*world){
	"response-type-missing": func(w *world) { w.refused(params{"response_type": ""}, "invalid_request") },
	"codereuse":             codeReuse(0),
	"codereuse-30seconds":   codeReuse(30 * time.Second),
	"ensure-registered-redirect-uri": func(w *world) {
		w.stays(w.app.Authorize(w.browser, params{"redirect_uri": w.app.RedirectURIs[0] + "/other"}))
	},
	"request-uri-unsigned-supported-correctly-or-rejected-as-unsupported": func(w *world) {
		w.refused(params{"request_uri": "https://app.example.com/request.jwt"}, "request_uri_not_supported")
	},
	"unsigned-request-object-supported-correctly-or-rejected-as-unsupported": func(w *world) {
		w.refused(params{"request": unsignedJWT(`{"scope":"openid"}`)}, "request_not_supported")
	},
	"ensure-request-object-with-redirect-uri": func(w *world) {
		request := unsignedJWT(fmt.Sprintf(`{"redirect_uri":%q}`, w.app.RedirectURIs[0]))
		w.stays(w.app.Authorize(w.browser, params{"request": request, "redirect_uri": "https://elsewhere.example.com/"}))
	},
}

func (w *world) discovery() map[string]any {
	w.t.Helper()
	return w.Fetch(http.MethodGet, "/.well-known/openid-configuration", nil, nil).OK().JSON
}

// The site has a path, which the issuer and each endpoint must keep.
func TestConfigPlan(t *testing.T) {
	newWorld(t, "url: https://idp.example.org/idp").run("oidcc-discovery-endpoint-verification", func(w *world) {
		document := w.discovery()
		for name, want := range map[string]any{
			"issuer": "https://idp.example.org/idp", "response_types_supported": "[code]", "subject_types_supported": "[pairwise public]",
			"response_modes_supported": "[query form_post]", "code_challenge_methods_supported": "[S256]",
			"grant_types_supported":      "[authorization_code refresh_token urn:ietf:params:oauth:grant-type:device_code]",
			"claims_parameter_supported": true, "request_uri_parameter_supported": false, "request_parameter_supported": nil,
			"authorization_response_iss_parameter_supported": true, "registration_endpoint": nil, "ui_locales_supported": "[en de it fi]",
			"token_endpoint_auth_methods_supported": "[client_secret_basic client_secret_post private_key_jwt none]",
			"pushed_authorization_request_endpoint": nil, "dpop_signing_alg_values_supported": nil, "id_token_encryption_alg_values_supported": nil,
			"frontchannel_logout_supported": nil, "check_session_iframe": nil, "backchannel_logout_supported": true,
		} {
			w.is(name, document[name], want)
		}
		for name, value := range document {
			if strings.HasSuffix(name, "_endpoint") || name == "jwks_uri" {
				address := value.(string)
				w.is(name+" is ours and is served", strings.HasPrefix(address, w.URL+"/") && w.Browser().Get(address).Status != http.StatusNotFound, true)
			}
		}
		scopes := document["scopes_supported"].([]any)
		for scope, offered := range map[string]bool{"openid": true, "offline_access": true, "eduperson_entitlement": true, "phone": false, "address": false} {
			w.is(scope, slices.Contains(scopes, any(scope)), offered)
		}
		w.is("sub", slices.Contains(document["claims_supported"].([]any), "sub"), true)
		key := w.PublishedKeys().Keys[0]
		w.is("key", []any{key.IsPublic(), key.Use, key.Algorithm, key.KeyID != "", key.Key.(*rsa.PublicKey).N.BitLen()}, "[true sig RS256 true 2048]")
		succeeds(nil)(w)
	})
}
