package targets

import (
	"crypto/sha1"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"sync"

	"pedell/attributes"
	"pedell/idp/internal/settings"
)

// anyAttribute is the class for attributes that have no well-known one. With it, a new attribute needs no
// change to a schema that is loaded, and a federation's own schema file serves as well as ours.
const anyAttribute = "extensibleObject"

// An ldapClass is an auxiliary class. It allows its attributes or, with none, all of its family.
type ldapClass struct{ name, oid, attributes string }

// An ldapFamily is a schema of the dictionary that OpenLDAP does not bring along.
type ldapFamily struct {
	name, arc string
	classes   []ldapClass
}

var ldapFamilies = []ldapFamily{
	{"eduperson", "1.3.6.1.4.1.5923.1.1.", []ldapClass{{"eduPerson", "2", ""}}},
	{"edumember", "1.3.6.1.4.1.5923.1.5.", []ldapClass{{"eduMember", "2", ""}}},
	{"schac", "1.3.6.1.4.1.25178.1.", []ldapClass{
		{"schacPersonalCharacteristics", "1.1", "schacMotherTongue schacGender schacDateOfBirth schacPlaceOfBirth " +
			"schacCountryOfCitizenship schacSn1 schacSn2 schacPersonalTitle"},
		{"schacContactLocation", "1.2", "schacHomeOrganization schacHomeOrganizationType schacCountryOfResidence schacUserPresenceID"},
		{"schacEmployeeInfo", "1.3", "schacPersonalPosition"},
		{"schacLinkageIdentifiers", "1.4", "schacPersonalUniqueCode schacPersonalUniqueID"},
		{"schacEntryMetadata", "1.5", "schacExpiryDate"},
		{"schacEntryConfidentiality", "1.6", "schacUserPrivateAttribute"},
		{"schacUserEntitlements", "1.7", "schacUserStatus"},
		{"schacGroupMembership", "1.8", "schacProjectMembership schacProjectSpecificRole"},
		{"schacExperimentalOC", "0.1.1", "schacYearOfBirth"},
	}},
	{"voperson", "1.3.6.1.4.1.25178.4.", nil},
	{"dfneduperson", "1.3.6.1.4.1.22177.400.", nil},
	{"funeteduperson", "1.3.6.1.4.1.16161.", nil},
	{"swisseduperson", "2.16.756.1.2.5.", nil},
}

// stockClasses are classes of the schemas that come with OpenLDAP. The first is inetOrgPerson with those above it.
var stockClasses = []ldapClass{
	{name: "", attributes: "objectClass cn sn userPassword telephoneNumber seeAlso description title x121Address registeredAddress " +
		"destinationIndicator preferredDeliveryMethod telexNumber teletexTerminalIdentifier internationaliSDNNumber " +
		"facsimileTelephoneNumber street postOfficeBox postalCode postalAddress physicalDeliveryOfficeName ou st l audio " +
		"businessCategory carLicense departmentNumber displayName employeeNumber employeeType givenName homePhone " +
		"homePostalAddress initials jpegPhoto labeledURI mail manager mobile o pager photo roomNumber secretary uid " +
		"userCertificate x500uniqueIdentifier preferredLanguage userSMIMECertificate userPKCS12"},
	{name: "posixAccount", attributes: "uidNumber gidNumber homeDirectory loginShell gecos"},
	{name: "inetLocalMailRecipient", attributes: "mailLocalAddress mailHost mailRoutingAddress"},
	{name: anyAttribute, attributes: "c personalTitle"},
}

func (f ldapFamily) has(def attributes.Definition) bool {
	return strings.HasPrefix(def.SAMLName, "urn:oid:"+f.arc)
}

// terms returns the family's attributes in the standard dictionary.
func (f ldapFamily) terms() []attributes.Definition {
	return slices.DeleteFunc(attributes.Standard().All(), func(def attributes.Definition) bool { return !f.has(def) })
}

func (f ldapFamily) allowedBy(class ldapClass) []string {
	names := strings.Fields(class.attributes)
	if len(names) == 0 {
		for _, def := range f.terms() {
			names = append(names, string(def.Name))
		}
	}
	return names
}

// ldapClasses has the class of each attribute that has a well-known one, by its name in lower case.
var ldapClasses = sync.OnceValue(func() map[string]string {
	classes := map[string]string{}
	for _, f := range append(slices.Clone(ldapFamilies), ldapFamily{classes: stockClasses}) {
		for _, class := range f.classes {
			for _, name := range f.allowedBy(class) {
				classes[strings.ToLower(name)] = class.name
			}
		}
	}
	return classes
})

func withoutOptions(attribute string) string {
	name, _, _ := strings.Cut(attribute, ";")
	return name
}

func ldapClassOf(attribute string) string {
	if class, known := ldapClasses()[strings.ToLower(withoutOptions(attribute))]; known {
		return class
	}
	return anyAttribute
}

