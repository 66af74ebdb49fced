package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"iter"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"pedell/attributes"
	"pedell/registry/store"
)

// Action names what happened, as noun and verb: "role.add".
type Action string

// ActionSignIn is a sign-in to a service.
const ActionSignIn Action = "service.sign-in"

// Event is an entry of the audit trail. It names fields and attributes but holds none of their
// values, except for the identifier under which a service was told of the person.
type Event struct {
	ID      string     `json:"id"`
	Time    time.Time  `json:"time"`
	Action  Action     `json:"action"`
	Actor   string     `json:"actor,omitempty"`  // empty when the person acted
	Person  string     `json:"person,omitempty"` // the permanent id
	Service string     `json:"service,omitempty"`
	Address netip.Addr `json:"address,omitzero"`
	Detail  string     `json:"detail,omitempty"`

	Subject    string            `json:"subject,omitempty"`
	Attributes []attributes.Name `json:"attributes,omitempty"`
}

var (
	eventsByPerson  = indexOn("person", func(e *Event) string { return e.Person })
	eventsBySubject = indexOn("subject", func(e *Event) string { return e.Subject })
	// Keys begin with the time, so that the trail is in order without a stored counter that every
	// writer would have to touch.
	events = store.Table[Event]{
		Name: "events", Key: func(e *Event) string { return e.ID }, Ascending: true,
		Indexes: []*store.Index[Event]{eventsByPerson, eventsBySubject},
	}
	// eventCount orders what one process records at one instant.
	eventCount atomic.Uint32
)

func (w *work) record(e Event) error {
	if w.by.self == nil || w.by.self.ID != e.Person {
		e.Actor = cmp.Or(e.Actor, w.by.name)
	}
	e.Time, e.Address = w.tx.Now(), cmp.Or(e.Address, w.by.address)
	e.ID = fmt.Sprintf("%s%08x%s", store.TimeKey(e.Time), eventCount.Add(1), rand.Text()[:4])
	return events.Put(w.tx, &e)
}

func shorten(text string) string {
	if len(text) <= maxLineLength {
		return text
	}
	return strings.ToValidUTF8(text[:maxLineLength], "") + "…"
}

// EventFilter selects audit entries. Its empty fields select all.
type EventFilter struct {
	// Person is a username or an id.
	Person string
	// Identifier is a name under which a service knows someone: a NameID, transient ones included,
	// a pairwise-id, a subject-id or a principal name, with or without scope.
	Identifier string
	Service    string
	// Action selects the actions that begin with it.
	Action string
	// Actor is a username, or an actor as entries spell it.
	Actor       string
	From, Until Date
	// Changes leaves out signing in and out.
	Changes bool
}

// Entry is an event, with the present names of its person and its actor.
type Entry struct {
	Event
	Username  string `json:"username,omitempty"`
	ActorName string `json:"actor_name,omitempty"`
}

// Events returns the entries that the filter selects, newest first. An auditor for a unit gets
// those about its people.
func (r *Registry) Events(ctx context.Context, by Actor, filter EventFilter, paging Paging) (Page[Entry], error) {
	return read(ctx, r, by, ReadAudit, func(w *work) (_ Page[Entry], err error) {
		var d *dossier
		if filter.Person != "" {
			if d, err = w.target(ReadAudit, filter.Person); err != nil {
				return Page[Entry]{}, err
			}
		}
		if filter.Identifier != "" {
			known, service, err := w.knownAs(filter.Identifier)
			if known == nil || d != nil && d.ID != known.ID {
				return Page[Entry]{Items: []Entry{}}, err
			}
			d, filter.Service = known, cmp.Or(filter.Service, service)
		}
		return w.entries(ctx, d, filter, paging, ReadAudit)
	})
}

// History returns what was changed about one person, newest first. Unlike [Registry.Events] it
// does not tell where they signed in.
func (r *Registry) History(ctx context.Context, by Actor, who string, paging Paging) (Page[Entry], error) {
	return read(ctx, r, by, ReadPeople, func(w *work) (Page[Entry], error) {
		d, err := w.target(ReadPeople, who)
		if err != nil {
			return Page[Entry]{}, err
		}
		return w.entries(ctx, d, EventFilter{Changes: true}, paging, ReadPeople)
	})
}

// entries pages the trail, or one person's part of it.
func (w *work) entries(ctx context.Context, of *dossier, f EventFilter, paging Paging, p Permission) (Page[Entry], error) {
	pages, err := newPager[Entry](paging)
	if err = cmp.Or(err, f.From.checkField("from"), f.Until.checkField("until")); err != nil {
		return Page[Entry]{}, err
	}
	actors := with(nil, f.Actor)
	if d, err := people.Find(w.tx, byUsername, foldUsername(f.Actor)); err != nil {
		return Page[Entry]{}, err
	} else if d != nil {
		for _, id := range d.ids() {
			actors = append(actors, personActor+id)
		}
	}
	span := store.Range{From: w.midnight(f.From), Before: w.midnight(f.Until.Add(1)), Reverse: true}.After(pages.after)
	scan := events.Scan(w.tx, span)
	if of != nil {
		scan = w.eventsOf(of, span)
	}
	return fill(pages, scan, func(e *Event) (Entry, string, error) {
		if !f.selects(e, actors) {
			return Entry{}, "", ctx.Err()
		}
		return w.entry(e, p)
	})
}

func (f EventFilter) selects(e *Event, actors []string) bool {
	return (f.Service == "" || e.Service == f.Service || e.Service == clientPrefix+f.Service) && strings.HasPrefix(string(e.Action), f.Action) &&
		(len(actors) == 0 || slices.Contains(actors, e.Actor)) &&
		(!f.Changes || e.Service == "" && !strings.HasPrefix(string(e.Action), "session."))
}

// entry returns no position for an event that is outside the actor's units.
func (w *work) entry(e *Event, p Permission) (entry Entry, position string, err error) {
	d, err := w.byID(e.Person)
	seen := p == oneself || w.by.Everywhere(p)
	if d != nil && !seen {
		seen, err = w.sees(p, &d.Person)
	}
	if err != nil || !seen {
		return entry, "", err
	}
	if entry.Event = *e; d != nil {
		entry.Username = d.Username
	}
	if p == ReadPeople {
		entry.Address = netip.Addr{} // from where people work is for auditors
	}
	entry.ActorName, err = w.actorName(e.Actor)
	return entry, e.ID, err
}

// midnight returns the key at which a day begins, or "" for no day.
func (w *work) midnight(day Date) string {
	t, err := time.ParseInLocation(time.DateOnly, string(day), w.Zone)
	if err != nil {
		return ""
	}
	return store.TimeKey(t)
}

// eventsOf yields a person's events within a span of keys, newest first.
func (w *work) eventsOf(d *dossier, span store.Range) iter.Seq2[*Event, error] {
	return func(yield func(*Event, error) bool) {
		var keys []string
		for _, id := range d.ids() {
			own, err := events.Keys(w.tx, eventsByPerson, id)
			if err != nil {
				yield(nil, err)
				return
			}
			keys = append(keys, own...)
		}
		slices.Sort(keys)
		for _, key := range slices.Backward(keys) {
			if key >= span.From && (span.Before == "" || key < span.Before) && !yield(events.Get(w.tx, key)) {
				return
			}
		}
	}
}
