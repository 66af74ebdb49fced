package registry

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"slices"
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
	// Service and Day are set for a sign-in, which [Registry.Statistics] counts.
	Service string `json:"service,omitempty"`
	Day     Date   `json:"day,omitempty"`
}

var answers = store.Table[answer]{Name: "answers", Key: func(a *answer) string { return a.Key }, Ascending: true}

// Why a step of signing in to a service may fail.
var (
	ErrAnswered  = errors.New("the request has been answered already")
	ErrSignedOut = errors.New("not signed in")
)

// Visit is a signed-in person on their way to a service.
type Visit struct {
	Session Session
	// SessionIndex and Transient stand for the session and for the person towards this one
	// service, for as long as the session lasts. They tell nothing about either.
	SessionIndex, Transient string
	*Profile
}

// Visit returns who is behind a session, as the request's service would know them. It fails with
// [ErrAnswered] or else [ErrSignedOut], and changes nothing. The zero Request names no service.
func (r *Registry) Visit(ctx context.Context, token SessionToken, q Request) (v *Visit, err error) {
	err = r.store.View(ctx, func(tx *store.Tx) error {
		w := r.begin(tx)
		s, d, err := w.pending(token, q)
		if err != nil {
			return err
		}
		v = &Visit{Session: s.Session, SessionIndex: r.alias("index", s, q.Service), Transient: r.alias("name", s, q.Service)}
		if v.Profile, err = w.profile(d, s.Account, q.Service); err != nil {
			return err
		}
		return w.addHomeEntitlements(v.Facts, s.Home)
	})
	return v, err
}

func (w *work) pending(token SessionToken, q Request) (*storedSession, *dossier, error) {
	if done, err := answers.Get(w.tx, q.key()); done != nil || err != nil {
		return nil, nil, cmp.Or(err, ErrAnswered)
	}
	return w.begunSession(token)
}

// SignIn describes an answer that is about to be sent to a service.
type SignIn struct {
	Request Request
	Address netip.Addr
	// Participant is how the answer names the person and the session, and Released what else it holds.
	Participant Participant
	Released    []attributes.Name
	// Consent is set when the person has just decided. With Once, they are asked again next time.
	Consent Consent
	Once    bool
	// Approval is set when the service is a client.
	Approval *Approval
}

// RecordSignIn must succeed before an answer is sent. In one transaction it makes sure that the
// session is still live and the request unanswered, and stores the identifier, the consent and
// the audit entry. It fails like [Registry.Visit].
func (r *Registry) RecordSignIn(ctx context.Context, token SessionToken, in SignIn) error {
	return r.store.Update(ctx, func(tx *store.Tx) error {
		w := r.begin(tx)
		s, d, err := w.pending(token, in.Request)
		if err != nil {
			return err
		}
		if s.PasswordDue {
			return ErrSignedOut
		}
		if !s.MultiFactor() && w.roleWithMFA(d) != "" {
			return ErrFactorNeeded
		}
		service := in.Request.Service
		pair, err := w.pairing(d, service)
		if err != nil {
			return err
		}
		if pair.First == "" {
			if err := w.pinStored(d); err != nil {
				return err
			}
		}
		e := Event{Action: ActionSignIn, Person: d.ID, Service: service, Address: in.Address, Attributes: in.Released}
		subject := in.Participant.Subject
		recorded := func(p Participant) bool { return p.Service == service && p.Subject == subject }
		if subject != pair.nameID() && subject != d.Username && !slices.ContainsFunc(s.Participants, recorded) {
			e.Subject = subject // nothing else would lead from it to the person
		}
		switch {
		case in.Consent != nil && in.Once:
			e.Detail, err = "consent given once", consents.Delete(tx, store.Key(d.ID, service))
		case in.Consent != nil:
			e.Detail, err = "consent given", remember(tx, d.ID, service, in.Consent)
		}
		return cmp.Or(err, w.authorize(s, in), w.noteUse(pair, in.Released), answers.Put(tx, &answer{in.Request.key(), service, w.today}), w.join(s, service, in.Participant), w.record(e))
	})
}
