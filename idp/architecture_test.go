package idp_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/registry/store"
)

// These hold what docs/architecture.md says of the whole site.

func TestAllWaysOutAgreeOnWhatIsReleased(t *testing.T) {
	const given, denied = "urn:example:given", "urn:example:denied"
	site := sitetest.New(t, `
roles: {staff: {entitlements: ["`+given+`", "`+denied+`"]}}
oidc: {scopes: {rights: [eduPersonEntitlement]}}
targets: {file: {csv: people.csv, attributes: [eduPersonEntitlement], values: {eduPersonEntitlement: "`+given+`"}}}
release:
  - {name: all, services: "*", attributes: [eduPersonEntitlement]}
  - {name: less, services: "*", deny_values: {eduPersonEntitlement: "`+denied+`"}}`)
	site.AddPerson("aino", "staff")
	wiki, b := site.AddService(sitetest.Service{Name: "wiki"}), site.SignedIn("aino")
	explained := must(site.Server.Site().Services().Release(t.Context(), sitetest.Operator, "aino", wiki.EntityID()))
	consent := wiki.Request(sitetest.Request{}).Send(b)
	must(site.Server.Site().Targets().Sync(t.Context(), sitetest.Operator, "file", registry.SyncOptions{}))
	app := site.AddClient(registry.Client{ID: "app"})
	for way, got := range map[string]string{
		"pedell release":   fmt.Sprint(explained.Released),
		"the consent page": consent.Text,
		"SAML":             fmt.Sprint(wiki.SignIn(b).Attributes),
		"OpenID Connect":   fmt.Sprint(app.SignIn(b, sitetest.Params{"scope": "openid rights"}).UserInfo().JSON),
		"a target":         string(must(os.ReadFile(filepath.Join(site.Dir, "people.csv")))),
	} {
		if !strings.Contains(got, given) || strings.Contains(got, denied) {
			t.Errorf("%s: %s", way, got)
		}
	}
}

func TestAVisitorWhoHasNotSignedInStoresNothing(t *testing.T) {
	site := sitetest.New(t, "")
	site.AddPerson("aino", "staff")
	wiki, app := site.AddService(sitetest.Service{Name: "wiki"}), site.AddClient(registry.Client{ID: "app"})
	records := func() string {
		return fmt.Sprint(must(site.Registry().CheckStore(t.Context(), sitetest.Operator, store.CheckOptions{})).Records)
	}
	before, b := records(), site.Browser()
	request := wiki.Request(sitetest.Request{})
	page := request.Send(b)
	for _, other := range []*sitetest.Page{wiki.Request(sitetest.Request{Post: true}).Send(b), app.Authorize(b, nil), b.Get("/account")} {
		other.Form("password")
	}
	if after := records(); after != before {
		t.Errorf("the store had\n%s\nand has\n%s", before, after)
	}
	if got := request.Receive(site.Browser().Get(page.URL.String()).SignIn("aino")); got.Status != "Success" {
		t.Errorf("the address alone, in another browser, gives %s", got.Status)
	}
}
