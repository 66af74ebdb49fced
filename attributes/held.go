package attributes

// Held returns, sorted, the attributes of which a person has a value that could be released.
func (p *Policy) Held(person Person) (held []Name) {
	e := evaluation{resolver: resolver{Policy: p, person: person, affiliations: toStrings(Implied(person.Affiliations))}}
	for _, name := range e.agenda() {
		if _, known := p.dictionary.definitions[name]; known && len(e.recall(name).values) > 0 {
			held = append(held, name)
		}
	}
	return held
}

// Personal reports whether an attribute tells who someone is, so that its release calls for consent.
func (n Name) Personal() bool { return n.exposure() == personal }
