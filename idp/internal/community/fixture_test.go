package community_test

import (
	"fmt"
	"net/netip"
	"regexp"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	desk = "/account/communities/music"
	pdf  = "%PDF-1.4 a staff card"
	gif  = "GIF89a\x01\x00\x01\x00\x00\x00\x00;"
)

var operator = sitetest.Operator

// A fixture is a site on 1 March 2027 with the communities music and law. Music has terms, a group,
// a draft, a published product, and the institutions leipzig and weimar, which manage their own
// members. Leipzig is in law too.
type fixture struct {
	*sitetest.Site
	t *testing.T
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func setUp(t *testing.T) fixture {
	t.Helper()
	t.Parallel()
	f := fixture{sitetest.New(t, sitetest.MailSettings+"mfa: {duties: []}\n"), t}
	r, ctx := f.Registry(), t.Context()
	must(r.AddCommunity(ctx, operator, registry.Community{ID: "music", Name: "FID Musik", Welcome: registry.Words{"en": "Scores for all", "fr": "Partitions"}}))
	must(r.AddCommunity(ctx, operator, registry.Community{ID: "law", Name: "FID Recht"}))
	must(r.PublishTerms(ctx, operator, "music", registry.Words{"en": "For research only."}))
	f.Must(r.SetLogo(ctx, operator, "music", []byte(gif)))
	for _, in := range [][3]string{{"music", "Leipzig", "198.51.100.0/24"}, {"music", "Weimar", "203.0.113.0/24"}, {"law", "Leipzig", "2001:db8:1::/48"}} {
		must(r.AddInstitution(ctx, operator, in[0], registry.Institution{
			Identity: registry.Identity{Name: in[1]}, Networks: []netip.Prefix{netip.MustParsePrefix(in[2])},
			Arrangement: registry.Arrangement{Delegated: true, WantsEvidence: true},
		}))
	}
	must(r.AddMemberGroup(ctx, operator, "music", registry.MemberGroup{Name: "Organists"}))
	must(r.AddProduct(ctx, operator, "music", registry.Product{ProductCard: registry.ProductCard{Name: "Urtext"}, Published: true}))
	must(r.AddProduct(ctx, operator, "music", registry.Product{ProductCard: registry.ProductCard{Name: "Autographs"}}))
	return f
}

// user enters someone of the site's own, and signs them in.
func (f fixture) user(username string) *sitetest.Browser {
	f.t.Helper()
	f.AddPerson(username, "student")
	return f.SignedIn(username)
}

// officer is user for a manager or, with an institution, a contact.
func (f fixture) officer(username, community, institution string) *sitetest.Browser {
	f.t.Helper()
	b := f.user(username)
	must(f.Registry().AddOfficer(f.t.Context(), operator, registry.Office{Community: community, Institution: institution}, registry.NewAccount{Username: username}))
	return b
}

func (f fixture) serviceTeam(username string) *sitetest.Browser {
	f.t.Helper()
	f.AddPerson(username, "student")
	must(f.Registry().AddGrant(f.t.Context(), operator, username, registry.Grant{Kind: registry.GrantDuty, Name: string(registry.DutyServiceTeam)}))
	return f.SignedIn(username)
}

// A step is a subtest, which gets the browser of music's manager.
type step struct {
	name string
	run  func(f fixture, manager *sitetest.Browser)
}

// walk takes steps on one site, in order.
func (f fixture) walk(manager *sitetest.Browser, steps ...step) {
	for _, s := range steps {
		f.t.Run(s.name, func(t *testing.T) {
			in := fixture{f.In(t), t}
			s.run(in, manager.In(in.Site))
		})
	}
}

type fields map[string]string

// fill fills in the form that has the field key, and sends it.
func fill(page *sitetest.Page, key string, all fields) *sitetest.Page {
	form := page.Form(key)
	for name, value := range all {
		form.Set(name, value)
	}
	return form.Submit()
}

// press sends the page's last form, which has nothing but a button.
func press(page *sitetest.Page) *sitetest.Page { return page.Forms[len(page.Forms)-1].Submit() }

// mailedLink delivers what is due, and returns the last link to our pages that went to an address.
func (f fixture) mailedLink(address string) (link string) {
	f.t.Helper()
	all := f.Mail()
	for _, m := range all {
		if strings.Contains(fmt.Sprint(m.To), address) {
			link = regexp.MustCompile(sitetest.URL + `/\S+`).FindString(m.Body)
		}
	}
	if link == "" {
		f.t.Fatalf("no link went to %s: %v", address, all)
	}
	return link
}

// follow opens the page's first link whose address holds part.
func (f fixture) follow(b *sitetest.Browser, page *sitetest.Page, part string) *sitetest.Page {
	f.t.Helper()
	for _, link := range page.Links {
		if regexp.MustCompile(part).MatchString(link) {
			return b.Get(link)
		}
	}
	f.t.Fatalf("no link has %q: %v", part, page.Links)
	return nil
}

const requestLink = `/requests/[0-9a-z]{10,}$`

func (f fixture) lacks(page *sitetest.Page, parts ...string) {
	f.t.Helper()
	for _, part := range parts {
		if strings.Contains(page.Body, part) {
			f.t.Errorf("%s gives away %q: %s", page.URL, part, page.Text)
		}
	}
}

// rejects checks that a page shows a problem, and marks the field at fault.
func (f fixture) rejects(page *sitetest.Page, field, problem string) {
	f.t.Helper()
	_, after, _ := strings.Cut(page.Says(problem).Body, ` name="`+field+`"`)
	if tag, _, _ := strings.Cut(after, ">"); !strings.Contains(tag, "aria-invalid") {
		f.t.Errorf("%s is not marked: %s", field, page.Text)
	}
}

func (f fixture) status(page *sitetest.Page, want int) *sitetest.Page {
	f.t.Helper()
	if page.Status != want {
		f.t.Errorf("%s: got status %d, want %d: %s", page.URL, page.Status, want, page.Text)
	}
	return page
}
