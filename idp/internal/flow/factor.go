package flow

import (
	"errors"
	"net/http"

	"pedell/attributes"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	passkeyPath        = "/signin/passkey"
	passkeyOptionsPath = "/signin/passkey/options"
	codePath           = "/signin/factor/code"
	secondPasskeyPath  = "/signin/factor/passkey"
	secondPasswordPath = "/signin/factor/password"
	leavePath          = "/signin/factor/leave"
	newPasskeyPath     = "/signin/enrol/passkey"
	newAppPath         = "/signin/enrol/app"
)

func (f *Flow) factorRoutes(mux *http.ServeMux) {
	for path, submit := range map[string]func(*step){
		passkeyPath:        (*step).submitPasskey,
		codePath:           at(askFactor, (*factorStep).submitCode),
		secondPasskeyPath:  at(askFactor, (*factorStep).submitSecondPasskey),
		secondPasswordPath: at(askPassword, (*factorStep).submitSecondPassword),
		leavePath:          (*step).leave,
		newPasskeyPath:     at(enrol, (*factorStep).submitNewPasskey),
		newAppPath:         at(enrol, (*factorStep).submitNewApp),
	} {
		show := (*step).show
		if path == newAppPath {
			show = at(enrol, func(s *factorStep) { s.showApp(nil) })
		}
		mux.Handle("GET "+path, f.resume(show))
		mux.Handle("POST "+path, f.Web.Form(f.resume(submit)))
	}
	mux.Handle("POST "+passkeyOptionsPath, f.Web.Form(f.passkeyOptions))
}

// An errand is why one of the site's own pages has sent someone here who may be signed in already.
type errand string

const (
	errandConfirm errand = "confirm"
	errandAdd     errand = "add"
	// errandRecent is errandConfirm, but asks those without a factor to sign in again.
	errandRecent errand = "recent"
)

// ConfirmURL leads through a fresh second factor, as a change of factors needs it, to the route back.
func (f *Flow) ConfirmURL(back string) string {
	return (&step{Flow: f, ticket: ticket{Return: back, Errand: errandConfirm}}).address(signInPath)
}

// FreshURL leads through a fresh sign-in, by any method, to the route back. It asks for no factor that
// a sign-in would not, since the person may have come because theirs is lost.
func (f *Flow) FreshURL(back, username string) string {
	return (&step{Flow: f, ticket: ticket{Request: Request{Force: true, Hint: username}, Return: back}}).address(signInPath)
}

// EnrolURL leads through adding a passkey or an app to the route back.
func (f *Flow) EnrolURL(back string) string {
	return (&step{Flow: f, ticket: ticket{Return: back, Errand: errandAdd}}).address(signInPath)
}

// A stage is what a sign-in still needs by way of factors.
type stage int

const (
	strongEnough stage = iota
	askFactor
	// askPassword follows a passkey that does not count as two factors, or a home organisation
	// that does not say that it has checked one.
	askPassword
	enrol
	// signInAgain comes before enrol if the password was given too long ago.
	signInAgain
	// awaitCheck comes before both where the site wants an identity check for a first factor.
	awaitCheck
	// changePassword follows the factor if the password has expired.
	changePassword
)

// A factorStep is a step by someone who has passed the login page.
type factorStep struct {
	*step
	web.Words
	visit *registry.Visit
	state *registry.FactorState
	stage stage
	// required is false where the service would only like a second factor.
	required bool
	// passkeyOnly says that no other kind of factor would end the stage.
	passkeyOnly bool
}

func (s *step) requiresFactor(visit *registry.Visit, decision attributes.Decision) bool {
	return visit.MFARole != "" || decision.MFA != "" || s.ticket.Strength.needsFactor(&visit.Session)
}

