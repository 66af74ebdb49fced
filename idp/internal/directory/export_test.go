package directory

import (
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"pedell/registry"
)

const sample = `version: 1

# A comment that is
 folded
dn: uid=anna,ou=people,o=x
objectClass: inetOrgPerson
entryUUID: 1
uid: a.old
uid: anna
givenName: Anna
sn:: TcO8bGxlcg==
sn;lang-en: Miller
mail: anna@exam
 ple.org
mail: am@example.org
postalAddress: Main Street 1$12345 Town
description:
jpegPhoto:< file:///nowhere.jpg
userPassword:: e1NTSEF9eA==

dn: cn=Berg\, Bo,ou=people,o=x
changetype: add
objectclass: INETORGPERSON
entryuuid: 2
uid: bo
sn: Berg
shadowExpire: 20819
pwdAccountLockedTime: 000001010000Z

dn: uid=elsewhere,ou=former,o=x
objectClass: inetOrgPerson
entryUUID: 3

dn: cn=Lab Süd,ou=groups,o=x
objectClass: groupOfUniqueNames
cn: Lab Süd
uniqueMember: CN=Berg\2C Bo, OU=People, O=x#'01'B
uniqueMember: cn=all,ou=groups,o=x

dn: cn=all,ou=groups,o=x
objectClass: groupOfNames
cn: all
member: cn=lab süd,ou=groups,o=x

dn: cn=unix,ou=groups,o=x
objectClass: posixGroup
cn: unix
memberUid: anna
`

const sampleKeys = `schema: openldap, base: "ou=people,o=x", groups: {base: "ou=groups,o=x"}, ` +
	`columns: {mail_aliases: mail, address: postalAddress, until: shadowExpire}, rules: [{where: {groups: [Lab Süd]}, role: student}]`

func describe(records []registry.Record) (lines []string) {
	for _, r := range records {
		lines = append(lines, fmt.Sprintln(r.Key, r.Username, r.Name(), r.Mail, r.MailAliases, r.Address, r.Roles[0].Kind, r.Roles[0].Until, r.Groups))
	}
	return lines
}

func TestExport(t *testing.T) {
	t.Parallel()
	source := sourceWith(t, sampleKeys)
	utf16 := must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sample))
	for name, text := range map[string]string{
		"plain": sample, "CRLF and BOM": "\ufeff" + strings.ReplaceAll(sample, "\n", "\r\n"), "CR": strings.ReplaceAll(sample, "\n", "\r"),
		"UTF-16": utf16, "spaces on blank lines": strings.ReplaceAll(sample, "\n\n", "\n \n"),
		"ldapsearch": sample + "\n# search reference\nref: ldap://a.example/o=y\n\n# search result\nsearch: 2\nresult: 0 Success\n",
	} {
		export := must(source.ReadExport("", []byte(text)))
		is(t, name, describe(export.Snapshot.Records), []string{
			"1 anna Anna Müller anna@example.org [anna@example.org am@example.org] Main Street 1, 12345 Town staff  [unix]\n",
			"2 bo Berg  []  student 2026-12-31 [lab-sud all]\n",
		})
		is(t, name, export.Passwords, "[{1 5 [{SSHA}x] } {2 21 [] the account is locked in the directory}]")
		is(t, name, export.Snapshot.Unterminated, false)
	}
	is(t, "cut off", must(source.ReadExport("", []byte(sample[:len(sample)-2]))).Snapshot.Unterminated, true)
}

func TestActiveDirectoryExport(t *testing.T) {
	t.Parallel()
	user := func(name, flags, expires string) string {
		return fmt.Sprintf("dn: CN=%[1]s,DC=x\nobjectGUID:: MyIRAFVEd2aImaq7zN3u/w==\nsAMAccountName: %[1]s\nsn: Berg\nsAMAccountType: 805306368\n"+
			"userAccountControl: %s\naccountExpires: %s\nproxyAddresses: X500:/o=x\nproxyAddresses: smtp:b@example.org\n\n", name, flags, expires)
	}
	named := "givenName: Anna\nmail: a@example.org\nsn:"
	// The first expires at midnight in Berlin, at the end of 2026.
	text := strings.Replace(user("a", "512", "134432316000000000"), "sn:", named, 1) +
		user("b", "66048", "9223372036854775807") + user("c", "514", "0")
	export := must(sourceWith(t, "schema: active-directory, columns: {mail_aliases: proxyAddresses}").ReadExport("", []byte(text)))
	is(t, "records", describe(export.Snapshot.Records), []string{
		"00112233-4455-6677-8899-aabbccddeeff a Anna Berg a@example.org [b@example.org]  staff 2026-12-31 []\n",
		"00112233-4455-6677-8899-aabbccddeeff b Berg  [b@example.org]  staff  []\n",
	})
}

