package registry

import (
	"cmp"
	"context"
	"slices"
	"time"

	"pedell/registry/store"
)

// LogoutLifetime is how long a browser can see how its sign-out went.
const LogoutLifetime = 30 * time.Minute

// Logout is how far the end of a session has reached its services.
type Logout struct {
	// Session is the id of the session.
	Session    string      `json:"session"`
	Departures []Departure `json:"departures"`
	// Resume is what was passed to [Registry.NoteLogoutVisit].
	Resume string `json:"resume,omitempty"`

	key string
}

// Departure is one participant's part in a [Logout].
type Departure struct {
	Participant
	State DepartureState `json:"state"`
	// Delivery is the id of its notice in the outbox, if one was queued.
	Delivery string `json:"delivery,omitempty"`
	// Visit is the id of the latest request that the browser has taken there.
	Visit string `json:"visit,omitempty"`
}

// DepartureState says whether a service has ended its own session.
type DepartureState string

// The states.
const (
	// Departed is for a service that has confirmed the sign-out, or asked for it.
	Departed DepartureState = "departed"
	// Sending is for one whose first notice is on its way, and Waiting for one whose notice is queued.
	Sending DepartureState = "sending"
	Waiting DepartureState = "waiting"
	// Remaining is for one that will hear nothing more without the browser.
	Remaining DepartureState = "remaining"
)

// Complete reports whether all services but one, which may be "", have confirmed.
func (l *Logout) Complete(but string) bool {
	return !slices.ContainsFunc(l.Departures, func(d Departure) bool { return d.State != Departed && d.Service != but })
}

// A storedLogout has the key that its session had, so only the browser that held the session can
// ask for it. A service that causes a sign-out does not learn where else the person has been.
type storedLogout struct {
	Hash    string    `json:"hash"`
	Person  string    `json:"person"`
	Expires time.Time `json:"expires"`
	Logout
}

var (
	logoutsByPerson = indexOn("person", func(l *storedLogout) string { return l.Person })
	logouts         = store.Table[storedLogout]{
		Name: "logouts", Key: func(l *storedLogout) string { return l.Hash },
		Indexes: []*store.Index[storedLogout]{logoutsByPerson},
		Expires: func(l *storedLogout) time.Time { return l.Expires },
	}
)

// logOut closes a session for someone who waits for the outcome. The service from has asked for it.
func (w *work) logOut(s *storedSession, from string, tell func(Participant) bool) (*Logout, error) {
	departures, err := w.dismiss(s, tell)
	if err != nil {
		return nil, err
	}
	for i, d := range departures {
		if d.Service == from && d.Delivery == "" {
			departures[i].State = Departed
		}
	}
	l := &storedLogout{
		Hash: s.Hash, Person: s.Person, Expires: w.tx.Now().Add(LogoutLifetime),
		Logout: Logout{Session: s.ID, Departures: departures, key: s.Hash},
	}
	return &l.Logout, cmp.Or(logouts.Put(w.tx, l), w.record(Event{Action: "session.end", Person: s.Person, Service: from}))
}

// SessionToEnd returns a browser's session, or nil. One that has been idle for too long counts,
// because its services may still have the person signed in.
func (r *Registry) SessionToEnd(ctx context.Context, token SessionToken) (*Session, error) {
	return read(ctx, r, system, Administer, func(w *work) (*Session, error) {
		s, err := sessions.Get(w.tx, hashOf(token))
		if s == nil {
			return nil, err
		}
		return &s.Session, nil
	})
}

// LogOut is [Registry.SignOut] for a person who will be shown the outcome. It returns nil if there
// is no session. From is the service that has sent them, if one has. That gets its notice like any
// other, since nothing proves that it knows.
func (r *Registry) LogOut(ctx context.Context, token SessionToken, from string) (*Logout, error) {
	return write(ctx, r, system, Administer, func(w *work) (*Logout, error) {
		s, err := sessions.Get(w.tx, hashOf(token))
		if s == nil {
			return nil, err
		}
		return w.logOut(s, from, everyone)
	})
}

