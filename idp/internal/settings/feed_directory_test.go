package settings

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"strings"
	"testing"
)

func directoryFeed(t *testing.T, keys string) string {
	return writeSite(t, FileName, minimal+"roles: {staff: {}}\nfeeds: {old: {"+keys+"}}")
}

func TestDirectoryFeedMistakes(t *testing.T) {
	const good = "ldap: 'ldaps://a.example.org', base: o=x, "
	for keys, want := range map[string]string{
		"ldap: a.example.org, base: o=x":                                 "is not an address such as ldaps://",
		"ldap: 'ldaps://a.example.org ldaps://b.example.org', base: o=x": "write them as a list",
		"ldap: 'ldaps://me:secret@a.example.org', base: o=x":             "no user or password",
		"ldap: 'ldaps://a.example.org/o=x', base: o=x":                   "belongs in base",
		"ldap: 'ldaps://a.example.org:0', base: o=x":                     "is not a port",
		"ldap: 'ldaps://a.example.org'":                                  "base: missing",
		"ldap: 'ldaps://a.example.org', base: people":                    "is not a distinguished name",
		good + "bind_dn: cn=reader":                                      "needs password",
		good + "bind_dn: reader, password: a":                            "is not a distinguished name",
		good + "password: a":                                             "bind_dn: missing",
		good + "ca: nowhere.pem":                                         "cannot read",
		good + "file: a.ldif":                                            "does not go with ldap",
		good + "filter: '(&(a=b)'":                                       "is not an LDAP filter",
		good + "schema: novell":                                          "allowed: active-directory, openldap",
		good + "passwords: copy":                                         "use bind or move",
		good + "passwords: bind, activate: true, proofing: low":          "have a password already",
		good + "password_url: 'https://a.example.org'":                   "needs passwords",
		good + "separator: ';'":                                          "is for tables",
		good + "columns: {mail: E Mail}":                                 "is not the name of an LDAP attribute",
		good + "columns: {key: dn}":                                      "changes when its entry is moved",
		good + "attributes: {description: userPassword}":                 "holds passwords",
		good + "rules: [{where: {groups: a}, role: none}]":               "groups: missing",
		good + "groups: {prefix: 'a b'}":                                 "cannot begin a group's name",
		"schema: openldap, passwords: bind":                              "needs ldap",
		"columns: {key: a, family_name: b}, filter: a=b":                 "is for a directory",
	} {
		t.Run(keys, func(t *testing.T) { wantProblems(t, directoryFeed(t, "role: staff, "+keys), want) })
	}
}

func TestAFeedThatOnlyChecksPasswordsComparesNames(t *testing.T) {
	s, err := Load(directoryFeed(t, "mode: enrich, ldap: 'ldaps://a.example.org', base: o=x, passwords: bind"))
	if err != nil {
		t.Fatal(err)
	}
	f := s.Feeds["old"]
	equal(t, strings.Join(f.Headings(), " "), "entryUUID uid givenName sn")
}

func TestOnlyLoopbackGoesWithoutTLS(t *testing.T) {
	s, err := Load(directoryFeed(t, "mode: enrich, base: o=x, bind_dn: reader@example.org, password: a, filter: uid=*, "+
		"ldap: ['ldap://a.example.org', 'LDAPS://b.example.org/', 'ldap://127.0.0.1:3890'], columns: {username: none}"))
	if err != nil {
		t.Fatal(err)
	}
	f := s.Feeds["old"]
	equal(t, f.Servers[0], DirectoryServer{"ldap://a.example.org", "a.example.org", "389", DirectoryStartTLS})
	equal(t, f.Servers[1], DirectoryServer{"ldaps://b.example.org", "b.example.org", "636", DirectoryImplicitTLS})
	equal(t, f.Servers[2].TLS, DirectoryNoTLS)
	equal(t, f.Filter, "(uid=*)")
	equal(t, len(f.Columns), 1)
}

func TestADirectorysCAStandsAlone(t *testing.T) {
	key, blank := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), &x509.Certificate{}
	der, err := x509.CreateCertificate(rand.Reader, blank, blank, key.Public(), key)
	equal(t, err, nil)
	ca, alone := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), x509.NewCertPool()
	equal(t, alone.AppendCertsFromPEM(ca), true)
	f := mustLoad(t, FileName, minimal+"feeds: {old: {mode: enrich, ldap: 'ldap://127.0.0.1', base: o=x, ca: ca.pem}}", "ca.pem", string(ca)).Feeds["old"]
	equal(t, []any{f.Roots.Equal(alone), f.Servers[0].TLS}, []any{true, DirectoryStartTLS})
}
