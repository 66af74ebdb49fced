package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry/store"
)

// An origin is the value from which an earlier identity provider computed a person's identifiers,
// such as their username. It is pinned to the person before it can change or be used, and reserved
// for them for good. So their identifiers outlast a rename, and nobody who gets the value later has them.

// IdentifierRules say how to reproduce an earlier identity provider's identifiers. With the zero
// value all identifiers are random.
type IdentifierRules struct {
	// Source is the attribute behind Persistent and Targeted, and PairwiseSource that behind Pairwise.
	Source, PairwiseSource attributes.Name
	// Persistent and Pairwise are set if Source is. Targeted is set if eduPersonTargetedID has a formula of its own.
	Persistent, Pairwise, Targeted attributes.Computation
	// PairwiseApart says that pairwise-id never followed the stored NameID.
	PairwiseApart bool
	// SubjectSource, if set, is the attribute whose value is the left part of subject-id.
	SubjectSource attributes.Name
	// CreatedUntil, if set, is the last day on which people whom the earlier provider knew were entered.
	CreatedUntil Date
}

func (r *IdentifierRules) sources() []attributes.Name {
	if r.Source == "" && r.SubjectSource == "" {
		return nil
	}
	return with(nil, r.Source, r.PairwiseSource, r.SubjectSource)
}

func originKind(source attributes.Name) nameKind { return nameKind("origin:" + source) }

// Why someone has no origin.
const (
	originNewcomer   = "entered after identifiers.created_until, or by someone other than an operator or a feed"
	originLacking    = "has no value, or several"
	originReassigned = "the value is or was someone else's"
)

// newcomer reports whether a person's names and values prove nothing about who they were to the
// earlier provider.
func (w *work) newcomer(d *dossier) bool {
	return d.Delegated || DateOf(d.Created, w.Zone) > w.Identifiers.CreatedUntil.orNever()
}

// sourceValue returns what a person has of an attribute today, if that is one value.
func (w *work) sourceValue(d *dossier, source attributes.Name) string {
	values := w.Policy.Values(attributes.Person{
		ID: d.ID, Username: d.Username, GivenName: d.GivenName, FamilyName: d.Surname(), Mail: d.Mail, Stored: d.values(),
	}, source)
	if len(values) != 1 {
		return ""
	}
	return values[0]
}

// origin returns a person's origin or, with lack set, the value that they cannot have as one.
func (w *work) origin(d *dossier, source attributes.Name) (value, lack string, _ error) {
	if pinned := d.Origins[source]; pinned != "" {
		return pinned, "", nil
	}
	if value = w.sourceValue(d, source); value == "" {
		return "", originLacking, nil
	}
	if w.newcomer(d) {
		return value, originNewcomer, nil
	}
	folded := strings.ToLower(value)
	keys := []string{reservationKey(originKind(source), folded), reservationKey(mailKind, folded)}
	if left, _, _ := strings.Cut(folded, "@"); left == d.Username {
		keys = append(keys, reservationKey(usernameKind, left))
	}
	for _, key := range keys {
		if held, err := reservations.Get(w.tx, key); err != nil || held != nil && !slices.Contains(d.ids(), held.Person) {
			return value, originReassigned, err
		}
	}
	return value, "", nil
}

// pin gives d the origins that it lacks from a version of the same person, and reports whether
// that changed d.
func (w *work) pin(d, version *dossier) (changed bool, _ error) {
	for _, source := range w.Identifiers.sources() {
		if d.Origins[source] != "" {
			continue
		}
		value, lack, err := w.origin(version, source)
		kind, folded := originKind(source), strings.ToLower(value)
		switch {
		case err != nil:
		case lack == "":
			if d.Origins == nil {
				d.Origins = map[attributes.Name]string{}
			}
			d.Origins[source], changed, err = value, true, w.reserve(kind, folded, d.ID)
		case lack == originReassigned: // the name's own reservation will pass to its new holder
			var held *reservation
			if held, err = reservations.Get(w.tx, reservationKey(kind, folded)); held == nil && err == nil {
				err = w.reserve(kind, folded, "")
			}
		}
		if err != nil {
			return false, err
		}
	}
	return changed, nil
}

