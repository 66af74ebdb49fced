# A site that uses every kind of setting.
url: https://IdP.example.org:443/idp/
entity_id: urn:example:idp
scope: example.org
time_zone: Europe/Berlin
tls: {cert: tls/chain.pem, key: /etc/tls/key.pem}
proxies: [10.1.2.3/8, "::1", "::ffff:192.0.2.1"]
log:
  level: debug
  format: json
organization:
  name: Universität Beispiel
  description:
    en: >
      A small
      university
    no: Et lite universitet
  color: "#1D4"
  language: de
  types: urn:schac:homeOrganizationType:int:university
contacts:
  technical: mailto:it@example.org
  security: cert@example.org
sirtfi: 2
keys:
  site: AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=
session:
  lifetime: 1d12h
saml:
  paths:
    redirect: /idp/profile/SAML2/Redirect/SSO
services:
  https://vendor.example.com/saml: &vendor
    sign: assertion
    encryption: off
    name_id: {attribute: "urn:oid:0.9.2342.19200300.100.1.3"}
    attributes:
      urn:oid:2.5.4.4: {name: LastName}
      room: {format: unspecified}
  urn:example:other:
    <<: *vendor
    encryption: cbc
    name_id: {format: email}
metadata:
  - name: haka
    url: https://federation.example.org/metadata.xml
    cert: haka.pem
roles:
  professor: {affiliations: [faculty, employee], grace: 90d}
attributes:
  room:
    saml_name: urn:example:room
    values: [0123, no, 1.10]
release:
  - {name: haka, source: haka, attributes: requested}
  - name: library
    services:
      - https://sp.example.org/shibboleth
    attributes: [mail, pairwise-id]
