attribute.eduPersonAffiliation: Ihre Zugehörigkeit zur Einrichtung
attribute.eduPersonNickname: Ihr Rufname
attribute.eduPersonOrgDN: Verzeichniseintrag Ihrer Einrichtung
attribute.eduPersonOrgUnitDN: Verzeichniseinträge Ihrer Organisationseinheiten
attribute.eduPersonPrimaryAffiliation: Ihre hauptsächliche Zugehörigkeit
attribute.eduPersonPrincipalName: Ihr Benutzername mit der Domain Ihrer Einrichtung
attribute.eduPersonPrincipalNamePrior: Ihre früheren Benutzernamen
attribute.eduPersonEntitlement: Ihre Berechtigungen
attribute.eduPersonPrimaryOrgUnitDN: Verzeichniseintrag Ihrer Haupt-Organisationseinheit
attribute.eduPersonScopedAffiliation: Ihre Einrichtung und Ihre Zugehörigkeit
attribute.eduPersonTargetedID: Ihre Kennung für diesen Dienst
attribute.pairwise-id: Ihre Kennung für diesen Dienst
attribute.eduPersonAssurance: Wie verlässlich Ihre Identität geprüft ist
attribute.eduPersonUniqueId: Ihre dauerhafte Kennung
attribute.subject-id: Ihre dauerhafte Kennung
attribute.swissEduPersonUniqueID: Ihre dauerhafte Kennung
attribute.eduPersonOrcid: Ihre ORCID iD
attribute.eduPersonAnalyticsTag: Ein Merkmal für Nutzungsstatistiken
attribute.eduPersonDisplayPronouns: Ihre Pronomen
attribute.schacMotherTongue: Ihre Muttersprache
attribute.schacGender: Ihr Geschlecht
attribute.swissEduPersonGender: Ihr Geschlecht
attribute.schacDateOfBirth: Ihr Geburtsdatum
attribute.swissEduPersonDateOfBirth: Ihr Geburtsdatum
attribute.schacPlaceOfBirth: Ihr Geburtsort
attribute.schacCountryOfCitizenship: Ihre Staatsangehörigkeit
attribute.schacSn1: Ihr erster Nachname
attribute.schacSn2: Ihr zweiter Nachname
attribute.schacPersonalTitle: Ihr Titel oder Ihre Anrede
attribute.personalTitle: Ihr Titel oder Ihre Anrede
attribute.schacHomeOrganization: Ihre Heimateinrichtung
attribute.swissEduPersonHomeOrganization: Ihre Heimateinrichtung
attribute.schacHomeOrganizationType: Art Ihrer Heimateinrichtung
attribute.swissEduPersonHomeOrganizationType: Art Ihrer Heimateinrichtung
attribute.schacCountryOfResidence: Ihr Wohnsitzland
attribute.swissLibraryPersonResidence: Ihr Wohnsitzland
attribute.schacUserPresenceID: Ihre Chat- und Anrufadressen
attribute.schacPersonalPosition: Ihre Position
attribute.schacPersonalUniqueCode: Ihre Matrikel-, Personal- oder ähnliche Nummer
attribute.schacPersonalUniqueID: Ihre amtliche Identifikationsnummer
attribute.schacExpiryDate: Ablaufdatum Ihres Kontos
attribute.schacUserPrivateAttribute: Welche Ihrer Angaben privat sind
attribute.schacUserStatus: Status Ihres Kontos
attribute.schacProjectMembership: Ihre Projekte
attribute.schacProjectSpecificRole: Ihre Rollen in Projekten
attribute.schacYearOfBirth: Ihr Geburtsjahr
attribute.voPersonAffiliation: Ihre Zugehörigkeit zum Verbund
attribute.voPersonApplicationUID: Ihr Benutzername in einer Anwendung
attribute.voPersonAuthorName: Ihr Name in Veröffentlichungen
attribute.voPersonCertificateDN: Der Name in Ihrem Zertifikat
attribute.voPersonCertificateIssuerDN: Aussteller Ihres Zertifikats
attribute.voPersonExternalAffiliation: Ihre Zugehörigkeit zu anderen Einrichtungen
attribute.voPersonExternalID: Ihre Kennungen bei anderen Einrichtungen
attribute.voPersonID: Ihre Kennung im Verbund
attribute.voPersonPolicyAgreement: Von Ihnen akzeptierte Bedingungen
attribute.voPersonScopedAffiliation: Ihr Verbund und Ihre Zugehörigkeit
attribute.voPersonSoRID: Ihre Kennung im Quellsystem
attribute.voPersonStatus: Ihr Status im Verbund
attribute.voPersonToken: Ihr Token für eine Anwendung
attribute.voPersonVerifiedEmail: Ihre bestätigte E-Mail-Adresse
attribute.dfnEduPersonCostCenter: Ihre Kostenstelle
attribute.dfnEduPersonStudyBranch1: Ihre Fächergruppe
attribute.swissEduPersonStudyBranch1: Ihre Fächergruppe
attribute.dfnEduPersonStudyBranch2: Ihr Studienbereich
attribute.swissEduPersonStudyBranch2: Ihr Studienbereich
attribute.dfnEduPersonStudyBranch3: Ihr Studienfach
attribute.swissEduPersonStudyBranch3: Ihr Studienfach
attribute.dfnEduPersonFieldOfStudyString: Bezeichnung Ihres Studienfachs
attribute.dfnEduPersonFinalDegree: Ihr angestrebter Abschluss
attribute.funetEduPersonTargetDegree: Ihr angestrebter Abschluss
attribute.dfnEduPersonTypeOfStudy: Ihre Studienart
attribute.dfnEduPersonTermsOfStudy: Ihr Fachsemester
attribute.dfnEduPersonBranchAndDegree: Ihr Studienfach und Abschluss
attribute.dfnEduPersonBranchAndType: Ihr Studienfach und Ihre Studienart
attribute.dfnEduPersonFeaturesOfStudy: Angaben zu Ihrem Studium
attribute.dfnEduPersonLastIdCheck: Letzte Prüfung Ihrer Identität
attribute.dfnEduPersonVerifiedMobile: Ihre bestätigte Mobilnummer
attribute.dfnEduPersonPkiIntegrity: Prüfdaten für Ihre Zertifikate
attribute.dfnEduPersonLibraryPatronId: Ihre Bibliotheksausweisnummer
attribute.dfnEduPersonLibraryUsergroup: Ihre Benutzergruppe in der Bibliothek
attribute.dfnEduPersonLibraryHomebranch: Ihre Heimatbibliothek
attribute.cn: Ihr vollständiger Name
attribute.sn: Ihr Nachname
attribute.c: Ihr Land
attribute.l: Ihr Ort
attribute.st: Ihr Bundesland oder Ihre Region
attribute.street: Ihre Straße und Hausnummer
attribute.o: Ihre Einrichtung
attribute.ou: Ihre Organisationseinheit
attribute.title: Ihre Funktionsbezeichnung
attribute.description: Eine Beschreibung zu Ihrer Person
attribute.businessCategory: Ihr Tätigkeitsbereich
attribute.postalAddress: Ihre Dienstanschrift
attribute.postalCode: Ihre Postleitzahl
attribute.postOfficeBox: Ihr Postfach
attribute.telephoneNumber: Ihre Telefonnummer
attribute.facsimileTelephoneNumber: Ihre Faxnummer
attribute.seeAlso: Verwandte Verzeichniseinträge
attribute.userCertificate: Ihr Zertifikat
attribute.givenName: Ihr Vorname
attribute.initials: Ihre Initialen
attribute.labeledURI: Ihre Webseite
attribute.uid: Ihr Benutzername
attribute.mail: Ihre E-Mail-Adresse
attribute.mailLocalAddress: Ihre E-Mail-Adressen und Aliasse
attribute.roomNumber: Ihre Raumnummer
attribute.manager: Ihre Führungskraft
attribute.homePhone: Ihre private Telefonnummer
attribute.homePostalAddress: Ihre Privatanschrift
attribute.mobile: Ihre Mobilnummer
attribute.pager: Ihre Pagernummer
attribute.departmentNumber: Ihre Abteilungsnummer
attribute.displayName: Ihr Name
attribute.employeeNumber: Ihre Personalnummer
attribute.employeeType: Ihre Beschäftigungsart
attribute.jpegPhoto: Ihr Foto
attribute.preferredLanguage: Ihre bevorzugte Sprache
attribute.userSMIMECertificate: Ihr E-Mail-Zertifikat
attribute.funetEduPersonProgram: Ihr Studiengang
attribute.funetEduPersonSpecialisation: Ihr Studienschwerpunkt
attribute.funetEduPersonStudyStart: Ihr Studienbeginn
attribute.funetEduPersonPrimaryStudyStart: Beginn Ihres vorrangigen Studiums
attribute.funetEduPersonStudyToEnd: Ende Ihrer Studienberechtigung
attribute.funetEduPersonPrimaryStudyToEnd: Ende Ihrer vorrangigen Studienberechtigung
attribute.funetEduPersonCreditUnits: Ihre Leistungen in Studienwochen
attribute.funetEduPersonECTS: Ihre ECTS-Punkte
attribute.funetEduPersonStudentCategory: Ihre Studierendenkategorie
attribute.funetEduPersonStudentStatus: Ihr Einschreibestatus
attribute.funetEduPersonStudentUnion: Ihre Studierendenschaft
attribute.funetEduPersonHomeCity: Ihre Wohngemeinde
attribute.funetEduPersonEPPNTimeStamp: Vergabedatum Ihres Benutzernamens
attribute.funetEduPersonGivenNames: Alle Ihre Vornamen
attribute.funetEduPersonFullName: Ihr vollständiger amtlicher Name
attribute.funetEduPersonLearnerId: Ihre nationale Bildungsnummer
attribute.electronicIdentificationNumber: Ihre finnische elektronische Identifikationsnummer
attribute.nationalIdentificationNumber: Ihr finnisches Personenkennzeichen
attribute.funetEduPersonIdentityCode: Ihr finnisches Personenkennzeichen
attribute.funetEduPersonStudentID: Ihre Matrikelnummer
attribute.swissEduPersonMatriculationNumber: Ihre Matrikelnummer
attribute.swissEduPersonStudyLevel: Ihre Studienstufe
attribute.swissEduPersonStaffCategory: Ihre Personalkategorie
attribute.swissEduPersonCardUID: Nummer Ihrer Campuskarte
attribute.swissEduID: Ihre Swiss-edu-ID-Kennung
attribute.swissLibraryPersonAffiliation: Ihre Zugehörigkeit zur Bibliothek
attribute.isMemberOf: Ihre Gruppen
attribute.hasMember: Mitglieder der Gruppe

