package shibboleth

import (
	"fmt"
	"slices"
	"strings"

	"pedell/attributes"
)

const (
	wiki     = "https://wiki.example.com/sp"
	research = "http://refeds.org/category/research-and-scholarship"
	mailOID  = "urn:oid:0.9.2342.19200300.100.1.3"
)

var testSite = Site{
	EntityID: "https://idp.example.org/idp", Scope: "example.org", Dictionary: attributes.Standard(),
	IDs: map[string]string{"ourMail": "mail", "title": attributes.NoAttribute},
}

// A fataler is a *testing.T or a *rapid.T.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func group(policies string) []byte {
	return []byte(`<AttributeFilterPolicyGroup xmlns="urn:mace:shibboleth:2.0:afp" xmlns:basic="urn:mace:shibboleth:2.0:afp:mf:basic"
 xmlns:saml="urn:mace:shibboleth:2.0:afp:mf:saml" xmlns:own="urn:example" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">` +
		policies + `</AttributeFilterPolicyGroup>`)
}

// rule writes an element from its type and settings, such as `Value value="a"`.
func rule(element, spec string, inside ...string) string {
	kind, settings, _ := strings.Cut(spec, " ")
	return fmt.Sprintf(`<%s xsi:type=%q %s>%s</%[1]s>`, element, kind, settings, strings.Join(inside, ""))
}

func policyOf(requirement, id string, valueRules ...string) string {
	return fmt.Sprintf(`<AttributeFilterPolicy id="p">%s<AttributeRule attributeID=%q>%s</AttributeRule></AttributeFilterPolicy>`,
		requirement, id, strings.Join(valueRules, ""))
}

var (
	always    = rule("PolicyRequirementRule", "ANY")
	permitAny = rule("PermitValueRule", "ANY")
	denyAny   = rule("DenyValueRule", "ANY")
)

func parse(t fataler, data []byte) *Filter {
	t.Helper()
	f, err := Parse(data, testSite)
	if err != nil {
		t.Fatalf("%v\n%s", err, data)
	}
	return f
}

func compile(t fataler, rules ...attributes.Rule) *attributes.Policy {
	t.Helper()
	policy, problems := attributes.Compile(attributes.Config{Scope: testSite.Scope, Rules: rules})
	if len(problems) > 0 {
		t.Fatalf("%v in %+v", problems[0], rules)
	}
	return policy
}

func asRule(f *Filter) attributes.Rule {
	return attributes.Rule{Name: "f", Shibboleth: "f.xml", Filter: f}
}

func ada() attributes.Person {
	return attributes.Person{
		Username: "ada", GivenName: "Ada", FamilyName: "Lovelace", Mail: "ada@example.org", Subject: "subj", Pairwise: "pair",
		Affiliations: []attributes.Affiliation{attributes.Student},
		Stored:       map[attributes.Name][]string{attributes.Entitlement: {"urn:a", "urn:B"}},
	}
}

func service() attributes.Service {
	return attributes.Service{
		ID: wiki, Groups: []string{"urn:federation"}, RegistrationAuthority: "urn:registrar", NameIDFormats: []string{"urn:format"},
		Attributes: map[string][]string{attributes.EntityCategory: {research}},
		Requested: []attributes.Request{
			{Name: mailOID, Required: true}, {Name: "urn:oid:2.5.4.4"}, {Name: "urn:oid:1.3.6.1.4.1.5923.1.1.1.7", Values: []string{"urn:B"}},
		},
	}
}

// released lists the attributes that go out as such, as NAME=VALUE.
func released(d attributes.Decision) (all []string) {
	for _, r := range d.Released {
		for _, value := range r.Values {
			if !r.IdentifierOnly {
				all = append(all, string(r.Name)+"="+value)
			}
		}
	}
	return all
}

func within(some, all []string) bool {
	return !slices.ContainsFunc(some, func(s string) bool { return !slices.Contains(all, s) })
}

// checkConversion holds that the converted rules release no more, and the same unless they warn.
func checkConversion(t fataler, f *Filter, beside []attributes.Rule, people []attributes.Person, services []attributes.Service) {
	t.Helper()
	rules, warnings := f.Convert("oidc")
	direct, converted := compile(t, append(slices.Clone(beside), asRule(f))...), compile(t, slices.Concat(beside, rules)...)
	for _, person := range people {
		for _, s := range services {
			want, got := released(direct.Release(person, s)), released(converted.Release(person, s))
			if !within(got, want) || len(warnings) == len(f.Warnings) && !within(want, got) {
				t.Fatalf("%+v gets %q from the filter, but %q from %+v", s, want, got, rules)
			}
		}
	}
}
