package sitetest

import (
	"cmp"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	"github.com/crewjam/saml/xmlenc"
	dsig "github.com/russellhaering/goxmldsig"
)

// Received is an answer whose signatures hold. If it is a success with a NameID, crewjam/saml's
// service provider has accepted it, knowing only the site's published metadata.
type Received struct {
	// Status is the last word of each status code: "Success" or "Responder/NoPassive".
	Status               string
	Consumer, RelayState string
	// NameID is zero if there is none.
	NameID saml.NameID
	// Attributes are by FriendlyName. A value that is a NameID is given as its text.
	Attributes map[string][]string
	Assertion  *saml.Assertion
	// Signed says what has a signature: "Response", "Assertion" or "Response Assertion".
	Signed string
	// XML is the response as sent, Response its root, and Plain the assertion after any decryption.
	XML             []byte
	Response, Plain *etree.Element
}

// Metadata returns the metadata that the site publishes.
func (s *Site) Metadata() *saml.EntityDescriptor {
	s.t.Helper()
	descriptor := new(saml.EntityDescriptor)
	s.Must(xml.Unmarshal([]byte(s.Browser().Get("/saml/metadata").Body), descriptor))
	return descriptor
}

// Certificate returns the one that the site publishes for "signing" or "encryption".
func (s *Site) Certificate(use string) *x509.Certificate {
	s.t.Helper()
	for _, key := range s.Metadata().IDPSSODescriptors[0].KeyDescriptors {
		if key.Use == use {
			text := strings.Join(strings.Fields(key.KeyInfo.X509Data.X509Certificates[0].Data), "")
			return must(x509.ParseCertificate(must(base64.StdEncoding.DecodeString(text))))
		}
	}
	s.t.Fatalf("the site's metadata has no key for %s", use)
	return nil
}

// Receive returns the answer that a page would post, to a sign-in that the service did not ask for.
func (s *Service) Receive(page *Page) *Received {
	s.site.t.Helper()
	return s.receive(page, "")
}

func (s *Service) receive(page *Page, requestID string) *Received {
	t := s.site.t
	t.Helper()
	form := page.Form("SAMLResponse")
	r := &Received{Consumer: form.Action, RelayState: form.Fields.Get("RelayState")}
	var err error
	r.XML, err = base64.StdEncoding.DecodeString(form.Fields.Get("SAMLResponse"))
	s.site.Must(err)
	r.Response = s.site.parseXML(r.XML)
	if !slices.ContainsFunc(s.Consumers, func(c Consumer) bool { return s.URL()+c.Path == r.Consumer }) ||
		r.Response.SelectAttrValue("Destination", "") != r.Consumer ||
		r.Response.SelectAttrValue("InResponseTo", "") != requestID {
		t.Fatalf("want an answer to %q for %s, got at %s: %s", requestID, s.EntityID(), r.Consumer, r.XML)
	}
	var codes []string
	for code := r.Response.FindElement("Status/StatusCode"); code != nil; code = code.SelectElement("StatusCode") {
		codes = append(codes, strings.TrimPrefix(code.SelectAttrValue("Value", ""), "urn:oasis:names:tc:SAML:2.0:status:"))
	}
	r.Status, r.Plain = strings.Join(codes, "/"), s.assertion(r.Response)
	r.Signed = s.site.verify(r.Response, r.Plain)
	if r.Status == "Success" {
		s.accept(r, requestID)
	} else if r.Plain != nil || r.Signed != "Response" {
		t.Fatalf("an error must be signed and have no assertion: %s", r.XML)
	}
	return r
}

func (s *Site) parseXML(data []byte) *etree.Element {
	s.t.Helper()
	document := etree.NewDocument()
	s.Must(document.ReadFromBytes(data))
	return document.Root()
}

// verify checks every signature that the elements have, and names the signed ones.
func (s *Site) verify(elements ...*etree.Element) string {
	s.t.Helper()
	cert := s.Certificate("signing")
	verifier := dsig.NewDefaultValidationContext(&dsig.MemoryX509CertificateStore{Roots: []*x509.Certificate{cert}})
	verifier.Clock = dsig.NewFakeClockAt(cert.NotBefore)
	var signed []string
	for _, e := range elements {
		if e != nil && e.SelectElement("Signature") != nil {
			_, err := verifier.Validate(e.Copy())
			s.Must(err)
			signed = append(signed, e.Tag)
		}
	}
	return strings.Join(signed, " ")
}

func (s *Service) decryptionKeys() []*rsa.PrivateKey {
	var keys []*rsa.PrivateKey
	for _, key := range s.Keys {
		if private, ok := key.Signer.(*rsa.PrivateKey); ok && key.Use != "signing" {
			keys = append(keys, private)
		}
	}
	return keys
}

func (s *Service) assertion(response *etree.Element) *etree.Element {
	s.site.t.Helper()
	data := response.FindElement("EncryptedAssertion/EncryptedData")
	if data == nil {
		return response.SelectElement("Assertion")
	}
	var failures []error
	for _, key := range s.decryptionKeys() {
		plain, err := xmlenc.Decrypt(key, data)
		if err == nil {
			return s.site.parseXML(plain)
		}
		failures = append(failures, err)
	}
	s.site.t.Fatalf("none of the service's keys decrypts the assertion: %v", failures)
	return nil
}

func (s *Service) accept(r *Received, requestID string) {
	s.site.t.Helper()
	sp := saml.ServiceProvider{
		EntityID: s.EntityID(), AcsURL: *s.site.parse(r.Consumer), IDPMetadata: s.site.Metadata(),
		DecryptionKeys: s.decryptionKeys(), AllowIDPInitiated: requestID == "",
		Clock: dsig.NewFakeClock(s.site.Clock), IgnoreCertificateExpiry: true,
	}
	var err error
	r.Assertion, err = sp.ParseXMLResponse(r.XML, []string{requestID}, sp.AcsURL)
	if invalid, ok := errors.AsType[*saml.InvalidResponseError](err); ok {
		err = invalid.PrivateErr
	}
	if r.Plain.FindElement("Subject/NameID") == nil && errors.Is(err, saml.ErrMissingElement) {
		// The library insists on a NameID, which SAML does not.
		r.Assertion = new(saml.Assertion)
		err = xml.Unmarshal(must(etree.NewDocumentWithRoot(r.Plain.Copy()).WriteToBytes()), r.Assertion)
	}
	s.site.Must(err)
	r.NameID = *cmp.Or(r.Assertion.Subject.NameID, new(saml.NameID))
	r.Attributes = map[string][]string{}
	for _, statement := range r.Assertion.AttributeStatements {
		for _, a := range statement.Attributes {
			for _, v := range a.Values {
				if v.NameID != nil {
					v.Value = v.NameID.Value
				}
				r.Attributes[a.FriendlyName] = append(r.Attributes[a.FriendlyName], v.Value)
			}
		}
	}
}
