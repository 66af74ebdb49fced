package idp_test

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pedell/attributes"
	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// unusual are settings that each change a sentence, with what the statement then says.
var unusual = map[string][]string{
	`time_zone: Europe/Rome`:                                {"**Time zone:** Europe/Rome"},
	`sirtfi: 1`:                                             {"**Sirtfi:** version 1\n"},
	`contacts: {security: cert@example.org}`:                {"**Security contact:** cert@example.org"},
	`session: {idle: 20m, lifetime: 3h}`:                    {"after 20 minutes without use, and at the latest after 3 hours"},
	`audit: {retention: 0}`:                                 {"is kept until the person is erased"},
	`statistics: {retention: 10d}`:                          {"only from 2027-02-20, since earlier counts"},
	`fticks: {federation: TEST}`:                            {"a pseudonym (F-Ticks)"},
	`oidc: {offline_lifetime: 40d}`:                         {"while the person can sign in, for at most 40 days"},
	`saml: {attribute_queries: false}`:                      {"**Attribute queries:** not answered"},
	`services: {"urn:example:a": {ecp: true}}`:              {"(ECP):** offered to urn:example:a"},
	`sms: {mail: "{digits}@sms.example.org"}`:               {"**Day guests:** prove a mobile number"},
	`metadata: [{name: homes, file: h.xml}]`:                {"| homes | 0 | an operator's decision | cannot be read |"},
	`home: {sources: homes}`:                                {"can link an account at their home organisation"},
	`mfa: {duties: [auditor], synced_passkey_alone: false}`: {"of staff with the duty auditor\n", "**A synced passkey alone:** does not count"},
	`identifiers: {subject_source: uid, compute: shibboleth, source: uid, salt: 0123456789abcdef, encoding: base32, created_until: 2026-12-31}`: {
		"**subject-id:** taken from uid for people entered until 2026-12-31", "NameID:** computed as the earlier identity provider did for people",
	},
	`guests: {hosts: [alum], longest: 20d, no_registration: true, short_term: {longest: 2d}, day: {countries: DE}}`: {
		"affiliations or roles: alum\n", "at most 20 days before a renewal", "of guests:** closed", "and last at most 2 days",
	},
	`accounts: {per_person: 2, quarantine: 400d, retention: 50d, mail: "{username}@example.org", password: {min_length: 14, allow_same: true}}`: {
		"up to 2, with the same", "someone else 400 days after", "erased 50 days after their last role", "| made by the registry | 0 |\n| ",
		"| Roles not named below | 14 | neither a common password nor the person's name | never | a link by mail, or the help desk |",
	},
	`roles: {intern: {label: Trainee, affiliations: staff, grace: 5d, renewal: {by: 08-01}, then: alum, register_at: physics, requestable: true,
  delegated: true, longest: 90d, mfa: true, limited: true, services: "urn:example:a", entitlements: "urn:example:lab", retention: 7d,
  password: {non_letter: true, allow_common: true, expiry: 100d, help_desk_reset: true}}}`: {
		"| intern: Trainee | ", "| 5 days | 0 |", "registers again before each 1 August; followed by alum; anybody can apply for it, with a proof, at physics; " +
			"can be asked of a unit's head; units' secretaries may give it; given by hand for at most 90 days at a time; needs a second factor; " +
			"carries no groups or grants; opens only urn:example:a; entitles to urn:example:lab; erased 7 days after the end",
		"| intern | 14 | not only letters | after 100 days | reset by the help desk |", "of the roles intern",
	},
	`feeds: {hr: {url: "https://hr.example.org/x", role: staff, hold_above: 25%, proofing: medium, activate: true, columns: {key: K, family_name: F}},
  cards: {mode: enrich, columns: {key: K, username: U}}}`: {
		"fetched over the network", "**Gives the roles:** staff", "to level medium", "mailed when the person arrives", "end more than 25% of the source's roles",
		"only adds data to people", "take its data from more than 10% of its people", "waits for an operator's decision", "uploads, or records that",
	},
	`targets: {file: {csv: p.csv, attributes: [sn], roles: staff, when: '"staff" in affiliations', inactive: remove, schedule: "@daily"},
  dir: {ldap: "ldap://127.0.0.1:9", bind_dn: "cn=a", password: x, base: "dc=a", attributes: [uid, cn, sn], passwords: hash, groups: "*", units: true},
  app: {webhook: "http://127.0.0.1:9/", secret: whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5, attributes: [sn], keys: hr}}`: {
		"holders of staff; only if", "**Leavers are:** left out", "**Kind:** an LDAP directory", "**Passwords:** as hashes", "**Groups:** all", "numbers from hr", "entry, units", "**Leavers are:** disabled",
	},
	`release: [{name: a, source: homes, except: [{services: "urn:example:a"}], attributes: requested, optional: mail, deny: sn, consent: never, mfa: required},
  {name: b, pattern: "urn:.*", when: '"alum" in affiliations', access: deny}]`: {
		"| a | services from the source homes; except urn:example:a | permits what the service requests; permits, unless declined, mail; denies sn; " +
			"demands a second factor; never asks for consent |", "in affiliations | refuses the sign-in |", "by the release rules a",
	},
}

