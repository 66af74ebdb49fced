package settings

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"pedell/attributes"
	"pedell/registry"
)

// LDAPTarget holds the keys of a target that is an OpenLDAP server or an Active Directory.
type LDAPTarget struct {
	LDAP        []string      `yaml:"ldap" json:"-"`
	BindDN      string        `yaml:"bind_dn" json:"-"`
	Base        string        `yaml:"base"`
	LDAPTimeout time.Duration `yaml:"timeout" json:"-"`

	ActiveDirectory bool   `yaml:"active_directory"`
	UPNSuffix       string `yaml:"upn_suffix"`

	Branches Branches `yaml:"branches"`
	// Mark tells this target's entries from all others.
	Mark string `yaml:"mark"`
	// LDAPNames are the directory's names for attributes. Once checked, its keys are canonical.
	LDAPNames map[attributes.Name]string `yaml:"ldap_names"`
	POSIX     *POSIX                     `yaml:"posix"`
	Readers   map[string]Reader          `yaml:"readers" json:"-"`

	Directory Directory `json:"-"` // follows from the keys
}

// Branches say where a directory's entries go. They are written without the base, and have it once checked.
type Branches struct {
	People    string `yaml:"people"`
	Groups    string `yaml:"groups"`
	DayGuests string `yaml:"day_guests"`
}

// POSIX makes people accounts of Unix hosts.
type POSIX struct {
	// First is the lowest uidNumber, and the lowest gidNumber of a group.
	First int `yaml:"first"`
	// GID is everyone's primary group.
	GID   int    `yaml:"gid"`
	Home  string `yaml:"home"`
	Shell string `yaml:"shell"`
}

// POSIXAttributes are those that [POSIX] adds to a person.
var POSIXAttributes = []attributes.Name{"uidNumber", "gidNumber", "homeDirectory", "loginShell"}

// A Reader is a system that reads the directory with a bind user of its own.
type Reader struct {
	DN         string            `yaml:"dn"`
	Attributes []attributes.Name `yaml:"attributes"` // canonical once checked
	Groups     bool              `yaml:"groups"`
	DayGuests  bool              `yaml:"day_guests"`
	Disabled   bool              `yaml:"disabled"`
}

var (
	markPattern     = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,63}$`)
	ldapNamePattern = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]{0,63}$`)
	posixPath       = regexp.MustCompile(`^/[[:graph:]]*$`)
)

// ownLDAPNames say what an entry is, whose it is and who may bind. No released value may end up there.
var ownLDAPNames = []string{
	"objectclass", "userpassword", "unicodepwd", "useraccountcontrol", "samaccountname", "userprincipalname",
	"admindescription", "primarygroupid", "pwdlastset", "member", "memberof",
}

func (c checker) ldapTarget(at keyPath, t *Target) {
	t.Directory = Directory{LDAP: t.LDAP, BindDN: t.BindDN, Password: t.Password, Base: t.Base, Timeout: t.LDAPTimeout}
	if t.Roots != nil { // else any fault of the file has been reported
		t.Directory.CA = t.CA
	}
	c.directory(at, &t.Directory)
	if t.BindDN == "" && !c.written(at.key("password")) {
		c.add(at.key("bind_dn"), "missing: give the entry as which Pedell writes to the directory, and its password_file")
	}
	if t.Mark = cmp.Or(t.Mark, strings.ToLower(t.name)); !markPattern.MatchString(t.Mark) {
		c.add(at.key("mark"), `%s cannot mark entries; use up to 64 lower-case letters, digits and "._-"`, quote(t.Mark))
	}
	c.refuseKeys(at, t)
	c.branches(at.key("branches"), t)
	c.ldapNames(at.key("ldap_names"), t)
	if t.ActiveDirectory {
		c.activeDirectory(at, t)
		return
	}
	if t.Passwords == registry.PasswordsClear {
		c.add(at.key("passwords"), "OpenLDAP takes hash or none; for a domain controller, set active_directory: true")
	}
	if t.UPNSuffix != "" {
		c.add(at.key("upn_suffix"), "is only for active_directory")
	}
	c.posix(at.key("posix"), t)
	for _, name := range slices.Sorted(maps.Keys(t.Readers)) {
		t.Readers[name] = c.reader(at.key("readers").key(name), name, t)
	}
}

func (c checker) activeDirectory(at keyPath, t *Target) {
	if !c.written(at.key("passwords")) {
		t.Passwords = registry.PasswordsClear
	} else if t.Passwords == registry.PasswordsHash {
		c.add(at.key("passwords"), "Active Directory takes no hashes; use clear or none")
	}
	if slices.ContainsFunc(t.Directory.Servers, func(s DirectoryServer) bool { return s.TLS == DirectoryNoTLS }) {
		c.add(at.key("ldap"), "Active Directory needs TLS; use ldaps://, or set ca for StartTLS")
	}
	c.optional(at.key("upn_suffix"), t.UPNSuffix, CheckScope)
	t.UPNSuffix = cmp.Or(t.UPNSuffix, c.Scope)
	for _, key := range []string{"posix", "readers"} {
		if c.written(at.key(key)) {
			c.add(at.key(key), "is only for OpenLDAP")
		}
	}
}

