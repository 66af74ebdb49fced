package community_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestTheDesk(t *testing.T) {
	site := setUp(t)
	maria := site.officer("maria", "music", "")
	site.walk(maria, step{"the service team", serviceTeam}, step{"settings", settings}, step{"institutions", institutions},
		step{"members", members}, step{"sheets", sheets}, step{"products", products}, step{"long lists", longLists})
}

func settings(f fixture, maria *sitetest.Browser) {
	f.follow(maria, maria.Get("/account"), "/account/communities").Says("FID Musik")
	maria.Get(desk+"/settings").Says(sitetest.URL+"/community/music/register ", sitetest.URL+"/community/music/register-institution")
	form := maria.Get(desk + "/edit")
	f.rejects(fill(form, "name", fields{"website": "javascript:alert(1)"}), "website", "Enter a whole address")
	f.rejects(fill(form, "name", fields{"website": "", "membership_days": "0"}), "membership_days", "Enter a whole number")
	fill(form, "name", fields{"membership_days": "", "welcome.de": "Noten <b>für</b> alle", "options": "members"}).Says("Closed")
	f.Browser().Get("/community/music?lang=de").Says("Noten <b>für</b> alle")
	f.status(f.Browser().Get("/community/music/register-institution"), http.StatusNotFound).Says("This registration is closed")
	if c := must(f.Registry().Community(f.t.Context(), operator, "music")); c.Welcome["fr"] != "Partitions" {
		f.t.Errorf("saving has lost a language that the pages lack: %v", c.Welcome)
	}
	logo := maria.Get(desk + "/logo")
	f.rejects(logo.Form("file").Upload(pdf), "file", "We cannot take this kind of file")
	logo.Form("do").Submit().Says("It has been removed")
	f.status(maria.Get("/community/music/logo"), http.StatusNotFound)
	logo.Form("file").Upload(gif).Says("See the logo")
}

func institutions(f fixture, maria *sitetest.Browser) {
	german := f.SignedIn("maria")
	for typed, problem := range (fields{
		"192.0.2.*": "„192.0.2.*“ ist weder eine Adresse", "0.0.0.0/0": "0.0.0.0/0 ist größer",
		"192.0.2.7/24": "Schreiben Sie 192.0.2.0/24 für den ganzen Bereich oder 192.0.2.7 für",
	}) {
		f.rejects(fill(german.Get(desk+"/new-institution?lang=de"), "name", fields{"name": "Detmold", "networks": typed}), "networks", problem)
	}
	fill(maria.Get(desk+"/new-institution"), "name", fields{"name": "Detmold"}).Says("Waits for the service team")
	page := fill(maria.Get(desk+"/new-institution"), "name", fields{"name": "Freelancers", "options": "virtual", "quota": "1", "networks": "198.51.100.0 - 198.51.100.7"})
	page.Says("Virtual", "0 of 1", "198.51.100.0/29 overlaps 198.51.100.0/24, which belongs to Leipzig")
	f.lacks(maria.Get(desk+"/institutions?q=free").Says("Freelancers", "Overlap"), "Weimar")
	page = fill(page, "mail", fields{"family_name": "Kontakt", "mail": "kontakt@example.net"}).Says("Kontakt has been added")
	page.Form("item").Submit().Says("This institution has no contacts")

	add := func(name string) *sitetest.Page {
		return fill(maria.Get(desk+"/new-member"), "mail", fields{"family_name": name, "mail": name + "@example.net", "institution": "freelancers"})
	}
	first := add("erik").Says("erik has been added")
	f.rejects(add("nadia"), "institution", "quota of 1 is used up")
	fill(maria.Get(desk+"/institutions/freelancers/edit"), "quota", fields{"options": "suspended", "until": "2027-04-01"}).Says("Suspended", "1 of 1")
	maria.Get(desk).Says("Institutions and licences that end soon", "1 Apr 2027")
	press(maria.Get(desk + "/institutions/freelancers/remove")).Says("This cannot be removed")
	press(f.follow(maria, first, "/end$")).Says("The membership has ended")
	f.lacks(press(maria.Get(desk+"/institutions/freelancers/remove")).Says("It has been removed"), "Freelancers")
}

