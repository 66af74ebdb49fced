package settings

import (
	"strings"
	"testing"
	"time"

	"pedell/attributes"
	"pedell/registry"
)

func ldapTargetWith(keys string) string {
	return minimal + `targets: {Main: {ldap: "ldap://127.0.0.1", bind_dn: "cn=p,dc=x", password: hush, base: "DC=x", attributes: [mail, sn], ` + keys + "}}\n"
}

func TestLDAPTargetMistakes(t *testing.T) {
	for keys, want := range map[string]string{
		"mark: 'a:b'":                              "cannot mark entries",
		"branches: {people: staff}":                "not a name below the base",
		"branches: {people: 'ou=staff,dc=x'}":      "leave out the base",
		"branches: {groups: 'ou=g,OU=People'}":     "overlaps another branch",
		"ldap_names: {mail: 'a b'}":                "not the name of an LDAP attribute",
		"ldap_names: {mail: userPassword}":         "sets userPassword itself",
		"ldap_names: {mail: info, sn: Info}":       "sent as Info already",
		"ldap_names: {mobile: info}":               "not among the target's attributes",
		"ca: none.pem":                             "none.pem",
		"passwords: clear":                         "OpenLDAP takes hash or none",
		"upn_suffix: example.org":                  "only for active_directory",
		"active_directory: true":                   "needs TLS",
		"posix: {}":                                "give the first number",
		"posix: {first: 5000, home: /home}":        "not a path such as /home/{username}",
		"posix: {first: 5000, shell: bash}":        "not a path such as /bin/bash",
		"readers: {a: {attributes: mobile}}":       "not among the target's attributes",
		"readers: {a: {attributes: userPassword}}": "not among the target's attributes",
		"readers: {a: {dn: 'CN=p,dc=x'}}":          "reads the hashes",
		"readers: {a: {day_guests: true}}":         "takes no day guests",
	} {
		wantProblems(t, writeSite(t, FileName, ldapTargetWith(keys)), want)
	}
}

func TestLDAPTargetDefaults(t *testing.T) {
	target := mustLoad(t, FileName, ldapTargetWith("branches: {people: 'OU=a, ou=b'}, readers: {'a,b': {attributes: [email, UID]}}")).Targets["Main"]
	equal(t, target.Branches, Branches{People: "ou=a,ou=b,dc=x", Groups: "ou=groups,dc=x", DayGuests: "ou=day-guests,dc=x"})
	equal(t, target.Readers, map[string]Reader{"a,b": {DN: `cn=a\,b,ou=systems,dc=x`, Attributes: []attributes.Name{"mail", "uid"}}})
	equal(t, target.Mark, "main")
	equal(t, target.Directory.Timeout, 10*time.Second)
	given := mustLoad(t, FileName, ldapTargetWith("timeout: 3s, readers: {wiki: {dn: 'uid=wiki,dc=x'}}")).Targets["Main"]
	equal(t, given.Directory.Timeout, 3*time.Second)
	equal(t, given.Readers["wiki"].DN, "uid=wiki,dc=x")
	equal(t, target.Passwords, registry.PasswordsHash)
}

func TestKeysAreNotDroppedSilently(t *testing.T) {
	wantProblems(t, writeSite(t, FileName, ldapTargetWith("keys: hr")), "is not a feed", "takes only attributes")
}

func TestADirectoryNeedsABindUserAndABase(t *testing.T) {
	wantProblems(t, writeSite(t, FileName, minimal+`targets: {main: {ldap: "ldap://127.0.0.1"}}`), "base: missing", "bind_dn: missing")
}

func TestAnAuthorityTurnsOnTLSEvenOnLoopback(t *testing.T) {
	server, err := parseDirectoryServer("ldap://127.0.0.1", true)
	equal(t, err, nil)
	equal(t, server.TLS, DirectoryStartTLS)
}

func TestEitherKindOfDirectoryCanDoWithoutPasswords(t *testing.T) {
	for keys, want := range map[string]registry.PasswordForm{
		"passwords: none": registry.PasswordsNone, "active_directory: true": registry.PasswordsClear,
		"active_directory: true, passwords: none": registry.PasswordsNone,
	} {
		site := mustLoad(t, FileName, strings.Replace(ldapTargetWith(keys), "ldap://", "ldaps://", 1))
		equal(t, site.RegistryTargets()["Main"].Passwords, want)
	}
}
