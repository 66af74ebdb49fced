package settings

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pedell/registry"
)

// Each mistake gives exactly one problem: nothing that follows from it is reported again.
func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"url: idp.example.org":                "url: \"idp.example.org\" is not an address such as",
		"url: http://localhost.example.org":   "plain http is only for localhost",
		"url: https://idp.example.org/?a":     "must have no user name",
		"url: https://idp.example.org/{a}":    "is not a path such as /idp",
		"url: https://idp.example.org/a/../b": "is not a path such as /idp",
		"url: https://idp.example.org:70000":  "is not a port",
		"url: https://idp.universität.de":     "xn-- form",
		"url: [https://idp.example.org]":      "url: found a list, but expected a single value",
		"scope: Example.org":                  `must be in lower case: "example.org"`,
		"scope: '@example.org'":               "is not a domain",
		"entity_id: idp":                      "is not an absolute URI",
		"entity_id: urn:a\u200b":              `"urn:a\u200b" is not an absolute URI`,
		"entityID: urn:a":                     `did you mean "entity_id"?`,
		"metrics: {listen: ':8080'}":          "give metrics a port of their own",
		"statistics: {retention: 0}":          "give a period",
		"fticks: {syslog: 'a:514'}":           "fticks.federation: missing",
		"fticks: {federation: 'a#b'}":         "is not fit for a federation's name",
		"fticks: {federation: A, syslog: a}":  "is not a host with a UDP port",
		"listen: 8080":                        "is not an address with a port",
		"time_zone: Berlin":                   "is not an IANA time zone",
		"time_zone: Local":                    "is not an IANA time zone",
		"tls: {cert: a}":                      "tls.key: missing",
		"tls: {certificate: a, key: b}":       `did you mean "cert"?`,
		"tls: true":                           "(allowed: cert, key)",
		"proxies: [10.0.0.1, proxy]":          `proxies[1]: "proxy" is not an IP address`,
		"proxies: [10.0.0.1, '']":             "proxies[1]: the list has an empty entry",
		"log: {format: jsno}":                 `did you mean "json"?`,
		"session: {idle: 30}":                 "is not a duration",
		"session: {idle: -1h}":                "is not a duration",
		"session: {lifetime: 999999999d}":     "is not a duration",
		"session: {idle: 0s}":                 "must be longer than 0s",
		"sirtfi: true":                        "set contacts.security",
		"sirtfi: 3":                           "(allowed: 1, 2, false, true)",
		"dir: /":                              `unknown key "dir"`,
		"- a":                                 "found a list",

		"url: https://a.org/" + strings.Repeat("a", 187):          "200",
		"entity_id: urn:" + strings.Repeat("a", 253):              "has 257 characters, and at most 256",
		"{url: 'http://localhost', tls: {cert: a, key: b}}":       "tls: the url begins with http://",
		"organization: {name: {english: A}}":                      "is not a language code",
		"organization: {name: \"a\\0\"}":                          "control character",
		"organization: {language: fr}":                            "(allowed: de, en, fi, it)",
		"organization: {color: red}":                              "is not a colour",
		"organization: {logo: logo.png}":                          "does not exist",
		"organization: {help: 'javascript:alert(1)'}":             "neither a mail address nor",
		"organization: {privacy_url: example.org}":                "begins with https://",
		"organization: {types: university}":                       "is not an absolute URI",
		"organization:\n  color: #1d4ed8":                         "put a colour in quotes",
		"contacts: {support: IT <it@example.org>}":                "is not a plain mail address",
		"keys: {site: c2hvcnQ=}":                                  "keys.site: the site key must be 32 bytes",
		"keys: {site_file: nowhere}":                              "nowhere does not exist",
		"keys: {site_env: TEST_UNSET}":                            `"TEST_UNSET" is empty or not set`,
		"keys: {site_file: keys/site.key, site: a}":               "give only one of site_file and site",
		"saml: {allow_sha1: maybe}":                               "neither true nor false",
		"saml: {denied_algorithms: sha1}":                         "is not an absolute URI",
		"saml: {back_channel: {cert: a, key: b}}":                 "give the port that services know",
		"saml: {back_channel: {listen: ':8443', key: b}}":         "the certificate that services know",
		"saml: {paths: {query: /a, ecp: /a}}":                     "also given as saml.paths.ecp[0]",
		"saml: {paths: {post: /}}":                                "own start page",
		"saml: {paths: {post: [/samlx, /saml/x]}}":                "post[1]: \"/saml/x\" collides",
		"saml: {paths: {post: /a/}}":                              "is not a path",
		"saml: {paths: {post: '/{a}'}}":                           "is not a path",
		"saml: {paths: {post: /a, start: /a}}":                    "also given as saml.paths.post[0]",
		"{url: 'https://a.org/b', saml: {paths: {post: /b/api}}}": "own path /b/api",

		"services: {'https://a.org': {sign: asertion}}":                                    `services["https://a.org"].sign: "asertion"`,
		"services: {a: {name_id: {format: persistemt}}}":                                   `did you mean "persistent"?`,
		"services: {a: {name_id: {format: unspecified}}}":                                  "needs an attribute",
		"services: {a: {name_id: {format: none, attribute: mail}}}":                        "take no attribute",
		"services: {a: {name_id: {attribute: displayNam}}}":                                `did you mean "displayName"?`,
		"services: {a: {attributes: {sn: {}, 'urn:oid:2.5.4.4': {}}}}":                     "sn is given twice",
		"metadata: {name: a, file: a}":                                                     `begin each entry with "- "`,
		"metadata: [{file: a}]":                                                            "metadata[0].name: missing",
		"metadata: [{name: ../a, file: a}]":                                                "not fit for a file name",
		"metadata: [{name: Local, file: a}]":                                               "is reserved",
		"metadata: [{name: a, file: a}, {name: A, file: b}]":                               "already names the source at conf.d/a.yaml:1",
		"metadata: [{name: a, mdq: 'https://m.example'}]":                                  "certificate of their signer",
		"metadata: [{name: a, mdq: 'https://m.example/entities/', cert: c}]":               "base URL",
		"metadata: [{name: a, mdq: 'https://m.example', file: f, cert: c}]":                "sources of their own",
		"{metadata: [{name: a, mdq: 'https://m.example', cert: c}], home: {sources: [a]}}": "cannot be searched",
		"metadata: [{name: a}]":                                                            "give either url or file",
		"metadata: [{name: a, fiel: a}]":                                                   `did you mean "file"?`,
		"metadata: [{name: a, file: a, url: 'https://a.org', cert: a}]":                    "not both",
		"metadata: [{name: a, url: 'https://a.org'}]":                                      "metadata[0].cert: missing",
		"roles: {a: {affiliations: teacher}}":                                              `roles.a.affiliations[0]: "teacher"`,
		"roles: {a: {grace: 90}}":                                                          `roles.a.grace: "90"`,
		"roles: {a: {then: alumn}, alum: {}}":                                              `did you mean "alum"?`,
		"roles: {a: {then: b}, b: {grace: 1}}":                                             "roles.b.grace",
		"roles: {a: {then: a}}":                                                            "follows itself",
		"roles: {a: {entitlements: ['urn:a:b', library]}}":                                 `entitlements[1]: "library" is not an absolute URI`,
		"roles: {a: {renewal: {window: 30d}}}":                                             "roles.a.renewal.by: missing",
		"roles: {a: {renewal: {by: 1.8., window: 30d}}}":                                   "roles.a.renewal.by: ",
		"roles: {a: {renewal: {by: 08-01, window: 400d}}}":                                 "shorter than a year",
		"accounts: {refeds_sfa: true, password: {min_length: 11}}":                         "accounts.password.min_length: must be at least 12",
		"accounts: {refeds_sfa: true}\nroles: {a: {password: {min_length: 8}}}":            "roles.a.password.min_length: must be at least 12",
		"roles: {a: {password: {min_length: 6}}}":                                          "roles.a.password.min_length: must be from 8",
		"roles: {a: {username: '{givn}'}}":                                                 "roles.a.username: ",
		"accounts: {mail: '{given}'}":                                                      "is not a pattern such as",
		"accounts: {quarantine: 90d}":                                                      "must be at least 365d",
		"accounts: {transliteration: German}":                                              `did you mean "german"?`,
		"accounts: {max_length: 65}":                                                       "must be from 4 to 64",
		"mfa: {duties: [operater]}":                                                        "is not a duty",
		"release: [{services: '*', mfa: never}]":                                           "mfa can only be required",
		"accounts: {per_person: -1}":                                                       "accounts.per_person: ",
		"accounts: {password: {expiry: 10d, warning: 10d}}":                                "shorter than the expiry",
		"database: mysql://db.example.org/pedell":                                          "database: the database URL must look like postgres://",
		"oidc: {token_lifetime: 25h}":                                                      "between 1m and 24h",
		"oidc: {scopes: {openid: [mail]}}":                                                 "cannot name a scope",
		"oidc: {scopes: {work: [mial]}}":                                                   "neither a claim nor an attribute",
		"oidc: {scopes: {work: [title]}}":                                                  "attributes.title.claim",
		"metadata: [{name: oidc, file: a.xml}]":                                            "reserved for the clients",
		"metadata: [{name: registered, file: a.xml}]":                                      "reserved for the services that owners",
		"release: [{source: locl, attributes: mail}]":                                      `did you mean "local"?`,
		"release: [{servces: a, attributes: mail}]":                                        `did you mean "services"?`,
		"release: [{services: a, attributes: givenNmae}]":                                  `did you mean "givenName"?`,
		"release: [{source: local, services: [], attributes: mail}]":                       "would widen the rule",
		"release: [{source: local, when: '', attributes: mail}]":                           "would widen the rule",
		"release: [{source: local, values: {mail: ~}, attributes: [mail]}]":                "would widen the rule",
	} {
		t.Run(text, func(t *testing.T) {
			dir := writeSite(t, FileName, minimal, "conf.d/a.yaml", text)
			wantProblems(t, dir, want)
			wantProblems(t, dir, fmt.Sprintf("conf.d/a.yaml:%d: ", 1+strings.Count(text, "\n")))
		})
	}
}

