package flow

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"pedell/idp/internal/factors"
	"pedell/idp/internal/web"
	"pedell/registry"
)

var errNoPasskeys = fmt.Errorf("%w: a site whose url is not a domain name has no passkeys", registry.ErrFactor)

func (s *step) passkeyForm(ceremony web.Ceremony, path, button string) web.PasskeyForm {
	return web.PasskeyForm{
		Ceremony: ceremony, Action: s.address(path), Options: s.Web.Path(passkeyOptionsPath),
		Button: web.Button{Text: s.Web.Words(s.r).T(button)},
	}
}

// loginPasskey is nil on a site without passkeys.
func (s *step) loginPasskey() *web.PasskeyForm {
	if s.Passkeys == nil {
		return nil
	}
	form := s.passkeyForm(web.PasskeyAlone, passkeyPath, "factor.passkey.sign_in")
	form.Button.Style = web.Secondary
	return &form
}

// binding ties a challenge to the form that asked for it. The visit may be nil.
func binding(r *http.Request, visit *registry.Visit) factors.Binding {
	b := factors.Binding{Browser: web.FormToken(r)}
	if visit != nil {
		b.Session = visit.Session.ID
	}
	return b
}

// passkeyOptions answers the script of a passkey form. Asking when the button is pressed keeps the
// challenge fresh on a page that was left open.
func (f *Flow) passkeyOptions(w http.ResponseWriter, r *http.Request) {
	switch options, err := f.encodeOptions(r); {
	case errors.Is(err, registry.ErrSignedOut), errors.Is(err, registry.ErrFactor):
		http.Error(w, err.Error(), http.StatusConflict)
	case err != nil:
		f.Fail(w, r, nil, err)
	default:
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(options) // fails only when the visitor has gone
	}
}

func (f *Flow) encodeOptions(r *http.Request) ([]byte, error) {
	ceremony := web.Ceremony(r.PostFormValue(web.CeremonyField))
	if f.Passkeys == nil {
		return nil, errNoPasskeys
	} else if ceremony == web.PasskeyAlone {
		return encode(f.Passkeys.RequestOptions(binding(r, nil), nil))
	}
	visit, err := f.Registry.Visit(r.Context(), f.sessionToken(r), registry.Request{})
	if err != nil {
		return nil, err
	}
	switch state, err := f.Registry.FactorState(r.Context(), f.sessionToken(r)); {
	case err != nil:
		return nil, err
	case ceremony == web.PasskeySecond && len(state.Passkeys) > 0:
		return encode(f.Passkeys.RequestOptions(binding(r, visit), state.Passkeys))
	case ceremony == web.PasskeyNew && state.MayChange:
		return encode(f.Passkeys.CreationOptions(binding(r, visit), factors.Holder{
			Handle: state.Handle, Username: visit.Person.Username, Name: label(visit.Person), Passkeys: state.Passkeys,
		}))
	}
	return nil, fmt.Errorf("%w: the page is out of date", registry.ErrFactor)
}

func encode[T any](options T, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	return json.Marshal(options)
}

// assertion checks the posted answer of a passkey. The visit is nil on the login page.
func (s *step) assertion(visit *registry.Visit) (registry.Assertion, error) {
	if s.Passkeys == nil {
		return registry.Assertion{}, errNoPasskeys
	}
	return s.Passkeys.Asserted(s.r.Context(), binding(s.r, visit), []byte(s.r.PostFormValue(web.CredentialField)), s.Registry.Passkey)
}

// attempt describes the browser, for a try at signing in.
func (s *step) attempt() registry.Attempt {
	return registry.Attempt{
		Address: s.Web.ClientAddress(s.r), UserAgent: s.r.UserAgent(), Replaces: s.sessionToken(s.r), Browser: s.browserMark(s.r),
		UsePolicy: s.UsePolicy,
	}
}

// submitPasskey signs in without a password.
func (s *step) submitPasskey() {
	if s.Passkeys == nil {
		s.redirect()
		return
	}
	again := func(problem string) {
		page := s.loginPage()
		page.Passkey.Problem = s.Web.Words(s.r).T(problem)
		s.Web.Render(s.w, s.r, http.StatusOK, page)
	}
	var admission *registry.Admission
	assertion, err := s.assertion(nil)
	if err == nil {
		admission, err = s.Registry.AuthenticatePasskey(s.r.Context(), assertion, s.attempt())
	}
	if err == nil {
		err = s.keep(s.w, s.r, admission)
	}
	switch {
	case s.refusedFactor(err):
		again("factor.passkey.use_password")
	case errors.Is(err, registry.ErrPasswordDue):
		again("factor.passkey.password_due")
	case errors.Is(err, registry.ErrInactive):
		s.NoteAttempt(err)
		page := web.NoticePage{Kind: web.Inactive, Service: s.service(), SwitchAction: s.address(switchPath)}
		s.Web.Fail(s.w, s.r, http.StatusForbidden, page, err)
	case err != nil:
		s.fail(err)
	default:
		s.ticket.Proof = admission.Session.Proof
		s.redirect()
	}
}

func (s *factorStep) submitSecondPasskey() {
	var token registry.SessionToken
	assertion, err := s.assertion(s.visit)
	if err == nil {
		token, err = s.Registry.ShowPasskey(s.r.Context(), s.sessionToken(s.r), assertion, s.Web.ClientAddress(s.r))
	}
	if s.refusedFactor(err) {
		s.Web.Render(s.w, s.r, http.StatusOK, s.factorPage(web.CredentialField, s.T("factor.passkey.wrong")))
		return
	}
	s.stepUp(token, err)
}
