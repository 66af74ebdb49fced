package idp_test

import (
	"crypto/sha1"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pedell/idp/internal/keys"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// The tests in this file follow keys of docs/settings.md from the YAML to their effect.

// configured is a site on which aino is a member of staff in physics.
type configured struct {
	*sitetest.Site
	t *testing.T
}

func newConfigured(t *testing.T, yaml string) configured {
	t.Parallel()
	s := configured{sitetest.New(t, sitetest.MailSettings+yaml), t}
	s.Must(s.Registry().SetUnits(t.Context(), sitetest.Operator, registry.Unit{ID: "physics", Name: "Physics"}))
	s.AddPerson("aino", "staff")
	must(s.Registry().AddRole(t.Context(), sitetest.Operator, "aino", registry.Role{Kind: "faculty", Unit: "physics"}))
	return s
}

func (s configured) is(key string, got, want any) {
	s.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		s.t.Errorf("%s: got %v, want %v", key, got, want)
	}
}

func (s configured) refused(key string, err error, words string) {
	s.t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		s.t.Errorf("%s: got %v, want a refusal with %q", key, err, words)
	}
}

func (s configured) add(given, family string, role registry.Role) (*registry.Person, error) {
	return s.Registry().AddPerson(s.t.Context(), sitetest.Operator, registry.NewPerson{
		Details: registry.Details{GivenName: given, FamilyName: family}, Roles: []registry.Role{role},
	})
}

// upkeep lives through some days, and returns those, counted from 1, on which the upkeep did a thing.
func (s configured) upkeep(days int, did func(registry.Upkeep) int) (on []int) {
	for day := range days {
		s.Clock.Advance(24 * time.Hour)
		if did(must(s.Registry().Daily(s.t.Context(), sitetest.Operator))) > 0 {
			on = append(on, day+1)
		}
	}
	return on
}

func reminded(u registry.Upkeep) int { return u.Reminded }

func TestSettingsOfTheSite(t *testing.T) {
	s := newConfigured(t, `
log: {level: warn}
proxies: 10.0.0.0/24
audit: {retention: 3d}
statistics: {retention: 5d}
metadata: [{name: homes, file: homes.xml}]
home: {sources: homes, entity_id: "urn:example:door"}
keys: {wait: 3d}
contacts: {administrative: office@example.org}
organization: {color: "#aa0000", help: "https://help.example.org/stuck", language: fi, description: A small school,
  url: "https://www.example.org/school", privacy_url: "https://example.org/privacy", types: "urn:schac:homeOrganizationType:int:other"}
release: [{services: "*", attributes: schacHomeOrganizationType}]`)
	published := s.Browser().Get("/saml/metadata").Body
	for _, want := range []string{"A small school</mdui:Description>", "/school</md:OrganizationURL>", "/privacy</mdui:PrivacyStatementURL>", "mailto:office@example.org"} {
		s.is("our metadata has "+want, strings.Contains(published, want), true)
	}
	page := s.Browser().Get("/signin")
	s.is("organization.language", strings.Contains(page.Body, `<html lang="fi"`), true)
	s.is("organization.help", slices.Contains(page.Links, "https://help.example.org/stuck"), true)
	var styles string
	for _, link := range regexp.MustCompile(`rel="stylesheet" href="([^"]+)"`).FindAllStringSubmatch(page.Body, -1) {
		styles += s.Browser().Get(link[1]).Body
	}
	s.is("organization.color", strings.Contains(styles, "#aa0000"), true)
	s.is("home.entity_id", strings.Contains(s.Browser().Get("/saml/sp").Body, `entityID="urn:example:door"`), true)

	wiki := s.AddService(sitetest.Service{Name: "wiki"})
	trail := func() []registry.Entry {
		return must(s.Registry().Events(t.Context(), sitetest.Operator, registry.EventFilter{Service: wiki.EntityID()}, registry.Paging{})).Items
	}
	for from, want := range map[string]string{"10.0.0.7": "198.51.100.9", "10.0.1.7": "10.0.1.7"} {
		s.Clock.Advance(time.Second)
		b := s.Browser()
		b.Address = from
		b.Header.Set("X-Forwarded-For", "198.51.100.9")
		wiki.Request(sitetest.Request{}).Send(b).SignIn("aino")
		s.is("proxies", trail()[0].Address, want)
	}
	s.is("organization.types", wiki.SignIn(s.SignedIn("aino")).Attributes["schacHomeOrganizationType"], "[urn:schac:homeOrganizationType:int:other]")
	s.is("log.level", strings.Contains(s.Log(), "level=INFO"), false)

	s.PublishKey(registry.UseSigning)
	rollovers := must(s.Server.Site().Keys().Status(t.Context(), sitetest.Operator))
	s.is("keys.wait", rollovers[0].Due.Sub(s.Clock.Now()), 3*24*time.Hour)

	first, kept := s.Today(), map[string]int{}
	for range 8 {
		s.Clock.Advance(24 * time.Hour)
		must(s.Registry().Daily(t.Context(), sitetest.Operator))
		s.Must(s.Registry().Sweep(t.Context()))
		kept["audit"] += min(1, len(trail()))
		kept["statistics"] += min(1, must(s.Registry().Statistics(t.Context(), sitetest.Operator, registry.StatisticsFilter{From: first})).SignIns)
	}
	s.is("the further days of audit.retention and statistics.retention", kept, "map[audit:3 statistics:4]")
}

