attribute.eduPersonAffiliation: Your relationship to your organisation
attribute.eduPersonNickname: Your nickname
attribute.eduPersonOrgDN: Your organisation’s directory entry
attribute.eduPersonOrgUnitDN: Your units’ directory entries
attribute.eduPersonPrimaryAffiliation: Your main relationship to your organisation
attribute.eduPersonPrincipalName: Your username with your organisation’s domain
attribute.eduPersonPrincipalNamePrior: Your former usernames
attribute.eduPersonEntitlement: Your access rights
attribute.eduPersonPrimaryOrgUnitDN: Your main unit’s directory entry
attribute.eduPersonScopedAffiliation: Your organisation and your relationship to it
attribute.eduPersonTargetedID: Your identifier for this service
attribute.pairwise-id: Your identifier for this service
attribute.eduPersonAssurance: How reliably your identity is known
attribute.eduPersonUniqueId: Your permanent identifier
attribute.subject-id: Your permanent identifier
attribute.swissEduPersonUniqueID: Your permanent identifier
attribute.eduPersonOrcid: Your ORCID iD
attribute.eduPersonAnalyticsTag: A label for usage statistics
attribute.eduPersonDisplayPronouns: Your pronouns
attribute.schacMotherTongue: Your first language
attribute.schacGender: Your gender
attribute.swissEduPersonGender: Your gender
attribute.schacDateOfBirth: Your date of birth
attribute.swissEduPersonDateOfBirth: Your date of birth
attribute.schacPlaceOfBirth: Your place of birth
attribute.schacCountryOfCitizenship: Your citizenship
attribute.schacSn1: Your first surname
attribute.schacSn2: Your second surname
attribute.schacPersonalTitle: Your title or form of address
attribute.personalTitle: Your title or form of address
attribute.schacHomeOrganization: Your home organisation
attribute.swissEduPersonHomeOrganization: Your home organisation
attribute.schacHomeOrganizationType: Your home organisation’s type
attribute.swissEduPersonHomeOrganizationType: Your home organisation’s type
attribute.schacCountryOfResidence: Your country of residence
attribute.swissLibraryPersonResidence: Your country of residence
attribute.schacUserPresenceID: Your chat and call addresses
attribute.schacPersonalPosition: Your position
attribute.schacPersonalUniqueCode: Your student, staff or similar number
attribute.schacPersonalUniqueID: Your official identity number
attribute.schacExpiryDate: When your account ends
attribute.schacUserPrivateAttribute: Which of your details are private
attribute.schacUserStatus: Your account’s status
attribute.schacProjectMembership: Your projects
attribute.schacProjectSpecificRole: Your roles in projects
attribute.schacYearOfBirth: Your year of birth
attribute.voPersonAffiliation: Your relationship to the collaboration
attribute.voPersonApplicationUID: Your username in an application
attribute.voPersonAuthorName: Your name in publications
attribute.voPersonCertificateDN: The name in your certificate
attribute.voPersonCertificateIssuerDN: Who issued your certificate
attribute.voPersonExternalAffiliation: Your relationships to other organisations
attribute.voPersonExternalID: Your identifiers at other organisations
attribute.voPersonID: Your identifier in the collaboration
attribute.voPersonPolicyAgreement: Terms that you have accepted
attribute.voPersonScopedAffiliation: Your collaboration and your relationship to it
attribute.voPersonSoRID: Your identifier in the source system
attribute.voPersonStatus: Your status in the collaboration
attribute.voPersonToken: Your token for an application
attribute.voPersonVerifiedEmail: Your verified e-mail address
attribute.dfnEduPersonCostCenter: Your cost centre
attribute.dfnEduPersonStudyBranch1: Your subject group
attribute.swissEduPersonStudyBranch1: Your subject group
attribute.dfnEduPersonStudyBranch2: Your area of study
attribute.swissEduPersonStudyBranch2: Your area of study
attribute.dfnEduPersonStudyBranch3: Your subject
attribute.swissEduPersonStudyBranch3: Your subject
attribute.dfnEduPersonFieldOfStudyString: The name of your subject
attribute.dfnEduPersonFinalDegree: The degree that you are studying for
attribute.funetEduPersonTargetDegree: The degree that you are studying for
attribute.dfnEduPersonTypeOfStudy: Your type of study
attribute.dfnEduPersonTermsOfStudy: Your semester in each subject
attribute.dfnEduPersonBranchAndDegree: Your subject and degree
attribute.dfnEduPersonBranchAndType: Your subject and type of study
attribute.dfnEduPersonFeaturesOfStudy: Details of your studies
attribute.dfnEduPersonLastIdCheck: When your identity was last checked
attribute.dfnEduPersonVerifiedMobile: Your verified mobile number
attribute.dfnEduPersonPkiIntegrity: Check data for your certificates
attribute.dfnEduPersonLibraryPatronId: Your library card number
attribute.dfnEduPersonLibraryUsergroup: Your library user group
attribute.dfnEduPersonLibraryHomebranch: Your home library
attribute.cn: Your full name
attribute.sn: Your family name
attribute.c: Your country
attribute.l: Your town or city
attribute.st: Your state or region
attribute.street: Your street address
attribute.o: Your organisation
attribute.ou: Your department or unit
attribute.title: Your job title
attribute.description: A description of you
attribute.businessCategory: Your field of work
attribute.postalAddress: Your work address
attribute.postalCode: Your postcode
attribute.postOfficeBox: Your post office box
attribute.telephoneNumber: Your phone number
attribute.facsimileTelephoneNumber: Your fax number
attribute.seeAlso: Related directory entries
attribute.userCertificate: Your certificate
attribute.givenName: Your given name
attribute.initials: Your initials
attribute.labeledURI: Your web page
attribute.uid: Your username
attribute.mail: Your e-mail address
attribute.mailLocalAddress: Your e-mail addresses and aliases
attribute.roomNumber: Your room number
attribute.manager: Your manager
attribute.homePhone: Your home phone number
attribute.homePostalAddress: Your home address
attribute.mobile: Your mobile number
attribute.pager: Your pager number
attribute.departmentNumber: Your department’s number
attribute.displayName: Your name
attribute.employeeNumber: Your staff number
attribute.employeeType: Your type of employment
attribute.jpegPhoto: Your photo
attribute.preferredLanguage: Your preferred language
attribute.userSMIMECertificate: Your e-mail certificate
attribute.funetEduPersonProgram: Your degree programme
attribute.funetEduPersonSpecialisation: Your major or specialisation
attribute.funetEduPersonStudyStart: When your studies began
attribute.funetEduPersonPrimaryStudyStart: When your main studies began
attribute.funetEduPersonStudyToEnd: When your right to study ends
attribute.funetEduPersonPrimaryStudyToEnd: When your main right to study ends
attribute.funetEduPersonCreditUnits: Your credits in study weeks
attribute.funetEduPersonECTS: Your ECTS credits
attribute.funetEduPersonStudentCategory: Your student category
attribute.funetEduPersonStudentStatus: Your enrolment status
attribute.funetEduPersonStudentUnion: Your student union
attribute.funetEduPersonHomeCity: Your home municipality
attribute.funetEduPersonEPPNTimeStamp: When you got your username
attribute.funetEduPersonGivenNames: All your given names
attribute.funetEduPersonFullName: Your full official name
attribute.funetEduPersonLearnerId: Your national learner number
attribute.electronicIdentificationNumber: Your Finnish electronic identification number
attribute.nationalIdentificationNumber: Your Finnish personal identity code
attribute.funetEduPersonIdentityCode: Your Finnish personal identity code
attribute.funetEduPersonStudentID: Your student number
attribute.swissEduPersonMatriculationNumber: Your student number
attribute.swissEduPersonStudyLevel: Your level of study
attribute.swissEduPersonStaffCategory: Your staff category
attribute.swissEduPersonCardUID: Your campus card’s number
attribute.swissEduID: Your Swiss edu-ID identifier
attribute.swissLibraryPersonAffiliation: Your relationship to the library
attribute.isMemberOf: Your groups
attribute.hasMember: The group’s members

attribute.pairwise-id.hint: Lets this service recognise you next time. Other services get a different one.
attribute.eduPersonTargetedID.hint: Lets this service recognise you next time. Other services get a different one.
attribute.subject-id.hint: Lets services recognise you. It is the same for every service that receives it.
attribute.eduPersonUniqueId.hint: Lets services recognise you. It is the same for every service that receives it.
attribute.swissEduPersonUniqueID.hint: Lets services recognise you. It is the same for every service that receives it.
attribute.swissEduID.hint: Lets services recognise you. It is the same for every service that receives it.
attribute.voPersonID.hint: Lets services recognise you. It is the same for every service that receives it.
attribute.eduPersonAssurance.hint: Codes for how your identity was checked and how your account is kept.
attribute.eduPersonEntitlement.hint: Codes for what you may use, such as a library’s licences.

affiliation.faculty: Academic staff
affiliation.student: Student
affiliation.staff: Staff
affiliation.alum: Former student
affiliation.member: Member
affiliation.affiliate: Guest or partner
affiliation.employee: Employee
affiliation.library-walk-in: Library visitor
