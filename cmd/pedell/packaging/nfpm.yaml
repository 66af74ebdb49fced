# `make dist` fills dist/root as `make install` would, and packs that.
name: pedell
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: web
priority: optional
maintainer: ${MAINTAINER}
description: |-
  identity provider for research and education federations
  Pedell is a SAML and OpenID Connect identity provider with its own account
  registry, which it fills from student and staff feeds and from guests.
depends: [adduser, init-system-helpers]
recommends: [ca-certificates]
suggests: [age]
contents:
  - {src: dist/root/usr, dst: /usr, type: tree}
scripts:
  postinstall: cmd/pedell/packaging/postinst
  preremove: cmd/pedell/packaging/prerm
  postremove: cmd/pedell/packaging/postrm
