package hosting_test

import (
	"encoding/base64"
	"encoding/csv"
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestAHostLooksAfterAGuest(t *testing.T) {
	f := setUp(t)
	f.follow(f.marco, f.marco.Get("/account"), "/account/guests").Says("You have no guests", "/guest/register")
	page := enter(f.marco, fields{"language": "it", "entitlements": lab, "mail": "typo@example.net"}).
		Says("Grace Hopper is now a guest", "a link to choose a password", "Physics", "30 Jun 2027", lab, "No password yet")
	has(t, f.mailTo("typo@example.net").Body, "Referente: Marco Rossi", "Ultimo giorno: 30/06/2027")

	fill(page, "welcome", fields{"mail": graceMail}).Says("The e-mail is on its way to " + graceMail)
	fill(f.Browser().Get(f.mailTo(graceMail).Link()), "password", fields{"password": "otter-plum-harbour-7"})
	fill(page, "welcome").Says("The guest already has a password")
	lacks(t, page.Reload().Text, "No password yet")

	change := f.follow(f.marco, page, "/terms")
	fill(change, "contact", fields{"contact": "marco@example.org"}).Says("someone other than the host")
	saved := change.Form("contact").Set("contact", "other@example.org").Set("notify", "guest").Set("entitlements").Submit()
	lacks(t, saved.Says("have been saved", "other@example.org", "The guest").Text, lab, "The host")

	end := f.follow(f.marco, page, "/end")
	fill(end, "until", fields{"until": "2027-07-15"}).Says("The last day can be 29 Jun 2027 at the latest")
	fill(end, "until", fields{"until": "2027-03-10"}).Says("The last day is now 10 Mar 2027", "Ends soon")
	ended := fill(end, "until", fields{"until": ""}).Says("The stay has ended", "Ended")
	fill(f.follow(f.marco, ended, "/renew").Says("starts a new one today"), "until").Says("valid until 29 Feb 2028", "Active")
}

func TestRefusalsSayWhatWouldBeAllowed(t *testing.T) {
	f := setUp(t)
	fill(f.marco.Get("/account/guests/new"), "mail").
		Says("Fill in “Family name”", "Enter the date of birth", "Fill in “Technical contact”", "a year for “Last day”")
	for want, changes := range map[string]fields{
		"at most a year at a time. The last day can be 29 Feb 2028 at the latest": {"until": "2028-03-01"},
		"The last day can be 1 Mar 2027 at the earliest":                          {"until": "2027-02-01"},
		"The first day can be 1 Mar 2027 at the earliest":                         {"from": "2027-02-01"},
		"The first day must be within a year":                                     {"from": "2029-01-01"},
		"which lies in the past":                                                  {"birth_date": "2030-01-01"},
		"a year for “First day”":                                                  {"from": "soon"},
		"name@example.org for “Guest’s e-mail address”":                           {"mail": "grace"},
		"someone other than the host":                                             {"contact": "Marco@example.org"},
		"one of our own addresses":                                                {"mail": "grace@Example.org"},
		"Choose the host’s own unit":                                              {"unit": "HIST"},
		"only the access that is listed here":                                     {"entitlements": "urn:mace:example.org:vault"},
		"Shorten the text in “Given name”":                                        {"given_name": strings.Repeat("a", 999)},
	} {
		equal(t, "what was typed", enter(f.marco, changes).Says(want).Form("mail").Fields.Get("family_name"), "Hopper")
	}
	f.marco.Get("/account/guests?lang=fi").Says("Sinulla ei ole vieraita")
	enter(f.marco, fields{"until": "2028-03-01"}).Says("Viimeinen päivä voi olla viimeistään 29.2.2028")
	equal(t, "mails", len(f.Mail()), 0)
}

func TestAFormerMemberIsRecognised(t *testing.T) {
	f := setUp(t)
	alumna := f.addAlumna()
	question := enter(f.marco, nil).Says("We may know this person", "Yes, this is Grace Hopper", "until 30 Jun 2026")
	lacks(t, question.Text, "There is a problem", "ghopper")
	fill(question, "person").Says("Say whether this is the same person")
	fill(question, "person", fields{"person": alumna.ID}).Says("with the username ghopper", "Their old password works again")
	has(t, f.mailTo(graceMail).Body, "Welcome back")

	fill(question, "person", fields{"person": alumna.ID}).Says("already this host’s guest")
	other := question.Form("person").Choices["person"][1]
	lacks(t, fill(question, "person", fields{"person": other}).Says("is now a guest").Text, "ghopper")
	// The answer was not about the second Grace Hopper.
	fill(question, "person", fields{"person": other}).Says("We may know this person")
}

func TestAHostWhoHasSearchedTooOftenLearnsNothing(t *testing.T) {
	f := setUp(t)
	f.addAlumna()
	form := f.marco.Get("/account/guests/new")
	for range 200 {
		fill(form, "mail", identity, terms)
	}
	lacks(t, fill(form, "mail", identity, terms).Says("too many of these").Text, "same person")
}

func TestAReminderLeadsToRenewal(t *testing.T) {
	f := setUp(t)
	page := enter(f.marco, fields{"until": "2028-02-29"})
	f.marco.Get(page.URL.String() + "/renew").Says("already has its full length")
	f.pass(340)
	b := f.Browser()
	renewal := b.Get(f.mailTo("marco@example.org").Link()).SignIn("marco").Says("Renew: Grace Hopper")
	b.Get("/account/guests").Says("Ends soon", "Renew : Grace Hopper")
	fill(renewal, "until", fields{"until": "2029-03-01"}).Says("The last day can be 28 Feb 2029 at the latest")
	fill(renewal, "until", fields{"until": "2029-02-28"}).Says("now valid until 28 Feb 2029")
	has(t, f.mailTo(graceMail).Subject, "renewed")
}

func TestHandingOverAndTakingOver(t *testing.T) {
	f := setUp(t)
	f.add("lea", registry.Role{Kind: "faculty", Unit: "PHYS", Until: "2027-03-02"})
	f.add("elena", head)
	page := enter(f.marco, nil)
	handOver := f.follow(f.marco, page, "/hand-over")
	fill(handOver, "host", fields{"host": "nobody"}).Says("Name someone who may host guests")
	fill(handOver, "host", fields{"host": "lea@example.org"}).Says("Lea Rossi is now the host of Grace Hopper", "You have no guests")
	equal(t, "the new host's link", f.mailTo("lea@example.org").Link(), page.URL.String())
	equal(t, "the old host's status", page.Reload().Status, http.StatusNotFound)

	f.pass(3) // past the host's last day
	link := f.mailTo("elena@example.org").Link()
	f.SignedIn("elena").Get(link+"/renew").Says("Someone must take them over", "Hand over")
	marco := f.SignedIn("marco")
	for _, task := range []string{"/end", "/terms", "/hand-over"} {
		equal(t, task, marco.Get(link+task).Status, http.StatusForbidden)
	}
	list := marco.Get("/account/guests?show=host_left").Says("Needs a host")
	fill(f.follow(marco, list, "/take-over"), "contact").Says("Marco Rossi is now the host", "Active")
}

func TestWhoSeesWhichGuests(t *testing.T) {
	f := setUp(t)
	sara := f.add("sara", registry.Role{Kind: "staff", Unit: "PHYS"}, registry.DutySecretary)
	enter(sara, fields{"host": "nobody"}).Says("Nobody in your units has this username")
	address := enter(sara, fields{"host": "marco"}).Says("Host Marco Rossi").URL.String()
	for _, b := range []*sitetest.Browser{f.marco, sara, f.add("elena", head)} {
		b.Get("/account/guests").Says("Grace Hopper")
	}
	sara.Get("/account/guests?show=own").Says("You have no guests")

	stranger, student := f.add("hanna", historian), f.add("aino", registry.Role{Kind: "student"})
	lacks(t, student.Get("/account").Text, "My guests", "Requests")
	for _, task := range []string{"", "/renew", "/end", "/terms", "/hand-over", "/take-over"} {
		token := stranger.Get("/account").Form("/signout").Fields
		for _, page := range []*sitetest.Page{stranger.Get(address + task), stranger.Post(address+task, token)} {
			lacks(t, page.Says("We cannot find this guest").Text, "Grace")
		}
		equal(t, "a post from elsewhere", f.marco.PostCrossSite(address+task, token).Status, http.StatusForbidden)
	}
	for _, path := range []string{"guests", "guests/new", "guests/invite", "courses", "courses/new", "requests/role", "requests/deputies"} {
		equal(t, path, student.Get("/account/"+path).Says("You cannot host guests").Status, http.StatusForbidden)
		equal(t, path+" asks to sign in", f.Browser().Get("/account/"+path).Has("password"), true)
	}
}

func TestTheListIsSearchedAndPaged(t *testing.T) {
	f := setUp(t)
	for i := range registry.DefaultPageSize + 1 {
		_, err := f.Registry().AddGuest(t.Context(), sitetest.Operator, registry.NewGuest{
			GuestData: registry.GuestData{
				GivenName: "Ada", FamilyName: fmt.Sprintf("Guest%c%c", 'a'+i/26, 'a'+i%26),
				BirthDate: registry.Date("1980-01-01").Add(registry.Days(i)), Mail: fmt.Sprintf("g%d@example.net", i),
			},
			Stay: registry.Stay{Host: "marco", Contact: contact, Until: "2027-06-30"},
		})
		f.Must(err)
	}
	first := f.marco.Get("/account/guests")
	equal(t, "on the first page", strings.Count(first.Text, "Ada Guest"), registry.DefaultPageSize)
	next := html.UnescapeString(regexp.MustCompile(`href="(\?after=[^"]+)"`).FindStringSubmatch(first.Body)[1])
	equal(t, "on the second", strings.Count(f.marco.Get("/account/guests"+next).Text, "Ada Guest"), 1)
	equal(t, "found", strings.Count(fill(first, "q", fields{"q": "guestbc"}).Text, "Ada Guest"), 1)
	fill(first, "q", fields{"q": "zz"}).Says("Nothing matches")
	equal(t, "a broken cursor", f.marco.Get("/account/guests?after=!").Status, http.StatusBadRequest)
}

func TestCourseAccounts(t *testing.T) {
	f := setUp(t)
	form := f.follow(f.marco, f.marco.Get("/account/courses").Says("You have no course accounts"), "/courses/new")
	course := fields{"purpose": "=Optics", "count": "2", "until": "2027-03-07"}
	fill(form, "count", course, fields{"until": "2027-03-08"}).Says("at most 7 days", "7 Mar 2027 at the latest")
	fill(form, "count", course, fields{"count": "many"}).Says("At most 500 are possible")
	slips := fill(form, "count", course).Says("2 accounts have been made", "kg2700001", "kg2700002")
	lacks(t, fill(form, "count", course).Says("have been made already").Text, "kg27")
	equal(t, "caching", slips.Header.Get("Cache-Control"), "no-store")

	file, err := base64.StdEncoding.DecodeString(html.UnescapeString(regexp.MustCompile(`data:text/csv;base64,([^"]+)`).FindStringSubmatch(slips.Body)[1]))
	f.Must(err)
	rows, err := csv.NewReader(strings.NewReader(string(file))).ReadAll()
	f.Must(err)
	password := rows[2][1]
	equal(t, "the last row", rows[2:], [][]string{{"kg2700002", password, "2027-03-01", "2027-03-07", "'=Optics"}})
	slips.Says(password)
	works := func() bool {
		return fill(f.Browser().Get("/signin"), "password", fields{"username": "kg2700002", "password": password}).Has("/signout")
	}
	equal(t, "the slip works", works(), true)

	f.marco.Get("/account/guests").Says("You have no guests")
	f.marco.Get("/account/courses?q=acoustics").Says("Nothing matches")
	list := f.marco.Get("/account/courses?q=optics").Says("kg2700001 – kg2700002")
	address := regexp.MustCompile(`/account/courses/[\w-]{8,}`).FindString(list.Body)
	batch := f.marco.Get(address).Says("=Optics", "kg2700002")
	lacks(t, batch.Body+f.Log(), password)
	f.marco.Get("/account/guests/kg2700001/renew").Says("A course account cannot be renewed")
	equal(t, "for another host", f.add("hanna", historian).Get(address+"/end").Status, http.StatusNotFound)
	f.follow(f.marco, batch, "/end").Form("/end").Submit().Says("2 accounts have been ended", "You have no course accounts")
	equal(t, "the slip works afterwards", works(), false)
}

func TestASiteNamesItsEntitlements(t *testing.T) {
	f := setUp(t)
	f.WriteFile("templates/messages/ours.en.yaml", []byte(`"site.entitlement.`+lab+`": Laser laboratory`))
	f.Configure(settings)
	f.marco.Get("/account/guests/new").Says("Laser laboratory")
	lacks(t, enter(f.marco, fields{"entitlements": lab, "given_name": ""}).Says("Hopper is now a guest", "Laser laboratory").Text, lab)
}
