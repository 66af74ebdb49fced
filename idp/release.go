package idp

import (
	"context"
	"fmt"

	"pedell/attributes"
	"pedell/registry"
)

// Release is what a service would get if a person signed in to it now.
type Release struct {
	attributes.Decision
	// Active says whether the person can sign in at all. If not, nothing is released.
	Active bool `json:"active"`
	// Consented says that the person has agreed to these values and would not be asked.
	Consented bool `json:"consented"`
}

// Release explains a person's release to a service, value by value. It changes nothing.
func (s *Site) Release(ctx context.Context, by registry.Actor, username, entityID string) (*Release, error) {
	profile, err := s.registry.Profile(ctx, by, username, entityID)
	if err != nil {
		return nil, err
	}
	entity, err := s.lookup(ctx, entityID)
	if err != nil {
		return nil, err
	}
	terms, err := s.saml.Terms(entity)
	if err != nil {
		return nil, err
	}
	r := &Release{Decision: s.settings.Policy.Release(profile.Facts, terms.Policy), Active: s.registry.Active(profile.Person)}
	if !r.Active {
		for _, a := range r.Released {
			r.Withheld = append(r.Withheld, attributes.Withheld{Name: a.Name, Reason: "the person cannot sign in"})
		}
		r.Decision = attributes.Decision{Released: []attributes.Released{}, Withheld: r.Withheld, Barred: r.Barred}
		return r, nil
	}
	var ask bool
	r.Decision, ask = profile.Consent.Apply(r.Decision)
	r.Consented = r.NeedsConsent && !ask
	return r, nil
}

// Attribute resolves any name of an attribute for which a person can hold values.
func (s *Site) Attribute(name string) (attributes.Definition, error) {
	definition, known := s.settings.Policy.Dictionary().Lookup(name)
	switch {
	case !known:
		return definition, fmt.Errorf("there is no attribute %q; `pedell attribute list` shows those that there are", name)
	case definition.Fixed:
		return definition, fmt.Errorf("%s is computed from the person's account and roles, and cannot be set", definition.Name)
	}
	return definition, nil
}

// Attributes returns the dictionary, with the site's own attributes.
func (s *Site) Attributes() []attributes.Definition { return s.settings.Policy.Dictionary().All() }
