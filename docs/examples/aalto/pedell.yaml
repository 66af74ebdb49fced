# Modelled on Aalto University's description of its user management for Haka. People, columns, codes,
# units and periods of grace are made up.
url: https://idp.aalto.example
scope: aalto.example
time_zone: Europe/Helsinki
organization:
  name: {en: Example University, fi: Esimerkkiyliopisto}
  language: fi
  types: urn:schac:homeOrganizationType:fi:university
contacts: {technical: it@aalto.example}

accounts:
  username: "{family:6}{given:1}"
  mail: "{given}.{family}@aalto.example"

roles:
  student:  # Ends on 31 July, unless the student has registered as attending and paid the union's fee.
    affiliations: student
    renewal: {by: 08-01}
    grace: 60d
  non-attending: {label: Poissaoleva}  # can sign in, to register again
  faculty: {affiliations: [faculty, employee], grace: 14d}
  staff: {affiliations: [staff, employee], grace: 14d}
  affiliate: {affiliations: affiliate, delegated: true}

feeds:
  oodi:  # students
    file: oodi.csv
    schedule: "0 1 * * 1-5"
    date_order: day-first
    columns:
      key: Opiskelijanumero
      given_name: Etunimi
      family_name: Sukunimi
      birth_date: Syntymäaika
      gender: Sukupuoli
      home_phone: Puhelin
      home_address: Osoite
      unit: Koulu
      campus: Kampus
      from: Alkaa
      until: Päättyy
      registered: Lukuvuosi  # the latest academic year with the fee paid
    attributes:
      studentNumber: Opiskelijanumero
      schacCountryOfCitizenship: Kansalaisuus
      funetEduPersonStudentStatus: Läsnäolo
      nationalIdentificationNumber: Henkilötunnus
      aaltoDivision: Osasto
    codes:
      gender: &genders {M: male, N: female}
      funetEduPersonStudentStatus: {läsnä: present, poissa: absent}
    rules:
      - {where: {Läsnäolo: poissa}, role: non-attending}
    role: student
  personec:  # staff, and others whom the staff system knows
    file: personec.csv
    schedule: "30 1 * * 1-5"
    precedence: 1
    proofing: medium
    date_order: day-first
    columns:
      key: Henkilönumero
      given_name: Etunimi
      family_name: Sukunimi
      birth_date: Syntymäaika
      gender: Sukupuoli
      role: Ryhmä
      unit: Yksikkö
      campus: Kampus
      from: Alkaa
      until: Päättyy
      mobile: Matkapuhelin
    attributes: {employeeNumber: Henkilönumero, title: Nimike, nationalIdentificationNumber: Henkilötunnus,
      schacCountryOfCitizenship: Kansalaisuus}
    codes:
      gender: *genders
      role: {Opetus: faculty, Palvelu: staff, G: affiliate}

attributes:
  studentNumber: {saml_name: "https://aalto.example/attributes/studentNumber", single: true}
  schacPersonalUniqueCode:
    value: 'map(studentNumber, "urn:schac:personalUniqueCode:int:studentID:" + scope + ":" + #)'
  schacPersonalUniqueID:
    value: 'map(nationalIdentificationNumber, "urn:schac:personalUniqueID:fi:FIC:" + #)'
  funetEduPersonEPPNTimeStamp: {value: 'replace(created, "-", "")'}
  # Where the target in targets.yaml puts the person.
  eduPersonOrgDN: {values: "OU=people,DC=aalto,DC=example"}
  eduPersonOrgUnitDN:
    value: 'map(filter(positions, .unit != ""), "OU=" + join(.units, ",OU=") + "," + eduPersonOrgDN[0])'
  eduPersonPrimaryOrgUnitDN: {value: "take(eduPersonOrgUnitDN, 1)"}
  seeAlso: {value: 'map(eduPersonPrimaryOrgUnitDN, "CN=" + username + "," + #)'}
  l: {value: 'map(campuses, # == "Otaniemi" ? "Espoo" : "Helsinki")'}
  aaltoDivision:
    saml_name: https://aalto.example/attributes/division
    label: {en: Your department, fi: Osastosi}
  aaltoEduPersonCampus:
    saml_name: https://aalto.example/attributes/campus
    label: {en: Your campus, fi: Kampuksesi}
    value: campuses

release:
  - name: portal
    services: https://portal.example.com/sp
    attributes: [subject-id, pairwise-id, eduPersonPrincipalName, displayName, mail, ou, title, employeeNumber,
      eduPersonScopedAffiliation, eduPersonPrimaryAffiliation, funetEduPersonStudentStatus, funetEduPersonEPPNTimeStamp,
      schacGender, schacDateOfBirth, schacCountryOfCitizenship, schacHomeOrganization, schacHomeOrganizationType,
      schacPersonalUniqueCode, schacPersonalUniqueID, eduPersonAffiliation, eduPersonEntitlement, eduPersonTargetedID,
      eduPersonOrgDN, eduPersonOrgUnitDN, eduPersonPrimaryOrgUnitDN, seeAlso, uid, cn, sn, l, o, mobile, homePhone,
      homePostalAddress, aaltoDivision, aaltoEduPersonCampus]
