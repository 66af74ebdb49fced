package settings

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"pedell/attributes"
)

// SAML holds the protocol's settings for all services.
type SAML struct {
	Paths     Paths `yaml:"paths"`
	AllowSHA1 bool  `yaml:"allow_sha1"`
	// DeniedAlgorithms are URIs, in addition to MD5 and rsa-1_5, which never work.
	DeniedAlgorithms []string `yaml:"denied_algorithms"`
	AttributeQueries bool     `yaml:"attribute_queries"`
	ECP              bool     `yaml:"ecp"`
	// HideFromDiscovery puts that entity category into our metadata.
	HideFromDiscovery bool `yaml:"hide_from_discovery"`
	// DefaultNameID and DefaultCipher are for services whose metadata leaves the choice to us.
	DefaultNameID NameIDFormat `yaml:"default_name_id"`
	DefaultCipher Cipher       `yaml:"default_cipher"`
	// BackChannel is nil unless the site keeps a second port.
	BackChannel *BackChannel `yaml:"back_channel"`
}

// Paths are extra paths, from the host's root, that a migrating site keeps. They differ from each
// other and from ours, and each is a literal pattern for http.ServeMux.
type Paths struct {
	Redirect []string `yaml:"redirect"`
	Post     []string `yaml:"post"`
	Start    []string `yaml:"start"`
	Metadata []string `yaml:"metadata"`
	Logout   []string `yaml:"logout"`
	Query    []string `yaml:"query"`
	ECP      []string `yaml:"ecp"`
}

// ServiceOverride adapts responses to one service. The zero value changes nothing.
type ServiceOverride struct {
	Sign       Sign                                  `yaml:"sign"`
	Encryption Encryption                            `yaml:"encryption"`
	AllowSHA1  bool                                  `yaml:"allow_sha1"`
	RSAOnly    bool                                  `yaml:"rsa_only"`
	ECP        bool                                  `yaml:"ecp"`
	NameID     NameID                                `yaml:"name_id"`
	Attributes map[attributes.Name]AttributeOverride `yaml:"attributes"` // by canonical name
}

// Sign says which parts of a response are signed.
type Sign int

// The choices. SignDefault leaves it to the service's metadata.
const (
	SignDefault Sign = iota
	SignResponse
	SignAssertion
	SignBoth
)

// UnmarshalText accepts response, assertion and both.
func (s *Sign) UnmarshalText(text []byte) error {
	return choose(s, text, map[string]Sign{"response": SignResponse, "assertion": SignAssertion, "both": SignBoth})
}

// Encryption says how an assertion is encrypted.
type Encryption int

// The choices. EncryptionAuto follows the service's metadata.
const (
	EncryptionAuto Encryption = iota
	EncryptionCBC
	EncryptionOff
)

// UnmarshalText accepts auto, cbc and off, and none and false for off.
func (e *Encryption) UnmarshalText(text []byte) error {
	return choose(e, text, map[string]Encryption{
		"auto": EncryptionAuto, "cbc": EncryptionCBC,
		"off": EncryptionOff, "none": EncryptionOff, "false": EncryptionOff,
	})
}

// Cipher is a mode of AES.
type Cipher int

// The modes.
const (
	CipherGCM Cipher = iota
	CipherCBC
)

// UnmarshalText accepts gcm and cbc.
func (c *Cipher) UnmarshalText(text []byte) error {
	return choose(c, text, map[string]Cipher{"gcm": CipherGCM, "cbc": CipherCBC})
}

// NameID fixes the subject's identifier. Format is "" if it is not fixed. Attribute is a canonical
// name. It is empty with transient and none, optional with persistent, and set with all others.
type NameID struct {
	Format    NameIDFormat    `yaml:"format"`
	Attribute attributes.Name `yaml:"attribute"`
}

// NameIDFormat is a format's URI, or [NameIDNone].
type NameIDFormat string

// The formats that have a short name (SAML Core, section 8.3).
const (
	NameIDTransient   NameIDFormat = "urn:oasis:names:tc:SAML:2.0:nameid-format:transient"
	NameIDPersistent  NameIDFormat = "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent"
	NameIDEmail       NameIDFormat = "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress"
	NameIDUnspecified NameIDFormat = "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified"
	NameIDNone        NameIDFormat = "none" // the assertion has no NameID
)

// UnmarshalText accepts a short name or a URI.
func (f *NameIDFormat) UnmarshalText(text []byte) error {
	return chooseOrURI(f, text, map[string]NameIDFormat{
		"transient": NameIDTransient, "persistent": NameIDPersistent, "email": NameIDEmail,
		"unspecified": NameIDUnspecified, "none": NameIDNone,
	})
}

// AttributeOverride is how one service wants an attribute named. An empty Name keeps the usual
// one. Format is always set.
type AttributeOverride struct {
	Name   string     `yaml:"name"`
	Format NameFormat `yaml:"format"`
}

// NameFormat is the URI of an attribute's NameFormat.
type NameFormat string

// The formats that have a short name (SAML Core, section 8.2).
const (
	NameFormatURI         NameFormat = "urn:oasis:names:tc:SAML:2.0:attrname-format:uri"
	NameFormatBasic       NameFormat = "urn:oasis:names:tc:SAML:2.0:attrname-format:basic"
	NameFormatUnspecified NameFormat = "urn:oasis:names:tc:SAML:2.0:attrname-format:unspecified"
)

// UnmarshalText accepts a short name or a URI.
func (f *NameFormat) UnmarshalText(text []byte) error {
	return chooseOrURI(f, text, map[string]NameFormat{
		"uri": NameFormatURI, "basic": NameFormatBasic, "unspecified": NameFormatUnspecified,
	})
}

