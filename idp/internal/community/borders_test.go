package community_test

import (
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"pedell/idp/internal/community"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/templates"
)

// A border is the site with something of each kind that belongs to music's Leipzig alone.
type border struct {
	fixture
	member, request string
}

// These belong to music's Leipzig or to music's managers.
var secrets = []string{"clara.makela@", "Clara", "Fanny", "Johann", "198.51.100.", "a staff card", "Autographs", "Organists"}

// address fills in a pattern with Leipzig's things, below any community.
func (b border) address(pattern, community string) string {
	id := b.member
	for part, other := range map[string]string{"/institutions/": "leipzig", "/products/": "autographs", "/requests/": b.request} {
		if strings.Contains(pattern, part) {
			id = other
		}
	}
	return strings.NewReplacer("{community}", community, "{id}", id).Replace(pattern) + "?format=apache"
}

// attempts are what someone can send to an address: a look, a look with filters, and each form and button.
func (b border) attempts(who *sitetest.Browser, address string, contact registry.Officer) []*sitetest.Page {
	token := who.Get("/community/music/register").Form("mail").Fields.Get("form_token")
	pages := []*sitetest.Page{who.Get(address), who.Get(address + "&institution=leipzig"), who.Get(address + "&show=ended&q=clar")}
	for _, more := range []url.Values{
		{}, {"do": {"publish"}}, {"do": {"welcome"}}, {"do": {"remove"}}, {"item": {contact.ID}}, {"item": {"organists"}}, {"decision": {"approve"}},
	} {
		for name, value := range (fields{
			"form_token": token, "name": "Intruder", "family_name": "Intruder", "mail": "intruder@example.net", "language": "en",
			"institution": "leipzig", "until": "2027-12-01", "text.en": "Mine", "questions.en": "Mine?",
		}) {
			more.Set(name, value)
		}
		pages = append(pages, who.Post(address, more))
	}
	return pages
}

func TestNoRouteCrossesABorder(t *testing.T) {
	b := border{fixture: setUp(t)}
	r, ctx := b.Registry(), t.Context()
	manager, contact, clara := b.officer("maria", "music", ""), b.officer("johann", "music", "leipzig"), b.user("clara")
	b.member = must(r.AddMember(ctx, operator, "music", registry.NewMember{
		NewAccount:  registry.NewAccount{Username: "clara"},
		Institution: "leipzig", Groups: []string{"organists"},
	})).ID
	fanny := b.user("fanny")
	b.request = path.Base(fill(fanny.Get("/account/memberships/music/join"), "institution", fields{"institution": "leipzig", "terms_version": "1"}).URL.Path)
	fanny.Get("/account/requests/" + b.request + "/upload").Form("file").Upload(pdf).Says("Your file has been uploaded")
	johann := must(r.Officers(ctx, operator, registry.Office{Community: "music", Institution: "leipzig"}))[0]

	public, own, shared, managers := community.Patterns()
	inbox := []string{"/account/requests", "/account/requests/{id}"}
	// They concern the visitor alone, or what is public.
	harmless := func(pattern string) bool { return strings.HasPrefix(pattern, "/account/memberships/{community}") }

	// The same addresses do open for those whom they are for, in each language, and show the secrets.
	var shown strings.Builder
	team := b.serviceTeam("tina")
	for _, pattern := range slices.Concat(public, own, shared, managers, inbox) {
		who := manager
		switch {
		case pattern == "/community-link":
			continue // it takes a token
		case strings.HasSuffix(pattern, "/upload"):
			who = fanny
		case strings.HasPrefix(pattern, "/account/memberships"):
			who = clara
		case slices.Contains(shared, pattern), strings.HasPrefix(pattern, "/account/requests"):
			who = contact
		case strings.HasSuffix(pattern, "new-community"), strings.HasSuffix(pattern, "{community}/remove"):
			who = team
		}
		for _, language := range templates.Languages() {
			who.Header.Set("Accept-Language", language)
			shown.WriteString(b.status(who.Get(b.address(pattern, "music")), http.StatusOK).Body)
		}
		who.Header.Del("Accept-Language")
	}
	for _, secret := range secrets {
		if !strings.Contains(shown.String(), secret) {
			t.Errorf("nobody is shown %q, so its absence proves nothing", secret)
		}
	}

	outsiders := map[string]struct {
		*sitetest.Browser
		// enters says which of music's desk opens at all.
		enters bool
	}{
		"a stranger":                      {b.Browser(), false},
		"a student":                       {b.user("sam"), false},
		"law's manager":                   {b.officer("lars", "law", ""), false},
		"Leipzig's contact in law":        {b.officer("lena", "law", "leipzig"), false},
		"the other institution's contact": {b.officer("wanda", "music", "weimar"), true},
	}
	newest := func() registry.Entry {
		events := must(r.Events(ctx, operator, registry.EventFilter{Changes: true}, registry.Paging{})).Items
		return events[slices.IndexFunc(events, func(e registry.Entry) bool { return e.Action != "member.export" })]
	}
	before := newest()
	for name, who := range outsiders {
		for _, pattern := range slices.DeleteFunc(slices.Concat(own, shared, managers, inbox), harmless) {
			closed := strings.Contains(pattern, "{id}") || slices.Contains(managers, pattern) || slices.Contains(shared, pattern) && !who.enters
			for _, page := range b.attempts(who.Browser, b.address(pattern, "music"), johann) {
				signIn := page.Has("password")
				if b.lacks(page, secrets...); page.Status >= 500 || closed && !signIn && page.Status != http.StatusNotFound && page.Status != http.StatusForbidden {
					t.Errorf("%s gets status %d at %s: %s", name, page.Status, pattern, page.Text)
				}
			}
			// An id from music opens nothing at one's own desk either.
			b.lacks(who.Get(b.address(pattern, "law")), secrets...)
		}
		for _, pattern := range slices.Concat(public, slices.DeleteFunc(slices.Clone(own), func(p string) bool { return !harmless(p) })) {
			b.lacks(who.Get(b.address(pattern, "music")), secrets...)
		}
	}
	if after := newest(); after.Action != before.Action || after.Detail != before.Detail {
		t.Errorf("an outsider has changed something: %+v", after)
	}

	// Insiders have borders too.
	for _, pattern := range managers {
		b.status(contact.Get(b.address(pattern, "music")), http.StatusForbidden)
	}
	for _, pattern := range slices.Concat(shared, managers) {
		b.lacks(contact.Get(b.address(pattern, "music")), "Weimar", "203.0.113.", "Autographs", "2001:db8:1:")
		b.lacks(manager.Get(b.address(pattern, "music")), "2001:db8:1:", "Lena", "Lars")
		b.status(clara.Get(b.address(pattern, "music")), http.StatusForbidden)
	}
	for _, who := range []*sitetest.Browser{fanny, clara} {
		b.lacks(who.Get("/account/requests/"+b.request+"/evidence"), "a staff card")
	}
}
