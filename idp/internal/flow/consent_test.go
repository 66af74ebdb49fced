package flow_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func TestConsentIsRememberedUntilTheValuesChange(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.wiki, plain)
	consent := login.SignIn("aino").Says("The wiki service", "Mäkelä", ainoMail, "member@example.org")
	equal(t, "privacy link", slices.Contains(consent.Links, f.wiki.URL()+"/privacy"), true)
	equal(t, "logo", strings.Contains(consent.Body, f.wiki.URL()+"/logo.png"), true)
	equal(t, "optional", consent.Form("decision").Choices["release"], []string{"mail"})
	equal(t, "attributes", message.Receive(consent.Accept()).Attributes, map[string][]string{
		"sn": {"Mäkelä"}, "mail": {ainoMail}, "eduPersonScopedAffiliation": {"member@example.org"},
	})

	f.browser = f.SignedIn("aino")
	f.edit(func(d *registry.Details) { d.GivenName = "Not released" })
	equal(t, "in another browser", f.at(f.wiki), "Success")
	f.edit(func(d *registry.Details) { d.FamilyName = "Virtanen" })
	equal(t, "a new value", f.at(f.wiki), "consent")
	equal(t, "sn", f.wiki.SignIn(f.browser).Attributes["sn"], []string{"Virtanen"})

	f.Configure(rules + `  - {name: more, services: "*", attributes: [givenName]}`)
	equal(t, "a new attribute", f.at(f.wiki), "consent")
	f.Configure(rules + `  - {name: less, services: "*", deny: [sn]}`)
	equal(t, "fewer attributes", f.at(f.wiki), "Success")
}

func TestUntickedAttributesStayOut(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.wiki, plain)
	// Ticking what the page does not offer releases nothing more.
	form := login.SignIn("aino").Form("decision").Set("decision", "accept").Set("release", "givenName")
	want := map[string][]string{"sn": {"Mäkelä"}, "eduPersonScopedAffiliation": {"member@example.org"}}
	equal(t, "now", message.Receive(form.Submit()).Attributes, want)

	f.edit(func(d *registry.Details) { d.Mail = "new@example.org" })
	message, page := f.send(f.wiki, plain)
	equal(t, "next time", message.Receive(page).Attributes, want)

	f.edit(func(d *registry.Details) { d.FamilyName = "Virtanen" })
	_, page = f.send(f.wiki, plain)
	equal(t, "ticked when asked again", page.Form("decision").Fields["release"], nil)
}

func TestAnUntickedAttributeNeedsNewConsentToBeTheNameID(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.wiki, plain)
	message.Receive(login.SignIn("aino").Form("decision").Set("decision", "accept").Set("release").Submit())

	asMail := sitetest.Request{Inner: `<samlp:NameIDPolicy Format="urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress"/>`}
	_, page := f.send(f.wiki, asMail)
	equal(t, "optional", page.Says(ainoMail).Form("decision").Choices["release"], nil)
}

func TestDeclining(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.wiki, plain)
	declined := login.SignIn("aino").Form("decision").Set("decision", "decline").Submit().Notice(web.Declined)
	equal(t, "status", message.Receive(declined).Status, "Responder/RequestDenied")
	equal(t, "next time", f.at(f.wiki), "consent")

	again := slices.IndexFunc(declined.Links, func(link string) bool { return strings.HasPrefix(link, f.URL+"/signin?r=") })
	equal(t, "a change of mind", message.Receive(f.browser.Get(declined.Links[again]).Accept()).Status, "Success")
}

func TestConsentForOnce(t *testing.T) {
	f := setUp(t, "")
	message, login := f.send(f.wiki, plain)
	page := login.SignIn("aino").Form("once").Set("once", "on").Set("decision", "accept").Submit()
	equal(t, "mail", message.Receive(page).Attributes["mail"], []string{ainoMail})
	equal(t, "next time", f.at(f.wiki), "consent")
}

func TestRulesWaiveAndDemandConsent(t *testing.T) {
	f := setUp(t, `  - {name: pseudonym, services: "*", attributes: [pairwise-id]}`)
	f.signIn()
	equal(t, "by default", []string{f.at(f.library), f.at(f.wiki)}, []string{"Success", "consent"})
	f.Configure(rules + `
  - {name: demanded, services: "https://library.example.com/sp", consent: always}
  - {name: waived, services: "*", consent: never}`)
	equal(t, "by rule", []string{f.at(f.library), f.at(f.wiki)}, []string{"consent", "Success"})
	f.library.SignIn(f.browser)
	equal(t, "demanded and given", f.at(f.library), "Success")
}

func TestConsentHoldsOnlyForWhatWasShownAndToWhom(t *testing.T) {
	f := setUp(t, "")
	f.AddPerson("marco", "staff")
	message, login := f.send(f.wiki, plain)
	consent := login.SignIn("aino")
	f.edit(func(d *registry.Details) { d.Mail = "marco.makela@mail.example.org" })
	consent = consent.Accept().Says("marco.makela@")

	// Marco has the same values now, but has not seen the page.
	consent.Form("/signin/switch").Submit().SignIn("marco")
	equal(t, "status", message.Receive(consent.Accept().Says("Marco Mäkelä").Accept()).Status, "Success")
	f.browser = f.SignedIn("aino")
	equal(t, "aino", f.at(f.wiki), "consent")
}

func TestABarredPerson(t *testing.T) {
	f := setUp(t, "")
	f.AddPerson("marco", "staff")
	message, login := f.send(f.wiki, plain)
	consent := login.SignIn("aino")
	f.Configure(rules + `  - {name: staff, services: "https://wiki.example.com/sp", when: '"staff" not in affiliations',
      access: deny, message: {en: For staff only., de: Nur für Beschäftigte.}}`)

	barred := consent.Accept().Notice(web.Barred).Says("For staff only.")
	equal(t, "HTTP status", barred.Status, http.StatusForbidden)
	equal(t, "status", message.Receive(barred).Status, "Responder/RequestDenied")
	equal(t, "another service", f.at(f.library), "Success")

	f.browser.Header.Set("Accept-Language", "de")
	barred = barred.Reload().Says("Nur für Beschäftigte.")
	equal(t, "another account", message.Receive(barred.Form("/signin/switch").Submit().SignIn("marco").Accept()).Status, "Success")
}

func TestAnUntickedAttributeThatHasBecomeRequiredIsShownAgain(t *testing.T) {
	f := setUp(t, "")
	_, login := f.send(f.wiki, plain)
	consent := login.SignIn("aino").Form("decision").Set("decision", "accept").Set("release")
	f.AddService(sitetest.Service{Name: "wiki", AttributeSets: []sitetest.AttributeSet{
		{Required: []string{"urn:oid:2.5.4.4", "urn:oid:0.9.2342.19200300.100.1.3"}},
	}})
	equal(t, "asked again", consent.Submit().Has("decision"), true)
}

func TestTheConsentPageCallsAnAttributeByItsLabel(t *testing.T) {
	f := setUp(t, `attributes: {sn: {label: {en: Clan name, de: Sippenname}}}`)
	_, login := f.send(f.wiki, plain)
	consent := login.SignIn("aino").Says("Clan name")
	f.browser.Get(consent.URL.String() + "&lang=de").Says("Sippenname")
}
