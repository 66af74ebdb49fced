package services

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"pedell/attributes"
	"pedell/registry"
)

// LoadFilters fetches the filters of which the site has no copy yet.
func (s *Directory) LoadFilters(ctx context.Context) error {
	var errs []error
	for _, source := range s.SAML.Settings.Filters {
		errs = append(errs, source.Ensure(ctx, s.Client, s.SAML.Now()))
	}
	return errors.Join(errs...)
}

// Difference is what a change of the settings would do to the services.
type Difference struct {
	// Services counts those that were compared, and Changed has those that would notice.
	Services int             `json:"services"`
	Changed  []ServiceChange `json:"changed"`
	// People counts those who can sign in, and Covered those who are like someone who was tried.
	People  int `json:"people"`
	Covered int `json:"covered"`
	// Warnings are about the filters of the changed settings.
	Warnings []string `json:"warnings"`
}

// ServiceChange is what one service would gain and lose. A value that changes is in both.
type ServiceChange struct {
	Service string   `json:"service"`
	Gains   []Change `json:"gains"`
	Loses   []Change `json:"loses"`
}

// Change is about one attribute, or about "NameID" or "access".
type Change struct {
	Name string `json:"name"`
	// Partly says that the service gets other values of the attribute either way. Values then
	// names those concerned, if many people share them.
	Partly bool     `json:"partly,omitempty"`
	Values []string `json:"values,omitempty"`
	// People estimates whom it concerns. Zero means that only a model person showed it.
	People int `json:"people"`
}

// What a service gets besides attributes.
const changeNameID, changeAccess = "NameID", "access"

// sharedValues are the attributes whose values are about no one person.
var sharedValues = []attributes.Name{
	attributes.UnscopedAffiliation, attributes.ScopedAffiliation, attributes.PrimaryAffiliation,
	attributes.Entitlement, attributes.MemberOf, attributes.Assurance,
}

// A probe is someone under the settings before and after, and how many people they stand for.
type probe struct {
	before, after attributes.Person
	people        int
}

// Diff compares each service's release with that under next, which has the same store and metadata.
// It tries a model of each role, and one person of each of the commonest kinds.
func (s *Directory) Diff(ctx context.Context, by registry.Actor, next *Directory, kinds int) (*Difference, error) {
	samples, err := s.Registry.Samples(ctx, by, registry.SurveyEverybody)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(s.LoadFilters(ctx), next.LoadFilters(ctx)); err != nil {
		return nil, err
	}
	services, err := s.Search(ctx, by, "")
	if err != nil {
		return nil, fmt.Errorf("some services would be left out: %w", err)
	}
	diff, probes := &Difference{Services: len(services), Warnings: next.filterWarnings()}, models(s, next)
	for i, sample := range samples {
		if diff.People += sample.People; i >= kinds {
			continue
		}
		before, beforeErr := s.Registry.Profile(ctx, by, sample.ID, "")
		after, afterErr := next.Registry.Profile(ctx, by, sample.ID, "")
		if err := cmp.Or(beforeErr, afterErr); err != nil {
			return nil, err
		}
		probes, diff.Covered = append(probes, probe{before.Facts, after.Facts, sample.People}), diff.Covered+sample.People
	}

	changes := make([]ServiceChange, len(services))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, service := range services {
		group.Go(func() error {
			before, beforeErr := s.receiver(ctx, service)
			after, afterErr := next.receiver(ctx, service)
			if err := cmp.Or(ctx.Err(), beforeErr, afterErr); err != nil {
				return err
			}
			changes[i] = compare(service.EntityID, probes, before, after)
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	diff.Changed = slices.DeleteFunc(changes, func(c ServiceChange) bool { return len(c.Gains)+len(c.Loses) == 0 })
	return diff, nil
}

func (s *Directory) filterWarnings() []string {
	warnings := []string{}
	for _, source := range s.SAML.Settings.Filters {
		filter, _ := source.Current()
		for _, w := range filter.Warnings {
			warnings = append(warnings, fmt.Sprintf("filter %s, %s", source.Rule, w))
		}
	}
	return warnings
}

// A receiver tells what one service gets of a person. That is nothing if it cannot be answered.
type receiver func(attributes.Person) map[string][]string

// termsOf returns what policy knows of a service, or nil if it cannot be answered.
func (s *Directory) termsOf(ctx context.Context, service Service) (*attributes.Service, error) {
	if service.Source == registry.ClientSource {
		_, client, err := s.recordName(ctx, service.EntityID)
		if client == nil {
			return nil, err
		}
		return new(s.OIDC.Policy(client)), nil
	}
	entity, err := s.SAML.Directory.Lookup(ctx, service.EntityID)
	if err != nil && service.Unusable == "" {
		return nil, err
	}
	if err == nil {
		if t, err := s.SAML.Terms(entity); err == nil {
			return &t.Policy, nil
		}
	}
	return nil, nil
}

func (s *Directory) receiver(ctx context.Context, service Service) (receiver, error) {
	terms, err := s.termsOf(ctx, service)
	if terms == nil {
		return func(attributes.Person) map[string][]string { return nil }, err
	}
	return func(p attributes.Person) map[string][]string {
		decision, got := s.Registry.Policy.Release(p, *terms), map[string][]string{}
		for _, r := range decision.Released {
			if !r.IdentifierOnly {
				got[string(r.Name)] = r.Values
			}
		}
		if decision.Identifier != "" {
			got[changeNameID] = []string{decision.Identifier}
		}
		if decision.Barred == nil {
			got[changeAccess] = []string{""}
		}
		return got
	}, nil
}

func compare(service string, probes []probe, before, after receiver) ServiceChange {
	gains, losses := tally{}, tally{}
	for _, p := range probes {
		was, will := before(p.before), after(p.after)
		gains.add(will, was, p.people)
		losses.add(was, will, p.people)
	}
	return ServiceChange{service, gains.list(), losses.list()}
}

type tally map[string]*Change

// add notes what one release has and the other lacks.
func (t tally) add(release, other map[string][]string, people int) {
	for name, values := range release {
		for _, value := range values {
			if slices.Contains(other[name], value) {
				continue
			}
			if t[name] == nil {
				t[name] = &Change{Name: name, Partly: true}
			}
			if slices.Contains(sharedValues, attributes.Name(name)) && !slices.Contains(t[name].Values, value) {
				t[name].Values = append(t[name].Values, value)
			}
		}
		if c := t[name]; c != nil && slices.ContainsFunc(values, func(v string) bool { return !slices.Contains(other[name], v) }) {
			c.Partly, c.People = c.Partly && other[name] != nil, c.People+people
		}
	}
}

func (t tally) list() []Change {
	changes := []Change{}
	for _, name := range slices.Sorted(maps.Keys(t)) {
		c := *t[name]
		if slices.Sort(c.Values); !c.Partly {
			c.Values = nil
		}
		changes = append(changes, c)
	}
	return changes
}
