package targets

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/go-ldap/ldap/v3"

	"pedell/attributes"
	"pedell/idp/internal/directory"
	"pedell/registry"
)

// slapd is the dialect of OpenLDAP. It needs no schema but those of the attributes that are sent.
type slapd struct{ *ldapLayout }

const (
	userPassword = "userPassword"
	// noMember is the empty name. It is in each group, since a groupOfNames must have a member.
	noMember = ""
	noShell  = "/usr/sbin/nologin"
)

func (slapd) name(name attributes.Name) string {
	if name == "userCertificate" {
		return "userCertificate;binary" // RFC 4523, section 2.1
	}
	return plainLDAPName(name)
}

func (d slapd) person(e Entry, s *ldapShape) {
	s.rdn, s.classes = "uid="+ldap.EscapeDN(e.Name), []string{"inetOrgPerson"}
	s.at("uid").Vals = []string{e.Name}
	// The class demands these two, also where the names are not released.
	s.fallBack("cn", e.Name)
	s.fallBack("sn", e.Name)
	s.initial = []ldap.Attribute{{Type: userPassword, Vals: d.hashes(e)}}
	if p := d.POSIX; p != nil && !e.DayGuest {
		s.fallBack("uidNumber", strconv.Itoa(p.First+e.Number-1))
		s.fallBack("gidNumber", strconv.Itoa(p.GID))
		s.fallBack("homeDirectory", strings.ReplaceAll(p.Home, "{username}", e.Name))
		if s.fallBack("loginShell", p.Shell); !e.Active {
			s.at("loginShell").Vals = []string{noShell} // an SSH key needs no password
		}
	}
}

func (d slapd) group(e Entry, s *ldapShape) {
	s.classes, s.members = []string{"groupOfNames"}, append(s.members, noMember)
	s.initial = []ldap.Attribute{{Type: "cn", Vals: []string{e.ID}}, {Type: "member", Vals: []string{noMember}}}
	if d.POSIX != nil {
		// The posixGroup of RFC 2307 is structural, so an entry cannot be that and a groupOfNames.
		s.classes = append(s.classes, anyAttribute)
		s.add("gidNumber", strconv.Itoa(d.POSIX.First+e.Number-1))
	}
}

var postalLines = strings.NewReplacer(`\`, `\5C`, "$", `\24`, "\n", "$") // RFC 4517, section 3.3.28

// fit leaves out a phone number or an address that the syntax cannot hold, rather than have slapd refuse the person.
func (slapd) fit(attribute string, values []string) []string {
	switch strings.ToLower(attribute) {
	case "jpegphoto", "usercertificate;binary", "usersmimecertificate":
		return values
	case "postaladdress", "homepostaladdress":
		for i, value := range values {
			values[i] = postalLines.Replace(value)
		}
	case "telephonenumber", "homephone", "mobile", "pager", "facsimiletelephonenumber":
		return phoneNumbers(values)
	case "mail", "maillocaladdress":
		values = slices.DeleteFunc(values, func(value string) bool {
			return strings.ContainsFunc(value, func(r rune) bool { return r > unicode.MaxASCII })
		})
	}
	return distinct(values)
}

// phoneNumbers keeps to the PrintableString of RFC 4517, whose matching rule ignores spaces and hyphens.
func phoneNumbers(values []string) (fitting []string) {
	seen := map[string]bool{}
	for _, value := range values {
		value = strings.Map(func(r rune) rune {
			switch {
			case unicode.IsSpace(r):
				return ' '
			case unicode.Is(unicode.Pd, r):
				return '-'
			}
			return r
		}, value)
		folded := strings.ToLower(strings.ReplaceAll(strings.ReplaceAll(value, " ", ""), "-", ""))
		if !seen[folded] && folded != "" && strings.Trim(folded, "abcdefghijklmnopqrstuvwxyz0123456789'()+,./:=?") == "" {
			fitting, seen[folded] = append(fitting, value), true
		}
	}
	return fitting
}

func (slapd) classOf(attribute string) string { return ldapClassOf(attribute) }

// markAttribute is one that people, groups and units can all have in the stock schemas.
func (slapd) markAttribute() string { return "businessCategory" }

// mark gives each part a value of its own, so that an index for equality finds it.
func (slapd) mark(parts []string) []string { return parts }

func (d slapd) marked(owner string) string {
	return fmt.Sprintf("(%s=%s)", d.markAttribute(), ldap.EscapeFilter(owner))
}

func (slapd) namesakes(e Entry) string {
	if e.Kind == registry.EntryGroup {
		return fmt.Sprintf("(&(objectClass=groupOfNames)(cn=%s))", ldap.EscapeFilter(e.ID))
	}
	return fmt.Sprintf("(&(objectClass=inetOrgPerson)(uid=%s))", ldap.EscapeFilter(e.Name))
}

func (slapd) reads() []string { return []string{"*"} }

// hashes returns the values of userPassword. Each names its scheme, or slapd would take the hash for the password.
func (slapd) hashes(e Entry) []string {
	switch hash := e.PasswordHash; {
	case !e.Active:
	case strings.HasPrefix(hash, "$argon2"):
		return []string{"{ARGON2}" + hash}
	case strings.HasPrefix(hash, "{") && strings.Index(hash, "}") > 1:
		return []string{hash}
	}
	return nil
}

func (d slapd) accessDiffers(e Entry, have *ldapEntry) []string {
	if e.Active && d.Passwords != registry.PasswordsHash || slices.Equal(have.get(userPassword), d.hashes(e)) {
		return nil
	}
	return []string{userPassword}
}

func (d slapd) setAccess(conn *directory.Conn, e Entry, have *ldapEntry) error {
	var changes []ldap.Change
	// Where the rules hide the hashes from us, an entry that seems to have none may have one.
	blind := len(have.get(userPassword)) == 0 && !have.fresh && (!e.Active || d.Passwords == registry.PasswordsHash)
	if blind || d.accessDiffers(e, have) != nil {
		changes = append(changes, change(ldap.ReplaceAttribute, userPassword, d.hashes(e)...))
	}
	if !e.Active && !d.markOf(have).disabled {
		changes = append(changes, change(ldap.AddAttribute, d.markAttribute(), disabledMark))
		if d.POSIX != nil && len(have.get("loginShell")) > 0 {
			changes = append(changes, change(ldap.ReplaceAttribute, "loginShell", noShell))
		}
	}
	return modify(conn, have.dn, changes...)
}

func (slapd) schemaAdvice() string { return "load what `pedell target schema` prints" }
