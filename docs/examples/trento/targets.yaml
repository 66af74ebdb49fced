# For the site's conf.d, once its addresses and secrets are your own.
targets:
  directory:
    ldap: ldaps://ldap.trento.example
    bind_dn: cn=pedell,ou=systems,dc=trento,dc=example
    password_file: target.secret
    base: dc=trento,dc=example
    attributes: [cn, sn, givenName, mail, ou, site, eduPersonAffiliation, accountName]
  windows:
    ldap: ldaps://dc.trento.example
    active_directory: true
    bind_dn: pedell@trento.example
    password_file: target.secret
    base: OU=Pedell,DC=trento,DC=example
    attributes: [givenName, sn, displayName, mail, ou]
  people:  # the public list of staff
    csv: export/people.csv
    schedule: "0 5 * * *"
    when: '"staff" in affiliations && "student" not in affiliations'
    attributes: [displayName, mail, telephoneNumber, ou]
