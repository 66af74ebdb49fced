package settings

import (
	"strings"
	"testing"
)

const goodTarget = minimal + `
roles: {staff: {affiliations: staff}}
targets: {wiki: {webhook: "https://wiki.example.org/hook", secret: abcdabcdabcdabcdabcdabcdabcdabcd}}
`

func TestTargetMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"wiki: {attributes: [mial]}":       `targets.wiki.attributes[0]: "mial" is not an attribute; did you mean "mail"?`,
		"wiki: {attributes: requested}":    "name the attributes",
		"wiki: {roles: [staf]}":            `did you mean "staff"?`,
		"wiki: {roles: []}":                "would widen",
		"wiki: {when: ''}":                 "would widen",
		"wiki: {values: {mail: []}}":       "empty",
		"wiki: {values: {mail: ~}}":        "would widen",
		"wiki: {when: 'roles in'}":         "targets.wiki.when",
		"wiki: {inactive: delete}":         "is not one of: disable, remove",
		"wiki: {groups: ['a b']}":          "cannot name a group",
		"wiki: {day_guests: 'a b'}":        "cannot name a group",
		"wiki: {keys: [hr]}":               "is not a feed",
		"wiki: {passwords: clear}":         "cannot take passwords as clear",
		"wiki: {webhook: http://w.test/}":  "must begin with https://",
		"wiki: {csv: a.csv}":               "give only one of",
		"wiki: {delimiter: ';'}":           "is not for a target with webhook",
		"other: {attributes: [mail]}":      "missing: say where it is",
		"'a b': {csv: a.csv}":              "is not fit for a target's name",
		"other: {csv: a.csv, token: hush}": "is not for a target with csv",
	} {
		t.Run(text, func(t *testing.T) {
			wantProblems(t, writeSite(t, FileName, goodTarget, "conf.d/a.yaml", "targets: {"+text+"}"), want)
		})
	}
}

func TestOnlyWhatChangesEntriesChangesATargetsForm(t *testing.T) {
	form := func(more string) string {
		return mustLoad(t, FileName, goodTarget, "conf.d/a.yaml", "targets: {wiki: {"+more+"}}").RegistryTargets()["wiki"].Form
	}
	for more, same := range map[string]bool{
		"secret: dcbadcbadcbadcbadcbadcbadcbadcba": true, "hold_above: 20": true,
		"webhook: 'https://new.example.org/hook'": false, "attributes: [mail]": false,
	} {
		if (form(more) == form("")) != same {
			t.Errorf("with %s the form is %s", more, form(more))
		}
	}
}

func TestATargetsGroupsAndBrakeReachTheRegistry(t *testing.T) {
	const directory = `{ldap: "ldap://127.0.0.1", bind_dn: "cn=p,dc=x", password: hush, base: dc=x`
	all := mustLoad(t, FileName, goodTarget, "conf.d/a.yaml", "targets: {usual: "+directory+"}, bare: "+directory+", groups: none, hold_above: 25%}, "+
		"file: {csv: a.csv}, chat: {scim: 'https://a.example'}, full: {csv: b.csv, groups: '*', when: '\"staff\" in roles'}}").RegistryTargets()
	for name, want := range map[string]string{"usual": "*", "bare": "", "wiki": "", "file": "", "chat": "", "full": "*"} {
		equal(t, name+": "+strings.Join(all[name].Groups, " "), name+": "+want)
	}
	equal(t, all["bare"].HoldAbove, 25)
	equal(t, all["full"].When, `"staff" in roles`)
}
