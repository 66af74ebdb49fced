package targets_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/elimity-com/scim"

	"pedell/attributes"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/targets"
	"pedell/registry"
)

func (s appSite) edit(who string, change func(*registry.Details)) {
	s.t.Helper()
	_, err := s.Registry().ChangePerson(s.t.Context(), sitetest.Operator, who, change)
	s.Must(err)
}

func TestSCIMFollowsAPersonsLife(t *testing.T) {
	for name, refuse := range map[string]map[string]int{"PATCH": nil, "PUT": {http.MethodPatch: http.StatusNotImplemented}} {
		t.Run(name, func(t *testing.T) {
			app := newSCIMService(t)
			app.refuse = refuse
			s := newAppSite(t, "chat", app)
			aino := s.AddPerson("aino", "staff")
			s.edit("aino", func(d *registry.Details) { d.Phone = "+358 9 123" })
			s.join("aino", "library")
			s.settles()
			matches(t, app.show(app.users, "aino"), `^r001 {"active":true,"displayName":"Aino Mäkelä","emails":\[{"primary":true,"type":"work",`+
				`"value":"aino.makela@mail.example.org"}\],"externalId":"pedell:`+aino.ID+`","name":{"familyName":"Mäkelä","givenName":"Aino"},`+
				`"phoneNumbers":\[{"primary":true,"type":"work","value":"\+358 9 123"}\],"userName":"aino"}$`)
			matches(t, app.show(app.groups, "library"), `"externalId":"pedell:library","members":\[{"value":"r001"}\]`)
			alike(t, app.takeWrites(), "POST POST")

			app.locked(func() { app.users.all["r001"]["nickName"] = "the app's own" })
			s.edit("aino", func(d *registry.Details) {
				d.FamilyName, d.Phone, d.Attributes = awkwardName, "", map[attributes.Name][]string{"employeeNumber": {"007"}}
			})
			_, err := s.Registry().Rename(t.Context(), sitetest.Operator, "aino", "aino.m")
			s.Must(err)
			s.AddPerson("eero", "staff")
			s.join("eero", "library")
			s.settles()
			matches(t, app.show(app.users, "aino.m"), `^r001 .*"nickName":"the app's own","urn:.*:enterprise:2.0:User":{"employeeNumber":"007"}`)
			app.locked(func() { alike(t, app.users.all["r001"]["name"].(map[string]any)["familyName"], any(awkwardName)) })
			matches(t, app.show(app.groups, "library"), `"members":.*(r001.*r002|r002.*r001)`)

			_, err = s.Registry().Suspend(t.Context(), sitetest.Operator, aino.ID)
			s.Must(err)
			s.settles()
			matches(t, app.show(app.users, "aino.m"), `^r001 {"active":false`)
			matches(t, app.show(app.groups, "library"), `"members":\[{"value":"r002"}\]`)
			alike(t, s.sync(true).Changes, nil)

			s.Must(s.Registry().Erase(t.Context(), sitetest.Operator, aino.ID))
			s.Must(s.Registry().RemoveGroup(t.Context(), sitetest.Operator, "library"))
			s.settles()
			alike(t, app.show(app.users, "aino.m")+app.show(app.groups, "library"), " null null")
		})
	}
}

