package attributes

import (
	"encoding/xml"
	"slices"
	"strings"
	"testing"
)

// releaseEverything shows all that a person has.
func releaseEverything(t *testing.T, person Person, customs map[string]Custom) Decision {
	t.Helper()
	config := site(permitAll(append(toStrings(sortedKeys(Standard().definitions)), sortedKeys(customs)...)...))
	config.Attributes = customs
	return compile(t, config).Release(person, Service{})
}

func TestComputedAttributes(t *testing.T) {
	wantReleased(t, releaseEverything(t, ada(), nil), values{
		"uid":                         {"ada"},
		"eduPersonPrincipalName":      {"ada@example.org"},
		"cn":                          {"Ada Lovelace"},
		"displayName":                 {"Ada Lovelace"},
		"givenName":                   {"Ada"},
		"sn":                          {"Lovelace"},
		"mail":                        {"ada@example.org"},
		"preferredLanguage":           {"en"},
		"o":                           {"Example University"},
		"schacHomeOrganization":       {"example.org"},
		"schacHomeOrganizationType":   {"urn:schac:homeOrganizationType:int:university"},
		"eduPersonAffiliation":        {"student", "member"},
		"eduPersonScopedAffiliation":  {"student@example.org", "member@example.org"},
		"eduPersonPrimaryAffiliation": {"student"},
		"isMemberOf":                  {"chess"},
		"subject-id":                  {"subj@example.org"},
		"eduPersonUniqueId":           {"subj@example.org"},
		"pairwise-id":                 {"pair@example.org"},
		"eduPersonTargetedID":         {"pair"},
		"eduPersonAssurance":          baseAssurance,
		"eduPersonEntitlement":        {libraryTerm, labTerm},
		"schacPersonalUniqueCode":     {testCard, testESI},
	})
}

func TestStoredValues(t *testing.T) {
	const raf = "https://refeds.org/assurance"
	long := strings.Repeat("ä", 256)
	tests := []struct {
		name         Name
		stored, want []string
		reason       string
		cut          []string
	}{
		{name: DisplayName, stored: []string{"Countess", "Ada"}, want: []string{"Countess"}, reason: "one value", cut: []string{"Ada"}},
		{name: DisplayName, stored: []string{" "}, want: []string{"Ada Lovelace"}},
		{name: CommonName, stored: []string{"A. Lovelace"}, want: []string{"A. Lovelace"}},
		{name: Mail, stored: []string{"al@example.org", "ada@example.org"}, want: []string{"ada@example.org", "al@example.org"}},
		{name: "title", stored: []string{" D\x00r\xff\uffff ", "Dr", "", "a\r\nb\rc"}, want: []string{"Dr", "a\nb\nc"}},
		{name: "title", stored: []string{long, long + "x"}, want: []string{long}, reason: "256", cut: []string{long + "x"}},
		{name: "jpegPhoto", stored: []string{strings.Repeat("AAAA", 99), "?"}, want: []string{strings.Repeat("AAAA", 99)}, reason: "base64", cut: []string{"?"}},
		{
			name: "eduPersonPrincipalNamePrior", stored: []string{"byron", "king@EXAMPLE.org", "x@sub.example.org"},
			want: []string{"byron@example.org", "king@example.org"}, reason: "outside", cut: []string{"x@sub.example.org"},
		},
		{name: UID, stored: []string{"root"}, want: []string{"ada"}, reason: "cannot change", cut: []string{"root"}},
		{name: SubjectID, stored: []string{"x"}, want: []string{"subj@example.org"}, reason: "cannot change", cut: []string{"x"}},
		{name: PrimaryAffiliation, stored: []string{"staff"}, want: []string{"student"}, reason: "cannot change", cut: []string{"staff"}},
		{name: "retired", stored: []string{"x"}, reason: "does not know"},
		{
			name: Assurance, stored: []string{raf + "/IAP/high"},
			want: append(slices.Clone(baseAssurance), raf+"/IAP/high", raf+"/IAP/medium", raf+"/IAP/low"),
		},
		{
			name: Assurance, stored: []string{raf + "/ATP/ePA-1d", raf + "/profile/espresso"},
			want: append(slices.Clone(baseAssurance), raf+"/ATP/ePA-1d", raf+"/profile/espresso", raf+"/ATP/ePA-1m", raf+"/profile/cappuccino"),
		},
		{
			name: Assurance, stored: []string{raf + "/ID/eppn-unique-reassign-1y"},
			want: append(slices.Clone(baseAssurance[:3]), raf+"/ID/eppn-unique-reassign-1y"),
		},
	}
	for _, tt := range tests {
		person := ada()
		person.Stored = values{tt.name: tt.stored}
		d := releaseEverything(t, person, nil)
		if got := releasedValues(d)[tt.name]; !slices.Equal(got, tt.want) {
			t.Errorf("%s %q: got %q, want %q", tt.name, tt.stored, got, tt.want)
		}
		if tt.reason != "" {
			wantWithheld(t, d, tt.name, tt.reason, tt.cut...)
		}
	}
}

func TestMalformedIdentifiersAreWithheld(t *testing.T) {
	d := releaseEverything(t, Person{Username: "a@example.org", Subject: "a-b", Pairwise: "x+y/z="}, nil)
	wantWithheld(t, d, PrincipalName, "one @", "a@example.org@example.org")
	wantWithheld(t, d, UniqueID, "64 letters", "a-b@example.org")
	wantWithheld(t, d, PairwiseID, "127 letters", "x+y/z=@example.org")
	if got := releasedValues(d)[TargetedID]; !slices.Equal(got, []string{"x+y/z="}) {
		t.Errorf("a persistent id in base64 gave %q", got)
	}
	wantWithheld(t, releaseEverything(t, Person{Username: "a\x00da"}, nil), UID, "control characters", "a\x00da")
}

