package community_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestRegistration(t *testing.T) {
	site := setUp(t)
	maria := site.officer("maria", "music", "")
	site.walk(maria, step{"the public page", publicPage}, step{"a member's proof", membersProof}, step{"a withdrawal", withdrawal},
		step{"a known institution", knownInstitution}, step{"a flood", flood}, step{"joining and renewal", joiningAndRenewal})
}

func publicPage(f fixture, _ *sitetest.Browser) {
	b := f.Browser()
	page := f.follow(b, b.Get("/community"), "/music$").Says("FID Musik", "Scores for all", "Urtext", "Leipzig")
	f.lacks(page, "Example University")
	f.follow(b, page, "/terms").Says("For research only.")
	if chosen := b.Get("/community/music/register?institution=weimar").Form("mail").Fields.Get("institution"); chosen != "weimar" {
		f.t.Errorf("the link has chosen %q", chosen)
	}
	if logo := b.Get("/community/music/logo"); !strings.Contains(page.Body, `src="/community/music/logo"`) || logo.Body != gif ||
		logo.Header.Get("Content-Type") != "image/gif" {
		f.t.Errorf("the logo is not shown: %v", logo.Header)
	}
	for _, missing := range []string{"/community/dance", "/community/law/logo", "/community/law/terms", "/community/music/terms?version=9"} {
		f.status(b.Get(missing), http.StatusNotFound)
	}
	f.status(b.Get("/community-link?token=wrong"), http.StatusGone)
}

// register returns the applicant's own page, once they have proven their address.
func (f fixture) register(b *sitetest.Browser, address string) *sitetest.Page {
	f.t.Helper()
	page := fill(b.Get("/community/music/register"), "mail", fields{"family_name": "Hensel", "mail": address, "institution": "leipzig"})
	fill(page.Says("Accept the terms of use that are now in force"), "mail", fields{"terms_version": "1"}).Says("Check your e-mail")
	link := f.mailedLink(address)
	b.Get(link) // a mail scanner
	progress := press(b.Get(link)).Says("Your affiliation is being checked", "Please upload proof")
	f.status(b.Get(link), http.StatusGone)
	return progress
}

func membersProof(f fixture, maria *sitetest.Browser) {
	progress := f.register(f.Browser(), "fanny@example.net")
	f.rejects(progress.Form("file").Upload(""), "file", "Choose a file")
	f.rejects(progress.Form("file").Upload("<svg onload=alert(1)>"), "file", "We cannot take this kind of file")
	progress.Form("file").Upload(pdf + strings.Repeat(" ", registry.MaxEvidenceBytes)).Says("The limit is 5 MiB")
	progress.Form("file").Upload(pdf).Says("We have your proof")

	request := f.follow(maria, maria.Get(desk), requestLink).Says("Hensel", "Leipzig", "Uploaded")
	proof := f.follow(maria, request, "/evidence$")
	for name, want := range (fields{
		"Content-Type": "application/pdf", "Content-Disposition": "attachment; filename=proof.pdf", "X-Content-Type-Options": "nosniff",
		"Cache-Control": "no-store", "Content-Security-Policy": "sandbox",
	}) {
		if got := proof.Header.Get(name); !strings.HasSuffix(got, want) || proof.Body != pdf {
			f.t.Errorf("%s is %q, want %q; the file is %q", name, got, want, proof.Body)
		}
	}
	f.rejects(fill(request, "decision", fields{"decision": "approve", "until": "2020-01-01"}), "until", "1 Mar 2027 at the earliest")
	fill(request, "decision", fields{"decision": "approve", "until": "2028-02-29", "groups": "organists"}).Says("You have approved", "Approved by Maria")
	f.lacks(proof.Reload(), "a staff card")
	f.status(progress.Reload(), http.StatusGone)
	maria.Get(desk+"/members?group=organists").Says("Hensel", "29 Feb 2028")
}

func withdrawal(f fixture, maria *sitetest.Browser) {
	progress := f.register(f.Browser(), "felix@example.net")
	request := f.follow(maria, maria.Get(desk), requestLink).Says("Not uploaded yet")
	progress.Form("do").Submit().Says("Your registration is withdrawn")
	fill(request, "decision", fields{"decision": "approve"}).Says("no longer waits for you")
}

