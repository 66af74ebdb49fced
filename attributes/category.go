package attributes

import (
	"fmt"
	"slices"
	"strings"
)

// EntityCategory is the entity attribute whose values are a service's categories.
const EntityCategory = entityCategory

// Categories returns the URIs of categories that are given as in a rule, by URI or short name.
func Categories(given []string) (uris []string, _ error) {
	for _, category := range given {
		var shortNames []string
		for _, b := range builtins {
			for _, uri := range b.categories {
				if category == b.name || withoutScheme(category) == withoutScheme(uri) {
					category = uri
				}
			}
			if b.categories != nil {
				shortNames = append(shortNames, b.name)
			}
		}
		if !strings.Contains(category, ":") || len(strings.Fields(category)) != 1 {
			return nil, fmt.Errorf("%.300q is neither a URI nor one of the categories %s", category, strings.Join(shortNames, ", "))
		}
		if !slices.Contains(uris, category) {
			uris = append(uris, category)
		}
	}
	return uris, nil
}

// KnownCategories returns the URIs of the categories that have a built-in rule.
func KnownCategories() (uris []string) {
	for _, b := range builtins {
		uris = append(uris, b.categories...)
	}
	return uris
}

// CategoryRule returns the name of a known category's built-in rule, which is also its short name.
func CategoryRule(uri string) string {
	if i := slices.IndexFunc(builtins, func(b builtin) bool { return slices.Contains(b.categories, uri) }); i >= 0 {
		return builtins[i].name
	}
	return ""
}

// RulesFor returns the names of the rules that select a service and permit something, less the
// built-in ones that apply to all services.
func (p *Policy) RulesFor(service Service) (names []string) {
	for _, r := range p.rules {
		permits := len(r.permits) > 0 || r.requested || r.required || len(r.ifRequested)+len(r.ifRequired) > 0 || r.filter != nil
		if r.builtin != nil {
			permits = r.builtin.categories != nil || r.builtin.name == ruleApproved && len(service.Approved) > 0
		}
		if permits && r.selects(&service) {
			names = append(names, r.name)
		}
	}
	return names
}
