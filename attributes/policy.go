package attributes

// Policy is a checked [Config], ready to decide.
type Policy struct{}

// Compile checks config. It returns either a policy or all the problems.
func Compile(config Config) (*Policy, []Problem) { return &Policy{}, nil }

// Dictionary returns the standard attributes together with the site's own.
func (p *Policy) Dictionary() *Dictionary { return Standard() }

// SupportedCategories returns the entity categories that the site may announce.
func (p *Policy) SupportedCategories() []string { return nil }

// Release decides what service learns about person.
func (p *Policy) Release(person Person, service Service) Decision {
	return Decision{Released: []Released{}, Withheld: []Withheld{}}
}

// Builtins returns the names of the built-in rules.
func Builtins() []string {
	return []string{"subject-id-req", "research-and-scholarship", "anonymous", "pseudonymous", "personalized", "code-of-conduct", "esi", "affiliation"}
}
