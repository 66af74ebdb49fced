package registry

import (
	"cmp"
	"slices"
	"strings"

	"pedell/registry/store"
)

// ChangeKind says what a record did.
type ChangeKind string

// The kinds of change.
const (
	// ChangeCreated made a new person, and ChangeLinked found one who was known.
	ChangeCreated ChangeKind = "created"
	ChangeLinked  ChangeKind = "linked"
	ChangeUpdated ChangeKind = "updated"
	// ChangeLeft is for someone whom the source no longer lists.
	ChangeLeft ChangeKind = "left"
	// ChangeWaiting put the record into the match queue.
	ChangeWaiting ChangeKind = "waiting"
	// ChangeOffered keeps the record for staff to pick.
	ChangeOffered ChangeKind = "offered"
	// ChangeUnmatched is for a record that can only enrich and finds nobody, or whose person was erased.
	ChangeUnmatched ChangeKind = "unmatched"
	ChangeNone      ChangeKind = "unchanged"
)

// Change is what one record did.
type Change struct {
	Kind ChangeKind `json:"change"`
	// Key is not kept with a run. Person has no ID for a record without one.
	Key    string        `json:"key,omitempty"`
	Person Mention       `json:"person,omitzero"`
	Fields []FieldChange `json:"fields,omitempty"`
	// Roles and Notes are in English, and hold no personal values.
	Roles []string `json:"roles,omitempty"`
	Notes []string `json:"notes,omitempty"`
}

// A step is the news about one key. Without a record, the source no longer has it.
type step struct {
	Key    string  `json:"key"`
	Digest string  `json:"digest,omitempty"`
	Record *Record `json:"record,omitempty"`
}

// feedActor is how [Event.Actor] begins for what a source did.
const feedActor = "feed:"

// apply carries out a step. No rule can stop it, since a run that is committed must come to its
// end: what cannot be done as the source wants is done otherwise, with a note.
func (w *work) apply(source string, s step) (Change, error) {
	c := Change{Kind: ChangeNone, Key: s.Key}
	l, err := links.Get(w.tx, store.Key(source, s.Key))
	switch {
	case err != nil || l == nil && s.Record == nil:
		return c, err
	case s.Record == nil:
		return c, w.withdraw(l, &c)
	case l != nil && l.Person != "" && w.changesHands(l, s.Record):
		return w.handOn(l, s)
	case l == nil:
		l = &link{Source: source}
		if w.Sources[source].Mode == ModePick {
			l.State = linkOffered
		}
	}
	formerUsername := l.Record.Username
	l.Record, l.Digest = *s.Record, s.Digest
	switch {
	case l.State == linkOffered && w.Sources[source].Mode == ModePick:
		c.Kind, c.Person.Name = ChangeOffered, l.Record.Name()
		return c, links.Put(w.tx, l)
	case l.Person == "":
		return w.place(l)
	}
	d, err := people.Get(w.tx, l.Person)
	if err != nil {
		return c, err
	}
	c.Kind = ChangeUpdated
	if l.Record.Username != formerUsername {
		if err := w.adoptUsername(d, l, &c); err != nil {
			return c, err
		}
	}
	if err := w.attach(d, l, &c); err != nil {
		return c, err
	}
	return c, w.suspectDuplicate(d, l, &c)
}

// place finds or makes the person for a record that has none.
func (w *work) place(l *link) (Change, error) {
	c := Change{Key: l.Record.Key, Person: Mention{Name: l.Record.Name()}}
	found, err := w.identify(l)
	if err == nil && l.State == linkWaiting {
		err = w.unqueue(l)
	}
	if err != nil {
		return c, err
	}
	switch {
	case found.person != nil:
		c.Kind, c.Notes = ChangeLinked, []string{found.reason}
		return c, w.attach(found.person, l, &c)
	case len(found.doubtful) > 0:
		c.Kind, c.Notes, l.State = ChangeWaiting, []string{found.doubtful[0].reason}, linkWaiting
		return c, cmp.Or(links.Put(w.tx, l), w.queue(l, found.doubtful))
	}
	if unwanted, err := w.unwanted(l); unwanted || err != nil {
		if c.Kind = ChangeUnmatched; len(l.Apart) > 0 {
			l.State = linkOffered // kept for the sake of the human's decision
			return c, cmp.Or(err, links.Put(w.tx, l))
		}
		return c, cmp.Or(err, links.Delete(w.tx, l.key()))
	}
	d := w.newDossier()
	c.Kind = ChangeCreated
	if err := cmp.Or(w.adoptUsername(d, l, &c), w.attach(d, l, &c)); err != nil || len(found.twins) == 0 {
		return c, err
	}
	c.Notes = append(c.Notes, "may be a duplicate: "+found.twins[0].reason)
	return c, w.queue(l, found.twins)
}

