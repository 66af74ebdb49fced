//go:build interop

package journeys_test

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"pedell/registry"
	"pedell/test/internal/rig"
)

// recipe returns a file of docs/examples/directories, with what a site has to change in it changed.
func recipe(t testing.TB, name string, oldAndNew ...string) string {
	t.Helper()
	text := string(rig.ReadFile(t, rig.Path("docs/examples/directories/"+name)))
	for pair := range slices.Chunk(oldAndNew, 2) {
		contains(t, text, pair[0])
	}
	return strings.NewReplacer(oldAndNew...).Replace(text)
}

// A staffSite is a site whose staff come from a feed and go to a directory.
type staffSite struct {
	*rig.Site
	directory *rig.Directory
	target    string
	today     registry.Date
}

const (
	systemPassword = "System-password-1"
	staffPassword  = "Wölfe + (7) Schafe, \"am\" See"
	oddName        = `Groß, Jr. + (von) [Öl] <x> #1; \ "y"`
)

func newStaffSite(t *testing.T, directory *rig.Directory, target string) *staffSite {
	t.Helper()
	c := &staffSite{Site: rig.NewSite(t, ""), directory: directory, target: target}
	// It is noon there, so that no day ends but by the test's doing.
	zone := rig.ZoneWithMidnightAt(t, time.Now().Add(12*time.Hour))
	location, err := time.LoadLocation(zone)
	rig.Check(t, err)
	c.today = registry.DateOf(time.Now(), location)
	c.Configure(t, "campus", `time_zone: %s
accounts: {per_person: 2}
roles: {contract: {affiliations: staff}}
feeds:
  hr: {role: contract, columns: {key: key, given_name: given, family_name: family, birth_date: born, unit: unit, from: from, until: until}}`, zone)
	c.Run(t, "unit", "import", rig.WriteFile(t, t.TempDir(), "units.csv", []byte("id;name;kind;parent\nsci;Science;faculty;\nphy;Physik, Optik + (Öl);department;sci\n")))
	return c
}

// hire runs the feed. Anna stays, and Bernd's last day is given.
func (c *staffSite) hire(t *testing.T, berndsLastDay registry.Date) {
	t.Helper()
	rows := fmt.Sprintf("key;given;family;born;unit;from;until\n1;Anna;Müller;1980-01-02;phy;2020-01-01;\n2;Bernd;Roth;1981-03-04;sci;2020-01-01;%s\n", berndsLastDay)
	c.Run(t, "feed", "run", "hr", rig.WriteFile(t, t.TempDir(), "hr.csv", []byte(rows)), "--force")
}

func (c *staffSite) setPassword(t *testing.T, username, password string) {
	t.Helper()
	cmd := c.Command("person", "password", username)
	cmd.Stdin = strings.NewReader(password + "\n")
	_, err := rig.Output(cmd)
	rig.Check(t, err)
}

func (c *staffSite) awaitBind(t *testing.T, name, password string) {
	t.Helper()
	rig.Eventually(t, func() error { return c.directory.Bind(name, password) })
}

func (c *staffSite) awaitRefusal(t *testing.T, name, password string) {
	t.Helper()
	rig.Eventually(t, func() error {
		if err := c.directory.Bind(name, password); !ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials) {
			return fmt.Errorf("the bind of %s gives: %w", name, err)
		}
		return nil
	})
}

// await waits until the entries that match have exactly these values of an attribute, in any letter case of a name.
func (c *staffSite) await(t *testing.T, filter, attribute string, want ...string) {
	t.Helper()
	slices.Sort(want)
	rig.Eventually(t, func() error {
		var got []string
		for _, entry := range c.directory.Search(t, filter, attribute) {
			if got = append(got, entry.GetEqualFoldAttributeValues(attribute)...); attribute == "dn" {
				got = append(got, entry.DN)
			}
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			return fmt.Errorf("%s of %s is %q, want %q", attribute, filter, got, want)
		}
		return nil
	})
}

