package registry

import (
	"maps"
	"slices"

	"pedell/registry/store"
)

// An identification is the outcome of searching for the person behind a record.
type identification struct {
	// person is set if the match is sure, and reason then says why.
	person *dossier
	reason string
	// doubtful are those whom a human has to look at before the record has a person.
	doubtful []candidate
	// twins agree in everything, but the same source lists them under another key. The source is
	// believed, and a human is asked afterwards.
	twins []candidate
}

// identify searches by cross-reference, and then by the identifying data.
func (w *work) identify(l *link) (found identification, err error) {
	candidates, err := w.referenced(l)
	if err == nil && len(candidates) == 0 && l.Record.FamilyName != "" {
		candidates, err = w.lookalikes(&l.Record.Details)
		candidates = slices.DeleteFunc(candidates, func(c candidate) bool {
			twin := c.listedBy(l.Source)
			if twin && c.likeness == same && !l.keptApart(c.dossier) {
				found.twins = append(found.twins, c)
			}
			return twin || l.keptApart(c.dossier)
		})
		for i := range candidates {
			candidates[i].doubt(l)
			candidates[i].doubtDelegated()
		}
	}
	sure := slices.DeleteFunc(slices.Clone(candidates), func(c candidate) bool { return c.likeness != same })
	// Namesakes without a date of birth are too common to cast doubt on a full match.
	rivals := slices.ContainsFunc(candidates, func(c candidate) bool { return c.likeness == near })
	if len(sure) == 1 && !rivals {
		return identification{person: sure[0].dossier, reason: sure[0].reason}, err
	}
	found.doubtful = candidates
	return found, err
}

func (d *dossier) listedBy(source string) bool {
	return slices.ContainsFunc(d.Keys, func(k SourceKey) bool { return k.Source == source && k.Listed })
}

func (l *link) keptApart(d *dossier) bool {
	return slices.ContainsFunc(d.ids(), func(id string) bool { return slices.Contains(l.Apart, id) })
}

// doubt demotes a match by identifying data that other facts speak against.
func (c *candidate) doubt(l *link) {
	if c.likeness != same {
		return
	}
	for source, key := range l.Record.References {
		if c.listedBy(source) && !slices.Contains(c.Keys, SourceKey{source, key, true}) {
			c.likeness, c.reason = near, c.reason+", but another key in "+source
			return
		}
	}
}

// doubtDelegated stops a secretary from preparing an account for someone whom a source is about to
// bring, and warns the human who decides.
func (c *candidate) doubtDelegated() {
	if c.Delegated {
		c.likeness, c.reason = min(c.likeness, near), c.reason+", as entered by hand in a unit"
	}
}

// referenced returns those whom the record names by a key or a username, and those whose own
// records name it. A reference can be mistyped, so it is sure only if the data do not speak against it.
func (w *work) referenced(l *link) (found []candidate, _ error) {
	add := func(d *dossier, reason string) {
		if d == nil || l.keptApart(d) || slices.ContainsFunc(found, func(c candidate) bool { return c.ID == d.ID }) {
			return
		}
		c, rec := candidate{d, same, reason}, &l.Record
		given, family := sharedNames(&rec.Details, &d.Details)
		sameDate := rec.BirthDate != "" && rec.BirthDate == d.BirthDate
		switch {
		case rec.BirthDate != "" && d.BirthDate != "" && !sameDate:
			c.likeness, c.reason = near, reason+", but another date of birth"
		case rec.FamilyName != "" && rec.GivenName != "" && !given && (!family || !sameDate):
			c.likeness, c.reason = near, reason+", but other names"
		case rec.FamilyName != "" && !family && !sameDate:
			c.likeness, c.reason = near, reason+", but another family name"
		}
		found = append(found, c)
	}
	others, err := links.FindAll(w.tx, linksByReference, l.key())
	if err != nil {
		return nil, err
	}
	for _, source := range slices.Sorted(maps.Keys(l.Record.References)) {
		other, err := links.Get(w.tx, store.Key(source, l.Record.References[source]))
		if err != nil {
			return nil, err
		}
		others = with(others, other)
	}
	for _, other := range others {
		d, err := people.Get(w.tx, other.Person)
		if err != nil {
			return nil, err
		}
		add(d, "cross-reference with "+other.Source)
	}
	d, err := people.Find(w.tx, byUsername, l.Record.Username)
	byKey := len(found)
	add(d, "same username")
	// The patterns make usernames foreseeable. A source that only enriches has copied them from us.
	if len(found) > byKey && w.Sources[l.Source].Mode != ModeEnrich {
		found[byKey].doubtDelegated()
	}
	return found, err
}