// unwanted reports whether a record that matches nobody must not become a person.
func (w *work) unwanted(l *link) (bool, error) {
	if w.Sources[l.Source].Mode == ModeEnrich {
		return true, nil
	}
	if len(w.running(&l.Record)) > 0 {
		return false, nil
	}
	erased, err := reservations.Get(w.tx, reservationKey(sourceKeyKind, l.key()))
	return erased != nil, err
}

// adoptUsername gives a person the username that their record has, if it is free.
func (w *work) adoptUsername(d *dossier, l *link, c *Change) error {
	wanted := l.Record.Username
	if wanted == "" || slices.Contains(d.usernames(), wanted) || w.Sources[l.Source].Mode == ModeEnrich {
		return nil
	}
	switch free, err := w.free(usernameKind, wanted, d); {
	case !free:
		c.Notes = append(c.Notes, "the source's username is, or was, someone else's")
		return err
	case d.Username == "":
		d.Username = wanted
		return nil
	}
	c.Fields = append(c.Fields, FieldChange{"username", d.Username, wanted})
	return w.rename(d, wanted)
}

// offerUsername is adoptUsername for a record that has been found to be about someone known. The
// source's replaces only one that a pattern made for another source, and that nobody can have used.
func (w *work) offerUsername(d *dossier, l *link, c *Change) error {
	wanted := l.Record.Username
	if wanted == "" || d.Username == "" || slices.Contains(d.usernames(), wanted) || w.Sources[l.Source].Mode == ModeEnrich {
		return nil
	}
	others, linksErr := w.linksOf(d)
	first, err := w.loginOf(d, "")
	switch err = cmp.Or(linksErr, err); {
	case err != nil:
		return err
	case first.credential != nil || first.keeper != nil || d.ByHand.FamilyName != "" || len(d.FormerUsernames) > 0 ||
		slices.ContainsFunc(others, func(other *link) bool { return other.Record.Username != "" }):
		c.Notes = append(c.Notes, "the source has another username, which takes a rename")
		return nil
	}
	return w.adoptUsername(d, l, c)
}

// attach makes a person agree with a record, and stores both.
func (w *work) attach(d *dossier, l *link, c *Change) error {
	if l.Person == "" {
		if err := w.offerUsername(d, l, c); err != nil {
			return err
		}
	}
	arrives := l.State != linkListed
	l.State, l.Person = linkListed, d.ID
	if err := w.dropTakenAddresses(d, l, c); err != nil {
		return err
	}
	for _, role := range l.Record.Roles {
		if u, err := w.unit(role.Unit); err != nil {
			return err
		} else if u == nil && role.Unit != "" {
			c.Notes = append(c.Notes, "added the unit "+role.Unit)
			if err := w.putUnit(Unit{ID: role.Unit, Name: role.Unit}); err != nil {
				return err
			}
		}
	}
	if err := w.addFeedGroups(l, c); err != nil {
		return err
	}
	source, by := w.Sources[l.Source], feedActor+l.Source
	vouched := slices.ContainsFunc(d.Checks, func(p RecordedCheck) bool { return p.By == by && p.Level == source.Proofing })
	if source.Proofing != "" && !vouched {
		d.Checks = append(d.Checks, RecordedCheck{Check{source.Proofing, "by the office behind " + l.Source}, by, w.today})
	}
	if arrives && c.Kind == ChangeUpdated {
		c.Notes = append(c.Notes, "is listed again")
	}
	if err := cmp.Or(links.Put(w.tx, l), w.follow(d, l, c)); err != nil || !source.Activate {
		return err
	}
	return w.invite(d, arrives || len(c.Roles) > 0)
}

