package metadata

import "github.com/beevik/etree"

// writeAuthority describes the role that answers attribute queries. Services check its answers and
// their scopes against this role alone, so it repeats the keys and the scopes.
func (s Self) writeAuthority(root *etree.Element) {
	if len(s.Queries) == 0 {
		return
	}
	role := add(root, "md:AttributeAuthorityDescriptor", "protocolSupportEnumeration", nsProtocol)
	Self{Scopes: s.Scopes}.writeRoleExtensions(role)
	addKeys(role, "signing", s.SigningCerts, nil)
	addKeys(role, "encryption", s.EncryptionCerts, ownCiphers)
	for _, e := range s.Queries {
		add(role, "md:AttributeService", "Binding", e.Binding, "Location", e.Location)
	}
	add(role, "md:NameIDFormat").SetText("urn:oasis:names:tc:SAML:2.0:nameid-format:persistent")
}