func TestExpressions(t *testing.T) {
	tests := []struct {
		value  string
		want   []string
		reason string
	}{
		{`upper(username) + "/" + scope`, []string{"ADA/example.org"}, ""},
		{`[id, given_name, family_name, mail, language, nil, ""]`, []string{"p1", "Ada", "Lovelace", "ada@example.org", "en"}, ""},
		{`map(groups, "urn:group:" + #)`, []string{"urn:group:chess"}, ""},
		{`map(filter(roles, # != "x"), # + subject_id[0])`, []string{"studentsubj@example.org"}, ""},
		{`other_one`, []string{"north"}, ""},
		{`"student" in roles ? "yes" : nil`, []string{"yes"}, ""},
		{`"staff" in roles ? "yes" : nil`, nil, "has no value"},
		{`map(employeeNumber, "urn:" + #)`, nil, "has no value"},
		{`"urn:" + employeeNumber[0]`, nil, "stopped at its line 1"},
		{`"urn:" + first(employeeNumber)`, nil, "stopped at its line 1"},
		{`[1]`, nil, "does not give a text"},
		{`broken`, nil, "uses broken"},
		{`map(1..len(username) * 1000000, "x")`, nil, "too much memory"},
		{`repeat(username, 1000000)`, nil, "too much memory"},
	}
	for _, tt := range tests {
		t.Run(tt.value, func(t *testing.T) {
			d := releaseEverything(t, ada(), map[string]Custom{
				"mine":      {SAMLName: "urn:x:mine", Value: tt.value},
				"other-one": {SAMLName: "urn:x:other", Values: []string{"north"}},
				"broken":    {SAMLName: "urn:x:broken", Value: "string(" + failing + ")"},
			})
			if got := releasedValues(d)["mine"]; !slices.Equal(got, tt.want) {
				t.Errorf("got %q, want %q", got, tt.want)
			}
			if tt.reason != "" {
				wantWithheld(t, d, "mine", tt.reason)
			}
			wantWithheld(t, d, "broken", "its expression failed")
		})
	}
}

func TestFormulasBesideOtherValues(t *testing.T) {
	person := ada()
	person.Stored["c"], person.Stored[CommonName] = []string{"GB"}, []string{"Countess"}
	got := releasedValues(releaseEverything(t, person, map[string]Custom{
		"displayName":          {Value: `family_name + ", " + given_name`},
		"email":                {Value: `upper(mail)`},
		"cn":                   {Value: "username"},
		"title":                {Value: `[repeat("a", 256), repeat("b", 257)]`},
		"scopes":               {SAMLName: "urn:x:scopes", Scoped: true, Value: `["a", "b@example.org", "c@example.net"]`},
		"c":                    {Values: []string{"DE"}},
		"eduPersonEntitlement": {Values: []string{"urn:all"}},
		"eduPersonAssurance":   {Values: []string{"urn:level"}},
		"login":                {SAMLName: "urn:x:login", Scoped: true, Single: true, Value: `[username, "second"]`},
	}))
	for name, want := range (values{
		DisplayName: {"Lovelace, Ada"}, Mail: {"ADA@EXAMPLE.ORG"}, "c": {"GB"}, "login": {"ada@example.org"},
		CommonName: {"Countess"}, "title": {strings.Repeat("a", 256)}, "scopes": {"a@example.org", "b@example.org"},
		Entitlement: {"urn:all", libraryTerm, labTerm}, Assurance: append(slices.Clone(baseAssurance), "urn:level"),
	}) {
		if !slices.Equal(got[name], want) {
			t.Errorf("%s = %q, want %q", name, got[name], want)
		}
	}
}

func FuzzClean(f *testing.F) {
	for _, seed := range []string{"plain", " a\r\nb\x00 ", "\xed\xa0\x80\ufffe", "<&>\u0085\t", "\xc3\x00\xa4"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		value := clean(raw)
		if again := clean(value); again != value {
			t.Fatalf("cleaning %q again gives %q", value, again)
		}
		escaped := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(value)
		var parsed string
		if err := xml.Unmarshal([]byte("<v>"+escaped+"</v>"), &parsed); err != nil || parsed != value {
			t.Fatalf("%q comes out of XML as %q, %v", value, parsed, err)
		}
	})
}

func TestWhichComputedAttributesASiteCanSet(t *testing.T) {
	for _, name := range []Name{
		UID, PrincipalName, SubjectID, UniqueID, PairwiseID, TargetedID, UnscopedAffiliation, ScopedAffiliation, PrimaryAffiliation,
	} {
		config, person := site(), ada()
		person.Stored = values{name: {"staff"}}
		if policy := compile(t, config); !slices.Equal(policy.Values(person, name), policy.Values(ada(), name)) {
			t.Errorf("a stored value makes %s %q", name, policy.Values(person, name))
		}
		config.Attributes = map[string]Custom{string(name): {Values: []string{"staff"}}}
		wantProblem(t, config, "attributes."+string(name), "cannot be set")
	}
	for _, name := range []Name{
		GivenName, Surname, CommonName, DisplayName, Mail, PreferredLanguage, MemberOf, Organization, HomeOrganization, HomeOrganizationType, UserStatus,
	} {
		config, person := site(), ada()
		person.Status, config.Attributes = StatusLocked, map[string]Custom{string(name): {Values: []string{"set"}}}
		if got := compile(t, config).Values(person, name); !slices.Equal(got, []string{"set"}) {
			t.Errorf("%s is %q", name, got)
		}
	}
}
