package settings

import (
	"crypto/sha512"
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"pedell/attributes"
)

func TestMistakesOfAMigratingSite(t *testing.T) {
	const shibboleth = "identifiers: {compute: shibboleth, source: uid, encoding: base32, "
	for text, want := range map[string][]string{
		"identifiers: {compute: shibboleth, source: uid, salt: s}":    {"identifiers.encoding: missing"},
		"identifiers: {compute: simplesamlphp, salt: s}":              {"identifiers.source: missing"},
		"identifiers: {compute: simplesamlphp, source: uid}":          {"identifiers.salt: missing"},
		"identifiers: {compute: shib, source: uid}":                   {"is not a choice here"},
		"identifiers: {source: uid}":                                  {"no effect without compute"},
		"identifiers: {subject_source: subject-id}":                   {"is computed here"},
		"identifiers: {subject_source: employeNumber}":                {`did you mean "employeeNumber"`},
		shibboleth + "salt: s, algorithm: md5}":                       {"allowed: sha1"},
		shibboleth + "salt: s, name_id: TargetedID}":                  {"compute: simplesamlphp"},
		shibboleth + "encoded_salt: '*'}":                             {"not in base64"},
		shibboleth + "salt_file: nowhere}":                            {"does not exist"},
		"saml: {default_name_id: email}":                              {"transient or persistent"},
		"release: [{shibboleth: nowhere.xml}]":                        {"does not exist"},
		"release: [{shibboleth: pedell.yaml}]":                        {"no XML"},
		"release: [{shibboleth: 'http://example.net/f.xml'}]":         {"use https"},
		"release: [{shibboleth: 'https://example.net', refresh: 1s}]": {"at least 1m"},
		"release: [{shibboleth: f.xml, attributes: mail}]":            {"beside a filter"},
		"release: [{shibboleth: f.xml, attribute_ids: {x: mial}}]":    {"is not an attribute"},
		"release: [{services: x, attributes: mail, refresh: 1h}]":     {"belong to a filter"},
		"release: [{services: x, attributes: mail, except: []}]":      {"would widen the rule"},
		"release: [{services: x, deny: mail, except: [{source: s}]}]": {"not a metadata source"},
	} {
		wantProblems(t, writeSite(t, FileName, minimal+text), want...)
	}
}

// The values are from `openssl dgst`.
func TestShibbolethsPropertiesChooseTheFormula(t *testing.T) {
	rules := mustLoad(t, FileName, minimal+
		"identifiers: {compute: shibboleth, source: eppn, pairwise_source: uid, encoded_salt: AAEC, encoding: BASE64, algorithm: SHA-256}").Identifiers.Rules
	equal(t, []attributes.Name{rules.Source, rules.PairwiseSource}, []attributes.Name{attributes.PrincipalName, attributes.UID})
	equal(t, rules.Persistent("urn:sp", "ada"), "KQXb/5imeLY5tHx8/ISpYNxm0ThQVGefwh9fxbPBdog=")
	equal(t, rules.Pairwise("urn:sp", "ada"), "FEC5X74YUZ4LMONUPR6PZBFJMDOGNUJYKBKGPH6CD5P4LM6BO2EA====")
}

func TestShibbolethsLongerDigests(t *testing.T) {
	const hashed = "urn:sp!ada!s"
	short, long := sha512.Sum384([]byte(hashed)), sha512.Sum512([]byte(hashed))
	for name, want := range map[string][]byte{"sha384": short[:], "sha512": long[:]} {
		s := mustLoad(t, FileName, minimal+"identifiers: {compute: shibboleth, source: uid, salt: s, encoding: base64, algorithm: "+name+"}")
		equal(t, s.Identifiers.Rules.Persistent("urn:sp", "ada"), base64.StdEncoding.EncodeToString(want))
	}
}

func TestSimpleSAMLphpsFiltersChooseTheFormula(t *testing.T) {
	persistent, targeted := attributes.SimpleSAMLNameID("s", "urn:idp")("urn:sp", "ada"), attributes.SimpleSAMLTargetedID("s", "urn:idp")("urn:sp", "ada")
	for keys, want := range map[string][]string{
		"":                        {persistent, persistent},
		"targeted_id: TargetedID": {persistent, targeted},
		"name_id: TargetedID":     {targeted, targeted},
		"name_id: TargetedID, targeted_id: PersistentNameID": {targeted, persistent},
	} {
		rules := mustLoad(t, FileName, minimal+"entity_id: urn:idp\nidentifiers: {compute: simplesamlphp, source: uid, salt: s, "+keys+"}").Identifiers.Rules
		equal(t, rules.Targeted == nil, want[0] == want[1]) // only then does it follow an imported NameID
		if rules.Targeted == nil {
			rules.Targeted = rules.Persistent
		}
		equal(t, []string{rules.Persistent("urn:sp", "ada"), rules.Targeted("urn:sp", "ada")}, want)
		equal(t, rules.PairwiseApart, true)
	}
}

func TestAFilterThatWasNeverFetchedDeniesEverything(t *testing.T) {
	s := mustLoad(t, FileName, minimal+"release: [{shibboleth: 'https://example.net/f.xml'}, {services: '*', attributes: mail}]")
	equal(t, s.Filters[0].Refresh, time.Hour)
	d := s.Policy.Release(attributes.Person{Mail: "ada@example.org"}, attributes.Service{ID: "urn:sp"})
	if len(d.Released) > 0 || !strings.Contains(d.Withheld[0].Reason, "until its filter has been fetched") {
		t.Errorf("the decision is %+v", d)
	}
}

func TestASaltFileCountsByteForByte(t *testing.T) {
	for file, want := range map[string]string{
		" salt \r\n": " salt ", "\x00\x01\x02\n\r\x0f": "\x00\x01\x02\n\r\x0f", "\x9c\x00\xe1\x7f": "\x9c\x00\xe1\x7f", //nolint:gocritic // The spaces are what is tested.
		"s\x00a\x00\n\x00": "sa", "\xff\xfe\xac\x20": "€",
	} {
		s := mustLoad(t, FileName, minimal+"identifiers: {compute: shibboleth, source: uid, encoding: base32, salt_file: salt}", "salt", file)
		equal(t, s.Identifiers.Salt.Reveal(), want)
	}
}