func TestSCIMLeavesOthersAccountsAlone(t *testing.T) {
	app := newSCIMService(t)
	app.users.all["local"] = scim.ResourceAttributes{"userName": "aino"}
	app.users.all["other"] = scim.ResourceAttributes{"userName": "eero", "externalId": "hr:17"}
	app.groups.all["theirs"] = scim.ResourceAttributes{"displayName": "library"}
	s := newAppSite(t, "chat", app)
	for _, username := range []string{"aino", "eero", "ida"} {
		s.AddPerson(username, "staff")
	}
	app.locked(func() { app.ignoreFilters = true })
	matches(t, s.trouble(), "^down: .*ignores a filter")
	alike(t, app.takeWrites(), "")
	app.locked(func() {
		app.ignoreFilters, app.refuse = false, map[string]int{http.MethodPost: http.StatusTooManyRequests}
	})
	if pause, ok := errors.AsType[*targets.Pause](s.deliver()); !ok || pause.For != 2*time.Minute {
		t.Errorf("429 gives the pause %v", pause)
	}
	app.locked(func() { app.refuse = nil })
	trouble := s.trouble()
	matches(t, trouble, "set aside: .*set adopt")
	matches(t, trouble, "set aside: .*not Pedell's")
	matches(t, app.show(app.users, "ida"), `"active":true`)
	alike(t, app.show(app.users, "aino"), `local {"userName":"aino"}`)

	s.with("adopt: true")
	s.join("aino", "library")
	s.sync(false)
	matches(t, app.show(app.groups, "library"), `^theirs .*"externalId":"pedell:library"`)
	matches(t, app.show(app.users, "aino"), `^local {"active":true.*"externalId":"pedell:`)
	alike(t, app.show(app.users, "eero"), `other {"externalId":"hr:17","userName":"eero"}`)

	// A new name that is taken does not keep a leaver's account open.
	app.locked(func() { app.users.all["taken"] = scim.ResourceAttributes{"userName": "ida.m"} })
	_, err := s.Registry().Rename(t.Context(), sitetest.Operator, "ida", "ida.m")
	s.Must(err)
	_, err = s.Registry().Suspend(t.Context(), sitetest.Operator, "ida.m")
	s.Must(errors.Join(err, s.deliver()))
	matches(t, app.show(app.users, "ida"), `"active":false`)
}

func TestSCIMSyncMendsDriftAcrossPages(t *testing.T) {
	app := newSCIMService(t)
	s := newAppSite(t, "chat", app)
	s.with("user_name: mail")
	const students = 105 // more than a call takes of members, and three of this service's pages
	var rows []string
	for i := range students {
		name := strings.Repeat(string(rune('a'+i%26)), 4) + strings.Repeat(string(rune('a'+i/26)), 4)
		rows = append(rows, fmt.Sprintf("%d,G%s,F%[2]s", i, name))
	}
	s.enrol(rows...)
	_, err := s.Registry().SetGroup(t.Context(), sitetest.Operator, registry.Group{Name: "library", Rule: `"student" in roles`})
	s.Must(err)
	s.settles()
	members := func() int { return strings.Count(app.show(app.groups, "library"), `"value"`) }
	alike(t, members(), students)
	matches(t, app.show(app.users, "gaaaaaaaa.faaaaaaaa@example.org"), `"active":true`)

	app.locked(func() {
		app.users.all["r104"]["displayName"] = "Changed there"
		delete(app.users.all, "r050")
		app.users.all["stray"] = scim.ResourceAttributes{"userName": "stray", "externalId": "pedell:unknown"}
		app.users.all["theirs"] = scim.ResourceAttributes{"userName": "admin"}
		app.groups.all["r001"]["members"] = []any{map[string]any{"value": "theirs"}}
	})
	app.takeWrites()
	report := s.sync(true)
	alike(t, []int{report.Added, report.Updated, report.Removed}, []int{1, 2, 1})
	matches(t, fmt.Sprint(report.Changes), `\[displayName\].*\[members\]`)
	alike(t, app.takeWrites(), "")

	s.sync(false)
	alike(t, members(), students)
	alike(t, app.show(app.users, "stray")+app.show(app.users, "admin"), ` nulltheirs {"userName":"admin"}`)
	alike(t, s.sync(true).Changes, nil)
}

func TestAGuestsNameClaimsNoAccount(t *testing.T) {
	app := newSCIMService(t)
	s := newAppSite(t, "chat", app)
	s.with("adopt: true")
	s.AddPerson("hanna", "staff")
	guest, err := s.Registry().AddGuest(t.Context(), registry.SignedIn(registry.SessionToken(s.SignedIn("hanna").Cookie("session")), netip.Addr{}), registry.NewGuest{
		GuestData: registry.GuestData{GivenName: "Chat", FamilyName: "Admin", BirthDate: "1990-01-01", Mail: "someone@example.net"},
		Stay:      registry.Stay{Contact: "lab@example.org", Until: s.Today().Add(9)},
	})
	s.Must(err)
	app.locked(func() { app.users.all["local"] = scim.ResourceAttributes{"userName": guest.Username} })
	matches(t, s.trouble(), "set aside: .*not Pedell's")
	alike(t, app.show(app.users, guest.Username), `local {"userName":"`+guest.Username+`"}`)
}

