package saml

import (
	"crypto"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/crewjam/saml"

	"pedell/idp/internal/flow"
	"pedell/metadata"
)

// Limits on requests. The library also stops inflating at 1 MiB and nesting at 64 levels.
const (
	maxBody       = 256 << 10
	maxRequest    = 128 << 10
	maxRelayState = 16 << 10
	maxID         = 256
	// clockSkew is the most that saml2int allows (SDP-G01).
	clockSkew = 5 * time.Minute
)

var errNoRequest = errors.New("there is no SAMLRequest")

// A request is an AuthnRequest from a known service, whose signature holds if it has or needs one.
type request struct {
	saml.AuthnRequest
	xml        []byte
	relayState string
	entity     *metadata.Entity
}

// readRequest decodes and authenticates the request that r carries to the endpoint destination.
// On failure the result still has the entity, if that was found.
func (p *Provider) readRequest(r *http.Request, destination *url.URL) (*request, error) {
	v := &validator{Provider: p, idp: &saml.IdentityProvider{SSOURL: *destination}}
	v.idp.ServiceProviderProvider = v
	err := v.validate(withASN1Signature(r))
	req := &request{entity: v.entity}
	switch {
	case v.lookupErr != nil:
		return req, v.lookupErr
	case err != nil && v.entity != nil:
		return req, fmt.Errorf("%w from %s: %.500s", flow.ErrBadRequest, v.entity.ID, err.Error())
	case err != nil:
		return req, fmt.Errorf("%w: %.500s", flow.ErrBadRequest, err.Error())
	}
	req.AuthnRequest, req.xml, req.relayState = v.message.Request, v.message.RequestBuffer, v.message.RelayState
	return req, nil
}

// A validator runs the library's checks on one request, and answers its question for the service.
type validator struct {
	*Provider
	idp *saml.IdentityProvider
	// message holds a clean copy of the XML that was sent.
	message   *saml.IdpAuthnRequest
	sent      []byte
	entity    *metadata.Entity
	lookupErr error
}

func (v *validator) validate(r *http.Request) (err error) {
	if r.Method == http.MethodGet && !strings.Contains(r.URL.RawQuery, "SAMLRequest") {
		return errNoRequest // a bookmark, usually
	}
	if v.message, err = saml.NewIdpAuthnRequest(v.idp, r); err != nil {
		return err
	}
	v.message.Now = v.Now()
	switch m := v.message; {
	case len(m.RequestBuffer) == 0:
		return errNoRequest
	case len(m.RequestBuffer) > maxRequest:
		return fmt.Errorf("the request is larger than %d KiB", maxRequest>>10)
	case len(m.RelayState) > maxRelayState:
		return fmt.Errorf("the RelayState is longer than %d KiB", maxRelayState>>10)
	}
	v.sent = v.message.RequestBuffer
	if v.message.RequestBuffer, err = clean(v.sent); err != nil {
		return err
	}
	err = v.message.Validate()
	if errors.Is(err, saml.ErrExpired) || errors.Is(err, saml.ErrNotYetValid) {
		// The library's limits are global and too tight. The caller applies ours.
		v.message.Now, v.message.Request = v.message.Request.IssueInstant, saml.AuthnRequest{}
		err = v.message.Validate()
	}
	// The library looks for the endpoint last. We gave it none, and choose it ourselves.
	if err != nil && !errors.Is(err, saml.ErrUnknownAssertionConsumerService) {
		return err
	}
	if len(v.message.Request.ID) > maxID {
		return fmt.Errorf("its ID is longer than %d characters", maxID)
	}
	return nil
}

// GetServiceProvider gives the library the keys that it needs to check a signature.
func (v *validator) GetServiceProvider(r *http.Request, issuer string) (*saml.EntityDescriptor, error) {
	if v.entity, v.lookupErr = v.Directory.Lookup(r.Context(), strings.TrimSpace(issuer)); v.lookupErr != nil {
		return nil, v.lookupErr
	}
	service := v.entity.Service
	allowSHA1 := v.Settings.SAML.AllowSHA1 || v.Settings.Services[v.entity.ID].AllowSHA1
	v.idp.RejectSHA1Signatures = !allowSHA1
	descriptor := saml.SPSSODescriptor{AuthnRequestsSigned: &service.AuthnRequestsSigned}

	detached := r.FormValue("SigAlg")
	if detached != "" {
		if err := v.checkAlgorithm(detached, allowSHA1); err != nil {
			return nil, err
		}
		descriptor.KeyDescriptors = keyDescriptors(service)
	}
	if v.message.Request.Signature != nil {
		// The library's check of an enveloped signature knows no ECDSA, and compares certificates
		// where metadata promises only the key (IIP-MD12). So we do that one, and it the rest.
		if err := v.verifyEnveloped(service, allowSHA1); err != nil {
			return nil, err
		}
		v.message.Request.Signature, descriptor.AuthnRequestsSigned = nil, nil
	}
	return &saml.EntityDescriptor{EntityID: v.entity.ID, SPSSODescriptors: []saml.SPSSODescriptor{descriptor}}, nil
}

func (v *validator) checkAlgorithm(uri string, allowSHA1 bool) error {
	switch {
	case slices.Contains(v.Settings.SAML.DeniedAlgorithms, uri):
		return fmt.Errorf("it is signed with %s, which this site denies", uri)
	case strings.HasSuffix(uri, "sha1") && !allowSHA1:
		return errors.New("it is signed with SHA-1; have the service use SHA-256, or set allow_sha1 for it")
	}
	return nil
}

func (v *validator) verifyEnveloped(service *metadata.Service, allowSHA1 bool) error {
	type method struct {
		Algorithm string `xml:",attr"`
	}
	var used struct {
		Signature []method `xml:"Signature>SignedInfo>SignatureMethod"`
		Digest    []method `xml:"Signature>SignedInfo>Reference>DigestMethod"`
	}
	if err := xml.Unmarshal(v.message.RequestBuffer, &used); err != nil {
		return err
	}
	for _, m := range slices.Concat(used.Signature, used.Digest) {
		if err := v.checkAlgorithm(m.Algorithm, allowSHA1); err != nil {
			return err
		}
	}
	var keys []crypto.PublicKey
	for _, key := range service.Keys {
		if cert, err := key.Certificate(); err == nil && key.Signing {
			keys = append(keys, cert.PublicKey)
		}
	}
	if len(keys) == 0 {
		return errors.New("it is signed, but the service's metadata has no signing key")
	}
	return metadata.VerifyEnveloped(v.sent, keys, allowSHA1)
}

// keyDescriptors lists the signing keys that can be read, so that one bad key spoils no other.
func keyDescriptors(service *metadata.Service) []saml.KeyDescriptor {
	var descriptors []saml.KeyDescriptor
	for _, key := range service.Keys {
		if der := parsable(key); der != nil && key.Signing {
			var d saml.KeyDescriptor
			d.KeyInfo.X509Data.X509Certificates = []saml.X509Certificate{{Data: base64.StdEncoding.EncodeToString(der)}}
			descriptors = append(descriptors, d)
		}
	}
	return descriptors
}
