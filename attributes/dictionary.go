package attributes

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

// Dictionary holds the attributes that a site knows.
type Dictionary struct{}

// Standard returns the dictionary without any attributes of a site's own.
func Standard() *Dictionary { return &Dictionary{} }

// Lookup finds an attribute by any of its names.
func (d *Dictionary) Lookup(anyName string) (Definition, bool) {
	return Definition{Name: Name(anyName)}, false
}

// All returns the definitions, sorted by name.
func (d *Dictionary) All() []Definition { return nil }
