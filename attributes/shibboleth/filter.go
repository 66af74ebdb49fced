// Package shibboleth reads the attribute-filter.xml of Shibboleth IdP 2 to 5.
//
// Begin with [Parse]. A [Filter] serves as it is in an [attributes.Rule], and [Filter.Convert]
// turns it into rules of ours. Whatever cannot be evaluated is neither true nor false: a permit
// needs true, and a denial holds unless it is false. So nothing that is not understood can widen
// a release. The package does no I/O.
package shibboleth

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"pedell/attributes"
)

// Site is what a filter's meaning depends on.
type Site struct {
	EntityID, Scope string
	Dictionary      *attributes.Dictionary
	// IDs is [attributes.Rule.AttributeIDs]. Other ids are looked up in the dictionary.
	IDs map[string]string
}

// Filter is a file that has been read. It never changes.
type Filter struct {
	// Warnings name what cannot be evaluated, in the order of the file.
	Warnings []Warning
	site     Site
	policies []policy
}

// Warning is a part of a file that releases less here than it may have done in Shibboleth.
// Without a line it is about the whole file.
type Warning struct {
	Line    int    `json:"line"`
	Policy  string `json:"policy"`
	Message string `json:"message"`
}

func (w Warning) String() string {
	if w.Line == 0 {
		return w.Message
	}
	return fmt.Sprintf("line %d, policy %s: %s", w.Line, w.Policy, w.Message)
}

// A policy is an AttributeFilterPolicy.
type policy struct {
	id          string
	requirement *test
	rules       []valueRule
}

// A valueRule is a PermitValueRule or a DenyValueRule.
type valueRule struct {
	line      int
	attribute attributes.Definition
	effect    attributes.Effect
	test      *test
	// perValue says that the outcome can differ between the attribute's values.
	perValue bool
}

// Policies counts the file's policies.
func (f *Filter) Policies() int { return len(f.policies) }

// Ids that the stock settings give to NameIDs, which are no attributes here.
const (
	idTransient  = "transientId"
	idPersistent = "persistentId"
)

type parser struct {
	*Filter
	// shared are the elements that references can name, by their name and id.
	shared map[[2]string]*element
	policy string
	tests  int
	// unknownIDs have been warned of.
	unknownIDs map[string]bool
}

// Parse reads a filter. It refuses a file whose structure is wrong, since that may hide a denial.
func Parse(data []byte, site Site) (*Filter, error) {
	root, err := readTree(data)
	if err != nil {
		return nil, err
	}
	if root.name != "AttributeFilterPolicyGroup" {
		return nil, root.errorf("found %.120s, but a filter is an AttributeFilterPolicyGroup in the namespace %s", root.name, nsFilter)
	}
	p := &parser{Filter: &Filter{site: site}, shared: map[[2]string]*element{}, unknownIDs: map[string]bool{}}
	for _, e := range root.children {
		switch e.name {
		case "PolicyRequirementRule", "AttributeRule", "PermitValueRule", "DenyValueRule":
			key := [2]string{e.name, e.attributes["id"]}
			if p.shared[key] != nil {
				return nil, e.errorf("another %s has the id %.80q", e.name, key[1])
			}
			p.shared[key] = e
		case "AttributeFilterPolicy", "{http://www.w3.org/2000/09/xmldsig#}Signature":
		default:
			return nil, e.errorf("%.120s does not belong in an AttributeFilterPolicyGroup", e.name)
		}
	}
	for _, e := range root.children {
		if e.name == "AttributeFilterPolicy" {
			if err := p.readPolicy(e); err != nil {
				return nil, err
			}
		}
	}
	return p.Filter, nil
}

func (p *parser) warn(e *element, format string, args ...any) {
	p.Warnings = append(p.Warnings, Warning{e.line, p.policy, fmt.Sprintf(format, args...)})
}

