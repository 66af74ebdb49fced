package flow

import "net/http"

// speak shows the pages in the language that the service speaks with the person. That ranks above
// their browser's preference, and below a choice that they have made here.
func (s *step) speak() { s.r = speaking(s.r, s.ticket.Language) }

func speaking(r *http.Request, language string) *http.Request {
	if language != "" {
		r = r.Clone(r.Context())
		r.Header.Set("Accept-Language", language)
	}
	return r
}
