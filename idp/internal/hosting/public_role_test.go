package hosting_test

import (
	"net/http"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	policy = "https://example.org/terms"
	scan   = "%PDF-1.4 a scan"
)

func TestSomeoneWithoutAnAccountRegistersForARole(t *testing.T) {
	f := setUp(t)
	elena, b := f.add("elena", head), f.Browser()
	lacks(t, b.Get("/").Body, "/role/register")
	equal(t, "while no role is offered", b.Get("/role/register").Status, http.StatusNotFound)
	f.Configure(strings.Replace(settings, "requestable: true", "register_at: PHSY", 1))
	equal(t, "while its unit is misspelt", b.Get("/role/register").Status, http.StatusNotFound)
	f.Configure(strings.Replace(settings, "requestable: true", "register_at: [PHYS, PHSY, HIST]", 1) + "organization: {use_policy_url: " + policy + "}\n")

	form := f.follow(b, b.Get("/"), "/role/register").Says("Fellow, Physics", "Fellow, History")
	lacks(t, form.Body, "birth_place", "PHSY")
	answers := fields{"role": "fellow/PHYS", "home_mail": graceMail, "until": "2031-12-31"}
	fill(form, "home_mail", identity, answers, fields{"role": "faculty/PHYS"}).Says("This role cannot be requested")
	fill(form, "home_mail", identity, answers, fields{"home_mail": "marco@example.org"}).Says("one of our own addresses")
	fill(form, "home_mail", identity, answers).Says("Check your e-mail")
	first := f.OneMail()
	lacks(t, first.Subject+first.Body, "Grace", "guest")

	link := b.Get(first.Link()).Says("Grace", "Fellow", "Physics")
	link.Form("evidence").Set("use_policy", policy).Upload("").Says("Choose a file")
	link.Form("evidence").Set("use_policy", policy).Upload("<svg/>").Says("cannot take this kind of file")
	link.Form("evidence").Set("use_policy").Upload(scan).Says("Accept the terms of use to go on")
	equal(t, "mails before all is there", len(f.Mail()), 0)
	link.Form("evidence").Set("use_policy", policy).Upload(scan).Says("The unit has your request")
	equal(t, "a second post", link.Form("evidence").Set("use_policy", policy).Upload(scan).Status, http.StatusGone)

	waiting := f.mailTo("elena@example.org")
	lacks(t, waiting.Body, "Requested by", "guest")
	page := elena.Get(waiting.Link()).Says("checked only the e-mail address", policy)
	equal(t, "the proof", f.follow(elena, page, "/evidence").Body, scan)
	fill(page, "note", fields{"decision": "approve", "until": "2027-09-30"}).Says("grace.hopper")
	approved := f.mailTo(graceMail).Body
	has(t, approved, "Role: Fellow", "30 Sep 2027", "take an identity document")
	lacks(t, approved, "grace.hopper", "/account")
	p, err := f.Registry().Person(t.Context(), sitetest.Operator, "grace.hopper")
	f.Must(err)
	equal(t, "the role", p.Roles[0].String(), "fellow in PHYS from 2027-03-01 until 2027-09-30")
}

func TestThePersonConcernedCountersignsOrObjects(t *testing.T) {
	f := setUp(t)
	f.Configure(settings + "requests: {countersign: true, required: [gender, evidence]}\norganization: {use_policy_url: " + policy + "}\n")
	elena, b := f.add("elena", head), f.Browser()
	askForRole(f.marco, fields{"home_mail": ""}).Says("Choose a suitable entry for “Gender”", "Fill in")
	askForRole(f.marco, fields{"gender": "female", "home_mail": "Marco+x@example.org"}).Says("not yours")
	ask := func() (request string, link *sitetest.Page) {
		own := askForRole(f.marco, fields{"gender": "female", "home_mail": graceMail, "reason": "She is cheap"})
		own.Says("Waits for the person to confirm", "until a document has been uploaded")
		link = b.Get(f.OneMail().Link()).Says("Confirm your details", "Female", "Marco Rossi")
		lacks(t, link.Body, "cheap")
		return own.URL.Path, link
	}

	request, link := ask()
	fill(link, "note", fields{"decision": "decline", "note": "I was born in 1981"}).Says("The request has ended")
	has(t, f.mailTo("marco@example.org").Body, "declined", "born in 1981")
	f.marco.Get(request).Says("The person did not confirm it")

	request, link = ask()
	link.Form("evidence").Set("use_policy", policy).Upload(scan).Says("Your details are confirmed")
	page := elena.Get(f.mailTo("elena@example.org").Link()).Says("Confirmed with the link that we sent to " + graceMail)
	page.Says("Whoever reads "+graceMail+" has confirmed", "Marco Rossi gave that address")
	fill(page, "note", fields{"decision": "approve"}).Says("You have approved")
	f.marco.Get(request).Says("Approved by Elena Rossi")
	p, err := f.Registry().Person(t.Context(), sitetest.Operator, "grace.hopper")
	f.Must(err)
	equal(t, "her acceptance", p.UsePolicy, registry.Acceptance{URL: policy, Time: p.UsePolicy.Time})

	// The requester names another address for her, and signs there.
	request = askForRole(f.marco, fields{"gender": "female", "home_mail": "accomplice@example.com"}).URL.Path
	b.Get(f.mailTo("accomplice@example.com").Link()).Form("evidence").Set("use_policy", policy).Upload(scan)
	fill(elena.Get(request).Says("sent to accomplice@example.com"), "note", fields{"decision": "approve", "person": p.ID})
	has(t, f.mailTo(graceMail).Body, "Role: Fellow", "someone else may have used your name")
}

func TestAHeadDeclinesManyRegistrationsAtOnce(t *testing.T) {
	f := setUp(t)
	f.Configure(strings.Replace(settings, "requestable: true", "register_at: PHYS, request_domains: [example.net, flood.example]", 1))
	elena, b := f.add("elena", head), f.Browser()
	register := func(address string) *sitetest.Page {
		return fill(b.Get("/role/register"), "home_mail", identity, fields{"role": "fellow/PHYS", "home_mail": address, "until": "2027-12-31"})
	}
	register("grace@example.com").Says("needs an address in one of these domains: example.net, flood.example")
	for _, address := range []string{graceMail, "a@flood.example", "b@flood.example"} {
		register(address)
		b.Get(f.mailTo(address).Link()).Form("evidence").Upload(scan)
	}
	inbox := elena.Get("/account/requests").Says(graceMail, "a@flood.example")
	fill(inbox, "domain", fields{"decision": "decline", "domain": "a@b"}).Says("Enter what follows the @")
	inbox = fill(inbox, "domain", fields{"decision": "decline", "domain": "flood.example", "note": "Not ours"}).Says("Applications declined: 2", graceMail)
	lacks(t, inbox.Body, "flood.example", "at once")
	has(t, f.mailTo("b@flood.example").Body, "Not ours")
}
