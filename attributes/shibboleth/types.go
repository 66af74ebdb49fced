package shibboleth

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pedell/attributes"
)

// successors has the short names that version 3.2 gave to the rule types.
var successors = map[string]string{
	"AttributeRequesterString":                    "Requester",
	"AttributeRequesterRegex":                     "RequesterRegex",
	"AttributeIssuerString":                       "Issuer",
	"AttributeIssuerRegex":                        "IssuerRegex",
	"PrincipalNameString":                         "PrincipalName",
	"AttributeValueString":                        "Value",
	"AttributeValueRegex":                         "ValueRegex",
	"AttributeScopeString":                        "Scope",
	"AttributeScopeRegex":                         "ScopeRegex",
	"AttributeRequesterInEntityGroup":             "InEntityGroup",
	"AttributeRequesterEntityAttributeExactMatch": "EntityAttributeExactMatch",
	"AttributeRequesterEntityAttributeRegexMatch": "EntityAttributeRegexMatch",
	"AttributeRequesterNameIDFormatExactMatch":    "NameIDFormatExactMatch",
	"MappedAttributeInMetadata":                   "AttributeInMetadata",
}

var booleans = map[string]bool{"true": true, "1": true, "false": false, "0": false}

// A reading takes a rule's settings from its element, and keeps the first fault.
type reading struct {
	*parser
	e     *element
	taken []string
	fault string
	// doubt says why the rule is unknown where it would otherwise be true.
	doubt string
}

func (r *reading) failf(format string, args ...any) {
	r.fault = cmp.Or(r.fault, fmt.Sprintf(format, args...))
}

func (r *reading) optional(name string) string {
	r.taken = append(r.taken, name)
	text := r.e.attributes[name]
	if strings.Contains(text, "%{") {
		text = strings.NewReplacer("%{idp.scope}", r.site.Scope, "%{idp.entityID}", r.site.EntityID).Replace(text)
	}
	if strings.Contains(text, "%{") {
		r.failf("uses a property in %.80q", text)
	}
	return text
}

func (r *reading) text(name string) string {
	text := r.optional(name)
	if text == "" {
		r.failf("has no %s", name)
	}
	return text
}

func (r *reading) flag(name string, otherwise bool) bool {
	text := r.optional(name)
	if text == "" {
		return otherwise
	}
	value, ok := booleans[text]
	if !ok {
		r.failf("has %s=%.80q, which is neither true nor false", name, text)
	}
	return value
}

func (r *reading) number(name string, otherwise int) int {
	n, err := strconv.Atoi(cmp.Or(r.optional(name), strconv.Itoa(otherwise)))
	if err != nil || n < 0 {
		r.failf("has a %s that is not a number", name)
	}
	return n
}

func (r *reading) exactly(name string) textSet { return textSet{literals: []string{r.text(name)}} }

// foreignSyntax finds what Go would accept, but read otherwise than Java does: classes within
// classes, intersections, named classes, back references, \v and the flag U.
var foreignSyntax = regexp.MustCompile(`^(?s:\\.|[^\\])*?(?:\[\^?]?(?s:\\.|[^\\\]])*?(?:\[|&&)|\\[pPv1-9]|\(\?[a-zA-Z-]*U)`)

func (r *reading) pattern(name string, caseSensitive bool) textSet {
	source := r.text(name)
	if !caseSensitive {
		source = "(?i)" + source
	}
	// Alone first, or "a)|(b" would slip out of the anchors.
	whole, err := regexp.Compile(source)
	if err == nil {
		whole, err = regexp.Compile(`^(?:` + source + `)$`)
	}
	if err != nil || foreignSyntax.MatchString(source) {
		r.failf("has the expression %.200q, which is wrong or needs Java's syntax", source)
		return textSet{}
	}
	return textSet{patterns: []pattern{{source, whole}}}
}

// comparison reads what the rule types that come as a pair, with and without Regex, compare with.
func (r *reading) comparison(regex bool) textSet {
	caseSensitive := r.flag("caseSensitive", !r.flag("ignoreCase", false))
	switch {
	case regex:
		return r.pattern("regex", caseSensitive)
	case caseSensitive:
		return r.exactly("value")
	}
	return textSet{anyCase: []string{r.text("value")}}
}

// giveUp warns of a rule, and returns a test that is neither true nor false.
func (p *parser) giveUp(e *element, format string, args ...any) *test {
	why := fmt.Sprintf(format, args...)
	p.warn(e, "%s; it permits nothing, and a denial that depends on it holds", why)
	return &test{kind: isUnknown, key: fmt.Sprintf("line %d: %s", e.line, why)}
}

// readTest reads a rule on the values of an attribute or, without one, a requirement.
func (p *parser) readTest(e *element, about *attributes.Definition) *test {
	if p.tests++; p.tests > maxTests {
		return &test{kind: isUnknown} // readPolicy refuses the file
	}
	r := &reading{parser: p, e: e, taken: []string{"id"}}
	t := r.test(cmp.Or(successors[e.kind], e.kind), about)
	for _, name := range slices.Sorted(maps.Keys(e.attributes)) {
		if !slices.Contains(r.taken, name) {
			r.failf("has the setting %.80s, which is not supported", name)
		}
	}
	if r.fault != "" {
		return p.giveUp(e, "the rule %.80s %s", cmp.Or(e.written, "without xsi:type"), r.fault)
	}
	if r.doubt != "" {
		return and(t, p.giveUp(e, "the rule %.80s %s", e.written, r.doubt))
	}
	return t
}

