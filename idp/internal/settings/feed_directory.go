package settings

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"pedell/registry"
	"pedell/registry/feed"
)

// FeedDirectory has the keys of a feed that reads a directory, or its LDIF export.
type FeedDirectory struct {
	Directory
	// Schema is empty for a feed of tables.
	Schema Schema           `yaml:"schema"`
	Filter string           `yaml:"filter"`
	Groups *DirectoryGroups `yaml:"groups"` // nil if none are read

	Passwords   registry.PasswordMode `yaml:"passwords"`
	PasswordURL string                `yaml:"password_url"`
}

// DirectoryGroups says which of a directory's groups a feed reads.
type DirectoryGroups struct {
	Base   string `yaml:"base"`
	Filter string `yaml:"filter"`
	// Name is the attribute that names a group, and Prefix goes before that in the registry.
	Name   string `yaml:"name"`
	Prefix string `yaml:"prefix"`
}

// Schema is a kind of directory. It only chooses defaults.
type Schema string

// The schemas.
const (
	SchemaOpenLDAP        Schema = "openldap"
	SchemaActiveDirectory Schema = "active-directory"
)

// UnmarshalText accepts the schemas' names.
func (s *Schema) UnmarshalText(text []byte) error {
	return choose(s, text, map[string]Schema{"openldap": SchemaOpenLDAP, "active-directory": SchemaActiveDirectory})
}

var schemaDefaults = map[Schema]struct {
	people, groups string
	// identity is all that a feed reads which only enriches.
	identity, details map[string]string
}{
	SchemaOpenLDAP: {
		people:   "(objectClass=inetOrgPerson)",
		groups:   "(|(objectClass=groupOfNames)(objectClass=groupOfUniqueNames)(objectClass=posixGroup))",
		identity: map[string]string{"key": "entryUUID", "username": "uid"},
		details:  map[string]string{"given_name": "givenName", "family_name": "sn", "mail": "mail"},
	},
	SchemaActiveDirectory: {
		// Users who are neither disabled nor built in.
		people:   "(&(sAMAccountType=805306368)(!(userAccountControl:1.2.840.113556.1.4.803:=2))(!(isCriticalSystemObject=TRUE)))",
		groups:   "(&(objectClass=group)(!(isCriticalSystemObject=TRUE)))",
		identity: map[string]string{"key": "objectGUID", "username": "sAMAccountName"},
		details:  map[string]string{"given_name": "givenName", "family_name": "sn", "mail": "mail", "until": "accountExpires"},
	},
}

var (
	attributePattern   = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]*(;[A-Za-z0-9-]+)*$`)
	groupPrefixPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._:-]{0,31}$`)
	// secretAttributes must not end up in a field that is shown or released.
	secretAttributes = []string{"userpassword", "authpassword", "unicodepwd", "sambantpassword", "sambalmpassword"}
)

// feedDirectory checks what a feed says of a directory, and fills in its schema's defaults.
func (c checker) feedDirectory(at keyPath, f *Feed) {
	given := func(key string) bool { return c.written(at.key(key)) || c.unread[at.key(key)] }
	forbid := func(why string, keys ...string) {
		for _, key := range keys {
			if given(key) {
				c.add(at.key(key), "%s", why)
			}
		}
	}
	if len(f.LDAP) > 0 || given("schema") || c.partial[at.key("ldap")] {
		f.Schema = cmp.Or(f.Schema, SchemaOpenLDAP)
	}
	if len(f.LDAP) > 0 {
		c.directory(at, &f.Directory)
		forbid("does not go with ldap", "file", "url", "token", "username")
	} else if !c.partial[at.key("ldap")] {
		forbid("needs ldap, the address of the directory", "bind_dn", "ca", "timeout", "passwords")
		c.optional(at.key("base"), f.Base, checkDN)
	}
	if f.Schema == "" {
		forbid("is for a directory; set ldap or, for an LDIF file, schema", "base", "filter", "groups")
		return
	}
	forbid("is for tables, and this feed reads a directory", "separator", "encoding", "delimiter", "sheet")
	switch {
	case f.Passwords != "" && f.Activate:
		c.add(at.key("activate"), "does not go with passwords: these people have a password already")
	case f.PasswordURL != "" && !given("passwords"):
		c.add(at.key("password_url"), "needs passwords: bind or move")
	}
	c.optional(at.key("password_url"), f.PasswordURL, checkWebURL)
	defaults := schemaDefaults[f.Schema]
	f.Filter = c.filter(at.key("filter"), cmp.Or(f.Filter, defaults.people))
	columns := maps.Clone(defaults.identity)
	if f.Mode != registry.ModeEnrich {
		maps.Copy(columns, defaults.details)
	} else if f.Passwords != "" {
		// Without names, a stranger's entry that has the same username would open the account.
		columns["given_name"], columns["family_name"] = "givenName", "sn"
	}
	maps.Copy(columns, f.Columns)
	maps.DeleteFunc(columns, func(_, attribute string) bool { return attribute == feed.None })
	f.Columns = columns
	c.feedAttributes(at, f)
	if g := f.Groups; g != nil {
		c.optional(at.key("groups").key("base"), g.Base, checkDN)
		g.Base, g.Name = cmp.Or(g.Base, f.Base), cmp.Or(g.Name, "cn")
		g.Filter = c.filter(at.key("groups").key("filter"), cmp.Or(g.Filter, defaults.groups))
		c.check(at.key("groups").key("name"), checkAttribute(g.Name))
		if g.Prefix != "" && !groupPrefixPattern.MatchString(g.Prefix) {
			c.add(at.key("groups").key("prefix"), `%s cannot begin a group's name; use up to 32 letters, digits and "._:-"`, quote(g.Prefix))
		}
	}
}

func (c checker) feedAttributes(at keyPath, f *Feed) {
	for _, heading := range f.Headings() {
		c.check(at, checkAttribute(heading))
		if strings.EqualFold(heading, "groups") && f.Groups == nil {
			c.add(at.key("groups"), "missing: the feed uses people's groups, so say where they are, as in groups: {base: \"ou=groups,dc=example,dc=org\"}")
		}
	}
	if strings.EqualFold(f.Columns["key"], "dn") {
		c.add(at.key("columns").key("key"), "a dn changes when its entry is moved; use entryUUID, objectGUID or a staff number")
	}
	if len(f.Codes["key"]) > 0 {
		c.add(at.key("codes").key("key"), "a directory's keys are taken as they are")
	}
}

func checkAttribute(name string) error {
	switch {
	case !attributePattern.MatchString(name):
		return fmt.Errorf("%s is not the name of an LDAP attribute, such as givenName", quote(name))
	case slices.Contains(secretAttributes, strings.ToLower(name)):
		return fmt.Errorf("%s holds passwords, which only `pedell feed import` reads", name)
	}
	return nil
}

// filter returns an LDAP filter with the outer brackets that ldapsearch lets one leave out.
func (c checker) filter(at keyPath, filter string) string {
	if filter = strings.TrimSpace(filter); !strings.HasPrefix(filter, "(") {
		filter = "(" + filter + ")"
	}
	if _, err := ldap.CompileFilter(filter); err != nil {
		c.add(at, "%s is not an LDAP filter such as (&(objectClass=person)(mail=*))", quote(filter))
	}
	return filter
}
