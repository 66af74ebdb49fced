package targets

import (
	"encoding/base64"
	"net/url"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/text/unicode/norm"

	"pedell/attributes"
	"pedell/idp/internal/directory"
	"pedell/idp/internal/settings"
	"pedell/registry"
)

// ldapLayout says what the entries of one directory look like, and how one differs from that. It does no I/O.
type ldapLayout struct {
	settings.Target
	dialect ldapDialect
	fields  []ldapField
	// sends is the part of the mark that names the attributes which Pedell keeps.
	sends string
}

// An ldapDialect is what differs between OpenLDAP and Active Directory.
type ldapDialect interface {
	// name returns the directory's usual name for an attribute.
	name(attributes.Name) string
	// person completes the shape that the fields have begun. A group has its description and members.
	person(Entry, *ldapShape)
	group(Entry, *ldapShape)
	// fit returns the values as an attribute can hold them.
	fit(attribute string, values []string) []string
	// classOf returns the auxiliary class that a person needs for an attribute, or "".
	classOf(attribute string) string

	markAttribute() string
	// mark turns the parts of a mark into values, and marked is the filter for its first part.
	mark(parts []string) []string
	marked(owner string) string
	// namesakes is the filter for what could be adopted as a person or group.
	namesakes(Entry) string
	// reads lists the attributes that are needed to compare an entry.
	reads() []string

	// setAccess sets the password and whether it works. accessDiffers names what it would change.
	setAccess(*directory.Conn, Entry, *ldapEntry) error
	accessDiffers(Entry, *ldapEntry) []string
	schemaAdvice() string
}

// An ldapField is an attribute of the directory, and where its values come from.
type ldapField struct {
	name   string
	source attributes.Definition
}

func newLDAPLayout(t settings.Target, dictionary *attributes.Dictionary) *ldapLayout {
	l := &ldapLayout{Target: t}
	if l.dialect = (slapd{l}); t.ActiveDirectory {
		l.dialect = domain{l}
	}
	var names []string
	for _, released := range t.Released {
		def, _ := dictionary.Lookup(string(released))
		if name := l.nameOf(released); name != "" {
			l.fields, names = append(l.fields, ldapField{name, def}), append(names, name)
		}
	}
	if t.POSIX != nil {
		for _, name := range settings.POSIXAttributes {
			names = append(names, string(name))
		}
	}
	slices.Sort(names)
	l.sends = sendsPrefix + strings.Join(slices.Compact(names), " ")
	return l
}

// nameOf returns "" for an attribute that this kind of directory has no place for.
func (l *ldapLayout) nameOf(name attributes.Name) string {
	if chosen := l.LDAPNames[name]; chosen != "" {
		return chosen
	}
	return l.dialect.name(name)
}

// plainLDAPName replaces the one character of our names that LDAP does not allow.
func plainLDAPName(name attributes.Name) string { return strings.ReplaceAll(string(name), "_", "-") }

// An ldapShape is what an entry should be.
type ldapShape struct {
	rdn, parent string
	classes     []string
	// values are the attributes that Pedell keeps. One without values must be absent.
	values []ldap.Attribute
	// initial are further attributes of an entry that is added.
	initial []ldap.Attribute
	members []string
}

func (s *ldapShape) dn() string { return s.rdn + "," + s.parent }

// at returns an attribute, which it adds if need be. The pointer is good until the next call.
func (s *ldapShape) at(name string) *ldap.Attribute {
	i := slices.IndexFunc(s.values, func(a ldap.Attribute) bool { return strings.EqualFold(a.Type, name) })
	if i < 0 {
		i, s.values = len(s.values), append(s.values, ldap.Attribute{Type: name})
	}
	return &s.values[i]
}

func (s *ldapShape) add(name string, values ...string) {
	a := s.at(name)
	a.Vals = append(a.Vals, values...)
}

func (s *ldapShape) fallBack(name, value string) {
	if a := s.at(name); len(a.Vals) == 0 {
		a.Vals = []string{value}
	}
}

func (l *ldapLayout) branch(e Entry) string {
	switch {
	case e.Kind == registry.EntryGroup:
		return l.Branches.Groups
	case e.DayGuest:
		return l.Branches.DayGuests
	}
	return l.Branches.People
}

func (l *ldapLayout) path(e Entry) []registry.Unit {
	if e.DayGuest {
		return nil
	}
	return e.Path
}