// The service drops what is not in SCIM's schemas, so each value that it shows had a real place.
func TestSCIMsUsualPlacesUnderAPrefixOfTheSites(t *testing.T) {
	app := newSCIMService(t)
	s := newAppSite(t, "chat", app)
	s.recipe = strings.Replace(s.recipe, "attributes: [", "attributes: [cn, schacPersonalTitle, title, preferredLanguage, eduPersonNickname, "+
		"mobile, eduPersonEntitlement, eduPersonAffiliation, eduPersonPrimaryAffiliation, ou, o, mailLocalAddress, ", 1)
	own := []string{`external_id_prefix: "north:"`, `paths: {mailLocalAddress: "emails[other]"}`}
	s.with(own...)
	aino := s.AddPerson("aino", "staff")
	s.edit("aino", func(d *registry.Details) {
		d.Title, d.Language, d.Mobile, d.MailAliases = "Dr", "fi", "+358401234567", []string{"a@example.net", "b@example.net"}
		d.Attributes = map[attributes.Name][]string{"title": {"Dean"}, "eduPersonNickname": {"Ai"}, "ou": {"Physics"}, attributes.Entitlement: {"urn:x:lab"}}
	})
	s.settles()
	for _, want := range []string{
		`"externalId":"north:` + aino.ID, `"formatted":"Aino Mäkelä"`, `"honorificPrefix":"Dr"`, `"title":"Dean"`, `"preferredLanguage":"fi"`,
		`"nickName":"Ai"`, `"phoneNumbers":\[[^]]*"type":"mobile"`, `"entitlements":\[{"value":"urn:x:lab"`, `"roles":\[[^]]*"staff"`,
		`"userType":"staff"`, `"department":"Physics"`, `"organization":"\w`,
	} {
		matches(t, app.show(app.users, "aino"), want)
	}
	matches(t, app.show(app.users, "aino"), `"type":"other","value":"a@example.net".*"type":"other","value":"b@example.net"`)

	s.recipe = strings.Replace(s.recipe, "eduPersonNickname, ", "", 1)
	s.with(own...)
	s.sync(false)
	matches(t, app.show(app.users, "aino"), `"nickName":"Ai"`) // what is no longer sent stays
	s.with(own[1])                                             // and so the usual prefix
	app.takeWrites()
	s.Must(s.Registry().Erase(t.Context(), sitetest.Operator, "aino"))
	s.sync(false)
	alike(t, app.takeWrites(), "")
}

func TestAProbeSignsInAndWritesNothing(t *testing.T) {
	app := newSCIMService(t)
	s := newAppSite(t, "chat", app)
	s.AddPerson("aino", "staff")
	matches(t, fmt.Sprint(s.Server.Site().ProbeTargets(t.Context())), "can be opened")
	s.WriteFile("chat.secret", []byte("wrong"))
	s.with()
	matches(t, fmt.Sprint(s.Server.Site().ProbeTargets(t.Context())), "401 Unauthorized")
	alike(t, app.takeWrites(), "")
}

func TestWhatASCIMServicesStatusMeans(t *testing.T) {
	app := newSCIMService(t)
	s := newAppSite(t, "chat", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if username, password, _ := r.BasicAuth(); username == "pedell" {
			r.Header.Set("Authorization", "Bearer "+password)
		}
		app.ServeHTTP(w, r)
	}))
	s.recipe = strings.Replace(s.recipe, "token_file:", "password_file:", 1)
	s.with("username: pedell")
	s.AddPerson("aino", "staff")
	for _, c := range []struct {
		outcome  string
		statuses []int
	}{{"down", []int{307, 401, 408, 502, 504}}, {"later", []int{403, 500}}, {"set aside", []int{400, 404, 405, 410}}} {
		for _, status := range c.statuses {
			app.locked(func() { app.refuse = map[string]int{http.MethodPost: status} })
			s.Must(s.Registry().RetryTarget(t.Context(), sitetest.Operator, "chat"))
			matches(t, s.trouble(), fmt.Sprintf("^%s: .*answers %d", c.outcome, status))
		}
	}
}
