//go:build sweep

package idp_test

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pedell/idp"
	"pedell/idp/internal/settings"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/templates"
)

// sweepSettings switch on what the cast does without.
const sweepSettings = `
organization: {use_policy_url: "https://example.org/terms"}
requests: {countersign: true}
accounts: {per_person: 2}
metadata: [{name: federation, file: homes.xml}]
home: {sources: [federation]}
targets: {people: {csv: people.csv}}
feeds:
  staff: {file: staff.csv, role: staff, columns: {key: Key, given_name: Given, family_name: Family, birth_date: Born}}
  lecturers: {mode: pick, role: affiliate, columns: {key: Key, given_name: Given, family_name: Family, birth_date: Born}}
release:
  - {name: wiki, services: "https://wiki.example.com/sp", attributes: [displayName, mail, eduPersonScopedAffiliation]}
  - {name: staff-only, services: "https://payroll.example.com/sp", access: deny}
  - {name: vault, services: "https://vault.example.com/sp", mfa: required}
  - {name: clients, source: oidc, attributes: requested}
  - {name: no-family-names, services: "*", deny: [sn]}
`

// A sweep has a site answer in each language, and keeps the answers for a browser.
type sweep struct {
	*cast
	t        *testing.T
	language string
	// pages are by NAME/LANGUAGE.
	pages map[string]*sitetest.Page
}

// TestEveryPage is `make pages`. The site's fixtures and the browser's are internal to different
// folders, so it serves its pages on loopback, and has test/sweep look at them.
func TestEveryPage(t *testing.T) {
	s := &sweep{cast: newCast(t), t: t, pages: map[string]*sitetest.Page{}}
	steps := s.furnish()
	for _, part := range []func(){s.routes, s.answers, s.broken, steps.signingIn, steps.factors, steps.homes, steps.links} {
		s.inEachLanguage(part)
	}
	s.console()
	picked := os.Getenv("PEDELL_PAGES")
	if picked == "" || strings.Contains(picked, "long") { // filling takes minutes
		s.lengthen(t, longList)
		s.lengthenFurther()
		s.checkSizes(t)
		s.inEachLanguage(s.longLists)
		s.longConsole()
	}

	server := httptest.NewServer(s)
	defer server.Close()
	look := exec.CommandContext(t.Context(), "go", "test", "-tags", "interop,sweep", "-count=1", "-timeout", "30m", "-v", "../test/sweep",
		"-run", "/("+picked+")")
	look.Env, look.Stdout, look.Stderr = append(os.Environ(), "PEDELL_SWEEP="+server.URL), os.Stdout, os.Stderr
	if err := look.Run(); err != nil {
		t.Errorf("test/sweep: %v", err)
	}
}

// broken keeps the page for internal errors, as it comes when the store does not answer in time.
func (s *sweep) broken() {
	late, cancel := context.WithTimeout(s.t.Context(), 0)
	defer cancel()
	page := s.browsers["student"].Do(httptest.NewRequestWithContext(late, http.MethodGet, s.URL+"/account", nil))
	if s.pages["internal-error/"+s.language] = page; page.Status != http.StatusInternalServerError {
		s.t.Fatalf("want an internal error, got %d %s", page.Status, page.Text)
	}
}

// ServeHTTP gives the list of pages and each page. Style sheets, scripts and logos come from the site.
func (s *sweep) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch page := s.pages[strings.TrimPrefix(r.URL.Path, "/pages/")]; {
	case r.URL.Path == "/pages":
		_ = json.NewEncoder(w).Encode(slices.Sorted(maps.Keys(s.pages)))
	case page != nil:
		maps.Copy(w.Header(), page.Header)
		w.Header().Del("Set-Cookie")
		w.Header().Del("Refresh")
		if w.Header().Get("Content-Disposition") != "" { // as it is opened from a disk
			w.Header().Del("Content-Disposition")
			w.Header().Del("Content-Security-Policy")
		}
		_, _ = io.WriteString(w, page.Body)
	default:
		r.Host = must(url.Parse(s.URL)).Host
		s.Server.ServeHTTP(w, r)
	}
}

func (s *sweep) inEachLanguage(part func()) {
	for _, s.language = range templates.Languages() {
		for _, b := range s.browsers {
			b.Header.Set("Accept-Language", s.language)
		}
		part()
	}
}

func (s *sweep) newBrowser() *sitetest.Browser {
	b := s.Browser()
	b.Header.Set("Accept-Language", s.language)
	return b
}

var notInName = regexp.MustCompile(`[^a-z]+`)

func (s *sweep) keep(name string, page *sitetest.Page) *sitetest.Page {
	s.t.Helper()
	if page.Title == "" || page.Status >= http.StatusInternalServerError {
		s.t.Fatalf("%s is no page: %d %s", name, page.Status, page.Text)
	}
	s.pages[strings.Trim(notInName.ReplaceAllString(name, "-"), "-")+"/"+s.language] = page
	return page
}

func (s *sweep) routes() {
	for name, page := range s.ownPages {
		s.keep(name, page)
	}
}

