package flow_test

import (
	"bytes"
	"cmp"
	"compress/flate"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	"github.com/crewjam/saml/xmlenc"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	homeID       = "https://idp.uni.example/idp"
	subjectID    = "urn:oasis:names:tc:SAML:attribute:subject-id"
	entitlement  = "urn:oid:1.3.6.1.4.1.5923.1.1.1.7"
	homeSettings = sitetest.MailSettings + `
metadata: [{name: federation, file: homes.xml}]
home: {sources: [federation]}
release:
  - {name: library, services: "https://library.example.com/sp", attributes: [uid, eduPersonEntitlement], consent: never}
  - {name: clients, source: oidc, attributes: requested}
`
)

// A homeSite has the guest gina, and one home organisation with an RSA and an ECDSA key.
type homeSite struct {
	*sitetest.Site
	t       testing.TB
	library *sitetest.Service
}

func withHome(t *testing.T) homeSite {
	t.Helper()
	t.Parallel()
	return newHomeSite(t)
}

func newHomeSite(t testing.TB) homeSite {
	t.Helper()
	site := sitetest.New(t, "")
	var keys string
	for _, key := range []sitetest.Key{sitetest.OtherRSAKey(), sitetest.ECKey()} {
		keys += `<KeyDescriptor><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>` +
			base64.StdEncoding.EncodeToString(key.Cert) + `</X509Certificate></X509Data></KeyInfo></KeyDescriptor>`
	}
	site.WriteFile("homes.xml", fmt.Appendf(nil, `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID=%q>
		<IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol"><Extensions>
		<Scope xmlns="urn:mace:shibboleth:metadata:1.0">uni.example</Scope>
		<UIInfo xmlns="urn:oasis:names:tc:SAML:metadata:ui"><DisplayName xml:lang="de">Universität Göttingen</DisplayName></UIInfo>
		</Extensions>%s<SingleSignOnService Binding=%q Location="https://idp.uni.example/sso"/></IDPSSODescriptor>
		<ContactPerson contactType="support"><EmailAddress>mailto:help@uni.example</EmailAddress></ContactPerson>
		</EntityDescriptor>`, homeID, keys, saml.HTTPRedirectBinding))
	site.Configure(homeSettings)
	site.AddPerson("host", "staff")
	h := homeSite{site, t, site.AddService(sitetest.Service{Name: "library"})}
	h.addGuest("Gina", sitetest.Password)
	return h
}

const gina = "gina.rossi"

func (h homeSite) addGuest(name, password string) {
	h.t.Helper()
	_, err := h.Registry().AddGuest(h.t.Context(), sitetest.Operator, registry.NewGuest{
		GuestData: registry.GuestData{GivenName: name, FamilyName: "Rossi", BirthDate: registry.Date(fmt.Sprintf("19%d0-04-07", len(name))), Mail: name + "@uni.example"},
		Stay:      registry.Stay{Host: "host", Contact: "it@example.org", Until: h.Today().Add(30)},
		Password:  password,
	})
	h.Must(err)
}

// linked has gina link the subject g1@uni.example.
func (h homeSite) linked() homeSite {
	h.t.Helper()
	b := h.SignedIn(gina)
	h.choose(b, b.Get("/account/home").FollowTo("/signin/home/link")).answer(reply{}).Says("You can now sign in through Universität Göttingen")
	return h
}

// An outing is a request that has reached the home.
type outing struct {
	homeSite
	saml.AuthnRequest
	browser *sitetest.Browser
	relay   string
}

func (h homeSite) choose(b *sitetest.Browser, search *sitetest.Page) *outing {
	h.t.Helper()
	to, err := url.Parse(search.Form("home").Set("home", homeID).Submit().Header.Get("Location"))
	h.Must(err)
	deflated, err := base64.StdEncoding.DecodeString(to.Query().Get("SAMLRequest"))
	h.Must(err)
	a := &outing{homeSite: h, browser: b, relay: to.Query().Get("RelayState")}
	h.Must(xml.NewDecoder(flate.NewReader(bytes.NewReader(deflated))).Decode(&a.AuthnRequest))
	return a
}

// setOut begins a sign-in to the site itself, in a new browser.
func (h homeSite) setOut() *outing {
	h.t.Helper()
	b := h.Browser()
	return h.choose(b, b.Get("/signin").FollowTo("/signin/home"))
}

// visit sends the library's request from a new browser, and goes on to the home.
func (h homeSite) visit(r sitetest.Request) (*sitetest.Message, *outing) {
	h.t.Helper()
	b, message := h.Browser(), h.library.Request(r)
	return message, h.choose(b, message.Send(b).FollowTo("/signin/home"))
}