func members(f fixture, maria *sitetest.Browser) {
	groups := fill(maria.Get(desk+"/groups"), "name", fields{"name": "Singers"})
	f.rejects(fill(groups, "name", fields{"name": "singers"}), "name", "This exists already")
	form := fill(maria.Get(desk+"/new-member"), "mail", fields{"family_name": "Lind", "mail": "lind", "institution": "leipzig", "until": "2027-03-10"})
	f.rejects(form, "mail", "Enter an address such as")
	page := fill(form, "mail", fields{"mail": "lind@example.net"}).Says("Ends soon", "Not accepted yet")
	page.Form("do").Submit().Says("on its way to lind@example.net")
	fill(f.follow(maria, page, "/edit$"), "groups", fields{"groups": "singers"}).Says("Groups Singers")
	f.follow(maria, page, "/renew$").Form("until").Submit().Says("Active", "10 Mar 2028")
	f.follow(maria, page, "/edit$").Form("groups").Set("groups").Submit().Says("Groups Not given")
}

func sheets(f fixture, maria *sitetest.Browser) {
	sheet := "Nachname;E-Mail\n"
	for i := range registry.DefaultPageSize + 1 {
		sheet += fmt.Sprintf("Chorist %02d;c%d@example.net\n", i, i)
	}
	upload := func(content, do string) *sitetest.Page {
		return maria.Get(desk+"/import").Form("file").Set("institution", "weimar").Set("do", do).Upload(content)
	}
	f.rejects(upload(pdf, ""), "file", "We cannot read this kind of file")
	for content, want := range map[string]string{
		"Nachname;E-Mail\nLind;l@example.net\n\"Reger;r@example.net\n": "Anführungszeichen in Zeile 3 wird nicht geschlossen.",
		"Nachname;E-Mail\nRe\x00ger;r@example.net\n":                   "Zeile 2 enthält Zeichen",
		"Nachname;E-Mail;E-Mail\nReger;a;b\n":                          "Überschriften in Zeile 1",
		"Nachname;E-Mail\nReger;Max;r@example.net\n":                   "Die Zellen passen nicht",
		"Nachname;E-Mail\n#REF!;r@example.net\n":                       "Fehlerwert",
		"PK\x03\x04":                                                   "unvollständig oder beschädigt",
		"Nachname;E-Mail\n" + strings.Repeat("Reger;none\n", 60):       "die ersten 50 von 60 Zeilen",
	} {
		maria.Header.Set("Accept-Language", "de")
		f.lacks(upload(content, "").Says(want), "the ")
		maria.Header.Del("Accept-Language")
	}
	f.rejects(upload("Nachname;Telefon\nReger;1\n", ""), "file", "needs a column with the heading mail")
	f.rejects(upload("Nachname;E-Mail\n", ""), "file", "no row below its headings")
	upload(sheet+"Reger;not an address\nAgain;c1@example.net\n", "").Says("Nothing was changed", "53 mail", "not an address", "An earlier row has this address too")
	upload("Nachname;E-Mail;bis\nReger;max@example.net;31.02.2028\n", "").Says("Write a day of the calendar", "31.02.2028")
	upload(sheet, "try").Says("nothing has been changed yet", "New: 51")
	f.lacks(maria.Get(desk+"/members"), "Chorist")
	upload(sheet, "").Says("The file has been imported. New: 51")

	list := fill(maria.Get(desk+"/members"), "q", fields{"q": "chorist"})
	f.lacks(list, "Chorist 50")
	next := f.follow(maria, list, "after=").Says("Chorist 50")
	if export := f.follow(maria, next, "/export"); strings.Count(export.Body, "\n") != 52 || !strings.HasPrefix(export.Header.Get("Content-Type"), "text/csv") {
		f.t.Errorf("want a heading and the 51 who were searched for, got %v: %s", export.Header, export.Body)
	}
	f.status(maria.Get(desk+"/members?after=%25"), http.StatusBadRequest)
}

func products(f fixture, maria *sitetest.Browser) {
	form := fill(maria.Get(desk+"/new-product"), "name", fields{"name": "Grove", "institutions": "weimar", "entitlement": "urn:mace:dir:entitlement:common-lib-terms"})
	f.rejects(form, "entitlement", "begins as this community’s entitlements do")
	page := fill(form, "name", fields{"entitlement": ""}).Says("Draft", "No service gets", "Only the service team", "No address can use")
	f.lacks(f.Browser().Get("/community/music"), "Grove")
	page = page.Form("do").Submit().Says("Published", "203.0.113.0/24")
	maria.Get(desk + "/products").Says("No service gets it yet")
	f.Browser().Get("/community/music").Says("Grove")
	for _, format := range registry.RangeFormats() {
		f.lacks(f.follow(maria, page, "format="+string(format)).Says("203.0.113."), "198.51.100.")
	}
	for who, answer := range (fields{"203.0.113.5": "Allowed, through Weimar", "192.0.2.1": "none of your institutions", "nobody": "no member of this community"}) {
		maria.Get(desk + "/products/grove?q=" + who).Says(answer)
	}
	edited := fill(maria.Get(desk+"/products/grove/edit"), "name", fields{"services": "https://proxy.example.net/sp\r\n", "options": "personal"})
	f.rejects(edited, "services", "that the service team has allowed")
	must(f.Registry().ChangeProduct(f.t.Context(), operator, "music", "urtext", func(p *registry.Product) { p.Services = []string{"https://proxy.example.net/sp"} }))
	edited = fill(edited, "name", fields{"options": "personal"})
	f.lacks(edited.Says("Published", "https://proxy.example.net/sp", "cannot be used by address"), "No service gets")
	f.lacks(press(maria.Get(desk+"/products/grove/remove")).Says("It has been removed"), "Grove")
}

