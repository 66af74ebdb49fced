package idp_test

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// Those who try the pages. A name with "other" holds the same position somewhere else, and so has
// only someone else's ids. The token is an operator's.
const (
	strangers = "nobody token "
	outsiders = "student guest member applicant manager othermanager contact othercontact "
	hosts     = "host otherhost head otherhead "
	duties    = "secretary helpdesk auditor vho operator "
	signedIn  = outsiders + hosts + duties
	everyone  = strangers + signedIn

	// carers look after what "host" has entered. readers may see much, and change nothing here.
	carers, readers = "host head operator ", "helpdesk auditor "
	managers        = "manager vho operator "
	officers        = managers + "contact othercontact "
	// byLink needs a mailed token, which the test does not bring.
	byLink = ""
)

// admitted says whom each page outside the console is shown to. Its ids are those of a cast.
var admitted = map[string]string{
	"/account/forgot":                             everyone,
	"/guest/register":                             everyone,
	"/role/register":                              everyone,
	"/role/link":                                  byLink,
	"/guest/wifi":                                 everyone,
	"/guest/wifi/code":                            everyone,
	"/community":                                  everyone,
	"/community/{community}":                      everyone,
	"/community/{community}/logo":                 everyone,
	"/community/{community}/terms":                everyone,
	"/community/{community}/register":             everyone,
	"/community/{community}/register-institution": everyone,
	"/account/link":                               byLink,
	"/guest/link":                                 byLink,
	"/community-link":                             byLink,

	"/.well-known/change-password":          signedIn,
	"/account":                              signedIn,
	"/account/{$}":                          signedIn,
	"/account/data":                         signedIn,
	"/account/data/download":                signedIn,
	"/account/home":                         signedIn,
	"/account/methods":                      signedIn,
	"/account/password":                     signedIn,
	"/account/preferences":                  signedIn,
	"/account/services":                     signedIn,
	"/account/sessions":                     signedIn,
	"/account/requests":                     signedIn,
	"/account/requests/sent":                signedIn,
	"/account/memberships":                  signedIn,
	"/account/memberships/{community}/join": signedIn,
	"/account/memberships/{community}/register-institution": signedIn,
	"/account/memberships/{id}/leave":                       "member",
	"/account/memberships/{id}/renew":                       "member",
	"/account/memberships/{id}/terms":                       "member",

	"/account/guests":                 hosts + "secretary " + readers + "operator",
	"/account/courses":                hosts + "secretary " + readers + "operator",
	"/account/guests/new":             hosts + "secretary operator",
	"/account/guests/invite":          hosts + "secretary operator",
	"/account/courses/new":            hosts + "secretary operator",
	"/account/requests/role":          hosts + "secretary operator",
	"/account/guests/{id}":            carers + readers,
	"/account/courses/{id}":           carers + readers,
	"/account/guests/{id}/end":        carers,
	"/account/guests/{id}/hand-over":  carers,
	"/account/guests/{id}/take-over":  carers,
	"/account/guests/{id}/renew":      carers,
	"/account/guests/{id}/terms":      carers,
	"/account/courses/{id}/end":       carers,
	"/account/requests/{id}":          carers + "auditor",
	"/account/requests/deputies":      "head otherhead",
	"/account/requests/{id}/upload":   "applicant",
	"/account/requests/{id}/evidence": managers + "contact",

	"/account/own-services":          hosts,
	"/account/own-services/new":      "host",
	"/account/own-services/form":     "host",
	"/account/own-services/metadata": "host",
	"/account/own-services/describe": "host",
	"/account/own-services/show":     readers + "host operator",
	"/account/own-services/remove":   readers + "host operator",

	"/account/communities":                                      officers + "othermanager",
	"/account/new-community":                                    "vho operator",
	"/account/communities/{community}/remove":                   "vho operator",
	"/account/communities/{community}":                          officers,
	"/account/communities/{community}/members":                  officers,
	"/account/communities/{community}/new-member":               officers,
	"/account/communities/{community}/import":                   officers,
	"/account/communities/{community}/export":                   officers,
	"/account/communities/{community}/institutions":             officers,
	"/account/communities/{community}/institutions/{id}":        managers + "contact",
	"/account/communities/{community}/members/{id}":             managers + "contact",
	"/account/communities/{community}/members/{id}/end":         managers + "contact",
	"/account/communities/{community}/members/{id}/renew":       managers + "contact",
	"/account/communities/{community}/members/{id}/edit":        managers,
	"/account/communities/{community}/new-institution":          managers,
	"/account/communities/{community}/institutions/{id}/edit":   managers,
	"/account/communities/{community}/institutions/{id}/remove": managers,
	"/account/communities/{community}/products":                 managers,
	"/account/communities/{community}/new-product":              managers,
	"/account/communities/{community}/products/{id}":            managers,
	"/account/communities/{community}/products/{id}/edit":       managers,
	"/account/communities/{community}/products/{id}/ranges":     managers,
	"/account/communities/{community}/products/{id}/remove":     managers,
	"/account/communities/{community}/groups":                   managers,
	"/account/communities/{community}/managers":                 managers,
	"/account/communities/{community}/settings":                 managers,
	"/account/communities/{community}/edit":                     managers,
	"/account/communities/{community}/logo":                     managers,
	"/account/communities/{community}/terms":                    managers,
	"/account/communities/{community}/questions":                managers,
}