// pinBeforeChange is for a person who is about to be stored. What they had until now comes first.
func (w *work) pinBeforeChange(d *dossier) error {
	if !slices.ContainsFunc(w.Identifiers.sources(), func(source attributes.Name) bool { return d.Origins[source] == "" }) {
		return nil
	}
	stored, err := people.Get(w.tx, d.ID)
	if stored != nil {
		_, err = w.pin(d, stored)
	}
	if err == nil {
		_, err = w.pin(d, d)
	}
	return err
}

// pinStored pins the origins of a person who does not change otherwise.
func (w *work) pinStored(d *dossier) error {
	if changed, err := w.pin(d, d); !changed {
		return err
	}
	return people.Put(w.tx, d)
}

// mergeOrigins must come before the records are merged.
func (w *work) mergeOrigins(d, gone *dossier) error {
	_, ownErr := w.pin(d, d)
	_, theirErr := w.pin(gone, gone)
	_, err := w.pin(d, gone)
	return cmp.Or(ownErr, theirErr, err)
}

// eraseOrigins leaves them reserved for nobody.
func (w *work) eraseOrigins(d *dossier) error {
	_, err := w.pin(d, d)
	for source, values := range d.allOrigins() {
		for _, value := range values {
			err = cmp.Or(err, w.reserve(originKind(source), strings.ToLower(value), ""))
		}
	}
	return err
}

// allOrigins has those of merged records too.
func (d *dossier) allOrigins() map[attributes.Name][]string {
	all := map[attributes.Name][]string{}
	for _, record := range slices.Concat([]absorbed{{Origins: d.Origins}}, d.Absorbed) {
		for source, value := range record.Origins {
			all[source] = with(all[source], value)
		}
	}
	return all
}

// newPairing returns the identifiers for a service that has not met the person here.
func (w *work) newPairing(d *dossier, service string) (*pairing, error) {
	p, err := w.computePairing(d, service)
	if err != nil || w.Identifiers.Source == "" {
		return p, err
	}
	// An imported identifier is someone's who has a stored pairing, or is nobody's any more.
	for _, value := range p.current() {
		if imported, err := reservations.Get(w.tx, identifierKey(importedKind, service, value)); imported != nil || err != nil {
			p.randomize(d)
			return p, err
		}
	}
	return p, nil
}

func (p *pairing) randomize(d *dossier) {
	p.Value, p.Persistent, p.Targeted = attributes.DerivePairwise(d.Seed, p.Service), "", ""
}

func (w *work) computePairing(d *dossier, service string) (*pairing, error) {
	rules, p := &w.Identifiers, &pairing{Person: d.ID, Service: service}
	p.randomize(d)
	_, isClient := ClientOf(service)
	for _, source := range rules.sources() {
		value, lack, err := w.origin(d, source)
		if err != nil {
			return nil, err
		} else if lack != "" {
			continue
		}
		if left := strings.TrimSuffix(value, "@"+w.Policy.Scope()); source == rules.SubjectSource && attributes.FitsSubject(left) {
			p.Subject = left
		}
		if source == rules.Source && !isClient {
			if p.Persistent = rules.Persistent(service, value); rules.Targeted != nil {
				p.Targeted = rules.Targeted(service, value)
			}
		}
		if source == rules.PairwiseSource && !isClient {
			p.Value = rules.Pairwise(service, value)
		}
	}
	return p, nil
}

// Pinned is the outcome of [Registry.PinIdentifiers].
type Pinned struct {
	// People counts those whose identifiers are computed, and Random names the others.
	People int        `json:"people"`
	Random []Unpinned `json:"random"`
}

// Unpinned is someone who gets random identifiers in place of those from an attribute.
type Unpinned struct {
	Username string          `json:"username"`
	Source   attributes.Name `json:"source"`
	Reason   string          `json:"reason"`
}

// identifierBatch is how many people, or pairs of a person and a service, one transaction takes.
const identifierBatch = 500