func TestWhoHearsAlerts(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	for yaml, want := range map[string]string{"": "technik@example.org", ", alerts: ops@example.org": "ops@example.org"} {
		site.Configure("contacts: {technical: technik@example.org}\nmail: {smtp: smtp://mail.invalid, from: it@example.org" + yaml + "}\n" +
			"feeds: {" + want[:3] + ": {role: staff, columns: {key: Key, family_name: Family}}}")
		must(site.Registry().FailRun(t.Context(), sitetest.Operator, want[:3], "", os.ErrNotExist))
		if to := site.OneMail().To; to != want {
			t.Errorf("the alert went to %s, not to %s", to, want)
		}
	}
}

func TestSettingsOfAccountsAndRoles(t *testing.T) {
	s := newConfigured(t, `
accounts: {username: "{family}-{given}", max_length: 10, mail: "{username}@example.org", retention: 4d}
roles:
  intern: {username: "i-{family}", mail: "{given}@interns.example.org", retention: 2d, longest: 10d, delegated: true}
  pupil: {renewal: {by: 03-02, window: 30d}, retention: 900d}
  friend: {limited: true}`)
	r, ctx, today := s.Registry(), t.Context(), s.Today()
	plain := must(s.add("Maximilian", "Berg", registry.Role{Kind: "staff", Until: today}))
	s.is("accounts.username, max_length and mail", []string{plain.Username, plain.Mail}, "[berg-maxim berg-maxim@example.org]")
	intern := must(s.add("Ida", "Holm", registry.Role{Kind: "intern", Until: today}))
	s.is("a role's username and mail", []string{intern.Username, intern.Mail}, "[i-holm ida@interns.example.org]")

	secretary := registry.Bearer(must(r.AddToken(ctx, sitetest.Operator, registry.Token{Name: "office", Duty: registry.DutySecretary})).Secret, netip.IPv6Loopback())
	other := must(s.add("Ola", "Lind", registry.Role{Kind: "staff", Unit: "physics"})).ID
	s.refused("longest", errOf(r.AddRole(ctx, secretary, other, registry.Role{Kind: "intern", Unit: "physics", Until: today.Add(10)})), string(today.Add(9)))
	s.is("delegated", errOf(r.AddRole(ctx, secretary, other, registry.Role{Kind: "intern", Unit: "physics", Until: today.Add(9)})), nil)
	s.is("not delegated", errors.Is(errOf(r.AddRole(ctx, secretary, other, registry.Role{Kind: "friend", Unit: "physics"})), registry.ErrForbidden), true)

	for name, c := range map[string]struct{ registered, lastDay registry.Date }{"Early": {"2027-01-30", "2027-03-01"}, "Timely": {"2027-01-31", "2028-03-01"}} {
		pupil := must(s.add("Pia", name, registry.Role{Kind: "pupil", From: "2026-09-01", Registered: c.registered}))
		s.is("renewal.window", must(r.Standing(ctx, sitetest.Operator, pupil.ID)).LastDay, c.lastDay)
	}

	friend := must(s.add("Fred", "Falk", registry.Role{Kind: "staff", Until: today})).ID
	must(r.AddRole(ctx, sitetest.Operator, friend, registry.Role{Kind: "friend"}))
	must(r.AddGrant(ctx, sitetest.Operator, friend, registry.Grant{Kind: registry.GrantEntitlement, Name: "urn:example:lab"}))
	s.is("before the role is left alone", must(r.Standing(ctx, sitetest.Operator, friend)).Entitlements, "[urn:example:lab]")

	s.is("a role's retention, and accounts.retention", s.upkeep(7, func(u registry.Upkeep) int { return u.Erased }), "[3 5]")
	s.is("limited", must(r.Standing(ctx, sitetest.Operator, friend)).Entitlements, "[]")
}

