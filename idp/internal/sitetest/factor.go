package sitetest

import (
	"regexp"
	"strings"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/totp"
)

// FollowTo opens the first link whose address, without its query, ends so.
func (p *Page) FollowTo(suffix string) *Page {
	p.browser.site.t.Helper()
	return p.browser.Get(p.link(func(link string) bool {
		path, _, _ := strings.Cut(link, "?")
		return strings.HasSuffix(path, suffix)
	}))
}

func (p *Page) link(matches func(string) bool) string {
	p.browser.site.t.Helper()
	for _, link := range p.Links {
		if matches(link) && !strings.Contains(link, "lang=") {
			return link
		}
	}
	p.browser.site.t.Fatalf("a link is missing, with status %d: %s", p.Status, p.Text)
	return ""
}

// App is an authenticator app.
type App struct {
	Key  *otp.Key
	site *Site
}

// App reads the key off the page that sets one up.
func (p *Page) App() *App {
	site := p.browser.site
	site.t.Helper()
	key, err := otp.NewKeyFromURL(p.link(func(link string) bool { return strings.HasPrefix(link, "otpauth:") }))
	site.Must(err)
	return &App{key, site}
}

// Code is what the app shows if its clock is so far ahead of the site's.
func (a *App) Code(ahead time.Duration) string {
	code, err := totp.GenerateCode(a.Key.Secret(), a.site.Clock.Now().Add(ahead))
	a.site.Must(err)
	return code
}

// Enter types a code into the form that has this field.
func (p *Page) Enter(field, code string) *Page {
	p.browser.site.t.Helper()
	return p.Form(field).Set(field, code).Submit()
}

var recoveryCode = regexp.MustCompile(`\b[0-9a-z]{4}-[0-9a-z]{4}-[0-9a-z]{4}\b`)

// RecoveryCodes returns those that the page shows.
func (p *Page) RecoveryCodes() []string { return recoveryCode.FindAllString(p.Text, -1) }
