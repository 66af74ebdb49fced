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
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"pedell/idp/internal/delivery"
	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	logoutTokenType     = "logout+jwt"
	logoutTokenLifetime = 2 * time.Minute
)

// wayBack is where a client wants the person after a sign-out.
type wayBack struct {
	URI   string `json:"uri,omitempty"`
	State []byte `json:"state,omitempty"`
}

// endSession is the endpoint of RP-Initiated Logout 1.0.
func (p *Provider) endSession(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodHead {
		return
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxBody)
	req, err := p.readLogout(r)
	if err != nil {
		p.Flow.RefuseLogout(w, r, err)
		return
	}
	p.Flow.BeginLogout(w, r, req)
}

func (p *Provider) readLogout(r *http.Request) (req flow.LogoutRequest, _ error) {
	bad := func(format string, args ...any) (flow.LogoutRequest, error) {
		return req, fmt.Errorf("%w: %s", flow.ErrBadRequest, fmt.Sprintf(format, args...))
	}
	if r.ParseForm() != nil || repeats(r.Form) {
		return bad("send up to %d KiB of parameters, each of them once", maxBody>>10)
	}
	id, back := r.Form.Get("client_id"), wayBack{r.Form.Get("post_logout_redirect_uri"), []byte(r.Form.Get("state"))}
	if hint := r.Form.Get("id_token_hint"); hint != "" {
		claims, err := p.ReadIDTokenHint(r.Context(), hint)
		switch {
		case errors.Is(err, ErrNotOurIDToken):
			return bad("%v", err)
		case err != nil:
			return req, err
		case id != "" && id != claims.Audience[0]:
			return bad("id_token_hint was issued to another client")
		}
		id, req.Naming = claims.Audience[0], registry.Naming{Subject: claims.Subject, Indexes: []string{claims.SessionID}}
	}
	switch {
	case len(back.State) > maxState:
		return bad("state is longer than %d KiB", maxState>>10)
	case id == "" && back.URI != "":
		return bad("post_logout_redirect_uri needs id_token_hint or client_id")
	case id == "":
		return req, nil
	}
	f, err := p.farewell(r.Context(), id)
	if err != nil {
		return req, err
	}
	if back.URI != "" && !slices.Contains(f.client.PostLogoutRedirectURIs, back.URI) {
		return bad("the post_logout_redirect_uri %.300q is not registered for the client %s", back.URI, id)
	}
	req.Request, req.Protocol = registry.Request{Service: f.client.Service(), Issued: p.Now()}, Name
	req.Language = language(oidc.ParseLocales(strings.Fields(r.Form.Get("ui_locales"))))
	req.State, _ = json.Marshal(back) // it holds only a string and bytes
	return req, nil
}

// A farewell signs people out of one client.
type farewell struct {
	*Provider
	client *registry.Client
}

// Farewell implements [flow.Protocol].
func (p *Provider) Farewell(ctx context.Context, service string) (flow.Farewell, error) {
	id, _ := registry.ClientOf(service)
	f, err := p.farewell(ctx, id)
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (p *Provider) farewell(ctx context.Context, id string) (*farewell, error) {
	c, err := p.registered(ctx, id)
	if c == nil && err == nil {
		err = fmt.Errorf("%w: no client %.300q is registered at this site", flow.ErrUnknownService, id)
	}
	return &farewell{p, c}, err
}

func (f *farewell) Service() flow.Service {
	s := Present(f.client)
	s.Redirects = true
	return *s
}

// Tell follows Back-Channel Logout 1.0. Each attempt has a token of its own.
func (f *farewell) Tell(ctx context.Context, p registry.Participant) error {
	if f.client.BackChannelLogoutURI == "" {
		return fmt.Errorf("%w: the client has no backchannel_logout_uri any more", registry.ErrRejected)
	}
	claims := oidc.NewLogoutTokenClaims(f.Settings.URL, p.Subject, oidc.Audience{f.client.ID},
		f.Now().Add(logoutTokenLifetime), rand.Text(), p.Index, 0)
	claims.IssuedAt = oidc.FromTime(f.Now())
	token, err := f.Sign(ctx, logoutTokenType, claims)
	if err != nil {
		return err
	}
	_, err = delivery.Post(ctx, f.caller(f.client, f.BackChannel), f.client.BackChannelLogoutURI,
		http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}, url.Values{"logout_token": {token}}.Encode())
	return err
}

// CanVisit is false: Front-Channel Logout 1.0 needs frames, and has no answer.
func (*farewell) CanVisit(registry.Participant) bool { return false }

func (*farewell) Visit(registry.Participant) (string, web.Post, error) {
	return "", web.Post{}, errors.ErrUnsupported
}

// CanAnswer is false for a person who stays, since the client would take their return for a sign-out.
func (f *farewell) CanAnswer(state json.RawMessage, outcome flow.Outcome) bool {
	var back wayBack
	return outcome != flow.Stayed && json.Unmarshal(state, &back) == nil && slices.Contains(f.client.PostLogoutRedirectURIs, back.URI)
}

func (f *farewell) Answer(state json.RawMessage, _ flow.Outcome) (web.Post, error) {
	var back wayBack
	err := json.Unmarshal(state, &back)
	if len(back.State) > 0 {
		separator := "?"
		if strings.Contains(back.URI, "?") {
			separator = "&"
		}
		back.URI += separator + "state=" + url.QueryEscape(string(back.State))
	}
	return web.Post{URL: back.URI, Redirect: true}, err
}
