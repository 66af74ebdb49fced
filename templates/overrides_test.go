package templates

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOverrides(t *testing.T) {
	set := mustLoad(t, map[string]string{
		"messages/ours.de.yaml": "\ufefflogin.username: Kennung\n",
		"messages/ours.en.yaml": "site.motto: Per aspera\n",
		"messages/ours.fi.yaml": "# nothing yet\n",
		"parts/frame.html":      `{{define "frame"}}{{template "content" .}}{{end}}`,
		"pages/home.html":       `{{define "title"}}x{{end}}{{define "content"}}{{t "login.username"}}, {{t "site.motto"}}, {{date .}}{{end}}`,
		"kit/data.html":         `{{define "badge"}}<b>{{.}}</b>{{end}}`,
		"assets/site.css":       "body {}",
		"pages/.home.html.swp":  "ignored",
	})
	for lang, want := range map[string]string{"de": "Kennung, Per aspera, 31.12.2026", "en": "Username, Per aspera, 31 Dec 2026"} {
		var page strings.Builder
		if err := set.WritePage(&page, lang, "home", "2026-12-31"); err != nil || page.String() != want {
			t.Errorf("%s: got %q, %v; want %q", lang, &page, err, want)
		}
	}
	var block strings.Builder
	if err := set.WriteBlock(&block, english, "badge", "<"); err != nil || block.String() != "<b>&lt;</b>" {
		t.Errorf("got the block %q, %v", &block, err)
	}
	if kit, err := set.Unparsed().kit[pageKey{lang: english}](); err != nil || kit.Lookup("table") == nil {
		t.Error("the override of one block dropped the others of its file")
	}
	if assets := set.Assets(); string(assets["site.css"]) != "body {}" || len(assets["style.css"]) == 0 {
		t.Error("the site's asset should join the built-in ones")
	}
}

func TestMissingOverridesFolder(t *testing.T) {
	if _, err := Load(os.DirFS(filepath.Join(t.TempDir(), "none")), nil); err != nil {
		t.Fatal(err)
	}
}

func TestBadOverridesAreAllReportedInOneRun(t *testing.T) {
	const title = `{{define "title"}}x{{end}}`
	cases := []struct{ file, text, want string }{
		{"pages/logn.html", "", "templates/pages/logn.html: overrides no built-in file; did you mean pages/login.html?"},
		{"login.html", "", "templates/login.html: expected a folder"},
		{"assets/fonts/a.woff", "", "templates/assets/fonts: expected a file"},
		{"assets/site-big.png", strings.Repeat("x", maxFileSize+1), "site-big.png: larger than the limit of 4 MiB"},
		{"pages/login.html", "\n{{if}}", "templates/pages/login.html:2"},
		{"pages/home.html", title, `home.html: a page needs {{define "content"}}`},
		{"pages/help.html", title + `{{define "content"}}{{if .X}}{{t "nope"}}{{end}}{{end}}`, `there is no message "nope"`},
		{"pages/post.html", title + `{{define "content"}}<a href="{{end}}`, "templates/pages/post.html: html/template"},
		{"kit/data.html", `{{define "badge"}}{{t "gone"}}{{end}}`, `there is no message "gone"`},
		{"mails/frame.txt", "Hello", `templates/mails/frame.txt: needs {{define "frame"}}`},
		{"messages/a.fr.yaml", "", "a.fr.yaml: name the file AREA.LANGUAGE.yaml"},
		{"messages/b.en.yaml", "login.titel: x", `did you mean "login.title"?`},
		{"messages/c.en.yaml", "login.trust: '{{.Hots}}'", "its placeholders are [Host]"},
		{"messages/d.en.yaml", "consent.more: more", "needs the plural forms"},
		{"messages/e.en.yaml", "a: [", "templates/messages/e.en.yaml"},
		{"messages/f.en.yaml", "login.lead: ''", `"login.lead" has no text`},
	}
	overrides := map[string]string{}
	for _, c := range cases {
		overrides[c.file] = c.text
	}
	_, err := Load(folder(overrides), nil)
	if err == nil {
		t.Fatal("no error")
	}
	for _, c := range cases {
		if !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: want %q in:\n%v", c.file, c.want, err)
		}
	}
}
