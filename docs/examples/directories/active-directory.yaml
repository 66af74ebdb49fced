# For the site's conf.d.
targets:
  windows:
    ldap: [ldaps://dc1.ad.example.org, ldaps://dc2.ad.example.org]
    active_directory: true
    ca: ad-ca.pem
    bind_dn: pedell@ad.example.org
    password_file: ad.secret
    base: OU=Pedell,DC=ad,DC=example,DC=org
    upn_suffix: ad.example.org
    attributes: [givenName, sn, displayName, mail, mailLocalAddress, ou, schacPersonalTitle]
    units: true
