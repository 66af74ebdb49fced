package registry

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"pedell/attributes"
	"pedell/registry/store"
)

// RequestLifetime is how long after it was made a service's request may still be answered.
const RequestLifetime = 24 * time.Hour

// Request identifies a service's request for a sign-in.
type Request struct {
	Service string    `json:"service"`
	ID      string    `json:"id"`
	Issued  time.Time `json:"issued"`
}

// key begins with the time, so that old answers can be pruned without an index.
func (q Request) key() string {
	return store.TimeKey(q.Issued) + digest([]string{store.Key(q.Service, q.ID)})
}

// An answer marks a request as answered. Only someone who is signed in can cause one.
type answer struct {
	Key string `json:"key"`
}

var answers = store.Table[answer]{Name: "answers", Key: func(a *answer) string { return a.Key }}

// Why a step of signing in to a service may fail.
var (
	ErrAnswered  = errors.New("the request has been answered already")
	ErrSignedOut = errors.New("not signed in")
)

// Visit is a signed-in person on their way to a service.
type Visit struct {
	Session Session
	*Profile
}

// Visit returns who is behind a session, as the request's service would know them. It fails with
// [ErrAnswered] or else [ErrSignedOut], and changes nothing. The zero Request names no service.
func (r *Registry) Visit(ctx context.Context, token SessionToken, q Request) (v *Visit, err error) {
	err = r.store.View(ctx, func(tx *store.Tx) error {
		s, a, err := r.pending(tx, token, q)
		if err != nil {
			return err
		}
		v = &Visit{Session: s.Session}
		v.Profile, err = r.profile(tx, a, q.Service)
		return err
	})
	return v, err
}

func (r *Registry) pending(tx *store.Tx, token SessionToken, q Request) (*storedSession, *account, error) {
	if done, err := answers.Get(tx, q.key()); err != nil {
		return nil, nil, err
	} else if done != nil {
		return nil, nil, ErrAnswered
	}
	s, a, err := r.liveSession(tx, token)
	if s == nil && err == nil {
		err = ErrSignedOut
	}
	return s, a, err
}

// SignIn describes an answer that is about to be sent to a service.
type SignIn struct {
	Request Request
	Address netip.Addr
	// Subject is the name that the answer gives the person, and Released what else it holds.
	Subject  string
	Released []attributes.Name
	// Consent is set when the person has just decided. With Once, they are asked again next time.
	Consent Consent
	Once    bool
}

// RecordSignIn must succeed before an answer is sent. In one transaction it makes sure that the
// session is still live and the request unanswered, and stores the identifier, the consent and
// the audit entry. It fails like [Registry.Visit].
func (r *Registry) RecordSignIn(ctx context.Context, token SessionToken, in SignIn) error {
	return r.store.Update(ctx, func(tx *store.Tx) error {
		s, a, err := r.pending(tx, token, in.Request)
		if err != nil {
			return err
		}
		service := in.Request.Service
		pair, stored, err := pairingOf(tx, a, service)
		if err == nil && !stored {
			err = pairings.Put(tx, pair)
		}
		if err != nil {
			return err
		}
		e := Event{
			Action: "service.sign-in", Person: a.ID, Service: service, Address: in.Address,
			Subject: in.Subject, Attributes: in.Released,
		}
		switch {
		case in.Consent != nil && in.Once:
			e.Detail, err = "consent given once", consents.Delete(tx, store.Key(a.ID, service))
		case in.Consent != nil:
			e.Detail, err = "consent given", remember(tx, a.ID, service, in.Consent)
		}
		return errors.Join(err, answers.Put(tx, &answer{in.Request.key()}), r.touch(tx, s), record(tx, e))
	})
}
