//go:build interop

package journeys_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"pedell/test/internal/rig"
)

const (
	musicDesk                                   = "/account/communities/musik"
	managerMail, contactMail, applicantMail     = "chiara@fid.example.net", "jonas@hmt.example.net", "aino@hmt.example.net"
	staffCard                                   = "%PDF-1.4\n% a staff card\n"
	requestRoute, communityLinkRoute, fileInput = "/account/requests/", "/community-link", "[type=file]"
)

// A platform is a site that hosts communities. Each of the four people in its workflow has a
// language of their own.
type platform struct {
	campus
	team, manager, contact, member *tour
}

// TestTheTenStepsOfACommunity follows the usual workflow of a Fachinformationsdienst.
func TestTheTenStepsOfACommunity(t *testing.T) {
	t.Parallel()
	p := platform{campus{Site: rig.NewSite(t, ""), mail: rig.NewMailServer(t)}, newTour(t, "en"), newTour(t, "it"), newTour(t, "de"), newTour(t, "fi")}
	p.mail.Start(t)
	p.Configure(t, "vho", `mail: {smtp: "smtp://%s", from: it@example.org}`+"\nmfa: {duties: []}\n"+
		`vho: {services: ["https://proxy.example.net/shibboleth"]}`, p.mail.Listen())
	tina := p.AddPerson(t, "tina")
	p.Run(t, "duty", "add", tina.Username, "vho")
	p.Serve(t)
	p.team.Open(p.URL() + "/account/communities")
	logIn(p.team.Tab, tina)

	p.setUpCommunity(t)
	p.addProducts()
	p.registerInstitution(t, tina)
	p.registerMember(t)
	p.manageMembers(t)
	if wantsScreenshots() {
		p.lookAtTheRest()
	}
}

func wantsScreenshots() bool { return os.Getenv("PEDELL_SCREENSHOTS") != "" }

// lookAtTheRest visits the pages that the workflow does not need.
func (p platform) lookAtTheRest() {
	visit := func(r *tour, base string, parts ...string) {
		for _, part := range parts {
			r.Open(p.URL() + base + part)
			r.look("vho-rest" + strings.ReplaceAll(base+part, "/", "-"))
		}
	}
	p.team.Open(p.URL() + "/account/new-community")
	p.team.look("vho-rest-new-community")
	p.team.send("name", "FID Theater", "id", "theater")
	visit(p.manager, musicDesk, "/institutions", "/institutions/ricercatori-indipendenti/edit", "/products", "/products/partiture-online/remove",
		"/new-member", "/terms", "/logo")
	visit(p.team, "", "/account/communities", "/community", "/community/musik/terms", "/community/theater/register-institution",
		"/account/memberships/musik/join")
	p.team.choose("institution", "Hochschule für Musik")
	p.team.Click("[name=terms_version]")
	p.team.send()
	p.team.look("vho-rest-own-request")
	p.team.goTo("/upload")
	p.team.look("vho-rest-upload")
	p.member.goTo("/leave")
	membership := strings.TrimSuffix(strings.TrimPrefix(p.member.URL(), p.URL()), "/leave")
	visit(p.member, membership, "/renew", "/terms")
}

// choose picks an entry of a list. Chromium draws those outside the page.
func (r *tour) choose(name, label string) {
	r.t.Helper()
	selector := "main select[name=" + name + "]"
	r.Await(selector)
	r.Eval(fmt.Sprintf("[...document.querySelector(%q).options].find(o => o.text == %q).selected = true", selector, label))
}

// send fills in a form as enter does, and presses its first button.
func (r *tour) send(pairs ...string) {
	r.t.Helper()
	r.enter(pairs...)
	r.Follow("main .form button")
}

func (r *tour) goTo(suffix string) {
	r.t.Helper()
	r.Follow(`main a[href$="` + suffix + `"]`)
}