func TestEachSentenceOfTheStatementFollowsItsSetting(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, sitetest.MailSettings)
	site.AddClient(registry.Client{ID: "app"})
	usual := statementOf(t, site, "")
	states(t, usual, "**subject-id:** random\n", "persistent NameID:** random\n", "eduPersonPrincipalName:** never given to anyone else", "of guests:** open",
		"kept until an operator erases them", "is kept for 180 days", "at most a year before", "**Attribute queries:** answered", "(ECP):** not offered")
	site.Configure(sitetest.MailSettings + strings.Join(slices.Collect(maps.Keys(unusual)), "\n"))
	says := slices.Concat(slices.Collect(maps.Values(unusual))...)
	for _, text := range says {
		if strings.Contains(string(usual.Markdown()), text) {
			t.Errorf("a new site's statement says %q", text)
		}
	}
	states(t, statementOf(t, site, ""), says...)
}

// rowsOf returns a table's rows by their first cells.
func rowsOf(s *idp.PracticeStatement, caption string) map[string][]string {
	rows := map[string][]string{}
	for _, section := range s.Sections {
		for _, block := range section.Blocks {
			if block.Table != nil && block.Table.Caption == caption {
				for _, row := range block.Table.Rows {
					rows[row[0]] = row
				}
			}
		}
	}
	return rows
}

// The statement has its own words for the built-in rules and the levels, so they are compared with what services get.
func TestTheStatementsFixedListsAreWhatServicesGet(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "accounts: {quarantine: 400d}")
	site.AddPerson("aino", "student")
	must(site.Registry().ChangePerson(t.Context(), sitetest.Operator, "aino", func(d *registry.Details) {
		d.Attributes = map[attributes.Name][]string{attributes.PersonalUniqueCode: {"urn:schac:personalUniqueCode:int:esi:example.org:1"}}
	}))
	released := func(rule string) map[attributes.Name][]string {
		service := site.AddService(sitetest.Service{
			Name: rule, EntityAttributes: map[string]string{"http://macedir.org/entity-category": must(attributes.Categories([]string{rule}))[0]},
		})
		values := map[attributes.Name][]string{}
		for _, r := range must(site.Server.Site().Services().Release(t.Context(), sitetest.Operator, "aino", service.EntityID())).Released {
			if !r.IdentifierOnly {
				values[r.Name] = r.Values
			}
		}
		return values
	}
	s := statementOf(t, site, "")
	rules := rowsOf(s, "Release rules")
	for _, rule := range attributes.Builtins() {
		if len(rules[rule]) == 0 || !strings.HasPrefix(rules[rule][2], "permits ") {
			t.Errorf("the statement has no words for the rule %s", rule)
		}
	}
	for _, rule := range []string{"research-and-scholarship", "anonymous", "pseudonymous", "personalized", "esi"} {
		stated := map[attributes.Name]bool{}
		for _, word := range regexp.MustCompile(`[\w-]+`).FindAllString(rules[rule][2]+" "+rules["affiliation"][2], -1) {
			if def, known := site.Registry().Policy.Dictionary().Lookup(word); known && string(def.Name) == word && word != "member" {
				stated[def.Name] = true
			}
		}
		if got, want := slices.Sorted(maps.Keys(released(rule))), slices.Sorted(maps.Keys(stated)); !slices.Equal(got, want) {
			t.Errorf("%s releases %v, but the statement says %v", rule, got, want)
		}
	}
	for _, level := range registry.Levels() {
		must(site.Registry().RecordCheck(t.Context(), sitetest.Operator, "aino", registry.Check{Level: level, Method: "passport"}))
		must(site.Registry().SetPassword(t.Context(), sitetest.Operator, "aino", sitetest.Password+string(level))) // it keeps the level
		got := regexp.MustCompile(`(IAP|profile)/\w+`).FindAllString(strings.Join(released("personalized")[attributes.Assurance], " "), -1)
		slices.Sort(got)
		want := strings.Split(rowsOf(s, "Levels of proofing")[strings.ToUpper(string(level[:1]))+string(level[1:])][2], ", ")
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("the level %s asserts %v, but the statement says %v", level, got, want)
		}
	}
}

