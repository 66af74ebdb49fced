//go:build interop

package journeys_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
)

// oidcSite serves a site whose clients get what they ask for. A peer has to call it, so it has no host name.
func oidcSite(t *testing.T) (*rig.Site, rig.Person) {
	t.Helper()
	t.Parallel()
	site := rig.NewSite(t, "")
	site.Configure(t, "clients", "release: [{name: clients, source: oidc, attributes: requested}]")
	person := site.AddPerson(t, "aino")
	site.Serve(t)
	return site, person
}

func TestModAuthOpenIDC(t *testing.T) {
	rig.OnTwoNodes(t)
	site, person := oidcSite(t)
	first := site.StartOpenIDC(t, "first", "RP_SCOPE=openid profile email eduperson_affiliation")
	second := site.StartOpenIDC(t, "second", "RP_MODE=form_post")

	tab := browser.New(t)
	tab.Open(first.URL() + "/secure")
	logIn(tab, person)
	contains(t, tab.Text("main"), "first", person.Mail())
	tab.Follow(acceptButton)
	tab.AwaitURL(first.URL() + "/secure")
	contains(t, tab.Text("body"), "email="+person.Mail(), "given_name="+rig.GivenName, "eduperson_affiliation=student,member",
		"iss="+site.URL(), "aud=first", "amr=pwd", "@"+rig.Scope)

	tab.Open(second.URL() + "/secure")
	tab.Click("input[value=mail]")
	tab.Follow(acceptButton)
	tab.AwaitURL(second.URL() + "/secure")
	claims := tab.Text("body")
	contains(t, claims, "aud=second", "given_name="+rig.GivenName)
	equal(t, "the address that was unticked", strings.Contains(claims, person.Mail()), false)
	equal(t, "errors in Apache's log", strings.Contains(second.Log(t, "error.log"), "auth_openidc:error"), false)
}

// A goClient is coreos/go-oidc with golang.org/x/oauth2, which share no code with our provider but go-jose.
type goClient struct {
	*testing.T
	oauth2.Config
	ctx      context.Context
	provider *oidc.Provider
}

func newGoClient(t *testing.T, site *rig.Site, c rig.Credentials, redirectURI string) *goClient {
	t.Helper()
	ctx := oidc.ClientContext(t.Context(), rig.Client())
	provider, err := oidc.NewProvider(ctx, site.URL())
	rig.Check(t, err)
	return &goClient{t, oauth2.Config{
		ClientID: c.ID, ClientSecret: c.Secret, Endpoint: provider.Endpoint(), RedirectURL: redirectURI,
		Scopes: []string{oidc.ScopeOpenID, "email", oidc.ScopeOfflineAccess},
	}, ctx, provider}
}

// verify checks the tokens as a client must, and returns the ID token.
func (c *goClient) verify(tokens *oauth2.Token, person rig.Person) *oidc.IDToken {
	c.Helper()
	id, err := c.provider.Verifier(&oidc.Config{ClientID: c.ClientID}).Verify(c.ctx, fmt.Sprint(tokens.Extra("id_token")))
	rig.Check(c, err)
	rig.Check(c, id.VerifyAccessToken(tokens.AccessToken))
	info, err := c.provider.UserInfo(c.ctx, oauth2.StaticTokenSource(tokens))
	rig.Check(c, err)
	equal(c, "the userinfo", []string{info.Subject, info.Email}, []string{id.Subject, person.Mail()})
	return id
}

func (c *goClient) refresh(tokens *oauth2.Token) (*oauth2.Token, error) {
	return c.TokenSource(c.ctx, &oauth2.Token{RefreshToken: tokens.RefreshToken}).Token()
}

func TestGoOIDC(t *testing.T) {
	site, person := oidcSite(t)
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "back") }))
	t.Cleanup(app.Close)
	c := newGoClient(t, site, site.AddClient(t, "app", "--redirect-uri", app.URL+"/cb"), app.URL+"/cb")

	tab, verifier := browser.New(t), oauth2.GenerateVerifier()
	tab.Open(c.AuthCodeURL("state", oauth2.S256ChallengeOption(verifier), oidc.Nonce("nonce")))
	logIn(tab, person)
	contains(t, tab.Text("main"), "while you are not signed in")
	tab.Follow(acceptButton)
	back, err := url.Parse(tab.URL())
	rig.Check(t, err)
	equal(t, "state and iss", []string{back.Query().Get("state"), back.Query().Get("iss")}, []string{"state", site.URL()})
	tokens, err := c.Exchange(c.ctx, back.Query().Get("code"), oauth2.VerifierOption(verifier))
	rig.Check(t, err)
	equal(t, "the nonce", c.verify(tokens, person).Nonce, "nonce")

	site.Run(t, "key", "publish", "oidc")
	site.Run(t, "key", "switch", "oidc", "--now")
	tokens, err = c.refresh(tokens)
	rig.Check(t, err)
	c.verify(tokens, person)

	device := newGoClient(t, site, site.AddClient(t, "cli", "--public", "--device"), "")
	waiting, err := device.DeviceAuth(device.ctx)
	rig.Check(t, err)
	tab.Open(waiting.VerificationURIComplete)
	tab.Follow("main button")
	contains(t, tab.Text("main"), waiting.UserCode)
	tab.Follow(acceptButton)
	contains(t, tab.Text("h1"), "Your device is signed in")
	waiting.Interval = 1
	deviceTokens, err := device.DeviceAccessToken(device.ctx, waiting)
	rig.Check(t, err)
	device.verify(deviceTokens, person)

	site.Run(t, "person", "suspend", person.Username)
	_, err = c.refresh(tokens)
	contains(t, fmt.Sprint(err), "invalid_grant")
}

// TestDemoClient also audits the pages for clients and devices.
func TestDemoClient(t *testing.T) {
	t.Parallel()
	c, small := &consoleTour{Tab: browser.New(t), t: t, demo: rig.Demo(t)}, browser.Displays[len(browser.Displays)-1]
	c.Open(c.demo + "/demo")
	c.Follow(`a[href="/demo/notebook"]`)
	logIn(c.Tab, demoPerson("aino"))
	c.Follow(acceptButton)
	c.see("Lab Notebook")
	contains(t, c.Text("main"), "Signed in", "Aino Mäkelä", "student@example.org")

	c.signIn("olga")
	c.visit("/clients/add", "Add a client")
	c.Fill("[name=client_id]", "cli")
	c.Fill("[name=name]", "Cluster Login")
	c.Click("[name=device]")
	c.follow("form button", "The client is added")
	secret := regexp.MustCompile(`[A-Z2-7]{52}`).FindString(c.Text("main"))
	c.visit("/clients", "OIDC clients")
	c.follow("tbody a", "Cluster Login")

	device := oauth2.Config{ClientID: "cli", Scopes: []string{"openid", "eduperson_scoped_affiliation", "offline_access"}}
	device.Endpoint.DeviceAuthURL = c.demo + "/oidc/device"
	waiting, err := device.DeviceAuth(oidc.ClientContext(t.Context(), rig.Client()), oauth2.SetAuthURLParam("client_secret", secret))
	rig.Check(t, err)
	c.Open(waiting.VerificationURI)
	c.Fill("[name=user_code]", "BBBB BBBB")
	c.follow("form button", "Sign in a device", small)
	c.Fill("[name=user_code]", waiting.UserCode)
	c.follow("form button", "Share your information?", small)
	c.follow(acceptButton, "Your device is signed in")
}
