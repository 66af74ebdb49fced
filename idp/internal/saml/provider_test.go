package saml_test

import (
	"bytes"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
)

func TestOurMetadata(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	page := site.Browser().Get("/saml/metadata")
	equal(t, "type", page.Header.Get("Content-Type"), "application/samlmetadata+xml")
	page.Says(`regexp="false">example.org<`, "DisplayName", "Logo", `contactType="technical"`, "mailto:it@example.org")

	ours := site.Metadata()
	equal(t, "entityID", ours.EntityID, site.URL+"/saml/metadata")
	equal(t, "one key for both uses", site.Certificate("signing").Equal(site.Certificate("encryption")), false)
	equal(t, "errorURL", site.Browser().Get(ours.IDPSSODescriptors[0].ErrorURL).Status, http.StatusOK)
	for _, absent := range []string{"Artifact", "SimpleSign", "SAML:1.1:protocol", "rsa-1_5", "md5"} {
		equal(t, absent, strings.Contains(page.Body, absent), false)
	}

	const hidden = ">http://refeds.org/category/hide-from-discovery<"
	equal(t, "hidden by default", strings.Contains(page.Text, hidden), false)
	site.Configure("saml: {hide_from_discovery: true}")
	site.Browser().Get("/saml/metadata").Says(`Name="http://macedir.org/entity-category"`, hidden)
}

func TestAMissingTechnicalContactIsOnlyAWarning(t *testing.T) {
	f := setUp(t, "")
	written, err := os.ReadFile(filepath.Join(f.Dir, "pedell.yaml"))
	f.Must(err)
	f.WriteFile("pedell.yaml", bytes.Replace(written, []byte("technical:"), []byte("support:"), 1))
	f.Configure("")
	var found []idp.Severity
	for _, finding := range f.Server.Site().Check(t.Context()) {
		if finding.Subject == "own metadata" {
			found = append(found, finding.Severity)
		}
	}
	equal(t, "findings", found, []idp.Severity{idp.SeverityWarning})
	equal(t, "a sign-in", f.AddService(service{Name: "sp"}).SignIn(f.browser).Status, "Success")
}

func TestAMigratedSiteKeepsItsAddresses(t *testing.T) {
	const host = sitetest.URL
	for _, prefix := range []string{"", "/idp", "/login/v2"} {
		t.Run("below "+prefix, func(t *testing.T) {
			f := setUp(t, `
url: `+host+prefix+`
entity_id: `+host+`/idp/shibboleth
release: [{name: mail, services: "*", attributes: [mail]}]
saml:
  paths: {redirect: /idp/profile/Redirect/SSO, post: /idp/profile/POST/SSO, start: /idp/Unsolicited, metadata: /metadata.php}`)
			sp := f.AddService(service{Name: "sp", SignsRequests: true})

			message := sp.Request(request{Endpoint: host + "/idp/profile/Redirect/SSO"})
			consent := message.Send(f.Browser()).SignIn("aino")
			equal(t, "the consent page's path", consent.URL.Path, prefix+"/signin")
			equal(t, "issuer", message.Receive(consent.Accept()).Assertion.Issuer.Value, host+"/idp/shibboleth")

			for _, r := range []request{
				{}, {Post: true}, {Post: true, Endpoint: host + "/idp/profile/POST/SSO"},
				{Post: true, Endpoint: f.URL + "/saml/sso/redirect"}, {Endpoint: f.URL + "/saml/sso/post"},
			} {
				equal(t, r.Endpoint, sp.Ask(f.browser, r).Status, "Success")
			}
			message = sp.Request(request{})
			message.Endpoint = host + "/idp/profile/Redirect/SSO"
			message.Send(f.browser).Notice(web.BadRequest).Says("destination")

			portal := f.AddService(service{Name: "portal"})
			equal(t, "start", portal.Receive(f.browser.Get(host+"/idp/Unsolicited?providerId="+url.QueryEscape(portal.EntityID())).Accept()).Status, "Success")
			for _, path := range []string{"/idp/shibboleth", "/metadata.php", prefix + "/saml/metadata"} {
				f.browser.Get(host+path).Says(`entityID="`+host+`/idp/shibboleth"`, f.URL+"/saml/sso/redirect")
			}
			for _, link := range consent.Links {
				if strings.HasPrefix(link, host) && f.browser.Get(link).Status != http.StatusOK {
					t.Errorf("the link %s is broken", link)
				}
			}
		})
	}
}

func TestAnEntityIDThatIsNoURL(t *testing.T) {
	f := setUp(t, `entity_id: "urn:mace:example.org:idp"`)
	got := f.AddService(service{Name: "sp"}).SignIn(f.browser)
	equal(t, "issuer", got.Assertion.Issuer.Value, "urn:mace:example.org:idp")
	equal(t, "qualifier", got.NameID.NameQualifier, "urn:mace:example.org:idp")
}
