package registry

import (
	"cmp"
	"maps"
	"slices"

	"pedell/registry/store"
)

// A key is a source's word for a person, but sources reuse keys, and a spreadsheet that is sorted
// by one column alone gives each key to someone else. An account must never follow its key there.

const strangerReason = "this key is known with other names and no equal date of birth; if the source has given it to " +
	"someone else, leave the record out of one run or retract it, and the match queue will then ask"

// changesHands reports whether a link's next record seems to be about another person.
func (w *work) changesHands(l *link, next *Record) bool {
	last := &l.Record
	if w.Sources[l.Source].Mode == ModeEnrich && (last.Username != next.Username || !maps.Equal(last.References, next.References)) {
		return true
	}
	if last.FamilyName == "" || next.FamilyName == "" || last.FamilyName == next.FamilyName ||
		last.BirthDate != "" && last.BirthDate == next.BirthDate {
		return false
	}
	// In any order, since offices swap the two names and put that right later.
	return !alike(wordsOf(last.GivenName, last.FamilyName, last.BirthName), wordsOf(next.GivenName, next.FamilyName, next.BirthName))
}

// refusedAsStranger reports whether a record would replace someone whom its source lists.
func (w *work) refusedAsStranger(l *link, next *Record) bool {
	return l.State == linkListed && w.Sources[l.Source].Mode != ModeEnrich && w.changesHands(l, next)
}

// handOn takes a key from its person. A record that only enriches then looks for its new person.
// For any other a human decides whether it is the same one after all.
func (w *work) handOn(l *link, s step) (Change, error) {
	holder, next := l.Person, &link{Source: l.Source, Record: *s.Record, Digest: s.Digest}
	if err := w.withdraw(l, &Change{}); err != nil {
		return Change{}, err
	}
	if l.Person == "" {
		return w.place(next)
	}
	d, err := people.Get(w.tx, holder)
	if err != nil {
		return Change{}, err
	}
	// The record is about to go, and the person keeps what only it said of them.
	for _, spec := range fieldSpecs {
		if text := *spec.at(&d.Details); text == *spec.at(&l.Record.Details) {
			*spec.at(&d.ByHand) = cmp.Or(*spec.at(&d.ByHand), text)
		}
	}
	d.ByHand.MailAliases = with(d.ByHand.MailAliases, l.Record.MailAliases...)
	d.Keys = slices.DeleteFunc(d.Keys, func(k SourceKey) bool { return store.Key(k.Source, k.Key) == l.key() })
	rest, err := w.linksOf(d)
	if err != nil {
		return Change{}, err
	}
	const reason = "same key, but other names"
	next.State = linkWaiting
	c := Change{Kind: ChangeWaiting, Key: s.Key, Person: Mention{Name: next.Record.Name()}, Notes: []string{reason}}
	return c, cmp.Or(w.compose(d, rest), links.Put(w.tx, next), w.queue(next, []candidate{{d, near, reason}}),
		w.record(Event{Action: "feed.unlink", Actor: feedActor + l.Source, Person: d.ID, Detail: reason}))
}
