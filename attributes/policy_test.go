package attributes

import (
	"slices"
	"strings"
	"testing"
)

func wantProblem(t *testing.T, config Config, at, message string) {
	t.Helper()
	policy, problems := Compile(config)
	if policy != nil || len(problems) != 1 {
		t.Errorf("want one problem at %s (%s), got %d: %.300q", at, message, len(problems), problems)
		return
	}
	if p := problems[0]; strings.Join(p.Path, ".") != at || !strings.Contains(p.Message, message) {
		t.Errorf("got %q: %s\nwant %s: %s", p.Path, p.Message, at, message)
	}
}

func TestRuleProblems(t *testing.T) {
	type list = []string
	type lists = map[string][]string
	all, mail := everyService, list{"mail"}
	tests := []struct {
		rule        Rule
		at, message string
	}{
		{Rule{Attributes: mail}, "", "selects no services"},
		{Rule{When: "true", Attributes: mail}, "", "selects no services"},
		{Rule{Services: all}, "", "does nothing"},
		{Rule{Services: list{}, Source: list{"haka"}, Attributes: mail}, ".services", "empty"},
		{Rule{Builtin: "esi", Group: list{""}}, ".group.0", "empty"},
		{Rule{Builtin: "esi", EntityAttribute: lists{}}, ".entity_attribute", "no entity attribute"},
		{Rule{Services: list{"https://*.example.org"}, Deny: mail}, ".services.0", "use pattern"},
		{Rule{Pattern: list{"a)|(b"}, Attributes: mail}, ".pattern.0", "unexpected )"},
		{Rule{Category: list{"rands"}, Attributes: mail}, ".category.0", "neither a URI"},
		{Rule{Category: list{"http://refeds.org/category/anonymous"}, Deny: mail}, ".category.0", uriAnonymous},
		{Rule{Services: all, Attributes: list{"mail", "mial"}}, ".attributes.1", `"mial" is not an attribute`},
		{Rule{Services: all, Attributes: mail, Optional: list{"email"}}, ".optional.0", "keep one"},
		{Rule{Services: all, Deny: list{"requested"}}, ".deny.0", "not an attribute"},
		{Rule{Services: all, Values: lists{"mail": {}}}, ".values.mail", "empty"},
		{Rule{Services: all, Values: lists{"mail": {"/(/"}}}, ".values.mail.0", "missing closing"},
		{Rule{Services: all, DenyValues: lists{"eduPersonAffiliation": {"alumni"}}}, ".deny_values.eduPersonAffiliation.0", "not an affiliation"},
		{Rule{Services: all, DenyValues: lists{"eppn": {"a@example.com"}}}, ".deny_values.eppn.0", "write a@example.org, or just a"},
		{Rule{Services: all, Access: "allow"}, ".access", "only be deny"},
		{Rule{Services: all, Access: "deny", Attributes: mail}, "", "releases nothing"},
		{Rule{Services: all, Access: "deny", Message: map[string]string{"english": "No."}}, ".message.english", "not a language"},
		{Rule{Services: all, Deny: mail, Message: map[string]string{"en": "No."}}, ".message", "only barred"},
		{Rule{Services: all, Consent: "yes"}, ".consent", `cannot be "yes"`},
		{Rule{Builtin: "coco"}, ".builtin", "not a built-in rule"},
		{Rule{Builtin: "esi", Attributes: mail}, "", "a rule of its own"},
		{Rule{Builtin: "esi", When: "username"}, ".when", "true or false"},
		{Rule{Builtin: "esi", When: `"x" in role`}, ".when", `unknown name "role"`},
		{Rule{Builtin: "esi", When: `roles ==`}, ".when", "its line 1"},
		{Rule{Builtin: "esi", When: `employeeType == "x"`}, ".when", "mismatched types"},
		{Rule{Builtin: "esi", When: `now().Year() > 2000`}, ".when", "now is not available"},
		{Rule{Builtin: "esi", When: `::now().Year() > 2000`}, ".when", "now is not available"},
		{Rule{Builtin: "esi", When: `$env["mail"] == ""`}, ".when", "$env is not available"},
		{Rule{Builtin: "esi", When: strings.Repeat(`id == "" || `, 300) + "true"}, ".when", "nodes"},
	}
	for _, tt := range tests {
		wantProblem(t, site(permitAll("mail"), tt.rule), "release.1"+tt.at, tt.message)
	}
}

