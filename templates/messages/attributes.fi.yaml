attribute.eduPersonAffiliation: Suhteesi organisaatioon
attribute.eduPersonNickname: Kutsumanimesi
attribute.eduPersonOrgDN: Organisaatiosi hakemistotunniste
attribute.eduPersonOrgUnitDN: Yksiköidesi hakemistotunnisteet
attribute.eduPersonPrimaryAffiliation: Ensisijainen suhteesi organisaatioon
attribute.eduPersonPrincipalName: Käyttäjätunnuksesi ja organisaatiosi verkkotunnus
attribute.eduPersonPrincipalNamePrior: Aiemmat käyttäjätunnuksesi
attribute.eduPersonEntitlement: Käyttöoikeutesi
attribute.eduPersonPrimaryOrgUnitDN: Ensisijaisen yksikkösi hakemistotunniste
attribute.eduPersonScopedAffiliation: Organisaatiosi ja suhteesi siihen
attribute.eduPersonTargetedID: Tunnisteesi tässä palvelussa
attribute.pairwise-id: Tunnisteesi tässä palvelussa
attribute.eduPersonAssurance: Henkilöllisyytesi varmuustaso
attribute.eduPersonUniqueId: Pysyvä tunnisteesi
attribute.subject-id: Pysyvä tunnisteesi
attribute.swissEduPersonUniqueID: Pysyvä tunnisteesi
attribute.eduPersonOrcid: ORCID-tunnisteesi
attribute.eduPersonAnalyticsTag: Käyttötilastoinnin tunniste
attribute.eduPersonDisplayPronouns: Pronominisi
attribute.schacMotherTongue: Äidinkielesi
attribute.schacGender: Sukupuolesi
attribute.swissEduPersonGender: Sukupuolesi
attribute.schacDateOfBirth: Syntymäaikasi
attribute.swissEduPersonDateOfBirth: Syntymäaikasi
attribute.schacPlaceOfBirth: Syntymäpaikkasi
attribute.schacCountryOfCitizenship: Kansalaisuutesi
attribute.schacSn1: Ensimmäinen sukunimesi
attribute.schacSn2: Toinen sukunimesi
attribute.schacPersonalTitle: Arvonimesi tai puhuttelumuotosi
attribute.personalTitle: Arvonimesi tai puhuttelumuotosi
attribute.schacHomeOrganization: Kotiorganisaatiosi
attribute.swissEduPersonHomeOrganization: Kotiorganisaatiosi
attribute.schacHomeOrganizationType: Kotiorganisaatiosi tyyppi
attribute.swissEduPersonHomeOrganizationType: Kotiorganisaatiosi tyyppi
attribute.schacCountryOfResidence: Asuinmaasi
attribute.swissLibraryPersonResidence: Asuinmaasi
attribute.schacUserPresenceID: Pikaviesti- ja puheluosoitteesi
attribute.schacPersonalPosition: Asemasi organisaatiossa
attribute.schacPersonalUniqueCode: Opiskelija-, henkilö- tai vastaava numerosi
attribute.schacPersonalUniqueID: Virallinen henkilötunnisteesi
attribute.schacExpiryDate: Tunnuksesi päättymispäivä
attribute.schacUserPrivateAttribute: Yksityisiksi merkityt tietosi
attribute.schacUserStatus: Tunnuksesi tila
attribute.schacProjectMembership: Projektisi
attribute.schacProjectSpecificRole: Roolisi projekteissa
attribute.schacYearOfBirth: Syntymävuotesi
attribute.voPersonAffiliation: Suhteesi yhteisöön
attribute.voPersonApplicationUID: Sovelluskohtainen käyttäjätunnuksesi
attribute.voPersonAuthorName: Nimesi julkaisuissa
attribute.voPersonCertificateDN: Varmenteessasi oleva nimi
attribute.voPersonCertificateIssuerDN: Varmenteesi myöntäjä
attribute.voPersonExternalAffiliation: Suhteesi muihin organisaatioihin
attribute.voPersonExternalID: Tunnisteesi muissa organisaatioissa
attribute.voPersonID: Tunnisteesi yhteisössä
attribute.voPersonPolicyAgreement: Hyväksymäsi ehdot
attribute.voPersonScopedAffiliation: Yhteisösi ja suhteesi siihen
attribute.voPersonSoRID: Tunnisteesi lähdejärjestelmässä
attribute.voPersonStatus: Tilasi yhteisössä
attribute.voPersonToken: Sovelluskohtainen käyttöavaimesi
attribute.voPersonVerifiedEmail: Vahvistettu sähköpostiosoitteesi
attribute.dfnEduPersonCostCenter: Kustannuspaikkasi
attribute.dfnEduPersonStudyBranch1: Koulutusalasi
attribute.swissEduPersonStudyBranch1: Koulutusalasi
attribute.dfnEduPersonStudyBranch2: Opintoalasi
attribute.swissEduPersonStudyBranch2: Opintoalasi
attribute.dfnEduPersonStudyBranch3: Oppiaineesi
attribute.swissEduPersonStudyBranch3: Oppiaineesi
attribute.dfnEduPersonFieldOfStudyString: Oppiaineesi nimi
attribute.dfnEduPersonFinalDegree: Tavoitetutkintosi
attribute.funetEduPersonTargetDegree: Tavoitetutkintosi
attribute.dfnEduPersonTypeOfStudy: Opintojesi tyyppi
attribute.dfnEduPersonTermsOfStudy: Lukukautesi kussakin oppiaineessa
attribute.dfnEduPersonBranchAndDegree: Oppiaineesi ja tutkintosi
attribute.dfnEduPersonBranchAndType: Oppiaineesi ja opintojesi tyyppi
attribute.dfnEduPersonFeaturesOfStudy: Opintojesi tiedot
attribute.dfnEduPersonLastIdCheck: Henkilöllisyytesi viimeisin tarkistus
attribute.dfnEduPersonVerifiedMobile: Vahvistettu matkapuhelinnumerosi
attribute.dfnEduPersonPkiIntegrity: Varmenteidesi tarkistustiedot
attribute.dfnEduPersonLibraryPatronId: Kirjastokorttisi numero
attribute.dfnEduPersonLibraryUsergroup: Asiakasryhmäsi kirjastossa
attribute.dfnEduPersonLibraryHomebranch: Kotikirjastosi
attribute.cn: Koko nimesi
attribute.sn: Sukunimesi
attribute.c: Maasi
attribute.l: Paikkakuntasi
attribute.st: Maakuntasi tai osavaltiosi
attribute.street: Katuosoitteesi
attribute.o: Organisaatiosi
attribute.ou: Yksikkösi
attribute.title: Tehtävänimikkeesi
attribute.description: Kuvaus sinusta
attribute.businessCategory: Toimialasi
attribute.postalAddress: Työosoitteesi
attribute.postalCode: Postinumerosi
attribute.postOfficeBox: Postilokerosi
attribute.telephoneNumber: Puhelinnumerosi
attribute.facsimileTelephoneNumber: Faksinumerosi
attribute.seeAlso: Sinuun liittyvät hakemistomerkinnät
attribute.userCertificate: Varmenteesi
attribute.givenName: Etunimesi
attribute.initials: Nimikirjaimesi
attribute.labeledURI: Verkkosivusi
attribute.uid: Käyttäjätunnuksesi
attribute.mail: Sähköpostiosoitteesi
attribute.mailLocalAddress: Sähköpostiosoitteesi ja niiden aliakset
attribute.roomNumber: Huoneesi numero
attribute.manager: Esihenkilösi
attribute.homePhone: Kotipuhelinnumerosi
attribute.homePostalAddress: Kotiosoitteesi
attribute.mobile: Matkapuhelinnumerosi
attribute.pager: Hakulaitteesi numero
attribute.departmentNumber: Osastosi numero
attribute.displayName: Nimesi
attribute.employeeNumber: Henkilönumerosi
attribute.employeeType: Palvelussuhteesi tyyppi
attribute.jpegPhoto: Valokuvasi
attribute.preferredLanguage: Asiointikielesi
attribute.userSMIMECertificate: Sähköpostivarmenteesi
attribute.funetEduPersonProgram: Koulutusohjelmasi
attribute.funetEduPersonSpecialisation: Pääaineesi tai suuntautumisesi
attribute.funetEduPersonStudyStart: Opintojesi alkamispäivä
attribute.funetEduPersonPrimaryStudyStart: Ensisijaisten opintojesi alkamispäivä
attribute.funetEduPersonStudyToEnd: Opiskeluoikeutesi päättymispäivä
attribute.funetEduPersonPrimaryStudyToEnd: Ensisijaisen opiskeluoikeutesi päättymispäivä
attribute.funetEduPersonCreditUnits: Opintoviikkosi
attribute.funetEduPersonECTS: Opintopisteesi
attribute.funetEduPersonStudentCategory: Opiskelijatyyppisi
attribute.funetEduPersonStudentStatus: Läsnäolotietosi
attribute.funetEduPersonStudentUnion: Ylioppilas- tai opiskelijakuntasi
attribute.funetEduPersonHomeCity: Kotikuntasi
attribute.funetEduPersonEPPNTimeStamp: Käyttäjätunnuksesi myöntämispäivä
attribute.funetEduPersonGivenNames: Kaikki etunimesi
attribute.funetEduPersonFullName: Virallinen koko nimesi
attribute.funetEduPersonLearnerId: Oppijanumerosi
attribute.electronicIdentificationNumber: Sähköinen asiointitunnuksesi
attribute.nationalIdentificationNumber: Henkilötunnuksesi
attribute.funetEduPersonIdentityCode: Henkilötunnuksesi
attribute.funetEduPersonStudentID: Opiskelijanumerosi
attribute.swissEduPersonMatriculationNumber: Opiskelijanumerosi
attribute.swissEduPersonStudyLevel: Opintojesi taso
attribute.swissEduPersonStaffCategory: Henkilöstöryhmäsi
attribute.swissEduPersonCardUID: Kampuskorttisi numero
attribute.swissEduID: Swiss edu-ID -tunnisteesi
attribute.swissLibraryPersonAffiliation: Suhteesi kirjastoon
attribute.isMemberOf: Ryhmäsi
attribute.hasMember: Ryhmän jäsenet

