package flow

import (
	"net/http"
	"time"

	"github.com/gorilla/sessions"

	"pedell/registry"
)

// The session cookie lasts as long as the browser runs; the registry decides how long it counts.
// The browser's mark outlives sessions, since it matters when nobody is signed in.
const (
	sessionCookie = "session"
	markCookie    = "known"
	markLifetime  = 180 * 24 * time.Hour
)

// cookieStore is a gorilla session store whose cookie holds only the session's id, which is the
// registry's token. All else about a session is a record there.
type cookieStore struct{ *Flow }

func (c cookieStore) Get(r *http.Request, name string) (*sessions.Session, error) {
	return c.New(r, name)
}

func (c cookieStore) New(r *http.Request, name string) (*sessions.Session, error) {
	session := sessions.NewSession(c, name)
	session.IsNew = true
	if cookie, err := r.Cookie(c.Web.CookieName(name)); err == nil {
		session.ID, session.IsNew = cookie.Value, false
	}
	return session, nil
}

// Save sets the cookie or, for a negative MaxAge, ends the session and removes it.
func (c cookieStore) Save(r *http.Request, w http.ResponseWriter, session *sessions.Session) error {
	cookie := c.Web.Cookie(session.Name(), session.ID, 0)
	if session.Options.MaxAge < 0 {
		if err := c.Registry.SignOut(r.Context(), registry.SessionToken(session.ID)); err != nil {
			return err
		}
		cookie.Value, cookie.MaxAge = "", -1
	}
	http.SetCookie(w, cookie)
	return nil
}

func (f *Flow) session(r *http.Request) *sessions.Session {
	session, _ := cookieStore{f}.Get(r, sessionCookie) // it cannot fail
	return session
}

func (f *Flow) sessionToken(r *http.Request) registry.SessionToken {
	return registry.SessionToken(f.session(r).ID)
}

func (f *Flow) browserMark(r *http.Request) registry.BrowserMark {
	cookie, err := r.Cookie(f.Web.CookieName(markCookie))
	if err != nil {
		return ""
	}
	return registry.BrowserMark(cookie.Value)
}

// keep gives the browser its new session.
func (f *Flow) keep(w http.ResponseWriter, r *http.Request, admission *registry.Admission) error {
	http.SetCookie(w, f.Web.Cookie(markCookie, string(admission.Browser), markLifetime))
	session := f.session(r)
	session.ID = string(admission.Token)
	return session.Save(r, w)
}

func (f *Flow) endSession(w http.ResponseWriter, r *http.Request) error {
	session := f.session(r)
	session.Options.MaxAge = -1
	return session.Save(r, w)
}

// RenewSession gives the browser a new cookie for its session, so that copies of the old one stop working.
func (f *Flow) RenewSession(w http.ResponseWriter, r *http.Request) error {
	token, err := f.Registry.RenewSession(r.Context(), f.sessionToken(r))
	if err != nil {
		return err
	}
	return (&step{Flow: f, w: w, r: r}).keepToken(token)
}