func (p platform) setUpCommunity(t *testing.T) {
	r := p.team
	r.goTo("/new-community")
	r.send("name", "FID Musikwissenschaft", "id", "musik")
	r.look("vho-managers")
	r.send("given_name", "Chiara", "family_name", "Conti", "mail", managerMail)

	r = p.manager
	p.activate(r, managerMail)
	r.navigate("/communities")
	r.goTo(musicDesk)
	r.goTo("/groups")
	r.send("name", "Orgelforschung")
	r.glance("vho-groups")
	r.goTo("/settings")
	r.goTo("/edit")
	r.enter("mail", "hilfe@fid.example.net", `"welcome.it"`, "Partiture e banche dati per la ricerca musicologica.",
		`"eligibility.it"`, "Chi fa ricerca musicologica presso un’istituzione aderente.")
	r.Click("main summary")
	r.enter(`"welcome.en"`, "Scores and databases for research in musicology.")
	r.look("vho-settings-edit")
	r.send()
	r.goTo("/logo")
	r.ChooseFile(fileInput, "logo.png", rig.ReadFile(t, rig.Path("templates/assets/logo.png")))
	r.send()
	r.goTo("/terms")
	r.send(`"text.it"`, "Solo per ricerca e didattica.\n\nVietato lo scaricamento sistematico.")
	r.goTo("/questions")
	r.Click("[value=required]")
	r.send(`"questions.it"`, "Istituto")
	r.glance("vho-questions")
}

// glance is look for a page that is made like one that has been audited, when screenshots are wanted.
func (r *tour) glance(name string) {
	r.t.Helper()
	if wantsScreenshots() {
		r.look(name)
	}
}

func (p platform) addProducts() {
	r := p.manager
	for _, name := range []string{"Partiture online", "Archivio organistico"} {
		r.Open(p.URL() + musicDesk + "/new-product")
		r.enter("name", name, `"description.it"`, "Edizioni critiche a testo pieno.", `"licence.it"`, "Stampa per uso personale.",
			"until", daysAhead(80), "url", "https://proxy.example.net/login?url=https://scores.example.com/")
		if strings.HasPrefix(name, "Archivio") {
			r.Click("[name=groups]")
			r.look("vho-product-new")
		}
		r.send()
		r.says("vho.product.draft")
		r.Follow("main form:has([value=publish]) button")
	}
}

func (p platform) registerInstitution(t *testing.T, tina rig.Person) {
	// 1. The community sends its institutions the link.
	p.manager.Open(p.URL() + musicDesk + "/settings")
	p.manager.look("vho-settings")
	link := p.manager.Text(`main a[href$="/register-institution"]`)

	// 2. An institution registers.
	r := p.contact
	r.Open(link)
	r.enter("name", "Hochschule für Musik", "address", "Musterstraße 1\n04107 Leipzig", `"answers.istituto"`, "Musikwissenschaft",
		"networks", "198.51.100.0/24\n2001:db8:5::/48", "given_name", "Jonas", "family_name", "Richter", "mail", contactMail)
	r.send()
	r.says("vho.refusal.terms")
	r.look("vho-enrol")
	r.Click("[name=terms_version]")
	r.send()
	r.expect("vho.sent")
	r.glance("vho-sent")
	r.Open(p.mail.AwaitLink(t, contactMail, communityLinkRoute))
	r.glance("vho-confirm")
	r.send()

	// 3. The service team is told, and makes its formal check.
	p.team.Open(p.mail.AwaitLink(t, tina.Mail(), requestRoute))
	contains(t, p.team.Text("main"), "Hochschule für Musik", "04107 Leipzig", "198.51.100.0/24")
	p.team.glance("vho-request-check")
	p.team.Follow("button[value=approve]")
	p.team.says("vho.waits.community")

	// 4. The community is told, and decides on eligibility.
	r = p.manager
	r.Open(p.mail.AwaitLink(t, managerMail, requestRoute))
	r.enter("quota", "500", `"instructions.it"`, "Basta una foto del tesserino.")
	r.Click("[value=delegated]")
	r.Click("[value=evidence]")
	r.look("vho-request-institution")
	r.Follow("button[value=approve]")

	// 5. The institution gets its account.
	p.activate(p.contact, contactMail)
}

