package targets

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/go-ldap/ldap/v3"

	"pedell/attributes"
	"pedell/idp/internal/directory"
	"pedell/registry"
)

// domain is the dialect of Active Directory.
type domain struct{ *ldapLayout }

const (
	accountControl = "userAccountControl"
	proxyAddresses = "proxyAddresses"

	// Bits of userAccountControl ([MS-ADTS], section 2.2.16).
	accountDisabled = 0x2
	normalAccount   = 0x200
	// The registry decides when a password expires.
	passwordStays = 0x10000

	// maxLogonName is the length of a user's sAMAccountName.
	maxLogonName = 20
)

// domainNames are where Windows shows these attributes. The empty ones it has no room for, or fills itself.
var domainNames = map[attributes.Name]string{
	attributes.CommonName: "", attributes.MemberOf: "",
	mailAliases: proxyAddresses, attributes.Organization: "company", "ou": "department",
	"postalAddress": "streetAddress", "schacPersonalTitle": "personalTitle",
}

func (domain) name(name attributes.Name) string {
	if usual, ok := domainNames[name]; ok {
		return usual
	}
	return plainLDAPName(name)
}

func (d domain) person(e Entry, s *ldapShape) {
	s.rdn, s.classes = "cn="+ldap.EscapeDN(e.Name), []string{"user"}
	s.add("sAMAccountName", logonName(e.Name, maxLogonName))
	s.add("userPrincipalName", e.Name+"@"+d.UPNSuffix)
	// The account is enabled once it has a password.
	s.initial = []ldap.Attribute{{Type: accountControl, Vals: []string{strconv.Itoa(normalAccount | passwordStays | accountDisabled)}}}
	if slices.ContainsFunc(d.fields, func(f ldapField) bool { return f.name == proxyAddresses && f.source.Name == mailAliases }) {
		// Capitals mark the address from which mail is sent.
		addresses, main := s.at(proxyAddresses).Vals, e.Attributes[attributes.Mail]
		for i, address := range addresses {
			if addresses[i] = "smtp:" + address; len(main) > 0 && strings.EqualFold(address, main[0]) || len(main) == 0 && i == 0 {
				addresses[i] = "SMTP:" + address
			}
		}
	}
}

func (domain) group(e Entry, s *ldapShape) {
	const maxGroupName = 64
	s.classes = []string{"group"} // by default a global security group
	s.add("sAMAccountName", logonName(e.ID, maxGroupName))
}

// logonName returns a name as it is if Windows allows that, and else its start with a digest of the whole.
func logonName(name string, limit int) string {
	const digestLength = len("~00000")
	if len(name) <= limit && !strings.Contains(name, ":") && !strings.HasSuffix(name, ".") {
		return name
	}
	digest := sha256.Sum256([]byte(name))
	start := strings.ReplaceAll(name[:min(len(name), limit-digestLength)], ":", "-")
	return fmt.Sprintf("%s~%x", start, digest[:3])[:len(start)+digestLength]
}

// domainLengths are the stock attributes that take one value, with its greatest length in UTF-16.
var domainLengths = map[string]int{
	"givenname": 64, "sn": 64, "initials": 6, "displayname": 256, "personaltitle": 64, "title": 128, "description": 1024,
	"mail": 256, "company": 64, "department": 64, "employeenumber": 512, "employeetype": 256, "employeeid": 16,
	"telephonenumber": 64, "facsimiletelephonenumber": 64, "homephone": 64, "mobile": 64, "pager": 64,
	"streetaddress": 1024, "street": 1024, "homepostaladdress": 4096, "postalcode": 40, "l": 128, "st": 128, "c": 3,
}

func (domain) fit(attribute string, values []string) []string {
	limit, single := domainLengths[strings.ToLower(attribute)]
	if !single || len(values) == 0 {
		return distinct(values)
	}
	for i, r := range values[0] {
		if limit -= utf16.RuneLen(r); limit < 0 {
			return []string{strings.TrimSpace(values[0][:i])}
		}
	}
	return values[:1]
}

// classOf has nothing to add: a domain whose schema is extended gives the class user the new attributes.
func (domain) classOf(string) string { return "" }

func (domain) markAttribute() string { return "adminDescription" }

func (domain) mark(parts []string) []string {
	return []string{strings.Join(parts, markJoint) + markJoint}
}

func (d domain) marked(owner string) string {
	return fmt.Sprintf("(%s=%s*)", d.markAttribute(), ldap.EscapeFilter(owner+markJoint))
}

// namesakes leaves out the domain's own accounts and its administrators. Whoever has such a username must not get them.
func (domain) namesakes(e Entry) string {
	const ordinary = "(!(adminCount=1))(!(isCriticalSystemObject=TRUE))"
	if e.Kind == registry.EntryGroup {
		return fmt.Sprintf("(&(objectClass=group)(cn=%s)%s)", ldap.EscapeFilter(e.ID), ordinary)
	}
	return fmt.Sprintf("(&(objectClass=user)(!(objectClass=computer))(sAMAccountName=%s)%s)", ldap.EscapeFilter(logonName(e.Name, maxLogonName)), ordinary)
}

func (domain) reads() []string { return []string{"*"} }

// control returns userAccountControl as it is and as it should be. Its other bits are the administrators'.
func (domain) control(e Entry, have *ldapEntry) (is, want int) {
	is, _ = strconv.Atoi(strings.Join(have.get(accountControl), "")) // what cannot be read has no bit set
	lastSet := strings.Join(have.get("pwdLastSet"), "")
	switch {
	case !e.Active || e.PasswordExpired:
		return is, is | accountDisabled
	case e.Password != "" || lastSet != "" && lastSet != "0":
		return is, is &^ accountDisabled
	}
	return is, is
}

func (d domain) accessDiffers(e Entry, have *ldapEntry) []string {
	if is, want := d.control(e, have); is != want {
		return []string{accountControl}
	}
	return nil
}

func (d domain) setAccess(conn *directory.Conn, e Entry, have *ldapEntry) error {
	setControl := func() error {
		if is, want := d.control(e, have); is != want {
			return modify(conn, have.dn, change(ldap.ReplaceAttribute, accountControl, strconv.Itoa(want)))
		}
		return nil
	}
	if !e.Active {
		return cmp.Or(setControl(), setDomainPassword(conn, have.dn, e.Password))
	}
	if err := setDomainPassword(conn, have.dn, e.Password); err != nil {
		return err
	}
	return setControl()
}

func setDomainPassword(conn *directory.Conn, dn, password string) error {
	if password == "" {
		return nil
	}
	refusal := modify(conn, dn, change(ldap.ReplaceAttribute, "unicodePwd", unicodePassword(password)))
	const passwordRestriction = "0000052D" // ERROR_PASSWORD_RESTRICTION
	if refusal == nil || !strings.Contains(refusal.Error(), passwordRestriction) {
		return refusal
	}
	// The old password may have been changed because someone else knows it.
	if err := modify(conn, dn, change(ldap.ReplaceAttribute, "unicodePwd", unicodePassword("aZ9-"+rand.Text()))); err != nil {
		return err
	}
	return fmt.Errorf("%w: the domain's password policy refuses the new password, so none works there now: %w", registry.ErrRejected, refusal)
}

// unicodePassword is the password in quotes and UTF-16LE ([MS-ADTS], section 3.1.1.3.1.5.1).
func unicodePassword(password string) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(`"` + password + `"`)) {
		encoded = binary.LittleEndian.AppendUint16(encoded, unit)
	}
	return string(encoded)
}

func (domain) schemaAdvice() string {
	return "if the domain lacks an attribute, send it under another name with ldap_names"
}
