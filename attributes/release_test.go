package attributes

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

// failing compiles, and fails when it runs with a message that quotes the name.
const failing = `int(family_name) > 0`

func TestSelectors(t *testing.T) {
	service := tagged(uriConduct2)
	service.Source, service.Groups, service.RegistrationAuthority = "haka", []string{"outer", "inner"}, "http://www.csc.fi/haka"
	service.Attributes["urn:x"] = []string{"a", "b"}
	type list = []string
	tests := []struct {
		rule Rule
		want bool
	}{
		{Rule{Services: everyService}, true},
		{Rule{Services: list{"other", testService}}, true},
		{Rule{Services: list{"https://sp.example.org"}}, false},
		{Rule{Pattern: list{`https://[^/]+\.example\.org/.*`}}, true},
		{Rule{Pattern: list{`example\.org`}}, false},
		{Rule{Pattern: list{`https://sp|shibboleth`}}, false},
		{Rule{Source: list{"haka"}}, true},
		{Rule{Source: list{"dfn"}}, false},
		{Rule{Source: list{"dfn", "haka"}, Group: list{"other", "outer"}, Pattern: list{"other", ".*"}}, true},
		{Rule{RegistrationAuthority: list{"urn:other", "http://www.csc.fi/haka"}, Category: list{"esi", uriConduct2}}, true},
		{Rule{Services: everyService, Except: []Exception{{Pattern: list{".*"}}}}, false},
		{Rule{Services: everyService, Except: []Exception{{RegistrationAuthority: list{"http://www.csc.fi/haka"}}}}, false},
		{Rule{Services: everyService, Except: []Exception{{Category: list{"code-of-conduct"}}}}, false},
		{Rule{Services: everyService, Except: []Exception{{EntityAttribute: map[string]list{"urn:x": {"a"}}}}}, false},
		{Rule{Services: everyService, Except: []Exception{
			{Pattern: list{"sp"}}, {RegistrationAuthority: list{"urn:other"}}, {Category: list{"esi"}}, {EntityAttribute: map[string]list{"urn:x": {"c"}}},
		}}, true},
		{Rule{EntityAttribute: map[string]list{"urn:x": {"c"}}}, false},
		{Rule{EntityAttribute: map[string]list{"urn:x": {"a"}, EntityCategory: {uriConduct2}}}, true},
		{Rule{Group: list{"inner"}}, true},
		{Rule{Group: list{"other"}}, false},
		{Rule{RegistrationAuthority: list{"http://www.csc.fi/haka"}}, true},
		{Rule{RegistrationAuthority: list{"https://www.aai.dfn.de"}}, false},
		{Rule{Category: list{uriConduct2}}, true},
		{Rule{Category: list{"code-of-conduct"}}, true},
		{Rule{Category: list{uriConduct1}}, false},
		{Rule{EntityAttribute: map[string]list{"urn:x": {"b", "c"}}}, true},
		{Rule{EntityAttribute: map[string]list{"urn:x": {"b"}, "urn:y": {"b"}}}, false},
		{Rule{Source: list{"haka"}, Group: list{"other"}}, false},
		{Rule{Services: everyService, Source: list{"dfn"}}, false},
		{Rule{Source: list{"haka"}, When: `"member" in affiliations && "chess" in groups`}, true},
		{Rule{Source: list{"haka"}, When: `"urn:example:lab" in eduPersonEntitlement`}, true},
		{Rule{Source: list{"haka"}, When: `"staff" in roles`}, false},
	}
	for _, tt := range tests {
		tt.rule.Attributes = list{"mail"}
		if got := len(compile(t, site(tt.rule)).Release(ada(), service).Released) == 1; got != tt.want {
			t.Errorf("%+v: applies = %v", tt.rule, got)
		}
	}
}

