package idp_test

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/settings"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
	"pedell/registry/feed"
)

// A year is a site of docs/examples, whose files change as its clock advances.
type year struct {
	*sitetest.Site
	t       *testing.T
	example string
	portal  *sitetest.Service
	// These are by a person's id. A password is set once, and identifiers are those first received.
	passwords, identifiers map[string]string
}

// wants has the values of attributes, sorted and with spaces between. Affiliations lack their scope.
type wants map[string]string

const (
	affiliation  = "eduPersonScopedAffiliation"
	libraryTerms = "urn:mace:dir:entitlement:common-lib-terms"
	principal    = "eduPersonPrincipalName"
)

// openExample imports an example's units, and runs its feeds in the order given.
func openExample(t *testing.T, name string, feeds ...string) *year {
	y := &year{Site: sitetest.New(t, ""), t: t, passwords: map[string]string{}, identifiers: map[string]string{}}
	y.Must(os.Remove(filepath.Join(y.Dir, settings.FileName)))
	y.example = filepath.Join("..", "docs", "examples", name)
	y.Must(os.CopyFS(y.Dir, os.DirFS(y.example)))
	_, err := settings.Load(y.Dir)
	y.Must(err)
	// The test says when a feed runs.
	y.WriteFile(settings.FileName, regexp.MustCompile(`schedule: "[^"]*",?`).ReplaceAll([]byte(y.read(settings.FileName)), nil))
	y.Configure("")

	units, err := feed.ReadUnits([]byte(y.read("units.csv")))
	y.Must(err)
	y.Must(y.Registry().SetUnits(t.Context(), sitetest.Operator, units...))
	for _, name := range feeds {
		y.run(name)
	}
	y.portal = y.AddService(sitetest.Service{Name: "portal"})
	return y
}

func (y *year) read(name string) string {
	data, err := os.ReadFile(filepath.Join(y.Dir, name))
	y.Must(err)
	return string(data)
}

// on advances the clock to a minute after the midnight that begins a day in the site's zone.
func (y *year) on(day, event string) {
	y.t.Helper()
	y.t.Log(day, event)
	midnight, err := time.ParseInLocation(time.DateOnly, day, y.Registry().Zone)
	y.Must(err)
	y.Clock.Advance(midnight.Sub(y.Clock.Now()) + time.Minute)
}

func (y *year) run(name string) {
	y.t.Helper()
	run, err := y.Server.Site().Feeds().Run(y.t.Context(), sitetest.Operator, name, nil, registry.RunOptions{})
	y.Must(err)
	if run.State != registry.RunDone || run.BadRows > 0 || run.Counts[registry.ChangeWaiting] > 0 {
		y.t.Fatalf("the run of %s: %+v", name, run)
	}
}

// rewrite changes a feed's file and runs it.
func (y *year) rewrite(name string, change func(string) string) {
	y.t.Helper()
	file := name + ".csv"
	if name == "lsf" {
		file = name + ".xml"
	}
	before := y.read(file)
	after := change(before)
	if after == before {
		y.t.Fatalf("the change leaves %s as it is", file)
	}
	y.WriteFile(file, []byte(after))
	y.run(name)
}

func (y *year) add(name, row string) {
	y.t.Helper()
	y.rewrite(name, func(text string) string { return text + row + "\n" })
}

func (y *year) edit(name, from, to string) {
	y.t.Helper()
	y.rewrite(name, func(text string) string { return strings.Replace(text, from, to, 1) })
}

func (y *year) drop(name, key string) {
	y.t.Helper()
	y.rewrite(name, func(text string) string { return regexp.MustCompile(`(?m)^`+key+`;.*\n`).ReplaceAllString(text, "") })
}

func (y *year) rename(username string) {
	y.t.Helper()
	_, err := y.Registry().Rename(y.t.Context(), sitetest.Operator, username, "")
	y.Must(err)
}

func (y *year) id(username string) string {
	y.t.Helper()
	p, err := y.Registry().Person(y.t.Context(), sitetest.Operator, username)
	y.Must(err)
	return p.ID
}

func (y *year) signIn(request *sitetest.Message, username string) *sitetest.Page {
	y.t.Helper()
	id := y.id(username)
	if y.passwords[id] == "" {
		y.passwords[id] = sitetest.Password
		_, err := y.Registry().SetPassword(y.t.Context(), sitetest.Operator, id, sitetest.Password)
		y.Must(err)
	}
	browser := y.Browser()
	browser.Header.Set("Accept-Language", "en")
	return request.Send(browser).Form("password").Set("username", username).Set("password", y.passwords[id]).Submit()
}

// actor signs in someone who has had no password so far.
func (y *year) actor(username string) registry.Actor {
	y.t.Helper()
	_, err := y.Registry().SetPassword(y.t.Context(), sitetest.Operator, username, sitetest.Password)
	y.Must(err)
	attempt := registry.Attempt{Username: username, Password: sitetest.Password}
	admission, err := y.Registry().Authenticate(y.t.Context(), attempt)
	y.Must(err)
	return registry.SignedIn(admission.Token, attempt.Address)
}

func (y *year) changesExpiredPassword(username string) {
	y.t.Helper()
	id := y.id(username)
	attempt := registry.Attempt{Username: username, Password: y.passwords[id]}
	_, err := y.Registry().Authenticate(y.t.Context(), attempt)
	change, ok := errors.AsType[*registry.ChangeRequired](err)
	if !ok {
		y.t.Fatalf("signing in gave %v, and no demand for a new password", err)
	}
	y.passwords[id] += "-again"
	_, err = y.Registry().UseLink(y.t.Context(), change.Token, y.passwords[id], attempt.Address)
	y.Must(err)
}

// sees signs in to the portal, which must receive these values and the identifiers that it always has.
func (y *year) sees(username string, want wants) {
	y.t.Helper()
	request := y.portal.Request(sitetest.Request{})
	page := y.signIn(request, username)
	if page.Has("decision") {
		page = page.Accept()
	}
	received := request.Receive(page).Attributes
	for name, values := range want {
		got := strings.Join(slices.Sorted(slices.Values(received[name])), " ")
		if name == affiliation {
			got = regexp.MustCompile(`@\S+`).ReplaceAllString(got, "")
		}
		if got != values {
			y.t.Errorf("%s has the %s %q, want %q", username, name, got, values)
		}
	}
	identifiers, id := slices.Concat(received["subject-id"], received["pairwise-id"]), y.id(username)
	if y.identifiers[id] == "" {
		y.identifiers[id] = strings.Join(identifiers, " ")
	}
	if len(identifiers) != 2 || strings.Join(identifiers, " ") != y.identifiers[id] {
		y.t.Errorf("%s has the identifiers %v, and first had %s", username, identifiers, y.identifiers[id])
	}
}

func (y *year) lockedOut(username string) {
	y.t.Helper()
	y.signIn(y.portal.Request(sitetest.Request{}), username).Notice(web.Inactive)
}

// hasPeople shows that nobody was entered twice.
func (y *year) hasPeople(want int) {
	y.t.Helper()
	page, err := y.Registry().People(y.t.Context(), sitetest.Operator, registry.PeopleFilter{}, registry.Paging{})
	y.Must(err)
	if len(page.Items) != want {
		y.t.Errorf("got %d people, want %d", len(page.Items), want)
	}
}
