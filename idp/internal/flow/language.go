package flow

// speak shows the pages in the language that the service speaks with the person. That ranks above
// their browser's preference, and below a choice that they have made here.
func (s *step) speak() {
	if language := s.ticket.Language; language != "" {
		s.r = s.r.Clone(s.r.Context())
		s.r.Header.Set("Accept-Language", language)
	}
}
