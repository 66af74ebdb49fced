package saml

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/crewjam/saml"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

// sso serves an endpoint that takes AuthnRequests, and that services know as destination.
func (p *Provider) sso(destination string) http.HandlerFunc {
	endpoint, _ := url.Parse(destination) // the settings have checked its parts
	return func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		if r.Method == http.MethodHead {
			return // link checkers must not use up a request
		}
		req, err := p.readRequest(r, endpoint, metadata.BindingPOST)
		if err != nil {
			p.fail(w, r, req.entity, err)
			return
		}
		// From here on the service is known and the request is its own, so it can be told of errors.
		t := terms{InResponseTo: req.ID, RelayState: []byte(req.relayState)}
		t.Consumer, err = consumer(req.entity.Service, req.AssertionConsumerServiceURL, req.AssertionConsumerServiceIndex)
		passive := req.IsPassive != nil && *req.IsPassive
		if err == nil {
			if err = p.checkAge(req.IssueInstant); err != nil && passive { // it must not end on a page of ours
				p.refuse(w, r, req.entity, t, status{saml.StatusRequester, saml.StatusRequestDenied, err.Error()})
				return
			}
		}
		if err != nil {
			p.fail(w, r, req.entity, fmt.Errorf("%w (service %s)", err, req.entity.ID))
			return
		}
		if refusal := p.readTerms(r.Context(), req, &t); refusal != nil {
			p.refuse(w, r, req.entity, t, *refusal)
			return
		}
		p.begin(w, r, req.entity, t, flow.Request{
			Request: registry.Request{ID: req.ID, Issued: req.IssueInstant},
			Force:   req.ForceAuthn != nil && *req.ForceAuthn,
			Passive: passive,
			Named:   t.Subject != "",
		})
	}
}

// start serves a sign-in that no service asked for, with the parameters of Shibboleth's
// Unsolicited/SSO: providerId, and optionally target and shire.
func (p *Provider) start(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodHead {
		return // link checkers must not sign anyone in
	}
	query := r.URL.Query()
	if query.Get("providerId") == "" {
		p.fail(w, r, nil, fmt.Errorf("%w: the link lacks providerId, the service's entityID", flow.ErrBadRequest))
		return
	}
	entity, err := p.Directory.Lookup(r.Context(), query.Get("providerId"))
	if err != nil {
		p.fail(w, r, nil, err)
		return
	}
	t := terms{RelayState: []byte(query.Get("target"))}
	t.Consumer, err = consumer(entity.Service, query.Get("shire"), "")
	switch {
	case entity.Service.AuthnRequestsSigned:
		// Anyone can make such a link, which would be a way around the signature.
		err = fmt.Errorf("%w: %s signs its requests, so a sign-in has to start there", flow.ErrBadRequest, entity.ID)
	case len(t.RelayState) > maxRelayState:
		err = fmt.Errorf("%w: the target is longer than %d KiB", flow.ErrBadRequest, maxRelayState>>10)
	}
	if err != nil {
		p.fail(w, r, entity, err)
		return
	}
	p.begin(w, r, entity, t, flow.Request{Request: registry.Request{ID: rand.Text(), Issued: p.Now()}})
}

func (p *Provider) begin(w http.ResponseWriter, r *http.Request, entity *metadata.Entity, t terms, req flow.Request) {
	x, err := p.newExchange(r.Context(), entity, t)
	if err == nil {
		req.Service, req.Protocol, req.Strength.Classes = entity.ID, Name, t.classes
		req.State, err = json.Marshal(t)
	}
	if err != nil {
		p.fail(w, r, entity, err)
		return
	}
	p.Flow.Begin(w, r, req, x)
}

// refuse answers a request with an error status, before anyone has signed in.
func (p *Provider) refuse(w http.ResponseWriter, r *http.Request, entity *metadata.Entity, t terms, why status) {
	x, err := p.newExchange(r.Context(), entity, t)
	var post web.Post
	if err == nil {
		post, err = x.respond(why, nil)
	}
	if err != nil {
		p.fail(w, r, entity, err)
		return
	}
	p.Flow.Watch.Failed(flow.FailedRequest)
	p.Log.Info("request refused", "service", entity.ID, "cause", why.message)
	p.Flow.Web.Render(w, r, http.StatusOK, web.PostPage{Service: p.Flow.Describe(r, new(x.Service())), Post: post})
}

// fail shows an error on a page of ours. The entity may be nil.
func (p *Provider) fail(w http.ResponseWriter, r *http.Request, entity *metadata.Entity, err error) {
	var service *flow.Service
	if entity != nil {
		service = Present(entity)
	}
	if errors.Is(err, flow.ErrUnknownService) && p.Directory.Catalog.Incomplete() {
		err = fmt.Errorf("%w: a metadata source that may have the service cannot be loaded", flow.ErrUnavailable)
	}
	p.Flow.Fail(w, r, service, err)
}

// consumer returns the HTTP-POST endpoint with this location or index, or else the default one.
// An endpoint that is not in the metadata is an error, never a reason to answer elsewhere.
func consumer(service *metadata.Service, location, index string) (string, error) {
	return consumerBy(metadata.BindingPOST, service, location, index)
}

func bindingName(binding string) string { return binding[strings.LastIndexByte(binding, ':')+1:] }

func consumerBy(binding string, service *metadata.Service, location, index string) (string, error) {
	location, index = strings.TrimSpace(location), strings.TrimSpace(index)
	if location == "" && index == "" {
		if endpoint, ok := service.DefaultConsumerBy(binding); ok {
			return endpoint.Location, nil
		}
		return "", errors.Join(flow.ErrUnusableService, fmt.Errorf("it has no %s endpoint", bindingName(binding)))
	}
	number, err := strconv.ParseUint(index, 10, 16)
	var known []string
	for _, endpoint := range service.Consumers {
		if endpoint.Binding != binding {
			continue
		}
		if location == endpoint.Location || location == "" && err == nil && int(number) == endpoint.Index {
			return endpoint.Location, nil
		}
		known = append(known, fmt.Sprintf("%s (index %d)", endpoint.Location, endpoint.Index))
	}
	asked := location
	if location == "" {
		asked = "index " + index
	}
	return "", fmt.Errorf("%w: it wants the answer at %.300q, but the %s endpoints in its metadata are: %.1000s",
		flow.ErrBadRequest, asked, bindingName(binding), strings.Join(known, ", "))
}

// Present describes a service outside any request. It leaves the policy's part empty.
func Present(entity *metadata.Entity) *flow.Service {
	endpoint, _ := entity.Service.DefaultConsumer()
	return &flow.Service{UI: displayed(entity), Address: endpoint.Location}
}
