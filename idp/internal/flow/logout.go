package flow

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// Farewell is the way of signing out of one service.
type Farewell interface {
	Service() Service
	// Tell signs a participant out without the browser, and returns nil once the service has
	// confirmed that. An error wraps [registry.ErrRejected] if asking again would not help.
	Tell(context.Context, registry.Participant) error
	// CanVisit reports whether the browser can take a request to the service. Visit makes that, and
	// the adapter passes the answer to [Flow.LogoutAnswered].
	CanVisit(registry.Participant) bool
	Visit(registry.Participant) (id string, message web.Post, err error)
	// CanAnswer reports whether the service's own request has a way back for this outcome. Answer takes it.
	CanAnswer(state json.RawMessage, outcome Outcome) bool
	Answer(state json.RawMessage, outcome Outcome) (web.Post, error)
}

// Outcome is what has come of a service's request to sign out.
type Outcome string

// The outcomes.
const (
	SignedOut Outcome = "signed out everywhere"
	// PartlyOut means that our session is over, but not all other services have confirmed.
	PartlyOut Outcome = "signed out here, but perhaps not of all other services"
	NoSession Outcome = "the service is in no session under that name"
	Stayed    Outcome = "the person chose to stay signed in"
)

// LogoutRequest is a service's wish for a sign-out, in no protocol's terms. The zero value is the
// person's own.
type LogoutRequest struct {
	registry.Request
	// Protocol names the adapter, and State is whatever it needs to answer.
	Protocol string          `json:"protocol,omitempty"`
	State    json.RawMessage `json:"state,omitempty"`
	// Naming is left empty if a stranger could have written it. The person is asked first unless
	// it fits their session.
	Naming registry.Naming `json:"naming,omitzero"`
	// Signed says that all of the request is the service's own. The sessions that it names then
	// end at once, in whichever browser they are.
	Signed   bool   `json:"-"`
	Language string `json:"language,omitempty"`
}

// BeginLogout starts on a request that its adapter has validated. All that needs our cookie
// happens after a redirect, since a cross-site POST comes without it.
func (f *Flow) BeginLogout(w http.ResponseWriter, r *http.Request, req LogoutRequest) {
	l := &leaving{Flow: f, w: w, r: r, ticket: logoutTicket{LogoutRequest: req}}
	if req.Signed {
		ended, err := f.endFor(r.Context(), req)
		if err != nil && !errors.Is(err, registry.ErrAnswered) { // a replay counts as unsigned
			f.Fail(w, r, nil, err)
			return
		}
		l.ticket.Naming, l.ticket.Ended = registry.Naming{}, len(ended) > 0
		for _, logout := range ended {
			if !logout.Complete("") && len(l.ticket.Unfinished) < 2 {
				l.ticket.Unfinished = append(l.ticket.Unfinished, logout.Session)
			}
		}
	}
	l.redirect(signOutPath)
}

// LogOutFor ends the sessions that a signed request names, when no browser is there. It fails
// with [registry.ErrAnswered] for a replay.
func (f *Flow) LogOutFor(ctx context.Context, req LogoutRequest) (Outcome, error) {
	switch ended, err := f.endFor(ctx, req); {
	case len(ended) == 0:
		return NoSession, err
	case slices.ContainsFunc(ended, func(l *registry.Logout) bool { return !l.Complete("") }):
		return PartlyOut, nil
	}
	return SignedOut, nil
}

func (f *Flow) endFor(ctx context.Context, req LogoutRequest) ([]*registry.Logout, error) {
	ended, err := f.Registry.LogOutFor(ctx, req.Request, req.Naming)
	if err != nil {
		return nil, err
	}
	f.Log.Info("logout requested", "service", req.Service, "sessions", len(ended))
	f.announce(ctx, ended)
	return ended, nil
}

// announce has the notices of logouts sent, and brings each logout up to date when they have been
// answered or the wait is over.
func (f *Flow) announce(ctx context.Context, ended []*registry.Logout) {
	const glance = 25 * time.Millisecond
	wait, cancel := context.WithTimeout(ctx, f.LogoutWait)
	defer cancel()
	select {
	case <-f.Hurry(ctx, slices.Clone(ended)):
	case <-wait.Done():
	}
	sending := func(d registry.Departure) bool { return d.State == registry.Sending }
	for i := range ended {
		for { // the server's own round, or another node's, may have taken a notice first
			now, _ := f.Registry.LogoutNow(ctx, ended[i]) // the older state claims less, not more
			if now != nil {
				ended[i] = now
			}
			if wait.Err() != nil || !slices.ContainsFunc(ended[i].Departures, sending) {
				break
			}
			time.Sleep(glance)
		}
	}
}

// Tell is [Farewell.Tell] for a participant of any protocol.
func (f *Flow) Tell(ctx context.Context, p registry.Participant) error {
	farewell, err := f.farewell(ctx, p.Protocol, p.Service)
	if err != nil {
		return err
	}
	return farewell.Tell(ctx, p)
}

func (f *Flow) farewell(ctx context.Context, protocol, service string) (Farewell, error) {
	adapter := f.Protocols[protocol]
	if adapter == nil {
		return nil, fmt.Errorf("%w: there is no protocol %q", ErrUnknownService, protocol)
	}
	return adapter.Farewell(ctx, service)
}

// LogoutAnswered takes the browser back from a visit to a service. The id is that of the request
// which the service has confirmed, or else empty.
func (f *Flow) LogoutAnswered(w http.ResponseWriter, r *http.Request, service, id string) {
	answer := LogoutRequest{Request: registry.Request{Service: service, ID: id, Issued: f.Now()}}
	(&leaving{Flow: f, w: w, r: r, ticket: logoutTicket{LogoutRequest: answer}}).redirect(visitedPath)
}

// IsRequestFault reports whether an error is the sender's doing, and so may be told to them.
func IsRequestFault(err error) bool {
	faults := []error{ErrBadRequest, ErrStale, ErrUnknownService, ErrUnusableService}
	return slices.ContainsFunc(faults, func(fault error) bool { return errors.Is(err, fault) })
}

// RefuseLogout shows the page for a request to sign out that cannot be accepted. The person can
// still sign out from there.
func (f *Flow) RefuseLogout(w http.ResponseWriter, r *http.Request, err error) {
	if !IsRequestFault(err) && !errors.Is(err, ErrUnavailable) {
		f.Fail(w, r, nil, err)
		return
	}
	page := web.NoticePage{Kind: web.BadLogout, ContinueURL: f.Web.Path(signOutPath)}
	if IsRequestFault(err) {
		page.Detail = err.Error()
	}
	f.Web.Fail(w, r, http.StatusBadRequest, page, err)
}
