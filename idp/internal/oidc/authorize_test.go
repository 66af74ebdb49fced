package oidc_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func TestRequestsThatAreRefused(t *testing.T) {
	w := newWorld(t, releaseAsked)
	foreign := w.AddClient(registry.Client{ID: "other"}).SignIn(w.browser, nil).Get("id_token")
	for code, requests := range map[string][]params{
		"invalid_request": {
			{"code_challenge_method": "plain"}, {"code_challenge_method": ""}, {"code_challenge": ""}, {"code_challenge": "short"},
			{"prompt": "none login"}, {"max_age": "-1"}, {"max_age": "soon"}, {"response_mode": "fragment"},
			{"claims": "{"}, {"claims": `{"userinfo": ["name"]}`}, {"claims": `{"id_token": {"sub": {"values": ["a", "b"]}}}`},
			{"nonce": "\xff"}, {"nonce": strings.Repeat("n", 513)}, {"state": strings.Repeat("s", 2049)},
			{"id_token_hint": "x"}, {"id_token_hint": unsignedJWT(`{"sub":"a"}`)}, {"id_token_hint": foreign},
		},
		"unsupported_response_type":         {{"response_type": "token"}, {"response_type": "code id_token"}},
		"invalid_scope":                     {{"scope": "email"}, {"scope": ""}},
		"consent_required":                  {{"prompt": "none", "scope": "openid email"}},
		"login_required":                    {{"prompt": "none", "max_age": "0"}, {"prompt": "none", "claims": `{"id_token": {"sub": {"value": "x"}}}`}},
		"unmet_authentication_requirements": {{"claims": `{"id_token": {"acr": {"essential": true, "value": "gold"}}}`}},
	} {
		for _, p := range requests {
			w.refused(p, code)
		}
	}
	twice := w.browser.Get("/oidc/authorize?scope=openid&" + w.app.Request(nil).Encode())
	w.is("a parameter twice", w.app.Receive(twice).Get("error"), "invalid_request")
	w.stays(w.browser.Get("/oidc/authorize?redirect_uri=https://elsewhere.example.com/&" + w.app.Request(nil).Encode()))
	for _, id := range []string{"nobody", "oidc:app", "APP", strings.Repeat("x", 5000), "a\x00b"} {
		w.stays(w.app.Authorize(w.browser, params{"client_id": id}).Notice(web.UnknownService))
	}
	w.stays(w.app.Authorize(w.browser, params{"redirect_uri": ""}))
	w.signIn(params{"max_age": "18446744073709551615", "scope": "openid  unknown openid", "prompt": "create", "resource": "urn:ignored"})
}

func TestRedirectURIs(t *testing.T) {
	w := newWorld(t, "")
	loopback := []string{"http://127.0.0.1/cb", "http://[::1]:80/cb?a=%2f+b"}
	native := w.AddClient(registry.Client{ID: "native", Public: true, RedirectURIs: append(loopback, "org.example.app:/cb")})
	server := w.AddClient(registry.Client{ID: "server", RedirectURIs: loopback})
	for _, uri := range []string{"http://127.0.0.1:49152/cb", "http://[::1]:5/cb?a=%2f+b", "org.example.app:/cb"} {
		page := native.Authorize(w.browser, params{"redirect_uri": uri}).Accept()
		w.is("goes to "+uri, strings.HasPrefix(page.Header.Get("Location"), uri), true)
		code := native.Receive(page).Get("code")
		native.Redeem(code, nil).Fails(http.StatusBadRequest, "invalid_grant")
		native.Redeem(code, params{"redirect_uri": uri}).OK()
		w.stays(server.Authorize(w.browser, params{"redirect_uri": uri}))
	}
	for _, uri := range []string{
		"http://localhost:5/cb", "https://127.0.0.1:5/cb", "http://127.0.0.1:5/cb/", "http://127.0.0.1:5/cb?x", "http://127.0.0.1:5/cb#x",
		"http://127.0.0.1:5@elsewhere.example.com/cb", "http://127.0.0.1.example.com/cb", "http://x@127.0.0.1:5/cb", "http://127.0.0.1:5/CB",
	} {
		w.stays(native.Authorize(w.browser, params{"redirect_uri": uri}))
	}
	w.stays(native.Authorize(w.browser, params{"redirect_uri": "org.example.app:/cb", "response_mode": "form_post"}))

	waiting := w.app.Authorize(w.Browser(), nil)
	w.editClient(func(c *registry.Client) { c.RedirectURIs = []string{"https://new.example.com/cb"} })
	w.stays(waiting.SignIn("aino"))
}

func TestProofKey(t *testing.T) {
	w := newWorld(t, "")
	without := params{"code_challenge": "", "code_challenge_method": ""}
	code := w.app.Code(w.browser, nil)
	for _, verifier := range []string{"", "short", strings.Repeat("x", 43), w.app.Request(nil).Get("code_challenge")} {
		w.app.Redeem(code, params{"code_verifier": verifier}).Fails(http.StatusBadRequest, "invalid_grant")
	}
	tokens := w.app.Redeem(code, nil).OK()
	w.app.Redeem(code, params{"code_verifier": ""}).Fails(http.StatusBadRequest, "invalid_grant")
	tokens.UserInfo().OK() // the code alone revokes nothing
	w.app.Redeem(w.app.Code(w.browser, without), nil).Fails(http.StatusBadRequest, "invalid_grant")

	w.app.Redeem(w.app.Code(w.browser, without), params{"code_verifier": ""}).OK() // a client with a secret may do without

	w.app = w.AddClient(registry.Client{ID: "spa", Public: true})
	w.refused(without, "invalid_request")
	w.signIn(nil).UserInfo().OK()
}

