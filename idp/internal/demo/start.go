package demo

import (
	"net/http"

	"pedell/idp/internal/web"
)

// A part is someone whom the first page offers to be. It begins at start, with the account of username.
type part struct{ name, title, username, start, task string }

var parts = []part{
	{"student", "A student", "aino", Path + "/wiki", "Sign in to the wiki, choose what it learns about you, and see what arrives. Try it in a narrow window too."},
	{"host", "A host of guests", "marco", "/account/guests", "Enter a guest, renew Ingrid, and decide Yuki's registration under Requests."},
	{"help-desk", "A help desk worker", "hugo", web.ConsolePath, "Find out why Lee cannot sign in, and send Aino a link for a new password."},
	{"manager", "A VHO manager", "mia", "/account/communities/music", "Run the community Musicology in the virtual home organisation, and admit Jonas."},
	{"owner", "A service's owner", "marco", "/account/own-services/metadata", "Register Lab Booking. Copy the address of its metadata from below first."},
	{"operator", "An operator", "olga", web.ConsolePath, "Look after people, feeds and services in the console. Once Lab Booking is registered, approve it under Requests."},
}

// partRoutes adds a way into each part. It signs out first, so that nobody arrives as the person whom they were before.
func partRoutes(mux *http.ServeMux, pages *web.Web, signOut SignOut) (cards []web.DemoPart) {
	for _, p := range parts {
		path := Path + "/as/" + p.name
		mux.HandleFunc("GET "+path, func(w http.ResponseWriter, r *http.Request) {
			if err := signOut(w, r); err != nil {
				pages.Fail(w, r, http.StatusInternalServerError, web.NoticePage{Kind: web.Internal}, err)
				return
			}
			http.Redirect(w, r, p.start, http.StatusSeeOther)
		})
		cards = append(cards, web.DemoPart{Title: p.title, Task: p.task, URL: path, Username: p.username, Password: passwordOf(p.username)})
	}
	return cards
}

// SignOut ends the session of a request's browser.
type SignOut func(http.ResponseWriter, *http.Request) error

func passwordOf(username string) string { return username + "-password" }
