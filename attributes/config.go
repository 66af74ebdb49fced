package attributes

import "time"

// Config is a site's settings for attributes and their release.
type Config struct {
	// Scope is the site's domain: the right part of scoped values, and
	// schacHomeOrganization.
	Scope string
	// Organization is the value of o.
	Organization string
	// OrganizationTypes are the values of schacHomeOrganizationType.
	OrganizationTypes []string
	// Attributes is the settings key "attributes".
	Attributes map[string]Custom
	// Rules is the settings key "release". Their order has no effect.
	Rules []Rule
}

// Custom defines an attribute of the site's own, gives an attribute values, or
// does both.
type Custom struct {
	// SAMLName is a URI. An attribute that the dictionary lacks needs one.
	SAMLName string `yaml:"saml_name"`
	Claim    string `yaml:"claim"`
	Single   bool   `yaml:"single"`
	Scoped   bool   `yaml:"scoped"`
	// Label is what the consent page calls the attribute, by language.
	Label map[string]string `yaml:"label"`

	// Values are the same for everyone.
	Values []string `yaml:"values"`
	// Value is an expression on the person that gives a string or a list.
	Value string `yaml:"value"`
}

// Rule says what some services get, or must not get. It applies when all the
// selectors that it gives match; within one selector, any entry may match. A
// rule that is not built in must select services, if only by Services "*".
type Rule struct {
	// Name appears in each decision. It defaults to Builtin, or else to the
	// rule's position, such as "#3".
	Name string `yaml:"name"`
	// Builtin is one of [Builtins]. Such a rule brings its own permits, and
	// may add only selectors and Consent.
	Builtin string `yaml:"builtin"`

	// Shibboleth is the file or URL of an attribute-filter.xml. Such a rule brings its own
	// permits and denials, and may add only selectors of services and Consent.
	Shibboleth string `yaml:"shibboleth"`
	// Refresh is how often a URL is fetched.
	Refresh time.Duration `yaml:"refresh"`
	// AttributeIDs leads from ids in the filter to attributes, or to [NoAttribute].
	AttributeIDs map[string]string `yaml:"attribute_ids"`
	// Filter is what Shibboleth names. The caller supplies it, since that takes I/O.
	Filter Filter

	// Services are whole entityIDs, or "*" for all.
	Services []string `yaml:"services"`
	// Pattern holds regular expressions for the whole entityID.
	Pattern               []string `yaml:"pattern"`
	Source                []string `yaml:"source"`
	Group                 []string `yaml:"group"`
	RegistrationAuthority []string `yaml:"registration_authority"`
	// Category holds URIs, or the names of the built-in rules for categories.
	Category []string `yaml:"category"`
	// EntityAttribute is one selector for each of its keys.
	EntityAttribute map[string][]string `yaml:"entity_attribute"`
	// Except leaves out the services that any of its entries matches.
	Except []Exception `yaml:"except"`
	// When is a condition on the person.
	When string `yaml:"when"`

	// Attributes are permitted. Besides names there are the words "requested"
	// (all that the service asks for) and "required" (what it marks so).
	Attributes []string `yaml:"attributes"`
	// Optional attributes are permitted, and the person may decline them.
	Optional []string `yaml:"optional"`
	// IfRequested attributes are permitted if the service asks for them, and IfRequired ones if
	// it marks them so.
	IfRequested []string `yaml:"if_requested"`
	IfRequired  []string `yaml:"if_required"`
	// Values limits what this rule permits of an attribute to the listed
	// values and /patterns/. Unless the rule goes by what the service requests,
	// naming an attribute here also permits it.
	Values map[string][]string `yaml:"values"`
	// Deny withholds attributes, whatever other rules permit.
	Deny []string `yaml:"deny"`
	// DenyValues withholds the listed values and /patterns/ likewise.
	DenyValues map[string][]string `yaml:"deny_values"`
	// Access is "" or "deny", which bars the person from the service.
	Access string `yaml:"access"`
	// Message tells a barred person why, by language.
	Message map[string]string `yaml:"message"`
	// Consent is "", "always" or "never". Between rules, always wins.
	Consent string `yaml:"consent"`
	// MFA is "" or "required", which demands a second factor of the person.
	MFA string `yaml:"mfa"`
}

// Exception holds selectors as a [Rule] does. It matches a service if they all do.
type Exception struct {
	Services              []string            `yaml:"services"`
	Pattern               []string            `yaml:"pattern"`
	Source                []string            `yaml:"source"`
	Group                 []string            `yaml:"group"`
	RegistrationAuthority []string            `yaml:"registration_authority"`
	Category              []string            `yaml:"category"`
	EntityAttribute       map[string][]string `yaml:"entity_attribute"`
}

// Rule returns a rule that has the same selectors, and nothing else.
func (x Exception) Rule() Rule {
	return Rule{
		Services: x.Services, Pattern: x.Pattern, Source: x.Source, Group: x.Group,
		RegistrationAuthority: x.RegistrationAuthority, Category: x.Category, EntityAttribute: x.EntityAttribute,
	}
}

// NoAttribute says in [Rule.AttributeIDs] that an id stands for no attribute of the site's.
const NoAttribute = "none"

// Problem is one mistake in a [Config].
type Problem struct {
	// Path leads to the setting, such as "release", "2", "attributes", "0".
	Path    []string
	Message string
	// Got is set when a word is not among those Known, so that the caller can
	// list them or suggest the nearest. Message does neither.
	Got   string
	Known []string
}
