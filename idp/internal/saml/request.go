package saml

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/crewjam/saml"

	"pedell/metadata"
)

// A request is an AuthnRequest from a known service, whose signature holds if it has or needs one.
type request struct {
	saml.AuthnRequest
	*incoming
	entity *metadata.Entity
	// answerBy is the binding of the answer.
	answerBy string
}

// readRequest decodes and authenticates the request that r carries to the endpoint destination.
// On failure the result still has the entity, if that was found.
func (p *Provider) readRequest(r *http.Request, destination *url.URL, answerBy string) (*request, error) {
	v := &validator{Provider: p, bySOAP: answerBy == metadata.BindingPAOS, idp: &saml.IdentityProvider{SSOURL: *destination}}
	v.idp.ServiceProviderProvider = v
	err := v.validate(r)
	req := &request{incoming: v.in, entity: v.entity, answerBy: answerBy}
	switch {
	case v.lookupErr != nil:
		return req, v.lookupErr
	case err != nil:
		return req, badRequest(v.entity, cmp.Or(v.fault, err))
	}
	req.AuthnRequest = v.message.Request
	return req, nil
}

// A validator runs the library's checks on one request, and answers its question for the service.
type validator struct {
	*Provider
	idp       *saml.IdentityProvider
	in        *incoming
	message   *saml.IdpAuthnRequest
	entity    *metadata.Entity
	lookupErr error
	// fault is what is wrong with the signature or the destination. The library would call it an unknown service.
	fault error
	// bySOAP requests need no Destination, even signed ones: the client chooses where they go.
	bySOAP bool
}

func (v *validator) validate(r *http.Request) (err error) {
	if v.bySOAP {
		v.in, err = receiveSOAP(r, channelBindingsName, sessionKeyName)
	} else {
		v.in, err = receive(r, requestParameter)
	}
	if err != nil {
		return err
	}
	var blank saml.AuthnRequest // the library reads the request over this
	if v.bySOAP {
		blank.Destination = v.idp.SSOURL.String()
	}
	v.message = &saml.IdpAuthnRequest{IDP: v.idp, HTTPRequest: r, RequestBuffer: v.in.xml, Request: blank, Now: v.Now()}
	err = v.message.Validate()
	if errors.Is(err, saml.ErrExpired) || errors.Is(err, saml.ErrNotYetValid) {
		// The library's limits are global and too tight. The caller applies ours.
		v.message.Now, v.message.Request = v.message.Request.IssueInstant, blank
		err = v.message.Validate()
	}
	// The library looks for the endpoint last. We gave it none, and choose it ourselves.
	if err != nil && !errors.Is(err, saml.ErrUnknownAssertionConsumerService) {
		return err
	}
	if len(v.message.Request.ID) > maxID {
		return fmt.Errorf("its ID is longer than %d bytes", maxID)
	}
	return nil
}

// GetServiceProvider checks the signature, and leaves the library none to check. Its own check of
// an enveloped one knows no ECDSA, and compares certificates where metadata promises only the key.
func (v *validator) GetServiceProvider(r *http.Request, issuer string) (_ *saml.EntityDescriptor, err error) {
	defer func() { v.fault = err }()
	if v.entity, v.lookupErr = v.Directory.Lookup(r.Context(), strings.TrimSpace(issuer)); v.lookupErr != nil {
		return nil, v.lookupErr
	}
	// Shibboleth signs for ECP before it knows the identity provider, and so with SHA-1.
	v.in.anyHash = v.bySOAP && !v.entity.Service.AuthnRequestsSigned && len(v.in.channels) == 0
	signed, err := v.authenticate(v.in, v.entity)
	if err != nil {
		return nil, err
	}
	if !signed && v.entity.Service.AuthnRequestsSigned {
		return nil, errors.New("it is not signed, but the service's metadata says that its requests are")
	}
	v.in.signed, v.message.Request.Signature = signed, nil
	return &saml.EntityDescriptor{EntityID: v.entity.ID, SPSSODescriptors: []saml.SPSSODescriptor{{}}},
		checkDestination(v.message.Request.Destination, v.idp.SSOURL.String(), signed)
}
