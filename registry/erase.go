package registry

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"

	"pedell/registry/store"
)

// Erase deletes a person with all their records, audit entries included. What stays is the hash
// of each of their usernames, addresses and keys, so that none goes to anyone else, that of each
// identifier that a service has, and an audit entry with their id.
func (r *Registry) Erase(ctx context.Context, by Actor, who string) error {
	err := r.do(ctx, by, Administer, func(w *work) error {
		d, err := w.find(who)
		if err != nil {
			return err
		}
		if w.by.self != nil && w.by.self.ID == d.ID {
			return refuse("you cannot erase yourself; ask another operator")
		}
		for _, role := range d.Roles {
			if _, fed := w.Sources[role.Source]; fed && role.Until.orNever() >= w.today {
				return refuse("the source %s still gives %s a role, and its next run would bring them back; "+
					"end it there first, and suspend them meanwhile", role.Source, d.Username)
			}
		}
		return w.erase(d, "")
	})
	if err != nil {
		return err
	}
	return r.scrub(ctx)
}

// A debt says that personal data was deleted and the store has not been scrubbed since.
type debt struct {
	ID string `json:"id"`
}

var scrubDebts = store.Table[debt]{Name: "scrub-debts", Key: func(*debt) string { return "scrub" }}

func (w *work) oweScrub() error { return scrubDebts.Put(w.tx, &debt{w.newID()}) }

// scrub does nothing unless it is owed. The debt outlives a failure, so the next call makes up for it.
func (r *Registry) scrub(ctx context.Context) error {
	owed := func(w *work) (*debt, error) { return scrubDebts.Get(w.tx, scrubDebts.Key(nil)) }
	paid, err := read(ctx, r, system, Administer, owed)
	if paid == nil {
		return err
	}
	if err := r.store.Scrub(ctx); err != nil {
		return fmt.Errorf("the records are deleted, but their old bytes may still be in the store's file: %w", err)
	}
	return r.do(ctx, system, Administer, func(w *work) error {
		if now, err := owed(w); now == nil || *now != *paid {
			return err
		}
		return scrubDebts.Delete(w.tx, scrubDebts.Key(nil))
	})
}

func (w *work) erase(d *dossier, why string) error {
	errs := []error{w.eraseOrigins(d), w.deletePerson(d), w.eraseFromFeeds(d), w.replaceCandidate(d.ID, ""), w.oweScrub()}
	for kind, held := range map[nameKind][]string{
		usernameKind: with(d.usernames(), d.FormerUsernames...),
		mailKind:     slices.DeleteFunc(with(d.addresses(), d.FormerMail...), func(a string) bool { return !w.issues(a) }),
	} {
		for _, name := range held {
			errs = append(errs, w.reserve(kind, name, ""))
		}
	}
	for _, id := range d.ids() {
		errs = append(errs,
			deleteRange(w.tx, &credentials, store.Prefix(id)),
			factorSets.Delete(w.tx, id),
			deleteAll(w.tx, &homeLinks, homeLinksByPerson, id),
			w.erasePairings(id),
			deleteRange(w.tx, &consents, store.Prefix(id)),
			deleteAll(w.tx, &applications, applicationsByPerson, id),
			deleteAll(w.tx, &evidence, evidenceByPerson, id),
			w.eraseSessions(id),
			w.eraseOwner(id),
			deleteAll(w.tx, &authorizations, authorizationsByHolder, id),
			deleteAll(w.tx, &passwordLinks, passwordLinksByPerson, id),
			w.eraseDeliveries(id),
			deleteAll(w.tx, &events, eventsByPerson, id),
		)
	}
	return cmp.Or(append(errs, w.record(Event{Action: "person.erase", Person: d.ID, Detail: why}))...)
}

// eraseFromFeeds removes a person's records, also from the runs that have not been applied and
// from the reports of bad rows.
func (w *work) eraseFromFeeds(d *dossier) error {
	all, err := w.linksOf(d)
	if err != nil {
		return err
	}
	for _, l := range all {
		err := cmp.Or(w.unqueue(l), links.Delete(w.tx, l.key()), w.reserve(sourceKeyKind, l.key(), ""), w.forgetStep(l.Source, l.Record.Key))
		if err != nil {
			return err
		}
	}
	states, err := collect(feedStates.Scan(w.tx, store.Range{}))
	for _, state := range states {
		before := len(state.Problems)
		state.Problems = slices.DeleteFunc(state.Problems, func(p Problem) bool {
			return slices.ContainsFunc(d.Keys, func(k SourceKey) bool { return k.Source == state.Name && k.Key == p.Key })
		})
		if err = cmp.Or(err, w.unquoteLatest(state)); len(state.Problems) < before {
			err = cmp.Or(err, feedStates.Put(w.tx, state))
		}
	}
	return err
}

// quotation also takes one that was cut short.
var quotation = regexp.MustCompile(`"(?:[^"\\]|\\.?)*(?:"|$)`)

// unquoted leaves out what a failure quotes from a file, which may be anyone's data.
func unquoted(reason string) string { return quotation.ReplaceAllLiteralString(reason, `"…"`) }

func (w *work) unquoteLatest(state *feedState) error {
	run, err := runs.Get(w.tx, state.Latest)
	if run == nil || run.Reason == unquoted(run.Reason) {
		return err
	}
	run.Reason = unquoted(run.Reason)
	return runs.Put(w.tx, run)
}

// forgetStep removes the news about a key from the run that is held or being applied.
func (w *work) forgetStep(source, key string) error {
	state, err := feedStates.Get(w.tx, source)
	if state == nil || state.Pending == "" {
		return err
	}
	for b, err := range batches.Scan(w.tx, store.Prefix(state.Pending)) {
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(b.Steps, func(s step) bool { return s.Key == key }); i >= 0 {
			b.Steps = slices.Delete(b.Steps, i, i+1)
			return batches.Put(w.tx, b)
		}
	}
	return nil
}

// erasureDay returns the day from which a person is to be erased, or "" if they are kept. Each of
// their roles must have a retention period, and each must be over.
func (w *work) erasureDay(d *dossier) (day Date) {
	if len(w.opening(&d.Person, w.today)) > 0 {
		return ""
	}
	if d.throwaway() {
		return w.lastOpen(d.Roles[0]).Add(w.Roles[d.Roles[0].Kind].Retention + 1)
	}
	keptFrom := func(last Date, period Days) Date {
		if period == 0 {
			return lastDate
		}
		return last.Add(period + 1)
	}
	if len(d.Roles) == 0 {
		if day = keptFrom(DateOf(d.Created, w.Zone), w.Accounts.Retention); slices.ContainsFunc(d.Keys, func(k SourceKey) bool { return k.Listed }) {
			return ""
		}
	}
	for _, role := range d.Roles {
		day = max(day, keptFrom(w.lastOpen(role), cmp.Or(w.Roles[role.Kind].Retention, w.Accounts.Retention)))
	}
	if day == lastDate {
		return ""
	}
	return day
}