// downloads are recorded in the audit trail, as no other GET is.
var downloads = regexp.MustCompile(`/(download|export|evidence)$`)

// A cast is a site with each kind of actor, and one of each thing that an address can name.
type cast struct {
	*sitetest.Site
	browsers map[string]*sitetest.Browser
	token    registry.TokenSecret
	ids      *strings.Replacer
}

// secrets are in the things of a cast, and must be in no refusal.
var secrets = []string{"Hopper", "Wieck", "Summer school", "Tea Holm", "a staff card", "Autographs", "Lab notes"}

func newCast(t *testing.T) *cast {
	c := &cast{browsers: map[string]*sitetest.Browser{}, Site: sitetest.New(t, sitetest.MailSettings+`
mfa: {duties: []}
roles: {fellow: {affiliations: [member], requestable: true, register_at: physics}}
guests: {day: {countries: [DE]}}
sms: {mail: '{digits}@sms.example.org'}`)}
	r, ctx, root, until := c.Registry(), t.Context(), sitetest.Operator, c.Today().Add(5)
	c.Must(r.SetUnits(ctx, root, registry.Unit{ID: "physics"}, registry.Unit{ID: "history"}))
	for name := range strings.FieldsSeq(signedIn) {
		role := registry.Role{Kind: "student"}
		if strings.Contains(hosts, name+" ") {
			role = registry.Role{Kind: "faculty", Unit: map[bool]string{false: "physics", true: "history"}[strings.HasPrefix(name, "other")]}
		}
		if strings.HasSuffix(name, "head") {
			role.Function = registry.FunctionHead
		}
		if name != "guest" {
			must(r.AddPerson(ctx, root, registry.NewPerson{
				Username: name, Password: sitetest.Password, Roles: []registry.Role{role}, Distinct: true,
				Details: registry.Details{GivenName: "The", FamilyName: name, Mail: name + "@example.org"},
			}))
			c.browsers[name] = c.SignedIn(name)
		}
	}
	for duty := range strings.FieldsSeq(duties) {
		must(r.AddGrant(ctx, root, duty, registry.Grant{Kind: registry.GrantDuty, Name: duty, Unit: map[string]string{"secretary": "history"}[duty]}))
	}
	c.browsers["nobody"], c.browsers["token"] = c.Browser(), c.Browser()
	c.token = must(r.AddToken(ctx, root, registry.Token{Name: "script", Duty: registry.DutyOperator})).Secret
	as := func(name string) registry.Actor {
		return registry.SignedIn(registry.SessionToken(c.browsers[name].Cookie("session")), netip.Addr{})
	}

	visitor := func(given, family string) registry.NewGuest {
		return registry.NewGuest{
			GuestData: registry.GuestData{GivenName: given, FamilyName: family, BirthDate: "1980-12-09", Mail: family + "@example.net"},
			Stay:      registry.Stay{Contact: "lab@example.org", Until: until},
		}
	}
	guest := must(r.AddGuest(ctx, as("host"), visitor("Gina", "Guest"))).Username
	must(r.SetPassword(ctx, root, guest, sitetest.Password))
	c.browsers["guest"] = c.SignedIn(guest)
	stay := must(r.AddGuest(ctx, as("host"), visitor("Grace", "Hopper"))).ID
	batch := must(r.AddBatch(ctx, as("host"), registry.NewBatch{Count: 1, Until: until, Purpose: "Summer school"})).ID
	request := must(r.RequestRole(ctx, as("host"), "", registry.RoleWish{
		Details: registry.Details{GivenName: "Tea", FamilyName: "Holm", BirthDate: "1970-05-06"},
		Role:    registry.Role{Kind: "fellow", Unit: "physics", Until: until},
	})).ID
	must(r.Decide(ctx, root, must(r.RequestService(ctx, as("host"), registry.ServiceRequest{Spec: registry.ServiceSpec{
		Name: "Lab notes", Purpose: "Notes.", PrivacyURL: "https://notes.example.com/privacy", Contact: "it@example.org",
		Client: &registry.ClientSpec{ID: "notes", RedirectURIs: []string{"https://notes.example.com/"}},
	}})).ID, registry.Verdict{Approve: true}))

	for _, id := range []string{"music", "law"} {
		must(r.AddCommunity(ctx, root, registry.Community{ID: id, Name: id}))
	}
	must(r.PublishTerms(ctx, root, "music", registry.Words{"en": "For research only."}))
	c.Must(r.SetLogo(ctx, root, "music", []byte("GIF89a\x01\x00\x01\x00\x00\x00\x00;")))
	for _, name := range []string{"Leipzig", "Weimar"} {
		must(r.AddInstitution(ctx, root, "music", registry.Institution{
			Identity: registry.Identity{Name: name}, Arrangement: registry.Arrangement{Delegated: true, WantsEvidence: true},
		}))
	}
	for name, office := range map[string]registry.Office{
		"manager": {Community: "music"}, "contact": {Community: "music", Institution: "leipzig"},
		"othermanager": {Community: "law"}, "othercontact": {Community: "music", Institution: "weimar"},
	} {
		must(r.AddOfficer(ctx, root, office, registry.NewAccount{Username: name}))
	}
	must(r.AddProduct(ctx, root, "music", registry.Product{ProductCard: registry.ProductCard{Name: "Autographs"}}))
	enrol := func(account registry.NewAccount) string {
		return must(r.AddMember(ctx, root, "music", registry.NewMember{NewAccount: account, Institution: "leipzig", Until: until})).ID
	}
	member := enrol(registry.NewAccount{Addressee: registry.Addressee{GivenName: "Clara", FamilyName: "Wieck", Mail: "clara@example.net"}})
	membership := enrol(registry.NewAccount{Username: "member"})
	application := must(r.JoinCommunity(ctx, as("applicant"), "music", registry.MemberRegistration{Institution: "leipzig", Terms: 1})).ID
	c.Must(r.AttachEvidence(ctx, as("applicant"), application, []byte("%PDF-1.4 a staff card")))

	c.ids = strings.NewReplacer("{$}", "", "{community}", "music", "guests/{id}", "guests/"+stay, "courses/{id}", "courses/"+batch,
		"{id}/evidence", application+"/evidence", "{id}/upload", application+"/upload", "memberships/{id}", "memberships/"+membership,
		"members/{id}", "members/"+member, "institutions/{id}", "institutions/leipzig", "products/{id}/ranges", "products/autographs/ranges?format=nginx",
		"products/{id}", "products/autographs", "{id}", request)
	return c
}

