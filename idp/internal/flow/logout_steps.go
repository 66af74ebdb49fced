package flow

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	resultPath  = signOutPath + "/done"
	stayPath    = signOutPath + "/stay"
	returnPath  = signOutPath + "/return"
	visitPath   = signOutPath + "/visit"
	visitedPath = signOutPath + "/visited"

	// leftCookie holds the token of the session that has just ended. That opens nothing any more
	// but the result page.
	leftCookie = "left"
)

// A logoutTicket is the state of one sign-out. Like a [ticket] it travels sealed in the address.
type logoutTicket struct {
	// Its own member keeps it from passing as a sign-in's ticket, and the other way round.
	LogoutRequest `json:"logout"`
	// Ended says that the request has ended sessions. Unfinished has the ids of those whose
	// services had not all confirmed; two are enough to show that one is not this browser's.
	Ended      bool     `json:"ended,omitempty"`
	Unfinished []string `json:"unfinished,omitempty"`
}

// A leaving is one HTTP request within a sign-out.
type leaving struct {
	*Flow
	w      http.ResponseWriter
	r      *http.Request
	ticket logoutTicket
	// origin is the service that has asked, if one has and is still known.
	origin Farewell
	// session is the browser's, while it has one. After that, logout is how its end is going, if
	// that is known, and left the token that it had.
	session *registry.Session
	logout  *registry.Logout
	left    registry.SessionToken
}

func (f *Flow) logoutRoutes(mux *http.ServeMux) {
	mux.Handle("GET "+signOutPath, f.leave((*leaving).arrive))
	mux.Handle("GET "+visitedPath, f.leave((*leaving).noteVisit))
	mux.Handle("POST "+signOutPath, f.Web.Form(f.leave((*leaving).confirm)))
	mux.Handle("GET "+resultPath, f.leave((*leaving).show))
	for path, submit := range map[string]func(*leaving) error{
		stayPath: (*leaving).goBack, returnPath: (*leaving).goBack, visitPath: (*leaving).visit,
	} {
		mux.Handle("GET "+path, f.leave((*leaving).show))
		mux.Handle("POST "+path, f.Web.Form(f.leave(submit)))
	}
}

// leave opens the ticket in the address, finds out where the browser stands, and passes that to next.
func (f *Flow) leave(next func(*leaving) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodHead {
			return // link checkers must not sign anyone out
		}
		l := &leaving{Flow: f, w: w, r: r}
		err := l.open()
		if err == nil {
			err = next(l)
		}
		if err != nil {
			f.RefuseLogout(w, l.r, err)
		}
	}
}

func (l *leaving) open() (err error) {
	ctx := l.r.Context()
	// Signing out must always work, so a ticket that is broken or old only loses the way back.
	if unseal(l.Sealer, l.r.URL.Query().Get(ticketParameter), &l.ticket) != nil || l.Now().Sub(l.ticket.Issued) > registry.RequestLifetime {
		l.ticket = logoutTicket{}
	}
	l.r = speaking(l.r, l.ticket.Language)
	if l.ticket.Protocol != "" {
		l.origin, _ = l.farewell(ctx, l.ticket.Protocol, l.ticket.Service)
	}
	token := l.sessionToken(l.r)
	if l.session, err = l.Registry.SessionToEnd(ctx, token); l.session != nil || err != nil {
		return err
	}
	if cookie, err := l.r.Cookie(l.Web.CookieName(leftCookie)); err == nil {
		l.left = registry.SessionToken(cookie.Value)
	}
	if token != "" { // the session has ended without this browser
		if err := l.forget(token); err != nil {
			return err
		}
	}
	l.logout, err = l.Registry.Logout(ctx, l.left)
	return err
}

// forget takes the session cookie away, and leaves the browser the means to see the result.
func (l *leaving) forget(token registry.SessionToken) error {
	l.left, l.session = token, nil
	http.SetCookie(l.w, l.Web.Cookie(leftCookie, string(token), 0))
	return l.endSession(l.w, l.r)
}

func (l *leaving) address(path string) string {
	if l.ticket.Service == "" {
		return l.Web.Path(path)
	}
	return l.Web.Path(path) + "?" + ticketParameter + "=" + seal(l.Sealer, &l.ticket)
}

func (l *leaving) redirect(path string) {
	http.Redirect(l.w, l.r, l.address(path), http.StatusSeeOther)
}

