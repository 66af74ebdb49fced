package oidc

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"pedell/attributes"
	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

// authorize is the authorization endpoint. The library's own could neither show our pages nor
// put iss into an error.
func (p *Provider) authorize(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodHead {
		return // link checkers must not sign anyone in
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxBody)
	x, err := p.addressee(r)
	if err != nil {
		p.Flow.Fail(w, r, nil, err)
		return
	}
	req, refusal := p.vocabulary().read(x.client, r.Form, &x.terms)
	if hint := r.Form.Get("id_token_hint"); refusal == nil && hint != "" {
		refusal = x.readHint(r.Context(), hint)
	}
	if refusal != nil {
		p.Flow.Watch.Failed(flow.FailedRequest)
		p.Log.Info("request refused", "service", x.client.Service(), "cause", refusal.Error())
		p.Flow.Web.Send(w, r, p.Flow.Describe(r, new(x.Service())), x.refusal(refusal))
		return
	}
	req.Request = registry.Request{ID: rand.Text(), Issued: p.Now()}
	req.Named, req.Review = x.Subject != "", req.Review || x.namesValues() || x.anyAppMayAsk()
	x.begin(w, r, req)
}

// namesValues finds a request for a claim only if it has certain values. Were the person asked just
// when it has, the client could test guesses at what they have not agreed to give it.
func (x *exchange) namesValues() bool {
	return slices.ContainsFunc(slices.Concat(x.Asked.IDToken, x.Asked.UserInfo), func(c registry.ClaimRequest) bool { return len(c.Values) > 0 })
}

// anyAppMayAsk reports whether any program on the person's device could pass for the client, which
// has no secret and takes its answer at a port or a scheme that is nobody's own (RFC 8252, section 8.6).
func (x *exchange) anyAppMayAsk() bool {
	to := x.Binding.RedirectURI
	return x.client.Public && !strings.HasPrefix(to, "https:") && !strings.HasPrefix(to, x.Settings.URL+"/")
}

// addressee finds where answers may go. Until that is known, a fault gets a page of ours.
func (p *Provider) addressee(r *http.Request) (*exchange, error) {
	if err := r.ParseForm(); err != nil {
		return nil, fmt.Errorf("%w: the parameters cannot be read: %w", flow.ErrBadRequest, web.NameLimit(err))
	}
	if len(r.Form["client_id"]) != 1 || len(r.Form["redirect_uri"]) != 1 {
		return nil, fmt.Errorf("%w: a request needs one client_id and one redirect_uri", flow.ErrBadRequest)
	}
	t := terms{
		Binding:  registry.Binding{RedirectURI: r.Form.Get("redirect_uri")},
		State:    []byte(r.Form.Get("state")),
		FormPost: r.Form.Get("response_mode") == string(oidc.ResponseModeFormPost),
	}
	// A form cannot be posted to an app's own scheme.
	if scheme, _, _ := strings.Cut(t.Binding.RedirectURI, ":"); t.FormPost && strings.Contains(scheme, ".") {
		return nil, fmt.Errorf("%w: form_post needs an http or https redirect_uri", flow.ErrBadRequest)
	}
	return p.newExchange(r.Context(), r.Form.Get("client_id"), t)
}

// An exchange answers one request from one client.
type exchange struct {
	*Provider
	terms
	client *registry.Client
	// deny turns the waiting device away. It is nil in the code flow.
	deny func() error
}

// registered returns the client with this very id, or nil.
func (p *Provider) registered(ctx context.Context, id string) (*registry.Client, error) {
	c, err := p.Registry.Client(ctx, id)
	if c == nil || c.ID != id {
		return nil, err
	}
	return c, nil
}

func (p *Provider) newExchange(ctx context.Context, clientID string, t terms) (*exchange, error) {
	c, err := p.registered(ctx, clientID)
	switch {
	case err != nil:
		return nil, err
	case c == nil:
		return nil, fmt.Errorf("%w: no client %.300q is registered at this site", flow.ErrUnknownService, clientID)
	case t.Device != "":
		return &exchange{p, t, c, func() error { return p.Registry.DenyDevice(ctx, t.Device) }}, nil
	case !c.Redirects(t.Binding.RedirectURI):
		return nil, fmt.Errorf("%w: the redirect_uri %.300q is not registered for the client %s", flow.ErrBadRequest, t.Binding.RedirectURI, c.ID)
	}
	return &exchange{Provider: p, terms: t, client: c}, nil
}

func (x *exchange) readHint(ctx context.Context, hint string) *oidc.Error {
	claims, err := x.ReadIDTokenHint(ctx, hint)
	switch {
	case errors.Is(err, ErrNotOurIDToken):
		return invalid("%v", err)
	case err != nil:
		return oidc.ErrServerError().WithParent(err)
	case claims.Audience[0] != x.client.ID:
		return invalid("id_token_hint was issued to another client")
	}
	if err := x.require(claims.Subject); err != nil {
		return invalid("%v", err)
	}
	return nil
}

