package attributes

import (
	"regexp"
	"slices"
	"testing"
)

func TestLookup(t *testing.T) {
	for anyName, want := range map[string]Name{
		"MAIL":                              Mail,
		"email":                             Mail,
		"surname":                           Surname,
		"samlPairwiseId":                    PairwiseID,
		"eduPersonTargetedId":               TargetedID,
		"urn:oid:2.16.840.1.113730.3.1.13":  "mailLocalAddress",
		"urn:mace:dir:attribute-def:cn":     CommonName,
		"urn:mace:example.org:attribute:cn": "",
		"sub":                               "",
		"":                                  "",

		"urn:mace:terena.org:attribute-def:schacHomeOrganization": HomeOrganization,
		"urn:mace:funet.fi:attribute-def:funetEduPersonProgram":   "funetEduPersonProgram",
		"urn:oasis:names:tc:SAML:attribute:subject-id":            SubjectID,
		"urn:oid:1.3.6.1.4.1.5923.1.5.1.1":                        MemberOf,
		"urn:oid:1.3.6.1.4.1.25178.4.1.6":                         "voPersonID",
		"urn:oid:1.3.6.1.4.1.22177.400.1.1.3.1":                   "dfnEduPersonCostCenter",
		"urn:oid:2.16.756.1.2.5.1.1.11":                           "swissEduPersonMatriculationNumber",
	} {
		if def, ok := Standard().Lookup(anyName); def.Name != want || ok != (want != "") {
			t.Errorf("Lookup(%q) = %q, %v, want %q", anyName, def.Name, ok, want)
		}
	}
}

func TestNoNameIsTakenTwice(t *testing.T) {
	for _, s := range schemas {
		for _, term := range s.terms {
			for _, name := range append([]string{string(term.name), s.stem + term.leaf}, aliases[term.name]...) {
				if def, _ := Standard().Lookup(name); def.Name != term.name || def.SAMLName != s.stem+term.leaf {
					t.Errorf("%s leads to %+v, not to %s", name, def, term.name)
				}
			}
		}
	}
}

func TestOwnAttributesStayWithTheirPolicy(t *testing.T) {
	config := site()
	config.Attributes = map[string]Custom{
		"campus": {SAMLName: "https://example.org/campus", Claim: "campus", Single: true, Label: map[string]string{"de": "Standort"}},
		"title":  {Label: map[string]string{"en": "Post"}},
	}
	own := compile(t, config).Dictionary()
	def, _ := own.Lookup("https://example.org/campus")
	if def.Name != "campus" || def.Claim != "campus" || !def.Single || def.Label["de"] != "Standort" {
		t.Errorf("got %+v", def)
	}
	if title, _ := own.Lookup("title"); title.Label["en"] != "Post" || len(own.All()) != len(Standard().All())+1 {
		t.Errorf("title = %+v among %d", title, len(own.All()))
	}
	title, _ := Standard().Lookup("title")
	if _, leaked := Standard().Lookup("campus"); leaked || title.Label != nil {
		t.Error("the standard dictionary changed")
	}
}

func TestAffiliations(t *testing.T) {
	type list = []Affiliation
	for _, tt := range []struct{ held, want list }{
		{list{Student, Employee, Student}, list{Employee, Student, Member}},
		{list{Staff}, list{Staff, Member}},
		{list{Alum, Faculty}, list{Faculty, Member, Alum}},
		{list{LibraryWalkIn, Alum, Affiliate, "guest"}, list{Affiliate, Alum, LibraryWalkIn}},
	} {
		if got := Implied(tt.held); !slices.Equal(got, tt.want) || primaryAffiliation(tt.held) != tt.want[0] {
			t.Errorf("%v gives %v with primary %s, want %v", tt.held, got, primaryAffiliation(tt.held), tt.want)
		}
	}
	order := list{"faculty", "staff", "employee", "student", "member", "affiliate", "alum", "library-walk-in"}
	for i, first := range order {
		held := slices.Clone(order[i:])
		if slices.Reverse(held); primaryAffiliation(held) != first {
			t.Errorf("the primary one of %v is %s", held, primaryAffiliation(held))
		}
	}
	var a Affiliation
	if err := a.UnmarshalText([]byte("Staff")); err != nil || a != Staff {
		t.Errorf("got %q, %v", a, err)
	}
	if a.UnmarshalText([]byte("guest")) == nil {
		t.Error("guest passed for an affiliation")
	}
}

func TestIdentifiers(t *testing.T) {
	if s := NewSubject(); !regexp.MustCompile(`^[a-z2-7]{32}$`).MatchString(s) || s == NewSubject() {
		t.Errorf("NewSubject() = %q", s)
	}
	// Test case 2 of RFC 4231, cut to 160 bits and put in base32.
	if got, want := DerivePairwise([]byte("Jefe"), "what do ya want for nothing?"), "lpomcrv7mb2u42qeeqtarflvy5naapyi"; got != want {
		t.Errorf("DerivePairwise = %q, want %q", got, want)
	}
}
