package attributes

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

// Definition describes one attribute.
type Definition struct {
	Name Name
	// SAMLName is the attribute's name in the URI name format.
	SAMLName string
	// Claim is the OpenID Connect claim, or "" if there is no customary one.
	Claim string
	// Single attributes have at most one value.
	Single bool
	// Scoped values end in @ and the site's scope.
	Scoped bool
	// Binary values are held and sent in base64.
	Binary bool
	// Fixed attributes are identifiers and affiliations. Neither stored values
	// nor settings can change them.
	Fixed bool
	// Label is the site's own wording for people, by language. Do not modify it.
	Label map[string]string
}

// Dictionary holds the attributes that a site knows. It never changes once it
// is handed out.
type Dictionary struct {
	definitions map[Name]Definition
	// names has each name as it is usually spelled, and in lower case.
	names map[string]Name
}

// Standard returns the dictionary without any attributes of a site's own.
func Standard() *Dictionary { return standard() }

var standard = sync.OnceValue(func() *Dictionary {
	d := &Dictionary{definitions: map[Name]Definition{}, names: map[string]Name{}}
	for _, s := range schemas {
		for _, t := range s.terms {
			d.add(s.define(t))
			for _, prefix := range s.legacy {
				d.alias(prefix+string(t.name), t.name)
			}
			for _, alias := range aliases[t.name] {
				d.alias(alias, t.name)
			}
		}
	}
	return d
})

// Lookup finds an attribute by its own name, its SAML name, a legacy URN or a
// customary alias such as "email", in any letter case.
func (d *Dictionary) Lookup(anyName string) (Definition, bool) {
	name, ok := d.names[anyName]
	if !ok {
		name, ok = d.names[strings.ToLower(anyName)]
	}
	return d.definitions[name], ok
}

// All returns the definitions, sorted by name.
func (d *Dictionary) All() []Definition {
	all := make([]Definition, 0, len(d.definitions))
	for _, name := range sortedKeys(d.definitions) {
		all = append(all, d.definitions[name])
	}
	return all
}

func (d *Dictionary) clone() *Dictionary {
	return &Dictionary{definitions: maps.Clone(d.definitions), names: maps.Clone(d.names)}
}

func (d *Dictionary) add(def Definition) {
	d.definitions[def.Name] = def
	d.alias(string(def.Name), def.Name)
	d.alias(def.SAMLName, def.Name)
}

func (d *Dictionary) alias(alias string, name Name) {
	if alias != "" {
		d.names[alias] = name
		d.names[strings.ToLower(alias)] = name
	}
}

func sortedKeys[K ~string, V any](m map[K]V) []K {
	keys := slices.AppendSeq(make([]K, 0, len(m)), maps.Keys(m))
	slices.Sort(keys)
	return keys
}
