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
func (s *Directory) Release(ctx context.Context, by registry.Actor, username, entityID string) (*Release, error) {
	profile, err := s.Registry.Profile(ctx, by, username, entityID)
	if err != nil {
		return nil, err
	}
	return s.explain(ctx, profile, entityID)
}

// OwnRelease is [Directory.Release] for the person behind a session.
func (s *Directory) OwnRelease(ctx context.Context, by registry.Actor, entityID string) (*Release, error) {
	profile, err := s.Registry.OwnProfile(ctx, by, entityID)
	if err != nil {
		return nil, err
	}
	return s.explain(ctx, profile, entityID)
}

func (s *Directory) explain(ctx context.Context, profile *registry.Profile, entityID string) (*Release, error) {
	entity, err := s.lookup(ctx, entityID)
	if err != nil {
		return nil, err
	}
	terms, err := s.SAML.Terms(entity)
	if err != nil {
		return nil, err
	}
	r := &Release{Decision: s.SAML.Settings.Policy.Release(profile.Facts, terms.Policy), Active: s.Registry.Active(profile.Person)}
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