func TestSettingsOfPasswords(t *testing.T) {
	s := newConfigured(t, `
accounts: {password: {expiry: 10d, warning: 3d}}
roles: {student: {password: {allow_common: true, allow_same: true}}}`)
	s.AddPerson("bo", "student")
	for who, allowed := range map[string]bool{"aino": false, "bo": true} {
		session := must(s.Registry().Authenticate(t.Context(), registry.Attempt{Username: who, Password: sitetest.Password})).Token
		err := s.Registry().ChangePassword(t.Context(), registry.SignedIn(session, netip.IPv6Loopback()), sitetest.Password, sitetest.Password)
		s.is("allow_same for "+who, err == nil, allowed)
		s.is("allow_common for "+who, errOf(s.Registry().SetPassword(t.Context(), sitetest.Operator, who, "password1234")) == nil, allowed)
	}
	s.is("warning", s.upkeep(10, func(u registry.Upkeep) int { return u.Warned }), "[7]")
}

func TestSettingsOfGuests(t *testing.T) {
	s := newConfigured(t, `
guests: {hosts: [alum], longest: 12d, reminders: [9d, 2d], short_term: {prefix: kurs, longest: 3d, batch: 2, per_host: 3}}`)
	r, ctx, today := s.Registry(), t.Context(), s.Today()
	s.AddPerson("bo", "alum")
	invite := func(host string, until registry.Date) error {
		return errOf(r.AddGuest(ctx, sitetest.Operator, registry.NewGuest{
			GuestData: registry.GuestData{GivenName: "Gina", FamilyName: "Rossi", BirthDate: "1988-04-07", Mail: "gina@example.net"},
			Stay:      registry.Stay{Host: host, Unit: "physics", Contact: "it@example.org", Until: until},
		}))
	}
	s.refused("guests.hosts", invite("aino", today), "cannot host guests")
	s.refused("guests.longest", invite("bo", today.Add(12)), string(today.Add(11)))
	s.Must(invite("bo", today.Add(11)))

	batch := func(count int, until registry.Date) (*registry.Batch, error) {
		return r.AddBatch(ctx, sitetest.Operator, registry.NewBatch{Host: "bo", Unit: "physics", Count: count, Until: until})
	}
	s.refused("guests.short_term.longest", errOf(batch(1, today.Add(3))), string(today.Add(2)))
	s.refused("guests.short_term.batch", errOf(batch(3, today)), "2")
	s.is("guests.short_term.prefix", must(batch(2, today.Add(2))).Slips[0].Username[:4], "kurs")
	s.refused("guests.short_term.per_host", errOf(batch(2, today)), "3")
	must(batch(1, today))
	s.is("guests.reminders", s.upkeep(12, reminded), "[2 9]")
}

