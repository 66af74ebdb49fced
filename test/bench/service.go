package main

import (
	"bytes"
	"compress/flate"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/asn1"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"math/big"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"time"

	"github.com/crewjam/saml"
	"golang.org/x/sync/errgroup"
)

const (
	// Responses are checked here and never sent, so nothing needs to listen at these addresses.
	serviceID       = "https://sp.example.org/shibboleth"
	serviceConsumer = "https://sp.example.org/Shibboleth.sso/SAML2/POST"

	serviceMetadata = `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID=%q>%s
  <SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
    <KeyDescriptor><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">
      <X509Data><X509Certificate>%s</X509Certificate></X509Data>
    </KeyInfo></KeyDescriptor>
    <AssertionConsumerService index="1" Binding="` + saml.HTTPPostBinding + `" Location="` + serviceConsumer + `"/>
  </SPSSODescriptor>
</EntityDescriptor>`

	acceptsECDSA = `<Extensions><SigningMethod xmlns="urn:oasis:names:tc:SAML:metadata:algsupport" Algorithm="` +
		`http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256"/></Extensions>`

	authnRequest = `<AuthnRequest xmlns="urn:oasis:names:tc:SAML:2.0:protocol" ID=%q Version="2.0" IssueInstant=%q Destination=%q` +
		` AssertionConsumerServiceURL="` + serviceConsumer + `" ProtocolBinding="` + saml.HTTPPostBinding + `">` +
		`<Issuer xmlns="urn:oasis:names:tc:SAML:2.0:assertion">%s</Issuer><NameIDPolicy AllowCreate="1"/></AuthnRequest>`
)

// service is a service provider that makes sure that both sides succeed at the same work.
type service struct {
	id           string
	ecdsa        bool // it takes no other signature
	key          *rsa.PrivateKey
	cert         *x509.Certificate
	metadataFile string
	attributes   []string // the names in the first response
	accepted     map[*idp]int
}

type request struct{ id, url string }

func newService(dir string) (*service, error) {
	s := &service{id: serviceID, metadataFile: filepath.Join(dir, "service.xml")}
	return s, s.publish("")
}

func newECDSAService(dir string) (*service, error) {
	s := &service{id: serviceID + "/ecdsa", ecdsa: true, metadataFile: filepath.Join(dir, "ecdsa-service.xml")}
	return s, s.publish(acceptsECDSA)
}

// publish makes the service's key and metadata.
func (s *service) publish(extensions string) error {
	key, err := rsa.GenerateKey(rand.Reader, keyBits)
	if err != nil {
		return err
	}
	template := &x509.Certificate{NotBefore: time.Now(), NotAfter: time.Now().AddDate(1, 0, 0)}
	template.Subject.CommonName = "sp.example.org"
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return err
	}
	s.key, s.accepted = key, map[*idp]int{}
	if s.cert, err = x509.ParseCertificate(der); err != nil {
		return err
	}
	return os.WriteFile(s.metadataFile, fmt.Appendf(nil, serviceMetadata, s.id, extensions, base64.StdEncoding.EncodeToString(der)), 0o600)
}

func (s *service) newRequest(endpoint string) request {
	id := "_" + rand.Text()
	var packed bytes.Buffer
	w, _ := flate.NewWriter(&packed, flate.BestSpeed) // neither this nor writing to a buffer can fail
	fmt.Fprintf(w, authnRequest, id, time.Now().UTC().Format(time.RFC3339), endpoint, s.id)
	_ = w.Close()
	query := url.Values{"SAMLRequest": {base64.StdEncoding.EncodeToString(packed.Bytes())}, "RelayState": {id}}
	return request{id, endpoint + "?" + query.Encode()}
}

// accept fails unless each answer is a signed, encrypted success with the attributes of all the others.
func (s *service) accept(from *idp, answers ...answer) error {
	verifier, err := s.verifier(from)
	if err != nil {
		return err
	}
	names := make([][]string, len(answers))
	var group errgroup.Group
	group.SetLimit(runtime.NumCPU())
	for i, a := range answers {
		group.Go(func() (err error) {
			names[i], err = released(verifier, a)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if s.attributes == nil {
		s.attributes = names[0]
	}
	for _, got := range names {
		if len(got) == 0 || !slices.Equal(got, s.attributes) {
			return fmt.Errorf("a response has the attributes %v, and the first had %v", got, s.attributes)
		}
	}
	s.accepted[from] += len(answers)
	return nil
}

func (s *service) verifier(from *idp) (*saml.ServiceProvider, error) {
	data, err := os.ReadFile(from.certFile)
	if err != nil {
		return nil, err
	}
	block, _ := pem.Decode(data)
	if block == nil {
		return nil, fmt.Errorf("%s is not PEM", from.certFile)
	}
	cert, err := x509.ParseCertificate(block.Bytes)
	if err != nil {
		return nil, err
	}
	key, isRSA := cert.PublicKey.(*rsa.PublicKey)
	if isRSA == s.ecdsa || isRSA && key.N.BitLen() != keyBits {
		return nil, fmt.Errorf("%s has the wrong kind of key for %s", from.certFile, s.id)
	}
	consumer, _ := url.Parse(serviceConsumer)
	return &saml.ServiceProvider{
		EntityID: s.id, AcsURL: *consumer, Key: s.key, Certificate: s.cert,
		IDPMetadata:    &saml.EntityDescriptor{EntityID: from.entityID},
		IDPCertificate: new(base64.StdEncoding.EncodeToString(block.Bytes)),
	}, nil
}

// signatureValue matches one of 64 bytes, which is ECDSA's on P-256.
var signatureValue = regexp.MustCompile(`>[A-Za-z0-9+/]{86}==</ds:SignatureValue`)

// inASN1 spells an ECDSA signature as goxmldsig expects it. XML Signature, and Pedell, give the two numbers bare.
func inASN1(match []byte) []byte {
	raw, _ := base64.StdEncoding.DecodeString(string(match[1:89])) // a fault fails the verification
	der, _ := asn1.Marshal([]*big.Int{new(big.Int).SetBytes(raw[:32]), new(big.Int).SetBytes(raw[32:])})
	return fmt.Appendf(nil, ">%s%s", base64.StdEncoding.EncodeToString(der), match[89:])
}

// released validates an answer, and returns the sorted names of its attributes.
func released(verifier *saml.ServiceProvider, a answer) ([]string, error) {
	action, fields := a.form()
	xml, err := base64.StdEncoding.DecodeString(fields.Get("SAMLResponse"))
	if err != nil || action == nil || action.String() != serviceConsumer || fields.Get("RelayState") != a.id {
		return nil, fmt.Errorf("the page does not post a response to the service:\n%s", a.body)
	}
	assertion, err := verifier.ParseXMLResponse(signatureValue.ReplaceAllFunc(xml, inASN1), []string{a.id}, verifier.AcsURL)
	if invalid, ok := errors.AsType[*saml.InvalidResponseError](err); ok {
		err = invalid.PrivateErr
	}
	if err != nil {
		return nil, fmt.Errorf("the response is not valid: %w\n%s", err, xml)
	}
	if !bytes.Contains(xml, []byte("EncryptedAssertion>")) || assertion.Signature != nil {
		return nil, fmt.Errorf("the assertion is not encrypted, or has a second signature:\n%s", xml)
	}
	var names []string
	for _, statement := range assertion.AttributeStatements {
		for _, attribute := range statement.Attributes {
			names = append(names, attribute.Name)
		}
	}
	slices.Sort(names)
	return names, nil
}
