// Package portal is "My account": the pages on which people see their own data and look after their
// password, consents and sessions, and those for people who cannot sign in yet or any more.
//
// Begin with [Portal.Routes]. A further section needs only an entry in sections. The rules are the
// registry's; these pages put its answers into plain words.
package portal

import (
	"errors"
	"net/http"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/services"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// Portal serves the account pages.
type Portal struct {
	Registry *registry.Registry
	Services *services.Directory
	Flow     *flow.Flow
	Web      *web.Web
}

const (
	preferencesPath = web.AccountPath + "/preferences"
	servicesPath    = web.AccountPath + "/services"
	sessionsPath    = web.AccountPath + "/sessions"
	dataPath        = web.AccountPath + "/data"
	downloadPath    = dataPath + "/download"
)

// A section is an entry of the navigation. Its handlers answer, or else return why they cannot.
type section struct {
	path, message string
	show, submit  func(*visit) error
}

func sections() []section {
	return []section{
		{web.AccountPath, "account.overview", (*visit).showOverview, nil},
		{web.PasswordPath, "account.password.title", (*visit).showPassword, (*visit).changePassword},
		{methodsPath, "methods.title", (*visit).showMethods, (*visit).changeMethods},
		{web.HomeLinkPath, "homeorg.title", (*visit).showHomes, (*visit).unlinkHome},
		{preferencesPath, "account.preferences.title", (*visit).showPreferences, (*visit).savePreferences},
		{servicesPath, "account.services.title", (*visit).showServices, (*visit).withdrawConsent},
		{sessionsPath, "account.sessions.title", (*visit).showSessions, (*visit).endSession},
		{dataPath, "account.data.title", (*visit).showData, nil},
	}
}

// Routes adds the pages below [web.AccountPath].
func (p *Portal) Routes(mux *http.ServeMux) {
	for _, s := range sections() {
		mux.Handle("GET "+s.path, p.signedIn(s, s.show))
		if s.submit != nil {
			mux.Handle("POST "+s.path, p.Web.Form(p.signedIn(s, s.submit)))
		}
	}
	mux.Handle("GET "+downloadPath, p.signedIn(section{path: dataPath}, (*visit).download))
	mux.HandleFunc("GET "+web.AccountPath+"/{$}", p.leadTo(web.AccountPath))
	// Password managers look here (W3C, "A Well-Known URL for Changing Passwords").
	mux.HandleFunc("GET /.well-known/change-password", p.leadTo(web.PasswordPath))
	mux.HandleFunc("GET "+web.ForgotPath, p.showForgot)
	mux.Handle("POST "+web.ForgotPath, p.Web.Form(p.requestReset))
	mux.HandleFunc("GET "+web.LinkPath, func(w http.ResponseWriter, r *http.Request) { p.showLink(w, r, nil) })
	mux.Handle("POST "+web.LinkPath, p.Web.Form(p.useLink))
}

func (p *Portal) leadTo(route string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, p.Web.Path(route), http.StatusSeeOther)
	}
}

// A visit is one request by someone who is signed in.
type visit struct {
	*Portal
	flow.Visitor
	web.Words
	w       http.ResponseWriter
	r       *http.Request
	section section
}

func (p *Portal) signedIn(s section, handle func(*visit) error) http.HandlerFunc {
	return p.Flow.SignedIn(s.path, func(w http.ResponseWriter, r *http.Request, visitor flow.Visitor) {
		err := handle(&visit{Portal: p, Visitor: visitor, Words: p.Web.Words(r), w: w, r: r, section: s})
		if errors.Is(err, registry.ErrSignedOut) { // in the last moment
			p.leadTo(s.path)(w, r)
		} else if err != nil {
			p.Flow.Fail(w, r, nil, err)
		}
	})
}

// page returns the section's page, for the caller to fill.
func (v *visit) page(blocks ...web.Block) web.AppPage {
	shell := v.Shell(v.r, v.Visitor, v.section.path)
	shell.Title = v.T(v.section.message)
	return web.AppPage{Shell: shell, Blocks: blocks}
}

func (v *visit) show(page web.AppPage) error {
	v.Web.Render(v.w, v.r, http.StatusOK, page)
	return nil
}

// done ends a good post.
func (v *visit) done(route, text string) error {
	v.Web.Redirect(v.w, v.r, v.Web.Path(route), web.Banner{Tone: web.Good, Text: text})
	return nil
}

// doneAlone ends a post that has signed the person out everywhere else.
func (v *visit) doneAlone(route, text string) error {
	if err := v.Flow.RenewSession(v.w, v.r); err != nil {
		return err
	}
	return v.done(route, text)
}

func (v *visit) day(d registry.Date) string { return v.Day(string(d)) }