func TestSettingsOfDayGuests(t *testing.T) {
	s := newConfigured(t, `
sms: {mail: "{digits}@sms.example.org", subject: "To {number}"}
guests: {day: {countries: DE, prefix: wlan, entitlement: "urn:example:wifi", per_day: 2, per_address: 1, guesses: 1}}`)
	r, ctx := s.Registry(), t.Context()
	send := func(number string) (registry.DayTicket, string) {
		ticket := must(r.SendDayCode(ctx, sitetest.Operator, number, "")).Ticket
		s.Must(s.Server.Site().DeliverSMS(ctx))
		mail := s.OneMail()
		s.is("sms.subject", mail.Subject, "To "+number)
		return ticket, regexp.MustCompile(`\d{6}`).FindString(mail.Body)
	}
	ticket, code := send("+4915123456781")
	s.is("a wrong code", errOf(r.AddDayGuest(ctx, sitetest.Operator, ticket, code[:5]+string('0'+(code[5]+1)%10))) != nil, true)
	s.is("guests.day.guesses", errOf(r.AddDayGuest(ctx, sitetest.Operator, ticket, code)) != nil, true)
	ticket, code = send("+4915123456782")
	username := must(r.AddDayGuest(ctx, sitetest.Operator, ticket, code)).Username
	s.is("guests.day.prefix", username[:4], "wlan")
	s.is("guests.day.entitlement", must(r.Standing(ctx, sitetest.Operator, username)).Entitlements, "[urn:example:wifi]")
	s.refused("guests.day.per_day", errOf(r.SendDayCode(ctx, sitetest.Operator, "+4915123456783", "")), "today")

	s.Clock.Advance(24 * time.Hour)
	for i, number := range []string{"+4915123456781", "+4915123456782"} {
		_, _, err := r.RequestDayCode(ctx, number, "", netip.MustParseAddr("192.0.2.1"))
		s.is("guests.day.per_address", err == nil, i == 0)
	}
}

func TestSettingsOfRequests(t *testing.T) {
	s := newConfigured(t, "requests: {remind: 2d, lapse: 9d}\nroles: {visitor: {requestable: true}}")
	asked := must(s.Registry().RequestRole(t.Context(), sitetest.Operator, "aino", registry.RoleWish{
		Details: registry.Details{GivenName: "Ugo", FamilyName: "Rossi", BirthDate: "1985-06-07"},
		Role:    registry.Role{Kind: "visitor", Unit: "physics", Until: s.Today().Add(100)},
	}))
	s.is("the last day", asked.Lapses, s.Today().Add(9))
	s.is("requests.remind", s.upkeep(3, reminded), "[2]")
	s.is("requests.lapse, after three days", s.upkeep(8, func(u registry.Upkeep) int { return u.Lapsed }), "[7]")
}

func TestSettingsOfTheVHO(t *testing.T) {
	s := newConfigured(t, "vho: {reminders: [5d, 1d]}")
	r, ctx := s.Registry(), t.Context()
	must(r.AddCommunity(ctx, sitetest.Operator, registry.Community{ID: "music", Name: "Music"}))
	must(r.AddInstitution(ctx, sitetest.Operator, "music", registry.Institution{Identity: registry.Identity{Name: "Bonn"}}))
	must(r.AddMember(ctx, sitetest.Operator, "music", registry.NewMember{
		NewAccount: registry.NewAccount{Username: "aino"}, Institution: "bonn", Until: s.Today().Add(8),
	}))
	s.is("vho.reminders", s.upkeep(8, reminded), "[3 7]")
}

func TestSHA1ForEveryService(t *testing.T) {
	s := newConfigured(t, "")
	old := s.AddService(sitetest.Service{Name: "old", SignsRequests: true})
	for yaml, accepted := range map[string]bool{"": false, "saml: {allow_sha1: true}": true} {
		s.Configure(yaml)
		page := old.Request(sitetest.Request{Algorithm: "http://www.w3.org/2000/09/xmldsig#rsa-sha1"}).Send(s.Browser())
		s.is("saml.allow_sha1", page.Has("password"), accepted)
	}
}

func TestWhichDutiesNeedASecondFactor(t *testing.T) {
	s := newConfigured(t, "mfa: {duties: [helpdesk]}")
	for duty, admitted := range map[string]bool{"helpdesk": false, "auditor": true} {
		s.AddPerson(duty, "staff")
		must(s.Registry().AddGrant(t.Context(), sitetest.Operator, duty, registry.Grant{Kind: registry.GrantDuty, Name: duty}))
		page := s.Browser().Get("/console").SignIn(duty)
		s.is("mfa.duties, for the "+duty, page.Status == 200 && strings.HasPrefix(page.URL.Path, "/console"), admitted)
	}
}

