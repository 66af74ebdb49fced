package console_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// finished reloads a run's page once the run is applied.
func (f *fixture) finished(p *sitetest.Page) *sitetest.Page {
	f.t.Helper()
	f.Must(f.Registry().FinishRuns(f.t.Context()))
	return p.Reload()
}

func TestFeedsAreRehearsedRunHeldAndConfirmed(t *testing.T) {
	f := newFixture(t, "olga")
	b := f.SignedIn("olga")
	upload := func(do, file string) *sitetest.Page {
		return last(b.Get("/console/feeds/staff/upload")).Set("do", do).Upload(file)
	}
	b.Get("/console/feeds/staff").Form("/run").Submit().Says("Failed", "Nobody was changed")
	b.Get("/console").Says("The latest run failed")
	f.rejects(upload("run", ""), "file", "")
	upload("run", staffFile(0)).Says("The source has no rows. Nobody was changed.")
	upload("dry-run", staffFile(60)).Says("Nothing has been changed", "Created 60", "Givena Familya")
	b.Get("/console/people?q=givena").Says("Nobody found")

	f.WriteFile("staff.csv", []byte(staffFile(60)+"bad,A,B,never,phys\n"))
	dry := b.Get("/console/feeds/staff/dry-run").Says("1 bad row")
	if second := f.follow(b, dry, "after="); len(regexp.MustCompile(`Family[a-c]`).FindAllString(second.Text, -1)) != 10 {
		t.Errorf("want the last 10 changes: %s", second.Text)
	}
	done := f.finished(dry.Form("/run").Submit()).Says("Done", "by olga", "Created 60", "62 bad")
	f.lacks(done.Form("q").Set("q", "givenb familyc").Submit().Says("Givenb Familyc"), "Givena")

	held := upload("run", staffFile(5)).Says("Held", "Left 55")
	b.Get("/console").Says("A run is held")
	held.Form("/discard").Submit().Says("Discarded")
	held.Form("/confirm").Submit().Says("Discarded")
	f.finished(upload("run", staffFile(5)).Form("/confirm").Submit()).Says("Done", "Left 55")
}

func TestMatchesAreLinkedUnlinkedAndKeptApart(t *testing.T) {
	f := newFixture(t, "olga", "sara")
	f.busy()
	b := f.SignedIn("olga")
	match := func() *sitetest.Page { return f.follow(b, b.Get("/console/matches"), "/matches/") }
	b.Get("/console").Says("1 record waits")
	match().Says("1990 Differs", "almost the same date").Form("/link").Submit().Says("(gina)", "No record is waiting")
	last(f.follow(b, b.Get("/console/people/gina").Says("Key in staff", "From the feed staff"), "/unlink")).Submit().Says("is unlinked")
	if keys := f.person("gina").Keys; len(keys) != 0 {
		t.Errorf("got %v", keys)
	}

	f.guest("roth", "Lena", "Roth", "hum")
	_, err := f.Registry().ChangePerson(t.Context(), root, "roth", func(d *registry.Details) { d.BirthDate = "1970-02-03" })
	f.Must(err)
	f.SignedIn("sara").Get("/console/pick/lecturers").Says("Lena Roth").Form("/take").Submit().Says("waits in the match queue")
	match().Form("/apart").Submit().Says("kept apart", "It belongs to Lena Roth")
}

func TestUnitsAndGroups(t *testing.T) {
	f := newFixture(t, "olga")
	b := f.SignedIn("olga")
	task := func(path string) *sitetest.Form { return last(b.Get("/console" + path)) }
	f.rejects(task("/new-unit").Set("id", "sci").Set("name", "Again").Submit(), "id", "sci")
	task("/new-unit?parent=sci").Set("id", "bio").Set("name", "Biology").Submit().Says("Science sci Biology")
	f.rejects(task("/units/sci/edit").Set("parent", "bio").Submit(), "parent", "bio")
	task("/units/bio/edit").Set("name", "Life").Submit().Says("Life")
	task("/units/phys/remove").Submit().Says("Remove Physics?", "problem")
	f.lacks(task("/units/bio/remove").Submit(), "Life")

	f.rejects(task("/new-group").Set("name", "lab").Submit(), "name", "lab")
	p := task("/new-group").Set("name", "guests").Set("rule", "nonsense (").Submit()
	f.rejects(p, "rule", "nonsense (")
	f.lacks(last(p).Set("rule", `"affiliate" in affiliations`).Submit().Says("Gina Müller"), "Add a member")
	task("/groups/guests/edit").Set("description", "All guests").Submit().Says("All guests", "Gina Müller")
	f.lacks(task("/groups/guests/remove").Submit().Says("lab"), "guests")
}