// These are the findings that TestGapsOpenAndClose does not turn.
func TestFurtherGapsOpenAndClose(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	site.AddPerson("aino", "student")
	partner := site.NewService(sitetest.Service{Name: "partner", AttributeSets: []sitetest.AttributeSet{{Optional: []string{"schacUserStatus"}}}})
	site.WriteFile("partner.xml", partner.Metadata())
	all := func() *idp.PracticeStatement {
		s := statementOf(t, site, "dfn")
		s.Findings = slices.Concat(s.Findings, statementOf(t, site, "idem").Findings, statementOf(t, site, "haka").Findings)
		return s
	}
	// The signer's certificate is missing, so nothing is fetched.
	const sources = `metadata: [{name: dfn, file: partner.xml}, {name: haka-idem, url: "https://127.0.0.1:9/", cert: missing.pem`
	site.Configure(sources + `, refresh: 25h, allow_no_expiry: true}]
mfa: {duties: []}
accounts: {quarantine: 730d}
guests: {entitlements: "urn:mace:dir:entitlement:common-lib-terms"}`)
	bare := must(site.Registry().AddPerson(t.Context(), sitetest.Operator, registry.NewPerson{
		Details: registry.Details{GivenName: "Bo", FamilyName: "Berg"}, Roles: []registry.Role{{Kind: "staff"}},
	}))
	finds(t, all(), map[string]string{
		"metadata-expiry": "gap", "haka-refresh": "gap", "idem-refresh": "advice", "operator-mfa": "advice", "haka-reassignment": "gap", "policies": "advice",
		"library-terms": "advice: it also comes with the stays", "dfn-user-status": "advice", "dfn-attributes": "advice: mail is missing for 1 of 2",
		"idem-type": "advice", "proofing": "advice", "haka-sources": "advice", "endless-roles": "advice", "federation-metadata": "gap: haka-idem cannot be read",
	})

	site.Configure(sources + `, refresh: 1h}]
accounts: {quarantine: 731d}
organization: {types: "urn:schac:homeOrganizationType:int:university", privacy_url: "https://example.org/p", use_policy_url: "https://example.org/u"}
feeds: {hr: {role: staff, columns: {key: K, family_name: F}}}
release: [{source: dfn, if_requested: [schacUserStatus]}]`)
	site.Must(site.Registry().Erase(t.Context(), sitetest.Operator, bare.ID))
	must(site.Registry().RecordCheck(t.Context(), sitetest.Operator, "aino", registry.Check{Level: registry.LevelLow, Method: "known"}))
	must(site.Registry().EndRole(t.Context(), sitetest.Operator, "aino", "student", site.Today()))
	want := map[string]string{"fresh-sources": "advice: hr has never completed a run"}
	for id := range strings.FieldsSeq(`metadata-expiry haka-refresh idem-refresh operator-mfa haka-reassignment policies dfn-user-status dfn-attributes
		idem-type proofing haka-sources endless-roles https technical-contact display-name subject-id key-size idem-affiliation haka-affiliation`) {
		want[id] = "met"
	}
	finds(t, all(), want)
}

func TestTheGapsOfABareSite(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "url: http://localhost")
	site.WriteFile("pedell.yaml", []byte("scope: example.org\nroles: {visitor: {}}"))
	site.Configure("url: http://localhost")
	site.AddPerson("aino", "visitor")
	site.PublishKey(registry.UseSigning)
	finds(t, statementOf(t, site, "dfn"), map[string]string{
		"https": "gap", "technical-contact": "gap", "display-name": "advice", "subject-id": "advice", "categories": "advice: not supported: research",
		"key-size": "advice: the signing key is RSA, 2048 bits", "dfn-key-size": "gap",
	})
	finds(t, statementOf(t, site, "idem"), map[string]string{"idem-affiliation": "advice"})
	finds(t, statementOf(t, site, "haka"), map[string]string{"haka-affiliation": "advice"})
}
