package oidc_test

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

type params = sitetest.Params

const (
	offline = "openid email offline_access"
	address = "aino.makela@mail.example.org"
	// releaseAsked lets each client have what it asks for.
	releaseAsked = "release: [{name: asked, source: oidc, attributes: requested}]\n"
)

// A world is a site with the client "app", and a browser in which aino has signed in.
type world struct {
	*sitetest.Site
	t       *testing.T
	app     *sitetest.Client
	browser *sitetest.Browser
}

func newWorld(t *testing.T, yaml string) *world {
	t.Helper()
	t.Parallel()
	site := sitetest.New(t, yaml)
	site.AddPerson("aino", "student")
	return &world{site, t, site.AddClient(registry.Client{ID: "app"}), site.SignedIn("aino")}
}

// run gives a subtest a client of its own, and so no consent, on the same site and in the same browser.
func (w *world) run(name string, test func(*world)) {
	w.t.Run(name, func(t *testing.T) {
		site := w.In(t)
		id := strings.ReplaceAll(name[:min(len(name), 60)], " ", "-")
		test(&world{site, t, site.AddClient(registry.Client{ID: id}), w.browser.In(site)})
	})
}

// is compares as printed, which keeps the expected values short.
func (w *world) is(what string, got, want any) {
	w.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		w.t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func names(claims sitetest.Claims) string { return strings.Join(slices.Sorted(maps.Keys(claims)), " ") }

func (w *world) signIn(p params) *sitetest.Reply {
	w.t.Helper()
	return w.app.SignIn(w.browser, p)
}

// refused wants a request to be answered with an error, without any page.
func (w *world) refused(p params, code string) {
	w.t.Helper()
	answer := w.app.Receive(w.app.Authorize(w.browser, p))
	if answer.Get("error") != code || answer.Has("code") || answer.Get("state") != w.app.Request(p).Get("state") {
		w.t.Errorf("%v: want the error %s and the state, got %v", p, code, answer)
	}
}

// stays wants a page of ours that leads nowhere but to our own host.
func (w *world) stays(page *sitetest.Page) {
	w.t.Helper()
	if page.Status != http.StatusBadRequest || page.Header.Get("Location") != "" || page.Has("iss") {
		w.t.Errorf("want an error page, got status %d to %q: %s", page.Status, page.Header.Get("Location"), page.Text)
	}
}

func introspect(c *sitetest.Client, token string) *sitetest.Reply {
	return c.Call("/oidc/introspect", url.Values{"token": {token}})
}

// dead wants none of the tokens to work anywhere.
func (w *world) dead(c *sitetest.Client, tokens *sitetest.Reply) {
	w.t.Helper()
	tokens.UserInfo().Fails(http.StatusUnauthorized, "invalid_token")
	w.is("introspection", introspect(c, tokens.Get("access_token")).OK().JSON, "map[active:false]")
	if tokens.Get("refresh_token") != "" {
		w.is("introspection", introspect(c, tokens.Get("refresh_token")).OK().JSON, "map[active:false]")
		c.Refresh(tokens, nil).Fails(http.StatusBadRequest, "invalid_grant")
	}
}

func (w *world) editClient(change func(*registry.Client)) {
	w.t.Helper()
	_, err := w.Registry().ChangeClient(w.t.Context(), sitetest.Operator, w.app.ID, change)
	w.Must(err)
}

func (w *world) editPerson(change func(*registry.Details)) {
	w.t.Helper()
	_, err := w.Registry().ChangePerson(w.t.Context(), sitetest.Operator, "aino", change)
	w.Must(err)
}