func TestRequested(t *testing.T) {
	service := Service{Requested: []Request{
		{Name: "urn:oid:0.9.2342.19200300.100.1.3"},
		{Name: "urn:mace:dir:attribute-def:mail", Required: true},
		{Name: "urn:oid:2.5.4.42"},
		{Name: "eduPersonEntitlement", Values: []string{libraryTerm, "/.*/"}},
		{Name: "mobile", Required: true},
		{Name: "urn:oid:1.2.3"},
	}}
	d := compile(t, site(permitAll("requested"))).Release(ada(), service)
	wantReleased(t, d, values{Mail: {"ada@example.org"}, GivenName: {"Ada"}, Entitlement: {libraryTerm}})
	wantWithheld(t, d, Entitlement, "requests only other values", labTerm)
	wantWithheld(t, d, "mobile", "has no value")
	wantWithheld(t, d, "urn:oid:1.2.3", "does not know")
	wantWithheld(t, d, Surname, "no rule permits it")
	if got := optionalNames(d); !slices.Equal(got, []Name{Entitlement, GivenName}) {
		t.Errorf("optional: %v", got)
	}

	d = compile(t, site(permitAll("required"))).Release(ada(), service)
	wantReleased(t, d, values{Mail: {"ada@example.org"}})
}

func TestEachWayToPermitARequestKeepsToItsValues(t *testing.T) {
	named := []string{"eduPersonEntitlement"}
	for _, rule := range []Rule{{Attributes: []string{"requested"}}, {Attributes: []string{"required"}}, {IfRequested: named}, {IfRequired: named}} {
		rule.Services = everyService
		service := Service{Requested: []Request{{Name: "eduPersonEntitlement", Required: true, Values: []string{labTerm}}}}
		d := compile(t, site(rule)).Release(ada(), service)
		wantReleased(t, d, values{Entitlement: {labTerm}})
		if got := optionalNames(d); got != nil {
			t.Errorf("%+v lets people untick %v", rule, got)
		}
	}
}

func TestWhatAnotherRuleRequiresCannotBeUnticked(t *testing.T) {
	service := tagged(uriResearch)
	service.Requested = []Request{{Name: "eduPersonScopedAffiliation"}}
	named := []string{"eduPersonScopedAffiliation"}
	for _, rule := range []Rule{{Optional: named}, {Attributes: []string{"requested"}}, {IfRequested: named}, {Builtin: "research-and-scholarship"}} {
		rule.Services = everyService
		alone, beside := compile(t, site(rule)).Release(ada(), service), compile(t, site(rule, permitAll(named...))).Release(ada(), service)
		if !slices.Equal(optionalNames(alone), []Name{ScopedAffiliation}) || optionalNames(beside) != nil {
			t.Errorf("%+v: %v is optional, and %v beside a permit", rule, optionalNames(alone), optionalNames(beside))
		}
	}
}

func TestValues(t *testing.T) {
	rule := Rule{Services: everyService, Values: map[string][]string{
		"eduPersonEntitlement": {"/urn:example:.*/", "/common/"}, "eduPersonScopedAffiliation": {"student"},
	}}
	d := compile(t, site(rule)).Release(ada(), Service{})
	wantReleased(t, d, values{Entitlement: {labTerm}, ScopedAffiliation: {"student@example.org"}})
	wantWithheld(t, d, Entitlement, "no rule permits the value", libraryTerm)

	// Beside "requested", values limit and do not permit.
	service := Service{Requested: []Request{{Name: "eduPersonEntitlement", Required: true}}}
	other := Rule{Services: everyService, Values: map[string][]string{"eduPersonEntitlement": {libraryTerm}}}
	for _, word := range []string{"requested", "required"} {
		rule.Attributes = []string{word}
		wantReleased(t, compile(t, site(rule)).Release(ada(), service), values{Entitlement: {labTerm}})
		wantReleased(t, compile(t, site(rule, other)).Release(ada(), service), values{Entitlement: {libraryTerm, labTerm}})
	}

	exact := Rule{Services: everyService, Values: map[string][]string{
		"eduPersonEntitlement": {"URN:EXAMPLE:LAB", "urn:example"}, "eduPersonScopedAffiliation": {"student@example.org"},
	}}
	wantReleased(t, compile(t, site(exact)).Release(ada(), Service{}), values{ScopedAffiliation: {"student@example.org"}})
}

