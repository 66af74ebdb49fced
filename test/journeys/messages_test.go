//go:build interop

package journeys_test

import (
	"bytes"
	"image"
	"image/png"
	"io"
	"strings"
	"testing"
	"time"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

const (
	aes256GCM = "http://www.w3.org/2009/xmlenc11#aes256-gcm"
	aes128CBC = "http://www.w3.org/2001/04/xmlenc#aes128-cbc"
	aes256CBC = "http://www.w3.org/2001/04/xmlenc#aes256-cbc"

	// All that canonical XML treats specially, as it is configured and as it must arrive.
	awkwardYAML  = `"R&D <a> \"b\" 'c' ]]> &amp;\ttab\r\nline \U0001F393 \U00020BB7"`
	awkwardValue = "R&D <a> \"b\" 'c' ]]> &amp;\ttab\nline \U0001F393 \U00020BB7"
)

func fictitious(name string, keys *rig.KeyPair) samltest.Service {
	base := "https://" + name + ".test"
	return samltest.Service{EntityID: base + "/sp?a=1&b=ä", Consumer: base + "/acs?a=1&b=2", Keys: keys}
}

// addressed checks that a response is for this service and this request only.
func addressed(t *testing.T, r samltest.Response, site *rig.Site, to samltest.Service, request samltest.Request) {
	t.Helper()
	equal(t, to.EntityID+": response", []string{r.Issuer, r.Destination, r.InResponseTo}, []string{site.EntityID(), to.Consumer, request.ID})
	a := r.Assertion
	if a == nil {
		return
	}
	equal(t, to.EntityID+": assertion", append([]string{a.Issuer, a.Confirmation.Recipient, a.Confirmation.InResponseTo}, a.Audience...),
		[]string{site.EntityID(), to.Consumer, request.ID, to.EntityID})
	if !a.Confirmation.NotOnOrAfter.After(request.Issued) {
		t.Errorf("%s: the assertion ran out at %v", to.EntityID, a.Confirmation.NotOnOrAfter)
	}
}

// protection is how a response is signed and encrypted.
type protection struct {
	response, assertion bool
	cipher              string
}

func protectionOf(r samltest.Response) protection {
	p := protection{response: r.Signature != nil, assertion: r.Assertion != nil && r.Assertion.Signature != nil}
	if r.Encrypted != nil {
		p.cipher = r.Encrypted.EncryptionMethod.Algorithm
	}
	return p
}

func TestResponses(t *testing.T) {
	t.Parallel()
	cases := []struct {
		name, listed, override string
		want                   protection
	}{
		{"default", "", "", protection{true, false, aes128GCM}},
		{"gcm-256", aes256GCM, "", protection{true, false, aes256GCM}},
		{"cbc-listed", aes256CBC, "", protection{true, false, aes256CBC}},
		{"cbc-set", "", "encryption: cbc", protection{true, false, aes128CBC}},
		{"assertion", "", "sign: assertion", protection{false, true, aes128GCM}},
		{"both", "", "sign: both", protection{true, true, aes128GCM}},
		{"both-cbc", "", "sign: both, encryption: cbc", protection{true, true, aes128CBC}},
		{"plain", "", "encryption: off", protection{true, false, ""}},
		{"plain-assertion", "", "sign: assertion, encryption: off", protection{false, true, ""}},
		{"plain-both", "", "sign: both, encryption: off", protection{true, true, ""}},
	}
	site, keys := rig.NewSite(t, ""), rig.NewKeyPair(t, "service.test")
	listing := samltest.Listing{Name: "Service", Required: []string{oidDescription, oidDisplayName}}
	var entities [][]byte
	for _, c := range cases {
		service := fictitious(c.name, &keys)
		service.Cipher = c.listed
		entities = append(entities, listing.Apply(t, service.Metadata()))
		if c.override != "" {
			site.Configure(t, c.name, "services: {%q: {%s}}", service.EntityID, c.override)
		}
	}
	samltest.Join(t, site, entities...)
	site.Configure(t, "values", "attributes: {description: {values: [%s]}}", awkwardYAML)
	site.Serve(t)
	visitor := samltest.NewVisitor(site.AddPerson(t, "aino", "--attribute", "displayName=𠮷田 & <Söhne>"))

	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			service, request := fictitious(c.name, &keys), samltest.NewRequest(time.Now())
			request.RelayState = `/a?b=1&c="<ä>"+%2f`
			page := visitor.Finish(t, visitor.Open(t, service.URL(t, site, request)))
			equal(t, "form", []string{page.Action, page.Fields.Get("RelayState")}, []string{service.Consumer, request.RelayState})
			response := samltest.Judge(t, site, &keys, page.Response(t))[0]
			if response.Assertion == nil {
				t.Fatalf("there is no assertion, but %s", response.Outcome())
			}
			addressed(t, response, site, service, request)
			equal(t, "protection", protectionOf(response), c.want)
			equal(t, "attributes", response.Assertion.Values(), values{
				oidDescription: {awkwardValue}, oidDisplayName: {"𠮷田 & <Söhne>"}, oidScopedAffiliation: {"member@" + rig.Scope},
			})
		})
	}
	t.Run("errors", func(t *testing.T) { errorStatuses(t, site, fictitious("assertion", &keys)) })
	t.Run("the judges can fail", func(t *testing.T) {
		page := visitor.Open(t, fictitious("plain-both", &keys).URL(t, site, samltest.NewRequest(time.Now())))
		judgesCanFail(t, site, keys, visitor.Finish(t, page).Response(t))
	})
}

