//go:build interop

package journeys_test

import (
	"crypto/rand"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pedell/test/internal/rig"
)

// example returns the first block of a kind on a page of the manual, with what a site has to change in it changed.
func example(t *testing.T, page, kind string, oldAndNew ...string) string {
	t.Helper()
	_, text, found := strings.Cut(string(rig.ReadFile(t, rig.Path("docs/"+page))), "```"+kind+"\n")
	if !found {
		t.Fatalf("docs/%s has no %s block", page, kind)
	}
	text, _, _ = strings.Cut(text, "```")
	for pair := range slices.Chunk(oldAndNew, 2) {
		contains(t, text, pair[0])
	}
	return strings.NewReplacer(oldAndNew...).Replace(text)
}

// Aino and Eino work here, and Eino is also in the group Students. Only the directory knows of the printer.
func TestADirectoryBesideAnotherFeed(t *testing.T) {
	t.Parallel()
	slapd, hash := rig.NewOpenLDAP(t), slappasswd(t)
	slapd.Start(t)
	slapd.Load(t, ldifPerson("aino", hash, "employeeNumber: 1")+ldifPerson("eino", hash, "employeeNumber: 2")+ldifPerson("printer", hash)+
		"dn: cn=Students,ou=groups,dc=example,dc=org\nobjectClass: groupOfNames\nmember: "+personDN("eino")+"\nmember: "+personDN("printer")+"\n")
	const roles = "role: staff\n    rules:\n      - {where: {groups: [Students]}, role: student}"
	start := func(t *testing.T, columns, keys string) (site *rig.Site, report string) {
		site = rig.NewSite(t, "")
		rig.WriteFile(t, site.Dir, "ad.secret", []byte(slapd.Password))
		site.Configure(t, "hr", "feeds: {hr: {role: faculty, columns: {key: Key, given_name: Given, family_name: Family%s}}}", columns)
		site.Configure(t, "campus", "%s", example(t, "existing-directory.md", "yaml",
			"ldaps://dc1.ad.example.org, ldaps://dc2.ad.example.org", slapd.URL(), "ad-ca.pem", slapd.CAFile(), "pedell@ad.example.org", slapd.Admin,
			"DC=ad,DC=example,DC=org", slapd.Suffix, "active-directory", "openldap", roles, keys))
		site.Run(t, "feed", "run", "hr", rig.WriteFile(t, site.Dir, "hr.csv",
			[]byte("Key,Given,Family,Login\n1,Aino Maria,Mäkelä-aino,aino\n2,Eino,Mäkelä-eino,eino\n")))
		report = site.Run(t, "feed", "run", "campus")
		site.Serve(t)
		for _, username := range []string{"aino", "eino"} {
			answers(t, site, username, directoryPassword, signedIn)
			answers(t, site, username, "wrong", "login.wrong")
			shown := site.Run(t, "person", "show", username)
			if contains(t, shown, "source hr", "in the directory"); strings.Contains(shown, "source campus") {
				t.Errorf("the directory gave a role:\n%s", shown)
			}
		}
		return site, report
	}

	t.Run("enrich", func(t *testing.T) {
		site, report := start(t, ", username: Login", "mode: enrich\n    precedence: -1")
		contains(t, report, "2 linked", "1 unmatched")
		contains(t, site.Run(t, "person", "show", "aino"), "Aino Maria")
		answers(t, site, "printer", directoryPassword, "login.wrong")
	})
	t.Run("no role", func(t *testing.T) {
		site, report := start(t, "", "role: none\n    references: {hr: employeeNumber}\n    precedence: -1")
		contains(t, report, "1 created", "2 linked")
		contains(t, site.Run(t, "person", "show", "aino"), "Aino Maria")
		site.Run(t, "person", "show", "printer")
		if page := tryPassword(t, site, "printer", directoryPassword); strings.Contains(page.Text, message(t, "en", signedIn)) {
			t.Errorf("someone without a role signed in:\n%s", page.Text)
		}
	})
}

