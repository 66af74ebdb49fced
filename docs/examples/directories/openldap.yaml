# For the site's conf.d.
targets:
  directory:
    ldap: ldap://ldap.example.org  # with StartTLS
    ca: ldap-ca.pem
    bind_dn: cn=pedell,ou=systems,dc=example,dc=org
    password_file: ldap.secret
    base: dc=example,dc=org
    attributes: [cn, sn, givenName, mail, mailLocalAddress, ou, telephoneNumber, postalAddress,
      eduPersonAffiliation, eduPersonPrincipalName, schacDateOfBirth]
    posix: {first: 100000}
    day_guests: day-guests
    readers:
      moodle: {attributes: [sn, givenName, mail, eduPersonAffiliation], groups: true}
      postfix: {attributes: [mail, mailLocalAddress]}
      radius: {groups: true, day_guests: true}