func TestARuleTakesAnyNameOfAnAttribute(t *testing.T) {
	for _, name := range []string{"mail", "email", "urn:oid:0.9.2342.19200300.100.1.3", "urn:mace:dir:attribute-def:mail"} {
		wantReleased(t, compile(t, site(permitAll(name))).Release(ada(), Service{}), values{Mail: {"ada@example.org"}})
	}
}

func TestADenialCoversOnlyTheAttributeThatItNames(t *testing.T) {
	config := site(permitAll("mail", "description", "eduPersonAffiliation", "eduPersonScopedAffiliation"),
		Rule{Services: everyService, Deny: []string{"mail"}, DenyValues: map[string][]string{"eduPersonAffiliation": {"student"}}})
	config.Attributes = map[string]Custom{"description": {Value: "mail"}}
	wantReleased(t, compile(t, config).Release(ada(), Service{}), values{
		"description": {"ada@example.org"}, UnscopedAffiliation: {"member"}, ScopedAffiliation: {"student@example.org", "member@example.org"},
	})
}

func TestDeny(t *testing.T) {
	d := compile(t, site(
		permitAll("mail", "eduPersonEntitlement", "eduPersonScopedAffiliation"),
		Rule{Name: "no", Services: everyService, Deny: []string{"email"}, DenyValues: map[string][]string{
			"eduPersonEntitlement": {"URN:EXAMPLE:LAB"}, "eduPersonScopedAffiliation": {"/stud.*/"},
		}},
		Rule{Services: everyService, When: "false", Deny: []string{"eduPersonEntitlement"}},
	)).Release(ada(), Service{})
	wantReleased(t, d, values{Entitlement: {libraryTerm}, ScopedAffiliation: {"member@example.org"}})
	wantWithheld(t, d, Mail, "rule no denies it")
	wantWithheld(t, d, Entitlement, "rule no denies the value", labTerm)
}

func TestWhichValuesADenialMatches(t *testing.T) {
	both := []string{"student@example.org", "member@example.org"}
	for entry, want := range map[string][]string{
		"student": both[1:], "student@example.org": both[1:], "/student@.*/": both[1:], "/stud/": both,
	} {
		denial := Rule{Services: everyService, DenyValues: map[string][]string{"eduPersonScopedAffiliation": {entry}}}
		d := compile(t, site(permitAll("eduPersonScopedAffiliation"), denial)).Release(ada(), Service{})
		if got := releasedValues(d)[ScopedAffiliation]; !slices.Equal(got, want) {
			t.Errorf("denying %s leaves %q", entry, got)
		}
	}
}

func TestBar(t *testing.T) {
	policy := compile(t, site(permitAll("mail"), Rule{
		Name: "staff-only", Services: everyService, When: `"staff" not in roles`,
		Access: "deny", Message: map[string]string{"EN": "For staff."}, Consent: "always",
	}))
	person, service := ada(), Service{Identifier: Mail, IdentifierSet: true}
	d := policy.Release(person, service)
	if d.Barred == nil || d.Barred.Rule != "staff-only" || d.Barred.Message["en"] != "For staff." ||
		d.Identifier != "" || d.NeedsConsent {
		t.Errorf("got %+v", d)
	}
	wantReleased(t, d, nil)
	wantWithheld(t, d, Mail, "rule staff-only bars the person")

	person.Roles = []string{"staff"}
	if d := policy.Release(person, service); d.Barred != nil || d.Identifier != "ada@example.org" {
		t.Errorf("staff got %+v", d)
	}
}

