package registry

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/netip"
	"slices"
	"time"

	"pedell/registry/store"
)

// SessionToken is the secret that a browser presents. Only its hash is stored.
type SessionToken string

func (t SessionToken) hash() string {
	sum := sha256.Sum256([]byte(t))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// Session is one browser's sign-in.
type Session struct {
	// ID is no secret. Like the token, it is new after each proof of the password.
	ID            string     `json:"id"`
	Person        string     `json:"person"`
	Address       netip.Addr `json:"address,omitzero"`
	Authenticated time.Time  `json:"authenticated"`
	LastUsed      time.Time  `json:"last_used"`
	Expires       time.Time  `json:"expires"`
}

type storedSession struct {
	Hash string `json:"hash"`
	Session
}

var (
	sessionsByPerson = &store.Index[storedSession]{Name: "person", Values: func(s *storedSession) []string {
		return []string{s.Person}
	}}
	sessions = store.Table[storedSession]{
		Name:    "sessions",
		Key:     func(s *storedSession) string { return s.Hash },
		Indexes: []*store.Index[storedSession]{sessionsByPerson},
		Expires: func(s *storedSession) time.Time { return s.Expires },
	}
)

// maxSessions is how many sessions a person may have. One more ends the least recently used.
const maxSessions = 200

func (r *Registry) openSession(tx *store.Tx, person string, replaces SessionToken, address netip.Addr) (SessionToken, Session, error) {
	if err := sessions.Delete(tx, replaces.hash()); err != nil {
		return "", Session{}, err
	}
	if err := makeRoomForSession(tx, person); err != nil {
		return "", Session{}, err
	}
	token, now := SessionToken(rand.Text()), tx.Now()
	s := Session{
		ID: newID(), Person: person, Address: address,
		Authenticated: now, LastUsed: now, Expires: now.Add(r.SessionLifetime),
	}
	if err := sessions.Put(tx, &storedSession{Hash: token.hash(), Session: s}); err != nil {
		return "", Session{}, err
	}
	return token, s, record(tx, Event{Action: "session.open", Person: person, Address: address})
}

func makeRoomForSession(tx *store.Tx, person string) error {
	keys, err := sessions.Keys(tx, sessionsByPerson, person)
	if err != nil || len(keys) < maxSessions {
		return err
	}
	open, err := sessions.FindAll(tx, sessionsByPerson, person)
	if err != nil || len(open) < maxSessions {
		return err
	}
	oldest := slices.MinFunc(open, func(a, b *storedSession) int { return a.LastUsed.Compare(b.LastUsed) })
	return sessions.Delete(tx, oldest.Hash)
}

// liveSession returns nothing unless the session is within today's limits and its person may
// still sign in.
func (r *Registry) liveSession(tx *store.Tx, token SessionToken) (*storedSession, *account, error) {
	if token == "" {
		return nil, nil, nil
	}
	s, err := sessions.Get(tx, token.hash())
	if s == nil || tx.Now().Sub(s.LastUsed) >= r.SessionIdle || tx.Now().Sub(s.Authenticated) >= r.SessionLifetime {
		return nil, nil, err
	}
	a, err := people.Get(tx, s.Person)
	if a == nil || !r.Active(&a.Person) {
		return nil, nil, err
	}
	return s, a, nil
}

// touch notes a use. It saves the write while that would move the idle limit by under 1 %.
func (r *Registry) touch(tx *store.Tx, s *storedSession) error {
	if tx.Now().Sub(s.LastUsed) < r.SessionIdle/100 {
		return nil
	}
	s.LastUsed = tx.Now()
	return sessions.Put(tx, s)
}

// SignOut ends a session. It is no error if there is none.
func (r *Registry) SignOut(ctx context.Context, token SessionToken) error {
	return r.store.Update(ctx, func(tx *store.Tx) error {
		s, err := sessions.Get(tx, token.hash())
		if s == nil {
			return err
		}
		if err := sessions.Delete(tx, s.Hash); err != nil {
			return err
		}
		return record(tx, Event{Action: "session.end", Person: s.Person})
	})
}

func endSessions(tx *store.Tx, person string) error {
	keys, err := sessions.Keys(tx, sessionsByPerson, person)
	if err != nil {
		return err
	}
	for _, key := range keys {
		if err := sessions.Delete(tx, key); err != nil {
			return err
		}
	}
	return nil
}
