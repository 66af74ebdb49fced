package shibboleth

import (
	"cmp"
	"fmt"
	"slices"

	"pedell/attributes"
)

// maxTerms bounds the alternatives into which one rule is multiplied out.
const maxTerms = 256

// A factor is a test without AND, OR and NOT at its top, or the negation of one.
type factor struct {
	*test
	negated bool
}

// multiplyOut returns the alternatives of which one must hold, each a list of factors that all
// must. It fails if there are too many.
func multiplyOut(t *test, negated bool) (terms [][]factor, ok bool) {
	if t.kind == negation {
		return multiplyOut(t.parts[0], !negated)
	}
	if t.kind != allOf && t.kind != anyOf {
		return [][]factor{{{t, negated}}}, true
	}
	product := (t.kind == allOf) != negated
	if product {
		terms = [][]factor{nil}
	}
	for _, part := range t.parts {
		more, ok := multiplyOut(part, negated)
		if !ok {
			return nil, false
		}
		if product {
			var products [][]factor
			for _, a := range terms {
				for _, b := range more {
					products = append(products, slices.Concat(a, b))
				}
			}
			terms = products
		} else {
			terms = append(terms, more...)
		}
		if len(terms) > maxTerms {
			return nil, false
		}
	}
	return terms, true
}

type converter struct {
	*Filter
	clientSource string
	rules        []attributes.Rule
	// alike has the places in rules of those with the same name and selectors.
	alike    map[string][]int
	warnings []Warning
	warned   map[Warning]bool
}

// Convert returns rules that release no more than the filter. Without warnings beyond the filter's
// own, which come first, they release the same. clientSource is the source of OpenID Connect clients.
func (f *Filter) Convert(clientSource string) ([]attributes.Rule, []Warning) {
	c := &converter{
		Filter: f, clientSource: clientSource, alike: map[string][]int{},
		warnings: slices.Clone(f.Warnings), warned: map[Warning]bool{},
	}
	// A denial of ours would stop the persistent NameID too, so these narrow the permits instead.
	var unsent []*test
	for _, p := range f.policies {
		for _, r := range p.rules {
			if r.effect == attributes.DenyAsAttribute {
				unsent = append(unsent, not(and(p.requirement, r.test)))
				c.warn(p, r, "the denial of eduPersonTargetedID would stop the persistent NameID too, "+
					"so it only narrows this file's permits; other rules may release the attribute")
			}
		}
	}
	for _, p := range f.policies {
		for _, r := range p.rules {
			condition := and(p.requirement, r.test)
			if r.effect == attributes.Permit && r.attribute.Name == attributes.TargetedID {
				condition = and(condition, and(unsent...))
			}
			if r.effect != attributes.DenyAsAttribute {
				c.convert(p, r, condition)
			}
		}
	}
	return c.rules, c.warnings
}

func (c *converter) warn(p policy, r valueRule, message string) {
	if w := (Warning{r.line, p.id, message}); !c.warned[w] {
		c.warned[w], c.warnings = true, append(c.warnings, w)
	}
}

// convert leaves out an alternative of a permit that it cannot express in full. From one of a
// denial it leaves out only the factor, which widens the denial.
func (c *converter) convert(p policy, r valueRule, condition *test) {
	permits := r.effect == attributes.Permit
	lose := func(what string) {
		outcome := "is denied more widely"
		if permits {
			outcome = "is permitted more narrowly or not at all"
		}
		c.warn(p, r, fmt.Sprintf("our rules cannot express %s, so %s %s", what, r.attribute.Name, outcome))
	}
	terms, ok := multiplyOut(condition, false)
	if !ok {
		if lose(fmt.Sprintf("more than %d alternatives", maxTerms)); !permits {
			terms = [][]factor{nil}
		}
	}
	for _, term := range terms {
		d, whole := &draft{converter: c, valueRule: r}, true
		for _, f := range term {
			if !d.take(f) {
				if whole = false; f.kind != isUnknown { // Parse has warned of that
					lose(f.describe())
				}
			}
		}
		if (whole || !permits) && !d.matchesNoValue() {
			d.file(p.id)
		}
	}
}

func (f factor) describe() string {
	name := cmp.Or(f.name, "Value")
	if f.negated {
		name = "NOT " + name
	}
	return name + " in this place"
}

// file adds the draft to a rule with the same selectors, unless that has the attribute already:
// a rule's limit on values covers all that it permits of an attribute.
func (d *draft) file(name string) {
	r, attribute := d.selectors(), string(d.attribute.Name)
	r.Name = name
	key := fmt.Sprintf("%#v", r)
	i := slices.IndexFunc(d.alike[key], func(i int) bool {
		r := d.rules[i]
		return r.Values[attribute] == nil && r.DenyValues[attribute] == nil &&
			!slices.Contains(slices.Concat(r.Attributes, r.IfRequested, r.IfRequired, r.Deny), attribute)
	})
	if i < 0 {
		i = len(d.alike[key])
		d.alike[key], d.rules = append(d.alike[key], len(d.rules)), append(d.rules, r)
	}
	d.addEffect(&d.rules[d.alike[key][i]])
}
