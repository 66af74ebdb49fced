package attributes

// Name is an attribute's canonical name in the [Dictionary].
type Name string

// The attributes that Pedell computes or treats specially.
const (
	Mail              Name = "mail"
	GivenName         Name = "givenName"
	Surname           Name = "sn"
	DisplayName       Name = "displayName"
	CommonName        Name = "cn"
	PreferredLanguage Name = "preferredLanguage"

	UID           Name = "uid"
	PrincipalName Name = "eduPersonPrincipalName"
	SubjectID     Name = "subject-id"
	PairwiseID    Name = "pairwise-id"
	UniqueID      Name = "eduPersonUniqueId"
	// TargetedID holds the text of the persistent NameID. SAML sends it as a
	// NameID element, not as a string.
	TargetedID Name = "eduPersonTargetedID"

	// UnscopedAffiliation is eduPersonAffiliation. Its values are those of
	// the type [Affiliation].
	UnscopedAffiliation Name = "eduPersonAffiliation"
	ScopedAffiliation   Name = "eduPersonScopedAffiliation"
	PrimaryAffiliation  Name = "eduPersonPrimaryAffiliation"
	Entitlement         Name = "eduPersonEntitlement"
	Assurance           Name = "eduPersonAssurance"
	MemberOf            Name = "isMemberOf"
	PersonalUniqueCode  Name = "schacPersonalUniqueCode"
	UserStatus          Name = "schacUserStatus"

	Organization         Name = "o"
	HomeOrganization     Name = "schacHomeOrganization"
	HomeOrganizationType Name = "schacHomeOrganizationType"
)
