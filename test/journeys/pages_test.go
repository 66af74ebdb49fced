//go:build interop

package journeys_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/goccy/go-yaml"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

var languages = []string{"en", "de", "it", "fi"}

// message returns a text of our pages, so that tests can tell pages apart in any language.
func message(t testing.TB, language, id string) string {
	t.Helper()
	files, err := filepath.Glob(rig.Path("templates/messages/*." + language + ".yaml"))
	rig.Check(t, err)
	for _, file := range files {
		for line := range bytes.Lines(rig.ReadFile(t, file)) {
			if bytes.HasPrefix(line, []byte(id+":")) {
				var entry map[string]string
				rig.Check(t, yaml.Unmarshal(line, &entry))
				return entry[id]
			}
		}
	}
	t.Fatalf("there is no message %s in %s", id, language)
	return ""
}

// A tour audits pages in one language. JavaScript is off, so that the post page stays.
type tour struct {
	*browser.Tab
	t        *testing.T
	language string
	stops    int
}

func newTour(t *testing.T, language string) *tour {
	t.Helper()
	r := &tour{Tab: browser.New(t), t: t, language: language}
	r.SetLanguage(language)
	r.SetJavaScript(false)
	return r
}

// audit checks the page whose heading is the message ID.title, on one display. Each language takes
// another, so that the four tours together see each page on all four.
func (r *tour) audit(id string) {
	r.t.Helper()
	r.expect(id)
	r.stops++
	r.auditOn(id, browser.Displays[(slices.Index(languages, r.language)+r.stops)%len(browser.Displays)])
}

// auditFully is for the pages that everybody sees.
func (r *tour) auditFully(id string) {
	r.t.Helper()
	r.expect(id)
	r.auditOn(id, browser.Displays...)
}

func (r *tour) expect(id string) {
	r.t.Helper()
	r.Await("html[lang=" + r.language + "]")
	if got, want := r.Text("h1"), message(r.t, r.language, id+".title"); got != want {
		r.t.Fatalf("the heading is %q, not %q", got, want)
	}
}

func (r *tour) auditOn(name string, displays ...browser.Display) {
	r.t.Helper()
	for _, display := range displays {
		r.SetDisplay(display)
		for _, finding := range r.Audit() {
			r.t.Errorf("%s on %s: %s", name, display.Name, finding)
		}
		if dir := os.Getenv("PEDELL_SCREENSHOTS"); dir != "" {
			rig.WriteFile(r.t, dir, fmt.Sprintf("%s-%d-%s-%s.png", name, r.stops, r.language, display.Name), r.Screenshot())
		}
	}
}

// navigate follows the link to a section, which on a phone is behind the menu.
func (r *tour) navigate(suffix string) {
	r.t.Helper()
	link := `nav a[href$="` + suffix + `"]`
	r.Await(link)
	if r.IsShown(".menu") {
		r.Click(".menu summary")
	}
	r.Follow(link)
}

func demoPerson(username string) rig.Person {
	return rig.Person{Username: username, Password: username + "-password"}
}

func TestPagesAreAccessible(t *testing.T) {
	t.Parallel()
	demo, troubled := rig.Demo(t), newTroubledSites(t)
	for _, language := range languages {
		t.Run(language, func(t *testing.T) {
			t.Parallel()
			r := newTour(t, language)
			r.signingIn(demo)
			r.turnedAway(demo)
			r.wrongLinks(demo)
			r.trouble(troubled)
		})
	}
	t.Run("demo", func(t *testing.T) {
		t.Parallel()
		r := newTour(t, "en") // its only language
		r.Open(demo + "/demo")
		r.auditOn("demo", browser.Displays...)
		r.Follow(`a[href$="/archive"]`)
		logIn(r.Tab, demoPerson("aino"))
		r.Follow(acceptButton)
		r.Follow(mainButton)
		contains(t, r.Text("main"), "aino@example.org")
		r.Click("main summary")
		r.auditOn("demo-service", browser.Displays...)
		r.Open(demo + "/demo/phone-book")
		contains(t, r.Text("main"), "Marco De Angelis")
		r.auditOn("demo-phone-book", browser.Displays[0])
	})
}

