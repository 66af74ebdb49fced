package services

import (
	"context"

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
// For a client, that is the most that it can get by asking.
func (s *Directory) Release(ctx context.Context, by registry.Actor, username, entityID string) (*Release, error) {
	return s.explain(ctx, entityID, func(service string) (*registry.Profile, error) {
		return s.Registry.Profile(ctx, by, username, service)
	})
}

// OwnRelease is [Directory.Release] for the person behind a session.
func (s *Directory) OwnRelease(ctx context.Context, by registry.Actor, entityID string) (*Release, error) {
	return s.explain(ctx, entityID, func(service string) (*registry.Profile, error) {
		return s.Registry.OwnProfile(ctx, by, service)
	})
}

func (s *Directory) decideSAML(ctx context.Context, facts attributes.Person, entityID string) (attributes.Decision, error) {
	entity, err := s.lookup(ctx, entityID)
	if err != nil {
		return attributes.Decision{}, err
	}
	terms, err := s.SAML.Terms(entity)
	return s.Registry.Policy.Release(facts, terms.Policy), err
}

func (s *Directory) explain(ctx context.Context, id string, profileAt func(service string) (*registry.Profile, error)) (*Release, error) {
	if err := s.LoadFilters(ctx); err != nil {
		return nil, err
	}
	service, client, err := s.recordName(ctx, id)
	if err != nil {
		return nil, err
	}
	profile, err := profileAt(service)
	if err != nil {
		return nil, err
	}
	r := &Release{Active: s.Registry.Active(profile.Person)}
	if client != nil {
		r.Decision = s.decideClient(profile.Facts, client)
	} else if r.Decision, err = s.decideSAML(ctx, profile.Facts, id); err != nil {
		return nil, err
	}
	if !r.Active {
		for _, a := range r.Released {
			r.Withheld = append(r.Withheld, attributes.Withheld{Name: a.Name, Reason: "the person cannot sign in"})
		}
		r.Decision = attributes.Decision{Released: []attributes.Released{}, Withheld: r.Withheld, Barred: r.Barred}
		return r, nil
	}
	if r.MFA == "" && profile.MFARole != "" {
		r.MFA = "the role " + profile.MFARole + " requires it"
	}
	var ask bool
	r.Decision, ask = profile.Consent.Apply(r.Decision)
	r.Consented = r.NeedsConsent && !ask
	return r, nil
}
