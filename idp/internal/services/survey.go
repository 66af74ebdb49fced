package services

import (
	"context"
	"errors"
	"maps"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"pedell/attributes"
	"pedell/registry"
)

// Receipt is the most that a service gets: each attribute that it gets of anybody.
type Receipt struct {
	Service
	// Attributes are sorted. NameID says that it also gets a lasting name for the subject.
	Attributes []attributes.Name
	NameID     bool
	// Requested are those that it asks for.
	Requested []attributes.Name
	// Unasked says that it gets personal data without the person's consent.
	Unasked bool
}

// Survey is what all services get.
type Survey struct {
	// Receipts are in the order of the entityIDs.
	Receipts []Receipt
	// Trouble says what could not be read, so that services or rules are missing.
	Trouble error
}

// A survey tries so many releases in all, which takes seconds, but at least so many on each service.
const surveyReleases, fewestProbes = 200_000, 8

// Survey tries the release function on each service, with the kinds of people in a census and a
// model of each role. Unless the registry is empty, the models have only attributes that someone has.
func (s *Directory) Survey(ctx context.Context, by registry.Actor, census *registry.Census) (*Survey, error) {
	if err := s.require(ctx, by, registry.ReadServices); err != nil {
		return nil, err
	}
	filtersErr := s.LoadFilters(ctx)
	services, err := s.Search(ctx, by, "")
	if services == nil && err != nil {
		return nil, err // the store's, not a source's
	}
	survey := &Survey{Receipts: make([]Receipt, len(services)), Trouble: errors.Join(filtersErr, err)}
	probes := s.surveyProbes(census)
	probes = probes[:min(len(probes), max(fewestProbes, surveyReleases/max(len(services), 1)))]

	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, service := range services {
		group.Go(func() (err error) {
			survey.Receipts[i], err = s.receipt(ctx, service, probes)
			return err
		})
	}
	return survey, group.Wait()
}

// surveyProbes begins with someone who has all that the others have, in case few can be tried.
func (s *Directory) surveyProbes(census *registry.Census) []attributes.Person {
	probes := slices.Clone(census.Kinds)
	for _, model := range models(s, s) {
		p := model.before
		if census.Active > 0 {
			lacking := func(name attributes.Name, _ []string) bool { return census.Attributes[name] == 0 }
			if maps.DeleteFunc(p.Stored, lacking); lacking(attributes.Mail, nil) {
				p.Mail = ""
			}
			if lacking(attributes.PreferredLanguage, nil) {
				p.Language = ""
			}
		}
		probes = append(probes, p)
	}
	all := probes[len(probes)-1]
	all.Roles, all.Groups, all.Affiliations, all.Stored = nil, nil, nil, map[attributes.Name][]string{}
	for _, p := range probes {
		all.Roles, all.Groups, all.Affiliations = union(all.Roles, p.Roles), union(all.Groups, p.Groups), union(all.Affiliations, p.Affiliations)
		all.Licences = slices.Concat(all.Licences, p.Licences)
		for name, values := range p.Stored {
			if len(all.Stored[name]) < 2 || slices.Contains(sharedValues, name) {
				all.Stored[name] = union(all.Stored[name], values)
			}
		}
	}
	return append([]attributes.Person{all}, probes...)
}

func union[S ~string](a, b []S) []S {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func (s *Directory) receipt(ctx context.Context, service Service, probes []attributes.Person) (Receipt, error) {
	r := Receipt{Service: service}
	terms, err := s.termsOf(ctx, service)
	if terms == nil {
		return r, err
	}
	for _, request := range terms.Requested {
		if def, known := s.Registry.Policy.Dictionary().Lookup(request.Name); known {
			r.Requested = append(r.Requested, def.Name)
		}
	}
	for _, p := range probes {
		decision := s.Registry.Policy.Release(p, *terms)
		r.NameID = r.NameID || decision.Identifier != ""
		for _, released := range decision.Released {
			r.Unasked = r.Unasked || released.Name.Personal() && !decision.NeedsConsent
			if !released.IdentifierOnly && !slices.Contains(r.Attributes, released.Name) {
				r.Attributes = append(r.Attributes, released.Name)
			}
		}
	}
	slices.Sort(r.Attributes)
	return r, ctx.Err()
}
