//go:build interop

package shibboleth

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pedell/attributes"
)

func realFilter(t *testing.T, name string) (*Filter, string) {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(os.Getenv("PEDELL_TEST_DATA"), "filters", name))
	if err != nil {
		t.Fatal(err)
	}
	return parse(t, data), regexp.MustCompile(`(?s)<!--.*?-->`).ReplaceAllString(string(data), "")
}

func TestRealFiltersLoadAndConvert(t *testing.T) {
	files, err := os.ReadDir(filepath.Join(os.Getenv("PEDELL_TEST_DATA"), "filters"))
	if len(files) == 0 {
		t.Fatalf("PEDELL_TEST_DATA has no filters: %v", err)
	}
	person, requests := ada(), []attributes.Request{}
	for i, def := range attributes.Standard().All() {
		person.Stored[def.Name], requests = []string{"some"}, append(requests, attributes.Request{Name: def.SAMLName, Required: i%2 == 0})
	}
	for _, file := range files {
		f, text := realFilter(t, file.Name())
		if want := len(regexp.MustCompile(`<(afp:)?AttributeFilterPolicy\s`).FindAllString(text, -1)); f.Policies() != want {
			t.Errorf("%s has %d policies, not %d", file.Name(), want, f.Policies())
		}
		for _, w := range f.Warnings {
			if !strings.Contains(w.Message, "is unknown and never released") && !strings.Contains(w.Message, "oidcext:") {
				t.Errorf("%s: %s", file.Name(), w)
			}
		}
		// Each word of the file is tried as a service's entityID, and as its group, registrar and category.
		var services []attributes.Service
		for _, match := range regexp.MustCompile(`(?:alue|groupID|registrars)="([^"]+)"`).FindAllStringSubmatch(text, -1) {
			for _, registrar := range []string{match[1], "http://www.idem.garr.it/"} {
				services = append(services, attributes.Service{
					ID: match[1], Groups: match[1:], RegistrationAuthority: registrar, Requested: requests,
					Attributes: map[string][]string{attributes.EntityCategory: match[1:]},
				})
			}
		}
		checkConversion(t, f, nil, []attributes.Person{person}, services)
		_, warnings := f.Convert("oidc")
		t.Logf("%s: %d policies, %d warnings, %d more when converted", file.Name(), f.Policies(), len(f.Warnings), len(warnings)-len(f.Warnings))
	}
}

func TestWhatIDEMsFiltersRelease(t *testing.T) {
	const affiliations = "eduPersonScopedAffiliation=student@example.org eduPersonScopedAffiliation=member@example.org"
	s := service()
	s.RegistrationAuthority, s.Identifier, s.Attributes, s.Requested = "http://www.idem.garr.it/", attributes.TargetedID, nil, s.Requested[:2]
	s.NameIDFormats = []string{"urn:oasis:names:tc:SAML:2.0:nameid-format:persistent"}
	for name, want := range map[string]string{
		"idem-required.xml":  affiliations + " eduPersonTargetedID=pair mail=ada@example.org",
		"idem-unical-v4.xml": affiliations, // it denies eduPersonTargetedID beside a persistent NameID
	} {
		f, _ := realFilter(t, name)
		if d := compile(t, asRule(f)).Release(ada(), s); strings.Join(released(d), " ") != want || d.Identifier != "pair" {
			t.Errorf("%s releases %q and the NameID %q", name, released(d), d.Identifier)
		}
	}
}
