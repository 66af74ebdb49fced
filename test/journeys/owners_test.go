//go:build interop

package journeys_test

import (
	"io"
	"net/url"
	"strings"
	"testing"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

const approveButton = "button[value=approve]"

func download(t *testing.T, address string) []byte {
	t.Helper()
	response, err := rig.Client().Get(address)
	rig.Check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	rig.Check(t, err)
	equal(t, "the status of "+address, response.StatusCode, 200)
	return body
}

// fillNamed is for the fields of an attribute, whose names need quotes.
func (r *tour) fillNamed(name, text string) { r.Fill(`[name="`+name+`"]`, text) }

// Shibboleth knows nothing of the site but an address and the signing certificate.
func TestShibbolethIsRegisteredByItsOwnerAndUsesWhatWePublish(t *testing.T) {
	t.Parallel()
	site := rig.NewSite(t, "")
	site.Configure(t, "owners", "mfa: {duties: []}")
	marco, olga := site.AddPerson(t, "marco", "--role", "faculty"), site.AddPerson(t, "olga", "--role", "staff")
	site.Run(t, "duty", "add", "olga", "operator")
	site.Serve(t)
	certificate, aggregate, queries := site.Path("keys/signing.crt"), site.URL()+"/saml/services.xml", site.URL()+"/saml/mdq/"
	peers := map[string]*rig.Peer{
		"aggregate": rig.NewPeer(t, "shibboleth-sp", "", "SP_SIGNER="+certificate, "SP_AGGREGATE="+aggregate),
		"MDQ":       rig.NewPeer(t, "shibboleth-sp", "", "SP_SIGNER="+certificate),
	}
	_, provider, _ := strings.Cut(string(rig.ReadFile(t, rig.Path("docs/services.md"))), "```xml\n")
	provider, _, _ = strings.Cut(provider, "```")
	if !strings.Contains(provider, `type="MDQ" baseUrl="https://idp.example.org/`) {
		t.Fatalf("docs/services.md has another example: %s", provider)
	}
	// Shibboleth would look for the certificate in /etc, and keep its cache in /var.
	peers["MDQ"].Set("SP_PROVIDER=" + strings.NewReplacer("https://idp.example.org", site.URL(), "signing.crt", peers["MDQ"].Dir+"/signer.crt",
		`type="MDQ"`, `type="MDQ" cacheDirectory="`+peers["MDQ"].Dir+`/mdq"`).Replace(provider))
	owner, operator := newTour(t, "de"), newTour(t, "en")
	for r, person := range map[*tour]rig.Person{owner: marco, operator: olga} {
		r.Open(site.URL() + "/account/own-services")
		logIn(r.Tab, person)
		r.Await(`a[href$="/own-services/new"]`)
	}
	for name, sp := range peers {
		owner.Open(site.URL() + "/account/own-services/metadata")
		owner.ChooseFile("[name=file]", "sp.xml", samltest.Listing{Name: wiki.Name, Required: []string{oidMail}}.Apply(t, sp.Metadata(t)))
		owner.Follow(submitButton)
		owner.enter("purpose", "Notes on research.", "privacy_url", "https://wiki.example.org/privacy")
		owner.fillNamed("attributes[0].reason", "To tell of changes.")
		owner.Follow(submitButton)
		operator.Open(owner.URL())
		operator.Follow(approveButton)
		operator.says("request.done.approved")

		sp.Start(t, rig.WriteFile(t, t.TempDir(), "idp.xml", site.Metadata(t)))
		v := &visit{deployment: deployment{site, sp}, Tab: browser.New(t), t: t, person: marco}
		v.Open(v.protected())
		logIn(v.Tab, marco)
		v.Follow(acceptButton)
		equal(t, "attributes by "+name, v.arrive(), v.allowed("eduPersonPrincipalName", "displayName", "givenName"))
		contains(t, sp.Log(t, "shibd.log"), map[string]string{"aggregate": "applying metadata filter (Signature)", "MDQ": "caching resolved metadata"}[name])
	}

	all := download(t, aggregate)
	single := [][]byte{download(t, queries+"entities/"+url.PathEscape(site.EntityID()))}
	for _, sp := range peers {
		contains(t, string(all), sp.URL()+"/shibboleth")
		single = append(single, download(t, queries+"entities/"+url.PathEscape(sp.URL()+"/shibboleth")))
	}
	rig.Check(t, samltest.Validate(t, append(single, all)...))
	rig.Check(t, samltest.Verify(t, certificate, "EntitiesDescriptor", all))
	rig.Check(t, samltest.Verify(t, certificate, "EntityDescriptor", single...))
}

func TestAnOwnerRegistersAServiceInTheDemo(t *testing.T) {
	t.Parallel()
	demo, owner, operator := rig.Demo(t), newTour(t, "en"), newTour(t, "en")
	owner.Open(demo + "/demo")
	contains(t, owner.Text("main"), demo+"/demo/booking/metadata")
	owner.Follow(`a[href="/demo/as/owner"]`)
	logIn(owner.Tab, rig.Person{Username: "marco", Password: "marco-password"})
	owner.enter("url", demo+"/demo/booking/metadata")
	owner.look("own-metadata")
	owner.Follow(submitButton)
	owner.fillNamed("attributes[0].reason", "The calendar shows who has booked.")
	owner.Follow(submitButton)
	owner.look("own-describe")
	owner.fillNamed("attributes[1].reason", "To confirm a booking.")
	owner.Follow(submitButton)

	operator.Open(owner.URL())
	logIn(operator.Tab, rig.Person{Username: "olga", Password: "olga-password"})
	operator.Await(approveButton)
	operator.look("own-review")
	operator.Follow(approveButton)

	owner.SetJavaScript(true) // which sends the answer on
	owner.Open(demo + "/demo/booking")
	owner.Follow(acceptButton)
	owner.AwaitURL(demo + "/demo/booking/acs")
	contains(t, owner.Text("main"), "Signed in.", "marco@example.org")

	for _, page := range []string{"new", "form", "describe", "show?id=https://booking.example.org/sp"} {
		owner.Open(demo + "/account/own-services/" + page)
		owner.look("own-page-" + page[:3])
	}
	owner.Follow(`a[href*="/describe?id="]`)
	owner.enter("name", "Instrument Booking")
	owner.Follow(submitButton)
	contains(t, owner.Text("main"), "Changes since version 1")
	owner.look("own-change")
}
