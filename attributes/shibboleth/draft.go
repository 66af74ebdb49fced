package shibboleth

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pedell/attributes"
)

// A draft is one alternative of a permit or denial, on its way to a rule of ours.
type draft struct {
	*converter
	valueRule
	only   attributes.Exception // the selectors that must match
	except []attributes.Exception
	when   []string
	// values is nil for all.
	values              []string
	requested, required bool
}

// take adds a factor, and reports whether our rules can express it beside those taken so far.
func (d *draft) take(f factor) bool {
	switch f.kind {
	case isService, inGroup, registeredBy, hasTag:
		if !f.negated {
			return addSelector(&d.only, f.test)
		}
		var x attributes.Exception
		ok := addSelector(&x, f.test)
		if ok {
			d.except = append(d.except, x)
		}
		return ok
	case holds:
		return d.takeCondition(f)
	case isValue:
		return d.takeValues(f)
	case isRequested:
		if f.negated || f.key != "" || d.effect != attributes.Permit || d.requested {
			return false
		}
		d.requested, d.required = true, f.required
		return true
	}
	return false
}

func addSelector(x *attributes.Exception, t *test) bool {
	plain := len(t.set.anyCase)+len(t.set.patterns) == 0
	fill := func(key *[]string, entries []string) bool {
		if *key != nil {
			return false
		}
		*key = entries
		return true
	}
	switch t.kind {
	case inGroup:
		return fill(&x.Group, t.set.literals)
	case registeredBy:
		return fill(&x.RegistrationAuthority, t.set.literals)
	case isService:
		starred := slices.ContainsFunc(t.set.literals, func(id string) bool { return strings.Contains(id, "*") })
		return plain && !starred && fill(&x.Services, t.set.literals) || fill(&x.Pattern, t.set.sources())
	}
	if !plain {
		return false
	}
	// The key category would expand a short name, and refuse a misspelled one.
	uris, _ := attributes.Categories(t.set.literals)
	if t.key == attributes.EntityCategory && slices.Equal(uris, t.set.literals) && fill(&x.Category, uris) {
		return true
	}
	if x.EntityAttribute[t.key] != nil {
		return false
	}
	put(&x.EntityAttribute, t.key, t.set.literals)
	return true
}

func put(m *map[string][]string, key string, values []string) {
	if *m == nil {
		*m = map[string][]string{}
	}
	(*m)[key] = values
}

// sources returns the set as regular expressions.
func (s textSet) sources() (all []string) {
	for _, literal := range s.literals {
		all = append(all, regexp.QuoteMeta(literal))
	}
	for _, word := range s.anyCase {
		all = append(all, "(?i)"+regexp.QuoteMeta(word))
	}
	for _, p := range s.patterns {
		all = append(all, p.source)
	}
	return all
}

func (d *draft) takeCondition(f factor) bool {
	// In an expression, mail is the person's address and not the attribute.
	if f.attribute.Name == attributes.Mail || f.least == 0 {
		return false
	}
	list, value := strings.ReplaceAll(string(f.attribute.Name), "-", "_"), "#"
	if f.attribute.Scoped {
		value = `split(#, "@")[0]`
	}
	var condition string
	switch part := f.parts[0]; {
	case part.kind == isValue && len(part.set.literals) == 1 && !f.attribute.Scoped:
		condition = strconv.Quote(part.set.literals[0]) + " in " + list
	case part.kind == isValue:
		condition = fmt.Sprintf("any(%s, %s matches %q)", list, value, "^(?:"+part.set.sources()[0]+")$")
	case part.kind == allOf && f.most == math.MaxInt:
		condition = fmt.Sprintf("len(%s) >= %d", list, f.least)
	case part.kind == allOf:
		condition = fmt.Sprintf("len(%s) >= %d && len(%[1]s) <= %[3]d", list, f.least, f.most)
	case part.kind == anyOf && len(part.parts) == 0:
		condition = "false"
	default:
		return false
	}
	if f.negated {
		condition = "!(" + condition + ")"
	}
	d.when = append(d.when, condition)
	return true
}

func (d *draft) takeValues(f factor) bool {
	switch d.attribute.Name {
	case attributes.UnscopedAffiliation, attributes.ScopedAffiliation, attributes.PrimaryAffiliation:
		// There are so few that any test can be turned into a list.
		if d.values == nil {
			for _, a := range attributes.Affiliations() {
				d.values = append(d.values, string(a))
			}
		}
		d.values = slices.DeleteFunc(d.values, func(a string) bool { return f.set.has(a) == f.negated })
		return true
	}
	if f.negated || d.values != nil {
		return false
	}
	rest := textSet{anyCase: f.set.anyCase}
	for _, literal := range f.set.literals {
		// A denial of ours takes a plain value in any letter case.
		if d.effect != attributes.Permit || strings.HasPrefix(literal, "/") || d.attribute.Scoped && strings.Contains(literal, "@") {
			rest.literals = append(rest.literals, literal)
		} else {
			d.values = append(d.values, literal)
		}
	}
	for _, p := range f.set.patterns {
		rest.patterns = append(rest.patterns, pattern{source: "(?-s)" + p.source}) // our dot would match a line end
	}
	for _, source := range rest.sources() {
		if d.attribute.Scoped { // our patterns are also tried on the whole value
			if strings.ContainsAny(source, "$") || strings.Contains(source, `\z`) {
				d.values = nil
				return false
			}
			source = "(?:" + source + ")@" + regexp.QuoteMeta(d.site.Scope)
		}
		d.values = append(d.values, "/"+source+"/")
	}
	return true
}

func (d *draft) matchesNoValue() bool { return d.values != nil && len(d.values) == 0 }

// selectors returns a rule without effects.
func (d *draft) selectors() attributes.Rule {
	r := d.only.Rule()
	r.Except, r.When = d.except, strings.Join(d.when, " && ")
	fromMetadata := r.Group != nil || r.RegistrationAuthority != nil
	if r.Services == nil && r.Pattern == nil && r.Category == nil && r.EntityAttribute == nil && !fromMetadata {
		r.Services = []string{"*"}
	}
	if d.requested && !fromMetadata { // to our rules, a client's wishes are requests too
		r.Except = append(r.Except, attributes.Exception{Source: []string{d.clientSource}})
	}
	return r
}

func (d *draft) addEffect(r *attributes.Rule) {
	name, permits := string(d.attribute.Name), d.effect == attributes.Permit
	switch {
	case d.required:
		r.IfRequired = append(r.IfRequired, name)
	case d.requested:
		r.IfRequested = append(r.IfRequested, name)
	case d.values != nil:
	case permits:
		r.Attributes = append(r.Attributes, name)
	default:
		r.Deny = append(r.Deny, name)
	}
	switch {
	case d.values == nil:
	case permits:
		put(&r.Values, name, d.values)
	default:
		put(&r.DenyValues, name, d.values)
	}
}
