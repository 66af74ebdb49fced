package registry

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"pedell/registry/store"
)

// Held is what a target was last known to hold of an entry.
type Held struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Ref is what the target calls the entry, such as a DN. It may be empty.
	Ref    string            `json:"-"`
	Active bool              `json:"active"`
	Keys   map[string]string `json:"-"`
}

// A holding records that a target holds an entry. From it follows whether a change concerns the
// target, and who the members of its groups are.
type holding struct {
	Target string    `json:"target"`
	Kind   EntryKind `json:"kind"`
	ID     string    `json:"id"`
	// Digest stands for all that was delivered. It is empty if the target may hold something else.
	Digest string   `json:"digest,omitempty"`
	Active bool     `json:"active,omitempty"`
	Groups []string `json:"groups,omitempty"`
	// Depth is the length of the entry's path.
	Depth int `json:"depth,omitempty"`
	// Password says that the target has the account's present password.
	Password bool `json:"password,omitempty"`
	// Sealed has the entry's [handles]. They outlast an erasure until the target has heard of it.
	Sealed []byte `json:"sealed"`
}

// handles are what it takes to address an entry.
type handles struct {
	Name string            `json:"name"`
	Ref  string            `json:"ref,omitempty"`
	Keys map[string]string `json:"keys,omitempty"`
}

var (
	holdingsByGroup = &store.Index[holding]{Name: "group", Values: func(h *holding) (values []string) {
		for _, name := range h.Groups {
			values = append(values, store.Key(h.Target, name))
		}
		return values
	}}
	holdings = store.Table[holding]{
		Name: "holdings", Key: func(h *holding) string { return store.Key(h.Target, string(h.Kind), h.ID) },
		Indexes: []*store.Index[holding]{holdingsByGroup}, Ascending: true,
	}
)

func (t *target) holdingKey(s subject) string { return store.Key(t.name, string(s.kind), s.id) }

func (w *work) holding(t *target, s subject) (*holding, error) {
	return holdings.Get(w.tx, t.holdingKey(s))
}

// openHolding gives only the id of one that was sealed with another site key.
func (w *work) openHolding(h *holding) Held {
	var opened handles
	if plain, err := w.Sealer.Open(h.Sealed); err == nil {
		_ = json.Unmarshal(plain, &opened) // we wrote it
	}
	return Held{ID: h.ID, Name: opened.Name, Ref: opened.Ref, Active: h.Active, Keys: opened.Keys}
}

func (w *work) sealHandles(h handles) []byte {
	plain, _ := json.Marshal(h) // texts only
	return w.Sealer.Seal(plain)
}

// digest is keyed, so that it tells nothing about someone who has been erased.
func (w *work) digest(t *target, e *TargetEntry) string {
	whole, _ := json.Marshal(e) // texts and numbers only
	for _, m := range e.Members {
		whole = append(append(whole, m.Ref...), 0)
	}
	return keyedText(w.Secret, "target entry", t.Form, hashOf(string(whole)), e.PasswordHash)
}

func (w *work) heldMembers(t *target, group string) ([]Held, error) {
	all, err := holdings.FindAll(w.tx, holdingsByGroup, store.Key(t.name, group))
	members := make([]Held, len(all))
	for i, h := range all {
		members[i] = w.openHolding(h)
	}
	return members, err
}

// rehold replaces a holding, and marks the groups whose members that changes. Either may be nil.
func (w *work) rehold(t *target, old, next *holding, urgent bool) error {
	var before, after []string
	var err error
	if old != nil {
		before = old.Groups
	}
	if next != nil {
		after, err = next.Groups, holdings.Put(w.tx, next)
	} else if old != nil {
		err = holdings.Delete(w.tx, holdings.Key(old))
	}
	same := false
	if len(before) > 0 && len(after) > 0 {
		a, b := w.openHolding(old), w.openHolding(next)
		same = a.Name == b.Name && a.Ref == b.Ref && a.Active == b.Active && maps.Equal(a.Keys, b.Keys)
	}
	for _, name := range with(slices.Clone(before), after...) {
		if !same || !slices.Contains(before, name) || !slices.Contains(after, name) {
			err = cmp.Or(err, w.markEntry(t, laneGroup, subject{EntryGroup, name}, urgentIf(urgent)))
		}
	}
	return err
}

// A numbering gives an account or a group its number. The one without a kind has the highest so far.
type numbering struct {
	Kind   EntryKind `json:"kind"`
	ID     string    `json:"id"`
	Number int       `json:"number"`
}

var numberings = store.Table[numbering]{
	Name: "numbers", Key: func(n *numbering) string { return subject{n.Kind, n.ID}.numberKey() }, Ascending: true,
}

func (s subject) numberKey() string { return store.Key(string(s.kind), s.id) }

// number returns 0 for what has not been taken for delivery yet.
func (w *work) number(t *target, s subject) (int, error) {
	if !t.Numbers {
		return 0, nil
	}
	n, err := numberings.Get(w.tx, s.numberKey())
	return cmp.Or(n, &numbering{}).Number, err
}

// giveNumbers runs when entries are taken for delivery, so that no other writer touches the counter.
func (w *work) giveNumbers(t *target, all []subject) error {
	if !t.Numbers || len(all) == 0 || all[0].kind == EntryUnit {
		return nil
	}
	highest, err := w.number(t, subject{})
	if err = cmp.Or(err, numberings.Prefetch(w.tx, mapped(all, subject.numberKey)...)); err != nil {
		return err
	}
	for _, s := range all {
		if n, err := w.number(t, s); err != nil {
			return err
		} else if n == 0 {
			highest++
			if err := numberings.Put(w.tx, &numbering{s.kind, s.id, highest}); err != nil {
				return err
			}
		}
	}
	return numberings.Put(w.tx, &numbering{Number: highest})
}

// dropNumber deletes the number of what no longer exists.
func (w *work) dropNumber(s subject) error {
	var exists bool
	var err error
	switch person, account := s.account(); s.kind {
	case EntryPerson:
		var d *dossier
		d, err = people.Get(w.tx, person)
		exists = d != nil && d.as(account) != nil
	case EntryGroup:
		var g *Group
		g, err = w.group(s.id)
		exists = g != nil || slices.ContainsFunc(slices.Collect(maps.Values(w.Targets)), func(t Target) bool { return t.DayGuests == s.id })
	}
	if exists || err != nil {
		return err
	}
	return numberings.Delete(w.tx, s.numberKey())
}

func mapped[T, U any](all []T, of func(T) U) []U {
	results := make([]U, len(all))
	for i, item := range all {
		results[i] = of(item)
	}
	return results
}
