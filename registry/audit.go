package registry

import (
	"context"
	"crypto/rand"
	"net/netip"
	"slices"
	"time"

	"pedell/attributes"
	"pedell/registry/store"
)

// Event is an entry of the audit trail. It names attributes but holds none of their values,
// except for the identifier under which a service was told of the person.
type Event struct {
	ID      string     `json:"id"`
	Time    time.Time  `json:"time"`
	Action  string     `json:"action"`
	Actor   string     `json:"actor,omitempty"`  // empty when the person acted
	Person  string     `json:"person,omitempty"` // the permanent id
	Service string     `json:"service,omitempty"`
	Address netip.Addr `json:"address,omitzero"`
	Detail  string     `json:"detail,omitempty"`

	Subject    string            `json:"subject,omitempty"`
	Attributes []attributes.Name `json:"attributes,omitempty"`
}

// Keys begin with the time, so that the trail is in order without a counter that every writer
// would have to touch.
var events = store.Table[Event]{
	Name: "events",
	Key:  func(e *Event) string { return e.ID },
}

func record(tx *store.Tx, e Event) error {
	e.Time = tx.Now()
	e.ID = store.TimeKey(e.Time) + rand.Text()[:8]
	return events.Put(tx, &e)
}

// EventFilter selects audit entries. Its empty fields select all.
type EventFilter struct {
	Username string
	// Identifier is a name under which a service knows someone: a NameID, transient ones
	// included, a pairwise-id or a subject-id, with or without scope.
	Identifier string
	Limit      int
}

// Entry is an event, with the present username of its person.
type Entry struct {
	Event
	Username string `json:"username,omitempty"`
}

// Events returns the entries that the filter selects, newest first.
func (r *Registry) Events(ctx context.Context, by Actor, filter EventFilter) ([]Entry, error) {
	if err := by.mayManage(); err != nil {
		return nil, err
	}
	var found []Entry
	err := r.store.View(ctx, func(tx *store.Tx) error {
		selects, err := filter.compile(tx)
		if err != nil {
			return err
		}
		for e, err := range events.Scan(tx, store.Range{Reverse: true}) {
			if err != nil {
				return err
			}
			if !selects(e) {
				continue
			}
			entry := Entry{Event: *e}
			if a, err := people.Get(tx, e.Person); err != nil {
				return err
			} else if a != nil {
				entry.Username = a.Username
			}
			if found = append(found, entry); len(found) == filter.Limit {
				break
			}
		}
		return nil
	})
	return found, err
}

func (f EventFilter) compile(tx *store.Tx) (func(*Event) bool, error) {
	var person *Person
	var known []pairing
	var err error
	if f.Username != "" {
		if person, err = personNamed(tx, f.Username); err != nil {
			return nil, err
		}
	}
	if f.Identifier != "" {
		if known, err = knownAs(tx, f.Identifier); err != nil {
			return nil, err
		}
	}
	return func(e *Event) bool {
		if person != nil && e.Person != person.ID {
			return false
		}
		return f.Identifier == "" || e.Subject == f.Identifier || slices.ContainsFunc(known, func(p pairing) bool {
			return p.Person == e.Person && (p.Service == "" || p.Service == e.Service)
		})
	}, nil
}