// sync returns each change as "update person anna: mail sn".
func (c *staffSite) sync(t *testing.T, flags ...string) []string {
	t.Helper()
	var report registry.SyncReport
	rig.Check(t, json.Unmarshal([]byte(c.Run(t, slices.Concat([]string{"--json", "target", "sync", c.target}, flags)...)), &report))
	changes := []string{}
	for _, d := range report.Changes {
		slices.Sort(d.Fields)
		changes = append(changes, strings.TrimSpace(fmt.Sprintf("%s %s %s: %s", d.Mend, d.Kind, d.Name, strings.Join(d.Fields, " "))))
	}
	slices.Sort(changes)
	return changes
}

func personDN(username string) string { return "uid=" + username + ",ou=people,dc=example,dc=org" }
func systemDN(name string) string     { return "cn=" + name + ",ou=systems,dc=example,dc=org" }

// The steps follow docs/directories.md, and each builds on those before it.
func TestOpenLDAP(t *testing.T) {
	t.Parallel()
	slapd := rig.NewOpenLDAP(t, "LDAP_STOCK=1")
	slapd.Start(t)
	c := newStaffSite(t, slapd, "directory")
	rig.WriteFile(t, c.Dir, "ldap.secret", []byte(systemPassword))
	c.Configure(t, "openldap", "%s", recipe(t, "openldap.yaml", "ldap://ldap.example.org", slapd.URL(), "ldap-ca.pem", slapd.CAFile()))
	slapd.Load(t, string(rig.ReadFile(t, "/etc/ldap/schema/misc.ldif")))
	for _, ldif := range []string{c.Run(t, "target", "schema", "directory"), recipe(t, "slapd.ldif"), recipe(t, "systems.ldif"), c.Run(t, "target", "access", "directory")} {
		slapd.Load(t, ldif)
	}
	admin := slapd.Conn(t)
	for _, name := range []string{"pedell", "moodle", "postfix", "radius"} {
		_, err := admin.PasswordModify(ldap.NewPasswordModifyRequest(systemDN(name), "", systemPassword))
		rig.Check(t, err)
	}

	for _, step := range []struct {
		name string
		run  func(*testing.T, *staffSite)
	}{
		{"a feed row binds", feedRowBinds},
		{"readers", readersSeeOnlyTheirAttributes},
		{"postfix", postfixResolvesAnAlias},
		{"drift", syncMendsDrift},
		{"a check", aCheckSignsInAndLooksForTheBase},
		{"outage", func(step *testing.T, c *staffSite) { changesOutlastAnOutage(step, c, func() { slapd.Start(t) }) }},
		{"a missing schema", aRefusedValueKeepsNoDoorOpen},
		{"fewer attributes", withdrawnAttributesGo},
		{"adoption", entriesAreAdoptedOnlyOnRequest},
		{"the next day", doorsCloseAtMidnight},
		{"slapd.conf", slapdTakesTheOtherFormat},
	} {
		if !t.Run(step.name, func(t *testing.T) { step.run(t, c) }) {
			t.Log(c.Run(t, "outbox", "list"))
			return
		}
	}
}

