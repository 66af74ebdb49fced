package idp_test

import (
	"strings"
	"testing"
	"time"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func statementOf(t *testing.T, site *sitetest.Site, federation string) *idp.PracticeStatement {
	t.Helper()
	s, err := site.Server.Site().Practice(t.Context(), sitetest.Operator, idp.PracticeOptions{Federation: federation})
	site.Must(err)
	return s
}

func states(t *testing.T, s *idp.PracticeStatement, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(string(s.Markdown()), text) {
			t.Errorf("the statement does not say %q", text)
		}
	}
	if t.Failed() {
		t.Fatalf("%s", s.Markdown())
	}
}

func finds(t *testing.T, s *idp.PracticeStatement, want map[string]string) {
	t.Helper()
	got := map[string]string{}
	for _, f := range s.Findings {
		got[f.ID] = string(f.Result) + ": " + f.Found
	}
	for id, start := range want {
		if !strings.HasPrefix(got[id], start) {
			t.Errorf("%s: %q, want %q", id, got[id], start)
		}
	}
}

func TestTheStatementFollowsTheSiteAndKeepsItsSecrets(t *testing.T) {
	site := busySite(t)
	states(t, statementOf(t, site, ""),
		"- **Runs:** every 5 minutes", "- **Last complete run:** 2027-03-01", "| student | student, member | none | 1 | by hand |",
		"| Not checked | 1 |", "| Low | 1 |", "| Everybody | 12 |", "| mail | 1 | 50% | entered in the registry | 1 |", "| sn | 2 | 100% | source hr | 0 |",
		"| schacUserStatus | 2 | 100% | the account's state | 0 |",
		"### app\n", "- **Attributes:** mail\n", "| The partner service (https://partner.example.com/sp) | partners | eduPersonScopedAffiliation, mail | 0 |",
		"services or attributes are missing")
	page, err := statementOf(t, site, "").HTML()
	site.Must(err)
	page = append(page, statementOf(t, site, "").Markdown()...)
	for _, secret := range []string{"aino", "Mäkelä", "Berg", "127.0.0.1", "whsec", "hr.csv", "missing.pem", site.Dir} {
		if strings.Contains(string(page), secret) {
			t.Errorf("the statement gives %q away", secret)
		}
	}
	site.Must(errOf(site.Registry().Suspend(t.Context(), sitetest.Operator, "aino")))
	site.Clock.Advance(48 * time.Hour)
	later := statementOf(t, site, "")
	states(t, later, "- **People who can sign in:** 1\n", "- **Suspended:** 1\n")
	finds(t, later, map[string]string{"fresh-sources": "advice: hr has not completed a run since 2027-03-01"})
}

func TestTheStatementIsInEnglishAndTriesRealPeople(t *testing.T) {
	s := newConfigured(t, `organization: {language: fi}
release: [{services: "*", when: 'username == "aino"', attributes: uid}]`)
	s.AddService(sitetest.Service{Name: "wiki"})
	states(t, statementOf(t, s.Site, ""), "# Identity management practice statement", "| local | eduPersonScopedAffiliation, uid |")
}

func errOf[T any](_ T, err error) error { return err }

