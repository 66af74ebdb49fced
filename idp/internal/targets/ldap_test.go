package targets

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/go-ldap/ldap/v3"
	"pgregory.net/rapid"

	"pedell/attributes"
	"pedell/idp/internal/directory"
	"pedell/idp/internal/settings"
	"pedell/registry"
)

func testLayout(activeDirectory bool, released ...attributes.Name) *ldapLayout {
	t := settings.Target{Released: released, Passwords: registry.PasswordsHash}
	t.Mark, t.ActiveDirectory, t.UPNSuffix = "main", activeDirectory, "example.org"
	t.Branches = settings.Branches{People: "ou=people,dc=x", Groups: "ou=groups,dc=x", DayGuests: "ou=day,dc=x"}
	return newLDAPLayout(t, attributes.Standard())
}

// applyChanges does to an entry what a server would.
func applyChanges(e *ldapEntry, changes []ldap.Change) {
	for _, c := range changes {
		name, values := strings.ToLower(c.Modification.Type), c.Modification.Vals
		switch c.Operation {
		case ldap.AddAttribute:
			values = append(e.values[name], values...)
		case ldap.DeleteAttribute:
			values = slices.DeleteFunc(e.values[name], func(v string) bool { return slices.Contains(c.Modification.Vals, v) })
		}
		if e.values[name] = values; len(values) == 0 {
			delete(e.values, name)
		}
	}
}

func TestAnEntryForgetsWhatIsNoLongerSent(t *testing.T) {
	names := []attributes.Name{"sn", "mail", mailAliases, "businessCategory", "telephoneNumber", "postalAddress", "eduPersonNickname", "schacSn1", "voPersonID"}
	text := rapid.OneOf(rapid.StringN(1, 8, -1), rapid.SampledFrom([]string{"A b", "a  B", "pedell:main:person:other", "PEDELL-disabled"}))
	rapid.Check(t, func(t *rapid.T) {
		activeDirectory := rapid.Bool().Draw(t, "AD")
		deliver := func(to ...*ldapEntry) {
			l := testLayout(activeDirectory, rapid.SliceOfDistinct(rapid.SampledFrom(names), rapid.ID).Draw(t, "released")...)
			e := Entry{Kind: registry.EntryPerson, ID: "p1", Name: "ada", Active: rapid.Bool().Draw(t, "active"), Attributes: map[attributes.Name][]string{}}
			for _, name := range names {
				e.Attributes[name] = rapid.SliceOfN(text, 0, 3).Draw(t, string(name))
			}
			for _, have := range to {
				applyChanges(have, l.changes(have, l.shape(e)))
				if left := l.changes(have, l.shape(e)); len(left) > 0 {
					t.Fatalf("still to change: %v", left)
				}
				if m := l.markOf(have); m.id != e.ID || m.disabled == e.Active {
					t.Fatalf("the mark reads as %+v", m)
				}
			}
		}
		blank := func() *ldapEntry { return &ldapEntry{values: map[string][]string{"carlicense": {"by hand"}}} }
		used, fresh := blank(), blank()
		deliver(used)
		deliver(used, fresh)
		if !maps.EqualFunc(used.values, fresh.values, sameValues) || len(used.get("carLicense")) != 1 {
			t.Fatalf("an entry with a past has\n%q, and a new one\n%q", used.values, fresh.values)
		}
	})
}

func TestWithoutPasswordsAnEntryIsStillDisabled(t *testing.T) {
	t.Parallel()
	d := testLayout(false).dialect.(slapd)
	d.Passwords = registry.PasswordsNone
	have := &ldapEntry{values: map[string][]string{"userpassword": {"theirs"}}}
	for _, active := range []bool{true, false} {
		if differing := d.accessDiffers(Entry{Active: active}, have); (differing == nil) != active {
			t.Errorf("active %t: to mend are %q", active, differing)
		}
		enabled := &ldapEntry{values: map[string][]string{"useraccountcontrol": {"512"}}}
		if differing := domain(d).accessDiffers(Entry{Active: active}, enabled); (differing == nil) != active {
			t.Errorf("active %t: to mend in a domain are %q", active, differing)
		}
	}
}

func TestOnlyAReaderThatMaySeesDisabledPeople(t *testing.T) {
	t.Parallel()
	l := testLayout(false)
	l.Readers = map[string]settings.Reader{"mail": {DN: "cn=mail", Disabled: true}, "wiki": {DN: "cn=wiki"}}
	const want = `to filter=(businessCategory=pedell-disabled) by dn.exact="cn=mail" break by * none`
	if got := strings.Join(l.accessRules()[1], " "); got != want {
		t.Errorf("got %s", got)
	}
}

