package metadata

import (
	"cmp"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"
)

// Sirtfi is the version of the REFEDS incident response framework that a site asserts.
type Sirtfi int

// The versions of Sirtfi. Version 2 includes version 1.
const (
	SirtfiNone Sirtfi = iota
	Sirtfi1
	Sirtfi2
)

// Logo is an https URL or a data: URI, with the image's size in pixels.
type Logo struct {
	URL           string
	Width, Height int
}

// Self describes our identity provider. What is empty is left out of its metadata.
type Self struct {
	EntityID string
	// Scopes are literal domains.
	Scopes []string
	// Name and URL describe both the role and the organisation.
	Name, Description, URL, PrivacyURL Text
	Logo                               Logo
	ErrorURL                           string
	SigningCerts, EncryptionCerts      []*x509.Certificate
	// SSO and Logout need only Binding and Location.
	SSO, Logout   []Endpoint
	NameIDFormats []string
	Contacts      []Contact
	// Sirtfi needs a security contact.
	Sirtfi              Sirtfi
	SupportedCategories []string
	// Hidden asks discovery services not to list us.
	Hidden bool
	// Queries are the endpoints for attribute queries.
	Queries []Endpoint
	// Service, if it is set, is described in the place of the identity provider.
	Service *SelfService
}

// The algorithms that we advertise, most preferred first.
var (
	ownDigests = []string{
		"http://www.w3.org/2001/04/xmlenc#sha256",
		"http://www.w3.org/2001/04/xmldsig-more#sha384",
		"http://www.w3.org/2001/04/xmlenc#sha512",
	}
	ownSignatures = []string{
		"http://www.w3.org/2001/04/xmldsig-more#rsa-sha256",
		"http://www.w3.org/2001/04/xmldsig-more#rsa-sha384",
		"http://www.w3.org/2001/04/xmldsig-more#rsa-sha512",
	}
	ownCiphers = []EncryptionMethod{
		{Algorithm: "http://www.w3.org/2009/xmlenc11#aes128-gcm"},
		{Algorithm: "http://www.w3.org/2009/xmlenc11#aes256-gcm"},
		{Algorithm: "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p"},
	}
)

// XML returns our metadata. The same Self always gives the same bytes. There is no validUntil and
// no signature: a federation adds its own.
func (s Self) XML() ([]byte, error) {
	if err := s.validate(); err != nil {
		return nil, fmt.Errorf("our metadata: %w", err)
	}
	doc := newXML()
	root := add(&doc.Element, "md:EntityDescriptor",
		"xmlns:md", nsMetadata, "xmlns:ds", nsSignature, "xmlns:saml", nsAssertion, "xmlns:alg", nsAlg,
		"xmlns:mdattr", nsAttribute, "xmlns:mdui", nsUI, "xmlns:remd", nsREFEDS, "xmlns:shibmd", nsShib,
		"entityID", s.EntityID)
	s.writeExtensions(add(root, "md:Extensions"))
	if s.Service != nil {
		s.writeService(add(root, "md:SPSSODescriptor", "protocolSupportEnumeration", nsProtocol, "AuthnRequestsSigned", "true"))
	} else {
		s.writeRole(add(root, "md:IDPSSODescriptor", "protocolSupportEnumeration", nsProtocol, "errorURL", s.ErrorURL))
		s.writeAuthority(root)
	}
	if s.Name.In("") != "" && s.URL.In("") != "" { // the schema wants all three or none
		organization := add(root, "md:Organization")
		addText(organization, "md:OrganizationName", s.Name)
		addText(organization, "md:OrganizationDisplayName", s.Name)
		addText(organization, "md:OrganizationURL", s.URL)
	}
	for _, contact := range s.Contacts {
		addContact(root, contact)
	}
	doc.Indent(2)
	return doc.WriteToBytes()
}

func (s Self) validate() error {
	var errs []error
	check := func(ok bool, format string, args ...any) {
		if !ok {
			errs = append(errs, fmt.Errorf(format, args...))
		}
	}
	id, err := url.Parse(s.EntityID)
	check(err == nil && id.IsAbs() && !strings.Contains(s.EntityID, " ") && utf8.RuneCountInString(s.EntityID) <= 256,
		"the entityID %q is not an absolute URI of at most 256 characters", s.EntityID)
	check(len(s.SigningCerts) > 0, "there is no signing certificate")
	check(!slices.Contains(slices.Concat(s.SigningCerts, s.EncryptionCerts), nil), "a certificate is missing")
	check(len(s.SSO) > 0 || s.Service != nil, "there is no single sign-on endpoint")
	for _, e := range slices.Concat(s.SSO, s.Logout, s.Queries) {
		check(e.Binding != "" && isWebURL(e.Location), "the endpoint %q needs a binding and an http(s) URL", e.Location)
	}
	for _, link := range slices.Concat(slices.Sorted(maps.Values(s.URL)), slices.Sorted(maps.Values(s.PrivacyURL)), []string{s.ErrorURL}) {
		check(link == "" || isWebURL(link), "the link %q is not an http(s) URL", link)
	}
	if logo := s.Logo; logo.URL != "" {
		check(isWebURL(logo.URL) || strings.HasPrefix(logo.URL, "data:image/"), "the logo is neither a URL nor a data:image")
		check(logo.Width > 0 && logo.Height > 0, "the logo needs a width and a height")
	}
	types := []ContactType{ContactTechnical, ContactSupport, ContactAdministrative, ContactBilling, ContactOther, ContactSecurity}
	for _, c := range s.Contacts {
		check(slices.Contains(types, c.Type), "the contact type %q is not one of %v", c.Type, types)
		check(strings.Contains(c.Email, "@"), "the %s contact needs an e-mail address", c.Type)
	}
	check(s.Sirtfi >= SirtfiNone && s.Sirtfi <= Sirtfi2, "there is no Sirtfi version %d", s.Sirtfi)
	check(s.Sirtfi == SirtfiNone || slices.ContainsFunc(s.Contacts, func(c Contact) bool { return c.Type == ContactSecurity }),
		"asserting Sirtfi needs a security contact")
	return errors.Join(errs...)
}