func TestGapsOpenAndClose(t *testing.T) {
	site := sitetest.New(t, "")
	finds(t, statementOf(t, site, "haka"), map[string]string{"haka-attributes": "unchecked", "federation-metadata": "gap: no metadata source"})

	site.AddPerson("aino", "student")
	partner := site.NewService(sitetest.Service{Name: "partner", AttributeSets: []sitetest.AttributeSet{{Optional: []string{"mail", "title"}}}})
	site.WriteFile("partner.xml", partner.Metadata())
	for federation, c := range map[string]struct {
		wrong, right  string
		before, after map[string]string
	}{
		"haka": {
			"accounts: {quarantine: 400d}\nrelease: [{source: haka, attributes: [sn], consent: never}]",
			"organization: {types: 'urn:schac:homeOrganizationType:fi:university'}\nrelease: [{source: haka, attributes: requested}]",
			map[string]string{
				"haka-attributes": "gap: schacHomeOrganizationType is missing for 1 of 1", "haka-reassignment": "gap", "haka-type": "advice",
				"haka-release": "advice", "haka-consent": "advice", "federation-metadata": "gap: haka is not verified", "haka-refresh": "unchecked",
			},
			map[string]string{"haka-attributes": "met", "haka-reassignment": "met", "haka-type": "met", "haka-release": "met", "haka-consent": "met"},
		},
		"dfn": {
			"saml: {allow_sha1: true, attribute_queries: false}\nroles: {alum: {entitlements: 'urn:mace:dir:entitlement:common-lib-terms'}}",
			"sirtfi: 2\ncontacts: {security: cert@example.org}\nrelease: [{source: dfn, attributes: [eduPersonAssurance]}]",
			map[string]string{"dfn-assurance": "gap", "dfn-queries": "advice", "metadata-sha1": "advice", "sirtfi": "advice", "library-terms": "advice: it also comes with alum"},
			map[string]string{"dfn-assurance": "met", "metadata-sha1": "met", "sirtfi": "met", "dfn-key-size": "met", "endless-roles": "advice"},
		},
		"idem": {
			"accounts: {quarantine: 800d}",
			"release: [{source: idem, attributes: [eduPersonTargetedID]}]",
			map[string]string{"idem-test": "gap", "idem-no-reassignment": "advice", "idem-tls": "unchecked"},
			map[string]string{"idem-test": "met", "idem-no-reassignment": "met", "categories": "met"},
		},
	} {
		source := "metadata: [{name: " + federation + ", file: partner.xml}]\n"
		site.Configure(source + c.wrong)
		finds(t, statementOf(t, site, ""), c.before)
		site.Configure(source + c.right)
		finds(t, statementOf(t, site, ""), c.after)
	}
	site.Clock.Advance(10 * 366 * 24 * time.Hour)
	finds(t, statementOf(t, site, "dfn"), map[string]string{"dfn-certificates": "gap: the "})
}

func TestReportsInTheConsole(t *testing.T) {
	site := sitetest.New(t, "mfa: {duties: []}")
	site.AddPerson("olga", "staff")
	site.Must(errOf(site.Registry().AddGrant(t.Context(), sitetest.Operator, "olga", registry.Grant{Kind: registry.GrantDuty, Name: string(registry.DutyAuditor)})))
	wiki, b := site.AddService(sitetest.Service{Name: "wiki"}), site.SignedIn("olga")
	b.Get("/console/reports").Says("Nobody signed in")
	for range 3 {
		wiki.SignIn(b)
	}
	app := site.AddClient(registry.Client{ID: "app"})
	app.SignIn(b, nil)

	page := b.Get("/console/reports").Says("4 sign-ins to services", "The wiki service", "SAML 3 75.0%", "OpenID Connect 1 25.0%")
	for _, want := range []string{`y="25%" width="2.667%" height="75%"><title>1 Mar 2027, SAML: 3<`, `y="0%" width="2.667%" height="25%"`, "The busiest was 1 Mar 2027, with 4"} {
		if !strings.Contains(page.Body, want) {
			t.Errorf("the chart lacks %s", want)
		}
	}
	b.Get("/console/reports?q=app").Says("1 sign-in to app")
	b.Get("/console/reports?from=2020-01-01").Says("at most 731 days")
	b.Get("/console/reports/practice?federation=idem").Says("The rules of IDEM", "auditor: 1", "Sign-ins in those days 4")
	if file := b.Get("/console/reports/practice/download?format=md"); !strings.Contains(file.Body, "## 4. Roles") ||
		file.Header.Get("Content-Disposition") != "attachment; filename=practice-statement-2027-03-01.md" {
		t.Errorf("%v\n%.200s", file.Header, file.Body)
	}
}