func (r *reading) test(name string, about *attributes.Definition) *test {
	if name == "AND" || name == "OR" || name == "NOT" {
		return r.logic(name, about)
	}
	t := cmp.Or(r.serviceTest(name), r.personTest(name, about))
	if t == nil {
		r.failf("is not supported")
	} else if len(r.e.children) > 0 {
		r.failf("has elements inside it")
	}
	if t != nil && t.name == "" {
		t.name = name
	}
	return t
}

func (r *reading) logic(name string, about *attributes.Definition) *test {
	var parts []*test
	for _, child := range r.e.children {
		if child.name == "Rule" {
			parts = append(parts, r.readTest(child, about))
		} else {
			parts = append(parts, r.giveUp(child, "the element %.120s is not supported", child.name))
		}
	}
	switch {
	case len(parts) == 0, name == "NOT" && len(parts) > 1:
		r.failf("has %d rules inside it", len(parts))
		return nil
	case name == "NOT":
		return not(parts[0])
	case name == "AND":
		return and(parts...)
	}
	return or(parts...)
}

// serviceTest returns nil for a type that is not about the service or the site.
func (r *reading) serviceTest(name string) *test {
	switch name {
	case "ANY", "Outbound":
		return constant(true)
	case "Inbound":
		return constant(false)
	case "Issuer", "IssuerRegex":
		return constant(r.comparison(name != "Issuer").has(r.site.EntityID))
	case "Requester", "RequesterRegex":
		return &test{kind: isService, set: r.comparison(name != "Requester")}
	case "InEntityGroup":
		t := &test{kind: inGroup, name: name, set: r.exactly("groupID")}
		if r.flag("checkAffiliations", false) {
			return or(t, r.giveUp(r.e, "checkAffiliations is not supported"))
		}
		return t
	case "RegistrationAuthority":
		t := &test{kind: registeredBy, name: name, set: textSet{literals: strings.Fields(r.text("registrars"))}}
		if r.flag("matchIfMetadataSilent", false) {
			return or(t, &test{kind: unregistered, name: "matchIfMetadataSilent"})
		}
		return t
	case "EntityAttributeExactMatch", "EntityAttributeRegexMatch":
		r.optional("attributeNameFormat") // we keep entity attributes by name alone
		if r.flag("ignoreUnmappedEntityAttributes", false) {
			r.failf("ignores unmapped entity attributes, which is not supported")
		}
		if name == "EntityAttributeExactMatch" {
			return &test{kind: hasTag, key: r.text("attributeName"), set: r.exactly("attributeValue")}
		}
		return &test{kind: hasTag, key: r.text("attributeName"), set: r.pattern("attributeValueRegex", true)}
	case "NameIDFormatExactMatch":
		return &test{kind: listsFormat, set: r.exactly("nameIdFormat")}
	}
	return nil
}

// personTest returns nil for a type that is not about the person's values.
func (r *reading) personTest(name string, about *attributes.Definition) *test {
	switch name {
	case "PrincipalName", "PrincipalNameRegex":
		uid, _ := r.site.Dictionary.Lookup(string(attributes.UID))
		return holding(uid, r.values(uid, name != "PrincipalName"))
	case "NumberOfAttributeValues":
		t := holding(r.other(), constant(true))
		t.least, t.most = r.number("minimum", 0), r.number("maximum", math.MaxInt)
		return t
	case "Value", "ValueRegex", "Scope", "ScopeRegex", "AttributeInMetadata":
		if _, given := r.e.attributes["attributeID"]; given {
			def := r.other()
			return holding(def, r.valueTest(name, def))
		}
		if about == nil {
			r.failf("is a requirement without an attributeID")
			about = new(attributes.Definition)
		}
		return r.valueTest(name, *about)
	}
	return nil
}

// other returns the attribute that a rule names.
func (r *reading) other() attributes.Definition {
	id := r.text("attributeID")
	def, known := r.attribute(id)
	if !known {
		r.failf("asks about the unknown attribute %.80q", id)
	}
	return def
}

func (r *reading) valueTest(name string, def attributes.Definition) *test {
	switch name {
	case "Value", "ValueRegex":
		return r.values(def, name != "Value")
	case "Scope", "ScopeRegex": // no value leaves the site with another scope
		return constant(r.comparison(name != "Scope").has(r.site.Scope) && def.Scoped)
	}
	r.optional("attributeNameFormat")
	t := &test{kind: isRequested, name: name, key: r.optional("attributeName"), required: r.flag("onlyIfRequired", true)}
	if t.key == def.SAMLName {
		t.key = ""
	}
	if r.flag("matchIfMetadataSilent", false) {
		return or(t, &test{kind: requestsNothing, name: "matchIfMetadataSilent"})
	}
	return t
}