func knownInstitution(f fixture, _ *sitetest.Browser) {
	lars, wanda := f.officer("lars", "law", ""), f.officer("wanda", "music", "weimar")
	fill(lars.Get("/account/communities/law/questions"), "options", fields{"questions.en": "Which faculty?", "options": "required"})
	stranger := fill(f.Browser().Get("/community/law/register-institution"), "institution", fields{"institution": "-"})
	stranger.Says("Postal address", "Your family name")

	form := fill(wanda.Get("/account/memberships/law/register-institution"), "institution", fields{"institution": "weimar"})
	f.lacks(form.Says("We know Weimar already"), "Postal address", "Your family name")
	f.rejects(form.Form("networks").Submit(), "answers.which-faculty", "Fill in “Which faculty?”")
	f.rejects(fill(form, "networks", fields{"answers.which-faculty": "Law", "networks": "203.0.113.999"}), "networks", "203.0.113.999")
	fill(form, "networks", fields{"answers.which-faculty": "Law", "networks": "2001:db8:1:2::/64"}).Says("Waits for the community")

	request := f.follow(lars, lars.Get("/account/requests"), requestLink).Says("Which faculty? Law", "overlaps 2001:db8:1::/48, which belongs to Leipzig")
	f.rejects(fill(request, "decision", fields{"decision": "approve", "quota": "many"}), "quota", "Enter a whole number")
	fill(request, "decision", fields{"decision": "approve", "quota": "500"}).Says("You have approved")
	wanda.Get("/account/communities/law/institutions/weimar").Says("0 of 500")
	wanda.Get("/account/communities/law/members").Says("manages your institution’s members itself")
}

func joiningAndRenewal(f fixture, maria *sitetest.Browser) {
	approve := func() {
		fill(f.follow(maria, maria.Get("/account/requests"), requestLink), "decision", fields{"decision": "approve"}).Says("You have approved")
	}
	sam := f.user("sam")
	form := f.follow(sam, sam.Get("/community/music/register"), "/join$")
	fill(form, "institution", fields{"institution": "leipzig", "terms_version": "1"}).Says("Your request has been sent")
	fill(form, "institution", fields{"institution": "leipzig", "terms_version": "1"}).Says("a request that is still open")
	approve()
	f.lacks(f.follow(sam, sam.Get("/account"), "/memberships$").Says("FID Musik", "Urtext", "Version 1", "FID Recht"), "Autographs", "/renew")

	fill(maria.Get(desk+"/terms"), "text.en", fields{"text.en": strings.Repeat("Keine Weitergabe, bitte. ", 3500)}).Says("Version 2")
	terms := f.follow(sam, sam.Get("/account/memberships").Says("not yet accepted"), "/memberships/.*/terms$")
	fill(terms, "terms_version", fields{"terms_version": "1"}).Says("Accept the terms of use that are now in force")
	f.lacks(fill(terms, "terms_version", fields{"terms_version": "2"}).Says("Version 2"), "not yet accepted")

	f.Clock.Advance(350 * 24 * time.Hour)
	sam, maria = f.SignedIn("sam"), f.SignedIn("maria")
	maria.Get(desk+"/members?show=ending").Says("Sam", "Ends soon")
	renewal := f.follow(sam, sam.Get("/account/memberships").Says("Ends soon"), "/renew$")
	fill(renewal, "terms_version", fields{"terms_version": "2"}).Says("Renewal of a membership")
	approve()
	press(f.follow(sam, sam.Get("/account/memberships").Says("28 Feb 2029"), "/leave$")).Says("The membership has ended")
	f.lacks(sam.Get("/account/memberships").Says("Ended"), "Urtext")
}

func flood(f fixture, maria *sitetest.Browser) {
	for _, address := range []string{"a@flood.example", "b@other.example", "c@other.example"} {
		f.register(f.Browser(), address)
	}
	inbox := fill(maria.Get("/account/requests"), "domain", fields{"decision": "decline", "domain": "flood.example"}).Says("Applications declined: 1")
	fill(inbox, "domain", fields{"decision": "decline", "domain": ""}).Says("Applications declined: 2")
}
