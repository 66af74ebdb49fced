package console_test

import (
	"regexp"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestClientsAreManaged(t *testing.T) {
	f := newFixture(t, "olga")
	b := f.SignedIn("olga")
	works := func(p *sitetest.Page) string {
		t.Helper()
		secret := regexp.MustCompile(`translate="no">([A-Z2-7]{52})<`).FindStringSubmatch(p.Body)
		if secret == nil {
			t.Fatalf("no secret: %s", p.Text)
		}
		if right, err := f.Registry().IsClientSecret(t.Context(), "app", registry.ClientSecret(secret[1])); !right {
			t.Errorf("the secret that is shown does not work: %v", err)
		}
		return secret[1]
	}
	p := last(b.Get("/console/clients/add")).Set("client_id", "app").Set("redirect_uris", "http://app.example.com/a").Submit().Says("must use https")
	p = last(p).Set("redirect_uris", "https://app.example.com/a\r\nhttps://app.example.com/b").Set("resource_server", "yes").Submit()
	first := works(p.Says(`services: ["app"]`))

	p = last(b.Get("/console/clients/edit?id=app")).Set("name", "Notes").Set("scopes", "email mial").Submit().Says(`no scope "mial"`)
	f.lacks(last(p).Set("scopes", "email").Submit().Says("Notes", "https://app.example.com/b", "May introspect", "attributes: [mail]"), first)
	b.Get("/console/services").Says("Notes", "OIDC client")
	b.Get("/console/services/release?id=app&q=olga").Says("pairwise-id", "the most that it can get")

	if works(last(b.Get("/console/clients/rotate-secret?id=app")).Submit().Says("The old one works until")) == first {
		t.Error("the secret has not changed")
	}
	last(b.Get("/console/clients/remove?id=app")).Submit().Says("There are no clients")
	b.Get("/console/audit?service=app").Says("Client added", "Client removed")
}
