//go:build interop

package journeys_test

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

const (
	directoryPassword = "Grüne Wiese 42"
	readerDN          = "cn=reader,dc=example,dc=org"
	slapdDatabase     = "dn: olcDatabase={1}mdb,cn=config\nchangetype: modify\n"
)

func ldifPerson(uid, hash string, more ...string) string {
	return fmt.Sprintf("dn: uid=%[1]s,ou=people,dc=example,dc=org\nobjectClass: inetOrgPerson\nuid: %[1]s\ncn: %[1]s\ngivenName: %[1]s\n"+
		"sn: Mäkelä-%[1]s\nmail: %[1]s@mail.example.org\nuserPassword:: %s\n%s\n",
		uid, base64.StdEncoding.EncodeToString([]byte(hash)), strings.Join(append(more, ""), "\n"))
}

func toolOutput(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := rig.Output(exec.Command(name, args...))
	rig.Check(t, err)
	return strings.TrimSpace(out)
}

func slappasswd(t *testing.T, args ...string) string {
	t.Helper()
	return toolOutput(t, "/usr/sbin/slappasswd", append(args, "-s", directoryPassword)...)
}

// tryPassword signs in to the account pages, and returns the page that follows.
func tryPassword(t *testing.T, site *rig.Site, username, password string) samltest.Page {
	t.Helper()
	v := samltest.NewVisitor(rig.Person{Username: username, Password: password})
	return v.Finish(t, v.Open(t, site.URL()+"/account"))
}

// answers holds that a password leads to a page with a message.
func answers(t *testing.T, site *rig.Site, username, password, id string) {
	t.Helper()
	if page := tryPassword(t, site, username, password); !strings.Contains(page.Text, message(t, "en", id)) {
		t.Errorf("%s with %q: %s is missing from:\n%s", username, password, id, page.Text)
	}
}

const signedIn = "account.state.active"

func failureOf(t *testing.T, site *rig.Site, args ...string) string {
	t.Helper()
	out, err := rig.Output(site.Command(args...))
	if err == nil {
		t.Fatalf("%v did not fail:\n%s", args, out)
	}
	return out + err.Error()
}

// oldDirectory has more people than slapd gives out by default, and the password policy overlay.
func oldDirectory(t *testing.T) *rig.Directory {
	slapd := rig.NewOpenLDAP(t)
	slapd.Start(t)
	hash := slappasswd(t)
	var ldif strings.Builder
	ldif.WriteString("dn: cn=module{0},cn=config\nchangetype: modify\nadd: olcModuleLoad\nolcModuleLoad: ppolicy\n\n" +
		slapdDatabase + "replace: olcDbNoSync\nolcDbNoSync: TRUE\n-\nadd: olcAccess\nolcAccess: {0}to attrs=mobile by * none\n\n" +
		"dn: olcOverlay=ppolicy,olcDatabase={1}mdb,cn=config\nobjectClass: olcPPolicyConfig\nolcPPolicyDefault: cn=policy,dc=example,dc=org\n\n" +
		"dn: cn=policy,dc=example,dc=org\nobjectClass: device\nobjectClass: pwdPolicy\npwdAttribute: userPassword\npwdMustChange: TRUE\n" +
		"pwdLockout: TRUE\npwdMaxAge: 86400\n\n" +
		"dn: " + readerDN + "\nobjectClass: person\nsn: reader\nuserPassword: reader-password\n\n" +
		"dn: cn=Lab Süd,ou=groups,dc=example,dc=org\nobjectClass: groupOfNames\nmember: uid=aino,ou=people,dc=example,dc=org\n\n" +
		ldifPerson("aino", hash, "mobile: +358401234567") +
		ldifPerson("reset", hash, "pwdReset: TRUE") + ldifPerson("locked", hash, "pwdAccountLockedTime: 000001010000Z"))
	for i := range 510 {
		ldif.WriteString(ldifPerson(fmt.Sprint("p", i), hash))
	}
	slapd.Load(t, ldif.String())
	slapd.Load(t, strings.Replace(ldifPerson("expired", hash, "pwdChangedTime: 20200101000000Z"), "\n", "\ncontrol: 1.3.6.1.4.1.4203.666.5.12\nchangetype: add\n", 1))
	return slapd
}

