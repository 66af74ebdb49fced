package oidc_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"pedell/attributes"
	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const everything = "openid profile email aarc"

func TestAScopeOnlyAsks(t *testing.T) {
	w := newWorld(t, `release: [{name: mail, services: [mailer], attributes: [mail, givenName, cn]}]`)
	w.is("without a rule", w.signIn(params{"scope": everything, "prompt": "none"}).UserInfo().JSON["eduperson_scoped_affiliation"], "[member@example.org]")
	w.is("without a rule", names(w.signIn(params{"scope": everything}).UserInfo().JSON), "eduperson_scoped_affiliation sub")

	mailer := w.AddClient(registry.Client{ID: "mailer"})
	w.is("permitted but not asked", names(mailer.SignIn(w.browser, params{"prompt": "none"}).UserInfo().JSON), "sub")
	page := mailer.Authorize(w.browser, params{"scope": "openid email"}).Says(address)
	w.is("the page shows only what goes out", strings.Contains(page.Text, "member@") || strings.Contains(page.Text, "First name"), false)
	w.is("asked and permitted", names(mailer.Redeem(mailer.Receive(page.Accept()).Get("code"), nil).UserInfo().JSON), "email sub")

	release, err := w.Server.Site().Services().Release(t.Context(), sitetest.Operator, "aino", "mailer")
	w.Must(err)
	var released []attributes.Name
	for _, r := range release.Released {
		released = append(released, r.Name)
	}
	w.is("the explanation", released, "[eduPersonScopedAffiliation givenName mail pairwise-id]")
	w.is("what has no claim", strings.Contains(fmt.Sprint(release.Withheld), "{cn [] the client does not ask for it "), true)

	research := w.AddClient(registry.Client{ID: "research", Categories: []string{"research-and-scholarship"}})
	w.is("by category", names(research.SignIn(w.browser, params{"scope": everything}).UserInfo().JSON),
		"eduperson_principal_name eduperson_scoped_affiliation email family_name given_name name sub")
}

func TestOnlyEssentialClaimsCountAsRequired(t *testing.T) {
	w := newWorld(t, "release: [{name: needed, source: oidc, attributes: required}]")
	asked := params{"scope": "openid email", "claims": `{"userinfo": {"name": {"essential": true}, "given_name": null}}`}
	w.is("claims", names(w.signIn(asked).UserInfo().JSON), "name sub")
}

func TestTheAuditTrailMarksAClientsID(t *testing.T) {
	w := newWorld(t, "")
	w.signIn(nil)
	trail, err := w.Registry().Events(t.Context(), sitetest.Operator, registry.EventFilter{Person: "aino", Action: "service."}, registry.Paging{})
	w.Must(err)
	w.is("the service", trail.Items[0].Service, "oidc:app")
}

func TestTheSuggestedRuleReleasesWhatIsAsked(t *testing.T) {
	w := newWorld(t, "")
	w.app = w.AddClient(registry.Client{ID: "https://app.example.com/rp", RedirectURIs: w.app.RedirectURIs, Scopes: []string{"email", "eduperson_affiliation"}})
	describe := func() idp.Client {
		c, err := w.Server.Site().Services().DescribeClient(t.Context(), sitetest.Operator, w.app.ID)
		w.Must(err)
		return c
	}
	w.Configure("release:\n  - " + describe().SuggestedRule)
	w.is("claims", names(w.signIn(params{"scope": "openid email eduperson_affiliation"}).UserInfo().JSON), "eduperson_affiliation email sub")
	w.is("a further suggestion", describe().SuggestedRule, "")
}

func TestShapesOfClaims(t *testing.T) {
	w := newWorld(t, releaseAsked+`
accounts: {mail: "{given}.{family}@example.org"}
attributes: {mobile: {claim: acr}, title: {claim: job}}
oidc: {scopes: {work: [title, schac_home_organization], storage.read: []}}`)
	w.editPerson(func(d *registry.Details) {
		d.Mobile = "+358401234567"
		d.Attributes = map[attributes.Name][]string{"title": {"Tutor"}, "givenName": {"Aino", "Maria"}}
	})
	tokens := w.signIn(params{"scope": "openid work storage.read email", "claims": `{"id_token": {"acr": null, "given_name": null}}`})
	info := tokens.UserInfo().JSON
	w.is("scope", tokens.Get("scope"), "openid work storage.read email")
	w.is("an array of one, a string, and an address of elsewhere", []any{info["job"], info["schac_home_organization"], info["email_verified"]}, "[[Tutor] example.org <nil>]")
	w.is("each where it was asked for", []any{tokens.IDToken()["given_name"], info["given_name"]}, "[Aino <nil>]")
	w.is("no attribute fills a claim of the protocol", strings.HasPrefix(tokens.IDToken()["acr"].(string), "urn:"), true)

	w.editPerson(func(d *registry.Details) { d.Mail, d.Language = "aino@example.org", "fi" })
	w.is("locale", w.signIn(params{"scope": "openid profile"}).UserInfo().JSON["locale"], "fi")
	w.is("an address of ours", w.signIn(params{"scope": "openid email"}).UserInfo().JSON["email_verified"], true)
	only := `{"userinfo": {"eduperson_affiliation": {"values": ["student", "staff", 7]}}}`
	w.is("named values", w.signIn(params{"claims": only}).UserInfo().JSON["eduperson_affiliation"], "[student]")

	w.editClient(func(c *registry.Client) { c.ClaimsInIDToken, c.Scopes = true, []string{"email"} })
	tokens = w.signIn(params{"scope": "openid profile email offline_access", "claims": only})
	w.is("a client with scopes of its own", []any{tokens.Get("scope"), names(tokens.UserInfo().JSON), tokens.IDToken()["email"], tokens.Get("refresh_token")},
		"[openid email email email_verified sub aino@example.org ]")

	w.Configure(releaseAsked + `accounts: {mail: "{given}.{family}@example.org"}
attributes: {mail: {values: rector@example.org}}`)
	info = w.signIn(params{"scope": "openid email"}).UserInfo().JSON
	w.is("an address of ours that is not hers", []any{info["email"], info["email_verified"]}, "[rector@example.org <nil>]")
}

