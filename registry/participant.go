package registry

import (
	"encoding/hex"
	"slices"

	"pedell/registry/store"
)

// Participant is a service within a session, with all that it takes to sign the person out there.
type Participant struct {
	Service  string `json:"service"`
	Protocol string `json:"protocol"`
	// Subject is the name that the service was given for the person, and Format its kind.
	Subject string `json:"subject,omitempty"`
	Format  string `json:"format,omitempty"`
	// Index is the name that it was given for the session.
	Index string `json:"index"`
	// BackChannel says that it can be told of a sign-out without the browser.
	BackChannel bool `json:"back_channel,omitempty"`
}

// Naming is how a service names sessions: by what it was given as Subject and Index. Without
// Indexes it means all of the subject's.
type Naming struct {
	Subject string   `json:"subject,omitempty"`
	Indexes []string `json:"indexes,omitempty"`
}

// Has reports whether a service is in the session under that name.
func (s *Session) Has(service string, named Naming) bool {
	return named.Subject != "" && slices.ContainsFunc(s.Participants, func(p Participant) bool {
		return p.Service == service && p.Subject == named.Subject && (len(named.Indexes) == 0 || slices.Contains(named.Indexes, p.Index))
	})
}

func subjectKey(service, subject string) string { return hashOf(store.Key(service, subject)) }

// sessionsBySubject finds a session without its cookie. Clients cannot end one that way.
var sessionsBySubject = &store.Index[storedSession]{Name: "subject", Values: func(s *storedSession) (keys []string) {
	for _, p := range s.Participants {
		if _, isClient := ClientOf(p.Service); !isClient && p.Subject != "" {
			keys = append(keys, subjectKey(p.Service, p.Subject))
		}
	}
	return keys
}}

// maxParticipants bounds a session's record. One more takes the place of the first.
const maxParticipants = 200

// alias is valid as an XML id. Being the same at each sign-in of a session, it costs no write.
func (r *Registry) alias(purpose string, s *storedSession, service string) string {
	return "_" + hex.EncodeToString(keyed(r.Secret, "session", purpose, s.ID, service)[:20])
}

// join notes a sign-in to a service in its session.
func (w *work) join(s *storedSession, service string, p Participant) error {
	if p.Service = service; slices.Contains(s.Participants, p) {
		return w.touch(s)
	}
	s.Participants = append(s.Participants[max(0, len(s.Participants)+1-maxParticipants):], p)
	s.LastUsed = w.tx.Now()
	return sessions.Put(w.tx, s)
}
