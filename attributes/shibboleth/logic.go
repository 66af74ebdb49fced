package shibboleth

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"pedell/attributes"
)

// A test is a rule of any type, reduced to what it asks.
type test struct {
	kind kind
	// name is the rule's type, for warnings.
	name  string
	parts []*test
	set   textSet
	// key names an entity attribute or a requested one, or says why the test is unknown.
	key      string
	required bool
	// A test of the kind holds counts the values of attribute that pass its one part.
	attribute   attributes.Definition
	least, most int
}

type kind int

const (
	isUnknown kind = iota
	allOf          // true without parts
	anyOf          // false without parts
	negation

	isService
	inGroup
	registeredBy
	unregistered
	hasTag
	listsFormat
	requestsNothing

	holds
	isValue
	isRequested
)

func constant(value bool) *test {
	if value {
		return and()
	}
	return or()
}

func and(parts ...*test) *test { return &test{kind: allOf, parts: parts} }
func not(t *test) *test        { return &test{kind: negation, parts: []*test{t}} }

// or joins the parts that compare the same thing, so that a list of services stays one test.
func or(parts ...*test) *test {
	type subject struct {
		kind     kind
		key      string
		patterns bool // which our rules have no selector for
	}
	t, joined := &test{kind: anyOf}, map[subject]*test{}
	for _, part := range parts {
		if part.set.empty() {
			t.parts = append(t.parts, part)
			continue
		}
		s := subject{part.kind, part.key, part.kind == hasTag && len(part.set.patterns) > 0}
		if joined[s] == nil {
			joined[s] = &test{kind: part.kind, name: part.name, key: part.key}
			t.parts = append(t.parts, joined[s])
		}
		joined[s].set.add(part.set)
	}
	return t
}

func holding(def attributes.Definition, t *test) *test {
	return &test{kind: holds, attribute: def, parts: []*test{t}, least: 1, most: math.MaxInt}
}

func (t *test) perValue() bool {
	return t.kind == isValue || t.kind == isRequested || t.kind != holds && slices.ContainsFunc(t.parts, (*test).perValue)
}

// A textSet is what a test compares with.
type textSet struct {
	literals, anyCase []string
	patterns          []pattern
}

type pattern struct {
	source string
	whole  *regexp.Regexp
}

func (s textSet) empty() bool { return len(s.literals)+len(s.anyCase)+len(s.patterns) == 0 }

func (s *textSet) add(other textSet) {
	s.literals, s.anyCase = append(s.literals, other.literals...), append(s.anyCase, other.anyCase...)
	s.patterns = append(s.patterns, other.patterns...)
}

func (s textSet) has(text string) bool {
	return slices.Contains(s.literals, text) ||
		slices.ContainsFunc(s.anyCase, func(word string) bool { return strings.EqualFold(word, text) }) ||
		slices.ContainsFunc(s.patterns, func(p pattern) bool { return p.whole.MatchString(text) })
}

// A truth is one of Kleene's three. In their order AND is the least and OR the greatest.
type truth int

