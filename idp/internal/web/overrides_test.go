package web

import (
	"regexp"
	"strings"
	"testing"
	"testing/fstest"
	"time"
)

func TestASitesOwnWordsAndFiles(t *testing.T) {
	web := newTestWeb(t, func(s *Site) {
		s.Overrides = fstest.MapFS{
			"messages/ours.de.yaml":   {Data: []byte("site.attribute.mail: Ihre Uni-Adresse\nsite.attribute.motto: Ihr Motto\nformat.date: 2006/01/02\nformat.date_time: 15h04 2006")},
			"parts/footer.html":       {Data: []byte(`{{define "site-footer"}}<footer>Our own</footer>{{end}}`)},
			"assets/favicon.svg":      {Data: []byte("<svg>ours</svg>")},
			"assets/site.css":         {Data: []byte("src: url(site-serif.woff2)")},
			"assets/site-serif.woff2": {Data: []byte("wOF2 ours")},
		}
	})
	page := ConsentPage{Service: &Service{Host: "wiki.example.com"}, Items: sampleItems()}
	german := show(t, web, get("/?lang=de"), page)
	wantAll(t, german.Body.String(), "Ihre Uni-Adresse", "<footer>Our own</footer>")
	wantAll(t, show(t, web, get("/?lang=en"), page).Body.String(), "Your e-mail address", "Ihr Motto") // only the first has a built-in label
	moment, words := time.Date(2027, 3, 1, 9, 30, 0, 0, time.UTC), web.WordsIn("de")
	wantAll(t, words.Date(moment)+" "+words.DateTime(moment), "2027/03/01 09h30 2027")

	folder := regexp.MustCompile(`href="/idp([^"]*/)site\.css"`).FindStringSubmatch(german.Body.String())[1]
	wantAll(t, german.Body.String(), folder+"favicon.svg")
	wantAll(t, fetch(web, folder+"favicon.svg").Body.String(), "<svg>ours</svg>")
	wantAll(t, fetch(web, folder+"site-serif.woff2").Body.String(), "wOF2 ours")
	policy := german.Header().Get("Content-Security-Policy")
	wantAll(t, policy, "font-src 'self'", "img-src 'self'", "style-src 'self'")
	wantNone(t, policy, "unsafe-inline")
}

func TestOverridesAreTriedInEachLanguage(t *testing.T) {
	for _, lang := range languages[1:] { // TestOverridesAreTriedOnSamples has English
		for file, text := range map[string]string{
			"pages/login.html": `{{define "title"}}x{{end}}{{define "content"}}{{if eq .Lang "` + lang + `"}}{{.Typo}}{{end}}{{end}}`,
			"mails/reset.txt":  `{{define "subject"}}x{{end}}{{define "body"}}{{if eq (t "site.code") "` + lang + `"}}{{.Typo}}{{end}}{{end}}`,
		} {
			site, files := testSite(), fstest.MapFS{file: {Data: []byte(text)}}
			for _, each := range languages {
				files["messages/ours."+each+".yaml"] = &fstest.MapFile{Data: []byte("site.code: " + each)}
			}
			if site.Overrides = files; file == "mails/reset.txt" {
				site.MailSamples = []Mail{{Template: "reset"}}
			}
			if _, err := New(site); err == nil || !strings.Contains(err.Error(), "Typo") {
				t.Errorf("%s in %s: got %v", file, lang, err)
			}
		}
	}
}

func TestAMailIsInItsRecipientsLanguageOrElseTheSites(t *testing.T) {
	web := newTestWeb(t, override("mails/reset.txt", `{{define "subject"}}{{t "login.title"}}{{end}}{{define "body"}}b{{end}}`),
		func(s *Site) { s.Language = "it" })
	for own, want := range map[string]string{"de-CH": "de", "sv": "it", "": "it"} {
		if mail, err := web.Mail(Mail{Template: "reset", Language: own}); mail.Subject != (Words{want, web.templates}).T("login.title") {
			t.Errorf("for %q: %q, %v", own, mail.Subject, err)
		}
	}
}

func TestAMailSeesNoFieldOfAPage(t *testing.T) {
	for _, field := range []string{"Page", "Lang", "Service", "Token", "Site.Host", "Site.Logo"} {
		site := testSite()
		site.MailSamples = []Mail{{Template: "reset"}}
		override("mails/reset.txt", `{{define "subject"}}x{{end}}{{define "body"}}b{{.`+field+`}}{{end}}`)(&site)
		if _, err := New(site); err == nil || !strings.Contains(err.Error(), "can't evaluate field") {
			t.Errorf("%s: got %v", field, err)
		}
	}
}
