package services

import (
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
)

// modelValue is also valid base64, as binary attributes need.
const modelValue = "somebody"

// models returns a made-up holder of each role, who has every attribute and each value that a rule
// names. They show what a change would do before the registry has anybody whom it concerns.
func models(before, after *Directory) (probes []probe) {
	stored := map[attributes.Name][]string{}
	before.addNamedValues(stored)
	after.addNamedValues(stored)
	roles := maps.Clone(before.SAML.Settings.Roles)
	if len(roles) == 0 {
		return []probe{{before: before.model("", stored), after: after.model("", stored)}}
	}
	maps.Copy(roles, after.SAML.Settings.Roles)
	for _, role := range slices.Sorted(maps.Keys(roles)) {
		probes = append(probes, probe{before: before.model(role, stored), after: after.model(role, stored)})
	}
	return probes
}

func (s *Directory) addNamedValues(stored map[attributes.Name][]string) {
	dictionary := s.Registry.Policy.Dictionary()
	add := func(name string, values []string) {
		def, _ := dictionary.Lookup(name)
		for _, value := range values {
			if !def.Fixed && !def.Single && !strings.HasPrefix(value, "/") && !slices.Contains(stored[def.Name], value) {
				stored[def.Name] = append(stored[def.Name], value)
			}
		}
	}
	for _, rule := range s.SAML.Settings.Release {
		for _, lists := range []map[string][]string{rule.Values, rule.DenyValues} {
			for name, values := range lists {
				add(name, values)
			}
		}
	}
	for _, source := range s.SAML.Settings.Filters {
		filter, _ := source.Current()
		for name, values := range filter.Values() {
			add(string(name), values)
		}
	}
}

func (s *Directory) model(role string, named map[attributes.Name][]string) attributes.Person {
	kind, policy := s.SAML.Settings.Roles[role], s.Registry.Policy
	p := attributes.Person{
		ID: modelValue, Username: modelValue, GivenName: "Some", FamilyName: "Body", Mail: modelValue + "@" + policy.Scope(),
		Language: "en", Subject: modelValue, Pairwise: modelValue, Roles: []string{role}, Affiliations: kind.Affiliations,
	}
	stored := map[attributes.Name][]string{}
	for _, def := range policy.Dictionary().All() {
		// A stored value would hide what the settings compute.
		if stored[def.Name] = named[def.Name]; !def.Fixed && len(policy.Values(p, def.Name)) == 0 {
			stored[def.Name] = slices.Concat([]string{modelValue}, named[def.Name])
		}
	}
	stored[attributes.Entitlement] = slices.Concat(stored[attributes.Entitlement], kind.Entitlements)
	p.Stored = stored
	return p
}
