package attributes

import (
	"strings"
	"unicode"
)

// A schema is a family of attributes whose SAML names share a stem.
type schema struct {
	stem string
	// legacy holds the prefixes that, followed by an attribute's name, named it
	// before OIDs did.
	legacy []string
	// claims begins the claim of each attribute, which goes on in snake case.
	// It is as long as the part of the name that it replaces.
	claims string
	terms  []term
}

type term struct {
	leaf   string
	name   Name
	traits traits
}

type traits uint8

const (
	single traits = 1 << iota
	scoped
	binary
	fixed

	multi traits = 0
)

var (
	maceNames  = []string{"urn:mace:dir:attribute-def:"}
	funetNames = []string{"urn:mace:funet.fi:attribute-def:", "urn:mace:dir:attribute-def:"}
	swissNames = []string{"urn:mace:switch.ch:attribute-def:"}
	schacNames = []string{
		"urn:mace:terena.org:attribute-def:", "urn:mace:terena.org:schac:attribute-def:",
		"urn:schac:attribute-def:", "urn:mace:dir:attribute-def:",
	}
)

// Where a schema's number of values is not certain, several are allowed.
var schemas = []schema{
	{stem: "urn:oasis:names:tc:SAML:attribute:", terms: []term{
		{"subject-id", SubjectID, single | scoped | fixed},
		{"pairwise-id", PairwiseID, single | scoped | fixed},
	}},
	// eduPerson
	{stem: "urn:oid:1.3.6.1.4.1.5923.1.1.1.", legacy: maceNames, claims: "eduperson", terms: []term{
		{"1", UnscopedAffiliation, multi | fixed},
		{"2", "eduPersonNickname", multi},
		{"3", "eduPersonOrgDN", single},
		{"4", "eduPersonOrgUnitDN", multi},
		{"5", PrimaryAffiliation, single | fixed},
		{"6", PrincipalName, single | scoped | fixed},
		{"7", Entitlement, multi},
		{"8", "eduPersonPrimaryOrgUnitDN", single},
		{"9", ScopedAffiliation, multi | scoped | fixed},
		{"10", TargetedID, multi | fixed},
		{"11", Assurance, multi},
		{"12", "eduPersonPrincipalNamePrior", multi | scoped},
		{"13", UniqueID, single | scoped | fixed},
		{"16", "eduPersonOrcid", multi},
		{"17", "eduPersonAnalyticsTag", multi},
		{"18", "eduPersonDisplayPronouns", single},
	}},
	// eduMember
	{stem: "urn:oid:1.3.6.1.4.1.5923.1.5.1.", legacy: maceNames, terms: []term{
		{"1", MemberOf, multi},
		{"2", "hasMember", multi},
	}},
	// SCHAC, with one attribute from its experimental branch
	{stem: "urn:oid:1.3.6.1.4.1.25178.1.", legacy: schacNames, claims: "schac", terms: []term{
		{"0.2.3", "schacYearOfBirth", single},
		{"2.1", "schacMotherTongue", single},
		{"2.2", "schacGender", single},
		{"2.3", "schacDateOfBirth", single},
		{"2.4", "schacPlaceOfBirth", single},
		{"2.5", "schacCountryOfCitizenship", multi},
		{"2.6", "schacSn1", multi},
		{"2.7", "schacSn2", multi},
		{"2.8", "schacPersonalTitle", single},
		{"2.9", HomeOrganization, single},
		{"2.10", HomeOrganizationType, multi},
		{"2.11", "schacCountryOfResidence", multi},
		{"2.12", "schacUserPresenceID", multi},
		{"2.13", "schacPersonalPosition", multi},
		{"2.14", PersonalUniqueCode, multi},
		{"2.15", "schacPersonalUniqueID", multi},
		{"2.17", "schacExpiryDate", single},
		{"2.18", "schacUserPrivateAttribute", multi},
		{"2.19", UserStatus, multi},
		{"2.20", "schacProjectMembership", multi},
		{"2.21", "schacProjectSpecificRole", multi},
	}},
	// voPerson
	{stem: "urn:oid:1.3.6.1.4.1.25178.4.1.", claims: "voperson", terms: []term{
		{"1", "voPersonApplicationUID", multi},
		{"2", "voPersonAuthorName", multi},
		{"3", "voPersonCertificateDN", multi},
		{"4", "voPersonCertificateIssuerDN", multi},
		{"5", "voPersonExternalID", multi},
		{"6", "voPersonID", multi},
		{"7", "voPersonPolicyAgreement", multi},
		{"8", "voPersonSoRID", multi},
		{"9", "voPersonStatus", multi},
		{"10", "voPersonAffiliation", multi},
		{"11", "voPersonExternalAffiliation", multi},
		{"12", "voPersonScopedAffiliation", multi},
		{"14", "voPersonVerifiedEmail", multi},
		{"15", "voPersonToken", multi},
	}},
	// dfnEduPerson
	{stem: "urn:oid:1.3.6.1.4.1.22177.400.1.1.3.", terms: []term{
		{"1", "dfnEduPersonCostCenter", multi},
		{"2", "dfnEduPersonStudyBranch1", multi},
		{"3", "dfnEduPersonStudyBranch2", multi},
		{"4", "dfnEduPersonStudyBranch3", multi},
		{"5", "dfnEduPersonFieldOfStudyString", multi},
		{"6", "dfnEduPersonFinalDegree", multi},
		{"7", "dfnEduPersonTypeOfStudy", multi},
		{"8", "dfnEduPersonTermsOfStudy", multi},
		{"9", "dfnEduPersonBranchAndDegree", multi},
		{"10", "dfnEduPersonBranchAndType", multi},
		{"11", "dfnEduPersonFeaturesOfStudy", multi},
		{"12", "dfnEduPersonLastIdCheck", multi},
		{"13", "dfnEduPersonVerifiedMobile", multi},
		{"14", "dfnEduPersonPkiIntegrity", multi},
		{"15", "dfnEduPersonLibraryPatronId", multi},
		{"16", "dfnEduPersonLibraryUsergroup", multi},
		{"17", "dfnEduPersonLibraryHomebranch", multi},
	}},
	// funetEduPerson
	{stem: "urn:oid:1.3.6.1.4.1.16161.1.1.", legacy: funetNames, terms: []term{
		{"1", "funetEduPersonIdentityCode", multi},
		{"10", "funetEduPersonStudentID", multi},
		{"11", "funetEduPersonTargetDegree", multi},
		{"12", "funetEduPersonProgram", multi},
		{"13", "funetEduPersonSpecialisation", multi},
		{"14", "funetEduPersonStudyStart", multi},
		{"15", "funetEduPersonPrimaryStudyStart", multi},
		{"16", "funetEduPersonStudyToEnd", multi},
		{"17", "funetEduPersonPrimaryStudyToEnd", multi},
		{"18", "funetEduPersonCreditUnits", multi},
		{"19", "funetEduPersonECTS", multi},
		{"20", "funetEduPersonStudentCategory", multi},
		{"21", "funetEduPersonStudentStatus", multi},
		{"22", "funetEduPersonStudentUnion", multi},
		{"23", "funetEduPersonHomeCity", multi},
		{"24", "funetEduPersonEPPNTimeStamp", multi},
		{"25", "funetEduPersonGivenNames", single},
		{"26", "funetEduPersonFullName", multi},
		{"27", "funetEduPersonLearnerId", multi},
	}},
	// Finnish national identifiers
	{stem: "urn:oid:1.2.246.", legacy: funetNames, terms: []term{
		{"21", "nationalIdentificationNumber", multi},
		{"22", "electronicIdentificationNumber", multi},
	}},
	// swissEduPerson
	{stem: "urn:oid:2.16.756.1.2.5.1.1.", legacy: swissNames, terms: []term{
		{"1", "swissEduPersonUniqueID", multi},
		{"2", "swissEduPersonDateOfBirth", multi},
		{"3", "swissEduPersonGender", multi},
		{"4", "swissEduPersonHomeOrganization", single},
		{"5", "swissEduPersonHomeOrganizationType", multi},
		{"6", "swissEduPersonStudyBranch1", multi},
		{"7", "swissEduPersonStudyBranch2", multi},
		{"8", "swissEduPersonStudyBranch3", multi},
		{"9", "swissEduPersonStudyLevel", multi},
		{"10", "swissEduPersonStaffCategory", multi},
		{"11", "swissEduPersonMatriculationNumber", multi},
		{"12", "swissEduPersonCardUID", multi},
		{"13", "swissEduID", multi},
		{"1023", "swissLibraryPersonAffiliation", multi},
		{"1025", "swissLibraryPersonResidence", multi},
	}},
	// X.500
	{stem: "urn:oid:2.5.4.", legacy: maceNames, terms: []term{
		{"3", CommonName, multi},
		{"4", Surname, multi},
		{"6", "c", single},
		{"7", "l", multi},
		{"8", "st", multi},
		{"9", "street", multi},
		{"10", Organization, multi},
		{"11", "ou", multi},
		{"12", "title", multi},
		{"13", "description", multi},
		{"15", "businessCategory", multi},
		{"16", "postalAddress", multi},
		{"17", "postalCode", multi},
		{"18", "postOfficeBox", multi},
		{"20", "telephoneNumber", multi},
		{"23", "facsimileTelephoneNumber", multi},
		{"34", "seeAlso", multi},
		{"36", "userCertificate", multi | binary},
		{"42", GivenName, multi},
		{"43", "initials", multi},
	}},
	// COSINE
	{stem: "urn:oid:0.9.2342.19200300.100.1.", legacy: maceNames, terms: []term{
		{"1", UID, multi | fixed},
		{"3", Mail, multi},
		{"6", "roomNumber", multi},
		{"10", "manager", multi},
		{"20", "homePhone", multi},
		{"39", "homePostalAddress", multi},
		{"40", "personalTitle", multi},
		{"41", "mobile", multi},
		{"42", "pager", multi},
		{"60", "jpegPhoto", multi | binary},
	}},
	// inetOrgPerson and its relatives
	{stem: "urn:oid:2.16.840.1.113730.3.1.", legacy: maceNames, terms: []term{
		{"2", "departmentNumber", multi},
		{"3", "employeeNumber", single},
		{"4", "employeeType", multi},
		{"13", "mailLocalAddress", multi},
		{"39", PreferredLanguage, single},
		{"40", "userSMIMECertificate", multi | binary},
		{"241", DisplayName, single},
	}},
	// labeledURIObject
	{stem: "urn:oid:1.3.6.1.4.1.250.1.", legacy: maceNames, terms: []term{
		{"57", "labeledURI", multi},
	}},
}

