package registry

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"pedell/registry/store"
)

// Sample is one person who stands for all that release rules are likely to treat alike.
type Sample struct {
	ID     string
	People int
}

// Survey says whom [Registry.Samples] reads.
type Survey int

// The surveys. That of the newest takes, for each kind of role, the 100 who were entered last and can
// sign in, so its cost does not grow with the registry.
const (
	SurveyEverybody Survey = iota
	SurveyNewest
)

// A survey of the newest looks at up to newestRead holders of a role, to find newestWanted.
const newestWanted, newestRead = 100, 2000

// A sampled person who cannot sign in has no id.
type sampled struct{ id, kind string }

// Samples groups those who can sign in by their roles, groups and entitlements, and by which
// attributes they have. It returns one of each group, those of the largest first.
func (r *Registry) Samples(ctx context.Context, by Actor, survey Survey) ([]Sample, error) {
	kinds := map[string]Sample{}
	count := func(m sampled) {
		if s := kinds[m.kind]; m.id != "" {
			kinds[m.kind] = Sample{cmp.Or(s.ID, m.id), s.People + 1}
		}
	}
	if survey == SurveyEverybody {
		err := eachPerson(ctx, r, by, r.store.View, "", (*work).sample, count)
		return commonestFirst(kinds), err
	}
	return read(ctx, r, by, Administer, func(w *work) ([]Sample, error) {
		for _, role := range slices.Sorted(maps.Keys(w.Roles)) {
			if err := w.sampleNewest(role, count); err != nil {
				return nil, err
			}
		}
		return commonestFirst(kinds), nil
	})
}

func (w *work) sample(d *dossier) (sampled, error) {
	if !w.activeOn(&d.Person, w.today) {
		return sampled{}, nil
	}
	f, err := w.facts(&d.Person)
	return sampled{d.ID, kindOf(f)}, err
}

func (w *work) sampleNewest(role string, count func(sampled)) error {
	holders, found, seen := store.Prefix(roleTag, role), 0, 0
	holders.Reverse = true
	for entry, err := range people.Entries(w.tx, byTag, holders) {
		var d *dossier
		if err == nil {
			d, err = people.Get(w.tx, entry.Key)
		}
		var m sampled
		if d != nil {
			m, err = w.sample(d)
		}
		if count(m); m.id != "" {
			found++
		}
		if seen++; err != nil || found == newestWanted || seen == newestRead {
			return err
		}
	}
	return nil
}
