//go:build interop

package journeys_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
)

// A consoleTour clicks through the demo's console without JavaScript, and audits each page.
type consoleTour struct {
	*browser.Tab
	t     *testing.T
	demo  string
	stops int
}

func (c *consoleTour) signIn(username string) {
	c.ClearCookies()
	c.Open(c.demo + "/console")
	c.Fill("[name=username]", username)
	c.Fill("[name=password]", demoPerson(username).Password)
	c.Follow("main form button")
}

// see audits the page, which must have this heading: on a desktop, and then on any further displays.
func (c *consoleTour) see(heading string, more ...browser.Display) {
	c.t.Helper()
	if got := c.Text("h1"); !strings.Contains(got, heading) {
		c.t.Fatalf("want the heading %q, got: %s", heading, c.Text("main"))
	}
	c.stops++
	for _, display := range append(more, browser.Displays[0]) {
		c.SetDisplay(display)
		for _, finding := range c.Audit() {
			c.t.Errorf("%s on %s: %s", heading, display.Name, finding)
		}
		if dir := os.Getenv("PEDELL_SCREENSHOTS"); dir != "" {
			rig.WriteFile(c.t, dir, fmt.Sprintf("console-%02d-%s.png", c.stops, display.Name), c.Screenshot())
		}
	}
}

func (c *consoleTour) visit(path, heading string) {
	c.t.Helper()
	c.Open(c.demo + "/console" + path)
	c.see(heading)
}

func (c *consoleTour) follow(selector, heading string, more ...browser.Display) {
	c.t.Helper()
	c.Follow("main " + selector)
	c.see(heading, more...)
}

func TestConsole(t *testing.T) {
	t.Parallel()
	demo, small := rig.Demo(t), browser.Displays[len(browser.Displays)-1]
	tour := func(t *testing.T, username string) *consoleTour {
		t.Helper()
		c := &consoleTour{Tab: browser.New(t), t: t, demo: demo}
		c.SetJavaScript(false)
		c.signIn(username)
		return c
	}
	t.Run("people", func(t *testing.T) {
		t.Parallel()
		c := tour(t, "olga")
		c.see("Overview", small)
		c.Fill("[name=q]", "muller")
		c.follow(".search button", "People", small)
		c.follow("tbody a", "Müller", small)
		c.follow(`a[href*="/unlink"]`, "Unlink the record")
		c.visit("/people/jana/letter", "Print a letter")
		c.Click("[name=level][value=medium]")
		c.Fill("[name=method]", "passport, in person")
		c.follow(".form button", "The letter is ready")
		c.visit("/new-person", "Add a person")
		c.Fill("[name=given_name]", "Marco")
		c.Fill("[name=family_name]", "De Angelis")
		c.follow(".form button", "Add a person")
		c.Await("[name=duplicate]")
		c.visit("/people/jana", "Jana Weiß")
		c.follow(`a[href$="/renew"]`, "Renew a role")
		c.follow(".form button", "Jana Weiß")
		c.follow(`a[href$="/end"]`, "End a role")
		c.Back()
		c.follow(`a[href$="/change"]`, "Change a role")
		for _, stop := range [][2]string{
			{"edit", "Change details"}, {"attribute", "Add an attribute"}, {"rename", "Rename"}, {"add-role", "Add a role"},
			{"add-group", "Add to a group"}, {"add-entitlement", "Grant an entitlement"}, {"add-duty", "Give a duty"},
			{"check", "Record an identity check"}, {"link", "Send a link"}, {"add-account", "Add an account"}, {"history", "History"},
			{"merge?q=lee", "Merge lee into jana"}, {"erase", "Erase Jana"},
		} {
			c.visit("/people/jana/"+stop[0], stop[1])
		}
	})
	t.Run("operations", func(t *testing.T) {
		t.Parallel()
		c := tour(t, "olga")
		c.stops = 50
		c.visit("/matches", "Match queue")
		c.follow("tbody a", "Who is Sofia Lehtonen", small)
		c.follow(`a[href$="/link"]`, "Link to another person")
		c.visit("/feeds", "Feeds")
		c.visit("/feeds/students", "students")
		c.follow("tbody a", "Run of students")
		c.visit("/services", "Services")
		c.follow("tbody a", "")
		c.Fill("[name=q]", "aino")
		c.follow(".search button", "gets")
		for _, stop := range [][2]string{
			{"/guests", "Guests"}, {"/requests", "Requests"}, {"/units/SCI/add-deputy", "Add a deputy"},
			{"/audit", "Audit trail"}, {"/groups", "Groups"}, {"/groups/laser-lab", "laser-lab"}, {"/units", "Units"},
			{"/units/SCI", "Faculty of Science"}, {"/duties", "Duties"}, {"/feeds/staff/dry-run", "Dry run"},
			{"/feeds/staff/upload", "Upload a file"}, {"/new-group", "Add a group"}, {"/new-unit", "Add a unit"},
			{"/services/sources", "Services"}, {"/services/add", "Add a service"}, {"/outbox", "Outbox"},
			{"/groups/laser-lab/add-member", "Add a member"}, {"/units/CS/remove", "Remove Computer Science"},
			{"/tokens", "API tokens"}, {"/tokens/add", "Make a token"},
		} {
			c.visit(stop[0], stop[1])
		}
		c.Fill("[name=name]", "reports")
		c.Click("[name=duty][value=auditor]")
		c.follow(".form button", "The token is ready")
		c.visit("/keys/ecdsa/publish", "Publish a new key")
		c.follow(".form button", "Keys", small)
		c.follow(`a[href$="/ecdsa/switch"]`, "Switch to the new key")
		c.visit("/keys/pin", "Pin a service")
		c.signIn("aino")
		c.see("The console is for staff with a duty")
	})
	t.Run("reports", func(t *testing.T) {
		t.Parallel()
		c := tour(t, "anton")
		c.stops = 90
		c.Open(demo + "/demo/journals")
		c.Open(demo + "/console/reports")
		contains(t, c.Text("main"), "Journal Library")
		c.Click("main summary")
		c.see("Sign-ins", small)
		c.follow(`.tabs a[href$="/practice"]`, "practice statement")
	})
}
