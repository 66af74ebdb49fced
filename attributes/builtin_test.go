package attributes

import (
	"maps"
	"slices"
	"testing"
)

// The URIs are spelled out again, so that a slip in the constants shows.
const (
	uriResearch     = "http://refeds.org/category/research-and-scholarship"
	uriAnonymous    = "https://refeds.org/category/anonymous"
	uriPseudonymous = "https://refeds.org/category/pseudonymous"
	uriPersonalized = "https://refeds.org/category/personalized"
	uriConduct1     = "http://www.geant.net/uri/dataprotection-code-of-conduct/v1"
	uriConduct2     = "https://refeds.org/category/code-of-conduct/v2"
	uriESI          = "https://myacademicid.org/entity-categories/esi"
)

func union(parts ...values) values {
	all := values{}
	for _, part := range parts {
		maps.Copy(all, part)
	}
	return all
}

func TestCategories(t *testing.T) {
	var (
		member      = values{ScopedAffiliation: {"member@example.org"}}
		affiliation = values{ScopedAffiliation: {"student@example.org", "member@example.org"}}
		home        = union(affiliation, values{HomeOrganization: {"example.org"}})
		pseudonym   = union(home, values{PairwiseID: {"pair@example.org"}, Assurance: baseAssurance})
		mail        = values{Mail: {"ada@example.org"}}
		names       = union(mail, values{DisplayName: {"Ada Lovelace"}, GivenName: {"Ada"}, Surname: {"Lovelace"}})
		research    = union(affiliation, names, values{PrincipalName: {"ada@example.org"}})
		organized   = values{Organization: {"Example University"}}
	)
	tests := []struct {
		name       string
		categories []string
		want       values
		consent    bool
	}{
		{"none", nil, member, false},
		{"wrong scheme", []string{"http://refeds.org/category/personalized"}, member, false},
		{"R&S", []string{uriResearch}, research, true},
		{"anonymous", []string{uriAnonymous}, home, false},
		{"pseudonymous", []string{uriPseudonymous}, pseudonym, false},
		{
			"personalized", []string{uriPersonalized},
			union(home, names, values{SubjectID: {"subj@example.org"}, Assurance: baseAssurance}), true,
		},
		{"CoCo 1", []string{uriConduct1}, union(member, mail, organized), true},
		{"CoCo 2", []string{uriConduct2}, union(member, mail, organized), true},
		{"ESI", []string{uriESI}, union(member, values{PersonalUniqueCode: {testESI}}), true},
		{"CoCo yields to anonymous", []string{uriConduct2, uriAnonymous}, union(home, organized), false},
		{"CoCo yields to pseudonymous", []string{uriConduct1, uriPseudonymous}, union(pseudonym, organized), false},
		{"bundles add up", []string{uriAnonymous, uriPseudonymous}, pseudonym, false},
		{"the widest counts", []string{uriAnonymous, uriResearch, uriConduct1}, union(home, research, organized), true},
	}
	policy := compile(t, site(allBuiltins()...))
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			service := tagged(tt.categories...)
			service.Requested = []Request{{Name: "mail", Required: true}, {Name: "o", Required: true}, {Name: "uid"}}
			d := policy.Release(ada(), service)
			wantReleased(t, d, tt.want)
			if d.NeedsConsent != tt.consent {
				t.Errorf("NeedsConsent = %v", d.NeedsConsent)
			}
		})
	}
}

func TestSubjectIDRequirement(t *testing.T) {
	subject, pairwise := values{SubjectID: {"subj@example.org"}}, values{PairwiseID: {"pair@example.org"}}
	tests := []struct {
		signal, category string
		want             values
		yields           Name
	}{
		{"subject-id", "", subject, ""},
		{"pairwise-id", "", pairwise, ""},
		{"any", "", pairwise, ""},
		{"none", "", nil, ""},
		{"mail", "", nil, ""},
		{"any", uriPseudonymous, pairwise, ""},
		{"subject-id", uriPseudonymous, nil, SubjectID},
		{"any", uriAnonymous, nil, PairwiseID},
		{"subject-id", uriAnonymous, nil, SubjectID},
	}
	policy := compile(t, site(Rule{Builtin: "subject-id-req"}))
	for _, tt := range tests {
		service := tagged(tt.category)
		service.Attributes["urn:oasis:names:tc:SAML:profiles:subject-id:req"] = []string{tt.signal}
		d := policy.Release(ada(), service)
		wantReleased(t, d, tt.want)
		if tt.yields != "" {
			wantWithheld(t, d, tt.yields, "yields to the service's category")
		}
	}
}

func TestAffiliationIsCutDown(t *testing.T) {
	policy := compile(t, site(Rule{Builtin: "affiliation"}))
	person := ada()
	person.Affiliations = []Affiliation{Affiliate, Alum}
	d := policy.Release(person, tagged())
	wantReleased(t, d, values{ScopedAffiliation: {"affiliate@example.org"}})
	wantWithheld(t, d, ScopedAffiliation, "no rule permits the value", "alum@example.org")

	person.Affiliations = []Affiliation{Alum}
	wantReleased(t, policy.Release(person, tagged()), nil)
}

