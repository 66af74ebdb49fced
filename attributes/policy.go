package attributes

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"
)

// Policy is a checked [Config], ready to decide.
type Policy struct {
	scope             string
	organization      string
	organizationTypes []string
	dictionary        *Dictionary
	formulas          map[Name]formula
	variables         map[string]variable
	// rules are sorted by name, so that their order in the settings is lost.
	rules []*rule
}

// scopeSyntax is what the subject identifier profile allows after the @.
var scopeSyntax = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9.-]{0,126}$`)

// Compile checks config. It returns either a policy or all the problems.
func Compile(config Config) (*Policy, []Problem) {
	c := &compiler{Policy: &Policy{
		scope:             strings.ToLower(config.Scope),
		organization:      config.Organization,
		organizationTypes: slices.Clone(config.OrganizationTypes),
		dictionary:        Standard().clone(),
		formulas:          map[Name]formula{},
	}}
	if !scopeSyntax.MatchString(config.Scope) {
		c.report(path{"scope"}, "%q is not a scope: give a domain such as example.org, of at most 127 characters",
			config.Scope)
	}
	c.customize(config.Attributes)
	for i, r := range config.Rules {
		r.Name = cmp.Or(r.Name, r.Builtin, "#"+strconv.Itoa(i+1))
		c.rules = append(c.rules, c.rule(path{"release"}.index(i), r))
	}
	if len(c.problems) > 0 {
		return nil, c.problems
	}
	slices.SortFunc(c.rules, compareRules)
	return c.Policy, nil
}

// Dictionary returns the standard attributes together with the site's own.
func (p *Policy) Dictionary() *Dictionary { return p.dictionary }

// Scope returns the site's domain.
func (p *Policy) Scope() string { return p.scope }

// SupportedCategories returns, sorted, the entity categories that the site may
// announce: those whose built-in rule is on and not narrowed by a selector.
func (p *Policy) SupportedCategories() []string {
	var supported []string
	for _, r := range p.rules {
		if r.builtin != nil && len(r.selectors) == 0 && r.when == nil {
			supported = append(supported, r.builtin.categories...)
		}
	}
	slices.Sort(supported)
	return slices.Compact(supported)
}

// A compiler builds a policy. It goes on after a problem, to find the others.
type compiler struct {
	*Policy
	problems []Problem
}

// A path leads to a setting.
type path []string

func (p path) key(key string) path { return append(slices.Clip(p), key) }
func (p path) index(i int) path    { return p.key(strconv.Itoa(i)) }

func (c *compiler) report(at path, format string, args ...any) {
	c.problems = append(c.problems, Problem{Path: at, Message: fmt.Sprintf(format, args...)})
}

// reportUnknown reports that got is not among the known words. The format has
// one verb, for got.
func (c *compiler) reportUnknown(at path, format, got string, known []string) {
	c.problems = append(c.problems, Problem{Path: at, Message: fmt.Sprintf(format, got), Got: got, Known: known})
}

// attribute looks up a name where the given words would be allowed too.
func (c *compiler) attribute(at path, name string, words ...string) (Definition, bool) {
	def, ok := c.dictionary.Lookup(name)
	if !ok {
		known := append(toStrings(sortedKeys(c.dictionary.definitions)), words...)
		c.reportUnknown(at, "%q is not an attribute", name, known)
	}
	return def, ok
}

// entries checks a list in which emptiness can only be a slip, and returns a copy.
func (c *compiler) entries(at path, list []string) []string {
	if len(list) == 0 {
		c.report(at, "the list is empty: fill it or remove the key")
	}
	for i, entry := range list {
		if entry == "" || entry != strings.TrimSpace(entry) {
			c.report(at.index(i), "%q is empty or has spaces around it, so it would match nothing", entry)
		}
	}
	return slices.Clone(list)
}

// pattern compiles a regular expression that must match a whole text. It
// returns nil after a problem.
func (c *compiler) pattern(at path, source string) *regexp.Regexp {
	// Alone first, or "a)|(b" would slip out of the anchors.
	pattern, err := regexp.Compile(source)
	if err == nil {
		pattern, err = regexp.Compile(`^(?s:` + source + `)$`)
	}
	if err != nil {
		c.report(at, "%v", err)
	}
	return pattern
}

// translations checks texts by language, and returns a copy.
func (c *compiler) translations(at path, texts map[string]string) map[string]string {
	if len(texts) == 0 {
		return nil
	}
	checked := make(map[string]string, len(texts))
	for _, code := range sortedKeys(texts) {
		tag, err := language.Parse(code)
		if err != nil {
			c.report(at.key(code), "%q is not a language: use a code such as en or de", code)
		}
		checked[tag.String()] = texts[code]
	}
	return checked
}