func (c checker) branches(at keyPath, t *Target) {
	base, err := ldap.ParseDN(t.Base)
	if err != nil || t.Base == "" {
		return // which has been reported
	}
	t.Base = base.String()
	var earlier []*ldap.DN
	complete := func(key, branch string) string {
		dn, err := ldap.ParseDN(branch + "," + t.Base)
		if err != nil {
			c.add(at.key(key), "%s is not a name below the base, such as ou=staff or ou=people,ou=idm", quote(branch))
			return ""
		}
		own := &ldap.DN{RDNs: dn.RDNs[:len(dn.RDNs)-len(base.RDNs)]}
		switch {
		case base.AncestorOfFold(own):
			c.add(at.key(key), "leave out the base, %s", t.Base)
		case slices.ContainsFunc(earlier, func(e *ldap.DN) bool { return e.EqualFold(dn) || e.AncestorOfFold(dn) || dn.AncestorOfFold(e) }):
			c.add(at.key(key), "overlaps another branch; people, groups and day guests each need their own")
		}
		earlier = append(earlier, dn)
		return dn.String()
	}
	t.Branches = Branches{
		People:    complete("people", cmp.Or(t.Branches.People, "ou=people")),
		Groups:    complete("groups", cmp.Or(t.Branches.Groups, "ou=groups")),
		DayGuests: complete("day_guests", cmp.Or(t.Branches.DayGuests, "ou=day-guests")),
	}
}

// sentAttribute finds one of the names that a target sends, under any of its aliases.
func (c checker) sentAttribute(at keyPath, name attributes.Name, sent []attributes.Name) attributes.Name {
	if c.Policy == nil {
		return name // the attributes have faults of their own
	}
	if def, known := c.Policy.Dictionary().Lookup(string(name)); known {
		name = def.Name
	}
	var names []string
	for _, s := range sent {
		if strings.EqualFold(string(s), string(name)) {
			return s
		}
		names = append(names, string(s))
	}
	c.add(at, "%s is not among the target's attributes%s", quote(string(name)), suggest(string(name), names))
	return name
}

func (c checker) ldapNames(at keyPath, t *Target) {
	canonical, taken := map[attributes.Name]string{}, map[string]bool{}
	for _, key := range slices.Sorted(maps.Keys(t.LDAPNames)) {
		name, here := t.LDAPNames[key], at.key(string(key))
		switch folded := strings.ToLower(name); {
		case !ldapNamePattern.MatchString(name):
			c.add(here, "%s is not the name of an LDAP attribute", quote(name))
		case slices.Contains(ownLDAPNames, folded) || folded == "uid":
			c.add(here, "Pedell sets %s itself", name)
		case taken[folded]:
			c.add(here, "another attribute is sent as %s already", name)
		}
		taken[strings.ToLower(name)] = true
		canonical[c.sentAttribute(here, key, t.Released)] = name
	}
	t.LDAPNames = canonical
	for _, name := range t.Released {
		if canonical[name] == "" && slices.Contains(ownLDAPNames, strings.ToLower(string(name))) {
			c.add(at, "Pedell sets %s itself; give your attribute of that name another one here", name)
		}
	}
}

func (c checker) posix(at keyPath, t *Target) {
	const usersGroup, lowest, highest = 100, 1000, 2_000_000_000
	p := t.POSIX
	if p == nil {
		return
	}
	t.Numbers = true
	p.GID, p.Home, p.Shell = cmp.Or(p.GID, usersGroup), cmp.Or(p.Home, "/home/{username}"), cmp.Or(p.Shell, "/bin/bash")
	if p.First < lowest || p.First > highest {
		c.add(at.key("first"), "give the first number of a range that your hosts do not use, from %d to %d, such as 100000", lowest, highest)
	}
	if p.GID < 0 || p.GID > highest {
		c.add(at.key("gid"), "must be from 1 to %d", highest)
	}
	if !posixPath.MatchString(p.Home) || !slices.Equal(placeholder.FindAllString(p.Home, -1), []string{"{username}"}) {
		c.add(at.key("home"), "%s is not a path such as /home/{username}", quote(p.Home))
	}
	if !posixPath.MatchString(p.Shell) {
		c.add(at.key("shell"), "%s is not a path such as /bin/bash", quote(p.Shell))
	}
}

func (c checker) reader(at keyPath, name string, t *Target) Reader {
	r := t.Readers[name]
	if r.DN == "" {
		r.DN = "cn=" + ldap.EscapeDN(name) + ",ou=systems," + t.Base
	} else {
		c.check(at.key("dn"), checkDN(r.DN))
	}
	if strings.EqualFold(r.DN, t.BindDN) {
		c.add(at.key("dn"), "is the target's bind_dn, which reads the hashes; give this system a bind user of its own")
	}
	sent := append([]attributes.Name{attributes.UID, attributes.CommonName, attributes.Surname}, t.Released...)
	if t.POSIX != nil {
		sent = append(sent, POSIXAttributes...)
	}
	for i, attribute := range r.Attributes {
		r.Attributes[i] = c.sentAttribute(at.key("attributes").index(i), attribute, sent)
	}
	if r.DayGuests && t.DayGuests == "" {
		c.add(at.key("day_guests"), "the target takes no day guests; name their group in its day_guests")
	}
	return r
}