func feedRowBinds(t *testing.T, c *staffSite) {
	c.Serve(t)
	c.Run(t, "group", "set", "wifi", "--rule", `"member" in affiliations`, "--description", oddName)
	c.hire(t, c.today)
	for _, username := range []string{"anna.muller", "bernd.roth"} {
		c.setPassword(t, username, staffPassword)
		c.awaitBind(t, personDN(username), staffPassword)
	}
	c.awaitRefusal(t, personDN("anna.muller"), "another password")
	c.await(t, "(cn=wifi)", "member", "", personDN("anna.muller"), personDN("bernd.roth"))
	c.await(t, "(cn=wifi)", "description", oddName)
	c.await(t, "(uid=anna.muller)", "objectClass", "inetOrgPerson", "eduPerson", "schacPersonalCharacteristics", "posixAccount")
	c.await(t, "(uid=anna.muller)", "ou", "Physik, Optik + (Öl)")

	c.Run(t, "person", "add", "odd", "--given-name", "Zoë", "--family-name", oddName, "--role", "staff",
		"--mail", "zoe@example.org", "--mail-alias", "zoe+post@example.org", "--phone", "+49 30 123–45", "--address", `Hof 1 $ \ Süd`)
	c.Run(t, "account", "add", "odd", "odd-admin")
	c.await(t, "(sn="+ldap.EscapeFilter(oddName)+")", "uid", "odd", "odd-admin")
	c.await(t, "(uid=odd)", "telephoneNumber", "+49 30 123-45")
	c.await(t, "(uid=odd)", "postalAddress", `Hof 1 \24 \5C Süd`)

	c.Run(t, "person", "suspend", "anna.muller")
	c.awaitRefusal(t, personDN("anna.muller"), staffPassword)
	c.await(t, "(uid=anna.muller)", "loginShell", "/usr/sbin/nologin")
	c.await(t, "(uid=anna.muller)", "userPassword")
	c.await(t, "(cn=wifi)", "member", "", personDN("bernd.roth"), personDN("odd"), personDN("odd-admin"))
	equal(t, "what a reader sees of her", len(c.directory.SearchAs(t, systemDN("moodle"), systemPassword, "(uid=anna.muller)")), 0)
	c.Run(t, "person", "resume", "anna.muller")
	c.awaitBind(t, personDN("anna.muller"), staffPassword)
}

func readersSeeOnlyTheirAttributes(t *testing.T, c *staffSite) {
	seen := func(name, filter string) (attributes []string) {
		for _, entry := range c.directory.SearchAs(t, systemDN(name), systemPassword, filter, "*", "+", "userPassword") {
			for _, a := range entry.Attributes {
				attributes = append(attributes, a.Name)
			}
		}
		slices.Sort(attributes)
		return slices.Compact(attributes)
	}
	for name, want := range map[string][]string{
		"moodle":  {"eduPersonAffiliation", "givenName", "mail", "objectClass", "sn", "uid"},
		"postfix": {"mail", "mailLocalAddress", "objectClass", "uid"},
		"radius":  {"objectClass", "uid"},
	} {
		equal(t, name+" sees of people", seen(name, "(objectClass=person)"), want)
		equal(t, name+" finds by what it may not read", seen(name, "(|(userPassword=*)(schacDateOfBirth=19800102))"), nil)
	}
	equal(t, "moodle sees of groups", seen("moodle", "(cn=wifi)"), []string{"cn", "description", "gidNumber", "member", "objectClass"})
	equal(t, "postfix sees of groups", seen("postfix", "(objectClass=groupOfNames)"), nil)

	c.Run(t, "person", "suspend", "odd")
	c.sync(t)
	equal(t, "postfix sees of a disabled person", seen("postfix", "(mail=zoe@example.org)"), nil)
	c.Configure(t, "z-disabled", "targets: {directory: {readers: {postfix: {disabled: true}}}}")
	c.directory.Load(t, c.Run(t, "target", "access", c.target))
	equal(t, "and with disabled: true", seen("postfix", "(mail=zoe@example.org)"), []string{"mail", "mailLocalAddress", "objectClass", "uid"})
	equal(t, "moodle sees of her", seen("moodle", "(mail=zoe@example.org)"), nil)
	c.Run(t, "person", "resume", "odd")
	c.sync(t)

	conn, err := c.directory.Dial(personDN("anna.muller"), staffPassword)
	rig.Check(t, err)
	defer conn.Close()
	own := &ldap.SearchRequest{BaseDN: personDN("anna.muller"), Filter: "(objectClass=*)"}
	if _, err := conn.Search(own); !ldap.IsErrorWithCode(err, ldap.LDAPResultNoSuchObject) {
		t.Errorf("with a person's password, a search for their entry gives: %v", err)
	}
	rig.Check(t, conn.UnauthenticatedBind(""))
	if _, err := conn.Search(own); !ldap.IsErrorWithCode(err, ldap.LDAPResultNoSuchObject) {
		t.Errorf("an anonymous search gives: %v", err)
	}
}

