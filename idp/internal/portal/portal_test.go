package portal_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
	"pedell/templates"
)

const day = 24 * time.Hour

var ownPages = []string{
	"/account", "/account/password", "/account/preferences", "/account/services", "/account/sessions", "/account/data",
}

func TestPagesNeedASignInAndComeInEachLanguage(t *testing.T) {
	f := setUp(t, "url: https://idp.example.org/idp\n")
	for _, path := range append(ownPages, "/account/data/download") {
		equal(t, path+" for a stranger", f.Browser().Get(path).Title, "Sign in")
	}
	b := f.Browser()
	equal(t, "after signing in", b.Get("/account/sessions").SignIn("aino").URL.Path, "/idp/account/sessions")
	equal(t, "the front page", b.Get("/").URL.Path, "/idp/account")
	for _, path := range ownPages {
		titles := map[string]bool{}
		for _, lang := range templates.Languages() {
			page := b.Get(path + "?lang=" + lang)
			equal(t, path+" in "+lang, page.Status, http.StatusOK)
			titles[page.Title] = true
			for _, link := range page.Links {
				if strings.HasPrefix(link, sitetest.URL) && !strings.HasPrefix(link, f.URL+"/") {
					t.Errorf("%s links to %s, outside the site", path, link)
				}
			}
		}
		if len(titles) < 3 { // English and Italian share a word
			t.Errorf("%s has only the titles %v", path, titles)
		}
	}
}

func TestFormsRefuseOtherSites(t *testing.T) {
	f := setUp(t, sitetest.MailSettings)
	b := f.SignedIn("aino")
	for _, path := range []string{"password", "preferences", "services", "sessions", "forgot", "link"} {
		equal(t, path+" without a form token", b.Post("/account/"+path, url.Values{"who": {"aino"}}).Status, http.StatusForbidden)
	}
	equal(t, "mails", len(f.Mail()), 0)
}

func TestOverview(t *testing.T) {
	f := setUp(t, "roles: {tutor: {label: Peer tutor, grace: 30d}}\naccounts: {password: {expiry: 20d}}\n")
	ctx, reg := t.Context(), f.Registry()
	f.edit(func(d *registry.Details) {
		d.BirthDate, d.Gender, d.Title, d.MailAliases = "2001-02-03", registry.Female, "<b>Dr</b>", []string{"am@mail.example.org"}
	})
	_, err := reg.SetGroup(ctx, sitetest.Operator, registry.Group{Name: "everyone", Rule: "true"})
	f.Must(err)
	page := f.SignedIn("aino").Get("/account").Says("My account", "aino", "Active", "No end date", "everyone",
		"Student Current 30 Jan 2027 No end date Entered by staff", "3 Feb 2001", "Female", "<b>Dr</b>", ainoMail, "am@mail.example.org")
	lacks(t, page.Text, "Console", "valid until", "Place of birth")
	_, err = reg.AddGrant(ctx, sitetest.Operator, "aino", registry.Grant{Kind: registry.GrantDuty, Name: string(registry.DutyAuditor)})
	f.Must(err)
	equal(t, "a link to the console", slices.Contains(f.SignedIn("aino").Get("/account").Links, f.URL+"/console"), true)

	_, err = reg.AddPerson(ctx, sitetest.Operator, registry.NewPerson{
		Username: "tuuli", Password: sitetest.Password, Details: registry.Details{GivenName: "Tuuli", FamilyName: "Aho"},
		Roles: []registry.Role{{Kind: "tutor", Until: "2027-03-05"}, {Kind: "staff", From: "2028-01-01"}},
	})
	f.Must(err)
	f.Clock.Advance(10 * day)
	f.SignedIn("tuuli").Get("/account").Says("Closing soon", "You can sign in until 4 Apr 2027, but",
		"Peer tutor Ended", "Staff Starts later", "Your password is valid until 21 Mar 2027")
}