// A reply describes a response. The zero value is a signed assertion about g1@uni.example.
type reply struct {
	attributes map[string][]string
	class      flow.Class
	age        time.Duration // of the sign-in at home
	key        sitetest.Key
	cipher     xmlenc.BlockCipher
	rsa15      bool              // in the place of OAEP
	to         *x509.Certificate // that the assertion is encrypted to; by default the first in our metadata
	// signs is "response" or "nothing" in the place of the assertion.
	signs string
	// before and after are pairs of old and new text, to replace before and after signing.
	before, after []string
}

func (a *outing) response(r reply) string {
	a.t.Helper()
	if r.attributes == nil {
		r.attributes = map[string][]string{subjectID: {"g1@uni.example"}}
	}
	if r.key.Signer == nil {
		r.key = sitetest.OtherRSAKey()
	}
	var statement strings.Builder
	for name, values := range r.attributes {
		fmt.Fprintf(&statement, `<Attribute Name=%q><AttributeValue>%s</AttributeValue></Attribute>`, name, strings.Join(values, "</AttributeValue><AttributeValue>"))
	}
	at := func(d time.Duration) string { return a.Clock.Now().Add(d).Format(time.RFC3339) }
	parse := func(format string, args ...any) *etree.Element {
		document := etree.NewDocument()
		a.Must(document.ReadFromString(strings.NewReplacer(r.before...).Replace(fmt.Sprintf(format, args...))))
		return document.Root()
	}
	write := func(e *etree.Element) string {
		text, err := etree.NewDocumentWithRoot(e).WriteToString()
		a.Must(err)
		return text
	}
	const ns = "urn:oasis:names:tc:SAML:2.0:"
	assertion := parse(`<Assertion xmlns="`+ns+`assertion" ID="_%s" Version="2.0" IssueInstant=%q><Issuer>%s</Issuer>
		<Subject><NameID>x</NameID><SubjectConfirmation Method="`+ns+`cm:bearer">
		<SubjectConfirmationData InResponseTo=%q Recipient=%q NotOnOrAfter=%q/></SubjectConfirmation></Subject>
		<Conditions><AudienceRestriction><Audience>%s</Audience></AudienceRestriction></Conditions>
		<AuthnStatement AuthnInstant=%q><AuthnContext><AuthnContextClassRef>%s</AuthnContextClassRef></AuthnContext></AuthnStatement>
		<AttributeStatement>%s</AttributeStatement></Assertion>`,
		rand.Text(), at(0), homeID, a.ID, a.AssertionConsumerServiceURL, at(5*time.Minute), a.Issuer.Value,
		at(-r.age), cmp.Or(r.class, flow.ClassProtectedPassword), &statement)
	if r.signs == "" {
		assertion = a.Sign(assertion, r.key)
	}
	if r.cipher != nil {
		transport := xmlenc.OAEP()
		transport.BlockCipher, transport.DigestMethod = r.cipher, xmlenc.SHA1
		if r.rsa15 {
			transport = xmlenc.PKCS1v15()
			transport.BlockCipher = r.cipher
		}
		data, err := transport.Encrypt(cmp.Or(r.to, a.Certificate("encryption")), []byte(write(assertion)), nil)
		a.Must(err)
		assertion = parse(`<EncryptedAssertion xmlns="`+ns+`assertion">%s</EncryptedAssertion>`, write(data))
	}
	response := parse(`<p:Response xmlns:p="`+ns+`protocol" ID="_%s" Version="2.0" IssueInstant=%q InResponseTo=%q Destination=%q>`+
		`<Issuer xmlns="`+ns+`assertion">%s</Issuer><p:Status><p:StatusCode Value="`+ns+`status:Success"/></p:Status></p:Response>`,
		rand.Text(), at(0), a.ID, a.AssertionConsumerServiceURL, homeID)
	response.AddChild(assertion)
	if r.signs == "response" {
		response = a.Sign(response, r.key)
	}
	return strings.NewReplacer(r.after...).Replace(write(response))
}

// deliver posts a response as the home's page would, and goes on from ours.
func (a *outing) deliver(b *sitetest.Browser, response string) *sitetest.Page {
	a.t.Helper()
	return b.PostCrossSite(a.AssertionConsumerServiceURL, url.Values{
		"SAMLResponse": {base64.StdEncoding.EncodeToString([]byte(response))}, "RelayState": {a.relay},
	}).Form("SAMLResponse").Submit()
}

func (a *outing) answer(r reply) *sitetest.Page {
	a.t.Helper()
	return a.deliver(a.browser, a.response(r))
}

func (a *outing) forced() bool { return a.ForceAuthn != nil && *a.ForceAuthn }

func classOf(r *sitetest.Received) flow.Class {
	return flow.Class(r.Assertion.AuthnStatements[0].AuthnContext.AuthnContextClassRef.Value)
}

func wanting(class flow.Class) sitetest.Request {
	return sitetest.Request{Inner: `<samlp:RequestedAuthnContext><saml:AuthnContextClassRef>` + string(class) +
		`</saml:AuthnContextClassRef></samlp:RequestedAuthnContext>`}
}