attribute.pairwise-id.hint: Tämän avulla palvelu tunnistaa sinut ensi kerralla. Muut palvelut saavat eri tunnisteen.
attribute.eduPersonTargetedID.hint: Tämän avulla palvelu tunnistaa sinut ensi kerralla. Muut palvelut saavat eri tunnisteen.
attribute.subject-id.hint: Tämän avulla palvelut tunnistavat sinut. Tunniste on sama kaikissa palveluissa, jotka sen saavat.
attribute.eduPersonUniqueId.hint: Tämän avulla palvelut tunnistavat sinut. Tunniste on sama kaikissa palveluissa, jotka sen saavat.
attribute.swissEduPersonUniqueID.hint: Tämän avulla palvelut tunnistavat sinut. Tunniste on sama kaikissa palveluissa, jotka sen saavat.
attribute.swissEduID.hint: Tämän avulla palvelut tunnistavat sinut. Tunniste on sama kaikissa palveluissa, jotka sen saavat.
attribute.voPersonID.hint: Tämän avulla palvelut tunnistavat sinut. Tunniste on sama kaikissa palveluissa, jotka sen saavat.
attribute.eduPersonAssurance.hint: Koodit kertovat, miten henkilöllisyytesi on tarkistettu ja miten tunnustasi ylläpidetään.
attribute.eduPersonEntitlement.hint: Koodit kertovat, mitä saat käyttää, esimerkiksi kirjaston lisensoimia aineistoja.

affiliation.faculty: Opetus- ja tutkimushenkilöstö
affiliation.student: Opiskelija
affiliation.staff: Muu henkilöstö
affiliation.alum: Alumni
affiliation.member: Jäsen
affiliation.affiliate: Vieras tai kumppani
affiliation.employee: Työntekijä
affiliation.library-walk-in: Kirjaston paikalliskäyttäjä