func TestCustomProblems(t *testing.T) {
	type customs = map[string]Custom
	tests := []struct {
		customs     customs
		at, message string
	}{
		{customs{"campus": {Values: []string{"x"}}}, "campus", "needs a saml_name"},
		{customs{"campus": {SAMLName: "campus"}}, "campus.saml_name", "not a URI"},
		{customs{"campus": {SAMLName: "urn:oid:2.5.4.3"}}, "campus.saml_name", "a name of cn"},
		{customs{"campus": {SAMLName: "urn:x:y", Claim: "email"}}, "campus.claim", "the claim of mail"},
		{customs{"campus": {SAMLName: "urn:x:y", Value: "1 + 1"}}, "campus.value", "must give a text"},
		{customs{"campus": {SAMLName: "urn:x:y", Value: "campus"}}, "campus.value", "campus uses campus"},
		{customs{"campus": {SAMLName: "urn:x:y", Scoped: true, Values: []string{"a@b"}}}, "campus.values.0", "outside"},
		{customs{"my campus": {SAMLName: "urn:x:y"}}, "my campus", "a letter"},
		{customs{"roles": {SAMLName: "urn:x:y"}}, "roles", "already has a meaning"},
		{customs{"requested": {SAMLName: "urn:x:y"}}, "requested", "already has a meaning"},
		{customs{"email": {SAMLName: "urn:x:y"}}, "email", "standard attribute"},
		{customs{"title": {Single: true}}, "title", "standard attribute"},
		{customs{"title": {Scoped: true}}, "title", "standard attribute"},
		{customs{"title": {Value: "given"}}, "title.value", `unknown name "given"`},
		{customs{"title": {Value: "string(now())"}}, "title.value", "now is not available"},
		{customs{"mail": {}, "urn:oid:0.9.2342.19200300.100.1.3": {}}, "urn:oid:0.9.2342.19200300.100.1.3", "the same attribute"},
		{customs{"mail": {}, "urn:mace:dir:attribute-def:mail": {}}, "urn:mace:dir:attribute-def:mail", "the same attribute"},
		{customs{"email": {}, "mail": {}}, "mail", "the same attribute"},
		{customs{"eppn": {Value: "mail"}}, "eppn", "cannot be set"},
		{customs{"title": {Value: "mail", Values: []string{"x"}}}, "title", "not both"},
		{customs{"title": {Values: []string{" "}}}, "title.values.0", "empty"},
		{customs{"c": {Values: []string{"DE", "IT"}}}, "c.values", "one value"},
	}
	for _, tt := range tests {
		config := site()
		config.Attributes = tt.customs
		wantProblem(t, config, "attributes."+tt.at, tt.message)
	}
}

func TestAllProblemsAreReported(t *testing.T) {
	_, problems := Compile(Config{
		Scope:      "@example.org",
		Attributes: map[string]Custom{"cn": {Value: "ou"}, "ou": {Value: "title"}, "title": {Value: "ou"}},
		Rules:      []Rule{{Attributes: []string{"requestd"}}, {Builtin: "x"}},
	})
	var got []string
	for _, p := range problems {
		got = append(got, strings.Join(p.Path, "."))
	}
	want := []string{
		"scope", "attributes.ou.value", "attributes.title.value", "release.0", "release.0.attributes.0", "release.1.builtin",
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
	if p := problems[4]; p.Got != "requestd" || !slices.Contains(p.Known, "requested") || !slices.Contains(p.Known, "mail") {
		t.Errorf("no ground for a suggestion in %+v", p)
	}
}

func FuzzCompile(f *testing.F) {
	f.Add("campus", `map(roles, # + scope)`, `"x" in campus`, "/a.*/")
	f.Add("title", `nil`, `nil`, "/")
	f.Add("x", `let a = sn; a[0]`, `title[0] matches "("`, `/\Qa/`)
	f.Fuzz(func(t *testing.T, name, value, when, entry string) {
		config := site(Rule{Services: everyService, When: when, Values: map[string][]string{name: {entry}}})
		config.Attributes = map[string]Custom{name: {SAMLName: "urn:x:y", Value: value}}
		policy, problems := Compile(config)
		if (policy == nil) == (len(problems) == 0) {
			t.Fatalf("policy %v with %d problems", policy, len(problems))
		}
		if policy != nil && len(policy.Release(ada(), Service{}).Released) > 1 {
			t.Fatal("a rule for one attribute released more")
		}
	})
}