// arrive asks whether to sign out, unless the service has shown that it is in this very session.
func (l *leaving) arrive() error {
	switch {
	case l.session == nil:
		return l.conclude()
	case l.session.Has(l.ticket.Service, l.ticket.Naming):
		return l.confirm()
	}
	page := web.SignOutPage{Action: l.address(signOutPath), StayAction: l.address(stayPath), Service: l.describe(l.origin)}
	switch visit, err := l.Registry.Visit(l.r.Context(), l.sessionToken(l.r), registry.Request{}); {
	case err == nil:
		page.Person = label(visit.Person)
	case !errors.Is(err, registry.ErrSignedOut):
		return err
	}
	l.Web.Render(l.w, l.r, http.StatusOK, page)
	return nil
}

// confirm ends our session first, and then gives the services a moment.
func (l *leaving) confirm() error {
	if l.session == nil {
		return l.conclude()
	}
	token, from := l.sessionToken(l.r), ""
	if l.session.Has(l.ticket.Service, l.ticket.Naming) {
		from = l.ticket.Service
	}
	logout, err := l.Registry.LogOut(l.r.Context(), token, from)
	if err == nil {
		err = l.forget(token)
	}
	if err != nil {
		return err
	}
	if logout != nil {
		ended := []*registry.Logout{logout}
		l.announce(l.r.Context(), ended)
		l.logout = ended[0]
	}
	return l.conclude()
}

// conclude goes straight back to the service that has asked, unless there is something to tell.
func (l *leaving) conclude() error {
	if l.canReturn() && (l.logout == nil || l.logout.Complete(l.ticket.Service)) {
		return l.goBack()
	}
	l.redirect(resultPath)
	return nil
}

func (l *leaving) outcome() Outcome {
	unfinished := l.ticket.Unfinished
	switch {
	case l.session != nil && !l.ticket.Ended:
		return Stayed
	case l.logout == nil && !l.ticket.Ended: // it has run out, and nobody knows its services any more
		return PartlyOut
	case l.logout != nil && !l.logout.Complete(l.ticket.Service):
		return PartlyOut
	case l.logout != nil:
		unfinished = slices.DeleteFunc(slices.Clone(unfinished), func(id string) bool { return id == l.logout.Session })
	}
	if len(unfinished) > 0 {
		return PartlyOut
	}
	return SignedOut
}

func (l *leaving) canReturn() bool {
	return l.origin != nil && l.origin.CanAnswer(l.ticket.State, l.outcome())
}

// goBack answers the service that has asked with how things stand now.
func (l *leaving) goBack() error {
	if !l.canReturn() {
		http.Redirect(l.w, l.r, l.Web.Path("/"), http.StatusSeeOther)
		return nil
	}
	message, err := l.origin.Answer(l.ticket.State, l.outcome())
	if err == nil {
		l.Web.Send(l.w, l.r, l.describe(l.origin), message)
	}
	return err
}

// visit takes the browser to a service that still has the person signed in.
func (l *leaving) visit() error {
	for _, d := range cmp.Or(l.logout, new(registry.Logout)).Departures {
		if d.Service != l.r.PostFormValue("service") || d.State == registry.Departed {
			continue
		}
		farewell, err := l.farewell(l.r.Context(), d.Protocol, d.Service)
		if err != nil || !farewell.CanVisit(d.Participant) {
			continue
		}
		id, message, err := farewell.Visit(d.Participant)
		if err != nil {
			return fmt.Errorf("signing out of %s: %w", d.Service, err)
		}
		if err = l.Registry.NoteLogoutVisit(l.r.Context(), l.left, d.Participant, id, l.address(resultPath)); err == nil {
			l.Web.Send(l.w, l.r, l.describe(farewell), message)
		}
		return err
	}
	l.redirect(resultPath)
	return nil
}

// noteVisit follows [Flow.LogoutAnswered], whose ticket holds the answer.
func (l *leaving) noteVisit() error {
	back := l.Web.Path(resultPath)
	if l.logout != nil && l.ticket.Protocol == "" {
		if err := l.Registry.ConfirmLogoutVisit(l.r.Context(), l.left, l.ticket.Service, l.ticket.ID); err != nil {
			return err
		}
		back = cmp.Or(l.logout.Resume, back)
	}
	http.Redirect(l.w, l.r, back, http.StatusSeeOther)
	return nil
}
