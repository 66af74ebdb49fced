package oidc

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	deviceDonePath    = devicePath + "/done"
	deviceStoppedPath = devicePath + "/stopped"
	userCodeField     = "user_code"
)

// DeviceAuthorization begins the device flow (RFC 8628).
func (s *server) DeviceAuthorization(ctx context.Context, r *op.ClientRequest[oidc.DeviceAuthorizationRequest]) (*op.Response, error) {
	c, scopes := clientOf(r.Client), r.Data.Scopes
	if scopes.String() == "" {
		scopes = []string{oidc.ScopeOpenID}
	}
	switch {
	case !c.Device:
		return nil, s.failure(ctx, c.ID, oidc.ErrUnauthorizedClient().WithDescription("the client is not registered for devices"))
	case !slices.Contains(scopes, oidc.ScopeOpenID):
		return nil, s.failure(ctx, c.ID, oidc.ErrInvalidScope().WithDescription("the scope must include openid"))
	}
	code, userCode, err := s.Registry.BeginDevice(ctx, c.ID, registry.Asked{Scopes: s.vocabulary().allowed(c, scopes)}, callerOf(ctx))
	if errors.Is(err, registry.ErrDeviceLimit) {
		return nil, op.NewStatusError(oidc.ErrSlowDown().WithDescription("%v", err), http.StatusTooManyRequests)
	} else if err != nil {
		return nil, s.failure(ctx, c.ID, err)
	}
	page := s.Settings.URL + devicePath
	return op.NewResponse(&oidc.DeviceAuthorizationResponse{
		DeviceCode: string(code), UserCode: string(userCode),
		VerificationURI: page, VerificationURIComplete: page + "?" + userCodeField + "=" + string(userCode),
		ExpiresIn: int(registry.DeviceLifetime / time.Second), Interval: int(registry.DeviceInterval / time.Second),
	}), nil
}

// askUserCode fills in a code from the address, but takes no step for it.
func (p *Provider) askUserCode(w http.ResponseWriter, r *http.Request) {
	p.userCodePage(w, r, http.StatusOK, string(registry.ReadUserCode(r.URL.Query().Get(userCodeField))), "")
}

func (p *Provider) userCodePage(w http.ResponseWriter, r *http.Request, status int, typed, problem string) {
	words := p.Flow.Web.Words(r)
	form := web.Form{Action: p.Flow.Web.Path(devicePath), Inputs: []web.Input{{
		Kind: web.CodeInput, Name: userCodeField, Label: words.T("device.code"), Hint: words.T("device.hint"),
		Value: typed, Autocomplete: "off", Focus: true,
	}}}
	if problem != "" {
		form.Reject(userCodeField, words.T(problem))
	}
	p.Flow.Web.Render(w, r, status, web.PanelPage{Title: words.T("device.title"), Lead: words.T("device.lead"), Blocks: []web.Block{form}})
}

func (p *Provider) submitUserCode(w http.ResponseWriter, r *http.Request) {
	typed := r.PostFormValue(userCodeField)
	code := registry.ReadUserCode(typed)
	if code == "" {
		p.userCodePage(w, r, http.StatusOK, typed, "device.malformed")
		return
	}
	var x *exchange
	device, err := p.Registry.FindDevice(r.Context(), code, p.Flow.Web.ClientAddress(r))
	if err == nil {
		x, err = p.newExchange(r.Context(), device.Client, terms{Asked: device.Asked, Device: device.ID, UserCode: code})
	}
	switch {
	case errors.Is(err, registry.ErrUserCode):
		p.userCodePage(w, r, http.StatusOK, typed, "device.unknown")
	case errors.Is(err, registry.ErrDeviceLimit):
		p.userCodePage(w, r, http.StatusTooManyRequests, typed, "device.wait")
	case err != nil:
		p.Flow.Fail(w, r, nil, err)
	default:
		// Someone else may have sent the person this code, so they always confirm it (section 5.4).
		x.begin(w, r, flow.Request{Request: registry.Request{ID: device.ID, Issued: device.Begun}, Review: true})
	}
}

func (p *Provider) deviceOutcome(icon web.Icon, message string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		words := p.Flow.Web.Words(r)
		p.Flow.Web.Render(w, r, http.StatusOK, web.PanelPage{Icon: icon, Title: words.T(message + ".title"), Lead: words.T(message + ".lead")})
	}
}