func isDNAttribute(name string) bool {
	return slices.Contains([]string{"manager", "seeAlso", "eduPersonOrgDN", "eduPersonOrgUnitDN", "eduPersonPrimaryOrgUnitDN"}, name)
}

// caseExact are the attributes whose specifications tell letter case apart.
var caseExact = []attributes.Name{
	attributes.Entitlement, attributes.Assurance, attributes.TargetedID, attributes.MemberOf,
	"hasMember", "schacMotherTongue", "schacPersonalUniqueID", "schacUserPresenceID",
}

var numericOID = regexp.MustCompile(`^[0-2](\.(0|[1-9][0-9]*))+$`)

// oidOf returns the OID in a SAML name. For any other it makes one that needs no registration: the name's
// version 5 UUID (RFC 9562) under the arc 2.25 (X.667).
func oidOf(samlName string) string {
	if oid, ok := strings.CutPrefix(samlName, "urn:oid:"); ok && numericOID.MatchString(oid) {
		return oid
	}
	const urlNamespace = "\x6b\xa7\xb8\x11\x9d\xad\x11\xd1\x80\xb4\x00\xc0\x4f\xd4\x30\xc8"
	uuid := sha1.Sum([]byte(urlNamespace + samlName))
	uuid[6], uuid[8] = uuid[6]&0x0f|0x50, uuid[8]&0x3f|0x80
	return "2.25." + new(big.Int).SetBytes(uuid[:16]).String()
}

func attributeType(def attributes.Definition) string {
	const syntax = " SYNTAX 1.3.6.1.4.1.1466.115.121.1."
	rules := "EQUALITY caseIgnoreMatch SUBSTR caseIgnoreSubstringsMatch" + syntax + "15"
	switch {
	case isDNAttribute(string(def.Name)):
		rules = "EQUALITY distinguishedNameMatch" + syntax + "12"
	case slices.Contains(caseExact, def.Name):
		rules = "EQUALITY caseExactMatch SUBSTR caseExactSubstringsMatch" + syntax + "15"
	}
	if def.Single {
		rules += " SINGLE-VALUE"
	}
	return fmt.Sprintf("( %s NAME '%s' %s )", oidOf(def.SAMLName), plainLDAPName(def.Name), rules)
}

// SlapdFormat is a form of OpenLDAP's configuration.
type SlapdFormat string

// The first is for ldapmodify and cn=config, the second for an include in slapd.conf.
const (
	SlapdLDIF SlapdFormat = "ldif"
	SlapdConf SlapdFormat = "conf"
)

// Schema returns what OpenLDAP lacks for the named attributes, or for the whole dictionary if there is no target.
// Each family, and each attribute outside one, is a schema of its own.
func Schema(dictionary *attributes.Dictionary, t *settings.Target, format SlapdFormat) string {
	needed := slices.DeleteFunc(dictionary.All(), func(def attributes.Definition) bool {
		return t != nil && (!slices.Contains(t.Released, def.Name) || t.LDAPNames[def.Name] != "")
	})
	var out strings.Builder
	out.WriteString("# Load this after core, cosine and inetorgperson. mailLocalAddress is in misc, and posixAccount in nis.\n")
	for _, f := range ldapFamilies {
		before, terms := len(needed), f.terms()
		needed = slices.DeleteFunc(needed, func(def attributes.Definition) bool {
			return slices.ContainsFunc(terms, func(term attributes.Definition) bool { return term.Name == def.Name })
		})
		if len(needed) == before {
			continue
		}
		var classes []string
		for _, class := range f.classes {
			classes = append(classes, fmt.Sprintf("( %s%s NAME '%s' AUXILIARY MAY ( %s ) )", f.arc, class.oid, class.name, strings.Join(f.allowedBy(class), " $ ")))
		}
		writeSchema(&out, format, f.name, terms, classes)
	}
	for _, def := range needed {
		name := strings.ToLower(plainLDAPName(def.Name))
		if _, stock := ldapClasses()[name]; !stock {
			writeSchema(&out, format, "pedell-"+name, []attributes.Definition{def}, nil)
		}
	}
	return out.String()
}

func writeSchema(out *strings.Builder, format SlapdFormat, name string, terms []attributes.Definition, classes []string) {
	head, term, class := "dn: cn=%[1]s,cn=schema,cn=config\nobjectClass: olcSchemaConfig\ncn: %[1]s", "olcAttributeTypes:", "olcObjectClasses:"
	if format == SlapdConf {
		head, term, class = "# %s", "attributetype", "objectclass"
	}
	fmt.Fprintf(out, "\n"+head+"\n", name)
	for _, def := range terms {
		fmt.Fprintln(out, term, attributeType(def))
	}
	for _, definition := range classes {
		fmt.Fprintln(out, class, definition)
	}
}