// forReader is a recipe for one of the systems that read the directory.
func (c *staffSite) forReader(t *testing.T, name string) []byte {
	t.Helper()
	return []byte(recipe(t, name, "ldap://ldap.example.org", c.directory.URL(), "/etc/ssl/ldap-ca.pem", c.directory.CAFile(), "CHANGE-ME", systemPassword))
}

func postfixResolvesAnAlias(t *testing.T, c *staffSite) {
	table := rig.WriteFile(t, t.TempDir(), "aliases.cf", c.forReader(t, "postfix-aliases.cf"))
	// Postfix waits for a main.cf that has just been written to settle.
	main := rig.WriteFile(t, filepath.Dir(table), "main.cf", []byte("myhostname = mail.example.org\ninet_protocols = ipv4\ninet_interfaces = loopback-only\n"))
	rig.Check(t, os.Chtimes(main, time.Time{}, time.Now().Add(-time.Hour)))
	for address, want := range map[string]string{
		"zoe@example.org": "odd@mailbox.example.org\n", "Zoe+post@example.org": "odd@mailbox.example.org\n", "nobody@example.org": "",
	} {
		got, err := rig.Output(exec.Command("/usr/sbin/postmap", "-c", filepath.Dir(table), "-q", address, "ldap:"+table))
		if got != want {
			t.Errorf("%s leads to %q, want %q: %v", address, got, want, err)
		}
	}
}

func aCheckSignsInAndLooksForTheBase(t *testing.T, c *staffSite) {
	below := func(ou string) {
		c.Configure(t, "z-base", "targets: {lost: {ldap: %q, ca: %q, bind_dn: %q, password: %s, base: 'ou=%s,dc=example,dc=org', mark: directory}}",
			c.directory.URL(), c.directory.CAFile(), systemDN("pedell"), systemPassword, ou)
	}
	below("systems")
	contains(t, c.Run(t, "target", "sync", "lost", "--dry-run"), "0 updated, 0 disabled, 0 removed, 0 unchanged") // its mark is elsewhere only
	below("none")
	contains(t, failureOf(t, c.Site, "check", "--targets"), "can be opened with these settings", "ou=none,dc=example,dc=org does not exist")
	rig.Check(t, os.Remove(c.Path("conf.d/z-base.yaml")))
}

func syncMendsDrift(t *testing.T, c *staffSite) {
	c.sync(t)
	equal(t, "changes right after a sync", c.sync(t), []string{})
	c.directory.Load(t, `dn: uid=anna.muller,ou=people,dc=example,dc=org
changetype: modify
replace: sn
sn: Wrong
-
replace: userPassword
userPassword: planted
-
add: carLicense
carLicense: B-AM 1

dn: uid=bernd.roth,ou=people,dc=example,dc=org
changetype: delete

dn: uid=odd,ou=people,dc=example,dc=org
changetype: modrdn
newrdn: cn=moved\, by hand
deleteoldrdn: 0
newsuperior: ou=systems,dc=example,dc=org

dn: uid=foreign,ou=people,dc=example,dc=org
objectClass: inetOrgPerson
cn: Foreign
sn: Foreign

dn: cn=foreign,ou=groups,dc=example,dc=org
businessCategory: pedell:other:group:foreign
objectClass: groupOfNames
member: uid=anna.muller,ou=people,dc=example,dc=org

dn: uid=orphan,ou=people,dc=example,dc=org
objectClass: inetOrgPerson
cn: Orphan
sn: Orphan
businessCategory: pedell:directory:person:nobody

dn: cn=wifi,ou=groups,dc=example,dc=org
changetype: modify
add: member
member: uid=foreign,ou=people,dc=example,dc=org
`)
	foreign := func() []*ldap.Entry { return c.directory.Search(t, "(cn=foreign)", "*", "entryCSN") }
	before := foreign()
	want := []string{
		"add person bernd.roth:", "remove person orphan:", "update group wifi: member",
		"update person anna.muller: sn userPassword", "update person odd: cn dn",
	}
	equal(t, "a dry run", c.sync(t, "--dry-run"), want)
	equal(t, "the sync after it", c.sync(t, "--force"), want)
	equal(t, "the next sync", c.sync(t), []string{})
	equal(t, "foreign entries", foreign(), before)
	c.awaitRefusal(t, personDN("anna.muller"), "planted")
	c.awaitBind(t, personDN("bernd.roth"), staffPassword)
	c.await(t, "(uid=anna.muller)", "carLicense", "B-AM 1")
	c.await(t, "(|(uid=odd)(uid=orphan))", "dn", personDN("odd"))
}

