package oidc_test

import (
	"net/http"
	"net/url"
	"reflect"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	bye       = "https://app.example.com/bye?a=%2f"
	endPath   = "/oidc/logout"
	askingYou = "Do you want to sign out?"
)

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// leaver returns a browser that is signed in to a client with both kinds of logout address.
func leaver(t *testing.T) (*sitetest.Site, *sitetest.Client, *sitetest.Browser, *sitetest.Reply) {
	t.Helper()
	t.Parallel()
	site := sitetest.New(t, "")
	site.AddPerson("aino", "student")
	app := site.AddClient(registry.Client{ID: "app", PostLogoutRedirectURIs: []string{bye}, BackChannelLogoutURI: "https://app.example.com/out"})
	b := site.SignedIn("aino")
	return site, app, b, app.SignIn(b, nil)
}

func TestLogoutWithAHint(t *testing.T) {
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		t.Run(method, func(t *testing.T) {
			site, app, b, tokens := leaver(t)
			heard, id := app.AnswerLogouts(http.StatusOK), tokens.IDToken()
			site.Clock.Advance(90 * time.Minute) // the hint has expired
			form := url.Values{"id_token_hint": {tokens.Get("id_token")}, "post_logout_redirect_uri": {bye}, "state": {"a&b"}}
			var page *sitetest.Page
			if method == http.MethodGet {
				page = b.Get(endPath + "?" + form.Encode())
			} else {
				page = b.PostCrossSite(endPath, form)
			}
			same(t, "the way back", page.Header.Get("Location"), bye+"&state=a%26b")
			same(t, "cookie and notices", []any{b.Cookie("session"), len(heard)}, []any{"", 1})

			token := <-heard
			claims, header := site.VerifyJWT(token)
			now := float64(site.Clock.Now().Unix())
			same(t, "typ", header.ExtraHeaders[jose.HeaderType], any("logout+jwt"))
			same(t, "claims", claims, sitetest.Claims{
				"iss": site.URL, "aud": []any{"app"}, "sub": id["sub"], "sid": id["sid"], "iat": now, "exp": now + 120, "jti": claims["jti"],
				"events": map[string]any{"http://schemas.openid.net/event/backchannel-logout": map[string]any{}},
			})
			b.Get(endPath + "?id_token_hint=" + token).Notice(web.BadLogout)
		})
	}
}

func TestLogoutAsksWithoutAHintOfThisSession(t *testing.T) {
	site, app, b, tokens := leaver(t)
	other := site.SignedIn("aino")
	app.SignIn(other, nil)
	back := "&post_logout_redirect_uri=" + url.QueryEscape(bye)
	b.Get(endPath).Says(askingYou)
	b.Get(endPath + "?client_id=app&ui_locales=sv+de").Says("Möchten Sie sich abmelden?")
	page := other.Get(endPath + "?id_token_hint=" + tokens.Get("id_token") + back).Says(askingYou)
	same(t, "where staying leads", page.Form("/signout/stay").Submit().URL.Path, "/account")
	tokens.UserInfo().OK()

	page = b.Get(endPath + "?client_id=app" + back).Says(askingYou)
	same(t, "the way back", page.Form("/signout").Submit().Header.Get("Location"), bye)
	tokens.UserInfo().Fails(http.StatusUnauthorized, "invalid_token")
}

func TestBadLogoutRequests(t *testing.T) {
	site, _, b, tokens := leaver(t)
	site.AddClient(registry.Client{ID: "other"})
	hint := "id_token_hint=" + tokens.Get("id_token")
	for query, says := range map[string]string{
		hint + "&post_logout_redirect_uri=" + url.QueryEscape(bye+"x"):     "not registered",
		hint + "&post_logout_redirect_uri=https://app.example.com/bye":     "not registered",
		"client_id=other&post_logout_redirect_uri=" + url.QueryEscape(bye): "not registered",
		"post_logout_redirect_uri=" + url.QueryEscape(bye):                 "needs id_token_hint or client_id",
		hint + "&client_id=other":                                          "another client",
		hint + "x":                                                         "not an ID token",
		hint + "&" + hint:                                                  "once",
		"client_id=nobody":                                                 "no client",
	} {
		b.Get(endPath + "?" + query).Notice(web.BadLogout).Says(says)
	}
	tokens.UserInfo().OK()
}

func TestAClientsAnswerToTheLogoutToken(t *testing.T) {
	for status, want := range map[int]string{
		http.StatusNoContent: "Signed out", http.StatusBadRequest: "Still signed in", http.StatusTemporaryRedirect: "Still signed in",
		http.StatusServiceUnavailable: "Could not be reached",
	} {
		t.Run(http.StatusText(status), func(t *testing.T) {
			site, _, b, _ := leaver(t)
			site.Host("app", func(w http.ResponseWriter, r *http.Request) {
				same(t, "path", r.URL.Path, "/out")
				w.Header().Set("Location", "/elsewhere")
				w.WriteHeader(status)
			})
			b.Get("/signout").Form("/signout").Submit().Says("app " + want)
		})
	}
}
