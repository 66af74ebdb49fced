//go:build sweep

// Package sweep_test is the browser's half of `make pages`. TestEveryPage in package idp starts it.
package sweep_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
)

func TestMain(m *testing.M) {
	status := rig.Main(m)
	browser.Close()
	os.Exit(status)
}

func TestPages(t *testing.T) {
	site := os.Getenv("PEDELL_SWEEP")
	if site == "" {
		t.Fatal("run this by `make pages`")
	}
	raw, pages, tab := rawText(t), listPages(t, site), browser.New(t)
	pictures := os.Getenv("PEDELL_SCREENSHOTS")
	for n, name := range slices.Sorted(maps.Keys(pages)) {
		t.Run(name, func(t *testing.T) {
			for i, language := range pages[name] {
				// With scripts, that page would leave by itself.
				tab.SetJavaScript(name != "step-post")
				tab.Open(site + "/pages/" + name + "/" + language)
				tab.Eval(`document.querySelectorAll("details:not(.menu)").forEach(d => d.open = true)`)
				for j := range browser.Displays {
					// Each language begins with another display.
					display, audit := browser.Displays[(n+i+j)%len(browser.Displays)], tab.AuditLook
					if tab.SetDisplay(display); j == 0 {
						audit = tab.Audit
					}
					for _, finding := range audit() {
						t.Errorf("%s, %s: %s", language, display.Name, finding)
					}
					if pictures != "" && (j == 0 || len(pages[name]) == 1) {
						rig.WriteFile(t, pictures, fmt.Sprintf("%s.%s.%s.png", name, language, display.Name), tab.Screenshot())
					}
				}
				if pictures != "" && strings.HasPrefix(name, "print-") {
					rig.WriteFile(t, pictures, name+"."+language+".pdf", tab.Print())
				}
				checkWords(t, tab, language, raw)
			}
		})
	}
}

// listPages returns the languages of each page.
func listPages(t *testing.T, site string) map[string][]string {
	answer, err := http.Get(site + "/pages")
	rig.Check(t, err)
	defer answer.Body.Close()
	var all []string
	rig.Check(t, json.NewDecoder(answer.Body).Decode(&all))
	pages := map[string][]string{}
	for _, page := range all {
		name, language, _ := strings.Cut(page, "/")
		pages[name] = append(pages[name], language)
	}
	return pages
}

// rawText matches the id of a message, and what a template or a format leaves when it fails.
func rawText(t *testing.T) *regexp.Regexp {
	files, err := filepath.Glob(rig.Path("templates/messages/*.en.yaml"))
	rig.Check(t, err)
	areas := map[string]bool{}
	for _, file := range files {
		for _, match := range regexp.MustCompile(`(?m)^(\w+)\.`).FindAllSubmatch(rig.ReadFile(t, file), -1) {
			areas[string(match[1])] = true
		}
	}
	return regexp.MustCompile(`(^|\s)(` + strings.Join(slices.Sorted(maps.Keys(areas)), "|") + `)\.[a-z][\w.-]*(\s|$)|\{\{|<no value>|<nil>|%!`)
}

// english matches words that no German, Italian or Finnish text has.
var english = regexp.MustCompile(`.{0,30}\s(the|and|not|is|of|with|your?|this|that|from|cannot|required)[\s.,].{0,30}`)

// checkWords takes the page apart, so it comes last.
func checkWords(t *testing.T, tab *browser.Tab, language string, raw *regexp.Regexp) {
	t.Helper()
	if !tab.IsShown("html[lang=" + language + "]") {
		t.Errorf("%s: the page is in another language", language)
	}
	tab.Eval(`document.querySelectorAll("body [lang=en], pre, code, textarea, script").forEach(e => e.remove())
		document.body.innerText = [document.title, document.body.innerText, ...[...document.querySelectorAll("option, [aria-label], [placeholder], [alt]")]
			.map(e => e.ariaLabel ?? e.placeholder ?? e.alt ?? e.text)].join("\n")`)
	text := tab.Text("body")
	if found := raw.FindAllString(text, 3); found != nil {
		t.Errorf("%s: raw text: %q", language, found)
	}
	if found := english.FindAllString(text, 3); found != nil && language != "en" {
		t.Errorf("%s: English text: %q", language, found)
	}
}