// LogOutFor ends the sessions that a service names in a request that is proven to be its own. It
// fails with [ErrAnswered] if it has seen the request before.
func (r *Registry) LogOutFor(ctx context.Context, q Request, named Naming) ([]*Logout, error) {
	return write(ctx, r, system, Administer, func(w *work) (ended []*Logout, _ error) {
		if done, err := answers.Get(w.tx, q.key()); done != nil || err != nil {
			return nil, cmp.Or(err, ErrAnswered)
		}
		found, err := sessions.FindAll(w.tx, sessionsBySubject, subjectKey(q.Service, named.Subject))
		if err != nil {
			return nil, err
		}
		for _, s := range found {
			if !s.Has(q.Service, named) {
				continue
			}
			l, err := w.logOut(s, q.Service, func(p Participant) bool { return p.Service != q.Service })
			if err != nil {
				return nil, err
			}
			ended = append(ended, l)
		}
		if len(ended) == 0 && len(named.Indexes) > 0 {
			return nil, nil // no later session will have those, so a replay can do nothing
		}
		return ended, answers.Put(w.tx, &answer{Key: q.key()})
	})
}

// Logout returns how the end of the session with this token is going, or nil.
func (r *Registry) Logout(ctx context.Context, token SessionToken) (*Logout, error) {
	return r.LogoutNow(ctx, &Logout{key: hashOf(token)})
}

// LogoutNow reads a logout again. It returns nil if that has expired.
func (r *Registry) LogoutNow(ctx context.Context, earlier *Logout) (*Logout, error) {
	return read(ctx, r, system, Administer, func(w *work) (*Logout, error) {
		l, err := logouts.Get(w.tx, earlier.key)
		if l == nil {
			return nil, err
		}
		l.key = l.Hash
		for i, d := range l.Departures {
			if d.State != Waiting {
				continue
			}
			switch notice, err := outbox.Get(w.tx, d.Delivery); {
			case err != nil:
				return nil, err
			case notice == nil || notice.Due.IsZero(): // dropped or rejected
				l.Departures[i].State = Remaining
			case notice.Attempts > 0 && notice.Failure == "":
				l.Departures[i].State = Sending
			}
		}
		return &l.Logout, nil
	})
}

// NoteLogoutVisit notes that the browser is taking the request with this id to a participant.
// Resume is kept for its return.
func (r *Registry) NoteLogoutVisit(ctx context.Context, token SessionToken, p Participant, id, resume string) error {
	return r.do(ctx, system, Administer, func(w *work) error {
		return w.changeDeparture(hashOf(token), func(d Departure) bool { return d.Participant == p }, func(l *Logout, d *Departure) error {
			l.Resume, d.Visit = resume, id
			return nil
		})
	})
}

// ConfirmLogoutVisit notes that a service has signed the person out at the request with this id.
// An answer to anything but its latest visit is ignored.
func (r *Registry) ConfirmLogoutVisit(ctx context.Context, token SessionToken, service, id string) error {
	asked := func(d Departure) bool { return d.Service == service && d.Visit == id && id != "" }
	return r.do(ctx, system, Administer, func(w *work) error {
		return w.changeDeparture(hashOf(token), asked, func(_ *Logout, d *Departure) error {
			if d.State = Departed; d.Delivery == "" {
				return nil
			}
			return outbox.Delete(w.tx, d.Delivery)
		})
	})
}

// changeDeparture does nothing if there is no such logout or departure.
func (w *work) changeDeparture(key string, is func(Departure) bool, change func(*Logout, *Departure) error) error {
	l, err := logouts.Get(w.tx, key)
	if l == nil {
		return err
	}
	i := slices.IndexFunc(l.Departures, is)
	if i < 0 {
		return nil
	}
	return cmp.Or(change(&l.Logout, &l.Departures[i]), logouts.Put(w.tx, l))
}
