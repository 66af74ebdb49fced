package registry

import (
	"context"
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry/store"
)

// A pairing is the identifier under which one service knows one person. It is derived from the
// person's random seed, so showing it writes nothing, and stored at the first sign-in: from then
// on the record counts, and leads back to the person.
type pairing struct {
	Person  string `json:"person"`
	Service string `json:"service"`
	Value   string `json:"value"`
}

var (
	pairingsByValue = &store.Index[pairing]{Name: "value", Values: func(p *pairing) []string {
		return []string{strings.ToLower(p.Value)}
	}}
	pairings = store.Table[pairing]{
		Name:    "pairings",
		Key:     func(p *pairing) string { return store.Key(p.Person, p.Service) },
		Indexes: []*store.Index[pairing]{pairingsByValue},
	}
)

func pairingOf(tx *store.Tx, a *account, service string) (p *pairing, stored bool, err error) {
	if p, err = pairings.Get(tx, store.Key(a.ID, service)); p != nil || err != nil {
		return p, true, err
	}
	return &pairing{Person: a.ID, Service: service, Value: attributes.DerivePairwise(a.Seed, service)}, false, nil
}

// knownAs finds whom an identifier stands for. A subject-id gives a pairing without a service.
func knownAs(tx *store.Tx, identifier string) ([]pairing, error) {
	value, _, _ := strings.Cut(strings.ToLower(identifier), "@")
	if a, err := people.Find(tx, bySubject, value); err != nil {
		return nil, err
	} else if a != nil {
		return []pairing{{Person: a.ID, Value: value}}, nil
	}
	found, err := pairings.FindAll(tx, pairingsByValue, value)
	known := make([]pairing, len(found))
	for i, p := range found {
		known[i] = *p
	}
	return known, err
}

// Profile is what the release function and the consent page need to know about one person at
// one service.
type Profile struct {
	Person *Person
	// Facts are computed from the roles that are valid now.
	Facts attributes.Person
	// Consent is the person's remembered decision, if they made one.
	Consent Consent
}

// Profile returns a person's profile at a service. It changes nothing.
func (r *Registry) Profile(ctx context.Context, by Actor, username, service string) (p *Profile, err error) {
	if err := by.mayManage(); err != nil {
		return nil, err
	}
	err = r.store.View(ctx, func(tx *store.Tx) error {
		a, err := accountNamed(tx, username)
		if err != nil {
			return err
		}
		p, err = r.profile(tx, a, service)
		return err
	})
	return p, err
}

func (r *Registry) profile(tx *store.Tx, a *account, service string) (*Profile, error) {
	pair, _, err := pairingOf(tx, a, service)
	if err != nil {
		return nil, err
	}
	p := &Profile{Person: &a.Person, Facts: r.facts(a)}
	p.Facts.Pairwise = pair.Value
	stored, err := consents.Get(tx, store.Key(a.ID, service))
	if stored != nil {
		p.Consent = stored.Choices
	}
	return p, err
}

func (r *Registry) facts(a *account) attributes.Person {
	facts := attributes.Person{
		ID: a.ID, Username: a.Username, Subject: a.Subject,
		GivenName: a.GivenName, FamilyName: a.FamilyName, Mail: a.Mail, Language: a.Language,
		Stored: map[attributes.Name][]string{},
	}
	if a.BirthDate != "" {
		facts.Stored["schacDateOfBirth"] = []string{strings.ReplaceAll(string(a.BirthDate), "-", "")}
		facts.Stored["schacYearOfBirth"] = []string{string(a.BirthDate[:4])}
	}
	maps.Copy(facts.Stored, a.Attributes)
	today := r.today()
	for _, role := range a.Roles {
		kind, known := r.Roles[role.Kind]
		if !known || !role.validOn(today) || slices.Contains(facts.Roles, role.Kind) {
			continue
		}
		facts.Roles = append(facts.Roles, role.Kind)
		facts.Affiliations = append(facts.Affiliations, kind.Affiliations...)
		facts.Stored[attributes.Entitlement] = slices.Concat(facts.Stored[attributes.Entitlement], kind.Entitlements)
	}
	return facts
}
