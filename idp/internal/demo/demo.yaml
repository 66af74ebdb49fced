# What the demo adds to the pedell.yaml that `pedell init` writes.
organization:
  name:
    en: Example University
    de: Beispiel-Universität
    it: Università di Esempio
    fi: Esimerkkiyliopisto
  types: ["urn:schac:homeOrganizationType:int:university"]

roles:
  student: {entitlements: ["urn:mace:dir:entitlement:common-lib-terms"]}
  faculty: {entitlements: ["urn:mace:dir:entitlement:common-lib-terms"]}
  fellow: {label: Research fellow, affiliations: [member], requestable: true}

metadata: [{name: homes, file: home.xml}]
home: {sources: [homes]}

guests:
  entitlements: ["urn:mace:example.org:laser-lab"]

# The test services are on this computer, which an owner's addresses may not otherwise lead to.
outbound: {allowed_networks: [127.0.0.1, "::1"]}

# A real site demands a second factor of its operators. Here, a password opens the console.
mfa: {duties: []}

# So that the log does not push the address off the screen.
log: {level: warn}

feeds:
  staff:
    file: staff.csv
    precedence: 2
    proofing: medium
    columns: {key: Number, given_name: Given name, family_name: Family name, birth_date: Born, home_mail: Private mail, unit: Unit, role: Role, from: Start, until: End}
  students:
    file: students.csv
    precedence: 1
    columns: {key: Number, given_name: Given name, family_name: Family name, birth_date: Born, home_mail: Private mail, unit: Unit, role: Role, from: Start, until: End}

release:
  - name: exams
    services: [https://exams.example.org/sp]
    mfa: required
  - name: notebook
    services: [notebook]
    attributes: requested
  - name: wiki
    services: [https://wiki.example.org/sp]
    attributes: requested
  - name: wiki-members-only
    services: [https://wiki.example.org/sp]
    when: '"member" not in affiliations'
    access: deny
    message:
      en: The wiki is for students and staff.
      de: Das Wiki ist Studierenden und Beschäftigten vorbehalten.
      it: Il wiki è riservato a studenti e personale.
      fi: Wiki on tarkoitettu opiskelijoille ja henkilökunnalle.