// answers keeps what only a post or a certain id brings.
func (s *sweep) answers() {
	host, manager := s.browsers["host"], s.browsers["manager"]
	s.keep("form with problems", host.Get("/account/guests/new").Form("family_name").Submit())
	s.keep("print slips", host.Get("/account/courses/new").Form("count").Set("count", "7").Set("purpose", "Kesäkoulu").
		Set("until", string(s.Today().Add(3))).Submit())
	upload := manager.Get("/account/communities/music/import").Form("file").Set("institution", "leipzig")
	s.keep("import unreadable", upload.Upload("Nachname;E-Mail\n\"Reger;max@example.net\n"))
	s.keep("import bad rows", upload.Upload("Nachname;E-Mail;bis\nReger;max;\n#REF!;a@example.net;\nLind;Jenny;l@example.net;x\nBach;b@example.net;31.2.2028\n"))
	paste := host.Get("/account/own-services/metadata").Form("url")
	s.keep("metadata unreadable", paste.Upload("<EntityDescriptor"))
	xml := strings.NewReplacer(`"https://lab`, `"http://lab`, `AuthnRequestsSigned="false"`, `AuthnRequestsSigned="2"`).
		Replace(string(s.NewService(sitetest.Service{Name: "lab"}).Metadata()))
	s.keep("metadata findings", paste.Upload(xml).Form("purpose").Set("name", "Lab").Set("purpose", "Lab.").
		Set("privacy_url", "https://lab.example.com/privacy").Submit())
	for _, actor := range []string{"operator", "contact"} {
		inbox := s.browsers[actor].Get("/account/requests")
		for _, a := range must(s.Registry().Applications(s.t.Context(), s.actor(actor), registry.TrayInbox, registry.Paging{})).Items {
			s.keep("review "+string(a.Kind), inbox.FollowTo(a.ID))
		}
	}
	used := s.keep("account services used", s.browsers["student"].Get("/account/services"))
	i := slices.IndexFunc(used.Links, func(link string) bool { return strings.Contains(link, "wiki") })
	s.keep("account service", s.browsers["student"].Get(used.Links[i]))
	s.keep("forbidden", s.browsers["student"].Get("/account/guests/new"))
	s.keep("public registration", s.newBrowser().Get("/community/music/register").Form("mail").Submit())
}

func (s *sweep) actor(name string) registry.Actor {
	return registry.SignedIn(registry.SessionToken(s.browsers[name].Cookie("session")), netip.Addr{})
}

// furnish gives the pages something to show.
func (s *sweep) furnish() steps {
	ctx, root := s.t.Context(), sitetest.Operator
	s.WriteFile("homes.xml", fmt.Appendf(nil, homeMetadata, homeID, base64.StdEncoding.EncodeToString(sitetest.RSAKey().Cert)))
	s.WriteFile(filepath.Join(settings.ConfDir, "with-all.yaml"), []byte(sweepSettings))
	s.Must(s.Server.Reload(ctx))
	r := s.Registry()
	must(r.SetGroup(ctx, root, registry.Group{Name: "lab", Unit: "physics"}))
	must(r.AddMemberGroup(ctx, root, "music", registry.MemberGroup{Name: "Singers"}))
	must(r.ChangeProduct(ctx, root, "music", "autographs", func(p *registry.Product) { p.Published, p.URL = true, "https://autographs.example.com" }))
	must(r.RequestService(ctx, s.actor("host"), registry.ServiceRequest{Changes: "notes", Spec: registry.ServiceSpec{
		Name: "Lab notes", Purpose: "Notes.", PrivacyURL: "https://notes.example.com/privacy", Contact: "it@example.org",
		Client: &registry.ClientSpec{ID: "notes", RedirectURIs: []string{"https://notes.example.com/"}},
		Attributes: []registry.Need{
			{Name: "mail", Required: true, Reason: "Reminders."}, {Name: "sn", Reason: "Lists."}, {Name: "preferredLanguage", Reason: "Menus."},
		},
	}}))
	all := steps{
		sweep: s, wiki: s.AddService(sitetest.Service{Name: "wiki", Logout: []string{"HTTP-Redirect"}}),
		payroll: s.AddService(sitetest.Service{Name: "payroll"}), vault: s.AddService(sitetest.Service{Name: "vault"}),
		television: s.AddClient(registry.Client{ID: "tv", Name: "Campus TV", Device: true}),
	}
	all.wiki.SignIn(s.browsers["student"])
	return all
}

func (s *sweep) console() {
	s.language = "en"
	r, ctx := s.Registry(), s.t.Context()
	must(s.Server.Site().Feeds().Run(ctx, sitetest.Operator, "staff", &idp.FeedInput{
		Data: []byte("Key,Given,Family,Born\n1,Ada,Byron,1985-12-10\n2,Grace,Hopper,1980-09-12\n3,Emmy,Noether,soon\n"),
	}, registry.RunOptions{}))
	for i, name := range []string{"idp1.example.org", "idp2.example.org", "idp3.example.org"} {
		s.Must(r.ReportNode(ctx, registry.NodeReport{
			Name: name, Version: "1.0.0", Started: s.Clock.Now(), Loaded: s.Clock.Now(), Parts: map[string]string{"settings": fmt.Sprint(i / 2)},
		}))
	}
	b := s.browsers["operator"]
	b.Header.Set("Accept-Language", s.language)
	for name, page := range s.consolePages {
		s.keep(name, page)
	}
	s.keep("print letter", b.Get("/console/people/othercontact/letter").Form("level").Set("level", "high").Set("method", "passport").Submit())
}