func TestFailingConditionFailsClosed(t *testing.T) {
	// The second gives nil, which must not pass for false.
	for _, when := range []string{failing, `fromJSON("null")`} {
		release := func(r Rule) Decision {
			r.Services, r.When = everyService, when
			d := compile(t, site(permitAll("mail"), r)).Release(ada(), Service{})
			if text, _ := json.Marshal(d); strings.Contains(string(text), "Lovelace") {
				t.Errorf("a reason quotes the person: %s", text)
			}
			return d
		}
		wantWithheld(t, release(Rule{Attributes: []string{"uid"}}), UID, "its condition failed")
		wantWithheld(t, release(Rule{Deny: []string{"mail"}}), Mail, "denies it (its condition failed")
		wantReleased(t, release(Rule{Optional: []string{"uid"}, Values: map[string][]string{"sn": {"/.*/"}}}), values{Mail: {"ada@example.org"}})
		wantReleased(t, release(Rule{DenyValues: map[string][]string{"mail": {"ada@example.org"}}}), nil)
		if release(Rule{Access: "deny"}).Barred == nil {
			t.Errorf("%s: the bar did not hold", when)
		}
		if why := release(Rule{MFA: "required"}).MFA; !strings.Contains(why, "requires it (its condition failed") {
			t.Errorf("%s: the demand for a second factor is %q", when, why)
		}
		if !release(Rule{Consent: "never"}).NeedsConsent {
			t.Errorf("%s: consent was waived", when)
		}
	}
}

func TestConsent(t *testing.T) {
	consent := func(word string) Rule { return Rule{Services: everyService, Consent: word} }
	tests := []struct {
		name  string
		rules []Rule
		want  bool
	}{
		{"nothing", nil, false},
		{"pseudonyms and affiliation", []Rule{permitAll("pairwise-id", "eptid", "eduPersonAffiliation",
			"eduPersonPrimaryAffiliation", "schacHomeOrganizationType", "eduPersonAssurance")}, false},
		{"subject-id", []Rule{permitAll("subject-id")}, true},
		{"entitlement", []Rule{permitAll("eduPersonEntitlement")}, true},
		{"permitted but lacking", []Rule{permitAll("mobile")}, false},
		{"waived", []Rule{permitAll("mail"), consent("never")}, false},
		{"demanded", []Rule{permitAll("pairwise-id"), consent("always")}, true},
		{"always wins", []Rule{permitAll("mail"), consent("always"), consent("never")}, true},
		{"demanded by a failing rule", []Rule{{Services: everyService, When: failing, Consent: "always"}}, true},
	}
	for _, tt := range tests {
		if got := compile(t, site(tt.rules...)).Release(ada(), Service{}).NeedsConsent; got != tt.want {
			t.Errorf("%s: NeedsConsent = %v", tt.name, got)
		}
	}
}

