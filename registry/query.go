package registry

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"time"

	"pedell/attributes"
	"pedell/registry/store"
)

// ActionQuery is a service's question about someone who is not there.
const ActionQuery Action = "service.query"

// Why [Registry.AnswerQuery] may refuse. Only the first says that nobody is behind the identifier.
var (
	ErrUnknownIdentifier = errors.New("nobody has this identifier")
	ErrNotTold           = errors.New("this service is not told about the person")
	ErrTooManyQueries    = errors.New("too many queries; go more slowly")
	// errNoPeople keeps a server that has lost its store from telling services that everybody has left.
	errNoPeople = errors.New("the registry holds no people")
)

var queriesPerService = limit{"query", 3000, 20 * time.Millisecond}

// Query asks about the person whom an authenticated service knows by a persistent identifier.
type Query struct {
	Request    Request
	Address    netip.Addr
	Service    attributes.Service
	Identifier string
	// Wanted, unless it is nil, names the only attributes to answer with, each with the only values
	// if it has any.
	Wanted map[attributes.Name][]string
}

// AnswerQuery returns what policy and the stored consent allow of a person, and records that. Of
// someone who cannot sign in it gives the status alone. It may also fail with [ErrAnswered].
func (r *Registry) AnswerQuery(ctx context.Context, q Query) (released []attributes.Released, _ error) {
	var refusal error // not returned from the transaction, which would undo the charge
	attempt := func(counters []counter, candidate string) error {
		return r.store.Update(ctx, func(tx *store.Tx) error {
			if allowed, err := charge(tx, counters); !allowed {
				return cmp.Or(err, ErrTooManyQueries)
			}
			var err error
			released, refusal, err = r.begin(tx).answerQuery(q, candidate)
			return err
		})
	}
	err := attempt([]counter{r.counter(queriesPerService, q.Service.ID)}, "")
	if err == nil && errors.Is(refusal, ErrUnknownIdentifier) && r.Identifiers.Source != "" {
		var candidate string
		if candidate, err = r.computedFor(ctx, q.Service.ID, q.Identifier); candidate != "" {
			err = attempt(nil, candidate)
		}
	}
	if err = cmp.Or(err, refusal); err != nil {
		return nil, err
	}
	return released, nil
}

// answerQuery also looks at a candidate, who may have the identifier without a stored pairing.
func (w *work) answerQuery(q Query, candidate string) (_ []attributes.Released, refusal, err error) {
	if done, err := answers.Get(w.tx, q.Request.key()); done != nil || err != nil {
		return nil, ErrAnswered, err
	}
	d, refusal, err := w.queried(q.Service.ID, q.Identifier, candidate)
	if refusal != nil || err != nil {
		return nil, refusal, err
	}
	e := Event{Action: ActionQuery, Service: q.Service.ID, Address: q.Address}
	profile := &Profile{Facts: attributes.Person{Status: attributes.StatusDeleted}}
	met := false
	if d != nil {
		p, pairingErr := w.pairing(d, q.Service.ID)
		if profile, err = w.profile(d, "", q.Service.ID); err != nil || pairingErr != nil {
			return nil, nil, cmp.Or(err, pairingErr)
		}
		e.Person, met = d.ID, p.First != ""
	}
	status := profile.Facts.Status
	decision := w.Policy.Release(profile.Facts, q.Service)
	if met && len(profile.Consent) == 0 {
		// They have withdrawn their consent or gave it for one time only, and what they unticked is
		// forgotten. If a sign-in would ask them, then nothing that it would show goes out unasked.
		decision.AlwaysAsks = true
	}
	released := q.narrow(profile.Consent.inAbsence(decision, status))
	switch e.Detail = string(status); {
	case len(released) > 0:
	case d == nil:
		refusal, e.Detail = ErrUnknownIdentifier, "deleted, and answered as unknown"
	case status != attributes.StatusActive || decision.Barred != nil:
		// An empty success would read as "still here".
		refusal, e.Detail = ErrNotTold, "refused"
	}
	for _, a := range released {
		e.Attributes = append(e.Attributes, a.Name)
	}
	return released, refusal, cmp.Or(answers.Put(w.tx, &answer{Key: q.Request.key()}), w.record(e))
}