// ownPaths are the server's, with all below them, both at the host's root and below the site's URL.
var ownPaths = []string{
	"/saml", "/signin", "/signout", "/help", "/assets", "/logo",
	"/readyz", "/healthz", "/account", "/console", "/api", "/guest", "/community", "/community-link",
	"/oidc", "/device", "/.well-known",
}

// ReservedPath reports whether a path below the site's URL is the server's own.
func ReservedPath(p string) bool {
	return slices.ContainsFunc(ownPaths, func(own string) bool { return strings.HasPrefix(p+"/", own+"/") })
}

func (c checker) saml() {
	c.backChannel()
	if format := c.SAML.DefaultNameID; format != "" && format != NameIDTransient && format != NameIDPersistent {
		c.add("saml.default_name_id", "must be transient or persistent; give other formats to single services, under services")
	}
	for i, algorithm := range c.SAML.DeniedAlgorithms {
		c.check(keyPath("saml.denied_algorithms").index(i), checkURI(algorithm))
	}
	base := ""
	if c.BaseURL != nil {
		base = c.BaseURL.Path
	}
	paths := c.SAML.Paths
	lists := map[string][]string{
		"redirect": paths.Redirect, "post": paths.Post, "start": paths.Start, "metadata": paths.Metadata, "logout": paths.Logout,
		"query": paths.Query, "ecp": paths.ECP,
	}
	seen := map[string]keyPath{}
	for _, kind := range slices.Sorted(maps.Keys(lists)) {
		for i, extra := range lists[kind] {
			at := keyPath("saml.paths").key(kind).index(i)
			if other, ok := seen[extra]; ok {
				c.add(at, "%s is also given as %s", quote(extra), other)
				continue
			}
			seen[extra] = at
			c.check(at, checkExtraPath(extra, base))
		}
	}
}

func checkExtraPath(extra, base string) error {
	if extra == "/" || extra == base {
		return fmt.Errorf("%s is Pedell's own start page", quote(extra))
	}
	if !isPlainPath(extra) {
		return fmt.Errorf("%s is not a path such as /idp/profile/SAML2/Redirect/SSO: %s", quote(extra), plainPathRule)
	}
	for _, own := range ownPaths {
		for _, taken := range []string{own, base + own} {
			if strings.HasPrefix(extra+"/", taken+"/") {
				return fmt.Errorf("%s collides with Pedell's own path %s", quote(extra), taken)
			}
		}
	}
	return nil
}

const plainPathRule = `begin with "/", do not end with it, and use only letters, digits and "-._~" between slashes`

func isPlainPath(p string) bool {
	return path.IsAbs(p) && path.Clean(p) == p &&
		!strings.ContainsFunc(p, func(r rune) bool { return !isWordRune(r) && !strings.ContainsRune("/.~", r) })
}

// services must run after policy, whose dictionary it uses.
func (c checker) services() {
	for _, entityID := range slices.Sorted(maps.Keys(c.Services)) {
		at, service := keyPath("services").key(entityID), c.Services[entityID]
		service.NameID = c.nameID(at.key("name_id"), service.NameID)
		service.Attributes = c.attributeOverrides(at.key("attributes"), service.Attributes)
		c.Services[entityID] = service
	}
}

func (c checker) nameID(at keyPath, id NameID) NameID {
	if id.Attribute == "" {
		switch id.Format {
		case "", NameIDTransient, NameIDPersistent, NameIDNone:
		case NameIDEmail:
			id.Attribute = attributes.Mail
		default:
			c.add(at.key("attribute"), "missing: this format needs an attribute to take the value from")
		}
		return id
	}
	switch id.Format {
	case "":
		id.Format = NameIDUnspecified
	case NameIDTransient, NameIDNone:
		c.add(at.key("attribute"), "the formats transient and none take no attribute; remove it or change the format")
	}
	id.Attribute = c.attribute(at.key("attribute"), id.Attribute)
	return id
}

func (c checker) attributeOverrides(
	at keyPath, given map[attributes.Name]AttributeOverride,
) map[attributes.Name]AttributeOverride {
	resolved := map[attributes.Name]AttributeOverride{}
	for _, spelled := range slices.Sorted(maps.Keys(given)) {
		at, override := at.key(string(spelled)), given[spelled]
		name := c.attribute(at, spelled)
		if _, twice := resolved[name]; twice {
			c.add(at, "%s is given twice, under different names", name)
		}
		c.check(at.key("name"), checkLine(override.Name, maxSAMLString))
		if override.Format == "" {
			override.Format = NameFormatBasic
			if override.Name == "" || checkURI(override.Name) == nil {
				override.Format = NameFormatURI
			}
		}
		resolved[name] = override
	}
	return resolved
}

// attribute resolves any of an attribute's names to the canonical one.
func (c checker) attribute(at keyPath, name attributes.Name) attributes.Name {
	dictionary := attributes.Standard()
	if c.Policy != nil {
		dictionary = c.Policy.Dictionary()
	}
	if definition, ok := dictionary.Lookup(string(name)); ok {
		return definition.Name
	}
	// Without a policy, which has its own problems then, the dictionary lacks the site's attributes.
	if _, own := c.Attributes[string(name)]; !own && !c.full() {
		var known []string
		for _, definition := range dictionary.All() {
			known = append(known, string(definition.Name))
		}
		c.add(at, "%s is not a known attribute%s", quote(string(name)), advise(string(name), known))
	}
	return name
}
