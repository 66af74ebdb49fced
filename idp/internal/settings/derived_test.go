package settings

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"pedell/attributes"
	"pedell/metadata"
)

func TestTheStoresFileComesLastAndCanUndoADatabase(t *testing.T) {
	const database = "database: postgres://pedell@db.example.org/pedell"
	equal(t, mustLoad(t, FileName, minimal, "conf.d/z.yaml", database).Database.IsSet(), true)
	equal(t, mustLoad(t, FileName, minimal, "conf.d/z.yaml", database, "conf.d/store.auto.yaml", "database: file").Database.IsSet(), false)

	const old, moved = "postgres://localhost/old", "postgres://localhost/moved"
	t.Setenv("PEDELL_TEST_DATABASE", old)
	for _, earlier := range []string{"database_file: database.secret", "database_env: PEDELL_TEST_DATABASE"} {
		for written, want := range map[string]string{"": old, "database: file": "", "database: " + moved: moved} {
			s := mustLoad(t, FileName, minimal+earlier, "database.secret", old, "conf.d/store.auto.yaml", written)
			equal(t, s.Database.Reveal(), want)
		}
	}
}

func TestAFileInConfDirNamesFilesFromTheSiteAndHasItsOwnAnchors(t *testing.T) {
	s := mustLoad(t, FileName, minimal, "list.txt", "a\n", "conf.d/a.yaml", "tls: {cert: a.crt, key: a.key}\naccounts: {breached_passwords: list.txt}")
	equal(t, s.TLS.Cert, filepath.Join(s.Dir, "a.crt"))
	equal(t, slices.Contains(s.Inputs.Files, "list.txt"), true)
	wantProblems(t, writeSite(t, FileName, minimal+"listen: &a ':1'", "conf.d/a.yaml", "listen: *a"), "names no anchor")
}

func TestDefaultsThatFollowFromOtherKeys(t *testing.T) {
	s := mustLoad(t, FileName, minimal+`
contacts: {technical: tech@example.org, support: help@example.org, security: cert@example.org}
sirtfi: true
mail: {smtp: "smtp://localhost"}
services:
  a: {attributes: {sn: {name: "urn:x:name"}, cn: {name: Name, format: uri}, uid: {name: "urn:x:uid", format: basic}, mail: {format: "urn:x:format"}}}`)
	equal(t, []string{s.Mail.Sender.Address, s.Organization.Help}, []string{"help@example.org", "help@example.org"})
	equal(t, s.Home.EntityID, "https://idp.example.org/saml/sp")
	equal(t, metadata.Sirtfi(s.Sirtfi), metadata.Sirtfi1)
	equal(t, s.Services["a"].Attributes, map[attributes.Name]AttributeOverride{
		"sn": {"urn:x:name", NameFormatURI}, "cn": {"Name", NameFormatURI}, "uid": {"urn:x:uid", NameFormatBasic}, "mail": {"", "urn:x:format"},
	})
}

func TestWhichAffiliationsImplyMember(t *testing.T) {
	for name, member := range map[string]bool{
		"faculty": true, "staff": true, "employee": true, "student": true, "member": true, "affiliate": false, "alum": false, "library-walk-in": false,
	} {
		role := mustLoad(t, FileName, minimal+"roles: {a: {affiliations: "+name+"}}").Roles["a"]
		equal(t, fmt.Sprint(name, slices.Contains(attributes.Implied(role.Affiliations), attributes.Member)), fmt.Sprint(name, member))
	}
}

func TestWhichNameIDsTakeAnAttribute(t *testing.T) {
	for keys, want := range map[string]string{"format: transient, attribute: mail": "take no attribute", "format: 'urn:x:format'": "needs an attribute"} {
		wantProblems(t, writeSite(t, FileName, minimal+"services: {a: {name_id: {"+keys+"}}}"), want)
	}
}
