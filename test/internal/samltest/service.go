//go:build interop

package samltest

import (
	"bytes"
	"compress/flate"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"html"
	"net/url"
	"testing"
	"time"

	"pedell/test/internal/rig"
)

// A Service exists only as metadata and requests. Nothing is ever sent to it.
type Service struct {
	EntityID string
	// Consumer is where answers should go.
	Consumer string
	// Keys, if it has any, sign its requests and decrypt its assertions.
	Keys *rig.KeyPair
	// Cipher is the one algorithm that its metadata lists, if any.
	Cipher string
}

// Metadata returns the service's own metadata.
func (s Service) Metadata() []byte {
	var key, method string
	if s.Cipher != "" {
		method = `<EncryptionMethod Algorithm="` + s.Cipher + `"/>`
	}
	if s.Keys != nil {
		key = `<KeyDescriptor><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>` +
			base64.StdEncoding.EncodeToString(s.Keys.Cert) + `</X509Certificate></X509Data></KeyInfo>` + method + `</KeyDescriptor>`
	}
	return fmt.Appendf(nil, `<EntityDescriptor xmlns="%s" entityID="%s">
<SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">%s
<AssertionConsumerService index="1" Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="%s"/>
</SPSSODescriptor></EntityDescriptor>`, nsMetadata, html.EscapeString(s.EntityID), key, html.EscapeString(s.Consumer))
}

// A Request is an AuthnRequest. Attributes and Children are XML to add to it.
type Request struct {
	ID                   string
	Issued               time.Time
	Attributes, Children string
	RelayState           string
}

// NewRequest returns a request that asks for nothing special.
func NewRequest(now time.Time) Request { return Request{ID: "_" + rand.Text(), Issued: now} }

// URL returns the address that brings a request to the site by the Redirect binding.
func (s Service) URL(t testing.TB, site *rig.Site, r Request) string {
	t.Helper()
	return s.URLAt(t, site.URL()+"/saml/sso/redirect", r)
}

// URLAt is [Service.URL] for any identity provider's endpoint.
func (s Service) URLAt(t testing.TB, endpoint string, r Request) string {
	t.Helper()
	var deflated bytes.Buffer
	w, err := flate.NewWriter(&deflated, flate.BestSpeed)
	rig.Check(t, err)
	fmt.Fprintf(w, `<AuthnRequest xmlns="urn:oasis:names:tc:SAML:2.0:protocol" Version="2.0" ID="%s" IssueInstant="%s" `+
		`Destination="%s" %s><Issuer xmlns="urn:oasis:names:tc:SAML:2.0:assertion">%s</Issuer>%s</AuthnRequest>`,
		r.ID, r.Issued.UTC().Format(time.RFC3339), endpoint, r.Attributes, html.EscapeString(s.EntityID), r.Children)
	rig.Check(t, w.Close())

	query := "SAMLRequest=" + url.QueryEscape(base64.StdEncoding.EncodeToString(deflated.Bytes()))
	if r.RelayState != "" {
		query += "&RelayState=" + url.QueryEscape(r.RelayState)
	}
	if s.Keys != nil {
		query += "&SigAlg=" + url.QueryEscape("http://www.w3.org/2001/04/xmldsig-more#rsa-sha256")
		digest := sha256.Sum256([]byte(query))
		signature, err := rsa.SignPKCS1v15(nil, s.Keys.Key, crypto.SHA256, digest[:])
		rig.Check(t, err)
		query += "&Signature=" + url.QueryEscape(base64.StdEncoding.EncodeToString(signature))
	}
	return endpoint + "?" + query
}
