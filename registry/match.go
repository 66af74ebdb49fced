package registry

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"pedell/registry/store"
)

// storedMatch is a question about one link.
type storedMatch struct {
	ID      string    `json:"id"`
	Link    string    `json:"link"`
	Created time.Time `json:"created"`
	// Reasons says for each candidate's id why they are one.
	Reasons map[string]string `json:"reasons"`
}

var (
	matchesByLink      = indexOn("link", func(m *storedMatch) string { return m.Link })
	matchesByCandidate = &store.Index[storedMatch]{Name: "candidate", Values: (*storedMatch).candidates}
	matches            = store.Table[storedMatch]{
		Name: "matches", Key: func(m *storedMatch) string { return m.ID },
		Indexes: []*store.Index[storedMatch]{matchesByLink, matchesByCandidate},
	}
)

func (m *storedMatch) candidates() []string { return slices.Sorted(maps.Keys(m.Reasons)) }

func (w *work) queue(l *link, candidates []candidate) error {
	m := &storedMatch{ID: w.newID(), Link: l.key(), Created: w.tx.Now(), Reasons: map[string]string{}}
	for _, c := range candidates {
		m.Reasons[c.ID] = c.reason
	}
	return matches.Put(w.tx, m)
}

func (w *work) unqueue(l *link) error { return deleteAll(w.tx, &matches, matchesByLink, l.key()) }

// Match is a record that may be about someone who is known, and waits for a human to say.
type Match struct {
	ID      string    `json:"id"`
	Created time.Time `json:"created"`
	Source  string    `json:"source"`
	Record  Record    `json:"record"`
	// Person is nil while the record has none. Otherwise the question is whether they are a duplicate.
	Person     *Person     `json:"person,omitempty"`
	Candidates []Duplicate `json:"candidates"`
}

func (w *work) describeMatch(m *storedMatch) (*Match, *link, error) {
	l, err := links.Get(w.tx, m.Link)
	if l == nil {
		return nil, nil, cmp.Or(err, notFound("the source no longer has the record of this match"))
	}
	match := &Match{ID: m.ID, Created: m.Created, Source: l.Source, Record: l.Record, Candidates: []Duplicate{}}
	if own, err := people.Get(w.tx, l.Person); err != nil {
		return nil, nil, err
	} else if own != nil {
		match.Person = &own.Person
	}
	for _, id := range m.candidates() {
		if d, err := people.Get(w.tx, id); err != nil {
			return nil, nil, err
		} else if d != nil {
			match.Candidates = append(match.Candidates, Duplicate{d.mention(), m.Reasons[id], &d.Person})
		}
	}
	return match, l, nil
}

func (w *work) needMatch(id string) (*Match, *link, error) {
	m, err := matches.Get(w.tx, id)
	if m == nil {
		return nil, nil, cmp.Or(err, notFound("there is no match %.100q; it may have been decided", id))
	}
	return w.describeMatch(m)
}

// Matches lists the match queue, oldest first.
func (r *Registry) Matches(ctx context.Context, by Actor, paging Paging) (Page[*Match], error) {
	return read(ctx, r, by, ReadOperations, func(w *work) (Page[*Match], error) {
		pages, err := newPager[*Match](paging)
		if err != nil {
			return Page[*Match]{}, err
		}
		return fill(pages, matches.Scan(w.tx, store.Range{}.After(pages.after)), func(m *storedMatch) (*Match, string, error) {
			match, _, err := w.describeMatch(m)
			return match, m.ID, err
		})
	})
}

// Match returns one entry of the match queue.
func (r *Registry) Match(ctx context.Context, by Actor, id string) (*Match, error) {
	return read(ctx, r, by, ReadOperations, func(w *work) (*Match, error) {
		match, _, err := w.needMatch(id)
		return match, err
	})
}

// LinkMatch decides that a waiting record is about a person, who need not be a candidate. If the
// record has a person already, [Registry.Merge] is what joins the two.
func (r *Registry) LinkMatch(ctx context.Context, by Actor, id, who string) (Change, error) {
	return write(ctx, r, by, Administer, func(w *work) (Change, error) {
		c := Change{Kind: ChangeLinked}
		match, l, err := w.needMatch(id)
		if err != nil {
			return c, err
		}
		if match.Person != nil {
			return c, refuse("this record is about %s already; merge the two people, or keep them apart", match.Person.Username)
		}
		d, err := w.find(who)
		if err != nil {
			return c, err
		}
		c.Key, d.Delegated = l.Record.Key, false
		l.keepApart(match, d.ID)
		err = cmp.Or(w.unqueue(l), w.record(Event{Action: "match.link", Person: d.ID, Detail: l.Source}), w.attach(d, l, &c))
		return c, err
	})
}

