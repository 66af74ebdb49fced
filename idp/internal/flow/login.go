package flow

import (
	"errors"
	"net/http"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

func (s *step) loginPage() web.LoginPage {
	return web.LoginPage{Service: s.service(), Username: s.ticket.Hint, Action: s.address(signInPath), Passkey: s.loginPasskey(), HomeURL: s.loginHome()}
}

func (s *step) submitPassword() {
	attempt := s.attempt()
	attempt.Username, attempt.Password = strings.TrimSpace(s.r.PostFormValue("username")), s.r.PostFormValue("password")
	var changeURL string
	again := func(status int, problem web.LoginProblem) {
		page := s.loginPage()
		page.Username, page.Problem, page.ChangeURL = attempt.Username, problem, changeURL
		s.Web.Render(s.w, s.r, status, page)
	}
	if problem := missing(attempt); problem != web.LoginNoProblem {
		again(http.StatusOK, problem)
		return
	}
	admission, err := s.Registry.Authenticate(s.r.Context(), attempt)
	if s.NoteAttempt(err); err == nil {
		err = s.keep(s.w, s.r, admission)
	}
	expired, elsewhere := errors.AsType[*registry.ExpiredInDirectory](err)
	switch change, mustChange := errors.AsType[*registry.ChangeRequired](err); {
	case mustChange:
		s.askForChange(change.Token, nil)
	case errors.Is(err, registry.ErrCredentials):
		s.Log.Warn("password refused", "address", attempt.Address, "cause", err)
		again(http.StatusOK, web.LoginWrong)
	case errors.Is(err, registry.ErrBusy):
		s.Log.Warn("password not checked", "address", attempt.Address, "cause", err)
		again(http.StatusServiceUnavailable, web.LoginBusy)
	case errors.Is(err, registry.ErrDirectoryDown):
		s.Log.Error("password not checked", "address", attempt.Address, "cause", err)
		again(http.StatusServiceUnavailable, web.LoginUnavailable)
	case elsewhere:
		changeURL = expired.URL
		again(http.StatusOK, web.LoginExpired)
	case errors.Is(err, registry.ErrInactive):
		page := web.NoticePage{Kind: web.Inactive, Service: s.service(), SwitchAction: s.address(switchPath)}
		s.Web.Fail(s.w, s.r, http.StatusForbidden, page, err)
	case err != nil:
		s.fail(err)
	default:
		s.ticket.Proof = admission.Session.Proof
		s.redirect()
	}
}

func missing(attempt registry.Attempt) web.LoginProblem {
	switch {
	case attempt.Username == "" && attempt.Password == "":
		return web.LoginMissingBoth
	case attempt.Username == "":
		return web.LoginMissingUsername
	case attempt.Password == "":
		return web.LoginMissingPassword
	}
	return web.LoginNoProblem
}

// switchAccount signs out and asks again who is there.
func (s *step) switchAccount() {
	if err := s.endSession(s.w, s.r); err != nil {
		s.fail(err)
		return
	}
	s.redirect()
}