// What pwdhash of 389 Directory Server 2.3 made of directoryPassword.
var hashesOf389 = map[string]string{
	"ds.old": "{PBKDF2_SHA256}AAAgAFmLmgxgYLbdvKWQj26kfpxD6D6AgDmIWqENjik0vyBtIhLTRLJYez+67ozGtWxEOIhaRwr3wKb1Lpi7Hast8n+Hyr+/iqA10OHLDLcOPE9QLdWK" +
		"i9rDrqh3Yu2w+5n75Eyy3iiDu8LyiZj30g1kC7NdjtEpqR70ba18IYRcAzE94xrGmi2lcBysoHaZnhdXqsPIwKr3AMPDKSokF8ykCbJQYQs7GuAegikbNOQJbXGhn8zgUYjQwhaD" +
		"Xw/3W30pnwQyXAwHGVXPyZ9hdSkWqhE+lEX7Ye6Ir07457o9N2fMhj2AXOPwW+D7rQBPOJIWUE1KB5H3DbWc58nZ9F/Z7wDPxmrSLGgWqhlkMd1hgzab7PwQ+yLW7gGBX/6ipbgq" +
		"qvjbeGPYHCAKYo3BaeoFArVfazuC9MXpRgNrjPBVHWoO",
	"ds.sha256": "{PBKDF2-SHA256}10000$qpsXL0JhoKvJLKlD54rM41rmU+FyuAPM$FIpLwvN922lMZy+7gfI9hDJiCuZssTfT7UcQTfBvAt4=",
	"ds.sha512": "{PBKDF2-SHA512}10000$DbrUe/88DSpyHBVYLHHC3abs5qjB5Xjg$" +
		"NqMTm17R11tpaPic5LL7tQci3cjC4t3CqrmWuvDn+B3W06Qtwq/R7u+pSkvGURKEBskoKAbkpSFesLVzz/6BkQ==",
}

// The people come out of one slapd, which has 389 Directory Server's nsUniqueId, and go into another.
func TestImportedHashesAtADirectoryTarget(t *testing.T) {
	t.Parallel()
	old, slapd := rig.NewOpenLDAP(t), rig.NewOpenLDAP(t)
	old.Set("LDAP_SCHEMA=" + rig.WriteFile(t, t.TempDir(), "389.schema",
		[]byte("attributetype ( 2.16.840.1.113730.3.1.542 NAME 'nsUniqueId' SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 SINGLE-VALUE )\n")))
	old.Start(t)
	slapd.Start(t)
	modules := map[string]string{"pw-sha2": "{SSHA512}", "pw-pbkdf2": "{PBKDF2-SHA256}"}
	add := func(uid, hash string) {
		old.Load(t, ldifPerson(uid, hash, "objectClass: extensibleObject", "nsUniqueId: "+rand.Text()))
	}
	add("plain", slappasswd(t))
	for module, scheme := range modules {
		add(module, slappasswd(t, "-o", "module-load="+module, "-h", scheme))
	}
	for uid, hash := range hashesOf389 {
		add(uid, hash)
	}

	site := rig.NewSite(t, "")
	site.Configure(t, "both", `feeds: {old: {schema: openldap, role: staff, columns: {key: nsUniqueId}}}
targets: {new: {ldap: %q, ca: %q, bind_dn: %q, password: %s, base: %q, passwords: hash}}`,
		slapd.URL(), slapd.CAFile(), slapd.Admin, slapd.Password, slapd.Suffix)
	load := func() string {
		export := toolOutput(t, "/usr/sbin/slapcat", "-F", filepath.Join(old.Dir, "slapd.d"))
		export = strings.ReplaceAll(export, "\nentryUUID:", "\n# entryUUID:")
		return site.Run(t, "feed", "import", "old", rig.WriteFile(t, site.Dir, "old.ldif", []byte(export+"\n")))
	}
	contains(t, load(), "6 created", "6 imported")
	old.Load(t, "dn: "+personDN("plain")+"\nchangetype: modrdn\nnewrdn: uid=renamed\ndeleteoldrdn: 1\n")
	contains(t, load(), "1 updated, 5 unchanged")

	site.Run(t, "target", "sync", "new")
	c := &staffSite{Site: site, directory: slapd}
	c.awaitBind(t, personDN("renamed"), directoryPassword)
	for module := range modules {
		c.awaitRefusal(t, personDN(module), directoryPassword)
		slapd.Load(t, fmt.Sprintf("dn: cn=module{0},cn=config\nchangetype: modify\nadd: olcModuleLoad\nolcModuleLoad: %s\n", module))
		c.awaitBind(t, personDN(module), directoryPassword)
	}
	site.Serve(t)
	for uid := range hashesOf389 {
		c.awaitRefusal(t, personDN(uid), directoryPassword)
		answers(t, site, uid, directoryPassword, signedIn)
		c.awaitBind(t, personDN(uid), directoryPassword)
	}
}
