package shibboleth

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"pedell/attributes"
)

// The pools are small, so that rules, services and values often meet.
var (
	requirements = []string{
		`ANY`, `Requester value="` + wiki + `"`, `Requester value="CLIENT" ignoreCase="true"`, `RequesterRegex regex="https://.*"`,
		`InEntityGroup groupID="urn:federation"`, `RegistrationAuthority registrars="urn:registrar"`,
		`RegistrationAuthority registrars="urn:other" matchIfMetadataSilent="true"`, `NameIDFormatExactMatch nameIdFormat="urn:format"`,
		`EntityAttributeExactMatch attributeName="http://macedir.org/entity-category" attributeValue="` + research + `"`,
		`Value attributeID="eduPersonScopedAffiliation" value="student"`, `Value attributeID="eduPersonEntitlement" value="urn:a"`,
		`PrincipalNameRegex regex="b.*"`, `NumberOfAttributeValues attributeID="eduPersonEntitlement" minimum="2" maximum="3"`,
		`Scope attributeID="eppn" value="example.org"`,
	}
	valueRules = []string{
		`Value value="urn:a"`, `Value value="urn:b"`, `Value value="MEMBER" caseSensitive="false"`, `Value value="ada@example.org"`,
		`ValueRegex regex=".*[aB]"`, `ValueRegex regex=".*@.*"`, `Scope value="example.org"`,
		`AttributeInMetadata`, `AttributeInMetadata onlyIfRequired="false"`, `AttributeInMetadata matchIfMetadataSilent="true"`,
	}
	unsupported = []string{`Script`, `own:Rule value="x"`, `RequesterRegex regex="(?=x)"`, `Value attributeID="shoeSize" value="9"`}
)

// A sketch is a filter twice over: with rules that we cannot evaluate, and with what those might mean.
type sketch struct {
	*rapid.T
}

func (s sketch) pick(from []string) string { return rapid.SampledFrom(from).Draw(s.T, "pick") }

func (s sketch) rule(element string, leaves []string, depth int) (written, meant string) {
	kinds := []string{"leaf", "leaf", "leaf", "unsupported", "NOT", "AND", "OR"}
	if depth == 0 {
		kinds = kinds[:4]
	}
	kind := s.pick(kinds)
	if kind == "leaf" || kind == "unsupported" {
		if meant = rule(element, s.pick(leaves)); kind == "leaf" {
			return meant, meant
		}
		return rule(element, s.pick(unsupported)), meant
	}
	for range map[string]int{"NOT": 1, "AND": 2, "OR": 3}[kind] {
		w, m := s.rule("Rule", leaves, depth-1)
		written, meant = written+w, meant+m
	}
	return rule(element, kind, written), rule(element, kind, meant)
}

func (s sketch) filters() (written, meant *Filter) {
	var w, m strings.Builder
	for range rapid.IntRange(1, 3).Draw(s.T, "policies") {
		id := s.pick([]string{"eduPersonEntitlement", "eduPersonScopedAffiliation", "mail", "eppn"})
		writtenIf, meantIf := s.rule("PolicyRequirementRule", requirements, 2)
		writtenThen, meantThen := s.rule(s.pick([]string{"PermitValueRule", "DenyValueRule"}), slices.Concat(valueRules, requirements[:4]), 2)
		w.WriteString(policyOf(writtenIf, id, writtenThen))
		m.WriteString(policyOf(meantIf, id, meantThen))
	}
	return parse(s, group(w.String())), parse(s, group(m.String()))
}

// The same trials are made in each run unless -rapid.seed is given.
func TestNeitherAnUnsupportedRuleNorAConversionWidensARelease(t *testing.T) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	bob := ada()
	bob.Username, bob.Affiliations, bob.Stored = "bob", []attributes.Affiliation{attributes.Staff}, map[attributes.Name][]string{attributes.Entitlement: {"urn:A"}}
	people := []attributes.Person{ada(), bob}
	services := []attributes.Service{
		service(), {ID: "urn:bare"}, {ID: "client", Source: "oidc", OnlyRequested: true, Requested: service().Requested},
	}
	// Beside a rule that permits everything, only the filter's denials count.
	generous := attributes.Rule{Services: []string{"*"}, Attributes: []string{"eduPersonEntitlement", "eduPersonScopedAffiliation", "mail", "eppn"}}
	rapid.Check(t, func(t *rapid.T) {
		written, meant := sketch{t}.filters()
		for _, beside := range [][]attributes.Rule{nil, {generous}} {
			ours, theirs := compile(t, append(beside, asRule(written))...), compile(t, append(beside, asRule(meant))...)
			for _, person := range people {
				for _, s := range services {
					if got, most := released(ours.Release(person, s)), released(theirs.Release(person, s)); !within(got, most) {
						t.Fatalf("%s gets %q of %s, and should get no more than %q", s.ID, got, person.Username, most)
					}
				}
			}
			checkConversion(t, written, beside, people, services)
			checkConversion(t, meant, beside, people, services)
		}
	})
}