func (x *exchange) begin(w http.ResponseWriter, r *http.Request, req flow.Request) {
	req.Service, req.Protocol = x.client.Service(), Name
	req.State, _ = json.Marshal(x.terms) // it holds only strings, bytes and booleans
	x.Flow.Begin(w, r, req, x)
}

// Resume implements [flow.Protocol]. The client and its redirect URI must still be registered,
// and a device must still be waiting.
func (p *Provider) Resume(ctx context.Context, req flow.Request) (flow.Exchange, error) {
	var t terms
	if err := json.Unmarshal(req.State, &t); err != nil {
		return nil, fmt.Errorf("%w: %w", flow.ErrStale, err)
	}
	if t.Device != "" {
		if err := p.Registry.DeviceWaits(ctx, t.Device); err != nil {
			return nil, err
		}
	}
	id, _ := registry.ClientOf(req.Service)
	x, err := p.newExchange(ctx, id, t)
	if err != nil {
		return nil, err
	}
	x.Asked.Scopes = p.vocabulary().allowed(x.client, x.Asked.Scopes)
	return x, nil
}

// Present returns how a client is shown to people.
func Present(c *registry.Client) *flow.Service {
	s := &flow.Service{Policy: c.Policy(nil), UI: metadata.UI{DisplayName: metadata.Text{"en": c.Name}}}
	if c.Name == "" {
		s.UI.DisplayName["en"] = c.ID
	}
	s.UI.Description, s.UI.PrivacyURL = metadata.Text{"en": c.Description}, metadata.Text{"en": c.PrivacyURL}
	if len(c.RedirectURIs) > 0 {
		s.Address = c.RedirectURIs[0]
	}
	return s
}

func (x *exchange) Service() flow.Service {
	s := Present(x.client)
	s.Policy = x.client.Policy(x.vocabulary().requests(x.client, x.Asked))
	s.Address, s.Redirects = x.Binding.RedirectURI, !x.FormPost && x.Device == ""
	s.Offline, s.DeviceCode = x.Asked.Offline(), string(x.UserCode)
	return *s
}

func (x *exchange) Obstacle(decision attributes.Decision) flow.Refusal {
	switch {
	case decision.Identifier == "":
		return flow.NoIdentifier
	case x.Subject != "" && x.Subject != decision.Identifier:
		return flow.WrongPerson
	}
	return flow.NoRefusal
}

func (x *exchange) Grant(result flow.Result) (flow.Answer, error) {
	approval := &registry.Approval{
		Asked: x.Asked, Class: string(result.Class), Binding: x.Binding, Device: x.Device, Decision: result.Decision,
	}
	answer := flow.Answer{Approval: approval, Participant: registry.Participant{
		Subject: result.Decision.Identifier, Index: result.SessionIndex, BackChannel: x.client.BackChannelLogoutURI != "",
	}}
	if x.Device != "" {
		answer.Post = web.Post{URL: x.Flow.Web.Path(deviceDonePath), Redirect: true}
		return answer, nil
	}
	approval.Code = registry.NewCode()
	answer.Post = x.response(web.Field{Name: "code", Value: string(approval.Code)})
	return answer, nil
}

func (x *exchange) Refuse(why flow.Refusal) (web.Post, error) {
	if x.Device != "" {
		return web.Post{URL: x.Flow.Web.Path(deviceStoppedPath), Redirect: true}, x.deny()
	}
	refusal := oidc.ErrAccessDenied()
	switch why {
	case flow.NeedsPerson, flow.WrongPerson:
		refusal = oidc.ErrLoginRequired()
	case flow.NeedsConsent:
		refusal = &oidc.Error{ErrorType: "consent_required"}
	case flow.TooWeak:
		refusal = errTooWeak()
	}
	return x.refusal(refusal.WithDescription("%s", why)), nil
}

func (x *exchange) refusal(e *oidc.Error) web.Post {
	fields := []web.Field{{Name: "error", Value: string(e.ErrorType)}}
	if e.Description != "" {
		fields = append(fields, web.Field{Name: "error_description", Value: e.Description})
	}
	return x.response(fields...)
}

// response adds state and iss (RFC 9207). A query in the redirect URI stays byte for byte.
func (x *exchange) response(fields ...web.Field) web.Post {
	if len(x.State) > 0 {
		fields = append(fields, web.Field{Name: "state", Value: string(x.State)})
	}
	fields = append(fields, web.Field{Name: "iss", Value: x.Settings.URL})
	address := x.Binding.RedirectURI
	if x.FormPost {
		return web.Post{URL: address, Fields: fields}
	}
	query, separator := url.Values{}, "?"
	for _, field := range fields {
		query.Set(field.Name, field.Value)
	}
	if strings.Contains(address, "?") {
		separator = "&"
	}
	return web.Post{URL: address + separator + query.Encode(), Redirect: true}
}
