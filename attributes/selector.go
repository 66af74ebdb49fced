package attributes

import (
	"regexp"
	"slices"
	"strings"
)

// allServices is how a rule says that it means every service.
const allServices = "*"

// A selector is one condition on the service.
type selector func(*Service) bool

// selectors compiles those of r. For all services there are none.
func (c *compiler) selectors(at path, r Rule) []selector {
	var selectors []selector
	if r.Services != nil {
		ids := c.serviceIDs(at.key("services"), r.Services)
		if !slices.Contains(ids, allServices) {
			selectors = append(selectors, func(s *Service) bool { return slices.Contains(ids, s.ID) })
		}
	}
	if r.Pattern != nil {
		selectors = append(selectors, c.patternSelector(at.key("pattern"), r.Pattern))
	}
	if r.Source != nil {
		sources := c.entries(at.key("source"), r.Source)
		selectors = append(selectors, func(s *Service) bool { return slices.Contains(sources, s.Source) })
	}
	if r.Group != nil {
		groups := c.entries(at.key("group"), r.Group)
		selectors = append(selectors, func(s *Service) bool { return overlap(s.Groups, groups) })
	}
	if r.RegistrationAuthority != nil {
		authorities := c.entries(at.key("registration_authority"), r.RegistrationAuthority)
		selectors = append(selectors, func(s *Service) bool { return slices.Contains(authorities, s.RegistrationAuthority) })
	}
	if r.Category != nil {
		selectors = append(selectors, hasEntityAttribute(entityCategory, c.categories(at.key("category"), r.Category)))
	}
	if r.EntityAttribute != nil && len(r.EntityAttribute) == 0 {
		c.report(at.key("entity_attribute"), "no entity attribute is named: name one or remove the key")
	}
	for _, name := range sortedKeys(r.EntityAttribute) {
		values := c.entries(at.key("entity_attribute").key(name), r.EntityAttribute[name])
		selectors = append(selectors, hasEntityAttribute(name, values))
	}
	if len(selectors) == 0 && r.Services == nil && r.EntityAttribute == nil && r.Builtin == "" && r.Shibboleth == "" {
		c.report(at, `the rule selects no services: give services, pattern, source, group, registration_authority, `+
			`category or entity_attribute, or write services: "*" for all`)
	}
	for i, exception := range r.Except {
		all := c.selectors(at.key("except").index(i), exception.Rule())
		selectors = append(selectors, func(s *Service) bool { return !allMatch(all, s) })
	}
	return selectors
}

func allMatch(selectors []selector, s *Service) bool {
	return !slices.ContainsFunc(selectors, func(matches selector) bool { return !matches(s) })
}

func (c *compiler) serviceIDs(at path, ids []string) []string {
	for i, id := range ids {
		if strings.Contains(id, allServices) && (id != allServices || len(ids) > 1) {
			c.report(at.index(i), `"*" means all services and stands alone: for a part of an entityID use pattern`)
		}
	}
	return c.entries(at, ids)
}

func (c *compiler) patternSelector(at path, sources []string) selector {
	patterns := make([]*regexp.Regexp, len(sources))
	for i, source := range c.entries(at, sources) {
		patterns[i] = c.pattern(at.index(i), source)
	}
	return func(s *Service) bool { return matchesAny(patterns, s.ID) }
}

// categories turns short names into URIs. It also catches a known category
// written with the wrong one of http and https, which would match nothing.
func (c *compiler) categories(at path, given []string) []string {
	var shortNames, uris []string
	meant := map[string]string{}
	for _, b := range builtins {
		if b.categories != nil {
			shortNames = append(shortNames, b.name)
		}
		for _, uri := range b.categories {
			meant[withoutScheme(uri)] = uri
		}
	}
	for i, category := range c.entries(at, given) {
		switch uri, known := meant[withoutScheme(category)]; {
		case slices.Contains(shortNames, category):
			uris = append(uris, findBuiltin(category).categories...)
		case known && uri != category:
			c.report(at.index(i), "this category is spelled %s", uri)
		case !strings.Contains(category, ":"):
			c.reportUnknown(at.index(i), "%q is neither a URI nor the short name of a category", category, shortNames)
		default:
			uris = append(uris, category)
		}
	}
	return uris
}

func withoutScheme(uri string) string {
	_, rest, _ := strings.Cut(uri, ":")
	return strings.TrimSuffix(rest, "/")
}

func hasEntityAttribute(name string, values []string) selector {
	return func(s *Service) bool { return overlap(s.Attributes[name], values) }
}

func overlap(a, b []string) bool {
	return slices.ContainsFunc(a, func(s string) bool { return slices.Contains(b, s) })
}

func matchesAny(patterns []*regexp.Regexp, s string) bool {
	return slices.ContainsFunc(patterns, func(p *regexp.Regexp) bool { return p.MatchString(s) })
}
