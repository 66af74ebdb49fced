package attributes

import (
	"regexp"
	"slices"
	"strings"
)

// A valueSet picks single values of an attribute. The nil set holds them all.
type valueSet struct {
	literals []string
	patterns []*regexp.Regexp
	// anyCase makes literals match in any letter case. Denials set it, because
	// many services would take another spelling for the denied value.
	anyCase bool
}

// contains tries a scoped value both with and without its scope.
func (s *valueSet) contains(def Definition, value string) bool {
	if s == nil || s.matches(value) {
		return true
	}
	left, _, _ := strings.Cut(value, "@")
	return def.Scoped && s.matches(left)
}

func (s *valueSet) matches(value string) bool {
	return matchesAny(s.patterns, value) || slices.ContainsFunc(s.literals, func(literal string) bool {
		return literal == value || s.anyCase && strings.EqualFold(literal, value)
	})
}

// valueSets compiles a map from attributes to values and /patterns/.
func (c *compiler) valueSets(at path, lists map[string][]string) map[Name]*valueSet {
	sets := map[Name]*valueSet{}
	for _, key := range sortedKeys(lists) {
		def, ok := c.attribute(at.key(key), key)
		set := sets[def.Name]
		if set == nil {
			set = &valueSet{}
		}
		for i, entry := range c.entries(at.key(key), lists[key]) {
			if len(entry) > 2 && entry[0] == '/' && entry[len(entry)-1] == '/' {
				set.patterns = append(set.patterns, c.pattern(at.key(key).index(i), entry[1:len(entry)-1]))
			} else {
				c.checkLiteral(at.key(key).index(i), def, entry)
				set.literals = append(set.literals, entry)
			}
		}
		if ok {
			sets[def.Name] = set
		}
	}
	return sets
}

// checkLiteral reports a value that nobody can have. In a denial, such a slip
// would let the real value through.
func (c *compiler) checkLiteral(at path, def Definition, literal string) {
	if left, scope, hasScope := strings.Cut(literal, "@"); def.Scoped && hasScope {
		if scope != c.scope {
			c.report(at, "%q is outside the site's scope: write %s@%s, or just %[2]s", literal, left, c.scope)
		}
		literal = left
	}
	isAffiliation := def.Name == UnscopedAffiliation || def.Name == ScopedAffiliation || def.Name == PrimaryAffiliation
	if isAffiliation && !slices.Contains(affiliationOrder, Affiliation(literal)) {
		c.reportUnknown(at, "%q is not an affiliation", literal, toStrings(affiliationOrder))
	}
}
