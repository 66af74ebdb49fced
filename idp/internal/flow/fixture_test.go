package flow_test

import (
	"reflect"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// The library needs no consent. The wiki does: it must have sn, and would like mail.
const rules = `
release:
  - {name: wiki, services: "https://wiki.example.com/sp", attributes: requested}
`

const ainoMail = "aino.makela@mail.example.org"

var (
	plain   = sitetest.Request{RelayState: "back"}
	forced  = sitetest.Request{Attributes: map[string]string{"ForceAuthn": "true"}}
	passive = sitetest.Request{Attributes: map[string]string{"IsPassive": "true"}}
)

// A fixture is a site with the student aino, and a browser that is not signed in.
type fixture struct {
	*sitetest.Site
	t             *testing.T
	browser       *sitetest.Browser
	library, wiki *sitetest.Service
}

// setUp appends YAML to the rules.
func setUp(t *testing.T, yaml string) fixture {
	t.Helper()
	t.Parallel()
	site := sitetest.New(t, rules+yaml)
	site.AddPerson("aino", "student")
	return fixture{
		Site: site, t: t, browser: site.Browser(), library: site.AddService(sitetest.Service{Name: "library"}),
		wiki: site.AddService(sitetest.Service{Name: "wiki", AttributeSets: []sitetest.AttributeSet{
			{Required: []string{"urn:oid:2.5.4.4"}, Optional: []string{"urn:oid:0.9.2342.19200300.100.1.3"}},
		}}),
	}
}

func (f fixture) signIn() { f.browser.Get("/signin").SignIn("aino") }

// send opens a new tab.
func (f fixture) send(service *sitetest.Service, r sitetest.Request) (*sitetest.Message, *sitetest.Page) {
	f.t.Helper()
	message := service.Request(r)
	return message, message.Send(f.browser)
}

// at names the step at which a new request arrives.
func (f fixture) at(service *sitetest.Service) string {
	f.t.Helper()
	switch message, page := f.send(service, plain); {
	case page.Has("password"):
		return "login"
	case page.Has("decision"):
		return "consent"
	default:
		return message.Receive(page).Status
	}
}

func (f fixture) edit(change func(*registry.Details)) {
	f.t.Helper()
	_, err := f.Registry().ChangePerson(f.t.Context(), sitetest.Operator, "aino", change)
	f.Must(err)
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
