// Package metadata reads, verifies and serves SAML 2.0 metadata, and writes our own.
//
// Begin with [Catalog], which keeps the entities of a site's sources fresh and answers
// [Catalog.Lookup]. [Read] is the single streaming pass beneath it: it verifies one document and
// extracts its entities, and returns nothing unless the signature holds. [Self] writes the
// metadata that a site hands to its federation.
package metadata

import (
	"maps"
	"slices"
	"strings"
	"time"
)

// Bindings of endpoints.
const (
	BindingPOST     = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST"
	BindingRedirect = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect"
	BindingPAOS     = "urn:oasis:names:tc:SAML:2.0:bindings:PAOS"
	BindingSOAP     = "urn:oasis:names:tc:SAML:2.0:bindings:SOAP"
)

// Names of well-known entity attributes, the keys of [Entity.Attributes].
const (
	EntityCategory         = "http://macedir.org/entity-category"
	entityCategorySupport  = "http://macedir.org/entity-category-support"
	AssuranceCertification = "urn:oasis:names:tc:SAML:attribute:assurance-certification"
	SubjectIDRequirement   = "urn:oasis:names:tc:SAML:profiles:subject-id:req"
)

// Entity is one service or identity provider. Each lookup returns a copy that the caller owns.
type Entity struct {
	ID string
	// Source names the source that holds the entity. It is empty outside a Catalog.
	Source string
	// Groups has the Name of each enclosing EntitiesDescriptor, outermost first.
	Groups []string
	// ValidUntil is the earliest validUntil of the entity, its roles and all that encloses it.
	// It is zero if there is none.
	ValidUntil            time.Time
	RegistrationAuthority string
	// Attributes has the entity attributes, including those of the enclosing groups.
	Attributes       map[string][]string
	OrganizationName Text
	OrganizationURL  Text
	Contacts         []Contact
	// Service is nil unless the entity has a usable SAML 2.0 service provider role.
	Service *Service
	// Provider is nil unless the entity has a usable SAML 2.0 identity provider role.
	Provider *Provider
}

// Text is a text or a link by lower-case language tag.
type Text map[string]string

// In returns the text in lang or else, in this order, in its base language, in another variant of
// that, in English, or in the language whose tag sorts first. It is empty only if t is.
func (t Text) In(lang string) string {
	lang = strings.ToLower(lang)
	if s := t[lang]; s != "" {
		return s
	}
	base, _, _ := strings.Cut(lang, "-")
	tags := slices.Sorted(maps.Keys(t))
	tags = slices.DeleteFunc(tags, func(tag string) bool { return t[tag] == "" })
	for _, want := range []string{base, "en"} {
		for _, tag := range tags {
			if tag == want || strings.HasPrefix(tag, want+"-") {
				return t[tag]
			}
		}
	}
	if len(tags) == 0 {
		return ""
	}
	return t[tags[0]]
}

// ContactType says what a contact is for.
type ContactType string

// The contact types of SAML metadata, and the security contact that REFEDS adds.
const (
	ContactTechnical      ContactType = "technical"
	ContactSupport        ContactType = "support"
	ContactAdministrative ContactType = "administrative"
	ContactBilling        ContactType = "billing"
	ContactOther          ContactType = "other"
	ContactSecurity       ContactType = "security"
)

// Contact is a person or team to write to.
type Contact struct {
	Type ContactType
	Name string
	// Email is a bare address, without "mailto:".
	Email string
}

// UI is how a role presents itself to people. Links are http or https URLs.
type UI struct {
	DisplayName    Text
	Description    Text
	InformationURL Text
	PrivacyURL     Text
	// Logo is the https URL or small data:image URI that best fits a slot 64 pixels high.
	Logo string
}

// Endpoint is where a role takes messages. Location is an http or https URL.
type Endpoint struct {
	Binding  string
	Location string
	// ResponseLocation is set if responses go elsewhere than requests.
	ResponseLocation string
	// Index is -1 for an assertion consumer service that has no readable index.
	Index int
	// IsDefault is nil if the metadata does not say.
	IsDefault *bool
}

