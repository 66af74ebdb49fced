package saml

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/crewjam/saml"

	"pedell/idp/internal/delivery"
	"pedell/idp/internal/flow"
	"pedell/idp/internal/settings"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

// A farewell signs people out of one service. Of the exchange it needs only what writes messages.
type farewell struct{ exchange }

// Farewell implements [flow.Protocol].
func (p *Provider) Farewell(ctx context.Context, service string) (flow.Farewell, error) {
	entity, err := p.Directory.Lookup(ctx, service)
	if err != nil {
		return nil, err
	}
	f, err := p.farewell(ctx, entity)
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (p *Provider) farewell(ctx context.Context, entity *metadata.Entity) (*farewell, error) {
	signer, err := p.chooseSigner(ctx, entity.ID, entity.Service)
	if err != nil {
		return nil, err
	}
	return &farewell{exchange{Provider: p, entity: entity, signer: signer}}, nil
}

func (f *farewell) Service() flow.Service {
	s := Present(f.entity)
	s.Redirects = true
	return *s
}

// frontChannel prefers HTTP-Redirect (SDP-IDP24), which brings the service its SameSite cookies.
func (f *farewell) frontChannel() (metadata.Endpoint, bool) {
	return f.entity.Service.LogoutEndpoint(metadata.BindingRedirect, metadata.BindingPOST)
}

func (f *farewell) protocolMessage(name string, children ...*element) message {
	m := f.newMessage(name, children...)
	m.set("xmlns:samlp", nsProtocol).children[0].set("xmlns:saml", nsAssertion)
	return m
}

// request outlasts any assertion that is still on its way (SAML Core, section 3.7.3.2).
func (f *farewell) request(p registry.Participant) message {
	m := f.protocolMessage("samlp:LogoutRequest",
		f.nameIDElement(settings.NameIDFormat(p.Format), p.Subject).set("xmlns:saml", nsAssertion),
		el("samlp:SessionIndex").withText(p.Index))
	m.set("NotOnOrAfter", timestamp(f.Now().Add(assertionLifetime)))
	return m
}

func (f *farewell) response(inResponseTo string, outcome status) message {
	m := f.protocolMessage("samlp:LogoutResponse", outcome.element())
	m.set("InResponseTo", inResponseTo)
	return m
}

// CanVisit is false for a service that got no NameID, since a LogoutRequest must have one.
func (f *farewell) CanVisit(p registry.Participant) bool {
	_, has := f.frontChannel()
	return has && p.Subject != ""
}

func (f *farewell) Visit(p registry.Participant) (string, web.Post, error) {
	endpoint, _ := f.frontChannel()
	request := f.request(p)
	post, err := f.signer.send(request, requestParameter, "", endpoint)
	return request.id, post, err
}

func (f *farewell) CanAnswer(state json.RawMessage, _ flow.Outcome) bool {
	_, has := f.frontChannel()
	return has && len(state) > 0
}

func (f *farewell) Answer(state json.RawMessage, outcome flow.Outcome) (web.Post, error) {
	var t logoutTerms
	if err := json.Unmarshal(state, &t); err != nil {
		return web.Post{}, err
	}
	endpoint, _ := f.frontChannel()
	endpoint.Location = cmp.Or(endpoint.ResponseLocation, endpoint.Location)
	return f.signer.send(f.response(t.InResponseTo, logoutStatus(outcome)), responseParameter, string(t.RelayState), endpoint)
}

// Tell sends a LogoutRequest by SOAP.
func (f *farewell) Tell(ctx context.Context, p registry.Participant) error {
	endpoint, has := f.entity.Service.LogoutEndpoint(metadata.BindingSOAP)
	if !has {
		return fmt.Errorf("%w: the service has no SOAP endpoint for logout any more", registry.ErrRejected)
	}
	request := f.request(p)
	request.set("Destination", endpoint.Location)
	if err := f.signer.sign(request); err != nil {
		return err
	}
	header := http.Header{"Content-Type": {soapType}, "SOAPAction": {`"http://www.oasis-open.org/committees/security"`}}
	answer, err := delivery.Post(ctx, f.client(), endpoint.Location, header, string(envelope(request.element)))
	if err != nil {
		return err
	}
	in, err := openEnvelope(answer)
	var m *logoutMessage
	if err == nil {
		m, err = f.readLogout(ctx, in, "LogoutResponse", "")
	}
	switch {
	case err != nil: // perhaps a proxy's page for a service that is down
		return fmt.Errorf("the answer cannot be used: %w", err)
	case m.entity.ID != f.entity.ID || m.InResponseTo != request.id:
		err = errors.New("the answer is from another service, or to another request")
	case !m.signed && !strings.HasPrefix(strings.ToLower(endpoint.Location), "https:"):
		err = errors.New("the answer is neither signed nor sent by https")
	default:
		if _, inner := m.codes(); inner == saml.StatusUnknownPrincipal {
			return nil // it has no such session, which is all that we want
		}
		if err = m.refusal(); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%w: %w", registry.ErrRejected, err)
}

// client lets only the operator's own metadata lead into the site's network.
func (f *farewell) client() *http.Client {
	own := func(s metadata.Source) bool { return s.Name == f.entity.Source && s.File != "" && s.Cert == "" }
	if f.entity.Source == settings.LocalSource || slices.ContainsFunc(f.Settings.Metadata, own) {
		return f.Outbound.Trusted
	}
	return f.Outbound.Public
}