func TestFormPost(t *testing.T) {
	w := newWorld(t, "")
	page := w.app.Authorize(w.browser, params{"response_mode": "form_post", "state": `"><x>`})
	w.is("action and state", []string{page.Form("code").Action, w.app.Receive(page).Get("state")}, []string{w.app.RedirectURIs[0], `"><x>`})
	w.app.Redeem(w.app.Receive(page).Get("code"), nil).OK()
	page = w.app.Authorize(w.browser, params{"response_mode": "form_post", "scope": "email"})
	w.is("an error is posted too", page.Form("error").Fields.Get("error"), "invalid_scope")
}

func TestOneRequestGivesOneCode(t *testing.T) {
	w := newWorld(t, releaseAsked)
	page := w.app.Authorize(w.browser, params{"scope": "openid email"})
	w.is("a form may end at the client", strings.Contains(page.Header.Get("Content-Security-Policy"), "form-action"), false)
	w.is("another browser must sign in", w.Browser().Get(page.URL.String()).Has("password"), true)
	code := w.app.Receive(page.Accept()).Get("code")
	page.Accept().Notice(web.Answered)
	prompt := w.app.Code(w.browser, nil)
	w.Clock.Advance(time.Minute - time.Second)
	w.app.Redeem(prompt, nil).OK()
	w.Clock.Advance(time.Second)
	w.app.Redeem(code, nil).Fails(http.StatusBadRequest, "invalid_grant")
}

func TestPrompts(t *testing.T) {
	w := newWorld(t, releaseAsked)
	email := params{"scope": "openid email"}
	declined := w.app.Authorize(w.browser, email).Form("decision").Set("decision", "decline").Submit().Notice(web.Declined)
	w.is("the way back", strings.Contains(strings.Join(declined.Links, " "), w.app.RedirectURIs[0]+"?error=access_denied"), true)
	tokens := w.signIn(email)
	w.is("remembered", w.app.Receive(w.app.Authorize(w.browser, email)).Has("code"), true)
	for _, prompt := range []string{"consent", "select_account"} {
		page := w.app.Authorize(w.browser, params{"scope": "openid email", "prompt": prompt}).Says(address, "Use another account")
		w.is("nothing has changed", strings.Contains(page.Text, "has changed"), false)
	}

	w.AddPerson("eero", "staff")
	w.browser = w.SignedIn("eero")
	hint := params{"id_token_hint": tokens.Get("id_token")}
	w.is("someone else", w.app.Receive(w.app.Authorize(w.browser, hint).SignIn("eero")).Get("error"), "login_required")
	w.Clock.Advance(2 * time.Hour) // a hint may have expired
	w.is("the right person", w.app.Receive(w.app.Authorize(w.browser, hint).SignIn("aino")).Has("code"), true)
}

func TestOfflineAccessIsAskedForEachTime(t *testing.T) {
	w := newWorld(t, "release: [{name: trusted, services: [app], attributes: [mail], consent: never}]")
	for range 2 {
		w.app.Authorize(w.browser, params{"scope": offline}).Says("while you are not signed in").Accept()
	}
}

func TestSFAIsAClassWhereTheSiteAssertsIt(t *testing.T) {
	w := newWorld(t, "accounts: {refeds_sfa: true}")
	w.is("acr", w.signIn(params{"acr_values": string(flow.ClassSFA)}).IDToken()["acr"], flow.ClassSFA)
}

func TestEssentialClass(t *testing.T) {
	w := newWorld(t, "")
	essential := func(classes ...flow.Class) params {
		return params{"prompt": "none", "claims": fmt.Sprintf(`{"id_token": {"acr": {"essential": true, "values": %s}}}`,
			strings.ReplaceAll(fmt.Sprintf("%q", classes), " ", ","))}
	}
	answer := w.app.Receive(w.app.Authorize(w.browser, essential(flow.ClassMFA)))
	w.is("a password does not give MFA", []bool{answer.Has("code"), answer.Has("error")}, "[false true]")
	w.is("the second choice", w.signIn(essential(flow.ClassMFA, flow.ClassPassword)).IDToken()["acr"], flow.ClassPassword)
	voluntary := w.signIn(params{"acr_values": string(flow.ClassMFA), "prompt": "none"}).IDToken()
	w.is("acr_values only wishes", []any{voluntary["acr"], voluntary["amr"]}, []any{flow.ClassProtectedPassword, "[pwd]"})

	demand := essential(flow.ClassMFA)
	demand["prompt"], demand["scope"] = "", offline
	page := w.app.Authorize(w.browser, demand).FollowTo("/enrol/app")
	answer = w.app.Receive(page.Enter("code", page.App().Code(0)).FollowTo("/signin").Accept())
	stepped := w.app.Refresh(w.app.Redeem(answer.Get("code"), nil).OK(), nil).OK().IDToken()
	w.is("after a second factor", []any{stepped["acr"], stepped["amr"], stepped["sid"]}, []any{flow.ClassMFA, "[mfa otp pwd]", voluntary["sid"]})
	strong := w.signIn(params{"scope": offline})
	w.Configure("release: [{name: strong, services: [app], mfa: required}]")
	w.app.Refresh(strong, nil).OK().UserInfo().OK() // a new demand spares it
}

func TestOneSignInServesBothProtocols(t *testing.T) {
	w := newWorld(t, "")
	wiki, b := w.AddService(sitetest.Service{Name: "wiki"}), w.Browser()
	w.app.Receive(w.app.Authorize(b, nil).SignIn("aino"))
	w.is("SAML", wiki.SignIn(b).Status, "Success")
}
