package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"pedell/registry/store"
)

// The methods of a sign-in through a home organisation. With the second, it has said that it checked
// at least a password, so one of our own factors makes two. Its word for a second factor never counts.
const (
	MethodHome         Method = "home"
	MethodHomePassword Method = "home-password"
)

// HomeClaim is a home organisation's answer, whose signature and scopes the caller has checked.
type HomeClaim struct {
	HomeIdentity
	// Request is what it answers. Each is answered once.
	Request Challenge
	// Method and Class say how the person signed in there, and Authenticated when, by our clock.
	Method        Method
	Class         string
	Authenticated time.Time
	// Ends, unless it is zero, is when the home organisation wants the session to end.
	Ends         time.Time
	Entitlements []string
}

// HomeSession is what a session keeps of a [HomeClaim].
type HomeSession struct {
	Link  string `json:"link"`
	Class string `json:"class,omitempty"`
	// Arrived is when the session began here.
	Arrived time.Time `json:"arrived"`
	// Entitlements are sifted at each use, since the site may have begun to give one of them.
	Entitlements []string `json:"entitlements,omitempty"`
}

// began is the time from which a session's lifetime counts.
func (s *Session) began() time.Time {
	if s.Home != nil {
		return s.Home.Arrived
	}
	return s.Authenticated
}

// ShowedPassword reports whether we or the home organisation have checked a password.
func (s *Session) ShowedPassword() bool {
	return slices.Contains(s.Methods, MethodPassword) || slices.Contains(s.Methods, MethodHomePassword)
}

func (m Method) possession() bool {
	return m != MethodPassword && m != MethodHome && m != MethodHomePassword
}

func (w *work) spendClaim(claim HomeClaim) error {
	err := w.spendChallenge(claim.Request)
	if errors.Is(err, ErrFactor) {
		return ErrHomeSpent
	}
	return err
}

// AuthenticateHome opens a session for the person whose link a claim matches. It ignores the attempt's
// username and password, and may fail with [ErrHomeUnlinked], [ErrInactive], [ErrHomeBarred] or
// [ErrHomeSpent]. A failure stores nothing.
func (r *Registry) AuthenticateHome(ctx context.Context, claim HomeClaim, at Attempt) (*Admission, error) {
	return r.admitting(ctx, at, func(w *work) (*Admission, error) {
		found, err := w.homeLinksWith(claim.HomeIdentity)
		if len(found) == 0 || slices.ContainsFunc(found, func(l *storedHomeLink) bool {
			return l.Person != found[0].Person || l.contradicts(claim.HomeIdentity)
		}) {
			return nil, cmp.Or(err, ErrHomeUnlinked)
		}
		link := found[0]
		d, err := people.Get(w.tx, link.Person)
		switch {
		case d == nil:
			return nil, cmp.Or(err, ErrHomeUnlinked)
		case !w.activeOn(&d.Person, w.today):
			return nil, fmt.Errorf("%w: person %s", ErrInactive, d.ID)
		case !w.takesHome(&d.Person, w.today):
			return nil, ErrHomeBarred
		}
		if err := w.spendClaim(claim); err != nil {
			return nil, err
		}
		if len(found) == 1 {
			link.learn(claim.Identifiers)
		}
		return w.admitHome(d, link, claim, at)
	})
}

// learn keeps the attributes that are new, so that a home can move from one to another by
// releasing both for a while.
func (l *storedHomeLink) learn(released []HomeIdentifier) {
	for _, id := range released {
		if !slices.ContainsFunc(l.Identifiers, func(known HomeIdentifier) bool { return known.Attribute == id.Attribute }) {
			l.Identifiers = append(l.Identifiers, id)
		}
	}
}

// ActivateAtHome spends an activation link on a link to a home organisation, in the place of a first
// password. The admission is nil for someone whose role has yet to begin. It may fail with [ErrLink],
// or like [Registry.LinkHome].
func (r *Registry) ActivateAtHome(ctx context.Context, token LinkToken, claim HomeClaim, at Attempt) (*Admission, error) {
	return r.admitting(ctx, at, func(w *work) (*Admission, error) {
		l, stored, err := w.openLink(token)
		if err != nil {
			return nil, err
		}
		if !w.offersHome(l, stored) {
			return nil, ErrHomeBarred
		}
		if err := w.spendClaim(claim); err != nil {
			return nil, err
		}
		link, err := w.activateWith(l.dossier, claim.HomeIdentity)
		if err = cmp.Or(err, w.voidLinks(l)); err != nil || !w.activeOn(&l.Person, w.today) {
			return nil, err
		}
		return w.admitHome(l.dossier, link, claim, at)
	})
}

// activateWith stores a credential without a password. That marks the account as in use: from now
// on it takes a reset to get one, and not just a host's word.
func (w *work) activateWith(d *dossier, h HomeIdentity) (*storedHomeLink, error) {
	link, err := w.linkHome(d, h)
	if err != nil {
		return nil, err
	}
	return link, w.putCredential(&credential{Person: d.ID, Changed: w.tx.Now()})
}

func (w *work) offersHome(l login, stored *passwordLink) bool {
	return stored.Purpose == LinkActivation && l.account == "" && !l.activated() && w.takesHome(&l.Person, w.today)
}

func (r *Registry) admitting(ctx context.Context, at Attempt, admit func(*work) (*Admission, error)) (admission *Admission, err error) {
	err = r.store.Update(ctx, func(tx *store.Tx) (err error) {
		w := r.begin(tx)
		w.by.address = at.Address
		admission, err = admit(w)
		return err
	})
	if err != nil {
		return nil, err
	}
	return admission, nil
}

// admitHome takes no notice of the account's own password, which may have expired.
func (w *work) admitHome(d *dossier, link *storedHomeLink, claim HomeClaim, at Attempt) (*Admission, error) {
	now := w.tx.Now()
	if !claim.Ends.IsZero() && !claim.Ends.After(now) {
		return nil, ErrHomeSpent
	}
	own, err := w.loginOf(d, "")
	if err != nil {
		return nil, err
	}
	token, _, err := w.openSession(login{dossier: d, credential: &credential{}}, claim.Method, at)
	s, readErr := sessions.Get(w.tx, hashOf(token))
	if err != nil || s == nil {
		return nil, cmp.Or(err, readErr, ErrSignedOut)
	}
	s.Home = &HomeSession{Link: link.ID, Class: shorten(claim.Class), Arrived: now, Entitlements: wellFormed(claim.Entitlements)}
	s.Authenticated, link.LastUsed = claim.Authenticated, now
	if !claim.Ends.IsZero() && claim.Ends.Before(s.Expires) {
		s.Expires = claim.Ends
	}
	admission := &Admission{Token: token, Browser: w.mark(rand.Text(), own.hash()), Session: s.Session}
	return admission, cmp.Or(sessions.Put(w.tx, s), homeLinks.Put(w.tx, link))
}
