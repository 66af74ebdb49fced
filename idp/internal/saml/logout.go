package saml

import (
	"cmp"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/crewjam/saml"

	"pedell/idp/internal/flow"
	"pedell/metadata"
	"pedell/registry"
)

// A logoutMessage is a LogoutRequest or a LogoutResponse from a known service, whose signature
// holds if it has one. An AttributeQuery begins in the same way.
type logoutMessage struct {
	XMLName      xml.Name
	ID           string    `xml:",attr"`
	Version      string    `xml:",attr"`
	Destination  string    `xml:",attr"`
	IssueInstant time.Time `xml:",attr"`
	Issuer       string    `xml:"urn:oasis:names:tc:SAML:2.0:assertion Issuer"`

	NotOnOrAfter time.Time    `xml:",attr"`
	NameID       *saml.NameID `xml:"urn:oasis:names:tc:SAML:2.0:assertion NameID"`
	Indexes      []string     `xml:"urn:oasis:names:tc:SAML:2.0:protocol SessionIndex"`
	Extensions   struct {
		// Asynchronous says that the service wants no answer.
		Asynchronous *struct{} `xml:"urn:oasis:names:tc:SAML:2.0:protocol:ext:async-slo Asynchronous"`
	}

	InResponseTo string `xml:",attr"`
	Status       saml.Status

	in     *incoming
	entity *metadata.Entity
	signed bool
}

// readLogout authenticates a message with this root. Here is the endpoint that a browser has
// brought it to, and empty for SOAP.
func (p *Provider) readLogout(ctx context.Context, in *incoming, root, here string) (*logoutMessage, error) {
	m := &logoutMessage{in: in}
	err := xml.Unmarshal(in.xml, m)
	switch {
	case err != nil:
	case m.XMLName != xml.Name{Space: nsProtocol, Local: root}:
		err = fmt.Errorf("it is a %.100q, not a SAML 2.0 %s", m.XMLName.Local, root)
	case m.Version != "2.0":
		err = fmt.Errorf("its version is %.20q, not 2.0", m.Version)
	case m.ID == "" || len(m.ID) > maxID:
		err = fmt.Errorf("it needs an ID of up to %d characters", maxID)
	case strings.TrimSpace(m.Issuer) == "":
		err = errors.New("it names no issuer")
	}
	if err != nil {
		return nil, badRequest(nil, err)
	}
	if m.entity, err = p.Directory.Lookup(ctx, strings.TrimSpace(m.Issuer)); err != nil {
		return nil, err
	}
	if m.signed, err = p.authenticate(in, m.entity); err == nil && here != "" {
		err = checkDestination(m.Destination, here, m.signed)
	}
	if err == nil && !m.NotOnOrAfter.IsZero() && p.Now().Sub(m.NotOnOrAfter) >= clockSkew {
		err = fmt.Errorf("it expired at %s", timestamp(m.NotOnOrAfter))
	}
	if err != nil {
		return nil, badRequest(m.entity, err)
	}
	if err := p.checkAge(m.IssueInstant); err != nil {
		return nil, fmt.Errorf("%w (service %s)", err, m.entity.ID)
	}
	return m, nil
}

// logoutTerms are what it takes to answer a LogoutRequest. They are empty if it wants no answer.
type logoutTerms struct {
	InResponseTo string `json:"id,omitempty"`
	RelayState   []byte `json:"relay,omitempty"`
}

// neutral puts a LogoutRequest into the flow's terms. One whose NameID cannot be used names no
// session, whatever the fault, so that the answer tells nothing about our key.
func (p *Provider) neutral(ctx context.Context, m *logoutMessage) flow.LogoutRequest {
	req := flow.LogoutRequest{Request: registry.Request{Service: m.entity.ID, ID: m.ID, Issued: m.IssueInstant}, Protocol: Name}
	if m.Extensions.Asynchronous == nil {
		req.State, _ = json.Marshal(logoutTerms{m.ID, []byte(m.in.relayState)}) // it holds only a string and bytes
	}
	if !m.signed {
		return req
	}
	id := m.NameID
	if id == nil {
		id, _ = p.decryptNameID(ctx, m.in.xml, "/LogoutRequest")
	}
	if id != nil && p.qualifies(id, m.entity) {
		req.Signed, req.Naming.Subject = true, strings.TrimSpace(id.Value)
		for _, index := range m.Indexes {
			req.Naming.Indexes = append(req.Naming.Indexes, strings.TrimSpace(index))
		}
	}
	return req
}

