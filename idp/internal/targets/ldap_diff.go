package targets

import (
	"maps"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"pedell/idp/internal/directory"
	"pedell/registry"
)

// An ldapEntry is an entry as the directory has it.
type ldapEntry struct {
	dn     string
	values map[string][]string // by name in lower case
	fresh  bool                // we have just added it
}

func newLDAPEntry(found *ldap.Entry) *ldapEntry {
	e := &ldapEntry{dn: found.DN, values: make(map[string][]string, len(found.Attributes))}
	for _, a := range found.Attributes {
		e.values[strings.ToLower(a.Name)] = a.Values
	}
	return e
}

func (e *ldapEntry) get(name string) []string { return e.values[strings.ToLower(name)] }

func change(operation uint, name string, values ...string) ldap.Change {
	return ldap.Change{Operation: operation, Modification: ldap.PartialAttribute{Type: name, Vals: values}}
}

func sameValues(a, b []string) bool {
	return slices.Equal(a, b) || slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

// changes gives an entry the attributes and classes of a shape. It also removes those that the mark says were
// once sent, and leaves all others to whoever has put them there.
func (l *ldapLayout) changes(have *ldapEntry, want *ldapShape) (changes []ldap.Change) {
	kept := slices.Clone(want.values)
	for _, name := range l.markOf(have).sends {
		if !slices.ContainsFunc(kept, func(a ldap.Attribute) bool { return strings.EqualFold(a.Type, name) }) {
			kept = append(kept, ldap.Attribute{Type: name})
		}
	}
	var removed []string
	for _, a := range kept {
		old := have.get(a.Type)
		if sameValues(old, a.Vals) || isDNAttribute(a.Type) && sameValues(foldNames(old), foldNames(a.Vals)) {
			continue
		}
		if changes = append(changes, change(ldap.ReplaceAttribute, a.Type, a.Vals...)); len(a.Vals) == 0 {
			removed = append(removed, strings.ToLower(a.Type))
		}
	}
	return append(l.classChanges(have, want, removed), changes...)
}

func foldNames(names []string) []string {
	folded := make([]string, len(names))
	for i, name := range names {
		folded[i] = directory.FoldDN(name)
	}
	return folded
}

// classChanges adds the classes that are missing, and drops those whose last attribute is removed.
func (l *ldapLayout) classChanges(have *ldapEntry, want *ldapShape, removed []string) (changes []ldap.Change) {
	has := func(class string) bool {
		return slices.ContainsFunc(have.get("objectClass"), func(c string) bool { return strings.EqualFold(c, class) })
	}
	for _, class := range want.classes {
		if !has(class) {
			changes = append(changes, change(ldap.AddAttribute, "objectClass", class))
		}
	}
	if len(removed) == 0 {
		return changes
	}
	settled := slices.Clone(want.classes)
	for name := range have.values {
		if !slices.Contains(removed, name) {
			settled = append(settled, l.dialect.classOf(name))
		}
	}
	for _, name := range removed {
		if class := l.dialect.classOf(name); has(class) && !slices.Contains(settled, class) {
			changes, settled = append(changes, change(ldap.DeleteAttribute, "objectClass", class)), append(settled, class)
		}
	}
	return changes
}

func joinersAndLeavers(group *ldapEntry, members []string) (joining, leaving []string) {
	left := map[string]string{}
	for _, member := range group.get("member") {
		left[directory.FoldDN(member)] = member
	}
	staying := make(map[string]bool, len(members))
	for _, member := range members {
		folded := directory.FoldDN(member)
		if _, is := left[folded]; !is && !staying[folded] {
			joining = append(joining, member)
		}
		staying[folded] = true
		delete(left, folded)
	}
	return joining, slices.Sorted(maps.Values(left))
}

// differences names what a Put of e would change.
func (l *ldapLayout) differences(have *ldapEntry, e Entry) (names []string) {
	want := l.shape(e)
	if directory.FoldDN(have.dn) != directory.FoldDN(want.dn()) {
		names = append(names, "dn")
	}
	for _, c := range l.changes(have, want) {
		names = append(names, c.Modification.Type)
	}
	switch e.Kind {
	case registry.EntryPerson:
		names = append(names, l.dialect.accessDiffers(e, have)...)
	case registry.EntryGroup:
		if joining, leaving := joinersAndLeavers(have, want.members); len(joining)+len(leaving) > 0 {
			names = append(names, "member")
		}
	}
	return slices.Compact(names)
}
