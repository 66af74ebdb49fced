package settings

// BackChannel is a second port, on which services may show a TLS client certificate.
type BackChannel struct {
	Listen string `yaml:"listen"`
	// Cert and Key are the server's own. Services look for the certificate in the site's metadata.
	Cert string `yaml:"cert"`
	Key  string `yaml:"key"`
}

// Address returns where it listens, or "" for nil.
func (b *BackChannel) Address() string {
	if b == nil {
		return ""
	}
	return b.Listen
}

// OffersECP reports whether any service may be signed in to by ECP.
func (s *Settings) OffersECP() bool {
	for _, service := range s.Services {
		if service.ECP {
			return true
		}
	}
	return s.SAML.ECP
}

func (c checker) backChannel() {
	at, port := keyPath("saml.back_channel"), c.SAML.BackChannel
	if port == nil {
		return
	}
	port.Cert, port.Key = c.absolute(port.Cert), c.absolute(port.Key)
	c.optional(at.key("listen"), port.Listen, checkListen)
	switch port.Listen {
	case "":
		c.add(at.key("listen"), `missing: give the port that services know, such as ":8443"`)
	case c.Listen:
		c.add(at.key("listen"), "%s is the site's main address; the back channel needs another port", quote(port.Listen))
	}
	if port.Cert == "" {
		c.add(at.key("cert"), "missing: name the PEM file of the certificate that services know for this port")
	}
	if port.Key == "" {
		c.add(at.key("key"), "missing: name the PEM file of the private key")
	}
}