// invite mails an activation link to someone who has just come and has never had a password.
func (w *work) invite(d *dossier, comes bool) error {
	if !comes || !w.SendsMail || d.recipient() == "" || !w.welcome(&d.Person) {
		return nil
	}
	l, err := w.loginOf(d, "")
	if err != nil || l.credential != nil || l.keeper != nil {
		return err
	}
	if sent, err := passwordLinks.FindAll(w.tx, passwordLinksByPerson, d.ID); len(sent) > 0 || err != nil {
		return err
	}
	_, err = w.mailLink(l, LinkActivation)
	return err
}

func (w *work) dropTakenAddresses(d *dossier, l *link, c *Change) error {
	for rec := &l.Record; ; {
		taken, err := w.takenAddress(d, rec.addresses())
		if taken == "" || err != nil {
			return err
		}
		c.Notes = with(c.Notes, "left out an address that is, or was, someone else's")
		rec.dropAddress(taken)
	}
}

// withdraw ends what a record gave.
func (w *work) withdraw(l *link, c *Change) error {
	if l.State == linkAbsent {
		return nil
	}
	if err := w.unqueue(l); err != nil || l.Person == "" {
		return cmp.Or(err, links.Delete(w.tx, l.key()))
	}
	d, err := people.Get(w.tx, l.Person)
	if err != nil {
		return err
	}
	c.Kind, l.State, l.Digest, l.Record.Roles = ChangeLeft, linkAbsent, "", nil
	if w.Sources[l.Source].Mode != ModeEnrich {
		return cmp.Or(links.Put(w.tx, l), w.follow(d, l, c))
	}
	// Its key may be a card's number, which goes to someone else next.
	l.State, l.Person = "", ""
	return cmp.Or(links.Delete(w.tx, l.key()), w.follow(d, l, c))
}

// follow brings a person into line with a link, stores them, and notes what changed.
func (w *work) follow(d *dossier, l *link, c *Change) error {
	key := SourceKey{l.Source, l.Record.Key, l.State == linkListed}
	d.Keys = slices.DeleteFunc(d.Keys, func(k SourceKey) bool { return k.Source == key.Source && k.Key == key.Key })
	if l.Person != "" {
		d.Keys = append(d.Keys, key)
		slices.SortFunc(d.Keys, func(a, b SourceKey) int { return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Key, b.Key)) })
	}
	all, err := w.linksBut(d, l)
	if err != nil {
		return err
	}
	before, groupsBefore := d.Details, d.FeedGroups
	c.Roles = w.reconcile(d, l)
	if err := w.compose(d, all); err != nil {
		return err
	}
	if c.Person = d.mention(); c.Kind != ChangeCreated {
		c.Fields = slices.Concat(c.Fields, before.changesTo(&d.Details), groupChanges(groupsBefore, d.FeedGroups))
	}
	detail := strings.Join(with(nil, slices.Concat([]string{fieldNames(c.Fields)}, c.Roles, c.Notes)...), "; ")
	if c.Kind == ChangeUpdated && detail == "" {
		c.Kind = ChangeNone
		return nil
	}
	return w.record(Event{Action: Action("feed." + c.Kind), Actor: feedActor + l.Source, Person: d.ID, Detail: shorten(detail)})
}

// suspectDuplicate asks a human if a record has come to name someone other than its person.
func (w *work) suspectDuplicate(d *dossier, l *link, c *Change) error {
	named, err := w.referenced(l)
	named = slices.DeleteFunc(named, func(other candidate) bool { return other.ID == d.ID })
	if err != nil || len(named) == 0 {
		return err
	}
	c.Kind, c.Notes = ChangeUpdated, append(c.Notes, "may be a duplicate: "+named[0].reason)
	return cmp.Or(w.unqueue(l), w.queue(l, named))
}
