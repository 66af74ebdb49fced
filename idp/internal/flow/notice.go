package flow

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"pedell/attributes"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
	"pedell/registry/store"
)

// ErrBadRequest is the failure of a request that is malformed or cannot be trusted.
var ErrBadRequest = errors.New("bad request")

// Describe returns how the service is presented to this visitor. It is nil for no service.
func (f *Flow) Describe(r *http.Request, service *Service) *web.Service {
	if service == nil {
		return nil
	}
	language, ui := f.Web.Language(r), service.UI
	described := &web.Service{
		Name: ui.DisplayName.In(language), Description: ui.Description.In(language), Logo: ui.Logo,
		PrivacyURL: ui.PrivacyURL.In(language), InformationURL: ui.InformationURL.In(language),
		Redirects: service.Redirects,
	}
	if address, err := url.Parse(service.Address); err == nil {
		described.Host = address.Host
	}
	return described
}

// Fail shows the page for a request that gets no answer. The service may be nil.
func (f *Flow) Fail(w http.ResponseWriter, r *http.Request, service *Service, err error) {
	page := web.NoticePage{Service: f.Describe(r, service), Detail: err.Error()}
	status := http.StatusBadRequest
	switch {
	case errors.Is(err, registry.ErrAnswered):
		page.Kind, page.Detail, page.ContinueURL = web.Answered, "", frontDoor(service)
		f.Web.Render(w, r, http.StatusOK, page)
		return
	case errors.Is(err, ErrStale), errors.Is(err, registry.ErrUserCode):
		page.Kind, page.ContinueURL = web.StaleRequest, frontDoor(service)
	case errors.Is(err, ErrUnknownService):
		page.Kind = web.UnknownService
	case errors.Is(err, ErrUnusableService):
		page.Kind = web.UnusableService
	case errors.Is(err, ErrBadRequest):
		page.Kind = web.BadRequest
	case errors.Is(err, ErrUnavailable), errors.Is(err, context.Canceled), errors.Is(err, store.ErrFull):
		// The cause may name our files and hosts, so only the log has it.
		page.Kind, page.Detail, status = web.Unavailable, "", http.StatusServiceUnavailable
	default:
		page.Kind, page.Detail, status = web.Internal, "", http.StatusInternalServerError
	}
	f.Web.Fail(w, r, status, page, err)
}

// frontDoor is the best guess at where a person can start again: the root of the host that takes
// the service's answers. An information URL often leads to a page about the service instead.
func frontDoor(service *Service) string {
	if service == nil {
		return ""
	}
	address, err := url.Parse(service.Address)
	if err != nil || address.Host == "" || address.Scheme != "https" && address.Scheme != "http" {
		return ""
	}
	return address.Scheme + "://" + address.Host + "/"
}

func (s *step) known() *Service {
	if s.exchange == nil {
		return nil
	}
	return new(s.exchange.Service())
}

func (s *step) service() *web.Service { return s.Describe(s.r, s.known()) }

func (s *step) fail(err error) { s.Fail(s.w, s.r, s.known(), err) }

// refuse tells the service straight away.
func (s *step) refuse(why Refusal) {
	post, err := s.exchange.Refuse(why)
	if err != nil {
		s.fail(err)
		return
	}
	s.noteRefusal(why)
	s.Log.Info("request refused", "service", s.ticket.Service, "cause", why)
	s.Web.Send(s.w, s.r, s.service(), post)
}

// bar tells the person first, since we can explain it and the service cannot.
func (s *step) bar(visit *registry.Visit, bar *attributes.Bar) {
	if s.ticket.Passive {
		s.refuse(Barred)
		return
	}
	post, err := s.exchange.Refuse(Barred)
	if err != nil {
		s.fail(err)
		return
	}
	s.noteRefusal(Barred)
	page := web.NoticePage{
		Kind: web.Barred, Service: s.service(), Return: &post, SwitchAction: s.address(switchPath),
		Message: metadata.Text(bar.Message).In(s.Web.Language(s.r)),
	}
	s.Web.Fail(s.w, s.r, http.StatusForbidden, page,
		fmt.Errorf("rule %q bars person %s from %s", bar.Rule, visit.Person.ID, s.ticket.Service))
}

// label names the signed-in person on a page.
func label(p *registry.Person) string {
	return strings.TrimSpace(p.GivenName + " " + p.FamilyName)
}
