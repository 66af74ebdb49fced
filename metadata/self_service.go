package metadata

import (
	"strconv"

	"github.com/beevik/etree"
)

// SelfService describes our service provider, at which other organisations' people arrive.
type SelfService struct {
	// Consumer takes responses by HTTP-POST.
	Consumer string
	// Requested have names in the URI format.
	Requested []RequestedAttribute
}

func (s Self) writeService(role *etree.Element) {
	s.writeRoleExtensions(role)
	addKeys(role, "signing", s.SigningCerts, nil)
	addKeys(role, "encryption", s.EncryptionCerts, ownCiphers)
	for _, format := range s.NameIDFormats {
		add(role, "md:NameIDFormat").SetText(format)
	}
	add(role, "md:AssertionConsumerService", "Binding", BindingPOST, "Location", s.Service.Consumer, "index", "1")
	if len(s.Service.Requested) == 0 || s.Name.In("") == "" { // the schema wants both
		return
	}
	set := add(role, "md:AttributeConsumingService", "index", "1")
	addText(set, "md:ServiceName", s.Name)
	for _, a := range s.Service.Requested {
		add(set, "md:RequestedAttribute", "Name", a.Name, "FriendlyName", a.FriendlyName,
			"NameFormat", "urn:oasis:names:tc:SAML:2.0:attrname-format:uri", "isRequired", strconv.FormatBool(a.Required))
	}
}
