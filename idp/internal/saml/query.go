package saml

import (
	"context"
	"crypto/rand"
	"encoding/xml"
	"errors"
	"net/http"
	"strings"

	"github.com/crewjam/saml"

	"pedell/attributes"
	"pedell/idp/internal/settings"
	"pedell/metadata"
	"pedell/registry"
)

// pairwiseFormat is how services name a pairwise-id as a query's subject.
const pairwiseFormat settings.NameIDFormat = "urn:oasis:names:tc:SAML:attribute:pairwise-id"

// A query is an AttributeQuery (SAML Core, section 3.3.2.3) from a service that has proved who it is.
type query struct {
	Subject struct {
		NameID      *saml.NameID `xml:"urn:oasis:names:tc:SAML:2.0:assertion NameID"`
		EncryptedID *struct {
			Method struct {
				Algorithm string `xml:",attr"`
			} `xml:"EncryptedData>EncryptionMethod"`
		} `xml:"urn:oasis:names:tc:SAML:2.0:assertion EncryptedID"`
	} `xml:"urn:oasis:names:tc:SAML:2.0:assertion Subject"`
	Attributes []struct {
		Name   string   `xml:",attr"`
		Values []string `xml:"AttributeValue"`
	} `xml:"urn:oasis:names:tc:SAML:2.0:assertion Attribute"`

	head *logoutMessage
}

// query serves an endpoint for attribute queries, which services know as here. What goes wrong on
// our side is a SOAP fault and never a SAML status, so that no service takes it for news of a person.
func (p *Provider) query(here string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		response, err := p.answerQuery(r, here)
		if err != nil {
			p.fault(w, "attribute query refused", err)
			return
		}
		writeSOAP(w, http.StatusOK, response.element)
	}
}

func (p *Provider) answerQuery(r *http.Request, here string) (message, error) {
	head, err := p.readSOAP(r, "AttributeQuery", here)
	if err != nil {
		return message{}, err
	}
	q := &query{head: head}
	if err := xml.Unmarshal(head.in.xml, q); err != nil {
		return message{}, badRequest(head.entity, err)
	}
	x, err := p.newExchange(r.Context(), head.entity, terms{InResponseTo: head.ID, Format: settings.NameIDTransient})
	if err != nil {
		return message{}, err
	}
	if x.override.Sign == settings.SignAssertion {
		x.override.Sign = settings.SignBoth // on port 443 services trust the signature, not TLS
	}
	outcome, assertion, err := x.resolveQuery(r, q)
	if err != nil {
		return message{}, err
	}
	p.Log.Info("attribute query answered", "service", head.entity.ID, "refusal", outcome.message)
	return x.response(outcome, assertion)
}

func (x *exchange) resolveQuery(r *http.Request, q *query) (status, *message, error) {
	id, malleable := x.querySubject(r.Context(), q)
	identifier := x.identifierIn(id)
	if identifier == "" && !malleable {
		return status{saml.StatusRequester, saml.StatusRequestUnsupported, "the Subject must be a persistent NameID that this service got from us"}, nil, nil
	} else if identifier == "" {
		identifier = rand.Text() // it takes the way, and the time, of one that is unknown
	}
	released, err := x.Directory.Registry.AnswerQuery(r.Context(), registry.Query{
		Request: registry.Request{Service: x.entity.ID, ID: q.head.ID, Issued: q.head.IssueInstant},
		Address: x.Flow.Web.ClientAddress(r), Service: x.Service().Policy, Identifier: identifier, Wanted: x.wanted(q),
	})
	switch unknown := errors.Is(err, registry.ErrUnknownIdentifier); {
	case unknown && malleable:
		return status{saml.StatusRequester, saml.StatusRequestDenied, "the Subject is unknown or cannot be decrypted; AES-GCM would tell which"}, nil, nil
	case unknown && x.override.NameID.Format == settings.NameIDPersistent && x.override.NameID.Attribute != "" && x.override.NameID.Attribute != attributes.TargetedID:
		return status{saml.StatusRequester, saml.StatusRequestUnsupported, "this service's NameID is an attribute's value, by which nobody is looked up"}, nil, nil
	case unknown:
		return status{saml.StatusResponder, saml.StatusUnknownPrincipal, err.Error()}, nil, nil
	case errors.Is(err, registry.ErrNotTold):
		return status{saml.StatusResponder, saml.StatusRequestDenied, err.Error()}, nil, nil
	case errors.Is(err, registry.ErrAnswered):
		return status{saml.StatusRequester, saml.StatusRequestDenied, err.Error()}, nil, nil
	case err != nil || len(released) == 0: // with nothing to state there is no assertion (section 3.3.4)
		return success, nil, err
	}
	return success, x.attributeAssertion(id, released), nil
}

// querySubject returns nil for a subject that cannot be read. Shibboleth encrypts it with AES-CBC
// if our metadata lists no ciphers, as a federation's copy from before a move may not. That is
// malleable, so the answer must not tell a text that is garbled from one that names nobody.
func (x *exchange) querySubject(ctx context.Context, q *query) (_ *saml.NameID, malleable bool) {
	encrypted := q.Subject.EncryptedID
	if encrypted == nil {
		return q.Subject.NameID, false
	}
	id, _ := x.decryptNameID(ctx, q.head.in.xml, "/AttributeQuery/Subject", cbcCiphers...)
	return id, !strings.HasSuffix(encrypted.Method.Algorithm, "-gcm")
}

// identifierIn returns "" unless a NameID can be a persistent one that we gave to this service.
func (x *exchange) identifierIn(id *saml.NameID) string {
	if id == nil || len(id.Value) > maxID || !x.qualifies(id, x.entity) {
		return ""
	}
	if format := settings.NameIDFormat(strings.TrimSpace(id.Format)); format != settings.NameIDPersistent && format != pairwiseFormat {
		return ""
	}
	value := strings.TrimSpace(id.Value)
	if left, scope, _ := strings.Cut(value, "@"); strings.EqualFold(scope, x.Settings.Scope) {
		return left
	}
	return value
}

// wanted knows an attribute by any of its names, and by the one that it has for this service.
func (x *exchange) wanted(q *query) map[attributes.Name][]string {
	if len(q.Attributes) == 0 {
		return nil
	}
	wanted := map[attributes.Name][]string{}
	for _, a := range q.Attributes {
		if definition, known := x.Settings.Policy.Dictionary().Lookup(a.Name); known {
			wanted[definition.Name] = a.Values
		}
		for name, override := range x.override.Attributes {
			if override.Name == a.Name {
				wanted[name] = a.Values
			}
		}
	}
	return wanted
}

// attributeAssertion repeats the subject as the query spelt it (SAML Core, section 3.3.4). It has
// no bearer confirmation and no AuthnStatement, so it signs nobody in.
func (x *exchange) attributeAssertion(id *saml.NameID, released []attributes.Released) *message {
	now := x.Now()
	assertion := x.newMessage("saml:Assertion",
		el("saml:Subject", el("saml:NameID").withText(id.Value).
			set("Format", id.Format).set("NameQualifier", id.NameQualifier).set("SPNameQualifier", id.SPNameQualifier)),
		x.conditions(now),
		x.attributeStatement(released),
	)
	assertion.set("xmlns:saml", nsAssertion)
	return &assertion
}

func (p *Provider) queryEndpoints() []metadata.Endpoint {
	if !p.Settings.SAML.AttributeQueries {
		return nil
	}
	return []metadata.Endpoint{{Binding: metadata.BindingSOAP, Location: p.Settings.URL + queryPath}}
}
