package registry

import (
	"cmp"
	"crypto/rand"
	"strings"
	"time"

	"pedell/registry/store"
)

// ChannelTarget carries no content but a new password. Each of its deliveries marks an entry that a
// target may hold otherwise than the registry, and there is at most one for each entry. So a long
// outage costs no more than a short one, and what arrives is never older than what came before.
const ChannelTarget Channel = "target"

const markPrefix = string(ChannelTarget) + ":"

// A lane is the kind of such a delivery. [Supply.Take] says which goes first.
type lane string

const (
	// laneReview stands for every entry; see [Supply.Review].
	laneReview      lane = "review"
	laneUnit        lane = "unit"
	lanePerson      lane = "person"
	laneGroup       lane = "group"
	laneUnitRemoval lane = "unit-removal"

	// A delivery moves to these, under the same id, if it is [mark.Urgent].
	laneUrgentPerson = lanePerson + urgentSuffix
	laneUrgentGroup  = laneGroup + urgentSuffix
	urgentSuffix     = "-urgent"
)

func (l lane) kind() EntryKind {
	kind, _, _ := strings.Cut(string(l), "-")
	return EntryKind(kind)
}

func (d *storedDelivery) lane() lane {
	if d.Mark.Urgent {
		return lane(d.Kind + urgentSuffix)
	}
	return lane(d.Kind)
}

// laneOf reads an entry of the index outboxByDue.
func laneOf(e store.Entry) lane { return lane(strings.Split(e.Value, "\x00")[2]) }

// A mark is the state of a delivery to a target.
type mark struct {
	// Taken says that nothing has changed since the delivery was last taken. Otherwise its success does not end it.
	Taken bool `json:"taken,omitempty"`
	// Forced has the entry sent even if the target is thought to hold it.
	Forced bool `json:"forced,omitempty"`
	// Urgent puts it ahead of a backlog, since it closes a door or someone is waiting for it.
	Urgent bool `json:"urgent,omitempty"`
	// After is how far a review has come.
	After string `json:"after,omitempty"`
	// Series tells this delivery from earlier ones with the same content.
	Series string `json:"series"`
}

var outboxByFailure = indexOn("failure", func(d *storedDelivery) string {
	if d.Channel != ChannelTarget || d.Failure == "" {
		return ""
	}
	return d.Target
})

func (t *target) markID(l lane, s subject) string {
	if s.kind == EntryUnit {
		s.id = hashOf(s.id) // It may hold anything, and ours appears in addresses.
	}
	return strings.TrimSuffix(markPrefix+t.name+":"+string(l)+":"+s.id, ":")
}

// markEntry queues an entry. The function amend, if there is one, may add to the delivery.
func (w *work) markEntry(t *target, l lane, s subject, amend func(*storedDelivery)) error {
	id, now := t.markID(l, s), w.tx.Now()
	d, err := outbox.Get(w.tx, id)
	switch {
	case err != nil:
		return err
	case d == nil:
		person, _ := s.account()
		d = &storedDelivery{Mark: mark{Series: shortID()}, Delivery: Delivery{
			ID: id, Channel: ChannelTarget, Kind: string(l), Person: person, Target: t.name, Entry: s.id, Created: now,
		}}
	case d.dueBy(now) && !d.Mark.Taken && amend == nil:
		return nil
	}
	if !d.dueBy(now) {
		d.Due = now
	}
	if d.Mark.Taken, d.Mark.After = false, ""; amend != nil {
		amend(d)
	}
	return outbox.Put(w.tx, d)
}

// urgentIf returns what [work.markEntry] takes to make a delivery urgent, or nil.
func urgentIf(urgent bool) func(*storedDelivery) {
	if !urgent {
		return nil
	}
	return func(d *storedDelivery) { d.Mark.Urgent = true }
}

func (d *Delivery) dueBy(now time.Time) bool { return !d.Due.IsZero() && !d.Due.After(now) }

func (w *work) deliveries(ids []string) (all []*storedDelivery, _ error) {
	err := outbox.Prefetch(w.tx, ids...)
	for i := 0; err == nil && i < len(ids); i++ {
		var d *storedDelivery
		if d, err = outbox.Get(w.tx, ids[i]); d != nil {
			all = append(all, d)
		}
	}
	return all, err
}