func TestUntickedClaimsStayBehind(t *testing.T) {
	w := newWorld(t, releaseAsked)
	for _, once := range []string{"on", ""} {
		page := w.app.Authorize(w.browser, params{"scope": "openid profile email offline_access", "claims": `{"userinfo": {"name": {"essential": true}}}`})
		page.Says("while you are not signed in")
		answer := w.app.Receive(page.Form("decision").Set("release", "mail").Set("once", once).Set("decision", "accept").Submit())
		tokens := w.app.Redeem(answer.Get("code"), nil).OK()
		w.is("once="+once, names(w.app.Refresh(tokens, nil).UserInfo().JSON), "email name sub")
	}
}

func TestAnUntickedClaimStaysBehindAfterItsConsentIsForgotten(t *testing.T) {
	w := newWorld(t, releaseAsked)
	asked := params{"scope": "openid eduperson_affiliation", "prompt": "consent"}
	w.app.Authorize(w.browser, asked).Form("decision").Set("release").Set("decision", "accept").Submit()
	tokens := w.signIn(params{"scope": asked["scope"]})
	w.app.Authorize(w.browser, asked).Form("decision").Set("once", "on").Set("decision", "accept").Submit()
	w.is("claims", names(tokens.UserInfo().JSON), "sub")
}

func TestSubjects(t *testing.T) {
	w := newWorld(t, "release: [{name: ids, source: local, attributes: [pairwise-id, subject-id]}]")
	wiki := w.AddService(sitetest.Service{Name: "wiki"})
	saml := wiki.SignIn(w.browser).Attributes
	sub := func(c *sitetest.Client) any { return c.SignIn(w.browser, nil).IDToken()["sub"] }

	own, heir := sub(w.app), w.AddClient(registry.Client{ID: "heir", IdentifiersOf: wiki.EntityID()})
	w.is("taken over", sub(heir), saml["pairwise-id"][0])
	w.is("each client has its own", own != sub(heir) && own != sub(w.AddClient(registry.Client{ID: "other"})) && own == sub(w.app), true)
	public := w.AddClient(registry.Client{ID: "public", PublicSubject: true, IdentifiersOf: wiki.EntityID()})
	public.Authorize(w.browser, nil).Says(saml["subject-id"][0]) // and the service's consent was not taken over
	w.is("public", sub(public), saml["subject-id"][0])

	tokens := w.signIn(params{"scope": offline})
	w.editClient(func(c *registry.Client) { c.IdentifiersOf = wiki.EntityID() })
	w.dead(w.app, tokens)
	w.is("taken over later", sub(w.app), saml["pairwise-id"][0])
	w.editClient(func(c *registry.Client) { c.IdentifiersOf = "" })
	w.is("given back", sub(w.app), own)
	tokens = public.SignIn(w.browser, params{"scope": offline})
	_, err := w.Registry().ChangeClient(t.Context(), sitetest.Operator, "public", func(c *registry.Client) { c.PublicSubject = false })
	w.Must(err)
	w.dead(public, tokens)

	w.Configure("release: [{name: none, services: [app], deny: [pairwise-id]}]")
	w.refused(nil, "access_denied")
}

func TestClientsAndServicesStayApart(t *testing.T) {
	w := newWorld(t, "release: [{name: ids, services: '*', attributes: [pairwise-id, mail]}]")
	ctx, directory := t.Context(), w.Server.Site().Services()
	wiki := w.AddService(sitetest.Service{Name: "wiki"})
	before := wiki.SignIn(w.browser).Attributes["pairwise-id"][0]
	namesake := registry.Client{ID: wiki.EntityID(), RedirectURIs: []string{wiki.URL() + "/cb"}}
	_, err := directory.AddClient(ctx, sitetest.Operator, namesake)
	w.is("while the service is known", err, registry.EntityIDTaken(namesake.ID))

	w.Must(w.Registry().RemoveService(ctx, sitetest.Operator, wiki.EntityID()))
	w.app = w.AddClient(namesake)
	w.refused(params{"scope": "openid email", "prompt": "none"}, "consent_required")
	w.is("inherits the identifier", w.signIn(nil).IDToken()["sub"] == before, false)

	_, _, err = directory.Register(ctx, sitetest.Operator, "test", wiki.Metadata())
	w.is("the service cannot come back", errors.Is(err, registry.ErrClientID), true)
	w.WriteFile("federation.xml", wiki.Metadata())
	w.Configure("metadata: [{name: federation, file: federation.xml}]")
	page := wiki.Request(sitetest.Request{}).Send(w.browser).Notice(web.UnusableService)
	w.is("nor through a federation", page.Status, http.StatusBadRequest)
}
