package flow

import (
	"context"
	"errors"
	"net/http"

	"pedell/registry"
)

// SignInDirectly signs in for a client that brings a password and can show no page. It asks all
// that the pages would, and refuses where they would need more of the person. Without a refusal or
// an error, the exchange has granted the request. A password that is missing, wrong or throttled
// is [registry.ErrCredentials].
//
// The session stays, though nobody gets its token, so that a suspension reaches the service.
func (f *Flow) SignInDirectly(r *http.Request, req Request, exchange Exchange, username, password string) (Refusal, error) {
	if username == "" || password == "" {
		return NoRefusal, registry.ErrCredentials
	}
	attempt := registry.Attempt{Username: username, Password: password, Address: f.Web.ClientAddress(r), UserAgent: r.UserAgent()}
	admission, err := f.Registry.Authenticate(r.Context(), attempt)
	f.NoteAttempt(err)
	_, mustChange := errors.AsType[*registry.ChangeRequired](err)
	_, expired := errors.AsType[*registry.ExpiredInDirectory](err)
	switch {
	case mustChange || expired:
		return PasswordDue, nil
	case errors.Is(err, registry.ErrInactive):
		return Barred, nil
	case errors.Is(err, registry.ErrCredentials):
		f.Log.Warn("password refused", "address", attempt.Address, "cause", err)
		return NoRefusal, err
	case err != nil:
		return NoRefusal, err
	}
	s := &step{Flow: f, r: r, ticket: ticket{Request: req}, exchange: exchange}
	refusal, err := s.concludeDirectly(admission.Token)
	if errors.Is(err, registry.ErrAnswered) {
		err = errors.Join(ErrStale, err)
	}
	if refusal != NoRefusal {
		f.noteRefusal(refusal)
	}
	if refusal != NoRefusal || err != nil {
		if failure := f.Registry.SignOut(context.WithoutCancel(r.Context()), admission.Token); failure != nil {
			return NoRefusal, errors.Join(err, failure)
		}
	}
	return refusal, err
}

// concludeDirectly takes the steps of advance, in the same order.
func (s *step) concludeDirectly(token registry.SessionToken) (Refusal, error) {
	visit, err := s.Registry.Visit(s.r.Context(), token, s.ticket.Request.Request)
	if err != nil {
		return NoRefusal, err
	}
	decision := s.release(visit)
	consented, ask := visit.Consent.Apply(decision)
	switch obstacle := s.exchange.Obstacle(decision); {
	case visit.Session.PasswordDue:
		return PasswordDue, nil
	case s.requiresFactor(visit, decision):
		return TooWeak, nil
	case decision.Barred != nil:
		return Barred, nil
	case obstacle != NoRefusal:
		return obstacle, nil
	case ask:
		return NeedsConsent, nil
	}
	_, err = s.conclude(token, visit, consented, registry.SignIn{})
	return NoRefusal, err
}
