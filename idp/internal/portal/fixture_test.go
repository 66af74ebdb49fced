package portal_test

import (
	"reflect"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	ainoMail    = "aino.makela@mail.example.org"
	newPassword = "otter-plum-harbour-7"
)

var passport = &registry.Check{Level: registry.LevelMedium, Method: "passport"}

// A fixture is a site with the student aino.
type fixture struct {
	*sitetest.Site
	t *testing.T
}

func setUp(t *testing.T, yaml string) fixture {
	t.Helper()
	t.Parallel()
	f := fixture{sitetest.New(t, yaml), t}
	f.AddPerson("aino", "student")
	return f
}

func (f fixture) edit(change func(*registry.Details)) {
	f.t.Helper()
	_, err := f.Registry().ChangePerson(f.t.Context(), sitetest.Operator, "aino", change)
	f.Must(err)
}

func (f fixture) aino() *registry.Person {
	f.t.Helper()
	person, err := f.Registry().Person(f.t.Context(), sitetest.Operator, "aino")
	f.Must(err)
	return person
}

func (f fixture) works(username, password string) bool {
	f.t.Helper()
	return f.Browser().Get("/signin").Form("password").Set("username", username).Set("password", password).Submit().Has("/signout")
}

func (f fixture) forgot(who string) *sitetest.Page {
	f.t.Helper()
	return f.Browser().Get("/account/forgot").Form("who").Set("who", who).Submit()
}

func signedIn(b *sitetest.Browser) bool { return b.Get("/account").Has("/signout") }

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%q should not be in: %s", part, text)
		}
	}
}