func (l *link) keepApart(match *Match, but string) {
	for _, c := range match.Candidates {
		if c.ID != but {
			l.Apart = with(l.Apart, c.ID)
		}
	}
}

// KeepApart decides that a record is about none of its candidates, and is never asked again. A
// waiting record then becomes a person of its own.
func (r *Registry) KeepApart(ctx context.Context, by Actor, id string) (Change, error) {
	return write(ctx, r, by, Administer, func(w *work) (c Change, _ error) {
		match, l, err := w.needMatch(id)
		if err != nil {
			return c, err
		}
		l.keepApart(match, "")
		if match.Person == nil {
			c, err = w.place(l)
		} else {
			c = Change{Kind: ChangeNone, Key: l.Record.Key}
			c.Person, err = w.mention(l.Person)
			err = cmp.Or(err, w.unqueue(l), links.Put(w.tx, l))
		}
		return c, cmp.Or(err, w.record(Event{Action: "match.apart", Person: c.Person.ID, Detail: l.Source}))
	})
}

// Unlink takes a source's record from a person whom it is not about, with the roles that it gave.
// The record then looks for its person again, among the others.
func (r *Registry) Unlink(ctx context.Context, by Actor, source, key string) (Change, error) {
	return write(ctx, r, by, Administer, func(w *work) (c Change, _ error) {
		l, err := links.Get(w.tx, store.Key(source, key))
		if l == nil || l.Person == "" {
			return c, cmp.Or(err, notFound("nobody has the key %.100q in the source %.100q", key, source))
		}
		d, err := people.Get(w.tx, l.Person)
		if err != nil {
			return c, err
		}
		d.Keys = slices.DeleteFunc(d.Keys, func(k SourceKey) bool { return k.Source == source && k.Key == key })
		d.Roles = slices.DeleteFunc(d.Roles, func(role Role) bool { return role.Source == source && role.SourceKey == key })
		if !d.listedBy(source) {
			d.Checks = slices.DeleteFunc(d.Checks, func(p RecordedCheck) bool { return p.By == feedActor+source })
		}
		rest, err := w.linksOf(d)
		if left, _ := w.layer(d, rest); err != nil || left.FamilyName == "" {
			return c, cmp.Or(err, refuse("this record is all that is known of %s, so it cannot be about someone else", d.Username))
		}
		err = cmp.Or(w.compose(d, rest), w.unqueue(l), w.record(Event{Action: "feed.unlink", Person: d.ID, Detail: source}))
		if err != nil || l.State == linkAbsent {
			return Change{Kind: ChangeUnmatched, Key: key}, cmp.Or(err, links.Delete(w.tx, l.key()))
		}
		l.State, l.Person, l.Apart = "", "", with(l.Apart, d.ID)
		return w.place(l)
	})
}

// replaceCandidate hands the matches in which one person is a candidate over to another or, for
// "", drops them from those. A question that has no candidate left is closed.
func (w *work) replaceCandidate(from, to string) error {
	affected, err := matches.FindAll(w.tx, matchesByCandidate, from)
	for _, m := range affected {
		if to != "" {
			m.Reasons[to] = cmp.Or(m.Reasons[to], m.Reasons[from])
		}
		delete(m.Reasons, from)
		err = cmp.Or(err, w.reconsider(m))
	}
	return err
}

func (w *work) reconsider(m *storedMatch) error {
	l, err := links.Get(w.tx, m.Link)
	if l == nil {
		return cmp.Or(err, matches.Delete(w.tx, m.ID))
	}
	if delete(m.Reasons, l.Person); len(m.Reasons) > 0 {
		return matches.Put(w.tx, m)
	}
	if l.Person == "" { // the next run places it anew
		err = links.Delete(w.tx, l.key())
	}
	return cmp.Or(err, matches.Delete(w.tx, m.ID))
}