func TestServicesReleaseAndAudit(t *testing.T) {
	f := newFixture(t, "olga", "aino")
	b, wiki := f.SignedIn("olga"), f.NewService(sitetest.Service{Name: "wiki"})
	add := func(pasted, file string) *sitetest.Page {
		return last(b.Get("/console/services/add")).Set("metadata", pasted).Upload(file)
	}
	f.rejects(add("/etc/hostname", ""), "metadata", "/etc/hostname")
	add(string(wiki.Metadata()), "").Says("is added")
	service := add("", string(wiki.Metadata())).Says("is replaced", "https://wiki.example.com/acs")
	service.Form("q").Set("q", "nobody").Submit().Says("nobody")
	service.Form("q").Set("q", "aino").Submit().Says("Aino Mäkelä", "may use this service")

	wiki.SignIn(f.SignedIn("aino"))
	f.follow(b, b.Get("/console/people/aino"), "/release").Says("If Aino Mäkelä (aino) signed in")
	events, err := f.Registry().Events(t.Context(), root, registry.EventFilter{Action: string(registry.ActionSignIn)}, registry.Paging{})
	f.Must(err)
	b.Get("/console/audit").Form("q").Set("q", events.Items[0].Subject).Submit().Says("Signed in to a service", "aino")
	b.Get("/console/audit?q=unknown").Says("No entry matches")
	f.rejects(b.Get("/console/audit?from=soon"), "from", "soon")
	last(f.follow(b, service, "/remove")).Submit().Says("no services yet")
	b.Get("/console/people/aino").Says("No longer known")
}

func TestTokenSecretIsShownOnce(t *testing.T) {
	f := newFixture(t, "olga")
	b := f.SignedIn("olga")
	p := last(b.Get("/console/tokens/add")).Set("name", "hr").Set("duty", "feeds").Set("until", "2027-03-09").Submit().Says("Tick at least one")
	p = last(p).Set("feeds", "staff").Submit()
	secret := regexp.MustCompile(`translate="no">([^<]+)`).FindStringSubmatch(p.Body)
	if secret == nil {
		t.Fatalf("no secret: %s", p.Text)
	}
	f.lacks(b.Get("/console/tokens").Says("Source for staff"), secret[1])
	b.Get("/console").Says("API token hr")
	last(b.Get("/console/tokens/hr/revoke")).Submit().Says("There are no tokens")

	_, err := f.Registry().AddCommunity(t.Context(), root, registry.Community{Name: "Music"})
	f.Must(err)
	last(b.Get("/console/tokens/add").Says("A manager of Music")).Set("name", "proxy").Set("duty", "community:music").Submit()
	b.Get("/console/tokens").Says("Manager of music")
}

func TestOverviewWarnsOfCertificates(t *testing.T) {
	f := newFixture(t, "olga")
	f.Clock.Advance(40 * 365 * 24 * time.Hour)
	f.SignedIn("olga").Get("/console").Says("Signing key The certificate expired")
}

func TestLinkGoesThroughTheOutbox(t *testing.T) {
	f := newFixture(t, "olga")
	f.Configure(siteSettings + sitetest.MailSettings)
	b := f.SignedIn("olga")
	f.Mail() // about her passkey
	p := last(f.follow(b, b.Get("/console/people/gina"), "/link")).Set("level", "low").Set("method", "call").Submit()
	p.Says("on its way to gina@home.example.com")
	b.Get("/console/outbox").Says("Activation", "gina", "Waiting").Form("/drop").Submit().Says("Nothing is waiting")

	last(b.Get("/console/people/gina/link")).Submit()
	parcels, err := f.Registry().TakeMail(t.Context(), 1)
	f.Must(err)
	f.Must(f.Registry().Settle(t.Context(), parcels[0].ID, fmt.Errorf("%w: no such mailbox", registry.ErrRejected)))
	b.Get("/console").Says("1 delivery is failing")
	b.Get("/console/outbox").Says("Rejected", "no such mailbox").Form("/retry").Submit().Says("tried again in a moment")
	f.OneMail()
}

func TestOverviewWarnsOfAFailingSource(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "federation.xml")
	if err := os.WriteFile(file, []byte("<broken"), 0o600); err != nil {
		t.Fatal(err)
	}
	site := sitetest.New(t, fmt.Sprintf("metadata: [{name: federation, file: %q}]\n", file))
	site.AddPerson("hugo", "staff")
	_, err := site.Registry().AddGrant(t.Context(), root, "hugo", registry.Grant{Kind: registry.GrantDuty, Name: "helpdesk"})
	site.Must(err)
	b := site.SignedIn("hugo")
	b.Get("/console").Says("Metadata source federation")
	b.Get("/console/services/sources").Says("federation.xml", "Failing")
}

func TestATokenForACaptivePortal(t *testing.T) {
	f := newFixture(t, "olga")
	b := f.SignedIn("olga")
	f.lacks(b.Get("/console/tokens/add"), "captive portal")
	f.Configure(siteSettings + "\nguests: {day: {countries: [DE]}}\nsms: {url: 'https://sms.invalid/{digits}/{text}'}\n")
	last(b.Get("/console/tokens/add")).Set("name", "wifi").Set("duty", "day-guests").Submit().Says("The token is ready")
	b.Get("/console/tokens").Says("A captive portal")
}
