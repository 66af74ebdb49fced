package attributes

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

const (
	testService = "https://sp.example.org/shibboleth"
	testESI     = "urn:schac:personalUniqueCode:int:esi:example.org:1815"
	testCard    = "urn:schac:personalUniqueCode:de:example.org:card:7"
	libraryTerm = "urn:mace:dir:entitlement:common-lib-terms"
	labTerm     = "urn:example:lab"
)

var (
	everyService  = []string{"*"}
	baseAssurance = []string{
		"https://refeds.org/assurance", "https://refeds.org/assurance/version/2",
		"https://refeds.org/assurance/ID/unique", "https://refeds.org/assurance/ID/eppn-unique-no-reassign",
	}
)

// values is what a test expects to be released.
type values map[Name][]string

func ada() Person {
	return Person{
		ID: "p1", Username: "ada", GivenName: "Ada", FamilyName: "Lovelace", Mail: "ada@example.org", Language: "en",
		Roles: []string{"student"}, Groups: []string{"chess"}, Affiliations: []Affiliation{Student},
		Stored:  values{Entitlement: {libraryTerm, labTerm}, PersonalUniqueCode: {testCard, testESI}},
		Subject: "subj", Pairwise: "pair",
	}
}

func site(rules ...Rule) Config {
	return Config{
		Scope: "example.org", Organization: "Example University",
		OrganizationTypes: []string{"urn:schac:homeOrganizationType:int:university"}, Rules: rules,
	}
}

func allBuiltins() []Rule {
	var rules []Rule
	for _, name := range Builtins() {
		rules = append(rules, Rule{Builtin: name})
	}
	return rules
}

func permitAll(names ...string) Rule {
	return Rule{Name: "permit", Services: everyService, Attributes: names}
}

func tagged(categories ...string) Service {
	return Service{ID: testService, Attributes: map[string][]string{"http://macedir.org/entity-category": categories}}
}

// A fataler is a *testing.T, a *testing.B or a *rapid.T.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func compile(t fataler, config Config) *Policy {
	t.Helper()
	policy, problems := Compile(config)
	if len(problems) > 0 {
		t.Fatalf("%q: %s", problems[0].Path, problems[0].Message)
	}
	return policy
}

func releasedValues(d Decision) values {
	got := values{}
	for _, r := range d.Released {
		got[r.Name] = r.Values
	}
	return got
}

func wantReleased(t *testing.T, d Decision, want values) {
	t.Helper()
	if got := releasedValues(d); !maps.EqualFunc(got, want, slices.Equal) {
		t.Errorf("released %q\nwant     %q", got, want)
	}
}

// wantWithheld looks for an entry with part of a reason and exactly these values.
func wantWithheld(t *testing.T, d Decision, name Name, reason string, values ...string) {
	t.Helper()
	if !slices.ContainsFunc(d.Withheld, func(w Withheld) bool {
		return w.Name == name && strings.Contains(w.Reason, reason) && slices.Equal(w.Values, values)
	}) {
		t.Errorf("want %s %q withheld because %q, got %q", name, values, reason, d.Withheld)
	}
}

func optionalNames(d Decision) []Name {
	var names []Name
	for _, r := range d.Released {
		if r.Optional {
			names = append(names, r.Name)
		}
	}
	return names
}
