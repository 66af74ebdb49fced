package saml_test

import (
	"reflect"
	"testing"

	"pedell/idp/internal/sitetest"
)

type (
	service    = sitetest.Service
	request    = sitetest.Request
	attributes = map[string]string
	keys       = []sitetest.Key
)

const (
	transient   = "urn:oasis:names:tc:SAML:2.0:nameid-format:transient"
	persistent  = "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent"
	email       = "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress"
	unspecified = "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified"
	artifact    = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Artifact"

	dsig   = "http://www.w3.org/2000/09/xmldsig#"
	more   = "http://www.w3.org/2001/04/xmldsig-more#"
	xenc   = "http://www.w3.org/2001/04/xmlenc#"
	xenc11 = "http://www.w3.org/2009/xmlenc11#"

	ainoMail = "aino.makela@mail.example.org"
)

var bindings = map[string]bool{"redirect": false, "post": true}

// A fixture is a site, and a browser in which the student aino has signed in.
type fixture struct {
	*sitetest.Site
	browser *sitetest.Browser
}

func setUp(t *testing.T, yaml string) fixture {
	t.Helper()
	t.Parallel()
	site := sitetest.New(t, yaml)
	site.AddPerson("aino", "student")
	return fixture{site, site.SignedIn("aino")}
}

// run is a subtest on the same site, which saves hashing a password for each row of a table.
func (f fixture) run(t *testing.T, name string, test func(*testing.T, fixture)) {
	t.Helper()
	t.Run(name, func(t *testing.T) {
		site := f.In(t)
		test(t, fixture{site, f.browser.In(site)})
	})
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func policy(format string) string { return `<samlp:NameIDPolicy Format="` + format + `"/>` }