func TestTheScopeIsInAllThatNamesTheSite(t *testing.T) {
	s := newConfigured(t, `
scope: campus.example
release: [{services: "*", attributes: [eduPersonPrincipalName, eduPersonScopedAffiliation, schacHomeOrganization, pairwise-id, subject-id]}]`)
	s.is("our metadata", strings.Contains(s.Browser().Get("/saml/metadata").Body, ">campus.example</shibmd:Scope>"), true)
	got := s.AddService(sitetest.Service{Name: "wiki"}).SignIn(s.SignedIn("aino@campus.example")).Attributes
	s.is("schacHomeOrganization", got["schacHomeOrganization"], "[campus.example]")
	for _, name := range []string{"eduPersonPrincipalName", "eduPersonScopedAffiliation", "pairwise-id", "subject-id"} {
		_, scope, _ := strings.Cut(got[name][0], "@")
		s.is(name, scope, "campus.example")
	}
}

func TestTheSiteKeyIsTheOneThatTheSettingsGive(t *testing.T) {
	s := newConfigured(t, "")
	leftOpen := s.AddService(sitetest.Service{Name: "wiki"}).Request(sitetest.Request{}).Send(s.Browser())
	old := must(os.ReadFile(s.Dir + "/keys/site.key"))
	s.WriteFile("keys/site.key", []byte(keys.NewSiteKey().Encode()))
	s.Configure(fmt.Sprintf("keys: {site: %q}", old))
	s.is("a page that was sealed with keys.site", leftOpen.Reload().Has("password"), true)
}

func TestAServiceThatWasAddedFromAnAddressIsNotRefreshed(t *testing.T) {
	s := newConfigured(t, "")
	wiki := s.NewService(sitetest.Service{Name: "wiki"})
	var downloads atomic.Int32
	host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		downloads.Add(1)
		_, _ = w.Write(wiki.Metadata()) // the sign-in fails without it
	}))
	defer host.Close()
	_, _, err := s.Server.Site().Services().Add(t.Context(), sitetest.Operator, host.URL)
	s.Must(err)
	s.Clock.Advance(48 * time.Hour)
	s.Must(s.Server.Site().RunDue(t.Context()))
	s.Configure("")
	s.is("a sign-in", wiki.SignIn(s.SignedIn("aino")).Status, "Success")
	s.is("downloads", downloads.Load(), 1)
}

func TestIdentifiersComputedFromAnAttributeOfOnesOwnKeepItsSpelling(t *testing.T) {
	const salt = "an example of a salt"
	s := newConfigured(t, `
attributes: {oldName: {saml_name: "urn:example:old-name"}}
feeds: {hr: {file: hr.csv, role: staff, columns: {key: Key, family_name: Family, username: Login}, attributes: {oldName: Login}}}
identifiers: {compute: shibboleth, source: oldName, encoding: base64, salt: `+salt+`}`)
	s.WriteFile("hr.csv", []byte("Key,Family,Login\n1,Smith,JSmith\n"))
	must(s.Server.Site().Feeds().Run(t.Context(), sitetest.Operator, "hr", nil, registry.RunOptions{}))
	wiki := s.AddService(sitetest.Service{Name: "wiki"}).EntityID()
	want := sha1.Sum([]byte(wiki + "!JSmith!" + salt))
	s.is("the NameID", must(s.Registry().Profile(t.Context(), sitetest.Operator, "jsmith", wiki)).Facts.Persistent, base64.StdEncoding.EncodeToString(want[:]))
}

func TestTheUpkeepRunsAtFiveInTheSitesZone(t *testing.T) {
	s := newConfigured(t, "time_zone: Europe/Helsinki\naccounts: {retention: 1d}") // where it is 11:00
	leaver := must(s.add("Lea", "Lind", registry.Role{Kind: "staff", From: s.Today().Add(-9), Until: s.Today().Add(-5)}))
	erasedAfter := func(pause time.Duration) bool {
		s.Clock.Advance(pause)
		s.Must(s.Server.Site().RunDue(t.Context()))
		return errors.Is(errOf(s.Registry().Person(t.Context(), sitetest.Operator, leaver.ID)), registry.ErrNotFound)
	}
	s.is("at 04:59 and at 05:00", []bool{erasedAfter(18*time.Hour - time.Minute), erasedAfter(time.Minute)}, "[false true]")
}