const (
	no truth = iota - 1
	unknown
	yes
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

// A hearing is one call of [Filter.Judge].
type hearing struct {
	dictionary *attributes.Dictionary
	service    *attributes.Service
	held       func(attributes.Name) ([]string, bool)
	// doubt says why the latest test that was unknown was so.
	doubt string
}

// Judge implements [attributes.Filter].
func (f *Filter) Judge(service *attributes.Service, held func(attributes.Name) ([]string, bool)) (verdicts []attributes.Verdict) {
	h := &hearing{dictionary: f.site.Dictionary, service: service, held: held}
	for _, p := range f.policies {
		applies := h.ask(p.requirement, nil, "")
		if applies == no {
			continue
		}
		doubt := h.doubt
		for i := range p.rules {
			h.doubt = doubt
			if v, says := h.judge(&p.rules[i], applies); says {
				v.Part = p.id
				verdicts = append(verdicts, v)
			}
		}
	}
	return verdicts
}

func (h *hearing) judge(r *valueRule, applies truth) (v attributes.Verdict, says bool) {
	v = attributes.Verdict{Name: r.attribute.Name, Effect: r.effect}
	doubtful := false
	counts := func(value string) bool {
		outcome := min(applies, h.ask(r.test, &r.attribute, value))
		doubtful = doubtful || outcome == unknown
		return outcome == yes || outcome == unknown && r.effect != attributes.Permit
	}
	if r.perValue {
		values, _ := h.held(v.Name) // if that fails, no value is released
		for _, value := range values {
			if counts(value) {
				v.Values = append(v.Values, value)
			}
		}
		if says = v.Values != nil; len(values) == 0 {
			return v, false
		}
	} else {
		says = counts("")
	}
	if doubtful {
		v.Why = " (it cannot be evaluated: " + h.doubt + ")"
	}
	if !says && r.effect == attributes.Permit {
		v.Effect, says = attributes.Pass, true
		if !doubtful && r.test.kind == isRequested {
			v.Why = ": the service's metadata does not request it"
			if r.test.required {
				v.Why = ": the service's metadata does not require it"
			}
		}
	}
	return v, says
}

// ask evaluates a test. A test that is [test.perValue] needs a value and its attribute.
func (h *hearing) ask(t *test, def *attributes.Definition, value string) truth {
	switch s := h.service; t.kind {
	case allOf:
		outcome := yes
		for i := 0; i < len(t.parts) && outcome != no; i++ {
			outcome = min(outcome, h.ask(t.parts[i], def, value))
		}
		return outcome
	case anyOf:
		outcome := no
		for i := 0; i < len(t.parts) && outcome != yes; i++ {
			outcome = max(outcome, h.ask(t.parts[i], def, value))
		}
		return outcome
	case negation:
		return -h.ask(t.parts[0], def, value)
	case isService:
		return truthOf(t.set.has(s.ID))
	case inGroup:
		return truthOf(slices.ContainsFunc(s.Groups, t.set.has))
	case registeredBy:
		return truthOf(t.set.has(s.RegistrationAuthority))
	case unregistered:
		return truthOf(s.RegistrationAuthority == "")
	case hasTag:
		return truthOf(slices.ContainsFunc(s.Attributes[t.key], t.set.has))
	case listsFormat:
		return truthOf(slices.ContainsFunc(s.NameIDFormats, t.set.has))
	case requestsNothing:
		return truthOf(len(h.requests()) == 0)
	case holds:
		return h.count(t)
	case isValue:
		return truthOf(t.set.has(unscoped(def, value)))
	case isRequested:
		return truthOf(slices.ContainsFunc(h.requests(), func(q attributes.Request) bool { return h.wants(q, t, def, value) }))
	}
	h.doubt = t.key
	return unknown
}

func unscoped(def *attributes.Definition, value string) string {
	if def.Scoped {
		value, _, _ = strings.Cut(value, "@")
	}
	return value
}

// requests are those in metadata. What an OpenID Connect client asks for is only its own word.
func (h *hearing) requests() []attributes.Request {
	if h.service.OnlyRequested {
		return nil
	}
	return h.service.Requested
}

func (h *hearing) wants(q attributes.Request, t *test, def *attributes.Definition, value string) bool {
	if t.required && !q.Required {
		return false
	}
	named := q.Name == t.key
	if t.key == "" {
		requested, _ := h.dictionary.Lookup(q.Name)
		named = requested.Name == def.Name
	}
	return named && (len(q.Values) == 0 || slices.Contains(q.Values, value) || slices.Contains(q.Values, unscoped(def, value)))
}

func (h *hearing) count(t *test) truth {
	values, ok := h.held(t.attribute.Name)
	switch {
	case !ok:
		h.doubt = "the expression of " + string(t.attribute.Name) + " failed"
		return unknown
	case len(values) == 0 && t.least == 0:
		h.doubt = "it counts the values of " + string(t.attribute.Name) + ", which the person lacks"
		return unknown
	}
	n := 0
	for _, value := range values {
		if h.ask(t.parts[0], &t.attribute, value) == yes {
			n++
		}
	}
	return truthOf(t.least <= n && n <= t.most)
}
