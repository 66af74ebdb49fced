package console_test

import (
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestAPersonsPageSaysWhetherTheyCanSignIn(t *testing.T) {
	f := newFixture(t, "hugo", "aino")
	f.Configure(siteSettings + "roles: {staff: {grace: 10d}}")
	b, role, today := f.SignedIn("hugo"), f.person("aino").Roles[0].ID, f.Today()
	b.Get("/console/people/gina").Says("Cannot sign in yet: there is no password")
	for says, days := range map[string][2]registry.Days{
		"Cannot sign in until a role begins":      {5, 9},
		"Can sign in until 20 Mar 2027":           {-30, 9},
		"All roles have ended. Can still sign in": {-30, -5},
		"Cannot sign in: no role is left":         {-30, -20},
	} {
		_, err := f.Registry().ChangeRole(t.Context(), root, "aino", role, func(r *registry.Role) { r.From, r.Until = today.Add(days[0]), today.Add(days[1]) })
		f.Must(err)
		b.Get("/console/people/aino").Says(says)
	}
}

func TestAPersonsPageLeadsToTheDailyTasks(t *testing.T) {
	f := newFixture(t, "olga", "anton", "aino")
	f.Configure(siteSettings + sitetest.MailSettings + `release: [{name: names, services: "*", attributes: [sn], consent: never}]`)
	f.AddService(sitetest.Service{Name: "wiki"}).SignIn(f.SignedIn("aino"))
	b := f.SignedIn("olga")
	b.Header.Set("Accept-Language", "de")
	page := b.Get("/console/people/aino?lang=de").
		Says("Grants", "Send a link", "Print a letter", "Services used", "Explain", "Audit trail", "Export", "Merge a duplicate", "Erase")
	if !strings.Contains(page.Body, `<html lang="en"`) {
		t.Error("the console is not marked as English")
	}
	if foot := page.Body[strings.LastIndex(page.Body, "<h2"):]; !strings.Contains(foot, "/export") || !strings.Contains(foot, "/erase") {
		t.Errorf("the last section lacks Export or Erase: %s", foot)
	}
	f.follow(b, page, "/release").Says("Mäkelä names")
	b.Get("/console/units/phys").Says("Add a deputy")
	f.SignedIn("anton").Get("/console/people/aino").Says("192.0.2.1", "Services used")
}
