attribute.eduPersonAffiliation: Il tuo rapporto con l’ente
attribute.eduPersonNickname: Il tuo soprannome
attribute.eduPersonOrgDN: La voce del tuo ente nella directory
attribute.eduPersonOrgUnitDN: Le voci delle tue strutture nella directory
attribute.eduPersonPrimaryAffiliation: Il tuo rapporto principale con l’ente
attribute.eduPersonPrincipalName: Il tuo nome utente con il dominio dell’ente
attribute.eduPersonPrincipalNamePrior: I tuoi nomi utente precedenti
attribute.eduPersonEntitlement: I tuoi diritti di accesso
attribute.eduPersonPrimaryOrgUnitDN: La voce della tua struttura principale nella directory
attribute.eduPersonScopedAffiliation: Il tuo ente e il tuo rapporto con esso
attribute.eduPersonTargetedID: Il tuo identificativo per questo servizio
attribute.pairwise-id: Il tuo identificativo per questo servizio
attribute.eduPersonAssurance: Il livello di garanzia della tua identità
attribute.eduPersonUniqueId: Il tuo identificativo permanente
attribute.subject-id: Il tuo identificativo permanente
attribute.swissEduPersonUniqueID: Il tuo identificativo permanente
attribute.eduPersonOrcid: Il tuo ORCID iD
attribute.eduPersonAnalyticsTag: Un’etichetta per le statistiche d’uso
attribute.eduPersonDisplayPronouns: I tuoi pronomi
attribute.schacMotherTongue: La tua lingua madre
attribute.schacGender: Il tuo genere
attribute.swissEduPersonGender: Il tuo genere
attribute.schacDateOfBirth: La tua data di nascita
attribute.swissEduPersonDateOfBirth: La tua data di nascita
attribute.schacPlaceOfBirth: Il tuo luogo di nascita
attribute.schacCountryOfCitizenship: La tua cittadinanza
attribute.schacSn1: Il tuo primo cognome
attribute.schacSn2: Il tuo secondo cognome
attribute.schacPersonalTitle: Il tuo titolo
attribute.personalTitle: Il tuo titolo
attribute.schacHomeOrganization: La tua organizzazione di appartenenza
attribute.swissEduPersonHomeOrganization: La tua organizzazione di appartenenza
attribute.schacHomeOrganizationType: Il tipo della tua organizzazione di appartenenza
attribute.swissEduPersonHomeOrganizationType: Il tipo della tua organizzazione di appartenenza
attribute.schacCountryOfResidence: Il tuo paese di residenza
attribute.swissLibraryPersonResidence: Il tuo paese di residenza
attribute.schacUserPresenceID: I tuoi indirizzi per chat e chiamate
attribute.schacPersonalPosition: La tua posizione
attribute.schacPersonalUniqueCode: La tua matricola o un codice analogo
attribute.schacPersonalUniqueID: Il tuo codice fiscale o altro identificativo ufficiale
attribute.schacExpiryDate: La scadenza del tuo account
attribute.schacUserPrivateAttribute: Quali dei tuoi dati sono riservati
attribute.schacUserStatus: Lo stato del tuo account
attribute.schacProjectMembership: I tuoi progetti
attribute.schacProjectSpecificRole: I tuoi ruoli nei progetti
attribute.schacYearOfBirth: Il tuo anno di nascita
attribute.voPersonAffiliation: Il tuo rapporto con la collaborazione
attribute.voPersonApplicationUID: Il tuo nome utente in un’applicazione
attribute.voPersonAuthorName: Il tuo nome nelle pubblicazioni
attribute.voPersonCertificateDN: Il nome nel tuo certificato
attribute.voPersonCertificateIssuerDN: Chi ha emesso il tuo certificato
attribute.voPersonExternalAffiliation: I tuoi rapporti con altri enti
attribute.voPersonExternalID: I tuoi identificativi presso altri enti
attribute.voPersonID: Il tuo identificativo nella collaborazione
attribute.voPersonPolicyAgreement: Le condizioni che hai accettato
attribute.voPersonScopedAffiliation: La tua collaborazione e il tuo rapporto con essa
attribute.voPersonSoRID: Il tuo identificativo nel sistema di origine
attribute.voPersonStatus: Il tuo stato nella collaborazione
attribute.voPersonToken: Il tuo token per un’applicazione
attribute.voPersonVerifiedEmail: Il tuo indirizzo e-mail verificato
attribute.dfnEduPersonCostCenter: Il tuo centro di costo
attribute.dfnEduPersonStudyBranch1: La tua area disciplinare
attribute.swissEduPersonStudyBranch1: La tua area disciplinare
attribute.dfnEduPersonStudyBranch2: Il tuo ambito di studio
attribute.swissEduPersonStudyBranch2: Il tuo ambito di studio
attribute.dfnEduPersonStudyBranch3: La tua materia di studio
attribute.swissEduPersonStudyBranch3: La tua materia di studio
attribute.dfnEduPersonFieldOfStudyString: Il nome della tua materia di studio
attribute.dfnEduPersonFinalDegree: Il titolo per cui studi
attribute.funetEduPersonTargetDegree: Il titolo per cui studi
attribute.dfnEduPersonTypeOfStudy: Il tuo tipo di studi
attribute.dfnEduPersonTermsOfStudy: Il tuo semestre in ogni materia
attribute.dfnEduPersonBranchAndDegree: La tua materia e il titolo di studio
attribute.dfnEduPersonBranchAndType: La tua materia e il tipo di studi
attribute.dfnEduPersonFeaturesOfStudy: I dettagli dei tuoi studi
attribute.dfnEduPersonLastIdCheck: L’ultima verifica della tua identità
attribute.dfnEduPersonVerifiedMobile: Il tuo numero di cellulare verificato
attribute.dfnEduPersonPkiIntegrity: I dati di controllo per i tuoi certificati
attribute.dfnEduPersonLibraryPatronId: Il numero della tua tessera della biblioteca
attribute.dfnEduPersonLibraryUsergroup: Il tuo gruppo di utenti in biblioteca
attribute.dfnEduPersonLibraryHomebranch: La tua biblioteca di riferimento
attribute.cn: Il tuo nome completo
attribute.sn: Il tuo cognome
attribute.c: Il tuo paese
attribute.l: La tua località
attribute.st: La tua provincia o regione
attribute.street: La tua via e il numero civico
attribute.o: Il tuo ente
attribute.ou: La tua struttura
attribute.title: La tua qualifica
attribute.description: Una tua descrizione
attribute.businessCategory: Il tuo settore di attività
attribute.postalAddress: Il tuo indirizzo di lavoro
attribute.postalCode: Il tuo CAP
attribute.postOfficeBox: La tua casella postale
attribute.telephoneNumber: Il tuo numero di telefono
attribute.facsimileTelephoneNumber: Il tuo numero di fax
attribute.seeAlso: Le voci correlate nella directory
attribute.userCertificate: Il tuo certificato
attribute.givenName: Il tuo nome
attribute.initials: Le tue iniziali
attribute.labeledURI: La tua pagina web
attribute.uid: Il tuo nome utente
attribute.mail: Il tuo indirizzo e-mail
attribute.mailLocalAddress: I tuoi indirizzi e alias e-mail
attribute.roomNumber: Il numero della tua stanza
attribute.manager: Il tuo responsabile
attribute.homePhone: Il tuo numero di telefono di casa
attribute.homePostalAddress: Il tuo indirizzo di casa
attribute.mobile: Il tuo numero di cellulare
attribute.pager: Il numero del tuo cercapersone
attribute.departmentNumber: Il codice del tuo dipartimento
attribute.displayName: Il tuo nome e cognome
attribute.employeeNumber: La tua matricola di dipendente
attribute.employeeType: Il tuo tipo di impiego
attribute.jpegPhoto: La tua foto
attribute.preferredLanguage: La tua lingua preferita
attribute.userSMIMECertificate: Il tuo certificato per la posta elettronica
attribute.funetEduPersonProgram: Il tuo corso di studio
attribute.funetEduPersonSpecialisation: Il tuo indirizzo di studio
attribute.funetEduPersonStudyStart: L’inizio dei tuoi studi
attribute.funetEduPersonPrimaryStudyStart: L’inizio dei tuoi studi principali
attribute.funetEduPersonStudyToEnd: Il termine previsto dei tuoi studi
attribute.funetEduPersonPrimaryStudyToEnd: Il termine previsto dei tuoi studi principali
attribute.funetEduPersonCreditUnits: I tuoi crediti in settimane di studio
attribute.funetEduPersonECTS: I tuoi crediti ECTS
attribute.funetEduPersonStudentCategory: La tua categoria di studente
attribute.funetEduPersonStudentStatus: Lo stato della tua iscrizione
attribute.funetEduPersonStudentUnion: La tua associazione studentesca
attribute.funetEduPersonHomeCity: Il tuo comune di residenza
attribute.funetEduPersonEPPNTimeStamp: La data di assegnazione del tuo nome utente
attribute.funetEduPersonGivenNames: Tutti i tuoi nomi
attribute.funetEduPersonFullName: Il tuo nome anagrafico completo
attribute.funetEduPersonLearnerId: Il tuo numero nazionale di studente
attribute.electronicIdentificationNumber: Il tuo identificativo elettronico finlandese
attribute.nationalIdentificationNumber: Il tuo codice di identità personale finlandese
attribute.funetEduPersonIdentityCode: Il tuo codice di identità personale finlandese
attribute.funetEduPersonStudentID: Il tuo numero di matricola
attribute.swissEduPersonMatriculationNumber: Il tuo numero di matricola
attribute.swissEduPersonStudyLevel: Il tuo livello di studi
attribute.swissEduPersonStaffCategory: La tua categoria di personale
attribute.swissEduPersonCardUID: Il numero della tua tessera universitaria
attribute.swissEduID: Il tuo identificativo Swiss edu-ID
attribute.swissLibraryPersonAffiliation: Il tuo rapporto con la biblioteca
attribute.isMemberOf: I tuoi gruppi
attribute.hasMember: I membri del gruppo

