package saml

import (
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

const nsECP = "urn:oasis:names:tc:SAML:2.0:profiles:SSO:ecp"

// ecp serves an endpoint for the Enhanced Client or Proxy profile (SAML Profiles, section 4.2),
// which services know as here. The client brings a service's request, and the person's password
// by HTTP Basic.
func (p *Provider) ecp(here string) http.HandlerFunc {
	endpoint, _ := url.Parse(here) // the settings have checked its parts
	return func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		answer, err := p.answerECP(r, endpoint)
		switch {
		case errors.Is(err, registry.ErrCredentials):
			w.Header().Set("WWW-Authenticate", `Basic realm="`+p.Settings.Scope+`", charset="UTF-8"`)
			writeSOAP(w, http.StatusUnauthorized, faultElement("Client", "the username or the password is missing or wrong"))
		case err != nil:
			p.fault(w, "sign-in by ECP refused", err)
		default:
			w.Header().Set("Content-Type", soapType)
			_, _ = w.Write(answer) // fails only when the caller has gone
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

func (p *Provider) answerECP(r *http.Request, endpoint *url.URL) ([]byte, error) {
	req, t, err := p.readECP(r, endpoint)
	if err != nil {
		return nil, err
	}
	refusal := p.readTerms(r.Context(), req, &t)
	channel, err := agreedChannel(req)
	if err != nil {
		refusal = &status{saml.StatusRequester, statusChannelBinding, err.Error()}
	}
	x, err := p.newExchange(r.Context(), req.entity, t)
	if err != nil {
		return nil, err
	}
	if refusal == nil {
		direct := &ecpExchange{exchange: x, channel: channel}
		username, password, _ := r.BasicAuth()
		why, err := p.Flow.SignInDirectly(r, flow.Request{
			Request:  registry.Request{Service: req.entity.ID, ID: req.ID, Issued: req.IssueInstant},
			Protocol: Name, Strength: flow.Strength{Classes: t.classes},
		}, direct, strings.TrimSpace(username), password)
		if why == flow.NoRefusal {
			return ecpEnvelope(req, t.Consumer, direct.granted, direct.advice...), err
		}
		refusal = new(refusalStatus(why))
		if why == flow.NeedsConsent { // the request need not have been passive
			refusal = &status{saml.StatusResponder, saml.StatusRequestDenied, "sign in to this service with a browser first, and agree to what it gets"}
		}
	}
	p.Log.Info("sign-in by ECP refused", "service", req.entity.ID, "cause", refusal.message)
	response, err := x.response(*refusal, nil)
	return ecpEnvelope(req, t.Consumer, response), err
}

// An ecpExchange keeps its answer as XML, since no form carries it.
type ecpExchange struct {
	*exchange
	// channel is the binding on which the service and the client agree, if they have sent any.
	channel *channelBinding
	granted message
	// advice is for the client what the assertion's Advice is for the service.
	advice []*element
}

func (x *ecpExchange) Grant(result flow.Result) (_ flow.Answer, err error) {
	assertion, participant := x.signIn(result)
	x.advice = x.advise(assertion)
	x.granted, err = x.response(success, assertion)
	return flow.Answer{Participant: participant}, err
}

// ecpEnvelope wraps a response with what the client needs to pass it on.
func ecpEnvelope(req *request, consumer string, response message, advice ...*element) []byte {
	headers := []*element{forClient(el("ecp:Response").set("xmlns:ecp", nsECP).set("AssertionConsumerServiceURL", consumer)).set("soap:mustUnderstand", "1")}
	if req.signed {
		headers = append(headers, forClient(el("ecp:RequestAuthenticated").set("xmlns:ecp", nsECP)))
	}
	return envelope(response.element, append(headers, advice...)...)
}

func forClient(header *element) *element {
	return header.set("soap:actor", "http://schemas.xmlsoap.org/soap/actor/next")
}

func (p *Provider) ecpEndpoints() []metadata.Endpoint {
	if !p.Settings.OffersECP() {
		return nil
	}
	return []metadata.Endpoint{{Binding: metadata.BindingSOAP, Location: p.Settings.URL + ecpPath}}
}