func longLists(f fixture, maria *sitetest.Browser) {
	for i := range registry.DefaultPageSize + 1 {
		name := fmt.Sprintf("Göttinger Reihe %02d", i)
		must(f.Registry().AddInstitution(f.t.Context(), operator, "music", registry.Institution{Identity: registry.Identity{Name: name}}))
		must(f.Registry().AddProduct(f.t.Context(), operator, "music", registry.Product{ProductCard: registry.ProductCard{Name: name}}))
	}
	for _, list := range []string{"/institutions", "/products"} {
		first := fill(maria.Get(desk+list), "q", fields{"q": "reihe goettinger"}).Says("Reihe 00", "Reihe 49")
		f.lacks(first, "Reihe 50")
		f.lacks(f.follow(maria, first, "after=").Says("Reihe 50"), "Reihe 49", "Weimar", "Urtext")
		maria.Get(desk + list + "?q=gottinger&after=999").Says("Reihe 00")
		f.lacks(maria.Get(desk+list+"?q=nowhere"), "Reihe")
	}
}

func serviceTeam(f fixture, maria *sitetest.Browser) {
	tina := f.serviceTeam("tina")
	fill(f.user("otto").Get("/account/memberships/law/register-institution?institution=-"), "name", fields{"name": "Kiel", "address": "Am Hafen 1"})
	check := f.follow(tina, tina.Get("/account/requests"), requestLink).Says("Kiel").Form("decision").Set("decision", "approve")
	check.Submit().Says("Waits for the community", "This is the community’s decision")
	check.Submit().Says("Nothing was changed", "Waits for the community") // a double click
	f.status(maria.Get("/account/new-community"), http.StatusForbidden)
	page := fill(f.follow(tina, tina.Get("/account/communities").Says("FID Musik", "FID Recht"), "new-community"), "name", fields{"name": "FID Tanz", "id": "dance"})
	fill(page, "mail", fields{"family_name": "Wigman", "mail": "wigman@example.net"}).Says("Wigman has been added")
	if link := f.mailedLink("wigman@example.net"); !strings.Contains(link, "/account/link") {
		f.t.Errorf("the new manager got %s", link)
	}
	known := f.follow(tina, tina.Get("/account/communities/dance/new-institution"), "institution=weimar").Says("We know Weimar already")
	known.Form("quota").Submit().Says("Weimar", "Eligible")
	press(tina.Get("/account/communities/dance/remove")).Says("This cannot be removed")
	press(tina.Get("/account/communities/dance/institutions/weimar/remove"))
	f.lacks(press(tina.Get("/account/communities/dance/remove")).Says("It has been removed"), "FID Tanz")
}

func TestAClientGetsAProductsEntitlementOnlyIfItAsks(t *testing.T) {
	f := setUp(t)
	app, clara := f.AddClient(registry.Client{ID: "app", RedirectURIs: []string{"https://app.example.com/callback"}}), f.user("clara")
	must(f.Registry().ChangeProduct(t.Context(), operator, "music", "urtext", func(p *registry.Product) { p.Services = []string{"oidc:app"} }))
	must(f.Registry().AddMember(t.Context(), operator, "music", registry.NewMember{NewAccount: registry.NewAccount{Username: "clara"}, Institution: "leipzig"}))
	for scope, want := range map[string]bool{"openid": false, "openid eduperson_entitlement": true} {
		if got := fmt.Sprint(app.SignIn(clara, sitetest.Params{"scope": scope}).UserInfo().JSON); strings.Contains(got, "/vho/music/urtext") != want {
			t.Errorf("with the scope %q it gets %q", scope, got)
		}
	}
}