func TestAnExportNeverReadsAFile(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "private")
	if err := os.WriteFile(file, []byte("description: private\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	source := sourceWith(t, sampleKeys)
	export := must(source.ReadExport("", []byte(strings.Replace(sample, "sn: Berg", "sn:< file://"+file+"\nuserPassword:< file://"+file, 1))))
	is(t, "records", len(export.Snapshot.Records), 1)
	is(t, "key of the bad row", export.Snapshot.Problems[0].Key, "2")
	for _, reason := range []string{export.Snapshot.Problems[0].Reason, export.Passwords[1].Barred} {
		is(t, reason, strings.Contains(reason, "never read"), true)
	}
	_, err := source.ReadExport("", []byte(sample+"\ninclude: file://"+file+"\n"))
	fails(t, err, "include is never followed")
}

func TestExportsThatAreRefused(t *testing.T) {
	t.Parallel()
	source := sourceWith(t, sampleKeys)
	edit := func(old, replacement string) string { return strings.ReplaceAll(sample, old, replacement) }
	var many strings.Builder
	for i := range 1024 {
		many.WriteString("a" + strconv.Itoa(i) + ": x\n")
	}
	for want, text := range map[string]string{
		"limit of 1024 attributes":             edit("cn: unix\n", "cn: unix\n"+many.String()),
		"the file is empty":                    "\ufeff\n",
		"line 1: expected":                     "uid;sn\nanna;Müller\n",
		"compressed":                           "\x1f\x8b\x08",
		"line 22: this is a change":            edit("changetype: add", "changetype: modify"),
		"line 11: an entry must begin":         edit("givenName:", "\ngivenName:"),
		"Size limit exceeded":                  sample + "\nsearch: 2\nresult: 4 Size limit exceeded\n",
		"may be cut off":                       sample + "\ndn: uid=c",
		"is not a distinguished name":          edit("dn: uid=anna", "dn: anna"),
		"no entry has entryUUID":               strings.NewReplacer("entryUUID", "a", "entryuuid", "a").Replace(sample),
		"no entry below ou=people,o=x matches": edit("ou=people", "ou=staff"),
		"no group below":                       edit("ou=groups", "ou=teams"),
		"would both be named":                  edit("cn: unix", "cn: Lab-Sud"),
		"has no cn":                            edit("cn: unix\n", ""),
		"only a range":                         edit("member:", "member;range=0-1499:"),
	} {
		_, err := source.ReadExport("", []byte(text))
		fails(t, err, want)
	}
}

func TestFilters(t *testing.T) {
	t.Parallel()
	e := entry{Entry: ldap.NewEntry("cn=a", map[string][]string{"cn": {"Anna Müller", "x"}, "uidNumber": {"1000"}, "flags": {"6"}})}
	for filter, want := range map[string]bool{
		"(CN=anna müller)": true, `(cn=anna m\c3\bcller)`: true, "(cn=anna)": false, "(cn=*)": true, "(sn=*)": false,
		"(cn=an*m*er)": true, "(cn=*na*na*)": false, "(cn=x*x)": false, "(uidNumber>=999)": true, "(uidNumber<=999)": false,
		"(&(cn=x)(!(sn=*)))": true, "(&(cn=x)(sn=*))": false, "(|(sn=*)(cn=x))": true, "(|(sn=*)(cn=y))": false,
		"(flags:" + allBits + ":=3)": false, "(flags:" + allBits + ":=6)": true, "(flags:" + anyBit + ":=3)": true,
	} {
		is(t, filter, must(compileTest(filter))(e), want)
	}
	_, err := compileTest("(memberOf:1.2.840.113556.1.4.1941:=cn=a)")
	fails(t, err, "only a server")
}

func TestAnyValueSurvivesAnyFolding(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.String(), 1, 4).Draw(t, "values")
		width, end := rapid.IntRange(1, 80).Draw(t, "width"), rapid.SampledFrom([]string{"\n", "\r\n"}).Draw(t, "end")
		text := "dn: cn=a" + end
		for _, value := range values {
			line := "cn:: " + base64.StdEncoding.EncodeToString([]byte(value))
			for ; len(line) > width; line = line[width:] {
				text += line[:width] + end + " "
			}
			text += line + end
		}
		var got []string
		err := must(openLDIF([]byte(text))).each(func(e entry) error {
			got = append(got, e.get("cn")...)
			return nil
		})
		if err != nil || !reflect.DeepEqual(got, values) {
			t.Fatalf("got %q, %v from %q", got, err, text)
		}
	})
}

