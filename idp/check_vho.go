package idp

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry"
)

// checkCommunities looks for products that no sign-in opens, or that the settings open to more people.
func (s *Site) checkCommunities(ctx context.Context) (findings []Finding) {
	communities, err := s.registry.Communities(ctx, checker)
	if err != nil {
		return []Finding{{SeverityError, "store", err.Error()}}
	}
	var named []string
	for _, c := range communities {
		products, err := s.registry.Products(ctx, checker, c.ID)
		if err != nil {
			return append(findings, Finding{SeverityError, "store", err.Error()})
		}
		for _, p := range products {
			for _, fault := range s.productFaults(p) {
				findings = append(findings, Finding{SeverityWarning, "product " + c.ID + "/" + p.ID, fault})
			}
			if p.Published {
				named = append(named, s.registry.ServicesOf(p)...)
			}
		}
	}
	slices.Sort(named)
	for _, id := range slices.Compact(named) {
		if client, _ := s.registry.Client(ctx, id); client != nil { // the lookup below reports a failing store
			continue
		}
		if _, err := s.services.Service(ctx, checker, id); err != nil {
			findings = append(findings, Finding{SeverityWarning, "service " + id, "is to get a product's entitlement, but is neither a client nor in usable metadata"})
		}
	}
	return findings
}

func (s *Site) productFaults(p *registry.Product) (faults []string) {
	if p.Published && len(s.registry.ServicesOf(p)) == 0 {
		faults = append(faults, "no service is told its entitlement; name one for it, or in vho.services")
	}
	for _, id := range p.Services {
		if open := s.registry.Roles[registry.RoleVHOMember].Services; len(open) > 0 && !slices.Contains(open, id) {
			faults = append(faults, fmt.Sprintf("names %s, which is not in vho.services, so members from outside cannot sign in there", id))
		}
	}
	for name, custom := range s.settings.Attributes {
		if definition, _ := attributes.Standard().Lookup(name); definition.Name == attributes.Entitlement &&
			(slices.Contains(custom.Values, p.Entitlement) || quotes(custom.Value, p.Entitlement)) {
			faults = append(faults, fmt.Sprintf("attributes.%s gives its entitlement too, whatever the membership or the licence", name))
		}
	}
	return faults
}

// quotes reports whether an expression has a text as a literal.
func quotes(expression, text string) bool {
	return slices.ContainsFunc([]string{`"`, "'", "`"}, func(mark string) bool { return strings.Contains(expression, mark+text+mark) })
}
