# For the site's conf.d, once its addresses and secrets are your own.
targets:
  windows:
    ldap: ldaps://dc.aalto.example
    active_directory: true
    bind_dn: pedell@aalto.example
    password_file: target.secret
    base: DC=aalto,DC=example
    when: len(sources) > 0  # only those whom a register knows
    attributes: [givenName, sn, displayName, mail, title, ou, l, mobile, employeeNumber]
    units: true