func (p *parser) readPolicy(e *element) error {
	p.policy = fmt.Sprintf("%.200s", cmp.Or(e.attributes["id"], fmt.Sprint("line-", e.line)))
	if err := onlyAttributes(e); err != nil {
		return err
	}
	read := policy{id: p.policy}
	for _, child := range e.children {
		switch child.name {
		case "PolicyRequirementRule", "PolicyRequirementRuleReference":
			if read.requirement != nil {
				return child.errorf("the policy %s has a second PolicyRequirementRule; join them with AND or OR", p.policy)
			}
			read.requirement = p.follow(child, "PolicyRequirementRule", nil)
		case "AttributeRuleReference":
			ref := child.attributes["ref"]
			if child = p.shared[[2]string{"AttributeRule", ref}]; child == nil {
				return e.errorf("the policy %s refers to the AttributeRule %.80q, which is not in this file", p.policy, ref)
			}
			fallthrough
		case "AttributeRule":
			rules, err := p.readAttributeRule(child)
			if err != nil {
				return err
			}
			read.rules = append(read.rules, rules...)
		default:
			return child.errorf("%.120s does not belong in an AttributeFilterPolicy", child.name)
		}
		if p.tests++; p.tests > maxTests {
			return child.errorf("the filter has more than %d rules", maxTests)
		}
	}
	if read.requirement == nil {
		return e.errorf("the policy %s has no PolicyRequirementRule", p.policy)
	}
	p.policies = append(p.policies, read)
	return nil
}

func onlyAttributes(e *element, known ...string) error {
	for _, name := range slices.Sorted(maps.Keys(e.attributes)) {
		if name != "id" && !slices.Contains(known, name) {
			return e.errorf("an %s has no setting %.80s", e.name, name)
		}
	}
	return nil
}

// follow reads a rule, or the one that it refers to.
func (p *parser) follow(e *element, name string, about *attributes.Definition) *test {
	if e.name == name {
		return p.readTest(e, about)
	}
	target := p.shared[[2]string{name, e.attributes["ref"]}]
	if target == nil {
		return p.giveUp(e, "the reference to %.80q leads out of this file", e.attributes["ref"])
	}
	return p.readTest(target, about)
}

// attribute finds what an id stands for.
func (p *parser) attribute(id string) (attributes.Definition, bool) {
	name := cmp.Or(p.site.IDs[id], id)
	def, known := p.site.Dictionary.Lookup(name)
	return def, known && name != attributes.NoAttribute
}

func (p *parser) readAttributeRule(e *element) (rules []valueRule, _ error) {
	id := e.attributes["attributeID"]
	if id == "" {
		return nil, e.errorf("the AttributeRule has no attributeID")
	}
	if err := onlyAttributes(e, "attributeID", "permitAny"); err != nil {
		return nil, err
	}
	def, known := p.attribute(id)
	deny := attributes.Deny
	switch {
	case known && def.Name == attributes.TargetedID:
		// Shibboleth makes the persistent NameID apart from the filter, and IDEM's files count on that.
		deny = attributes.DenyAsAttribute
	case id == idPersistent && !known:
		def, _ = p.site.Dictionary.Lookup(string(attributes.TargetedID))
	}
	add := func(at *element, effect attributes.Effect, read func() *test) {
		switch {
		case known || id == idPersistent && effect == attributes.Deny:
			t := read()
			rules = append(rules, valueRule{at.line, def, effect, t, t.perValue()})
		case id == idTransient && effect == attributes.Permit, p.site.IDs[id] == attributes.NoAttribute:
		case !p.unknownIDs[id]:
			p.unknownIDs[id] = true
			p.warn(e, "the attribute %.80q is unknown and never released; map it under attribute_ids", id)
		}
	}
	if text, given := e.attributes["permitAny"]; given {
		if permits, ok := booleans[text]; !ok {
			return nil, e.errorf("permitAny is %.80q, not true or false", text)
		} else if permits {
			add(e, attributes.Permit, func() *test { return constant(true) })
		}
	}
	for _, child := range e.children {
		p.tests++
		switch child.name {
		case "PermitValueRule", "PermitValueRuleReference":
			add(child, attributes.Permit, func() *test { return p.follow(child, "PermitValueRule", &def) })
		case "DenyValueRule", "DenyValueRuleReference":
			add(child, deny, func() *test { return p.follow(child, "DenyValueRule", &def) })
		default:
			return nil, child.errorf("%.120s does not belong in an AttributeRule", child.name)
		}
	}
	return rules, nil
}

// Values returns the values that the filter names, by attribute.
func (f *Filter) Values() map[attributes.Name][]string {
	named := map[attributes.Name][]string{}
	var walk func(t *test, about attributes.Name)
	walk = func(t *test, about attributes.Name) {
		if t.kind == isValue {
			named[about] = append(named[about], slices.Concat(t.set.literals, t.set.anyCase)...)
		}
		for _, part := range t.parts {
			walk(part, cmp.Or(t.attribute.Name, about))
		}
	}
	for _, p := range f.policies {
		walk(p.requirement, "")
		for _, r := range p.rules {
			walk(r.test, r.attribute.Name)
		}
	}
	return named
}
