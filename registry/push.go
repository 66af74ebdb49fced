package registry

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"pedell/registry/store"
)

// Push takes a source's rows about one person, between its snapshots or in their place.
func (r *Registry) Push(ctx context.Context, by Actor, name string, rows []Record) (Change, error) {
	return write(ctx, r, by, RunFeeds, func(w *work) (Change, error) {
		source, err := w.feedable(name)
		if err != nil {
			return Change{}, err
		}
		records, problems, err := w.combine(source, slices.Clone(rows), nil)
		switch {
		case err != nil:
			return Change{}, err
		case len(problems) > 0:
			return Change{}, refuse("%s", problems[0].Reason)
		case len(records) != 1:
			return Change{}, refuseField("key", "send the rows of one person at a time; these have %d keys", len(records))
		}
		rec := slices.Collect(maps.Values(records))[0]
		if l, err := links.Get(w.tx, store.Key(name, rec.Key)); err != nil || l != nil && w.refusedAsStranger(l, rec) {
			return Change{}, cmp.Or(err, refuseField("key", "%s", strangerReason))
		}
		return w.pushed(name, step{Key: rec.Key, Digest: rec.digest(w.settingsDigest()), Record: rec})
	})
}

// Retract says that a source no longer has the record with this key.
func (r *Registry) Retract(ctx context.Context, by Actor, name, key string) (Change, error) {
	return write(ctx, r, by, RunFeeds, func(w *work) (Change, error) {
		if _, err := w.feedable(name); err != nil {
			return Change{}, err
		}
		if l, err := links.Get(w.tx, store.Key(name, key)); l == nil {
			return Change{}, cmp.Or(err, notFound("the source %s has no record with the key %.100q", name, key))
		}
		return w.pushed(name, step{Key: key})
	})
}

// pushed applies a step that is newer than any in a pending run. A token for feeds learns whom it
// concerns, but not the values that other sources gave.
func (w *work) pushed(name string, s step) (Change, error) {
	if err := w.forgetStep(name, s.Key); err != nil {
		return Change{}, err
	}
	c, err := w.apply(name, s)
	if !w.by.Everywhere(ReadPeople) {
		c.Fields, c.Person.Name = c.anonymous().Fields, ""
	}
	return c, err
}

// Offer is a record that staff can pick. It shows only what it takes to choose.
type Offer struct {
	Key   string `json:"key"`
	Name  string `json:"name"`
	Roles []Role `json:"roles"`
}

// PickFeeds returns the names of the feeds whose records are picked.
func (r *Registry) PickFeeds() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(r.Sources)), func(name string) bool { return r.Sources[name].Mode != ModePick })
}

// Offers lists a feed's records that have not been picked and lie in the actor's units. The query
// may be empty, a key, or the beginnings of names.
func (r *Registry) Offers(ctx context.Context, by Actor, name, query string, paging Paging) (Page[Offer], error) {
	return read(ctx, r, by, EnterPeople, func(w *work) (Page[Offer], error) {
		pages, err := newPager[Offer](paging)
		if err = cmp.Or(err, w.requirePickFeed(name)); err != nil {
			return Page[Offer]{}, err
		}
		words := wordsOf(query)
		return fill(pages, links.Scan(w.tx, store.Prefix(name).After(pages.after)), func(l *link) (Offer, string, error) {
			rec := &l.Record
			entry := nameEntry{terms: strings.Join(wordsOf(rec.Name()), " ")}
			found := rec.Key == strings.TrimSpace(query) || !slices.ContainsFunc(words, func(word string) bool { return entry.firstWith(word) == "" })
			if mine, err := w.mayPick(l); !mine || !found {
				return Offer{}, "", err
			}
			return Offer{rec.Key, rec.Name(), append([]Role{}, rec.Roles...)}, l.key(), nil
		})
	})
}

func (w *work) requirePickFeed(name string) error {
	source, err := w.source(name)
	if err == nil && source.Mode != ModePick {
		return refuse("the feed %s takes all its records, so there is nothing to pick", name)
	}
	return err
}

func (w *work) mayPick(l *link) (bool, error) {
	if l == nil || l.State != linkOffered {
		return false, nil
	}
	for _, role := range l.Record.Roles {
		if reached, err := w.reaches(EnterPeople, role.Unit); reached || err != nil {
			return reached, err
		}
	}
	return w.by.Everywhere(EnterPeople), nil
}

// Pick imports one record of a feed whose records are picked. Runs keep it fresh from then on.
func (r *Registry) Pick(ctx context.Context, by Actor, name, key string) (Change, error) {
	return write(ctx, r, by, EnterPeople, func(w *work) (Change, error) {
		l, err := links.Get(w.tx, store.Key(name, key))
		if err = cmp.Or(err, w.requirePickFeed(name)); err != nil {
			return Change{}, err
		}
		if mine, err := w.mayPick(l); !mine {
			return Change{}, cmp.Or(err, notFound("the feed %s offers you no record with the key %.100q", name, key))
		}
		c, err := w.place(l)
		if err == nil && c.Kind == ChangeLinked {
			var d *dossier
			if d, err = people.Get(w.tx, c.Person.ID); err == nil {
				err = w.mayTouch(d)
			}
		}
		if !w.by.Everywhere(ReadPeople) {
			c.Fields = c.anonymous().Fields // as in pushed
		}
		return c, cmp.Or(err, w.record(Event{Action: "feed.pick", Person: c.Person.ID, Detail: name}))
	})
}
