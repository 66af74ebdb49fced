package console_test

import (
	"net/http"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func (f *fixture) sponsor(host, given, unit string, days registry.Days, entitlements ...string) *registry.Arrival {
	f.t.Helper()
	arrival, err := f.Registry().AddGuest(f.t.Context(), root, registry.NewGuest{
		GuestData: registry.GuestData{GivenName: given, FamilyName: given + "son", BirthDate: "1980-01-02", Mail: given + "@example.net"},
		Stay:      registry.Stay{Host: host, Unit: unit, Contact: "it@example.org", Until: f.Today().Add(days), Entitlements: entitlements},
	})
	f.Must(err)
	return arrival
}

// opens follows a link that leads out of the console.
func (f *fixture) opens(b *sitetest.Browser, p *sitetest.Page, part, says string) {
	f.t.Helper()
	if p := f.follow(b, p, part).Says(says); p.Status != http.StatusOK {
		f.t.Errorf("%s answers %d", part, p.Status)
	}
}

func TestGuestsAreListedCountedAndFiltered(t *testing.T) {
	f := newFixture(t, "olga", "sara", "anton", "nina", "gone")
	f.sponsor("nina", "Ending", "phys", 10)
	f.sponsor("gone", "Orphan", "hum", 200)
	_, err := f.Registry().AddBatch(t.Context(), root, registry.NewBatch{Host: "nina", Unit: "phys", Purpose: "Summer school", Count: 1, Until: f.Today()})
	f.Must(err)
	_, err = f.Registry().Suspend(t.Context(), root, "gone")
	f.Must(err)

	olga := f.SignedIn("olga")
	overview := olga.Get("/console").Says("Sponsored guests 2", "Ending within a month 1", "Without a host 1", "1 guest needs a new host")
	f.lacks(overview, "Short-term guest")
	f.lacks(f.follow(olga, overview, "show=ending").Says("Endingson"), "Orphanson", "Summer school")
	f.lacks(f.follow(olga, overview, "show=host-left").Says("Orphanson"), "Endingson")
	f.lacks(olga.Get("/console/guests?kind=short-term-guest").Says("Summer school"), "Endingson")
	f.lacks(f.follow(olga, olga.Get("/console/units/sci"), "/guests?unit=").Says("Endingson", "Summer school"), "Orphanson")

	sara := f.SignedIn("sara")
	f.lacks(sara.Get("/console").Says("Sponsored guests 1", "Without a host 0"), "Requests")
	f.lacks(sara.Get("/console/guests").Says("Endingson", "Manage"), "Orphanson")
	f.lacks(f.SignedIn("anton").Get("/console/guests").Says("Endingson", "Orphanson"), "Manage")
}

func TestAGuestsPageShowsTheStayAndLeavesItToTheHostsPages(t *testing.T) {
	f := newFixture(t, "olga", "nina")
	guest, olga := f.sponsor("nina", "Ugo", "phys", 10, "urn:example:lab"), f.SignedIn("olga")
	page := olga.Get("/console/people/"+guest.Username).
		Says("Host "+f.person("nina").Name(), "technical contact it@example.org", "ends with the stay", "Guest entered")
	f.lacks(page, "Renew")
	f.lacks(olga.Get("/console/people/gina/add-role"), "Short-term guest", "Day guest")
	f.opens(olga, page, "/account/guests/", "Ugoson")
}

func TestRequestsAreListedAndDecidedOnTheDecidersPage(t *testing.T) {
	f := newFixture(t, "olga", "anton", "nina")
	f.Configure(siteSettings + "roles: {visitor: {affiliations: affiliate, requestable: true}}\n")
	asked, err := f.Registry().RequestRole(t.Context(), root, "nina", registry.RoleWish{
		Details: registry.Details{GivenName: "Ugo", FamilyName: "Rossi", BirthDate: "1985-06-07"},
		Role:    registry.Role{Kind: "visitor", Unit: "phys", Until: f.Today().Add(60)},
	})
	f.Must(err)
	olga := f.SignedIn("olga")
	list := f.follow(olga, olga.Get("/console").Says("Requests to be decided 1"), "/console/requests").Says("Ugo Rossi", "Waits for the unit", "Decide")
	f.lacks(f.SignedIn("anton").Get("/console/requests?q=physics").Says("Ugo Rossi"), "Decide")
	f.opens(olga, list, "/account/requests/", "Rossi")
	f.Must(f.Registry().Withdraw(t.Context(), root, asked.ID))
	olga.Get("/console/requests").Says("No request is open")
	olga.Get("/console/requests?show=all").Says("Ugo Rossi", "Withdrawn")
}

func TestAnOperatorNamesDeputies(t *testing.T) {
	f := newFixture(t, "olga", "nina")
	olga := f.SignedIn("olga")
	refused := olga.Get("/console/units/phys/add-deputy").Form("person").Set("person", "gina").Submit()
	f.rejects(refused, "person", "gina")
	unit := refused.Form("person").Set("person", "nina").Submit().Says("nina", "No last day")
	olga.Get("/console/people/nina").Says("Physics", "Deputy")
	unit.Form("person").Submit().Says("No deputies")
}