func TestEveryFieldHasALabel(t *testing.T) {
	set, err := templates.Load(nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, field := range registry.Fields() {
		if _, err := set.Message("en", "account.field."+string(field)); err != nil {
			t.Error(err)
		}
	}
}

func TestPreferences(t *testing.T) {
	f := setUp(t, "")
	f.edit(func(d *registry.Details) { d.Language = "sv" })
	page := f.SignedIn("aino").Get("/account/preferences")
	page = page.Form("mobile").Set("mobile", "call me").Submit().Says("Enter a mobile number such as")
	equal(t, "what was typed", page.Form("mobile").Fields.Get("mobile"), "call me")

	page = page.Form("mobile").Set("mobile", " +358 40 1234567 ").Submit().Says("have been saved")
	equal(t, "the number, and a language that our pages lack", f.aino().Mobile+" "+f.aino().Language, "+358 40 1234567 sv")

	page.Form("mobile").Set("language", "not a language").Submit().Says("Choose a language from the list")
	page.Form("mobile").Set("mobile", "").Set("language", "fi").Submit().Says("Muutokset on tallennettu", "Puhelin ja kieli")
	equal(t, "afterwards", f.aino().Mobile+f.aino().Language, "fi")
}

const wikiRule = `release: [{name: wiki, services: "https://wiki.example.com/sp", attributes: requested}]` + "\n"

func TestServicesAndConsent(t *testing.T) {
	f := setUp(t, wikiRule)
	wiki := f.AddService(sitetest.Service{Name: "wiki", AttributeSets: []sitetest.AttributeSet{
		{Required: []string{"urn:oid:2.5.4.4"}, Optional: []string{"urn:oid:0.9.2342.19200300.100.1.3"}},
	}})
	b, address := f.SignedIn("aino"), "/account/services?service="+url.QueryEscape(wiki.EntityID())
	ask := func() *sitetest.Page { return wiki.Request(sitetest.Request{}).Send(b) }
	b.Get("/account/services").Says("You have not signed in to any service")
	ask().Form("decision").Set("decision", "accept").Set("release").Submit()
	equal(t, "asked again", ask().Has("decision"), false)

	list := b.Get("/account/services").Says("wiki.example.com", "1 Mar 2027 Given: 1 Mar 2027")
	equal(t, "a link to the service", slices.Contains(list.Links, f.URL+address), true)
	f.edit(func(d *registry.Details) { d.FamilyName = "Virtanen" })
	page := b.Get(address).Says("Your family name Virtanen", "What you chose not to share Your e-mail address")
	lacks(t, page.Text, ainoMail)
	f.AddPerson("eino", "student")
	f.SignedIn("eino").Get(address).Notice(web.NotFound)

	page.Form("service").Submit().Says("has been withdrawn", "None stored")
	equal(t, "asked after withdrawing", ask().Has("decision"), true)
	equal(t, "anything left to withdraw", b.Get(address).Has("service"), false)

	f.Must(f.Registry().RemoveService(t.Context(), sitetest.Operator, wiki.EntityID()))
	b.Get(address).Says(wiki.EntityID(), "Your family name We cannot show a value")
}

func TestManyServices(t *testing.T) {
	f := setUp(t, "")
	b := f.SignedIn("aino")
	for i := range 52 {
		f.Must(f.Registry().RecordSignIn(t.Context(), registry.SessionToken(b.Cookie("session")), registry.SignIn{
			Request: registry.Request{Service: fmt.Sprintf("urn:service:%02d", i), ID: "1", Issued: f.Clock.Now()},
		}))
	}
	for query, want := range map[string]int{"": 50, "after=50": 2, "after=99": 50, "after=-1": 50, "q=SERVICE:17": 1, "q=nowhere": 0} {
		equal(t, "services at ?"+query, strings.Count(b.Get("/account/services?"+query).Text, "urn:service:"), want)
	}
	equal(t, "a next page", slices.Contains(b.Get("/account/services").Links, f.URL+"/account/services?after=50"), true)
}

func TestSessions(t *testing.T) {
	f := setUp(t, "")
	f.AddPerson("eino", "student")
	phone := f.Browser()
	phone.Address = "198.51.100.7"
	phone.Header.Set("User-Agent", "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 Chrome/130.0.0.0 Mobile Safari/537.36")
	phone.Get("/signin").SignIn("aino")
	here, stranger := f.SignedIn("aino"), f.SignedIn("eino")
	end := here.Get("/account/sessions").Says("Chrome, Android 198.51.100.7", "Unknown browser This browser").Form("session")

	f.SignedIn("eino").Get("/account/sessions").Form("session").Set("session", end.Fields.Get("session")).Submit()
	equal(t, "after someone else names the session", signedIn(phone), true)
	laptop := f.SignedIn("aino")
	page := end.Submit().Says("That browser has been signed out")
	equal(t, "phone and laptop", []bool{signedIn(phone), signedIn(laptop)}, []bool{false, true})

	page = page.Form("session").Set("session", "").Submit().Says("All other browsers")
	equal(t, "laptop, here, stranger", []bool{signedIn(laptop), signedIn(here), signedIn(stranger)}, []bool{false, true, true})
	equal(t, "anything left to end", page.Has("session"), false)
}

func TestEndingSessionsTakesAFreshSignIn(t *testing.T) {
	f := setUp(t, "")
	phone, laptop, here := f.SignedIn("aino"), f.SignedIn("aino"), f.SignedIn("aino")
	end := func(one bool) *sitetest.Page {
		f.Clock.Advance(registry.ChangeWindow + time.Second)
		form := here.Get("/account/sessions").Form("session")
		if !one {
			form.Set("session", "")
		}
		return form.Submit().Says("Confirm that it is you")
	}
	question := end(true).SignIn("aino")
	equal(t, "before the answer", []bool{signedIn(phone), signedIn(laptop)}, []bool{true, true})
	question.Form("session").Submit().Says("That browser has been signed out")
	equal(t, "one of two is left", signedIn(phone), !signedIn(laptop))
	end(false).SignIn("aino").Form("session").Submit().Says("All other browsers")
	equal(t, "phone, laptop, here", []bool{signedIn(phone), signedIn(laptop), signedIn(here)}, []bool{false, false, true})
}

func TestDownload(t *testing.T) {
	f := setUp(t, "")
	f.AddPerson("eino", "student")
	b := f.SignedIn("aino")
	page := b.Get("/account/data/download")
	equal(t, "file", page.Header.Get("Content-Disposition"), "attachment; filename=aino-2027-03-01.json")
	equal(t, "caching", page.Header.Get("Cache-Control"), "no-store")
	var export struct{ Person registry.Person }
	f.Must(json.Unmarshal([]byte(page.Body), &export))
	equal(t, "address", export.Person.Mail, ainoMail)
	lacks(t, page.Body, "argon2", b.Cookie("session"), "eino")
}