// eachTarget calls fn for the targets that have a queue.
func (w *work) eachTarget(fn func(*target) error) error {
	for name, t := range w.Targets {
		if !t.Exported {
			if err := fn(&target{Target: t, name: name}); err != nil {
				return err
			}
		}
	}
	return nil
}

// putPerson is the one place that stores a person.
func (w *work) putPerson(d *dossier) error {
	if err := w.pinBeforeChange(d); err != nil {
		return err
	}
	if err := people.Put(w.tx, d); err != nil {
		return err
	}
	return w.markPerson(d, false)
}

// deletePerson is the one place that deletes one.
func (w *work) deletePerson(d *dossier) error {
	return cmp.Or(people.Delete(w.tx, d.ID), w.markPerson(d, true))
}

func (w *work) markPerson(d *dossier, gone bool) error {
	return w.eachTarget(func(t *target) (err error) {
		for _, s := range t.accounts(d) {
			_, account := s.account()
			p := d.as(account)
			urgent := gone || p.Suspended || p.has(RoleDayGuest)
			if !urgent && !w.counts(t, p) {
				h, readErr := w.holding(t, s)
				urgent, err = h != nil && h.Active, cmp.Or(err, readErr)
			}
			err = cmp.Or(err, w.markEntry(t, lanePerson, s, urgentIf(urgent)))
		}
		return err
	})
}

// markAccount tells the targets that take passwords of an account's next credential, or with nil of its end.
func (w *work) markAccount(s subject, c *credential) error {
	return w.eachTarget(func(t *target) error {
		switch {
		case !t.takesPasswords():
			return nil
		case t.Passwords == PasswordsHash || c == nil || c.First:
			// Foreign hashes are imported by the thousand, and first passwords are printed so.
			return w.markEntry(t, lanePerson, s, urgentIf(c == nil || !c.First && !c.Password.Foreign()))
		case c.Temporary != "" || c.Password == "":
			// The old password must stop working, and a target could not demand that a temporary one be changed.
			return w.queuePassword(t, s, rand.Text()+"-a1")
		case c.clear != "":
			return w.queuePassword(t, s, c.clear)
		}
		h, err := w.holding(t, s)
		if h == nil {
			return err
		}
		h.Password = false // until [work.offerPassword]
		return holdings.Put(w.tx, h)
	})
}

func (w *work) queuePassword(t *target, s subject, text string) error {
	return w.markEntry(t, lanePerson, s, func(d *storedDelivery) { d.Sealed, d.Mark.Urgent = w.Sealer.Seal([]byte(text)), true })
}

// offerPassword passes a password that has just proved right to the targets that want it in the
// clear and lack it, because the account came to them after it was set.
func (w *work) offerPassword(l login, text string) error {
	return w.eachTarget(func(t *target) error {
		if t.Passwords != PasswordsClear || l.credential == nil || w.changeDue(l) != "" {
			return nil
		}
		s := accountSubject(l.ID, l.account)
		h, err := w.holding(t, s)
		if h == nil || h.Password {
			return err
		}
		if d, err := outbox.Get(w.tx, t.markID(lanePerson, s)); err != nil || d != nil && len(d.Sealed) > 0 {
			return err
		}
		return w.queuePassword(t, s, text)
	})
}

// markAll is for a change that may concern anyone, as that of a group or a unit.
func (w *work) markAll() error {
	return w.eachTarget(func(t *target) error { return w.markEntry(t, laneReview, subject{}, nil) })
}

// eraseDeliveries deletes what waits for a person, but for the marks that will remove their entries.
func (w *work) eraseDeliveries(person string) error {
	entries, err := collect(outbox.Entries(w.tx, outboxByQueue, store.Prefix(person)))
	all, readErr := w.deliveries(mapped(entries, func(e store.Entry) string { return e.Key }))
	for _, e := range entries {
		err = cmp.Or(err, outbox.Delete(w.tx, e.Key))
	}
	for _, d := range all {
		if d.Channel == ChannelTarget {
			d.Sealed, d.Failure = nil, ""
			err = cmp.Or(err, outbox.Put(w.tx, d))
		}
	}
	return cmp.Or(err, readErr)
}