func changesOutlastAnOutage(t *testing.T, c *staffSite, restart func()) {
	identity := func(username string) []*ldap.EntryAttribute {
		return c.directory.Search(t, "(uid="+username+")", "entryUUID", "uidNumber")[0].Attributes
	}
	before := identity("anna.muller")
	c.directory.Stop(t)
	kill := c.ServeUntilKilled(t)
	c.Run(t, "person", "rename", "anna.muller", "anna.first")
	c.setPassword(t, "anna.first", "the first new password")
	c.Run(t, "person", "suspend", "anna.first")
	c.Run(t, "person", "rename", "anna.first", "anna")
	c.Run(t, "person", "resume", "anna")
	c.setPassword(t, "anna", "the second new password")
	c.Run(t, "account", "remove", "odd-admin")
	awaitLog(t, c.Site, "connection refused")
	kill()

	restart()
	c.Serve(t)
	c.awaitBind(t, personDN("anna"), "the second new password")
	c.await(t, "(|(uid=anna*)(uid=odd*))", "uid", "anna", "odd")
	c.await(t, "(cn=wifi)", "member", "", personDN("anna"), personDN("bernd.roth"), personDN("odd"))
	equal(t, "her entry and number", identity("anna"), before)
}

func aRefusedValueKeepsNoDoorOpen(t *testing.T, c *staffSite) {
	c.Configure(t, "z-more", "targets: {directory: {attributes: subject-id}}")
	c.Run(t, "person", "suspend", "anna")
	out, _ := rig.Output(c.Command("target", "sync", c.target)) // which fails
	contains(t, out, "load what `pedell target schema` prints")
	c.awaitRefusal(t, personDN("anna"), "the second new password")
	c.await(t, "(&(uid=anna)(businessCategory=pedell-disabled))", "loginShell", "/usr/sbin/nologin")
	c.Run(t, "person", "resume", "anna")
	rig.Check(t, os.Remove(c.Path("conf.d/z-more.yaml")))
}

func withdrawnAttributesGo(t *testing.T, c *staffSite) {
	c.Configure(t, "openldap", "%s", recipe(t, "openldap.yaml", "ldap://ldap.example.org", c.directory.URL(), "ldap-ca.pem", c.directory.CAFile(),
		", schacDateOfBirth", "", "posix: {first: 100000}", ""))
	c.sync(t)
	c.await(t, "(|(schacDateOfBirth=*)(uidNumber=*))", "dn")
	c.await(t, "(uid=anna)", "objectClass", "inetOrgPerson", "eduPerson")
}

