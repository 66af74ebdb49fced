package registry

import (
	"cmp"
	"context"
)

// Sample is one person who stands for all that release rules are likely to treat alike.
type Sample struct {
	ID     string
	People int
}

// Samples groups those who can sign in by their roles, groups and entitlements, and by which
// attributes they have. It returns one of each group, those of the largest first.
func (r *Registry) Samples(ctx context.Context, by Actor) ([]Sample, error) {
	type member struct{ id, kind string }
	kinds := map[string]Sample{}
	err := eachPerson(ctx, r, by, r.store.View, func(w *work, d *dossier) (member, error) {
		if !r.Active(&d.Person) {
			return member{}, nil
		}
		f, err := w.facts(&d.Person)
		return member{d.ID, kindOf(f)}, err
	}, func(m member) {
		if s := kinds[m.kind]; m.id != "" {
			kinds[m.kind] = Sample{cmp.Or(s.ID, m.id), s.People + 1}
		}
	})
	return commonestFirst(kinds), err
}