func TestIdentifier(t *testing.T) {
	deny := func(name string) []Rule { return []Rule{{Services: everyService, Deny: []string{name}}} }
	persistent := func(categories ...string) Service {
		s := tagged(categories...)
		s.Identifier = TargetedID
		return s
	}
	optionalMail := []Rule{{Services: everyService, Optional: []string{"mail"}}}
	tests := []struct {
		name    string
		service Service
		rules   []Rule
		want    string
		only    bool
		reason  string
	}{
		{"persistent", persistent(), nil, "pair", true, ""},
		{"persistent, pairwise-id denied", persistent(), deny("pairwise-id"), "pair", true, ""},
		{"persistent, denied", persistent(), deny("eduPersonTargetedID"), "", false, "denies"},
		{"persistent, anonymous", persistent(uriAnonymous), nil, "", false, "Anonymous Access"},
		{"persistent, anonymous and more", persistent(uriAnonymous, uriPseudonymous), nil, "pair", true, ""},
		{"persistent, anonymous with a rule", persistent(uriAnonymous), []Rule{permitAll("eptid")}, "pair", false, ""},
		{"asked for", Service{Identifier: Mail}, nil, "", false, "no rule permits"},
		{"asked for and permitted", Service{Identifier: Mail}, optionalMail, "ada@example.org", false, ""},
		{"asked for, permitted and denied", Service{Identifier: Mail}, append(deny("mail"), optionalMail...), "", false, "denies"},
		{"set", Service{Identifier: "email", IdentifierSet: true}, nil, "ada@example.org", true, ""},
		{"set, of several", Service{Identifier: Entitlement, IdentifierSet: true}, nil, libraryTerm, true, ""},
		{"set and denied", Service{Identifier: Mail, IdentifierSet: true}, deny("mail"), "", false, "denies"},
		{"set but lacking", Service{Identifier: "mobile", IdentifierSet: true}, nil, "", false, "has no value"},
		{"set but unknown", Service{Identifier: "shoe", IdentifierSet: true}, nil, "", false, "does not know"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			d := compile(t, site(tt.rules...)).Release(ada(), tt.service)
			if d.Identifier != tt.want {
				t.Fatalf("Identifier = %q, want %q", d.Identifier, tt.want)
			}
			if tt.want == "" {
				wantReleased(t, d, nil)
				wantWithheld(t, d, tt.service.Identifier, tt.reason)
				return
			}
			if r := d.Released[0]; r.IdentifierOnly != tt.only || r.Optional || r.Rule == "" ||
				!slices.Equal(r.Values, []string{tt.want}) {
				t.Errorf("released %+v", r)
			}
		})
	}
}

func TestWithout(t *testing.T) {
	d := compile(t, site(
		Rule{Name: "b", Services: everyService, Optional: []string{"mail", "sn", "uid"}},
		Rule{Name: "a", Services: everyService, Attributes: []string{"mail"}},
	)).Release(ada(), Service{})
	if d.Released[0].Rule != "a, b" {
		t.Errorf("rule = %q", d.Released[0].Rule)
	}
	after := d.Without([]Name{Mail, Surname, "shoe"})
	wantReleased(t, after, values{Mail: {"ada@example.org"}, UID: {"ada"}})
	wantWithheld(t, after, Surname, "declined", "Lovelace")
	wantReleased(t, d, values{Mail: {"ada@example.org"}, Surname: {"Lovelace"}, UID: {"ada"}})
}

func TestDecisionJSON(t *testing.T) {
	const lacking = `[{"name":"eduPersonAssurance","reason":"no rule permits it"}`
	tests := map[string]Config{
		`{"released":[],"withheld":` + lacking: {Scope: "example.org"},
		`{"released":[{"name":"schacHomeOrganization","values":["example.org"],"rule":"permit"}],"withheld":` + lacking: {
			Scope: "Example.ORG", Rules: []Rule{permitAll("schacHomeOrganization")},
		},
	}
	for want, config := range tests {
		got, err := json.Marshal(compile(t, config).Release(Person{}, Service{}).Without(nil))
		if err != nil || !strings.HasPrefix(string(got), want) {
			t.Errorf("got %s, %v\nwant %s...", got, err, want)
		}
	}
}

func BenchmarkRelease(b *testing.B) {
	policy := compile(b, site(append(allBuiltins(),
		Rule{Name: "haka", Source: []string{"haka"}, Attributes: []string{"requested"}},
		Rule{Name: "guests", Services: everyService, When: `"guest" in roles`, Access: "deny"},
	)...))
	person, service := ada(), tagged(uriResearch, uriConduct1)
	service.Source, service.Identifier = "haka", TargetedID
	for _, name := range []Name{Mail, CommonName, Surname, GivenName, PrincipalName, Entitlement, HomeOrganization} {
		service.Requested = append(service.Requested, Request{Name: Standard().definitions[name].SAMLName})
	}
	b.ReportAllocs()
	for b.Loop() {
		policy.Release(person, service)
	}
}