func (l *ldapLayout) shape(e Entry) *ldapShape {
	s := &ldapShape{parent: l.branch(e), values: make([]ldap.Attribute, 0, len(l.fields)+8)}
	// A unit is named by its id, so that a new name does not move everyone in it.
	for _, unit := range l.path(e) {
		s.parent = "ou=" + ldap.EscapeDN(unit.ID) + "," + s.parent
	}
	mark := []string{l.owner(e.Kind, e.ID)}
	switch e.Kind {
	case registry.EntryUnit:
		s.rdn, s.classes = "ou="+ldap.EscapeDN(e.ID), []string{"organizationalUnit"}
		s.initial = []ldap.Attribute{{Type: "ou", Vals: []string{e.ID}}}
		s.add("description", e.Name)
	case registry.EntryGroup:
		s.rdn = "cn=" + ldap.EscapeDN(e.ID)
		s.add("description", e.Description)
		for _, member := range e.Members {
			if member.Ref != "" {
				s.members = append(s.members, member.Ref)
			}
		}
		l.dialect.group(e, s)
	case registry.EntryPerson:
		for _, f := range l.fields {
			s.add(f.name, f.values(e)...)
		}
		l.dialect.person(e, s)
		if mark = append(mark, l.sends); !e.Active {
			mark = append(mark, disabledMark)
		}
	}
	for i, a := range s.values {
		s.values[i].Vals = l.dialect.fit(a.Type, slices.DeleteFunc(a.Vals, func(v string) bool { return v == "" }))
		if class := l.dialect.classOf(a.Type); e.Kind == registry.EntryPerson && class != "" && len(s.values[i].Vals) > 0 && !slices.Contains(s.classes, class) {
			s.classes = append(s.classes, class)
		}
	}
	// A released value that looks like a mark could make this entry pass for another.
	a := s.at(l.dialect.markAttribute())
	a.Vals = slices.Concat(slices.DeleteFunc(a.Vals, isMark), l.dialect.mark(mark))
	return s
}

const mailAliases attributes.Name = "mailLocalAddress"

func (f ldapField) values(e Entry) []string {
	values := e.Attributes[f.source.Name]
	if e.Further && (f.source.Name == attributes.Mail || f.source.Name == mailAliases) {
		return nil // or each mail would be delivered to both accounts
	}
	if !f.source.Binary {
		return values
	}
	var decoded []string
	for _, value := range values {
		if raw, err := base64.StdEncoding.DecodeString(value); err == nil { // the release function has checked that
			decoded = append(decoded, string(raw))
		}
	}
	return decoded
}

// distinct drops the values that a directory, which ignores case and repeated spaces, would call repeats.
func distinct(values []string) []string {
	if len(values) < 2 {
		return values
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(values, func(value string) bool {
		folded := strings.ToLower(norm.NFKC.String(strings.Join(strings.Fields(value), " ")))
		repeat := seen[folded]
		seen[folded] = true
		return repeat
	})
}

// The parts of a mark. Only a person's has more than the first.
const (
	ownerPrefix  = "pedell:" // then target, kind and id
	sendsPrefix  = "pedell-sends:"
	disabledMark = "pedell-disabled"
	markJoint    = ";"
)

func isMark(value string) bool {
	return strings.HasPrefix(strings.ToLower(norm.NFKC.String(value)), "pedell")
}

func (l *ldapLayout) owner(kind registry.EntryKind, id string) string {
	return ownerPrefix + l.Mark + ":" + string(kind) + ":" + url.PathEscape(id)
}

// An ldapMark is what Pedell has noted in an entry. The zero value is that of a foreign entry.
type ldapMark struct {
	target, id string
	kind       registry.EntryKind
	sends      []string
	disabled   bool
}

func (l *ldapLayout) markOf(e *ldapEntry) (m ldapMark) {
	for _, value := range e.get(l.dialect.markAttribute()) {
		if !strings.HasPrefix(value, "pedell") {
			continue
		}
		for part := range strings.SplitSeq(value, markJoint) {
			if names, ok := strings.CutPrefix(part, sendsPrefix); ok {
				m.sends = strings.Fields(names)
			} else if part == disabledMark {
				m.disabled = true
			} else if words := strings.SplitN(part, ":", 4); len(words) == 4 && words[0]+":" == ownerPrefix {
				kind := registry.EntryKind(words[2])
				id, err := url.PathUnescape(words[3])
				if err == nil && (kind == registry.EntryPerson || kind == registry.EntryGroup || kind == registry.EntryUnit) {
					m.target, m.kind, m.id = words[1], kind, id
				}
			}
		}
	}
	return m
}