func (p platform) registerMember(t *testing.T) {
	// 6. Someone registers, accepts the terms and picks their institution.
	r := p.member
	r.Open(p.URL() + "/community/musik")
	contains(t, r.Text("main"), "Scores and databases", "Partiture online", "Hochschule für Musik")
	r.look("vho-face")
	r.goTo("/register")
	r.choose("institution", "Hochschule für Musik")
	r.Click("main summary")
	contains(t, r.Text("main"), "Solo per ricerca")
	r.Click("[name=terms_version]")
	r.look("vho-register")
	r.send("given_name", "Aino", "family_name", "Virtanen", "mail", applicantMail)
	r.Open(p.mail.AwaitLink(t, applicantMail, communityLinkRoute))
	r.send()

	// 7. A mail says what happens next, and leads to where the proof is uploaded.
	_, token, _ := strings.Cut(r.URL(), "token=")
	r.Open(p.mail.AwaitLink(t, applicantMail, token))
	r.says("vho.proof.wanted")
	r.look("vho-progress")

	// 8. The contact is told, waits for the proof, and confirms.
	c := p.contact
	c.Open(p.mail.AwaitLink(t, contactMail, requestRoute))
	c.says("vho.proof.missing")
	r.ChooseFile(fileInput, "henkilökortti.pdf", []byte(staffCard))
	r.send()
	r.says("vho.proof.there")
	c.navigate("/requests")
	c.glance("vho-inbox")
	c.Follow("main table a")
	c.look("vho-request-member")
	if got := string(c.Download(`main a[href$="/evidence"]`, "proof.pdf")); got != staffCard {
		t.Errorf("the proof has become %q", got)
	}
	c.Follow("button[value=approve]")

	// 9. The member gets their account, and the community's products.
	p.activate(r, applicantMail)
	r.navigate("/memberships")
	if text := r.Text("main"); !strings.Contains(text, "Partiture online") || strings.Contains(text, "Archivio") {
		t.Errorf("want only the product for everyone: %s", text)
	}

	// 10. The community puts them into the circle of a further product.
	m := p.manager
	m.Open(p.URL() + musicDesk + "/members")
	m.Follow("main table a")
	m.goTo("/edit")
	m.Click("[name=groups]")
	m.glance("vho-member-edit")
	m.send()
	m.look("vho-member")
	r.Open(r.URL())
	contains(t, r.Text("main"), "Archivio organistico")
	r.look("vho-memberships")
}

func (p platform) manageMembers(t *testing.T) {
	r := p.contact
	r.Open(p.URL() + musicDesk + "/import")
	upload := func(address string) {
		r.ChooseFile(fileInput, "liste.csv", []byte("Nachname;Vorname;E-Mail;until\nWieck;Clara;"+address+";"+daysAhead(20)+"\n"))
		r.Follow("main .form button:last-of-type")
	}
	upload("clara")
	r.says("vho.import.problems")
	r.look("vho-import")
	upload("clara@hmt.example.net")
	r.says("guest.state.ending")
	r.look("vho-members")
	contains(t, string(r.Download(`main a[href$="/export"]`, "musik-members-"+daysAhead(0)+".csv")), "Wieck", "Virtanen")

	r = p.manager
	r.Open(p.URL() + musicDesk + "/new-institution")
	r.Click("[value=virtual]")
	r.glance("vho-institution-new")
	r.send("name", "Ricercatori indipendenti", "networks", "198.51.100.128/25")
	contains(t, r.Text("main"), "si sovrappone a 198.51.100.0/24")
	r.look("vho-institution")
	r.Open(p.URL() + musicDesk + "/products/partiture-online?q=2001:db8:5::1")
	contains(t, r.Text("#check"), "Hochschule für Musik")
	r.look("vho-product")
	contains(t, string(r.Download(`main a[href$="format=nginx"]`, "partiture-online-nginx.conf")), "2001:db8:5::/48")
	r.Open(p.URL() + musicDesk)
	contains(t, r.Text("main"), "2 su 500", "Partiture online")
	r.look("vho-overview")
}
