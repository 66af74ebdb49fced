package attributes

import "errors"

// Condition is a question about a person, in the language of a rule's "when".
type Condition struct {
	policy *Policy
	when   *expression
}

// Condition compiles an expression that gives true or false.
func (p *Policy) Condition(source string) (*Condition, error) {
	c := &compiler{Policy: p}
	when := c.expression(nil, source, givesTruth)
	if when == nil {
		return nil, errors.New(c.problems[0].Message)
	}
	return &Condition{policy: p, when: when}, nil
}

// Holds answers the question. An expression that fails does not hold.
func (c *Condition) Holds(person Person) bool {
	holds, _ := c.when.truth(&resolver{
		Policy: c.policy, person: person, affiliations: toStrings(Implied(person.Affiliations)),
	})
	return holds
}