func TestInFrontOfOpenLDAP(t *testing.T) {
	t.Parallel()
	slapd, site := oldDirectory(t), rig.NewSite(t, "")
	configure := func(ca, passwords string) {
		// Nothing listens at the first address.
		site.Configure(t, "old", `feeds: {old: {ldap: ["ldap://%s", %q], ca: %q, bind_dn: %q, password: reader-password, `+
			`base: "ou=people,dc=example,dc=org", groups: {base: "ou=groups,dc=example,dc=org"}, role: staff, columns: {mobile: mobile}, `+
			`passwords: %s, password_url: "https://password.example.org/"}}`, rig.NewAddress(t, "").Listen(), slapd.URL(), ca, readerDN, passwords)
	}
	configure(rig.NewKeyPair(t, "other.test").CertFile, "bind")
	contains(t, failureOf(t, site, "check"), "StartTLS failed", "unknown authority")
	configure(slapd.CAFile(), "bind")
	contains(t, failureOf(t, site, "feed", "run", "old"), "nobody was changed", "a limit of the server", "after 500 entries")
	slapd.Load(t, slapdDatabase+"add: olcLimits\nolcLimits: dn.exact="+readerDN+" size.prtotal=unlimited\n")
	contains(t, site.Run(t, "feed", "run", "old"), "514 created")
	contains(t, site.Run(t, "check"), "connection refused", slapd.URL()+" answers", "people found: 514; none of them shows mobile", "514 in the directory")
	contains(t, site.Run(t, "group", "show", "lab-sud"), "aino")

	reload := site.ServeWithReload(t)
	answers(t, site, "aino", directoryPassword, signedIn)
	for _, username := range []string{"aino", "nobody", "reset", "expired", "locked"} {
		answers(t, site, username, "wrong", "login.wrong")
	}
	answers(t, site, "locked", directoryPassword, "login.wrong")
	answers(t, site, "expired", directoryPassword, "login.expired")

	const moved = "ou=moved,ou=people,dc=example,dc=org"
	slapd.Load(t, "dn: "+moved+"\nobjectClass: organizationalUnit\n\n"+
		"dn: uid=p1,ou=people,dc=example,dc=org\nchangetype: modrdn\nnewrdn: uid=renamed\ndeleteoldrdn: 1\nnewsuperior: "+moved+"\n")
	answers(t, site, "p1", directoryPassword, signedIn)
	contains(t, site.Run(t, "feed", "run", "old"), "1 updated, 513 unchanged")
	answers(t, site, "renamed", directoryPassword, signedIn)

	r := newTour(t, "de")
	r.Open(site.URL() + "/account/password")
	logIn(r.Tab, rig.Person{Username: "reset", Password: directoryPassword})
	r.Await(`[role=alert] a[href="https://password.example.org/"]`)
	r.audit("login")
	logIn(r.Tab, rig.Person{Username: "aino", Password: directoryPassword})
	r.Open(site.URL() + "/account/password")
	contains(t, r.Text("main"), message(t, "de", "directory.elsewhere"))
	r.audit("account.password")

	configure(slapd.CAFile(), "move")
	reload()
	rig.Eventually(t, func() error {
		answers(t, site, "aino", directoryPassword, signedIn)
		if shown := site.Run(t, "person", "show", "aino"); strings.Contains(shown, "in the directory") {
			return errors.New(shown)
		}
		return nil
	})
	slapd.Stop(t)
	answers(t, site, "aino", directoryPassword, signedIn)
	for range 11 { // more than would close the account
		equal(t, "status", tryPassword(t, site, "p2", directoryPassword).Status, http.StatusServiceUnavailable)
	}
	answers(t, site, "nobody", directoryPassword, "login.unavailable")
	r.ClearCookies()
	r.Open(site.URL() + "/account")
	logIn(r.Tab, rig.Person{Username: "p2", Password: directoryPassword})
	contains(t, r.Text("[role=alert]"), message(t, "de", "login.unavailable"))
	r.audit("login")
	contains(t, failureOf(t, site, "feed", "run", "old"), "nobody was changed", "not available")
	slapd.Start(t)
	answers(t, site, "p2", directoryPassword, signedIn)
	if strings.Contains(site.Log(), directoryPassword) {
		t.Error("the log has a password")
	}
}

// The hashes come from real tools, pass through slapd, and are exported by slapcat and ldapsearch.
func TestImportFromOpenLDAP(t *testing.T) {
	t.Parallel()
	module := func(name, scheme string) string { return slappasswd(t, "-o", "module-load="+name, "-h", scheme) }
	hashes := map[string]string{
		"ssha": slappasswd(t), "smd5": slappasswd(t, "-h", "{SMD5}"), "ssha512": module("pw-sha2", "{SSHA512}"),
		"ssha256": module("pw-sha2", "{SSHA256}"), "argon2": module("argon2", "{ARGON2}"),
		"yescrypt": slappasswd(t, "-h", "{CRYPT}", "-c", "$y$j75$%.16s"),
		"sha512":   "{crypt}" + toolOutput(t, "openssl", "passwd", "-6", directoryPassword),
		"bcrypt":   "{CRYPT}" + strings.TrimPrefix(toolOutput(t, "htpasswd", "-nbB", "", directoryPassword), ":"),
	}
	slapd, site := rig.NewOpenLDAP(t), rig.NewSite(t, "")
	slapd.Start(t)
	ldif := ldifPerson("des", slappasswd(t, "-h", "{CRYPT}", "-c", "%.2s"))
	for uid, hash := range hashes {
		ldif += ldifPerson(uid, hash)
	}
	slapd.Load(t, ldif)
	site.Configure(t, "old", "feeds: {old: {schema: openldap, role: staff}}")
	export := func(text string) string { return rig.WriteFile(t, site.Dir, "old.ldif", []byte(text+"\n")) }
	search := func(args ...string) string {
		// Without a size limit among the arguments, it succeeds.
		out, _ := rig.Output(exec.Command("ldapsearch", append([]string{"-x", "-H", slapd.URL(), "-D", slapd.Admin, "-w", slapd.Password, "-b", slapd.Suffix}, args...)...))
		return export(out)
	}
	contains(t, failureOf(t, site, "feed", "import", "old", search()), "no entry has entryUUID")
	contains(t, failureOf(t, site, "feed", "import", "old", search("-z", "5", "*", "+")), "Size limit exceeded")
	const summary = "8 imported, 0 here already, 0 not in the file, 1 not usable"
	contains(t, site.Run(t, "feed", "import", "old", search("-E", "pr=4/noprompt", "*", "+"), "--dry-run"), "9 created", summary)
	slapcat := toolOutput(t, "/usr/sbin/slapcat", "-F", filepath.Join(slapd.Dir, "slapd.d"))
	contains(t, site.Run(t, "feed", "import", "old", export(slapcat)), "9 created", summary, "DES crypt is not supported")

	site.Serve(t)
	for uid := range hashes {
		answers(t, site, uid, directoryPassword, signedIn)
	}
	contains(t, site.Run(t, "check"), "0 imported and not used yet, 8 here, 1 without")
}
