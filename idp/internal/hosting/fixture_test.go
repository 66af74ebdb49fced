package hosting_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	lab       = "urn:mace:example.org:lab"
	graceMail = "grace@example.net"
	contact   = "it@lists.example.org"

	settings = sitetest.MailSettings + "mfa: {duties: []}\nroles: {fellow: {label: Fellow, affiliations: [member], requestable: true}}\n" +
		"guests: {entitlements: ['" + lab + "']}\n"
)

// A fixture is a site on 1 March 2027 with the professor marco in Physics.
type fixture struct {
	*sitetest.Site
	t     *testing.T
	marco *sitetest.Browser
}

func setUp(t *testing.T) fixture {
	t.Helper()
	t.Parallel()
	f := fixture{Site: sitetest.New(t, settings), t: t}
	f.Must(f.Registry().SetUnits(t.Context(), sitetest.Operator, registry.Unit{ID: "PHYS", Name: "Physics"}, registry.Unit{ID: "HIST", Name: "History"}))
	f.marco = f.add("marco", professor)
	return f
}

var (
	professor = registry.Role{Kind: "faculty", Unit: "PHYS"}
	historian = registry.Role{Kind: "faculty", Unit: "HIST"}
	head      = registry.Role{Kind: "faculty", Unit: "PHYS", Function: registry.FunctionHead}
)

// add enters someone, who is USERNAME@example.org, and signs them in.
func (f fixture) add(username string, role registry.Role, duties ...registry.Duty) *sitetest.Browser {
	f.t.Helper()
	role.From = "2020-01-01"
	_, err := f.Registry().AddPerson(f.t.Context(), sitetest.Operator, registry.NewPerson{
		Username: username, Password: sitetest.Password, Roles: []registry.Role{role},
		Details: registry.Details{GivenName: strings.ToUpper(username[:1]) + username[1:], FamilyName: "Rossi", Mail: username + "@example.org"},
	})
	f.Must(err)
	for _, duty := range duties {
		_, err = f.Registry().AddGrant(f.t.Context(), sitetest.Operator, username, registry.Grant{Kind: registry.GrantDuty, Name: string(duty), Unit: role.Unit})
		f.Must(err)
	}
	return f.SignedIn(username)
}

// addAlumna enters a Grace Hopper who has left.
func (f fixture) addAlumna() *registry.Person {
	f.t.Helper()
	person, err := f.Registry().AddPerson(f.t.Context(), sitetest.Operator, registry.NewPerson{
		Username: "ghopper", Password: sitetest.Password, Roles: []registry.Role{{Kind: "staff", From: "2020-01-01", Until: "2026-06-30"}},
		Details: registry.Details{GivenName: "Grace", FamilyName: "Hopper", BirthDate: "1980-12-09"},
	})
	f.Must(err)
	return person
}

type fields map[string]string

var (
	identity = fields{"given_name": "Grace", "family_name": "Hopper", "birth_date": "1980-12-09"}
	terms    = fields{"mail": graceMail, "contact": contact, "until": "2027-06-30"}
)

// fill fills in the form that has the field key, and sends it.
func fill(page *sitetest.Page, key string, all ...fields) *sitetest.Page {
	form := page.Form(key)
	for _, some := range all {
		for name, value := range some {
			form.Set(name, value)
		}
	}
	return form.Submit()
}

func enter(b *sitetest.Browser, changes fields) *sitetest.Page {
	return fill(b.Get("/account/guests/new"), "mail", identity, terms, changes)
}

// follow opens the page's first link whose address ends so.
func (f fixture) follow(b *sitetest.Browser, page *sitetest.Page, suffix string) *sitetest.Page {
	f.t.Helper()
	for _, link := range page.Links {
		if strings.HasSuffix(link, suffix) {
			return b.Get(link)
		}
	}
	f.t.Fatalf("no link ends in %q: %v", suffix, page.Links)
	return nil
}

// mailTo delivers all that is due, and returns the last mail to an address.
func (f fixture) mailTo(address string) (last idp.Mail) {
	f.t.Helper()
	all := f.Mail()
	for _, m := range all {
		if strings.Contains(fmt.Sprint(m.To), address) {
			last = m
		}
	}
	if last.Body == "" {
		f.t.Fatalf("no mail went to %s: %v", address, all)
	}
	return last
}

// pass lets days go by, with the daily upkeep at their end.
func (f fixture) pass(days int) {
	f.t.Helper()
	f.Clock.Advance(time.Duration(days) * 24 * time.Hour)
	f.Must(f.Server.Site().RunDue(f.t.Context()))
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func has(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from: %s", part, text)
		}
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