// irregularClaims are the claims that no schema's pattern gives.
var irregularClaims = map[Name]string{
	SubjectID:         "sub",
	PairwiseID:        "sub",
	Mail:              "email",
	GivenName:         "given_name",
	Surname:           "family_name",
	DisplayName:       "name",
	PreferredLanguage: "locale",
	UID:               "preferred_username",
	MemberOf:          "edumember_is_member_of",
	"voPersonSoRID":   "",
}

// aliases are the long LDAP names, the ids customary in Shibboleth settings,
// and other names under which services ask for an attribute.
var aliases = map[Name][]string{
	Mail:         {"email", "emailAddress", "rfc822Mailbox"},
	GivenName:    {"gn", "firstName"},
	Surname:      {"surname", "lastName"},
	CommonName:   {"commonName"},
	UID:          {"userid"},
	Organization: {"organizationName"},
	"ou":         {"organizationalUnit", "organizationalUnitName"},
	"c":          {"countryName"},
	"l":          {"locality", "localityName"},
	"st":         {"stateProvince", "stateOrProvinceName"},
	"street":     {"streetAddress"},
	"mobile":     {"mobileNumber", "mobileTelephoneNumber"},
	"homePhone":  {"homeTelephoneNumber"},
	"pager":      {"pagerNumber", "pagerTelephoneNumber"},

	SubjectID:     {"samlSubjectID"},
	PairwiseID:    {"samlPairwiseID"},
	PrincipalName: {"eppn"},
	TargetedID:    {"eptid"},

	"employeeNumber":              {"urn:oid:1.2.840.113556.1.2.610"},
	"employeeType":                {"urn:oid:1.2.840.113556.1.2.613"},
	"voPersonExternalAffiliation": {"urn:oid:1.3.6.1.4.1.34998.3.3.1.11"},
}

func (s schema) define(t term) Definition {
	claim, irregular := irregularClaims[t.name]
	if !irregular && s.claims != "" {
		claim = s.claims + snakeCase(string(t.name[len(s.claims):]))
	}
	return Definition{
		Name:     t.name,
		SAMLName: s.stem + t.leaf,
		Claim:    claim,
		Single:   t.traits&single != 0,
		Scoped:   t.traits&scoped != 0,
		Binary:   t.traits&binary != 0,
		Fixed:    t.traits&fixed != 0,
	}
}

// snakeCase turns OrgUnitDN into _org_unit_dn.
func snakeCase(camel string) string {
	var snake strings.Builder
	afterUpper := false
	for _, r := range camel {
		if unicode.IsUpper(r) && !afterUpper {
			snake.WriteByte('_')
		}
		afterUpper = unicode.IsUpper(r)
		snake.WriteRune(unicode.ToLower(r))
	}
	return snake.String()
}