func (r *Registry) transaction(dryRun bool) transact {
	if dryRun {
		return r.store.Rehearse
	}
	return r.store.Update
}

// eachPerson visits everybody whose id comes after one, a batch to a transaction. It passes on the results of
// those that are committed, since a transaction may run twice.
func eachPerson[T any](ctx context.Context, r *Registry, by Actor, run transact, after string,
	visit func(*work, *dossier) (T, error), use func(T),
) error {
	for {
		var last string
		results, err := within(ctx, run, r, by, Administer, func(w *work) (results []T, _ error) {
			for d, err := range people.Scan(w.tx, store.Range{}.After(after)) {
				if err != nil {
					return nil, err
				}
				result, err := visit(w, d)
				if results, last = append(results, result), d.ID; err != nil || len(results) == identifierBatch {
					return results, err
				}
			}
			return results, nil
		})
		for _, result := range results {
			use(result)
		}
		if after = last; len(results) < identifierBatch {
			return err
		}
	}
}

func (w *work) needSources() error {
	if w.Identifiers.sources() == nil {
		return refuse("this site's identifiers are random; set identifiers.compute or identifiers.subject_source first")
	}
	return nil
}

func (w *work) unpinned(d *dossier) (all []Unpinned, _ error) {
	for _, source := range w.Identifiers.sources() {
		value, lack, err := w.origin(d, source)
		if left := strings.TrimSuffix(value, "@"+w.Policy.Scope()); lack == "" && source == w.Identifiers.SubjectSource && !attributes.FitsSubject(left) {
			lack = "only up to 127 letters, digits, = and - make a subject-id"
		}
		if err != nil {
			return nil, err
		} else if lack != "" {
			all = append(all, Unpinned{d.Username, source, lack})
		}
	}
	return all, nil
}

func (p *Pinned) add(random []Unpinned) {
	if p.Random = append(p.Random, random...); len(random) == 0 {
		p.People++
	}
}

// PinIdentifiers pins everybody's origins now. Of two people with one value, the one who was entered first gets it.
func (r *Registry) PinIdentifiers(ctx context.Context, by Actor) (*Pinned, error) {
	if err := r.do(ctx, by, Administer, func(w *work) error {
		return cmp.Or(w.needSources(), w.record(Event{Action: "identifier.pin"}))
	}); err != nil {
		return nil, err
	}
	pinned := &Pinned{Random: []Unpinned{}}
	return pinned, eachPerson(ctx, r, by, r.store.Update, "", func(w *work, d *dossier) ([]Unpinned, error) {
		if err := w.pinStored(d); err != nil {
			return nil, err
		}
		return w.unpinned(d)
	}, pinned.add)
}

// RepinIdentifiers pins a person's origins anew, after a wrong value was put right. The services
// that have met them keep what they got, and the wrong value is free for whoever has it.
func (r *Registry) RepinIdentifiers(ctx context.Context, by Actor, who string) (*Pinned, error) {
	return write(ctx, r, by, Administer, func(w *work) (*Pinned, error) {
		d, err := w.find(who)
		if err = cmp.Or(w.needSources(), err); err != nil {
			return nil, err
		}
		met, err := collect(pairings.Scan(w.tx, store.Prefix(d.ID)))
		for _, p := range met { // whoever gets the wrong value must not get what was computed from it
			for _, value := range p.current() {
				err = cmp.Or(err, w.reserveIdentifier(importedKind, p.Service, value))
			}
		}
		for source, value := range d.Origins {
			err = cmp.Or(err, reservations.Delete(w.tx, reservationKey(originKind(source), strings.ToLower(value))))
		}
		d.Origins = nil
		_, pinErr := w.pin(d, d)
		random, readErr := w.unpinned(d)
		pinned := &Pinned{Random: []Unpinned{}}
		pinned.add(random)
		return pinned, cmp.Or(err, pinErr, readErr, people.Put(w.tx, d), w.record(Event{Action: "identifier.pin", Person: d.ID}))
	})
}