// Service is a SAML 2.0 service provider role. It has at least one HTTP-POST consumer.
type Service struct {
	UI
	// Keys includes the keys that cannot be read, so that a service whose encryption keys are all
	// broken is not mistaken for one that wants no encryption.
	Keys []Key
	// Consumers has the assertion consumer services of every binding, in document order.
	Consumers            []Endpoint
	Logout               []Endpoint
	NameIDFormats        []string
	AuthnRequestsSigned  bool
	WantAssertionsSigned bool
	AttributeSets        []AttributeSet
	// SigningMethods and DigestMethods are the algorithms that the role, or else its entity,
	// declares, most preferred first.
	SigningMethods []string
	DigestMethods  []string
}

// AttributeSet is an AttributeConsumingService: the attributes that a service asks for.
type AttributeSet struct {
	// Index is -1 if the set has no readable index.
	Index int
	// IsDefault is nil if the metadata does not say.
	IsDefault   *bool
	Name        Text
	Description Text
	Requested   []RequestedAttribute
}

// RequestedAttribute is one attribute that a service asks for.
type RequestedAttribute struct {
	Name         string
	NameFormat   string
	FriendlyName string
	Required     bool
	// Values, if there are any, are the only values wanted.
	Values []string
}

// DefaultConsumer returns the default among the HTTP-POST consumers.
func (s *Service) DefaultConsumer() (Endpoint, bool) { return s.DefaultConsumerBy(BindingPOST) }

// DefaultConsumerBy is [Service.DefaultConsumer] for any binding.
func (s *Service) DefaultConsumerBy(binding string) (Endpoint, bool) {
	fitting := slices.DeleteFunc(slices.Clone(s.Consumers), func(e Endpoint) bool {
		return e.Binding != binding
	})
	return pickDefault(fitting, func(e Endpoint) *bool { return e.IsDefault })
}

// LogoutEndpoint returns the first logout endpoint with the first of these bindings that has one.
func (s *Service) LogoutEndpoint(bindings ...string) (Endpoint, bool) {
	for _, binding := range bindings {
		if i := slices.IndexFunc(s.Logout, func(e Endpoint) bool { return e.Binding == binding }); i >= 0 {
			return s.Logout[i], true
		}
	}
	return Endpoint{}, false
}

// AttributeSet returns the set with the given index, or the default set if index is nil.
func (s *Service) AttributeSet(index *int) (AttributeSet, bool) {
	if index == nil {
		return pickDefault(s.AttributeSets, func(a AttributeSet) *bool { return a.IsDefault })
	}
	for _, set := range s.AttributeSets {
		if set.Index == *index && set.Index >= 0 {
			return set, true
		}
	}
	return AttributeSet{}, false
}

// pickDefault follows SAML Metadata 2.2.3: the first marked true, else the first not marked false,
// else the first.
func pickDefault[T any](items []T, isDefault func(T) *bool) (item T, ok bool) {
	if len(items) == 0 {
		return item, false
	}
	i := slices.IndexFunc(items, func(t T) bool { return isDefault(t) != nil && *isDefault(t) })
	if i < 0 {
		i = slices.IndexFunc(items, func(t T) bool { return isDefault(t) == nil })
	}
	return items[max(i, 0)], true
}

// Provider is a SAML 2.0 identity provider role.
type Provider struct {
	UI
	// Scopes has the shibmd:Scope values of the role and of its entity.
	Scopes []Scope
	// Keywords has those of each language, and the domain hints.
	Keywords                []string
	Keys                    []Key
	SSO                     []Endpoint
	Logout                  []Endpoint
	WantAuthnRequestsSigned bool
	ErrorURL                string
}

// Scope is a domain for which an identity provider may vouch.
type Scope struct {
	Value string
	// Regexp says that Value is a regular expression rather than a literal domain.
	Regexp bool
}
