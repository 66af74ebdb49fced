//go:build interop

package journeys_test

import (
	"strings"
	"testing"
	"time"

	"pedell/registry"
	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
)

// Shibboleth refuses an assertion that is more than three minutes off its own clock. So the site's clock
// shows the real time, in a zone where that is a second before midnight.
func TestAGuestsLastDayAtShibboleth(t *testing.T) {
	t.Parallel()
	site, sp := rig.NewSite(t, ""), rig.NewPeer(t, "shibboleth-sp", "")
	site.Run(t, "service", "add", rig.WriteFile(t, t.TempDir(), "sp.xml", sp.Metadata(t)))
	site.Configure(t, "release", "release: [{name: wiki, source: local, attributes: [eduPersonPrincipalName, eduPersonScopedAffiliation]}]")
	site.AddPerson(t, "host", "--role", "staff")
	sp.Start(t, rig.WriteFile(t, t.TempDir(), "idp.xml", site.Metadata(t)))
	v := &visit{deployment: deployment{site, sp}, Tab: browser.New(t), t: t}

	clock := rig.NewClock(time.Now())
	site.Configure(t, "zone", "time_zone: %s", rig.ZoneWithMidnightAt(t, clock.Now().Add(time.Second)))
	r := site.ServeWithoutJobs(t, clock).Registry()
	lastDay := r.Today()
	v.person.Password = "a long walk by the lake"
	guest, err := r.AddGuest(t.Context(), registry.Operator("test"), registry.NewGuest{
		GuestData: registry.GuestData{GivenName: "Gina", FamilyName: "Rossi", BirthDate: "1990-04-07", Mail: "gina@example.net"},
		Stay:      registry.Stay{Host: "host", Contact: "it@example.org", From: lastDay.Add(-30), Until: lastDay},
		Password:  v.person.Password,
	})
	rig.Check(t, err)
	v.person.Username = guest.Username

	v.Open(v.protected())
	logIn(v.Tab, v.person)
	v.Follow(acceptButton)
	equal(t, "attributes on the last day", v.arrive(), values{
		"eduPersonPrincipalName": {guest.Username + "@" + rig.Scope}, "eduPersonScopedAffiliation": {"affiliate@" + rig.Scope},
	})

	clock.Advance(time.Second)
	equal(t, "the site's day", r.Today(), lastDay.Add(1))
	v.ask("") // the session at the site is a second old, and no longer counts
	logIn(v.Tab, v.person)
	equal(t, "heading on the next day", v.Text("h1"), message(t, "en", "notice.inactive.title"))
}

func TestAGuestsMailArrivesAfterARestart(t *testing.T) {
	t.Parallel()
	site, server := rig.NewSite(t, ""), rig.NewMailServer(t)
	site.Configure(t, "mail", `mail: {smtp: "smtp://%s", from: it@example.org}`, server.Listen())
	site.AddPerson(t, "host", "--role", "staff")
	t.Run("while the mail server is down", func(t *testing.T) { // whose end stops pedell
		site.Serve(t)
		site.Run(t, "guest", "add", "--host", "host", "--unit", "physics", "--given-name", "Gina", "--family-name", "Rossi",
			"--birth-date", "1990-04-07", "--mail", "gina@example.net", "--contact", "it@example.org",
			"--until", string(registry.DateOf(time.Now(), time.UTC).Add(30)))
		awaitLog(t, site, "mail stays in the outbox")
	})
	contains(t, site.Run(t, "outbox", "list"), "guest-welcome", "connection refused")

	server.Start(t)
	site.Serve(t)
	mail := server.Await(t, 1)[0]
	equal(t, "recipients", mail.To, []string{"gina@example.net"})
	_, token, _ := strings.Cut(mail.Body, site.URL()+"/account/link?token=")
	if token == "" {
		t.Fatalf("the mail has no link:\n%s", mail.Body)
	}
	page, err := rig.Client().Get(site.URL() + "/account/link?token=" + strings.Fields(token)[0])
	rig.Check(t, err)
	defer page.Body.Close()
	equal(t, "the status of the link's page", page.StatusCode, 200)
}
