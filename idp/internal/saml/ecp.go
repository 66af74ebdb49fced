package saml

import (
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/crewjam/saml"

	"pedell/idp/internal/flow"
	"pedell/metadata"
	"pedell/registry"
)

const (
	nsECP = "urn:oasis:names:tc:SAML:2.0:profiles:SSO:ecp"
	// statusChannelBinding says that a channel binding could not be verified.
	statusChannelBinding = "urn:oasis:names:tc:SAML:ext:channel-binding"
)

// ecp serves an endpoint for the Enhanced Client or Proxy profile (SAML Profiles, section 4.2),
// which services know as here. The client brings a service's request, and the person's password
// by HTTP Basic.
func (p *Provider) ecp(here string) http.HandlerFunc {
	endpoint, _ := url.Parse(here) // the settings have checked its parts
	return func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		response, consumer, err := p.answerECP(r, endpoint)
		switch {
		case errors.Is(err, registry.ErrCredentials):
			w.Header().Set("WWW-Authenticate", `Basic realm="`+p.Settings.Scope+`", charset="UTF-8"`)
			writeSOAP(w, http.StatusUnauthorized, faultElement("Client", "the username or the password is missing or wrong"))
		case err != nil:
			p.fault(w, "sign-in by ECP refused", err)
		default:
			header := el("ecp:Response").set("xmlns:ecp", nsECP).set("AssertionConsumerServiceURL", consumer).
				set("soap:actor", "http://schemas.xmlsoap.org/soap/actor/next").set("soap:mustUnderstand", "1")
			w.Header().Set("Content-Type", soapType)
			_, _ = w.Write(envelope(response.element, header)) // fails only when the caller has gone
		}
	}
}

// readECP looks at no password, so a request that cannot be answered costs no attempt.
func (p *Provider) readECP(r *http.Request, endpoint *url.URL) (*request, terms, error) {
	switch {
	case !p.Settings.OffersECP():
		return nil, terms{}, badRequest(nil, errors.New("this site does not offer ECP"))
	case !isSOAP(r): // what a page on another site can send must not make a browser ask for a password
		return nil, terms{}, badRequest(nil, errors.New("its Content-Type must be text/xml"))
	}
	req, err := p.readRequest(r, endpoint, metadata.BindingPAOS)
	if err != nil {
		return nil, terms{}, err
	}
	if !p.Settings.SAML.ECP && !p.Settings.Services[req.entity.ID].ECP {
		return nil, terms{}, badRequest(req.entity, errors.New("this site does not offer ECP for this service"))
	}
	t := terms{InResponseTo: req.ID}
	t.Consumer, err = consumerBy(metadata.BindingPAOS, req.entity.Service, req.AssertionConsumerServiceURL, req.AssertionConsumerServiceIndex)
	if err == nil {
		err = p.checkAge(req.IssueInstant)
	}
	if err != nil {
		return nil, terms{}, fmt.Errorf("%w (service %s)", err, req.entity.ID)
	}
	return req, t, nil
}

func (p *Provider) answerECP(r *http.Request, endpoint *url.URL) (_ message, consumer string, _ error) {
	req, t, err := p.readECP(r, endpoint)
	if err != nil {
		return message{}, "", err
	}
	refusal := p.readTerms(r.Context(), req, &t)
	if wantsChannelBinding(req) {
		refusal = &status{saml.StatusResponder, statusChannelBinding, "channel bindings are not verified here"}
	}
	x, err := p.newExchange(r.Context(), req.entity, t)
	if err != nil {
		return message{}, "", err
	}
	if refusal == nil {
		direct := &ecpExchange{exchange: x}
		username, password, _ := r.BasicAuth()
		why, err := p.Flow.SignInDirectly(r, flow.Request{
			Request:  registry.Request{Service: req.entity.ID, ID: req.ID, Issued: req.IssueInstant},
			Protocol: Name, Strength: flow.Strength{Classes: t.classes},
		}, direct, strings.TrimSpace(username), password)
		if why == flow.NoRefusal {
			return direct.granted, t.Consumer, err
		}
		refusal = new(refusalStatus(why))
		if why == flow.NeedsConsent { // the request need not have been passive
			refusal = &status{saml.StatusResponder, saml.StatusRequestDenied, "sign in to this service with a browser first, and agree to what it gets"}
		}
	}
	p.Log.Info("sign-in by ECP refused", "service", req.entity.ID, "cause", refusal.message)
	response, err := x.response(*refusal, nil)
	return response, t.Consumer, err
}

// wantsChannelBinding finds a request whose service would take a success as our word that no
// other party stands between it and the client.
func wantsChannelBinding(req *request) bool {
	var root struct {
		Extensions struct {
			Bindings []struct{} `xml:"urn:oasis:names:tc:SAML:protocol:ext:channel-binding ChannelBindings"`
		}
	}
	return xml.Unmarshal(req.xml, &root) != nil || len(root.Extensions.Bindings) > 0
}

// An ecpExchange keeps its answer as XML, since no form carries it.
type ecpExchange struct {
	*exchange
	granted message
}

func (x *ecpExchange) Grant(result flow.Result) (_ flow.Answer, err error) {
	assertion, participant := x.signIn(result)
	x.granted, err = x.response(success, assertion)
	return flow.Answer{Participant: participant}, err
}

func (p *Provider) ecpEndpoints() []metadata.Endpoint {
	if !p.Settings.OffersECP() {
		return nil
	}
	return []metadata.Endpoint{{Binding: metadata.BindingSOAP, Location: p.Settings.URL + ecpPath}}
}