// factors works out the stage. The usual sign-in to a service needs no look at the store for that.
func (s *step) factors(visit *registry.Visit, decision attributes.Decision) (_ *factorStep, err error) {
	f := &factorStep{
		step: s, Words: s.Web.Words(s.r), visit: visit,
		required: s.requiresFactor(visit, decision) || visit.Session.PasswordDue,
	}
	wished := s.ticket.Strength.prefersMFA() && !s.ticket.Skipped && !s.ticket.Passive
	strong := visit.Session.MultiFactor()
	if strong && visit.Session.PasswordDue {
		f.stage = changePassword
		return f, nil
	}
	if s.ticket.Strength.lacksPassword(&visit.Session) {
		f.stage, f.required = askPassword, true
		return f, nil
	}
	passkeyDue := s.ticket.Strength.lacksPasskey(&visit.Session)
	if strong && s.ticket.Errand == "" { // only a passkey could add to it
		f.required, wished = passkeyDue, wished && s.ticket.Strength.wantsPasskey(&visit.Session)
	}
	if s.ticket.Errand == "" && (strong || s.exchange != nil) && !f.required && !wished {
		return f, nil
	}
	if f.state, err = s.Registry.FactorState(s.r.Context(), s.sessionToken(s.r)); err != nil {
		return nil, err
	}
	f.required = f.required || s.exchange == nil && f.state.Required
	none, adding := len(f.state.Enrolled) == 0, s.ticket.Errand == errandAdd
	hasPasskey := f.state.Has(registry.FactorPasskey)
	f.passkeyOnly = hasPasskey && (passkeyDue || strong && s.ticket.Errand == "" || s.ticket.Errand != "" && f.state.PasskeyGuards)
	switch {
	case s.ticket.Errand == errandConfirm && (none || f.state.MayChange):
	case s.ticket.Errand == errandRecent && f.state.MayChange:
	case s.ticket.Errand == "" && !f.required && (none || !wished || strong && !hasPasskey):
	case f.state.AwaitsCheck && s.ticket.Errand != errandRecent:
		f.stage = awaitCheck
	case f.state.MayChange && (none || adding || passkeyDue && !hasPasskey):
		f.stage, f.passkeyOnly = enrol, passkeyDue
	case none:
		f.stage = signInAgain
	case !strong && !visit.Session.ShowedPassword():
		f.stage = askPassword
	default:
		f.stage = askFactor
	}
	return f, nil
}

// checkFactors reports whether the sign-in is strong enough. If not, it returns what advance does.
func (s *step) checkFactors(visit *registry.Visit, decision attributes.Decision) (web.Page, bool) {
	switch f, err := s.factors(visit, decision); {
	case err != nil:
		s.failOrRedirect(err)
	case f.stage == strongEnough:
		return nil, true
	case s.ticket.Passive:
		s.refuse(NeedsPerson)
	case f.stage == signInAgain:
		page := s.loginPage()
		page.Username, page.Passkey = visit.Person.Username, nil
		page.Again, page.Enrolling = s.ticket.Errand == errandRecent, s.ticket.Errand != errandRecent
		return page, false
	case f.stage == changePassword:
		return s.beginChange(), false
	case f.stage == askPassword:
		return f.passwordPage(""), false
	case f.stage == awaitCheck:
		return f.checkPage(), false
	case f.stage == enrol:
		return f.enrolPage(nil), false
	default:
		return f.factorPage("", ""), false
	}
	return nil, false
}

// at runs next only at its stage. At any other, the person gets the page that is due.
func at(due stage, next func(*factorStep)) func(*step) {
	return func(s *step) {
		visit, err := s.visit()
		if err != nil {
			s.failOrRedirect(err)
			return
		}
		var decision attributes.Decision
		if s.exchange != nil {
			decision = s.release(visit)
		}
		switch f, err := s.factors(visit, decision); {
		case err != nil:
			s.failOrRedirect(err)
		case f.stage != due || s.ticket.Passive:
			s.redirect()
		default:
			next(f)
		}
	}
}

