package flow

import (
	"errors"
	"net/http"
	"strings"

	"pedell/registry"
)

// Visitor is someone who is signed in to the site's own pages.
type Visitor struct {
	// Actor goes into each operation, which checks it anew.
	Actor registry.Actor
	// Rights say who it is, and what is worth offering them.
	Rights registry.Rights
}

// SignedIn wraps one of the site's own pages. Whoever is not signed in does that first, and then
// comes back to the address that they asked for or, after a post, to the route home.
func (f *Flow) SignedIn(home string, next func(http.ResponseWriter, *http.Request, Visitor)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		v := Visitor{Actor: registry.SignedIn(f.sessionToken(r), f.Web.ClientAddress(r))}
		var err error
		switch v.Rights, err = f.Registry.Rights(r.Context(), v.Actor); {
		case errors.Is(err, registry.ErrSignedOut):
			back := r.URL.RequestURI()
			// Only what lies below home can be a way back, so nothing leads to another host.
			if r.Method != http.MethodGet || !strings.HasPrefix(back, home) {
				back = home
			}
			(&step{Flow: f, w: w, r: r, ticket: ticket{Return: back}}).redirect()
		case err != nil:
			f.Fail(w, r, nil, err)
		default:
			answer := &watched{ResponseWriter: w}
			next(answer, r, v)
			// What is someone else's is "not found".
			if answer.status == http.StatusForbidden || answer.status == http.StatusNotFound {
				f.Log.Warn("access refused", "actor", v.Rights.Name(), "route", r.Pattern, "status", answer.status, "address", f.Web.ClientAddress(r))
			}
		}
	}
}

type watched struct {
	http.ResponseWriter
	status int
}

func (w *watched) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

func (w *watched) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// SignOutAction is where a form posts to sign out.
func (f *Flow) SignOutAction() string { return f.Web.Path(signOutPath) }