func (s Self) writeExtensions(parent *etree.Element) {
	if len(s.SupportedCategories) > 0 || s.Sirtfi != SirtfiNone || s.Service != nil || s.Hidden {
		attributes := add(parent, "mdattr:EntityAttributes")
		if s.Service != nil {
			addAttribute(attributes, SubjectIDRequirement, []string{"any"})
		} else if s.Hidden {
			addAttribute(attributes, EntityCategory, []string{"http://refeds.org/category/hide-from-discovery"})
		}
		addAttribute(attributes, entityCategorySupport, s.SupportedCategories)
		addAttribute(attributes, AssuranceCertification, []string{"https://refeds.org/sirtfi", "https://refeds.org/sirtfi2"}[:s.Sirtfi])
	}
	for _, algorithm := range ownDigests {
		add(parent, "alg:DigestMethod", "Algorithm", algorithm)
	}
	for _, algorithm := range ownSignatures {
		add(parent, "alg:SigningMethod", "Algorithm", algorithm)
	}
}

func (s Self) writeRoleExtensions(role *etree.Element) {
	extensions := add(role, "md:Extensions")
	for _, scope := range s.Scopes {
		add(extensions, "shibmd:Scope", "regexp", "false").SetText(scope)
	}
	ui := add(extensions, "mdui:UIInfo")
	addText(ui, "mdui:DisplayName", s.Name)
	addText(ui, "mdui:Description", s.Description)
	addText(ui, "mdui:InformationURL", s.URL)
	addText(ui, "mdui:PrivacyStatementURL", s.PrivacyURL)
	if s.Logo.URL != "" {
		add(ui, "mdui:Logo", "height", strconv.Itoa(s.Logo.Height), "width", strconv.Itoa(s.Logo.Width)).SetText(s.Logo.URL)
	}
	dropEmpty(ui, extensions)
}

func (s Self) writeRole(role *etree.Element) {
	s.writeRoleExtensions(role)
	addKeys(role, "signing", s.SigningCerts, nil)
	addKeys(role, "encryption", s.EncryptionCerts, ownCiphers)
	for _, e := range s.Logout {
		add(role, "md:SingleLogoutService", "Binding", e.Binding, "Location", e.Location)
	}
	for _, format := range s.NameIDFormats {
		add(role, "md:NameIDFormat").SetText(format)
	}
	for _, e := range s.SSO {
		add(role, "md:SingleSignOnService", "Binding", e.Binding, "Location", e.Location)
	}
}

// add appends an element. attrs has names and values in turn; an empty value is left out.
func add(parent *etree.Element, tag string, attrs ...string) *etree.Element {
	e := parent.CreateElement(tag)
	for pair := range slices.Chunk(attrs, 2) {
		if pair[1] != "" {
			e.CreateAttr(pair[0], pair[1])
		}
	}
	return e
}

// addText takes a text without a language for English, unless there is an English one.
func addText(parent *etree.Element, tag string, text Text) {
	for _, lang := range slices.Sorted(maps.Keys(text)) {
		if text[lang] != "" && (lang != "" || text["en"] == "") {
			add(parent, tag, "xml:lang", cmp.Or(lang, "en")).SetText(text[lang])
		}
	}
}

func addAttribute(parent *etree.Element, name string, values []string) {
	if len(values) == 0 {
		return
	}
	attribute := add(parent, "saml:Attribute", "Name", name, "NameFormat", "urn:oasis:names:tc:SAML:2.0:attrname-format:uri")
	for _, value := range values {
		add(attribute, "saml:AttributeValue").SetText(value)
	}
}

func addKeys(role *etree.Element, use string, certs []*x509.Certificate, methods []EncryptionMethod) {
	for _, cert := range certs {
		addKey(role, use, cert.Raw, methods)
	}
}

func addKey(role *etree.Element, use string, der []byte, methods []EncryptionMethod) {
	key := add(role, "md:KeyDescriptor", "use", use)
	data := add(add(key, "ds:KeyInfo"), "ds:X509Data")
	add(data, "ds:X509Certificate").SetText(base64.StdEncoding.EncodeToString(der))
	for _, m := range methods {
		method := add(key, "md:EncryptionMethod", "Algorithm", m.Algorithm)
		if m.Digest != "" {
			add(method, "ds:DigestMethod", "Algorithm", m.Digest)
		}
		if m.MGF != "" {
			add(method, "xenc11:MGF", "xmlns:xenc11", nsEncryption11, "Algorithm", m.MGF)
		}
	}
}

func addContact(root *etree.Element, c Contact) {
	contact := add(root, "md:ContactPerson", "contactType", string(c.Type))
	if c.Type == ContactSecurity {
		contact.CreateAttr("contactType", string(ContactOther))
		contact.CreateAttr("remd:contactType", securityContactType)
		c.Name = cmp.Or(c.Name, "Security contact") // Sirtfi demands a GivenName
	}
	if c.Name != "" {
		add(contact, "md:GivenName").SetText(c.Name)
	}
	add(contact, "md:EmailAddress").SetText("mailto:" + bareAddress(c.Email))
}