// failOrRedirect starts over if the session has ended or is no longer recent enough.
func (s *step) failOrRedirect(err error) {
	if errors.Is(err, registry.ErrSignedOut) {
		s.redirect()
	} else {
		s.fail(err)
	}
}

// The fields of the forms that ask for a factor.
const (
	codeField     = "code"
	recoveryField = "recovery"
	skipField     = "skip"
)

func (s *factorStep) page(title, lead string, blocks ...web.Block) web.FactorPage {
	page := web.FactorPage{Service: s.service(), Title: s.T(title), Lead: s.T(lead), Blocks: blocks, Person: label(s.visit.Person)}
	if s.ticket.Errand == "" {
		page.SwitchAction = s.address(switchPath)
	}
	return page
}

// wayOut is for someone who cannot or will not go on.
func (s *factorStep) wayOut() web.Block {
	switch {
	case s.ticket.Errand != "" && (!s.required || s.visit.Session.MultiFactor()):
		return web.Actions{{Text: s.T("kit.cancel"), URL: s.Web.Path(s.ticket.Return)}}
	case s.exchange == nil:
		return nil
	case s.required:
		return web.Actions{{Text: s.T("notice.return"), URL: s.address(leavePath), Post: true}}
	}
	return web.Actions{{Text: s.T("factor.skip"), URL: s.address(leavePath), Post: true, Fields: []web.Field{{Name: skipField, Value: "1"}}}}
}

// leave refuses the service or, with the skip field, drops its mere wish for a second factor.
func (s *step) leave() {
	if s.ticket.Skipped = s.r.PostForm.Has(skipField); s.ticket.Skipped || s.exchange == nil {
		s.redirect()
		return
	}
	s.refuse(TooWeak)
}

func (s *factorStep) askLead() string {
	switch {
	case s.ticket.Errand != "":
		return "factor.lead.change"
	case s.exchange == nil:
		return "factor.lead.site"
	case s.passkeyOnly && s.stage == askFactor:
		return "factor.lead.passkey"
	}
	return "factor.lead.service"
}

// factorPage offers each factor that the person has. The problem, if any, is with the named field.
func (s *factorStep) factorPage(field, problem string) web.FactorPage {
	codeForm := func(in web.Input, style web.Style) web.Form {
		form := web.Form{
			Action: s.address(codePath), Inputs: []web.Input{in}, Buttons: []web.Button{{Text: s.T("frame.continue"), Style: style}},
		}
		if field == in.Name {
			form.Reject(field, problem)
		}
		return form
	}
	page, style := s.page("factor.title", s.askLead()), web.Primary
	if s.Passkeys != nil && s.state.Has(registry.FactorPasskey) {
		form := s.passkeyForm(web.PasskeySecond, secondPasskeyPath, "factor.passkey.use")
		if field == web.CredentialField {
			form.Problem = problem
		}
		page.Blocks, style = append(page.Blocks, form), web.Secondary
	}
	if s.passkeyOnly {
		lost := web.Fold{Title: s.T("factor.lost"), Blocks: []web.Block{web.Paragraph(s.T("factor.lost.passkey"))}}
		page.Blocks = append(page.Blocks, lost, s.wayOut())
		return page
	}
	if s.state.Has(registry.FactorTOTP) {
		code := s.codeInput()
		code.Focus = len(page.Blocks) == 0
		page.Blocks = append(page.Blocks, codeForm(code, style))
	}
	lost := web.Fold{Title: s.T("factor.lost"), Open: len(page.Blocks) == 0}
	if s.state.RecoveryCodes > 0 {
		lost.Blocks = []web.Block{codeForm(web.Input{
			Kind: web.CodeInput, Name: recoveryField, Label: s.T("factor.recovery"), Hint: s.T("factor.recovery.hint"), Autocomplete: "off",
		}, web.Secondary)}
	}
	lost.Blocks = append(lost.Blocks, web.Paragraph(s.T("factor.lost.help")))
	page.Blocks = append(page.Blocks, lost, s.wayOut())
	return page
}

