package targets

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"pedell/attributes"
	"pedell/idp/internal/settings"
)

// AccessRules returns all the access rules and limits of the slapd database that holds a target. Pedell writes,
// each reader reads its own attributes, anyone may try a password, and nothing else is allowed. database is
// the database's entry in cn=config.
func AccessRules(dictionary *attributes.Dictionary, t settings.Target, format SlapdFormat, database string) string {
	rules := newLDAPLayout(t, dictionary).accessRules()
	limits := []string{}
	for _, who := range append([]string{slapdDN("exact", t.BindDN)}, readers(t, func(settings.Reader) bool { return true })...) {
		limits = append(limits, who+" size=unlimited time=unlimited")
	}
	var out strings.Builder
	if format == SlapdConf {
		out.WriteString("# Include this in the database's section, in place of its access rules and limits.\n")
		// The file's reader takes one backslash away.
		escape := strings.NewReplacer(`\`, `\\`).Replace
		for _, rule := range rules {
			fmt.Fprintf(&out, "access %s\n", escape(strings.Join(rule, "\n  ")))
		}
		for _, limit := range limits {
			fmt.Fprintf(&out, "limits %s\n", escape(limit))
		}
		return out.String()
	}
	fmt.Fprintf(&out, "# This replaces all access rules and limits of the database.\ndn: %s\nchangetype: modify\nreplace: olcAccess\n", database)
	for _, rule := range rules {
		fmt.Fprintf(&out, "olcAccess: %s\n", strings.Join(rule, "\n  "))
	}
	out.WriteString("-\nreplace: olcLimits\n")
	for _, limit := range limits {
		fmt.Fprintf(&out, "olcLimits: %s\n", limit)
	}
	return out.String()
}

// slapdDN writes a name in ASCII and without quotes of its own.
func slapdDN(style, name string) string {
	if dn, err := ldap.ParseDN(name); err == nil {
		name = dn.String()
	}
	return fmt.Sprintf(`dn.%s="%s"`, style, strings.NewReplacer(`\\`, `\5c`, `\"`, `\22`).Replace(name))
}

func readers(t settings.Target, picked func(settings.Reader) bool) (who []string) {
	for _, name := range slices.Sorted(maps.Keys(t.Readers)) {
		if r := t.Readers[name]; picked(r) {
			who = append(who, slapdDN("exact", r.DN))
		}
	}
	return who
}

// accessRules returns each rule as its "to" and its "by" clauses. Nobody reads their own entry: a system that
// binds with a person's password would see all of it.
func (l *ldapLayout) accessRules() [][]string {
	rule := func(what, access string, picked func(settings.Reader) bool) []string {
		clauses := []string{"to " + what}
		for _, who := range readers(l.Target, picked) {
			clauses = append(clauses, "by "+who+" "+access)
		}
		return append(clauses, "by * none")
	}
	base, all := slapdDN("subtree", l.Base), func(settings.Reader) bool { return true }
	people := base + " filter=(objectClass=inetOrgPerson) attrs="
	rules := [][]string{
		{"to " + base, "by " + slapdDN("exact", l.BindDN) + " write", "by * break"},
		rule(fmt.Sprintf("filter=(%s=%s)", l.dialect.markAttribute(), disabledMark), "break", func(r settings.Reader) bool { return r.Disabled }),
		{"to attrs=" + userPassword, "by anonymous auth", "by * none"},
		rule(slapdDN("subtree", l.Branches.DayGuests), "break", func(r settings.Reader) bool { return r.DayGuests }),
		rule(slapdDN("subtree", l.Branches.Groups)+" attrs=entry,objectClass,cn,description,member,gidNumber", "read",
			func(r settings.Reader) bool { return r.Groups }),
		rule(people+"entry,objectClass,uid", "read", all),
	}
	byName := map[string][]attributes.Name{}
	for _, r := range l.Readers {
		for _, attribute := range r.Attributes {
			name := withoutOptions(l.nameOf(attribute))
			byName[name] = append(byName[name], attribute)
		}
	}
	delete(byName, "uid")
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		rules = append(rules, rule(people+name, "read", func(r settings.Reader) bool {
			return slices.ContainsFunc(r.Attributes, func(a attributes.Name) bool { return slices.Contains(byName[name], a) })
		}))
	}
	// A search needs this right on the entry at which it starts.
	return append(rules, rule(base+" attrs=entry", "search", all), []string{"to *", "by * none"})
}