func TestResearchAffiliationIsOptional(t *testing.T) {
	d := compile(t, site(Rule{Builtin: "research-and-scholarship"})).Release(ada(), tagged(uriResearch))
	if got := optionalNames(d); !slices.Equal(got, []Name{ScopedAffiliation}) {
		t.Errorf("optional: %v", got)
	}
}

func TestNarrowedBuiltins(t *testing.T) {
	policy := compile(t, site(
		Rule{Builtin: "code-of-conduct"},
		Rule{Builtin: "anonymous", Services: everyService},
		Rule{Builtin: "pseudonymous", When: `"staff" in roles`},
		Rule{Builtin: "esi", Source: []string{"dfn"}},
		Rule{Builtin: "affiliation", Source: []string{"haka"}},
	))
	if got, want := policy.SupportedCategories(), []string{uriConduct1, uriAnonymous, uriConduct2}; !slices.Equal(got, want) {
		t.Errorf("supported: %v, want %v", got, want)
	}
	service := tagged(uriESI, uriPseudonymous)
	wantReleased(t, policy.Release(ada(), service), nil)
	service.Source = "dfn"
	wantReleased(t, policy.Release(ada(), service), values{PersonalUniqueCode: {testESI}})
}

func TestAnySelectorStopsTheAnnouncementOfACategory(t *testing.T) {
	one := []string{"urn:x"}
	for _, rule := range []Rule{
		{Services: one}, {Pattern: one}, {Group: one}, {RegistrationAuthority: one}, {Category: one},
		{EntityAttribute: map[string][]string{"urn:y": one}}, {Except: []Exception{{Services: one}}},
	} {
		rule.Builtin = "anonymous"
		if got := compile(t, site(rule)).SupportedCategories(); len(got) > 0 {
			t.Errorf("%+v announces %v", rule, got)
		}
	}
}

func TestResearchGetsATargetedIDWhereNamesAreReassigned(t *testing.T) {
	policy, person := compile(t, site(Rule{Builtin: "research-and-scholarship"})), ada()
	person.Stored = values{Assurance: {"https://refeds.org/assurance/ID/eppn-unique-reassign-1y"}}
	if got := releasedValues(policy.Release(person, tagged(uriResearch))); len(got[TargetedID]) != 1 || len(got[PrincipalName]) != 1 {
		t.Errorf("released %v", got)
	}
}

func TestWhatNeedsNoConsent(t *testing.T) {
	for _, name := range []string{
		"eduPersonAffiliation", "eduPersonScopedAffiliation", "eduPersonPrimaryAffiliation", "o", "schacHomeOrganization",
		"schacHomeOrganizationType", "eduPersonAssurance", "pairwise-id", "eduPersonTargetedID",
	} {
		if d := compile(t, site(permitAll(name))).Release(ada(), tagged()); len(d.Released) != 1 || d.NeedsConsent {
			t.Errorf("%s: released %v, and consent is needed: %t", name, d.Released, d.NeedsConsent)
		}
		if !compile(t, site(permitAll(name), permitAll("eduPersonEntitlement"))).Release(ada(), tagged()).NeedsConsent {
			t.Errorf("%s with an entitlement needs no consent", name)
		}
	}
}

func TestADenialLeavesACategoryAnnounced(t *testing.T) {
	policy := compile(t, site(Rule{Builtin: "anonymous"}, Rule{Services: everyService, Deny: []string{"schacHomeOrganization"}}))
	if got := policy.SupportedCategories(); !slices.Equal(got, []string{uriAnonymous}) {
		t.Errorf("supported: %v", got)
	}
}

func TestAnAccessCategoryCapsWhatAServiceAsksFor(t *testing.T) {
	asked := []Request{
		{Name: "o", Required: true}, {Name: "pairwise-id", Required: true}, {Name: "eduPersonTargetedID", Required: true}, {Name: "mail", Required: true},
	}
	anonymous := values{Organization: {"Example University"}}
	pseudonymous := union(anonymous, values{PairwiseID: {"pair@example.org"}, TargetedID: {"pair"}})
	all := union(pseudonymous, values{Mail: {"ada@example.org"}})
	for category, want := range map[string]values{uriAnonymous: anonymous, uriPseudonymous: pseudonymous, uriPersonalized: all} {
		service := tagged(category, uriConduct2)
		service.Requested, service.Approved = asked, asked
		for _, builtin := range []string{"approved", "code-of-conduct"} {
			wantReleased(t, compile(t, site(Rule{Builtin: builtin})).Release(ada(), service), want)
		}
		wantReleased(t, compile(t, site(permitAll("requested"))).Release(ada(), service), all)
	}
}

func TestABuiltinRuleTakesANameAndConsent(t *testing.T) {
	policy := compile(t, site(Rule{Builtin: "esi", Name: "erasmus", Consent: "never"}))
	if d := policy.Release(ada(), tagged(uriESI)); len(d.Released) != 1 || d.Released[0].Rule != "erasmus" || d.NeedsConsent {
		t.Errorf("released %v, and consent is needed: %t", d.Released, d.NeedsConsent)
	}
	if got := policy.SupportedCategories(); !slices.Equal(got, []string{uriESI}) {
		t.Errorf("supported: %v", got)
	}
}