func FuzzReadExport(f *testing.F) {
	f.Add([]byte(sample))
	source := sourceWith(f, sampleKeys)
	f.Fuzz(func(t *testing.T, data []byte) {
		export, err := source.ReadExport("", data)
		if err != nil {
			return
		}
		for _, r := range export.Snapshot.Records {
			if r.Key == "" || r.Line < 1 {
				t.Errorf("accepted %+v", r)
			}
		}
	})
}

func TestWhatIsBuiltIntoActiveDirectoryIsLeftOut(t *testing.T) {
	t.Parallel()
	const user = "\nobjectGUID:: MyIRAFVEd2aImaq7zN3u/w==\nsn: Berg\nsAMAccountType: 805306368\nuserAccountControl: 512\nprimaryGroupID: 1105\n"
	const builtIn = "isCriticalSystemObject: TRUE\n"
	text := "dn: CN=a,DC=x\nsAMAccountName: a" + user + "\ndn: CN=Administrator,DC=x\nsAMAccountName: Administrator" + user + builtIn +
		"\ndn: CN=pc,DC=x\nsAMAccountName: pc" + strings.Replace(user, "805306368", "805306369", 1) +
		"\ndn: CN=Domain Admins,DC=x\nobjectClass: group\ncn: Domain Admins\nmember: CN=a,DC=x\n" + builtIn +
		"\ndn: CN=Primary,DC=x\nobjectClass: group\ncn: Primary\nprimaryGroupToken: 1105\n" +
		"\ndn: CN=Lab,DC=x\nobjectClass: group\ncn: Lab\nmember: CN=a,DC=x\n\n"
	export := must(sourceWith(t, `schema: active-directory, groups: {base: "DC=x"}`).ReadExport("", []byte(text)))
	is(t, "records", describe(export.Snapshot.Records), []string{"00112233-4455-6677-8899-aabbccddeeff a Berg  []  staff  [Lab]\n"})
}

func TestAFeedsOwnChoices(t *testing.T) {
	t.Parallel()
	text := strings.Replace(sample, "cn: unix\n", "cn: unix\ndescription: shell\n", 1)
	source := sourceWith(t, `schema: openldap, base: "ou=people,o=x", filter: uid=anna, groups: {base: "ou=groups,o=x", filter: objectClass=posixGroup, name: description}`)
	records := must(source.ReadExport("", []byte(text))).Snapshot.Records
	is(t, "people, and the groups of the first", []any{len(records), records[0].Groups}, "[1 [shell]]")
	is(t, "timeout", sourceWith(t, "ldap: ldaps://127.0.0.1, base: o=x, timeout: 3s").service.config.Timeout, "3s")
}

func TestDNsAndAffiliationsAsColumns(t *testing.T) {
	t.Parallel()
	text := strings.Replace(sample, "description:\n", "eduPersonAffiliation: member\neduPersonAffiliation: student\n", 1)
	source := sourceWith(t, `schema: openldap, filter: uid=anna, columns: {role: eduPersonAffiliation, address: dn}, codes: {role: {member: none}}`)
	anna := must(source.ReadExport("", []byte(text))).Snapshot.Records[0]
	is(t, "roles and address", []any{anna.Roles, anna.Address}, "[[student] uid=anna,ou=people,o=x]")
}

func TestWhatAnExportsFiltersMiss(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]string{
		`base: "ou=people,o=x", groups: {}`: "no group below ou=people,o=x",
		"filter: objectClass=person":        "no entry matches", // a server knows that each inetOrgPerson is one
	} {
		_, err := sourceWith(t, "schema: openldap, "+keys).ReadExport("", []byte(sample))
		fails(t, err, want)
	}
}

func TestWhatOpenLDAPsDefaultsLeaveOut(t *testing.T) {
	t.Parallel()
	const text = "dn: uid=bo,o=x\nobjectClass: inetOrgPerson\nentryUUID: 1\nuid: bo\nsn: Berg\nshadowExpire: 20819\n\n" +
		"dn: uid=printer,o=x\nobjectClass: person\nentryUUID: 2\nuid: printer\nsn: Printer\n\n" +
		"dn: cn=lab,o=x\nobjectClass: groupOfNames\ncn: lab\nmember: uid=bo,o=x\n\n"
	export := must(sourceWith(t, "schema: openldap").ReadExport("", []byte(text)))
	is(t, "records", describe(export.Snapshot.Records), []string{"1 bo Berg  []  staff  []\n"})
}