func (r *tour) signingIn(demo string) {
	r.Open(demo + "/")
	r.audit("home")
	r.Open(demo + "/demo/wiki")
	r.audit("login")
	r.Follow(mainButton)
	r.Await("#password-error")
	r.audit("login")
	logIn(r.Tab, demoPerson("nobody-"+r.language))
	r.Await("[role=alert]")
	r.auditFully("login")

	logIn(r.Tab, demoPerson("marco"))
	r.auditFully("consent")
	consent := r.URL()
	r.Follow(declineButton)
	r.audit("notice.declined")
	r.Open(consent)
	r.Click("#once") // so that the other tours are asked too
	r.Follow(acceptButton)
	r.audit("post")
	r.Open(consent)
	r.audit("notice.answered")

	r.Open(demo + "/signout")
	r.Await(`form[action$="/signout"]`)
	r.auditOn("home-signed-in", browser.Displays[slices.Index(languages, r.language)])
	r.Follow(mainButton)
	r.auditOn("home-signed-out", browser.Displays[slices.Index(languages, r.language)])
}

func (r *tour) turnedAway(demo string) {
	r.Open(demo + "/demo/wiki")
	logIn(r.Tab, demoPerson("lee"))
	r.audit("notice.inactive")
	r.Follow(mainButton)
	logIn(r.Tab, demoPerson("jana"))
	r.audit("notice.barred")

	r.ClearCookies()
	r.Follow(`form[action*="/switch"] button`)
	r.audit("notice.form_expired")
	r.Open(demo + "/signin")
	r.Eval(`document.querySelector("[name=form_token]").value = "x".repeat(70000)`)
	r.Follow(mainButton)
	r.audit("notice.form_unreadable")
}

func (r *tour) wrongLinks(demo string) {
	for _, stop := range []struct{ id, path string }{
		{"notice.not_found", "/nowhere"},
		{"notice.stale_request", "/signin?r=cut-off"},
		{"notice.bad_request", "/saml/sso/redirect?SAMLRequest=cut-off"},
		{"notice.unknown_service", "/saml/start?providerId=https://unknown.test/" + strings.Repeat("long", 30)},
		{"help.general", "/help"},
		{"help.identification_failure", "/help?code=IDENTIFICATION_FAILURE&ts=1700000000&rp=https://wiki.test/sp&ctx=mail"},
	} {
		r.Open(demo + stop.path)
		r.Eval(`document.querySelectorAll("details").forEach(d => d.open = true)`)
		r.audit(stop.id)
	}
}

// troubledSites have the links to two notices that the demo never shows.
type troubledSites struct{ unusable, unavailable string }

func newTroubledSites(t *testing.T) troubledSites {
	t.Helper()
	service := fictitious("service", nil)
	start := "/saml/start?providerId=" + url.QueryEscape(service.EntityID)

	site := rig.NewSite(t, "")
	artifactOnly := bytes.Replace(service.Metadata(), []byte("HTTP-POST"), []byte("HTTP-Artifact"), 1)
	samltest.Join(t, site, artifactOnly, fictitious("other", nil).Metadata())
	site.Serve(t)

	// This site's first download never ends.
	slow := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for r.Context().Err() == nil {
			_, _ = w.Write([]byte("\n"))
			_ = http.NewResponseController(w).Flush()
			time.Sleep(100 * time.Millisecond)
		}
	}))
	t.Cleanup(slow.Close)
	loading := rig.NewSite(t, "")
	loading.Configure(t, "slow", "metadata: [{name: slow, url: %q, cert: keys/signing.crt}]", slow.URL)
	loading.Start(t)
	return troubledSites{unusable: site.URL() + start, unavailable: loading.URL() + start}
}

func (r *tour) trouble(sites troubledSites) {
	r.Open(sites.unusable)
	r.audit("notice.unusable_service")
	r.Open(sites.unavailable)
	r.audit("notice.unavailable")
}

// TestBrowserNoticesFaults shows that the checks which all journeys rely on can fail.
func TestBrowserNoticesFaults(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Security-Policy", "script-src 'none'")
		fmt.Fprint(w, `<!DOCTYPE html><script>1</script><input><p style="width: 900px">Wide</p>
			<style>@media (prefers-color-scheme: dark) { p { color: #eee; background: #fff } }</style>`)
	}))
	t.Cleanup(server.Close)
	tab := browser.New(t)
	tab.Open(server.URL)
	rig.Eventually(t, func() error {
		if len(tab.TakeViolations()) == 0 {
			return fmt.Errorf("the inline script at %s went unnoticed", server.URL)
		}
		return nil
	})
	tab.SetJavaScript(false)
	tab.SetDisplay(browser.Displays[3])
	contains(t, strings.Join(tab.Audit(), "\n"), "label at input", "color-contrast at p", "reflow")
}
