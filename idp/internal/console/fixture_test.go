package console_test

import (
	"fmt"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const siteSettings = `
accounts: {per_person: 2}
targets: {people: {csv: people.csv}}
feeds:
  staff:
    file: staff.csv
    role: staff
    columns: {key: Key, given_name: Given, family_name: Family, birth_date: Born, unit: Unit}
  lecturers:
    mode: pick
    role: affiliate
    columns: {key: Key, given_name: Given, family_name: Family, birth_date: Born, unit: Unit}
`

const headings = "Key,Given,Family,Born,Unit\n"

var root = sitetest.Operator

// A fixture is a site with one person for each duty, and gina, a guest in the secretary's unit.
type fixture struct {
	*sitetest.Site
	t    *testing.T
	gina *registry.Person
}

func newFixture(t *testing.T, staff ...string) *fixture {
	t.Helper()
	t.Parallel()
	f := &fixture{Site: sitetest.New(t, siteSettings), t: t}
	f.Must(f.Registry().SetUnits(t.Context(), root,
		registry.Unit{ID: "sci", Name: "Science"}, registry.Unit{ID: "phys", Name: "Physics", Parent: "sci"}, registry.Unit{ID: "hum", Name: "Humanities"}))
	_, err := f.Registry().SetGroup(t.Context(), root, registry.Group{Name: "lab", Unit: "phys"})
	f.Must(err)
	duties := map[string]registry.Grant{
		"olga": {Name: "operator"}, "hugo": {Name: "helpdesk"}, "sara": {Name: "secretary", Unit: "sci"}, "anton": {Name: "auditor"},
	}
	for _, username := range staff {
		f.AddPerson(username, "staff")
		if g, has := duties[username]; has {
			g.Kind = registry.GrantDuty
			_, err := f.Registry().AddGrant(t.Context(), root, username, g)
			f.Must(err)
		}
	}
	f.gina = f.guest("gina", "Gina", "Müller", "phys")
	return f
}

func (f *fixture) guest(username, given, family, unit string) *registry.Person {
	p, err := f.Registry().AddPerson(f.t.Context(), root, registry.NewPerson{
		Username: username, Distinct: true,
		Details: registry.Details{GivenName: given, FamilyName: family, BirthDate: "1990-04-07", HomeMail: username + "@home.example.com"},
		Roles:   []registry.Role{{Kind: "affiliate", Unit: unit, From: f.Today().Add(-5), Until: f.Today().Add(10)}},
	})
	f.Must(err)
	return p
}

func (f *fixture) person(who string) *registry.Person {
	f.t.Helper()
	p, err := f.Registry().Person(f.t.Context(), root, who)
	f.Must(err)
	return p
}

// staffFile lists people who resemble nobody.
func staffFile(n int) string {
	file := []byte(headings)
	for i := range n {
		file = fmt.Appendf(file, "k%d,Given%c,Family%c,%d-01-01,phys\n", i, 'a'+i%26, 'a'+i/26, 1930+i)
	}
	return string(file)
}

// follow opens the first link whose address holds a text.
func (f *fixture) follow(b *sitetest.Browser, p *sitetest.Page, part string) *sitetest.Page {
	f.t.Helper()
	for _, link := range p.Links {
		if strings.Contains(link, part) {
			return b.Get(link)
		}
	}
	f.t.Fatalf("no link with %q on: %s", part, p.Text)
	return nil
}

// last is the page's own form, which comes after the one to sign out.
func last(p *sitetest.Page) *sitetest.Form { return p.Forms[len(p.Forms)-1] }

// rejects checks that a page shows a problem at one field, which still holds what was typed.
func (f *fixture) rejects(p *sitetest.Page, field, kept string) {
	f.t.Helper()
	_, after, _ := strings.Cut(p.Body, ` name="`+field+`"`)
	tag, _, _ := strings.Cut(after, ">")
	if got := p.Form(field).Fields.Get(field); p.Status < 400 || got != kept || !strings.Contains(tag, "aria-invalid") {
		f.t.Errorf("want %s marked and holding %q, got %q with status %d: %s", field, kept, got, p.Status, p.Text)
	}
}

func (f *fixture) lacks(p *sitetest.Page, texts ...string) {
	f.t.Helper()
	for _, text := range texts {
		if strings.Contains(p.Text, text) {
			f.t.Errorf("want a page without %q: %s", text, p.Text)
		}
	}
}
