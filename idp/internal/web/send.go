package web

import (
	"html/template"
	"net/http"
)

// Link returns the address of a message that goes by redirect. An app's may have a scheme of its
// own, which was checked when it was registered.
func (p Post) Link() template.URL { return template.URL(p.URL) }

// Send takes the browser to a service with a message. The service may be nil.
func (web *Web) Send(w http.ResponseWriter, r *http.Request, service *Service, message Post) {
	if message.Redirect {
		http.Redirect(w, r, message.URL, http.StatusSeeOther)
		return
	}
	web.Render(w, r, http.StatusOK, PostPage{Service: service, Post: message})
}