attribute.pairwise-id.hint: Damit erkennt dieser Dienst Sie wieder. Andere Dienste erhalten eine andere Kennung.
attribute.eduPersonTargetedID.hint: Damit erkennt dieser Dienst Sie wieder. Andere Dienste erhalten eine andere Kennung.
attribute.subject-id.hint: Damit erkennen Dienste Sie wieder. Die Kennung ist für alle Dienste gleich, die sie erhalten.
attribute.eduPersonUniqueId.hint: Damit erkennen Dienste Sie wieder. Die Kennung ist für alle Dienste gleich, die sie erhalten.
attribute.swissEduPersonUniqueID.hint: Damit erkennen Dienste Sie wieder. Die Kennung ist für alle Dienste gleich, die sie erhalten.
attribute.swissEduID.hint: Damit erkennen Dienste Sie wieder. Die Kennung ist für alle Dienste gleich, die sie erhalten.
attribute.voPersonID.hint: Damit erkennen Dienste Sie wieder. Die Kennung ist für alle Dienste gleich, die sie erhalten.
attribute.eduPersonAssurance.hint: Codes dafür, wie Ihre Identität geprüft wurde und wie Ihr Konto gepflegt wird.
attribute.eduPersonEntitlement.hint: Codes dafür, was Sie nutzen dürfen, etwa Lizenzen der Bibliothek.

affiliation.faculty: Lehre und Forschung
affiliation.student: Studierende
affiliation.staff: Personal
affiliation.alum: Ehemalige
affiliation.member: Mitglied
affiliation.affiliate: Gast oder Partner
affiliation.employee: Beschäftigte
affiliation.library-walk-in: Bibliotheksgast
