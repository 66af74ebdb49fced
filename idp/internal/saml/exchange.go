package saml

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/crewjam/saml"

	"pedell/attributes"
	"pedell/idp/internal/flow"
	"pedell/idp/internal/keys"
	"pedell/idp/internal/settings"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

// An exchange answers one request from one service.
type exchange struct {
	*Provider
	terms
	entity   *metadata.Entity
	override settings.ServiceOverride
	nameID   nameIDPlan
	signer   signer
	// encrypter is nil if the assertion goes unencrypted.
	encrypter *encrypter
}

// newExchange settles how the answer will be protected, so that nobody types a password for a
// service that cannot be answered.
func (p *Provider) newExchange(ctx context.Context, entity *metadata.Entity, t terms) (*exchange, error) {
	ring, err := p.Keys.Ring(ctx)
	if err != nil {
		return nil, err
	}
	return p.exchangeWith(ring, entity, t)
}

func (p *Provider) exchangeWith(ring *keys.Ring, entity *metadata.Entity, t terms) (_ *exchange, err error) {
	x := &exchange{Provider: p, terms: t, entity: entity, override: p.Settings.Services[entity.ID]}
	x.nameID = p.planNameID(t.Format, entity)
	if x.signer, err = p.signerFrom(ring, entity.ID, entity.Service, x.override); err == nil {
		x.encrypter, err = p.chooseEncrypter(entity.Service, x.override.Encryption)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %s %w", flow.ErrUnusableService, entity.ID, err)
	}
	return x, nil
}

// Resume implements [flow.Protocol]. The service and its endpoint must still be in metadata.
func (p *Provider) Resume(ctx context.Context, req flow.Request) (flow.Exchange, error) {
	var t terms
	if err := json.Unmarshal(req.State, &t); err != nil {
		return nil, fmt.Errorf("%w: %w", flow.ErrStale, err)
	}
	entity, err := p.Directory.Lookup(ctx, req.Service)
	if err != nil {
		return nil, err
	}
	if _, err := consumer(entity.Service, t.Consumer, ""); err != nil {
		return nil, err
	}
	x, err := p.newExchange(ctx, entity, t)
	if err != nil {
		return nil, err
	}
	return x, nil
}

// Terms say how a service is answered when its request asks for nothing special.
type Terms struct {
	Policy       attributes.Service
	Name         string
	Consumer     string
	NameIDFormat settings.NameIDFormat
	// Cipher is the algorithm that encrypts assertions, if any does.
	Cipher   string
	Warnings []string
}

// Terms returns the usual terms of a service, or why it cannot be answered.
func (p *Provider) Terms(entity *metadata.Entity) (Terms, error) {
	location, err := consumer(entity.Service, "", "")
	if err != nil {
		return Terms{}, err
	}
	x, err := p.exchangeWith(p.Keys.Last(), entity, terms{Consumer: location})
	if err != nil {
		return Terms{}, err
	}
	service := x.Service()
	t := Terms{
		Policy: service.Policy, Name: service.UI.DisplayName.In("en"), Consumer: location, NameIDFormat: x.nameID.format,
		Warnings: x.signer.warnings,
	}
	if x.encrypter != nil {
		t.Cipher, t.Warnings = x.encrypter.Algorithm(), append(t.Warnings, x.encrypter.warnings()...)
	}
	return t, nil
}

func (x *exchange) Service() flow.Service {
	e := x.entity
	policy := attributes.Service{
		ID: e.ID, Source: e.Source, Groups: e.Groups, RegistrationAuthority: e.RegistrationAuthority,
		Attributes: e.Attributes, Identifier: x.nameID.attribute, IdentifierSet: x.nameID.set, NameIDFormats: e.Service.NameIDFormats,
	}
	set, _ := e.Service.AttributeSet(x.AttributeSet)
	for _, a := range set.Requested {
		policy.Requested = append(policy.Requested, attributes.Request{Name: a.Name, Required: a.Required, Values: a.Values})
	}
	if e.Source == settings.RegisteredSource {
		policy.Approved = policy.Requested
	}
	return flow.Service{Policy: policy, UI: displayed(e), Address: x.Consumer}
}

// displayed finds a name for the many services that have no mdui:DisplayName.
func displayed(e *metadata.Entity) metadata.UI {
	ui := e.Service.UI
	set, _ := e.Service.AttributeSet(nil)
	if len(ui.DisplayName) == 0 {
		ui.DisplayName = set.Name
	}
	if len(ui.Description) == 0 {
		ui.Description = set.Description
	}
	return ui
}

func (x *exchange) Obstacle(decision attributes.Decision) flow.Refusal {
	switch {
	case x.nameID.required && decision.Identifier == "":
		return flow.NoIdentifier
	case x.Subject != "" && x.Subject != decision.Identifier:
		return flow.WrongPerson
	}
	return flow.NoRefusal
}

func (x *exchange) Grant(result flow.Result) (flow.Answer, error) {
	assertion, participant := x.signIn(result)
	post, err := x.respond(success, assertion)
	return flow.Answer{Post: post, Participant: participant}, err
}

// signIn returns the assertion for a result, and how that names the person and the session.
func (x *exchange) signIn(result flow.Result) (*message, registry.Participant) {
	format, value := x.nameID.resolve(result.Decision, result.Transient)
	_, hasSOAP := x.entity.Service.LogoutEndpoint(metadata.BindingSOAP)
	return x.assertion(result, format, value), registry.Participant{
		Subject: value, Format: string(format), Index: result.SessionIndex, BackChannel: hasSOAP && value != "",
	}
}

func (x *exchange) Refuse(why flow.Refusal) (web.Post, error) {
	return x.respond(refusalStatus(why), nil)
}

func refusalStatus(why flow.Refusal) status {
	s := status{saml.StatusResponder, saml.StatusRequestDenied, string(why)}
	switch why {
	case flow.TooWeak:
		s.detail = saml.StatusNoAuthnContext
	case flow.NeedsPerson, flow.NeedsConsent:
		s.detail = saml.StatusNoPassive
	case flow.NoIdentifier:
		s.detail = saml.StatusInvalidNameIDPolicy
	case flow.PasswordDue:
		s.detail = saml.StatusAuthnFailed
	case flow.WrongPerson:
		s.detail = saml.StatusUnknownPrincipal
	}
	return s
}