// queried returns the person behind an identifier, or nil and no refusal if they have been erased.
func (w *work) queried(service, identifier, candidate string) (_ *dossier, refusal, err error) {
	all, err := pairings.FindAll(w.tx, pairingsByValue, strings.ToLower(identifier))
	if err != nil {
		return nil, nil, err
	}
	all = slices.DeleteFunc(all, func(p *pairing) bool { return p.Service != service })
	if i := slices.IndexFunc(all, func(p *pairing) bool { return p.uses(identifier) }); i >= 0 {
		d, err := w.byID(all[i].Person)
		if d == nil {
			err = cmp.Or(err, errors.New("an identifier is stored for a person who is not"))
		}
		return d, nil, err
	}
	if revoked, err := w.anyRevoked(service, identifier); revoked || err != nil {
		return nil, ErrUnknownIdentifier, err
	}
	if len(all) > 0 { // merged or replaced: the person is still here, under another identifier
		return nil, ErrNotTold, nil
	}
	if erased, err := reservations.Get(w.tx, erasedKey(service, identifier)); erased != nil || err != nil {
		return nil, nil, err
	}
	if candidate != "" {
		return w.confirmCandidate(service, identifier, candidate)
	}
	if unsettled, err := reservations.Get(w.tx, unsettledKey(service, identifier)); unsettled != nil || err != nil {
		return nil, ErrNotTold, err
	}
	if n, err := people.Count(w.tx, store.Range{}, 1); n == 0 {
		return nil, nil, cmp.Or(err, errNoPeople)
	}
	return nil, ErrUnknownIdentifier, nil
}

// confirmCandidate stores the pairing, since the service has shown that it knows the person by it.
func (w *work) confirmCandidate(service, identifier, candidate string) (_ *dossier, refusal, err error) {
	d, err := w.byID(candidate)
	if d == nil {
		return nil, ErrUnknownIdentifier, err
	}
	p, err := w.pairing(d, service)
	if err != nil || !p.uses(identifier) {
		return nil, ErrNotTold, err
	}
	return d, nil, cmp.Or(w.pinStored(d), pairings.Put(w.tx, p))
}

// uses ignores case, as many services' databases do.
func (p *pairing) uses(identifier string) bool {
	return slices.ContainsFunc(p.current(), func(value string) bool { return strings.EqualFold(value, identifier) })
}

const erasedKind nameKind = "erased-identifier"

func erasedKey(service, identifier string) string {
	return identifierKey(erasedKind, service, strings.ToLower(identifier))
}

// erasePairings leaves the hash of each identifier, so that its service can be told "deleted".
func (w *work) erasePairings(person string) error {
	all, err := collect(pairings.Scan(w.tx, store.Prefix(person)))
	for _, p := range all {
		if _, isClient := ClientOf(p.Service); !isClient {
			for _, value := range p.current() {
				err = cmp.Or(err, w.reserveIdentifier(erasedKind, p.Service, strings.ToLower(value)))
			}
		}
		err = cmp.Or(err, pairings.Delete(w.tx, pairings.Key(p)))
	}
	return err
}

// status calls a leaver disabled even if they were also suspended.
func (w *work) status(p *Person) attributes.Status {
	unsuspended := *p
	unsuspended.Suspended = false
	switch state := w.stateOn(&unsuspended, w.today); {
	case state == StateEnded:
		return attributes.StatusDisabled
	case state == StateUpcoming || p.Suspended:
		return attributes.StatusLocked
	}
	return attributes.StatusActive
}

// inAbsence returns what may go out while the person cannot be asked: what needs no consent, and
// what has the very values that they agreed to. The account's status needs none unless they have
// declined it, since a leaver could never agree to being one.
func (c Consent) inAbsence(d attributes.Decision, status attributes.Status) (released []attributes.Released) {
	for _, a := range d.Released {
		switch {
		case a.IdentifierOnly || c[a.Name].Declined:
		case status == attributes.StatusActive && (!d.Asks(a.Name) || c.covers([]attributes.Released{a})):
			released = append(released, a)
		case a.Name == attributes.UserStatus && strings.HasSuffix(a.Values[0], ":"+string(status)):
			a.Values = a.Values[:1]
			released = append(released, a)
		}
	}
	return released
}

// narrow follows SAML Core, section 3.3.2.3.
func (q Query) narrow(all []attributes.Released) (narrowed []attributes.Released) {
	for _, a := range all {
		only, wanted := q.Wanted[a.Name]
		if len(only) > 0 {
			a.Values = slices.DeleteFunc(slices.Clone(a.Values), func(value string) bool { return !slices.Contains(only, value) })
		}
		if (wanted || q.Wanted == nil) && len(a.Values) > 0 {
			narrowed = append(narrowed, a)
		}
	}
	return narrowed
}
