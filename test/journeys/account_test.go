//go:build interop

package journeys_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
)

const (
	newPasswordField = "[autocomplete=new-password]"
	submitButton     = "main form .button"
)

// A newcomer gets a link through a real mail server, and goes through their account in German,
// whose words are the longest.
func TestActivationByMailAndTheAccountPages(t *testing.T) {
	t.Parallel()
	site, server := rig.NewSite(t, ""), rig.NewMailServer(t)
	server.Start(t)
	site.Configure(t, "mail", `mail: {smtp: "smtp://%s", from: it@example.org}`, server.Listen())
	site.Serve(t)
	invite(t, site, "aino", "aino@example.net")
	link := regexp.MustCompile(`http\S+token=\w+`).FindString(server.Await(t, 1)[0].Body)

	r, aino := newTour(t, "de"), rig.Person{Username: "aino", Password: "Otter Pflaume Hafen ß"}
	r.Open(link)
	r.audit("link.activation")
	r.Fill(newPasswordField, "kurz")
	r.Follow(submitButton)
	r.Await("[role=alert]")
	r.audit("link.activation")
	r.Fill(newPasswordField, aino.Password)
	r.Follow(submitButton)
	r.audit("login")
	logIn(r.Tab, aino)
	r.auditFully("account")
	contains(t, r.Text("main"), rig.FamilyName, "aino@example.net")

	elsewhere := browser.New(t)
	elsewhere.Open(site.URL() + "/account")
	logIn(elsewhere, aino)
	for _, name := range []string{"password", "preferences", "services", "data", "sessions"} {
		r.navigate("/" + name)
		r.expect("account." + name)
		r.auditOn("account."+name, browser.Displays[0], browser.Displays[3])
	}
	r.Follow(submitButton)
	elsewhere.Open(site.URL() + "/account")
	elsewhere.Await(passwordField)

	r.Open(link)
	r.audit("link.void")
}

func TestResetAndConsentInTheDemo(t *testing.T) {
	t.Parallel()
	demo, r := rig.Demo(t), newTour(t, "en")
	r.Open(demo + "/signin")
	r.Follow(`a[href$="/forgot"]`)
	r.audit("forgot")
	r.Fill("[name=who]", "marco")
	r.Follow(submitButton)
	r.audit("forgot.sent")
	r.Open(demo + "/demo")
	r.Follow(`a[href$="/demo/mail"]`)
	rig.Eventually(t, func() error {
		if r.Open(r.URL()); !strings.Contains(r.Text("main"), "Your username is marco") {
			return errors.New("the mail is not on the page")
		}
		return nil
	})
	r.auditOn("demo-mail", browser.Displays[0], browser.Displays[3])
	r.Follow(`a[href*="token="]`)
	r.audit("link.reset")
	marco := rig.Person{Username: "marco", Password: "otter plum harbour"}
	r.Fill(newPasswordField, marco.Password)
	r.Follow(submitButton)

	r.Open(demo + "/demo/wiki")
	logIn(r.Tab, marco)
	r.Follow(acceptButton)
	r.Open(demo + "/account/services")
	r.audit("account.services")
	r.Follow("main table a")
	contains(t, r.Text("main"), "marco@example.org")
	r.auditOn("account.service", browser.Displays[0], browser.Displays[3])
	r.Follow(submitButton)
	contains(t, r.Text("main"), message(t, "en", "account.service.withdrawn"))
}