attribute.pairwise-id.hint: Permette a questo servizio di riconoscerti. Gli altri servizi ne ricevono uno diverso.
attribute.eduPersonTargetedID.hint: Permette a questo servizio di riconoscerti. Gli altri servizi ne ricevono uno diverso.
attribute.subject-id.hint: Permette ai servizi di riconoscerti. È uguale per tutti i servizi che lo ricevono.
attribute.eduPersonUniqueId.hint: Permette ai servizi di riconoscerti. È uguale per tutti i servizi che lo ricevono.
attribute.swissEduPersonUniqueID.hint: Permette ai servizi di riconoscerti. È uguale per tutti i servizi che lo ricevono.
attribute.swissEduID.hint: Permette ai servizi di riconoscerti. È uguale per tutti i servizi che lo ricevono.
attribute.voPersonID.hint: Permette ai servizi di riconoscerti. È uguale per tutti i servizi che lo ricevono.
attribute.eduPersonAssurance.hint: Codici che indicano come è stata verificata la tua identità e come è gestito l’account.
attribute.eduPersonEntitlement.hint: Codici che indicano che cosa puoi usare, ad esempio le licenze della biblioteca.

affiliation.faculty: Personale docente
affiliation.student: Studente
affiliation.staff: Personale
affiliation.alum: Ex studente
affiliation.member: Membro
affiliation.affiliate: Ospite o partner
affiliation.employee: Dipendente
affiliation.library-walk-in: Visitatore della biblioteca
