package web

import (
	"html"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"
	"time"
)

// Each field is a promise to the sites that have copied a page.
func TestEachFieldThatTheManualListsHasItsValue(t *testing.T) {
	fields := map[string]string{
		`t "site.cats" "Count" 1`: "1 Katze", `t "site.cats" "Count" 2`: "2 Katzen", `maybe "login.username"`: "Benutzername", `maybe "site.none"`: "",
		`date "2027-03-01"`: `01\.03\.2027`,
		".Page.Username":    "aino", ".Lang": "de",
		".Site.Name": "Example University", ".Site.Host": "idp.example.org", ".Site.Logo": `<img src="/idp/.*logo.svg.*`,
		".Site.Head": `<link rel="icon".*style.css.*site.css.*`, ".Site.Help.Text": "help@example.org", ".Site.Help.URL": "mailto:help@example.org",
		".Site.PrivacyURL": "https://example.org/privacy", ".Site.UsePolicyURL": "https://example.org/terms",
		".Service.Name": "n{119}…", ".Service.Description": "Notes", ".Service.Host": "wiki.example.com", ".Service.Logo": "https://wiki.example.com/logo",
		".Service.PrivacyURL": "https://wiki.example.com/privacy", ".Service.InformationURL": "https://wiki.example.com/about",
		".Token": `<input type="hidden" name=.*`, `.Path "/help"`: "/idp/help", `.Asset "site-seal.png"`: "/idp/.*site-seal.png.*",
		"(index .Languages 1).Code": "de", "(index .Languages 1).Name": "Deutsch", "(index .Languages 1).URL": `\?lang=de`, "(index .Languages 1).Current": "true",
		".Show .Banner": "Saved", ".Banner.Text": "Saved", ".Shell": "<nil>", ".Problems": `\[\]`, ".Scripts": `<script>.*<script type="module".*`,
	}
	page := `{{define "title"}}x{{end}}{{define "content"}}{{if and .Service .Banner}}`
	page += "{{$form := .Token}}" // the scripts depend on the forms before them
	for field := range fields {
		page += "\n«" + html.EscapeString(field) + "={{" + field + "}}»"
	}
	web := newTestWeb(t, func(s *Site) {
		s.PrivacyURL, s.UsePolicyURL, s.Overrides = "https://example.org/privacy", "https://example.org/terms", fstest.MapFS{
			"pages/login.html":      {Data: []byte(page + "{{end}}{{end}}")},
			"kit/data.html":         {Data: []byte(`{{define "banner"}}{{.It.Text}}{{end}}`)},
			"messages/ours.en.yaml": {Data: []byte("site.cats: {one: '{{.Count}} cat', other: '{{.Count}} cats'}")},
			"messages/ours.de.yaml": {Data: []byte("site.cats: {one: '{{.Count}} Katze', other: '{{.Count}} Katzen'}")},
			"assets/site.css":       {}, "assets/site-seal.png": {},
			"mails/reset.txt": {Data: []byte(`{{define "subject"}}{{.Recipient}} {{.Site.Name}} {{.Site.URL}} {{.Site.Help}} {{datetime .Mail}}{{end}}` +
				`{{define "body"}}b{{end}}`)},
		}
	})
	saved := serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		web.Redirect(w, r, "/idp/", Banner{Tone: Good, Text: "Saved"})
	}), get("/"))
	const wiki = "https://wiki.example.com"
	shown := html.UnescapeString(show(t, web, get("/signin?lang=de", cookies(saved)...), LoginPage{Username: "aino", Passkey: &PasskeyForm{}, Service: &Service{
		Name: strings.Repeat("n", 121), Description: "Notes", Host: "wiki.example.com",
		Logo: wiki + "/logo", PrivacyURL: wiki + "/privacy", InformationURL: wiki + "/about",
	}}).Body.String())
	for field, want := range fields {
		_, got, found := strings.Cut(shown, "«"+field+"=")
		if got, _, _ = strings.Cut(got, "»"); !found || !regexp.MustCompile("(?s)^"+want+"$").MatchString(got) {
			t.Errorf("%s gives %q, want %s", field, got, want)
		}
	}
	mail, err := web.Mail(Mail{Template: "reset", Recipient: "Aino", Language: "de", Data: time.Date(2027, 3, 1, 9, 30, 0, 0, time.UTC)})
	if want := "Aino Example University https://idp.example.org/idp help@example.org 01.03.2027, 09:30"; mail.Subject != want {
		t.Errorf("a mail sees %q, %v; want %q", mail.Subject, err, want)
	}

	manual, err := os.ReadFile("../../../docs/pages.md")
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(manual), "| In a template |")
	table, _, _ = strings.Cut(table, "\n\n")
	for _, name := range regexp.MustCompile("`\\.?([A-Z][\\w.]*)").FindAllStringSubmatch(table, -1) {
		if !regexp.MustCompile(`[."]` + name[1] + `\b`).MatchString(page + ".It") {
			t.Errorf("the manual lists %s, which this test lacks", name[1])
		}
	}
}
