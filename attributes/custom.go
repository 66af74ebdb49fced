package attributes

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// A formula is what the settings give an attribute: constants, or an expression.
type formula struct {
	values     []string
	expression *expression
}

// nameSyntax fits LDAP's names, but for the underscore, and FriendlyName.
var nameSyntax = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]{0,63}$`)

// customize compiles the settings key "attributes". It defines every name
// before it reads an expression, as one attribute may be made of another.
func (c *compiler) customize(customs map[string]Custom) {
	c.variables = standardVariables()
	keys := map[Name]string{}
	for _, key := range sortedKeys(customs) {
		at := path{"attributes", key}
		def, ok := c.define(at, key, customs[key])
		if !ok {
			continue
		}
		if other, twice := keys[def.Name]; twice {
			c.report(at, "%s and %s are the same attribute: keep one", other, key)
			continue
		}
		keys[def.Name] = key
		c.describe(at, def, customs[key])
	}
	for _, name := range sortedKeys(keys) {
		c.formula(path{"attributes", keys[name]}, c.dictionary.definitions[name], customs[keys[name]])
	}
	for _, name := range sortedKeys(keys) {
		if cycle := c.cycle([]Name{name}, map[Name]bool{}); cycle != nil {
			c.report(path{"attributes", keys[name], "value"}, "the attribute is made of itself: %s",
				strings.Join(toStrings(cycle), " uses "))
		}
	}
}

// define returns the definition that key stands for, which may be a new one.
func (c *compiler) define(at path, key string, custom Custom) (Definition, bool) {
	if def, known := c.dictionary.Lookup(key); known {
		_, isStandard := Standard().definitions[def.Name]
		if isStandard && (custom.SAMLName != "" || custom.Single || custom.Scoped) {
			c.report(at, "%s is the standard attribute %s, whose saml_name, single and scoped are settled: "+
				"remove them or choose another name", key, def.SAMLName)
		}
		return def, true
	}
	def := Definition{Name: Name(key), SAMLName: custom.SAMLName, Single: custom.Single, Scoped: custom.Scoped}
	if !nameSyntax.MatchString(key) {
		c.report(at, "an attribute's name is a letter and up to 63 more letters, digits, hyphens or underscores")
		return def, false
	}
	if _, taken := c.variables[variableName(def.Name)]; taken || key == wordRequested || key == wordRequired {
		c.report(at, "%q already has a meaning in rules or expressions: choose another name", key)
		return def, false
	}
	c.variables[variableName(def.Name)] = variable{attribute: def.Name}

	if def.SAMLName == "" {
		c.reportUnknown(at, "%q is not a standard attribute, so it needs a saml_name", key,
			toStrings(sortedKeys(Standard().definitions)))
	} else if other, taken := c.dictionary.Lookup(def.SAMLName); taken {
		c.report(at.key("saml_name"), "%s is already a name of %s", def.SAMLName, other.Name)
		def.SAMLName = ""
	} else if !isURI(def.SAMLName) {
		c.report(at.key("saml_name"), "%q is not a URI of at most %d characters, such as https://example.org/attributes/%s",
			def.SAMLName, maxValueLength, key)
	}
	return def, true
}

func isURI(s string) bool {
	u, err := url.Parse(s)
	return err == nil && u.IsAbs() && len(s) <= maxValueLength && s == clean(s) && !strings.Contains(s, " ")
}

// describe enters def into the dictionary with the site's claim and label.
func (c *compiler) describe(at path, def Definition, custom Custom) {
	if custom.Claim != "" && custom.Claim != def.Claim {
		for _, other := range c.dictionary.All() {
			if other.Claim == custom.Claim {
				c.report(at.key("claim"), "%s is already the claim of %s", custom.Claim, other.Name)
				break
			}
		}
		def.Claim = custom.Claim
	}
	def.Label = c.translations(at.key("label"), custom.Label)
	c.dictionary.add(def)
}

func (c *compiler) formula(at path, def Definition, custom Custom) {
	switch {
	case custom.Value == "" && len(custom.Values) == 0:
	case def.Fixed:
		c.report(at, "%s cannot be set: identifiers come from the registry and affiliations from roles", def.Name)
	case custom.Value != "" && len(custom.Values) > 0:
		c.report(at, "give either values (constants) or value (an expression), not both")
	case custom.Value != "":
		c.formulas[def.Name] = formula{expression: c.expression(at.key("value"), custom.Value, givesText)}
	default:
		if def.Single && len(custom.Values) > 1 {
			c.report(at.key("values"), "%s takes one value only", def.Name)
		}
		for i, value := range custom.Values {
			if value, fault := c.vet(def, value); fault != "" {
				c.report(at.key("values").index(i), "this could never be released: %s", fault)
			} else if value == "" {
				c.report(at.key("values").index(i), "the value is empty")
			}
		}
		c.formulas[def.Name] = formula{values: slices.Clone(custom.Values)}
	}
}

// cycle extends trail through the attributes that expressions use until it is
// back at its start. It returns nil if it never is.
func (c *compiler) cycle(trail []Name, seen map[Name]bool) []Name {
	e := c.formulas[trail[len(trail)-1]].expression
	if e == nil {
		return nil
	}
	for _, name := range sortedKeys(e.uses) {
		next := e.uses[name].attribute
		if next == trail[0] {
			return append(trail, next)
		}
		if next == "" || seen[next] {
			continue
		}
		seen[next] = true
		if found := c.cycle(append(trail, next), seen); found != nil {
			return found
		}
	}
	return nil
}
