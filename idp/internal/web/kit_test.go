package web

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"pedell/templates"
)

func TestRejectedFormKeepsValuesAndSummarisesProblems(t *testing.T) {
	web := newTestWeb(t)
	blank := sampleForm()
	form := blank
	form.Keep(url.Values{
		"name": {"Lovelace"}, "password": {"hush"}, "version": {"8"}, "kind": {"staff"}, "also": {"student"}, "reason": {"\nwhy"},
	})
	form.Reject("until", "Too late")
	form.Reject("unknown", "Someone else changed this")
	body := show(t, web, get("/"), AppPage{Shell{Title: "Role"}, []Block{nil, Fold{Blocks: []Block{&form}}}}).Body.String()
	wantAll(t, body, "<title>Error: Role", `class="fold" open`, `value="Lovelace"`, `name="version" value="7"`, `value="staff" selected`,
		`name="also" value="student" checked`, ">\n\nwhy</textarea>", "<p>Someone else changed this</p>", "multipart/form-data")
	wantNone(t, body, "hush", `value="staff" checked`)
	summary, rest, _ := strings.Cut(body, "<h1>")
	links := regexp.MustCompile(`<a href="#(input-[^"]+)">([^<]+)`).FindAllStringSubmatch(summary, -1)
	if len(links) != 3 {
		t.Fatalf("the summary links to %q", links)
	}
	for _, link := range links {
		wantAll(t, rest, ` id="`+link[1]+`"`, `-error">`+link[2])
	}
	if blank.Inputs[1].Value != "" || blank.Inputs[4].Error != "" {
		t.Error("the original form was changed")
	}
	if !form.Failed() || (Form{}).Failed() {
		t.Error("Failed is wrong")
	}
	wantNone(t, show(t, web, get("/"), PanelPage{Blocks: []Block{Form{}}}).Body.String(), "Error:", "There is a problem", "multipart")
}

func TestPagerKeepsTheSearch(t *testing.T) {
	web := newTestWeb(t)
	page := AppPage{Blocks: []Block{Pager{Next: "a&b"}}}
	wantAll(t, show(t, web, get("/?q=x&after=1"), page).Body.String(), `href="?after=a%26b&amp;q=x" rel="next"`, `href="?q=x"`)
	wantNone(t, show(t, web, get("/?q=x"), page).Body.String(), "First page", "Previous page")
}

func TestBannerAfterRedirect(t *testing.T) {
	web := newTestWeb(t)
	w := httptest.NewRecorder()
	web.Redirect(w, get("/"), "/idp/people?q=a", Banner{Tone: Good, Text: "Added Jyrki Mäki."})
	if w.Code != http.StatusSeeOther || w.Header().Get("Location") != "/idp/people?q=a" {
		t.Fatalf("status %d to %s", w.Code, w.Header().Get("Location"))
	}
	cookie := cookies(w)[0]
	shown := show(t, web, get("/", cookie), AppPage{})
	wantAll(t, shown.Body.String(), `class="banner good"`, "Added Jyrki Mäki.")
	if set := cookies(shown); len(set) != 1 || set[0].Name != cookie.Name || set[0].MaxAge >= 0 {
		t.Errorf("the banner was not spent: %v", set)
	}
	cookie.Value = "A" + cookie.Value[1:]
	wantNone(t, show(t, web, get("/", cookie), AppPage{}).Body.String(), "banner")

	for _, link := range []string{"https://example.net", "//example.net", `/\example.net`, "/\t/example.net", ""} {
		w := httptest.NewRecorder()
		web.Redirect(w, get("/"), link, Banner{})
		if got := w.Header().Get("Location"); got != "/idp/" || len(cookies(w)) > 0 {
			t.Errorf("%q led to %q", link, got)
		}
	}
}

// ownPage stands for another package's page, with its own markup.
type ownPage struct {
	Shell
	At     time.Time
	Status Badge
	script string
}

func (ownPage) Template() string   { return "app" }
func (p ownPage) Options() Options { return Options{EnglishOnly: true, Script: p.script} }

func TestAnotherPackagesPage(t *testing.T) {
	web := newTestWeb(t, func(s *Site) { s.Location = time.FixedZone("CET", 3600) })
	page := AppPage{Shell: Shell{EnglishOnly: true, Navigation: Navigation{{"Matches", "/m", 3, true}}}}
	body := show(t, web, get("/?lang=de"), page).Body.String()
	wantAll(t, body, `<html lang="en">`, `aria-current="page">Matches <span class="count">3`)
	wantNone(t, body, "Deutsch")
	if got := web.WordsIn("fi-FI").DateTime(time.Unix(0, 0)); got != "1.1.1970 klo 01.00" {
		t.Errorf("got %q", got)
	}

	site := testSite()
	site.Samples, site.MailSamples = []Page{ownPage{}}, []Mail{{Template: "none"}}
	override("assets/site.css", "")(&site)
	if _, err := New(site); err == nil {
		t.Error("the samples were not checked")
	} else {
		wantAll(t, err.Error(), "Blocks", `there is no mail "none"`)
	}
}

func TestOwnMarkupAndScript(t *testing.T) {
	web := newTestWeb(t, override("assets/site-key.js", "1"))
	own := testSite()
	override("pages/app.html", `{{define "title"}}Keys{{end}}{{define "content"}}{{datetime .Page.At}}{{.Show .Page.Status}}{{end}}`)(&own)
	var err error
	if web.templates, err = templates.Load(own.Overrides, nil); err != nil {
		t.Fatal(err)
	}
	w := show(t, web, get("/?lang=de"), ownPage{At: time.Unix(0, 0), Status: Badge{"On", Good}, script: "site-key.js"})
	link := web.assetPath("site-key.js")
	wantAll(t, w.Body.String(), "<h1>Keys</h1>", `1 Jan 1970, 00:00<span class="badge good">On`, `<script type="module" src="`+link)
	wantAll(t, w.Header().Get("Content-Security-Policy"), " https://idp.example.org"+link+"; connect-src 'self'")
	if err := web.Check(ownPage{script: "none.js"}); err == nil || !strings.Contains(err.Error(), "assets/none.js") {
		t.Errorf("a missing script gave %v", err)
	}
}

func TestBlocksRenderConcurrently(t *testing.T) {
	web := newTestWeb(t)
	var wg sync.WaitGroup
	for _, page := range append(kitSamples(), kitSamples()...) {
		wg.Go(func() {
			if err := web.Check(page); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
}
