package console_test

import (
	"errors"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestHelpDeskFindsSuspendsAndResets(t *testing.T) {
	f := newFixture(t, "hugo", "aino")
	aino, b := f.SignedIn("aino"), f.SignedIn("hugo")
	b.Get("/console").Says("Gina Müller", "help desk").Form("q").Set("q", "muller").Submit().Says("Gina Müller", "Affiliate · Physics")
	f.lacks(b.Get("/console/people?role=staff"), "Gina")

	p := b.Get("/console/people/aino").Says("Can sign in.", "192.0.2.1").Form("/sign-out").Submit().Says("Not signed in anywhere")
	if !aino.Get("/console").Has("password") {
		t.Error("aino is still signed in")
	}
	p = p.Form("/suspend").Submit().Says("Cannot sign in until")
	f.lacks(p, "Print a letter")
	p.Form("/resume").Submit().Says("Can sign in.", "Suspension lifted", "by hugo")

	p = last(b.Get("/console/people/aino/letter")).Set("level", "medium").Submit()
	f.rejects(p, "method", "")
	p = last(p).Set("method", "passport").Submit().Says("The letter is ready", "aino")
	password := regexp.MustCompile(`Temporary password (\S+)`).FindStringSubmatch(p.Text)[1]
	_, err := f.Registry().Authenticate(t.Context(), registry.Attempt{Username: "aino", Password: password})
	if _, temporary := errors.AsType[*registry.ChangeRequired](err); !temporary {
		t.Errorf("signing in with the letter's password: got %v", err)
	}
	b.Get("/console/people/aino").Says("Letter not used yet", "Medium passport hugo")
	last(b.Get("/console/people/aino/link")).Set("level", "low").Set("method", "call").Submit().Says("sends no mail")
	f.lacks(b.Get("/console/people/hugo"), "Suspend", "Change details")
}

func TestEditKeepsInputAndAColleaguesChange(t *testing.T) {
	f := newFixture(t, "hugo")
	b := f.SignedIn("hugo")
	first, second := b.Get("/console/people/gina/edit"), b.Get("/console/people/gina/edit")
	if first.Has("family_name") {
		t.Error("the help desk is offered the name")
	}
	last(second).Set("phone", "555").Submit().Says("saved")
	p := last(first).Set("home_mail", "nonsense").Set("address", "1 Road").Submit()
	f.rejects(p, "home_mail", "nonsense")
	last(p).Set("home_mail", "g@home.example.com").Submit().Says("saved")
	if d := f.person("gina"); d.Phone != "555" || d.Address != "1 Road" || d.HomeMail != "g@home.example.com" {
		t.Errorf("got %+v", d.Details)
	}
}

func TestSecretaryAddsPeopleAfterTheSearchForDuplicates(t *testing.T) {
	f := newFixture(t, "sara")
	otto, b := f.guest("otto", "Otto", "Far", "hum"), f.SignedIn("sara")
	if p := b.Get("/console/people/otto"); p.Status != http.StatusNotFound {
		t.Errorf("someone of another unit: got %d", p.Status)
	}
	add := func(given, family string) *sitetest.Page {
		return last(b.Get("/console/new-person")).Set("given_name", given).Set("family_name", family).
			Set("birth_date", "1990-04-07").Set("unit", "phys").Submit()
	}
	f.rejects(add("Nea", ""), "family_name", "")
	add("Nea", "New").Says("has been added as", "there is no password")

	p := add("Otto", "Far").Says("Give this person the role: Otto Far", "Outside your units")
	f.lacks(p, "Humanities")
	last(p).Set("duplicate", otto.ID).Submit().Says("keeps their account")
	if roles := f.person("otto").Roles; len(roles) != 2 {
		t.Errorf("got %v", roles)
	}

	form := last(add("Gina", "Muller"))
	form.Set("duplicate", form.Choices["duplicate"][1])
	form.Set("given_name", "Otto").Set("family_name", "Far").Submit().Says("may be known already")
	form.Set("given_name", "Gina").Set("family_name", "Muller").Submit().Says("has been added as")
}

func TestSecretaryKeepsRolesAndGroups(t *testing.T) {
	f := newFixture(t, "sara")
	b := f.SignedIn("sara")
	task := func(path string) *sitetest.Form { return last(f.follow(b, b.Get("/console/people/gina"), path)) }
	f.rejects(task("/renew").Set("until", "2027-03-02").Submit(), "until", "2027-03-02")
	task("/renew").Set("until", "2027-12-31").Submit().Says("renewed")
	f.rejects(task("/change").Set("function", "head").Submit(), "function", "head")
	task("/change").Set("campus", "North").Submit().Says("North")
	task("/end").Set("until", "2027-06-30").Submit()
	task("/add-role").Set("unit", "sci").Submit().Says("Affiliate · Science")
	if role := f.person("gina").Roles[0]; role.Until != "2027-06-30" || role.Campus != "North" {
		t.Errorf("got %+v", role)
	}
	task("/check").Set("level", "high").Set("method", "passport").Submit().Says("High passport sara")
	task("/letter").Submit().Says("The letter is ready")
	task("/add-group").Set("name", "lab").Submit().Says("Counts").Form("/remove-grant").Submit().Says("No grants")

	p := last(b.Get("/console/groups/lab/add-member")).Set("person", "nobody").Submit()
	f.rejects(p, "person", "nobody")
	last(p).Set("person", "gina").Submit().Says("Gina Müller gina").Form("/remove-member").Submit().Says("Nobody found")
}

func TestOperatorKeepsAWholeRecord(t *testing.T) {
	f := newFixture(t, "olga")
	b := f.SignedIn("olga")
	task := func(path string) *sitetest.Form { return last(b.Get("/console/people/" + f.gina.ID + path)) }
	f.rejects(task("/rename").Set("username", "olga").Submit(), "username", "olga")
	task("/rename").Set("username", "gm").Submit().Says("Formerly gina")
	task("/attribute").Set("name", "eduPersonNickname").Set("values", "Gigi\r\nG").Submit().Says("eduPersonNickname", "Gigi")
	task("/attribute?name=eduPersonNickname").Set("values", "").Submit()
	f.rejects(task("/add-entitlement").Set("name", "no uri").Submit(), "name", "no uri")
	task("/add-entitlement").Set("name", "urn:x:y").Submit().Says("Entitlements urn:x:y")
	f.rejects(task("/add-duty").Set("duty", "operator").Set("unit", "sci").Submit(), "unit", "sci")
	task("/add-duty").Set("duty", "secretary").Set("unit", "sci").Submit()
	b.Get("/console/duties?q=muller").Says("Gina Müller gm Unit secretary Science")
	task("/add-account").Set("username", "gm2").Submit().Says("gm2 Further account")
	task("/remove-account?account=gm2").Submit().Says("account is removed")
	task("/check").Set("level", "low").Set("method", "call").Submit()
	task("/withdraw-checks").Submit().Says("No identity check")
	b.Get("/console/people/gm/history?q=renamed").Says("Renamed")
	export := b.Get("/console/people/gm").Form("/export").Submit().Says(`"username": "gm"`)
	if f.lacks(export, "Gigi"); !strings.Contains(export.Header.Get("Content-Disposition"), "gm.json") {
		t.Errorf("got %v", export.Header)
	}

	twin := f.guest("twin", "Gina", "Miller", "hum")
	task("/merge").Set("q", "gm").Submit().Says("same record")
	last(task("/merge").Set("q", "twin").Submit().Says("Miller Differs", "cannot be undone")).Submit().Says("now one person", "Humanities")
	if f.person(twin.ID).ID != f.gina.ID {
		t.Error("the duplicate is still there")
	}
	f.rejects(task("/erase").Set("username", "gn").Submit(), "username", "gn")
	task("/erase").Set("username", "gm").Submit().Says("is erased")
	if _, err := f.Registry().Person(t.Context(), root, f.gina.ID); !errors.Is(err, registry.ErrNotFound) {
		t.Errorf("got %v", err)
	}
}