func entriesAreAdoptedOnlyOnRequest(t *testing.T, c *staffSite) {
	c.directory.Load(t, "dn: cn=Old Hand,ou=people,dc=example,dc=org\nobjectClass: inetOrgPerson\nuid: old\nsn: Hand\nuserPassword: of old\n")
	c.Run(t, "person", "add", "foreign", "--given-name", "Name", "--family-name", "Sake", "--role", "staff")
	out, _ := rig.Output(c.Command("target", "sync", c.target)) // which fails
	contains(t, out, "the name is taken")
	c.await(t, "(uid=foreign)", "sn", "Foreign")

	c.Configure(t, "z-adopt", "targets: {directory: {adopt: true}}")
	c.Run(t, "person", "add", "old", "--given-name", "Olga", "--family-name", "Hand", "--role", "staff")
	out, _ = rig.Output(c.Command("target", "sync", c.target))
	contains(t, out, "it would lose its password")
	c.await(t, "(uid=foreign)", "sn", "Sake")
	c.setPassword(t, "old", staffPassword)
	c.sync(t)
	c.awaitBind(t, personDN("old"), staffPassword)
	c.await(t, "(uid=old)", "cn", "Olga Hand")

	t.Log("never at the cost of a number")
	c.directory.Load(t, "dn: uid=unix,ou=people,dc=example,dc=org\nobjectClass: inetOrgPerson\nobjectClass: posixAccount\ncn: Theirs\nsn: Theirs\n"+
		"uidNumber: 1042\ngidNumber: 100\nhomeDirectory: /home/unix\n")
	c.Configure(t, "z-posix", "targets: {directory: {posix: {first: 100000}}}")
	c.Run(t, "person", "add", "unix", "--given-name", "Uma", "--family-name", "Nix", "--role", "staff")
	out, _ = rig.Output(c.Command("target", "sync", c.target))
	contains(t, out, "its uidNumber would change")
	c.await(t, "(uid=unix)", "uidNumber", "1042")
	c.Run(t, "person", "erase", "unix", "--yes")
	c.directory.Load(t, "dn: cn=unix,ou=groups,dc=example,dc=org\nobjectClass: groupOfNames\nobjectClass: extensibleObject\nmember:\ngidNumber: 42\n")
	c.Run(t, "group", "set", "unix")
	out, _ = rig.Output(c.Command("target", "sync", c.target))
	contains(t, out, "its gidNumber would change")
	rig.Check(t, os.Remove(c.Path("conf.d/z-posix.yaml")))

	t.Log("a group as well, but not one with another's mark")
	c.Run(t, "group", "set", "foreign")
	out, _ = rig.Output(c.Command("target", "sync", c.target))
	contains(t, out, "group foreign", "the name is taken")
	c.await(t, "(&(objectClass=groupOfNames)(|(cn=unix)(cn=foreign)))", "businessCategory", "pedell:directory:group:unix", "pedell:other:group:foreign")
	c.Run(t, "group", "remove", "foreign")

	t.Log("never for someone whose name a delegate chose")
	c.directory.Load(t, "dn: uid=mail.admin,ou=people,dc=example,dc=org\nobjectClass: inetOrgPerson\nuid: mail.admin\ncn: Theirs\nsn: Theirs\n")
	c.Serve(t)
	rig.Check(t, c.APIOf(t, "office", "secretary").Call("POST /guests", fmt.Sprintf(`{"host": "anna", "unit": "phy", "contact": "it@example.org", "until": %q,
		"given_name": "Mail", "family_name": "Admin", "birth_date": "1990-04-07", "mail": "someone@example.net"}`, c.today.Add(30)), nil))
	out, _ = rig.Output(c.Command("target", "sync", c.target))
	contains(t, out, "mail.admin", "the name is taken")
	c.await(t, "(uid=mail.admin)", "sn", "Theirs")
	c.Run(t, "person", "rename", "mail.admin", "visitor")
	c.sync(t)
}

