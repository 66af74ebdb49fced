package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry/store"
)

// Merged is the outcome of [Registry.Merge].
type Merged struct {
	Person *Person `json:"person"`
	// Moved are the services that knew only the duplicate. They go on getting its identifiers.
	Moved []string `json:"moved_services"`
	// Both are the services that knew both. They get those of the person who stays, and have to
	// join their two accounts themselves.
	Both []string `json:"shared_services"`
}

// Merge joins two records of one person. The one to keep gives the username and the password, and
// gets the duplicate's roles, keys, grants and addresses. The duplicate's id leads to it from then on.
func (r *Registry) Merge(ctx context.Context, by Actor, keep, duplicate string) (*Merged, error) {
	return write(ctx, r, by, Administer, func(w *work) (*Merged, error) {
		d, keepErr := w.find(keep)
		gone, goneErr := w.find(duplicate)
		if err := cmp.Or(keepErr, goneErr); err != nil {
			return nil, err
		}
		if d.ID == gone.ID {
			return nil, refuse("%s and %s are one person already", keep, duplicate)
		}
		if d.throwaway() || gone.throwaway() {
			return nil, refuse("a short-term or day account belongs to nobody in particular, and cannot be merged")
		}
		if err := w.checkKeeper(d, gone); err != nil {
			return nil, err
		}
		m := &Merged{Person: &d.Person, Moved: []string{}, Both: []string{}}
		for _, stage := range []func(d, gone *dossier) error{
			w.storeSectors, w.mergeOrigins, w.mergeRecords, w.mergeCredentials,
			func(d, gone *dossier) error { return w.mergeServices(d, gone, m) },
			w.mergeHomeLinks, w.mergeFactors, w.mergeMatches,
		} {
			if err := stage(d, gone); err != nil {
				return nil, err
			}
		}
		return m, w.record(Event{Action: "person.merge", Person: d.ID, Detail: "took in " + gone.ID})
	})
}

// vouchedAsWell reports whether the duplicate's ways into the account may carry over. Those of a
// record that a secretary prepared must not open one that a source or an operator made.
func vouchedAsWell(d, gone *dossier) bool { return d.Delegated || !gone.Delegated }

// checkKeeper refuses to hand an account in use to whoever holds a record that a delegate prepared.
func (w *work) checkKeeper(d, gone *dossier) error {
	inUse, err := w.hasPassword(gone)
	if err != nil || vouchedAsWell(gone, d) || !inUse && len(w.duties(&gone.Person)) == 0 {
		return err
	}
	return refuse("neither a feed nor an operator vouches for %s, whose holder would get the account of %s; keep %[2]s instead",
		d.Username, gone.Username)
}

func (w *work) mergeRecords(d, gone *dossier) error {
	// The other's roles could fill the gap that made a grant lapse.
	for _, each := range []*dossier{d, gone} {
		each.Grants = slices.DeleteFunc(each.Grants, func(g Grant) bool { return w.lapsed(&each.Person, g) })
	}
	d.Roles, d.Grants = append(d.Roles, gone.Roles...), append(d.Grants, gone.Grants...)
	d.foldSeats(w.today)
	d.Keys, d.Checks = append(d.Keys, gone.Keys...), append(d.Checks, gone.Checks...)
	d.Accounts = append(d.Accounts, gone.Accounts...)
	d.Absorbed = slices.Concat(d.Absorbed, gone.Absorbed, []absorbed{{gone.ID, gone.Subject, gone.Origins}})
	d.FormerUsernames, d.FormerMail = with(d.FormerUsernames, gone.FormerUsernames...), with(d.FormerMail, gone.FormerMail...)
	d.Suspended = d.Suspended || gone.Suspended
	if gone.UsePolicy.Time.After(d.UsePolicy.Time) {
		d.UsePolicy = gone.UsePolicy
	}
	for _, spec := range fieldSpecs {
		takesLinks := spec.name == FieldHomeMail || spec.name == FieldMail && !w.issues(strings.ToLower(gone.Mail))
		if own := spec.at(&d.ByHand); *spec.at(&d.Details) == "" && spec.name != "particle" && (!takesLinks || vouchedAsWell(d, gone)) {
			*own = *spec.at(&gone.ByHand)
		}
	}
	for name, values := range gone.ByHand.Attributes {
		if d.ByHand.Attributes == nil {
			d.ByHand.Attributes = map[attributes.Name][]string{}
		}
		if d.ByHand.Attributes[name] == nil {
			d.ByHand.Attributes[name] = values
		}
	}
	// Mail to either's addresses must go on arriving, whichever ends up as the main one.
	d.ByHand.MailAliases = with(d.ByHand.MailAliases, gone.ByHand.MailAliases...)
	for _, address := range with(d.addresses(), gone.addresses()...) {
		if w.issues(address) {
			d.ByHand.MailAliases = with(d.ByHand.MailAliases, address)
		}
	}
	all, err := w.linksOf(d)
	for _, l := range all {
		l.Person = d.ID
		err = cmp.Or(err, links.Put(w.tx, l))
	}
	return cmp.Or(err, w.deletePerson(gone), w.retireUsername(d, gone.Username), w.compose(d, all))
}

