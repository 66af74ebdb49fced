package attributes

import (
	"regexp"
	"slices"
)

// Entity attributes, and the categories that are values of the first.
const (
	entityCategory       = "http://macedir.org/entity-category"
	subjectIDRequirement = "urn:oasis:names:tc:SAML:profiles:subject-id:req"

	categoryResearch     = "http://refeds.org/category/research-and-scholarship"
	categoryAnonymous    = "https://refeds.org/category/anonymous"
	categoryPseudonymous = "https://refeds.org/category/pseudonymous"
	categoryPersonalized = "https://refeds.org/category/personalized"
	categoryConduct1     = "http://www.geant.net/uri/dataprotection-code-of-conduct/v1"
	categoryConduct2     = "https://refeds.org/category/code-of-conduct/v2"
	categoryESI          = "https://myacademicid.org/entity-categories/esi"
)

// A builtin is a rule that Pedell brings along.
type builtin struct {
	name string
	// categories select its services. Without any, it is for all.
	categories []string
	permits    []permit
	// asked gives further permits, mostly from a service's own metadata. Unlike a
	// bundle they yield to the service's access category.
	asked func(*evaluation) []permit
}

var builtins = []builtin{
	{name: "subject-id-req", asked: requiredIdentifiers},
	{name: ruleApproved, asked: approvedRequests},
	{
		name: "research-and-scholarship", categories: []string{categoryResearch},
		permits: append(bundle(PrincipalName, Mail, DisplayName, GivenName, Surname),
			permit{name: ScopedAffiliation, optional: true}),
		asked: lastingIdentifier,
	},
	{
		name: "anonymous", categories: []string{categoryAnonymous},
		permits: bundle(HomeOrganization, ScopedAffiliation),
	},
	{
		name: "pseudonymous", categories: []string{categoryPseudonymous},
		permits: bundle(HomeOrganization, ScopedAffiliation, PairwiseID, Assurance),
	},
	{
		name: "personalized", categories: []string{categoryPersonalized},
		permits: bundle(HomeOrganization, ScopedAffiliation, SubjectID, Assurance, DisplayName, GivenName, Surname, Mail),
	},
	{
		name: "code-of-conduct", categories: []string{categoryConduct1, categoryConduct2},
		asked: func(e *evaluation) []permit { return e.required() },
	},
	{
		name: "esi", categories: []string{categoryESI},
		permits: []permit{{name: PersonalUniqueCode, only: &valueSet{
			patterns: []*regexp.Regexp{regexp.MustCompile(`^(?i)urn:schac:personalUniqueCode:int:esi:[^:]+:.+$`)},
		}}},
	},
	{
		name:    "affiliation",
		permits: []permit{{name: ScopedAffiliation, only: &valueSet{literals: []string{string(Member), string(Affiliate)}}}},
	},
}

const ruleApproved = "approved"

// approvedRequests lets the approval, and not the request, say what people may decline.
func approvedRequests(e *evaluation) (permits []permit) {
	for _, approved := range e.service.Approved {
		def, _ := e.dictionary.Lookup(approved.Name)
		for _, request := range e.requests {
			if request.name == def.Name {
				request.optional = !approved.Required
				permits = append(permits, request)
			}
		}
	}
	return permits
}

// lastingIdentifier completes the R&S bundle where a principal name may pass to someone else.
func lastingIdentifier(e *evaluation) []permit {
	if slices.Contains(e.recall(Assurance).values, reassignedAfter1y) {
		return bundle(TargetedID)
	}
	return nil
}

// Builtins returns the names of the built-in rules.
func Builtins() []string {
	names := make([]string, len(builtins))
	for i, b := range builtins {
		names[i] = b.name
	}
	return names
}

func findBuiltin(name string) *builtin {
	if i := slices.Index(Builtins(), name); i >= 0 {
		return &builtins[i]
	}
	return nil
}

func bundle(names ...Name) []permit {
	permits := make([]permit, len(names))
	for i, name := range names {
		permits[i].name = name
	}
	return permits
}

// requiredIdentifiers answers subject-id:req (saml2int SDP-IDP15). A service
// that takes either identifier gets the one that reveals less.
func requiredIdentifiers(e *evaluation) []permit {
	var permits []permit
	for _, wanted := range e.service.Attributes[subjectIDRequirement] {
		switch wanted {
		case "subject-id":
			permits = append(permits, permit{name: SubjectID})
		case "pairwise-id", "any":
			permits = append(permits, permit{name: PairwiseID})
		}
	}
	return permits
}

// An exposure is how much an attribute tells about who someone is, or how much
// of that a service's categories call for.
type exposure int

const (
	anonymous exposure = iota
	pseudonymous
	personal
)

// String gives the name of the access category.
func (e exposure) String() string {
	return [...]string{"Anonymous Access", "Pseudonymous Access", "Personalized Access"}[e]
}

func (n Name) exposure() exposure {
	switch n {
	case UnscopedAffiliation, ScopedAffiliation, PrimaryAffiliation,
		Organization, HomeOrganization, HomeOrganizationType, Assurance:
		return anonymous
	case PairwiseID, TargetedID:
		return pseudonymous
	}
	return personal
}

// ceiling is the most that a service can obtain merely by asking. Of several
// categories the widest counts, since its bundle is released anyway.
func (s *Service) ceiling() exposure {
	categories := s.Attributes[entityCategory]
	switch {
	case slices.Contains(categories, categoryPersonalized), slices.Contains(categories, categoryResearch):
		return personal
	case slices.Contains(categories, categoryPseudonymous):
		return pseudonymous
	case slices.Contains(categories, categoryAnonymous):
		return anonymous
	}
	return personal
}
