package idp

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/goccy/go-yaml"

	"pedell/attributes"
	"pedell/attributes/shibboleth"
	"pedell/idp/internal/filters"
	"pedell/idp/internal/services"
	"pedell/idp/internal/settings"
	"pedell/registry"
)

type (
	// Difference is what a change of the settings would do to the services.
	Difference = services.Difference
	// ReleaseChange is something that a service would gain or lose.
	ReleaseChange = services.Change
)

// DiffRelease compares what services get now with what they would get under a proposal: a changed
// copy of the site's folder, or files in place of its own. kinds bounds the people who are tried.
// Only the command line may call it, since it reads any file.
func (s *Site) DiffRelease(ctx context.Context, by registry.Actor, proposal []string, kinds int) (*Difference, error) {
	proposed, err := settings.LoadProposal(s.settings.Dir, proposal)
	if err != nil {
		return nil, err
	}
	next, err := s.wire(ctx, proposed)
	if err != nil {
		return nil, err
	}
	return s.services.Diff(ctx, by, next.services, kinds)
}

// Conversion is a Shibboleth attribute filter as release rules.
type Conversion struct {
	// Settings is the text of a file for conf.d.
	Settings string               `json:"settings"`
	Warnings []shibboleth.Warning `json:"warnings"`
}

// ConvertFilter converts the filter in a file. ids add to the attribute_ids of a rule that names a
// file of the same name. That rule's other keys are not converted, and a warning says so.
func (s *Site) ConvertFilter(file string, ids map[string]string) (*Conversion, error) {
	all := map[string]string{}
	warnings := []shibboleth.Warning{}
	for _, rule := range s.settings.Release {
		source, _ := rule.Filter.(*filters.Source)
		if source == nil || !slices.Contains([]string{filepath.Base(source.File), filepath.Base(rule.Shibboleth)}, filepath.Base(file)) {
			continue
		}
		maps.Copy(all, rule.AttributeIDs)
		if keys := keysBesideFilter(rule); len(keys) > 0 {
			warnings = append(warnings, shibboleth.Warning{Message: fmt.Sprintf(
				"the rule %s uses this filter with %s, which these rules lack; add that, or they may release more", source.Rule, strings.Join(keys, " and "))})
		}
	}
	for _, id := range slices.Sorted(maps.Keys(ids)) {
		if _, known := s.settings.Policy.Dictionary().Lookup(ids[id]); !known && ids[id] != attributes.NoAttribute {
			return nil, fmt.Errorf("there is no attribute %q; `pedell attribute list` shows those that there are", ids[id])
		}
		all[id] = ids[id]
	}
	filter, err := filters.Read(file, s.settings.FilterSite(all))
	if err != nil {
		return nil, err
	}
	rules, losses := filter.Convert(registry.ClientSource)
	_, problems := attributes.Compile(attributes.Config{Scope: s.settings.Scope, Attributes: s.settings.Attributes, Rules: rules})
	if len(problems) > 0 {
		return nil, fmt.Errorf("%s exceeds what our rules can hold, so use it as it is: %s", file, problems[0].Message)
	}
	text, err := yaml.MarshalWithOptions(map[string][]attributes.Rule{"release": rules}, yaml.OmitEmpty(), yaml.IndentSequence(true))
	return &Conversion{string(text), append(warnings, losses...)}, err
}

// keysBesideFilter names the keys by which a rule does more than its filter says.
func keysBesideFilter(r attributes.Rule) []string {
	given := map[string]bool{
		"services": len(r.Services) > 0 && r.Services[0] != "*", "pattern": r.Pattern != nil, "source": r.Source != nil, "group": r.Group != nil,
		"registration_authority": r.RegistrationAuthority != nil, "category": r.Category != nil, "entity_attribute": r.EntityAttribute != nil,
		"except": r.Except != nil, "consent": r.Consent != "",
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(given)), func(key string) bool { return !given[key] })
}

// ImportIdentifiers is [registry.Registry.ImportIdentifiers] for the site's entityID.
func (s *Site) ImportIdentifiers(ctx context.Context, by registry.Actor, file []byte, in registry.IdentifierImport) (*registry.IdentifierReport, error) {
	in.Issuer = s.settings.EntityID
	return s.registry.ImportIdentifiers(ctx, by, file, in)
}

// startFilters fails if a filter is missing altogether, since sign-ins would then release nothing.
func (s *Site) startFilters(ctx context.Context) error {
	if err := s.services.LoadFilters(ctx); err != nil {
		return err
	}
	for _, source := range s.settings.Filters {
		s.logFilter(source)
	}
	return nil
}

func (s *Site) logFilter(source *filters.Source) {
	filter, _ := source.Current()
	s.log.Info("attribute filter loaded", "rule", source.Rule, "policies", filter.Policies())
	for _, w := range filter.Warnings {
		s.log.Warn(w.Message, "rule", source.Rule, "policy", w.Policy, "line", w.Line)
	}
}

func (s *Site) refreshFilters(ctx context.Context) error {
	var errs []error
	for _, source := range s.settings.Filters {
		changed, err := source.Update(ctx, s.Client, s.Clock())
		if errs = append(errs, err); changed {
			s.logFilter(source)
		}
	}
	return errors.Join(errs...)
}

func (s *Server) keepFilters(ctx context.Context) {
	if !s.Site().ManualSchedules {
		s.repeat(ctx, "an attribute filter stays as it was", func(site *Site) error { return site.refreshFilters(ctx) })
	}
}

// filterOverdue is how long past its time a copy may be before a check warns of it.
const filterOverdue = 24 * time.Hour

func (s *Site) checkFilters(ctx context.Context) (findings []Finding) {
	for _, source := range s.settings.Filters {
		subject := "filter " + source.Rule
		if err := source.Ensure(ctx, s.Client, s.Clock()); err != nil {
			findings = append(findings, Finding{SeverityError, subject, err.Error()})
			continue
		}
		filter, confirmed := source.Current()
		f := Finding{SeverityOK, subject, fmt.Sprintf("%d policies", filter.Policies())}
		if source.URL != "" && s.Clock().Sub(confirmed) > source.Refresh+filterOverdue {
			f.Severity = SeverityWarning
			f.Message += fmt.Sprintf(", from a copy of %s; the server's log says why there is no newer one", registry.DateOf(confirmed, s.settings.Location))
		}
		findings = append(findings, f)
		for _, w := range filter.Warnings {
			findings = append(findings, Finding{SeverityWarning, subject, w.String()})
		}
	}
	return findings
}
