package attributes

import (
	"strings"
	"testing"
)

func TestNamedRequestsAndExceptions(t *testing.T) {
	policy := compile(t, site(Rule{
		Services: everyService, Except: []Exception{{Source: []string{"far"}, Group: []string{"g"}}, {Services: []string{"other"}}},
		IfRequested: []string{"email", "eduPersonEntitlement", "cn"}, IfRequired: []string{"sn", "givenName"},
		Values: map[string][]string{"eduPersonEntitlement": {labTerm}, "cn": {"/.*/"}},
	}))
	service := Service{ID: testService, Source: "far", Requested: []Request{
		{Name: "mail"}, {Name: "sn"}, {Name: "givenName", Required: true}, {Name: "uid", Required: true}, {Name: "eduPersonEntitlement"},
	}}
	wantReleased(t, policy.Release(ada(), service), values{Mail: {"ada@example.org"}, GivenName: {"Ada"}, Entitlement: {labTerm}})
	service.Groups = []string{"g"}
	wantReleased(t, policy.Release(ada(), service), values{})
	service.ID, service.Groups = "other", nil
	wantReleased(t, policy.Release(ada(), service), values{})

	_, problems := Compile(site(Rule{Services: everyService, Except: []Exception{{}}, Attributes: []string{"mail"}}))
	if len(problems) != 1 || strings.Join(problems[0].Path, ".") != "release.0.except.0" {
		t.Errorf("an empty exception gave %v", problems)
	}
}

func TestAnEarlierProvidersIdentifiersMayAllDiffer(t *testing.T) {
	person, service := ada(), Service{ID: testService, Identifier: TargetedID}
	person.Persistent, person.Targeted = "name+id/=", "targeted"
	d := compile(t, site(permitAll("pairwise-id", "eptid"))).Release(person, service)
	wantReleased(t, d, values{PairwiseID: {"pair@example.org"}, TargetedID: {"targeted"}})
	bare := compile(t, site()).Release(person, service)
	wantReleased(t, bare, values{TargetedID: {"name+id/="}})
	if d.Identifier != "name+id/=" || bare.Identifier != d.Identifier {
		t.Errorf("the NameIDs are %q and %q", d.Identifier, bare.Identifier)
	}
}