func TestDurations(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		days, rest := rapid.IntRange(0, 36500).Draw(t, "days"), time.Duration(rapid.Int64Range(0, 1e15).Draw(t, "rest"))
		got, err := parseDuration(fmt.Sprintf("%dd%s", days, rest))
		if want := time.Duration(days)*24*time.Hour + rest; err != nil || got != want {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	})
}

// Every key is in docs/settings.md, or in the page to which that leaves its section.
func TestEveryKeyIsDocumented(t *testing.T) {
	const docs = "../../../docs/"
	reference := mustRead(t, docs+"settings.md")
	pages := map[string]string{"metadata": "metadata.md", "attributes": "attributes.md", "release": "release.md", "identifiers": "migrating.md", "feeds": "feeds.md", "targets": "targets.md"}

	// A key is written out from the top level, or from the nearest list or map.
	var walk func(typ reflect.Type, prefix, page, text string)
	walk = func(typ reflect.Type, prefix, page, text string) {
		for typ.Kind() == reflect.Pointer || typ.Kind() == reflect.Slice || typ.Kind() == reflect.Map {
			if typ.Kind() != reflect.Pointer {
				prefix = ""
			}
			typ = typ.Elem()
		}
		if typ.Kind() != reflect.Struct {
			return
		}
		if typ == reflect.TypeFor[registry.PasswordPolicy]() {
			prefix = "" // One table serves the site's policy and the roles'.
		}
		for _, k := range keysOf(typ) {
			name := prefix + k.setting
			if !regexp.MustCompile("`" + regexp.QuoteMeta(name) + "[`.:]").MatchString(text) {
				t.Errorf("docs/%s lacks `%s`", page, name)
			}
			page, text := page, text
			if other, ok := pages[name]; ok && typ == reflect.TypeFor[Settings]() {
				page, text = other, mustRead(t, docs+other)
				if name == "targets" {
					text += mustRead(t, docs+"directories.md")
				}
			}
			walk(typ.FieldByIndex(k.index).Type, name+".", page, text)
		}
	}
	walk(reflect.TypeFor[Settings](), "", "settings.md", reference)
}

func TestDocumentedExampleLoads(t *testing.T) {
	_, example, _ := strings.Cut(mustRead(t, "../../../docs/settings.md"), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	equal(t, len(mustLoad(t, FileName, minimal+example).Services), 1)
}

func TestTextsInOurMetadataKeepToSAML2Int(t *testing.T) {
	for _, key := range []string{"name", "description"} {
		text := fmt.Sprintf("organization: {%s: %s}", key, strings.Repeat("ä", 257))
		wantProblems(t, writeSite(t, FileName, minimal, "conf.d/a.yaml", text), "256")
	}
}