func (s *factorStep) codeInput() web.Input {
	return web.Input{Kind: web.NumberInput, Name: codeField, Label: s.T("factor.code"), Autocomplete: "one-time-code"}
}

func (s *factorStep) submitCode() {
	field := codeField
	if s.r.PostForm.Has(recoveryField) {
		field = recoveryField
	}
	again := func(problem string) { s.Web.Render(s.w, s.r, http.StatusOK, s.factorPage(field, s.T(problem))) }
	typed := s.r.PostFormValue(field)
	if typed == "" {
		again("factor.code.missing")
		return
	}
	switch token, err := s.Registry.ShowCode(s.r.Context(), s.sessionToken(s.r), typed, s.Web.ClientAddress(s.r)); {
	case !s.refusedFactor(err):
		s.stepUp(token, err)
	case errors.Is(err, registry.ErrGuessing):
		again("factor.code.wait")
	default:
		again("factor." + field + ".wrong")
	}
}

func (s *factorStep) passwordPage(problem string) web.FactorPage {
	hint := "factor.password.hint"
	if s.visit.Session.Home != nil {
		hint = "homeorg.password.hint"
	} else if s.visit.Session.PasswordDue { // without a password, only after a reset
		hint = "factor.password.reset"
	}
	return s.page("factor.title", s.askLead(), web.Form{Action: s.address(secondPasswordPath), Inputs: []web.Input{{
		Kind: web.PasswordInput, Name: "password", Label: s.T("login.password"), Hint: s.T(hint),
		Autocomplete: "current-password", Error: problem, Focus: true,
	}}}, s.wayOut())
}

func (s *factorStep) submitSecondPassword() {
	again := func(status int, problem string) { s.Web.Render(s.w, s.r, status, s.passwordPage(s.T(problem))) }
	attempt := s.attempt()
	if attempt.Password = s.r.PostFormValue("password"); attempt.Password == "" {
		again(http.StatusOK, "login.missing_password")
		return
	}
	token, err := s.Registry.ShowPassword(s.r.Context(), s.sessionToken(s.r), attempt)
	switch s.NoteAttempt(err); {
	case errors.Is(err, registry.ErrCredentials):
		s.Log.Warn("password refused", "address", attempt.Address, "cause", err)
		again(http.StatusOK, "factor.password.wrong")
	case errors.Is(err, registry.ErrBusy):
		again(http.StatusServiceUnavailable, "login.busy")
	case errors.Is(err, registry.ErrDirectoryDown):
		s.Log.Error("password not checked", "address", attempt.Address, "cause", err)
		again(http.StatusServiceUnavailable, "login.unavailable")
	case errors.As(err, new(*registry.ExpiredInDirectory)):
		again(http.StatusOK, "login.expired")
	case errors.Is(err, registry.ErrInactive):
		s.Web.Fail(s.w, s.r, http.StatusForbidden, web.NoticePage{Kind: web.Inactive, Service: s.service(), SwitchAction: s.address(switchPath)}, err)
	default:
		s.stepUp(token, err)
	}
}

// refusedFactor reports whether err is the refusal of a code or a passkey, and logs it if so.
func (s *step) refusedFactor(err error) bool {
	refused := errors.Is(err, registry.ErrFactor)
	if refused {
		s.NoteAttempt(err)
		s.Log.Warn("factor refused", "address", s.Web.ClientAddress(s.r), "cause", err)
	}
	return refused
}

// stepUp takes the outcome of showing a factor, and goes on.
func (s *step) stepUp(token registry.SessionToken, err error) {
	if err == nil {
		err = s.keepToken(token)
	}
	if err != nil {
		s.failOrRedirect(err)
		return
	}
	s.redirect()
}

func (s *step) keepToken(token registry.SessionToken) error {
	session := s.session(s.r)
	session.ID = string(token)
	return session.Save(s.r, s.w)
}