func FuzzLDAPNamesAndMarks(f *testing.F) {
	for _, id := range []string{"phy", "\x02", `Öl, + "x" <y>; #\`, " a:b%41 ", "pedell:main:group:x;pedell-disabled"} {
		f.Add(id)
	}
	f.Fuzz(func(t *testing.T, id string) {
		for _, l := range []*ldapLayout{testLayout(false), testLayout(true)} {
			attribute := strings.ToLower(l.dialect.markAttribute())
			l.markOf(&ldapEntry{values: map[string][]string{attribute: {id}}})
			if id == "" || !utf8.ValidString(id) {
				return
			}
			s := l.shape(Entry{Kind: registry.EntryUnit, ID: id})
			if m := l.markOf(&ldapEntry{values: map[string][]string{attribute: s.at(attribute).Vals}}); m.id != id || m.kind != registry.EntryUnit || m.disabled {
				t.Errorf("the mark of %q reads as %+v", id, m)
			}
			dn, err := ldap.ParseDN(s.dn())
			if err != nil || len(dn.RDNs) != 3 || dn.RDNs[0].Attributes[0].Value != id || directory.FoldDN(dn.String()) != directory.FoldDN(s.dn()) {
				t.Errorf("%q is named %s: %v", id, s.dn(), err)
			}
		}
	})
}

func TestValuesFitTheDirectory(t *testing.T) {
	for _, c := range []struct {
		activeDirectory bool
		attribute       string
		values, want    []string
	}{
		{false, "ou", []string{"Physik  I", "physik i", "Chemie"}, []string{"Physik  I", "Chemie"}},
		{false, "mail", []string{"zoë@example.org", "zoe@example.org"}, []string{"zoe@example.org"}},
		{false, "mobile", []string{"+49\u00a01–2", "+4912", "12 #3"}, []string{"+49 1-2"}},
		{false, "postalAddress", []string{"Hof $1\nBerlin"}, []string{`Hof \241$Berlin`}},
		{true, "department", []string{"Physik", "Chemie"}, []string{"Physik"}},
		{true, "initials", []string{"ABCDÖ😀"}, []string{"ABCDÖ"}},
	} {
		if got := testLayout(c.activeDirectory).dialect.fit(c.attribute, c.values); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.attribute, got, c.want)
		}
	}
}

func TestNoHashCanPassForAPassword(t *testing.T) {
	for hash, want := range map[string]string{"$argon2id$x": "{ARGON2}$argon2id$x", "{SSHA}x": "{SSHA}x", "{}x": "", "abc": "", "": ""} {
		if got := strings.Join(slapd{}.hashes(Entry{Active: true, PasswordHash: hash}), ""); got != want {
			t.Errorf("%q is sent as %q, want %q", hash, got, want)
		}
	}
}

// These names end up in others' systems, so they must never change.
func TestDerivedNamesStay(t *testing.T) {
	for got, want := range map[string]string{
		oidOf("https://example.org/card"):                   "2.25.655623299074305372012093968993354442",
		oidOf("urn:oid:1.2.3"):                              "1.2.3",
		logonName("anna.muller", maxLogonName):              "anna.muller",
		logonName("anna.muller-ludenscheidt", maxLogonName): "anna.muller-lu~1648a",
		logonName("share:all", maxLogonName):                "share-all~cc415",
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWhereAPersonsValuesGoInADirectory(t *testing.T) {
	e := Entry{Kind: registry.EntryPerson, ID: "p1", Name: "ada", Number: 3, Active: true, Attributes: map[attributes.Name][]string{
		"ou": {"Physics"}, "o": {"Example"}, "postalAddress": {"Main Street"}, "schacPersonalTitle": {"Dr"},
		"uidNumber": {"1042"}, "gidNumber": {"42"}, "homeDirectory": {"/old/ada"}, "loginShell": {"/bin/csh"},
	}}
	holds := func(l *ldapLayout, want map[string]string) {
		t.Helper()
		for name, value := range want {
			if got := l.shape(e).at(name).Vals; !slices.Equal(got, []string{value}) {
				t.Errorf("%s is %q, want %q", name, got, value)
			}
		}
	}
	holds(testLayout(true, "ou", "o", "postalAddress", "schacPersonalTitle"),
		map[string]string{"department": "Physics", "company": "Example", "streetAddress": "Main Street", "personalTitle": "Dr"})

	var unix settings.Target
	unix.POSIX = &settings.POSIX{First: 5000, GID: 100, Home: "/home/{username}", Shell: "/bin/bash"}
	holds(newLDAPLayout(unix, attributes.Standard()), map[string]string{"uidNumber": "5002", "gidNumber": "100", "homeDirectory": "/home/ada"})
	e.Name = "lovelace"
	holds(newLDAPLayout(unix, attributes.Standard()), map[string]string{"uidNumber": "5002", "homeDirectory": "/home/lovelace"})
	unix.Released = settings.POSIXAttributes
	own, problems := attributes.Compile(attributes.Config{
		Scope: "example.org", Attributes: map[string]attributes.Custom{
			"uidNumber": {SAMLName: "urn:oid:1.3.6.1.1.1.1.0"}, "gidNumber": {SAMLName: "urn:oid:1.3.6.1.1.1.1.1"},
			"homeDirectory": {SAMLName: "urn:oid:1.3.6.1.1.1.1.3"}, "loginShell": {SAMLName: "urn:oid:1.3.6.1.1.1.1.4"},
		},
	})
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	holds(newLDAPLayout(unix, own.Dictionary()), map[string]string{"uidNumber": "1042", "gidNumber": "42", "homeDirectory": "/old/ada", "loginShell": "/bin/csh"})
}

func TestADirectorysSettingsShapeItsEntries(t *testing.T) {
	person := Entry{Kind: registry.EntryPerson, ID: "p1", Name: "ada", Number: 1, Active: true, Attributes: map[attributes.Name][]string{"title": {"Dean"}}}
	guest, group := Entry{Kind: registry.EntryPerson, Name: "tg1", DayGuest: true}, Entry{Kind: registry.EntryGroup, ID: "lab", Number: 1}
	const branches = "branches: {people: ou=a, groups: ou=b, day_guests: ou=c}"
	path := []registry.Unit{{ID: "sci"}, {ID: "phy"}}
	unit := Entry{Kind: registry.EntryUnit, ID: "phy", Path: path[:1]}
	named := func(name string) Entry { return Entry{Kind: registry.EntryPerson, ID: "p2", Name: name, Path: path} }
	for _, c := range []struct {
		keys            string
		entry           Entry
		attribute, want string
	}{
		{"active_directory: true", person, "userPrincipalName", "ada@example.org"},
		{"active_directory: true, upn_suffix: ad.example", person, "userPrincipalName", "ada@ad.example"},
		{"ldap_names: {title: carLicense}", person, "carLicense", "Dean"},
		{"ldap_names: {title: carLicense}", person, "title", ""},
		{"", group, "businessCategory", "pedell:main:group:lab"},
		{"mark: old", group, "businessCategory", "pedell:old:group:lab"},
		{"active_directory: true", group, "adminDescription", "pedell:main:group:lab;"},
		{"active_directory: true", named("anna.muller-ludensch"), "sAMAccountName", "anna.muller-ludensch"},
		{"active_directory: true", named("anna.muller-ludensche"), "sAMAccountName", "anna.muller-lu~d4573"},
		{"", named("bo"), "dn", "uid=bo,ou=phy,ou=sci,ou=people,dc=x"},
		{"", unit, "dn", "ou=phy,ou=sci,ou=people,dc=x"},
		{"", unit, "objectClass", "organizationalUnit"},
		{"", guest, "objectClass", "inetOrgPerson"},
		{"", group, "objectClass", "groupOfNames"},
		{"posix: {first: 5000}", group, "objectClass", "groupOfNames extensibleObject"},
		{"active_directory: true", person, "objectClass", "user"},
		{"", person, "uidNumber", ""},
		{"", group, "gidNumber", ""},
		{branches, person, "dn", "uid=ada,ou=a,dc=x"},
		{branches, group, "dn", "cn=lab,ou=b,dc=x"},
		{branches, guest, "dn", "uid=tg1,ou=c,dc=x"},
		{"posix: {first: 5000}", group, "gidNumber", "5000"},
		{"posix: {first: 5000}", person, "gidNumber", "100"},
		{"posix: {first: 5000}", person, "homeDirectory", "/home/ada"},
		{"posix: {first: 5000}", person, "loginShell", "/bin/bash"},
		{"posix: {first: 5000, gid: 300}", person, "gidNumber", "300"},
		{"posix: {first: 5000, home: '/u/{username}'}", person, "homeDirectory", "/u/ada"},
		{"posix: {first: 5000, shell: /bin/zsh}", person, "loginShell", "/bin/zsh"},
	} {
		dir := t.TempDir()
		text := "url: https://idp.example.org\nscope: example.org\nkeys: {site: " + strings.Repeat("A", 43) + "=}\n" +
			"targets: {main: {ldap: ldaps://127.0.0.1, bind_dn: cn=p, password: hush, base: dc=x, attributes: [title], " + c.keys + "}}"
		written := os.WriteFile(filepath.Join(dir, settings.FileName), []byte(text), 0o600)
		site, err := settings.Load(dir)
		if err != nil {
			t.Fatal(written, err)
		}
		shape := newLDAPLayout(site.Targets["main"], site.Policy.Dictionary()).shape(c.entry)
		shape.add("dn", shape.dn())
		shape.add("objectClass", shape.classes...)
		shape.values = slices.Concat(shape.initial, shape.values)
		if got := strings.Join(shape.at(c.attribute).Vals, " "); got != c.want {
			t.Errorf("with %s, %s is %q, want %q", c.keys, c.attribute, got, c.want)
		}
	}
}

func TestTheSearchForWhatToAdoptLeavesOutADomainsProtectedEntries(t *testing.T) {
	for _, kind := range []registry.EntryKind{registry.EntryPerson, registry.EntryGroup} {
		filter := testLayout(true).dialect.namesakes(Entry{Kind: kind, ID: "admin", Name: "admin"})
		if !strings.HasPrefix(filter, "(&") || !strings.HasSuffix(filter, "(!(adminCount=1))(!(isCriticalSystemObject=TRUE)))") {
			t.Errorf("a %s is sought by %s", kind, filter)
		}
	}
}