func doorsCloseAtMidnight(t *testing.T, c *staffSite) {
	c.Configure(t, "sms", "guests: {day: {countries: [DE], network: Campus-Guest}}\nsms: {url: %q}", rig.NewAddress(t, "").URL()+"/?to={digits}&text={text}")
	clock := rig.NewClock(time.Now())
	var pass *registry.DayPass
	if !t.Run("a day guest gets an account", func(t *testing.T) {
		r, from := c.ServeWithoutJobs(t, clock).Registry(), netip.MustParseAddr("127.0.0.1")
		ticket, _, err := r.RequestDayCode(t.Context(), "0151 23456789", "en", from)
		rig.Check(t, err)
		sent, err := r.TakeSMS(t.Context(), 1)
		rig.Check(t, err)
		pass, err = r.RedeemDayCode(t.Context(), ticket, sent[0].Content.Code, from)
		rig.Check(t, err)
	}) {
		return
	}
	c.ServeWithClock(t, clock)
	guest := "uid=" + pass.Username + ",ou=day-guests,dc=example,dc=org"
	c.await(t, "(member="+guest+")", "cn", "day-guests")
	equal(t, "what moodle sees of the guest", len(c.directory.SearchAs(t, systemDN("moodle"), systemPassword, "(uid="+pass.Username+")")), 0)

	expect := startRADIUS(t, c)
	expect("Accept", pass.Username, pass.Password, "Campus-Guest")
	expect("Reject", pass.Username, "another password", "Campus-Guest")
	expect("Reject", pass.Username, pass.Password, "eduroam")
	expect("Accept", "bernd.roth", staffPassword, "eduroam")
	expect("Reject", "bernd.roth", staffPassword, "Campus-Guest")
	expect("Accept", "bernd.roth@example.org", staffPassword, "eduroam")
	expect("Accept", "Bernd.Roth@students.Example.org", staffPassword, "eduroam")
	expect("Reject", "bernd.roth@badexample.org", staffPassword, "eduroam")

	clock.Advance(24 * time.Hour)
	c.awaitRefusal(t, personDN("bernd.roth"), staffPassword)
	c.await(t, "(uid="+pass.Username+")", "dn")
	expect("Reject", pass.Username, pass.Password, "Campus-Guest")
	expect("Reject", "bernd.roth", staffPassword, "eduroam")
	expect("Accept", "anna", "the second new password", "eduroam")
}

func slapdTakesTheOtherFormat(t *testing.T, c *staffSite) {
	c.Configure(t, "z-odd", `attributes: {campus_card: {saml_name: "https://example.org/card", single: true}}
targets: {directory: {attributes: campus_card, readers: {%q: {attributes: campus_card}}}}`, oddName)
	dir, conf := t.TempDir(), ""
	for _, name := range []string{"core", "cosine", "nis", "inetorgperson", "misc"} {
		conf += "include /etc/ldap/schema/" + name + ".schema\n"
	}
	conf += c.Run(t, "target", "schema", "--format", "conf") + "modulepath /usr/lib/ldap\nmoduleload back_mdb\ndatabase mdb\nsuffix dc=example,dc=org\ndirectory " + dir + "\n"
	conf += c.Run(t, "target", "access", c.target, "--format", "conf")
	path := rig.WriteFile(t, dir, "slapd.conf", []byte(conf))
	add := exec.Command("/usr/sbin/slapadd", "-f", path)
	add.Stdin = strings.NewReader("dn: dc=example,dc=org\nobjectClass: domain\n\ndn: uid=a,dc=example,dc=org\nobjectClass: inetOrgPerson\ncn: a\nsn: a\n")
	_, err := rig.Output(add)
	rig.Check(t, err)
	out, err := exec.Command("/usr/sbin/slapacl", "-f", path, "-D", systemDN(ldap.EscapeDN(oddName)), "-b", "uid=a,dc=example,dc=org", "campus-card/read", "sn/read").CombinedOutput()
	rig.Check(t, err)
	contains(t, string(out), "read access to campus-card: ALLOWED", "read access to sn: DENIED")
}
