package sitetest

import (
	"bytes"
	"cmp"
	"compress/flate"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"
)

// Request describes an AuthnRequest. The zero value is the plainest one, sent by HTTP-Redirect.
type Request struct {
	Post bool
	// Attributes are set on the root element. An empty value removes one of the usual attributes.
	Attributes map[string]string
	// Inner is XML to follow the Issuer. It can use the prefixes samlp and saml.
	Inner      string
	RelayState string
	// Key signs the request. By default the service's first key does, if it has SignsRequests.
	Key      Key
	Unsigned bool
	// Algorithm is the signature's. The default uses SHA-256.
	Algorithm string
	// Endpoint is by default the one in the site's metadata.
	Endpoint string
	// Root makes it another kind of message, such as "LogoutRequest".
	Root string
}

// Message is a request on its way. A test may alter XML or Query before it sends it.
type Message struct {
	Request
	ID string
	// XML is what HTTP-POST sends, and Query what HTTP-Redirect sends.
	XML, Query string

	service *Service
}

// Request makes a request, dated by the site's clock.
func (s *Service) Request(r Request) *Message {
	site := s.site
	site.t.Helper()
	m := &Message{Request: r, service: s}
	if m.Endpoint == "" {
		binding := saml.HTTPRedirectBinding
		if m.Post {
			binding = saml.HTTPPostBinding
		}
		m.Endpoint = (&saml.ServiceProvider{IDPMetadata: site.Metadata()}).GetSSOBindingLocation(binding)
	}
	if m.Key.Signer == nil && s.SignsRequests && !m.Unsigned {
		m.Key = s.Keys[0]
	}
	root := m.element()
	m.ID = root.SelectAttrValue("ID", "")
	if m.Post && m.Key.Signer != nil {
		signature, err := m.signer().ConstructSignature(root.Copy(), true)
		site.Must(err)
		root.InsertChildAt(1, signature)
	}
	var err error
	m.XML, err = etree.NewDocumentWithRoot(root).WriteToString()
	site.Must(err)
	if !m.Post {
		m.Query = m.SignQuery(m.EncodeQuery())
	}
	return m
}

func (m *Message) element() *etree.Element {
	site := m.service.site
	site.t.Helper()
	document := etree.NewDocument()
	site.Must(document.ReadFromString(fmt.Sprintf(`<samlp:%[6]s xmlns:samlp="urn:oasis:names:tc:SAML:2.0:protocol" `+
		`xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" ID="_%[1]s" Version="2.0" IssueInstant="%[2]s" Destination="%[3]s">`+
		`<saml:Issuer>%[4]s</saml:Issuer>%[5]s</samlp:%[6]s>`,
		rand.Text(), site.Clock.Now().Format(time.RFC3339), m.Endpoint, m.service.EntityID(), m.Inner, cmp.Or(m.Root, "AuthnRequest"))))
	for name, value := range m.Attributes {
		if document.Root().CreateAttr(name, value); value == "" {
			document.Root().RemoveAttr(name)
		}
	}
	return document.Root()
}

func (m *Message) signer() *dsig.SigningContext {
	site := m.service.site
	site.t.Helper()
	signer, err := dsig.NewSigningContext(xmlSigner{m.Key.Signer}, [][]byte{m.Key.Cert})
	site.Must(err)
	signer.Canonicalizer = dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("")
	site.Must(signer.SetSignatureMethod(cmp.Or(m.Algorithm, signer.GetSignatureMethodIdentifier())))
	return signer
}

// EncodeQuery returns XML and RelayState as the query of HTTP-Redirect, up to the signature's value.
func (m *Message) EncodeQuery() string {
	var deflated bytes.Buffer
	w := must(flate.NewWriter(&deflated, flate.BestSpeed))
	must(w.Write([]byte(m.XML)))
	must(0, w.Close()) // without the test, so that a fuzz target can call this
	query := m.parameter() + "=" + url.QueryEscape(base64.StdEncoding.EncodeToString(deflated.Bytes()))
	if m.RelayState != "" {
		query += "&RelayState=" + url.QueryEscape(m.RelayState)
	}
	if m.Key.Signer != nil {
		query += "&SigAlg=" + url.QueryEscape(m.signer().GetSignatureMethodIdentifier())
	}
	return query
}

// SignQuery adds the signature's value to a query, if the request is a signed one.
func (m *Message) SignQuery(query string) string {
	if m.Key.Signer == nil {
		return query
	}
	return query + "&Signature=" + url.QueryEscape(base64.StdEncoding.EncodeToString(must(m.signer().SignString(query))))
}

// Send takes the browser to the site with the request.
func (m *Message) Send(b *Browser) *Page {
	b.site.t.Helper()
	if !m.Post {
		return b.Get(m.Endpoint + "?" + m.Query)
	}
	fields := url.Values{m.parameter(): {base64.StdEncoding.EncodeToString([]byte(m.XML))}}
	if m.RelayState != "" {
		fields.Set("RelayState", m.RelayState)
	}
	return b.PostCrossSite(m.Endpoint, fields)
}

// Receive returns the answer that a page would post. It ends the test unless that answers this
// very request, at one of the service's endpoints and with the same RelayState.
func (m *Message) Receive(page *Page) *Received {
	t := m.service.site.t
	t.Helper()
	received := m.service.receive(page, m.ID)
	var want []string
	if m.RelayState != "" {
		want = []string{m.RelayState}
	}
	if got := page.Form("SAMLResponse").Fields["RelayState"]; !slices.Equal(got, want) {
		t.Fatalf("the RelayState came back as %q, want %q", got, want)
	}
	return received
}