func errorStatuses(t *testing.T, site *rig.Site, service samltest.Service) {
	const smartcard = `<RequestedAuthnContext><AuthnContextClassRef xmlns="urn:oasis:names:tc:SAML:2.0:assertion">` +
		`urn:oasis:names:tc:SAML:2.0:ac:classes:Smartcard</AuthnContextClassRef></RequestedAuthnContext>`
	for _, c := range []struct{ want, attributes, children string }{
		{"Responder/NoPassive", `IsPassive="true"`, ""},
		{"Responder/NoAuthnContext", "", smartcard},
		{"Responder/UnsupportedBinding", `ProtocolBinding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Artifact"`, ""},
		{"Requester/InvalidNameIDPolicy", "", `<NameIDPolicy Format="urn:oasis:names:tc:SAML:2.0:nameid-format:kerberos"/>`},
		{"Requester/RequestUnsupported", `AttributeConsumingServiceIndex="9"`, ""},
	} {
		request := samltest.NewRequest(time.Now())
		request.Attributes, request.Children = c.attributes, c.children
		page := samltest.NewVisitor(rig.Person{}).Open(t, service.URL(t, site, request))
		response := samltest.Judge(t, site, service.Keys, page.Response(t))[0]
		addressed(t, response, site, service, request)
		equal(t, "status", response.Outcome(), c.want)
		equal(t, c.want+": protection", protectionOf(response), protection{response: true})
		equal(t, c.want+": assertion", response.Assertion, nil)
	}
}

// judgesCanFail shows that the tools are called so that they notice a fault, also in a batch.
func judgesCanFail(t *testing.T, site *rig.Site, stranger rig.KeyPair, sound []byte) {
	altered := bytes.Replace(sound, []byte("member@"), []byte("faculty@"), 1)
	for _, element := range []string{"Response", "Assertion"} {
		rig.Check(t, samltest.Verify(t, site.Path("keys/signing.crt"), element, sound))
		if samltest.Verify(t, site.Path("keys/signing.crt"), element, sound, altered, sound) == nil {
			t.Errorf("an altered %s verifies", element)
		}
		if samltest.Verify(t, stranger.CertFile, element, sound) == nil {
			t.Errorf("the %s verifies with a stranger's key", element)
		}
	}
	rig.Check(t, samltest.Validate(t, sound))
	if samltest.Validate(t, sound, bytes.Replace(sound, []byte(" Version="), []byte(" Edition="), 1), sound) == nil {
		t.Error("a response without Version is valid")
	}
}

func TestLoginPageLeftOpen(t *testing.T) {
	t.Parallel()
	site, service, clock := rig.NewSite(t, ""), fictitious("service", nil), rig.NewClock(time.Now())
	samltest.Join(t, site, wiki.Apply(t, service.Metadata()))
	visitor := samltest.NewVisitor(site.AddPerson(t, "aino"))
	site.ServeWithClock(t, clock)

	request := samltest.NewRequest(clock.Now())
	login := visitor.Open(t, service.URL(t, site, request))
	clock.Advance(61 * time.Minute)
	request.Issued = clock.Now() // the assertion must be good now
	response := samltest.Judge(t, site, nil, visitor.Finish(t, login).Response(t))[0]
	equal(t, "status", response.Outcome(), "Success")
	addressed(t, response, site, service, request)
}

func TestOwnMetadata(t *testing.T) {
	t.Parallel()
	site := rig.NewSite(t, idpHost)
	plain := site.Metadata(t)
	rig.Check(t, samltest.Validate(t, plain))
	if bytes.Contains(plain, []byte("sirtfi")) {
		t.Error("a new site asserts Sirtfi")
	}

	var logo bytes.Buffer
	rig.Check(t, png.Encode(&logo, image.NewGray(image.Rect(0, 0, 80, 60))))
	rig.WriteFile(t, site.Dir, "logo.png", logo.Bytes())
	site.Configure(t, "full", `
organization:
  name: {en: "Arts & <Sciences>", de: Künste, it: Università, fi: Yliopisto}
  description: {en: "A \"small\" university \U0001F393"}
  logo: logo.png
  privacy_url: "https://example.org/privacy?a=1&b=2"
contacts: {support: help@example.org, administrative: office@example.org, security: cert@example.org}
sirtfi: 2`)
	site.Serve(t)
	response, err := rig.Client().Get(site.EntityID())
	rig.Check(t, err)
	defer response.Body.Close()
	full, err := io.ReadAll(response.Body)
	rig.Check(t, err)
	rig.Check(t, samltest.Validate(t, full))
	contains(t, string(full), "https://refeds.org/sirtfi2", "http://refeds.org/metadata/contactType/security",
		"mailto:cert@example.org", "mailto:help@example.org", `width="80"`, "Università", "errorURL=")
	equal(t, "served and printed metadata", strings.TrimSpace(string(full)), strings.TrimSpace(string(site.Metadata(t))))

	// A federation signs it as part of an aggregate.
	signer := rig.NewKeyPair(t, "federation.test")
	aggregate := samltest.Aggregate(t, signer, full[bytes.Index(full, []byte("?>"))+len("?>"):])
	rig.Check(t, samltest.Validate(t, aggregate))
	rig.Check(t, samltest.Verify(t, signer.CertFile, "EntitiesDescriptor", aggregate))
}