// slo serves an endpoint for logout, which services know as here. It takes each of the bindings.
func (p *Provider) slo(here string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		if r.Method == http.MethodHead {
			return // link checkers must not sign anyone out
		}
		if isSOAP(r) {
			p.logoutBySOAP(w, r, here)
			return
		}
		switch err := r.ParseForm(); {
		case err != nil && r.Method == http.MethodPost:
			p.Flow.RefuseLogout(w, r, badRequest(nil, err))
		case r.Form.Has(responseParameter):
			p.logoutAnswered(w, r, here)
		case !r.Form.Has(requestParameter): // a service that can only link here
			p.Flow.BeginLogout(w, r, flow.LogoutRequest{})
		default:
			if m, err := p.receiveLogout(r, requestParameter, "LogoutRequest", here); err != nil {
				p.Flow.RefuseLogout(w, r, err)
			} else {
				p.Flow.BeginLogout(w, r, p.neutral(r.Context(), m))
			}
		}
	}
}

func (p *Provider) receiveLogout(r *http.Request, parameter, root, here string) (*logoutMessage, error) {
	in, err := receive(r, parameter)
	if err != nil {
		return nil, badRequest(nil, err)
	}
	return p.readLogout(r.Context(), in, root, here)
}

// logoutAnswered takes a service's answer to a visit. Whatever that is, the person gets back to their page.
func (p *Provider) logoutAnswered(w http.ResponseWriter, r *http.Request, here string) {
	m, err := p.receiveLogout(r, responseParameter, "LogoutResponse", here)
	switch {
	case err != nil:
	case !m.signed || len(m.InResponseTo) > maxID:
		err = badRequest(m.entity, errors.New("the answer is not signed, or answers no request of ours"))
	default:
		err = m.refusal()
	}
	if err != nil {
		p.Log.Warn("logout not confirmed", "cause", err)
		p.Flow.LogoutAnswered(w, r, "", "")
		return
	}
	p.Flow.LogoutAnswered(w, r, m.entity.ID, m.InResponseTo)
}

// codes returns a response's status code and the one within it.
func (m *logoutMessage) codes() (outer, inner string) {
	code := m.Status.StatusCode
	return strings.TrimSpace(code.Value), strings.TrimSpace(cmp.Or(code.StatusCode, new(saml.StatusCode)).Value)
}

// refusal is nil if a response says that the service has ended all that it was asked to.
func (m *logoutMessage) refusal() error {
	if outer, inner := m.codes(); outer != saml.StatusSuccess || inner == saml.StatusPartialLogout {
		return fmt.Errorf("%s answers %.200q", m.entity.ID, cmp.Or(inner, outer))
	}
	return nil
}

func (p *Provider) logoutBySOAP(w http.ResponseWriter, r *http.Request, here string) {
	response, err := p.answerSOAP(r, here)
	if err == nil {
		writeSOAP(w, http.StatusOK, response)
		return
	}
	p.fault(w, "logout by SOAP refused", err)
}

// answerSOAP returns nil for a request that wants no answer.
func (p *Provider) answerSOAP(r *http.Request, here string) (*element, error) {
	m, err := p.readSOAP(r, "LogoutRequest", here)
	if err != nil {
		return nil, err
	}
	result := logoutStatus(flow.NoSession)
	if req := p.neutral(r.Context(), m); req.Signed {
		outcome, err := p.Flow.LogOutFor(r.Context(), req)
		if result = logoutStatus(outcome); errors.Is(err, registry.ErrAnswered) {
			result = status{saml.StatusRequester, saml.StatusRequestDenied, err.Error()}
		} else if err != nil {
			return nil, err
		}
	}
	if m.Extensions.Asynchronous != nil {
		return nil, nil
	}
	f, err := p.farewell(r.Context(), m.entity)
	if err != nil {
		return nil, err
	}
	response := f.response(m.ID, result)
	return response.element, f.signer.sign(response)
}

// logoutStatus has Success at the top whenever our own session is over (SAML Core, section 3.7.3.2).
func logoutStatus(outcome flow.Outcome) status {
	switch outcome {
	case flow.SignedOut:
		return success
	case flow.PartlyOut:
		return status{saml.StatusSuccess, saml.StatusPartialLogout, string(outcome)}
	case flow.NoSession:
		return status{saml.StatusRequester, saml.StatusUnknownPrincipal, string(outcome)}
	default:
		return status{saml.StatusResponder, saml.StatusRequestDenied, string(outcome)}
	}
}