// try sends a request as an actor. A form has what most pages ask for, and says yes to everything.
func (c *cast) try(actor, method, path, formToken string) *sitetest.Page {
	address := c.URL + c.ids.Replace(path)
	if strings.HasPrefix(path, "/account/own-services/") {
		address += "?id=notes"
	}
	fields := url.Values{
		"form_token": {formToken}, "decision": {"approve"}, "until": {string(c.Today().Add(4))}, "name": {"Mallory"}, "count": {"1"},
		"given_name": {"Mal"}, "family_name": {"Lory"}, "mail": {"mal@example.net"}, "birth_date": {"1990-01-01"}, "institution": {"leipzig"},
		"host": {"otherhost"}, "username": {"student"}, "contact": {"lab@example.org"}, "unit": {"physics"}, "version": {"1"},
	}
	r := httptest.NewRequest(method, address, strings.NewReader(fields.Encode()))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	r.Header.Set("Sec-Fetch-Site", "same-origin")
	if actor == "token" {
		r.Header.Set("Authorization", "Bearer "+string(c.token))
	}
	return c.browsers[actor].Do(r)
}

func shown(page *sitetest.Page) bool {
	return page.Status == http.StatusOK && page.URL.Path != "/signin"
}

// The console and the API have tables of their own for those with a duty or a token.
func TestEachPageForEachActor(t *testing.T) {
	t.Parallel()
	c := newCast(t)
	patterns := must(c.Server.Patterns())
	formTokens := map[string]string{}
	for actor, b := range c.browsers {
		formTokens[actor] = b.Get("/account/forgot").Form("who").Fields.Get("form_token")
	}
	latest := func() string {
		return fmt.Sprint(must(c.Registry().Events(t.Context(), sitetest.Operator, registry.EventFilter{}, registry.Paging{Limit: 1})).Items)
	}
	refused := func(pattern, actor string, page *sitetest.Page) {
		t.Helper()
		if page.Status >= http.StatusInternalServerError || slices.ContainsFunc(secrets, func(s string) bool { return strings.Contains(page.Body, s) }) {
			t.Errorf("%s as %s: %d %s", pattern, actor, page.Status, page.Text)
		}
	}
	before, unused := latest(), maps.Clone(admitted)
	for _, pattern := range slices.Sorted(maps.Keys(patterns)) {
		method, path, _ := strings.Cut(pattern, " ")
		may, listed := admitted[path]
		actors := everyone
		delete(unused, path)
		switch _, signingIn := doors[pattern]; {
		case signingIn:
			continue
		case patterns[pattern] == "api":
			if page := c.browsers["operator"].Get(pattern + "people"); page.Status != http.StatusUnauthorized {
				t.Errorf("the API answers a cookie with %d", page.Status)
			}
			continue
		case patterns[pattern] == "console":
			actors, path = "token head manager", strings.NewReplacer("{$}", "", "{", "", "}", "").Replace(path)
		case !listed:
			t.Errorf("%s has no row", pattern)
			continue
		}
		for actor := range strings.FieldsSeq(actors) {
			want := slices.Contains(strings.Fields(may), actor)
			if want && method == http.MethodPost {
				if strings.Contains(readers, actor) && !strings.Contains(may, "student") {
					c.try(actor, method, path, formTokens[actor])
				}
				if page := c.try(actor, method, path, ""); page.Status < http.StatusBadRequest && may != everyone {
					t.Errorf("%s as %s without the form's token: %d", pattern, actor, page.Status)
				}
				continue
			}
			page := c.try(actor, method, path, formTokens[actor])
			if shown(page) != want {
				t.Errorf("%s as %s: %d %s", pattern, actor, page.Status, page.Title)
			} else if !want {
				refused(pattern, actor, page)
			}
		}
		now := latest()
		if now != before && (method != http.MethodGet || !downloads.MatchString(path)) {
			t.Errorf("%s has changed something: %s", pattern, now)
		}
		before = now
	}
	for path := range unused {
		t.Errorf("%s has a row, but is no route", path)
	}
	if want := regexp.MustCompile(`msg="access refused" actor=person:.* address=192\.0\.2\.`); !want.MatchString(c.Log()) {
		t.Errorf("the log lacks %s", want)
	}
}