func (w *work) mergeCredentials(d, gone *dossier) error {
	for _, account := range gone.accountIDs() {
		theirs, theirErr := w.loginOf(gone, account)
		own, ownErr := w.loginOf(d, account)
		err := cmp.Or(theirErr, ownErr, credentials.Delete(w.tx, credentialKey(gone.ID, account)))
		if c := theirs.credential; err == nil && c != nil && own.credential == nil && vouchedAsWell(d, gone) {
			c.Person = d.ID
			err = w.putCredential(c)
		}
		if err != nil {
			return err
		}
	}
	if d.Suspended {
		if err := w.endSessions(d.ID, ""); err != nil {
			return err
		}
	}
	return cmp.Or(w.endSessions(gone.ID, ""), deleteAll(w.tx, &passwordLinks, passwordLinksByPerson, gone.ID))
}

// storeSectors stores the pairings from which clients have taken their identifiers. A sector then counts
// as one service, which has met whomever one of its clients has.
func (w *work) storeSectors(d, gone *dossier) error {
	for _, each := range []*dossier{d, gone} {
		all, err := collect(pairings.Scan(w.tx, store.Prefix(each.ID)))
		for _, p := range all {
			if err != nil || p.Of == "" {
				continue
			}
			var first *pairing
			if first, err = w.pairing(each, p.Of); err == nil {
				err = pairings.Put(w.tx, first)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *work) mergeServices(d, gone *dossier, m *Merged) error {
	ours, ourErr := collect(pairings.Scan(w.tx, store.Prefix(d.ID)))
	theirs, err := collect(pairings.Scan(w.tx, store.Prefix(gone.ID)))
	if err = cmp.Or(ourErr, err); err != nil {
		return err
	}
	for _, p := range theirs {
		own, err := pairings.Get(w.tx, store.Key(d.ID, p.Service))
		if own == nil && err == nil && slices.ContainsFunc(ours, func(our *pairing) bool { return our.Service == p.Of }) {
			own, err = w.pairing(d, p.Service)
		}
		if err = cmp.Or(err, pairings.Delete(w.tx, pairings.Key(p))); err != nil {
			return err
		}
		if own != nil {
			own.Former, m.Both = with(own.Former, with(p.Former, p.current()...)...), append(m.Both, p.Service)
			err = pairings.Put(w.tx, own)
		} else {
			m.Moved = append(m.Moved, p.Service)
			err = w.movePairing(p, d, gone)
		}
		if err != nil {
			return err
		}
	}
	return deleteRange(w.tx, &consents, store.Prefix(gone.ID))
}

func (w *work) movePairing(p *pairing, d, gone *dossier) error {
	c, err := consents.Get(w.tx, pairings.Key(p))
	if c != nil {
		c.Person = d.ID
		err = consents.Put(w.tx, c)
	}
	p.Person, p.Subject, p.Username = d.ID, cmp.Or(p.Subject, gone.Subject), cmp.Or(p.Username, gone.Username)
	held := &reservation{Hash: reservationKey(usernameKind, p.Username), Person: d.ID, Since: w.today, InUse: true}
	return cmp.Or(err, pairings.Put(w.tx, p), reservations.Put(w.tx, held))
}

// mergeMatches closes the questions that the merge has answered.
func (w *work) mergeMatches(d, gone *dossier) error {
	if err := w.replaceCandidate(gone.ID, d.ID); err != nil {
		return err
	}
	about, err := matches.FindAll(w.tx, matchesByCandidate, d.ID)
	for _, m := range about {
		err = cmp.Or(err, w.reconsider(m))
	}
	return err
}
