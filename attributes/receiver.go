package attributes

// Only returns a policy with the site's attributes that permits the given ones to any receiver,
// and has no other rule. It is for a system that is sent its data, which no rule written for
// services must widen. The arguments are as in a [Rule], and the problems' paths begin with their keys.
func (p *Policy) Only(permitted []string, values map[string][]string) (*Policy, []Name, []Problem) {
	only := *p
	c, r := &compiler{Policy: &only}, &rule{name: "the receiver's attributes"}
	c.permits(nil, Rule{Attributes: permitted, Values: values}, r)
	if r.requested || r.required {
		c.report(path{"attributes"}, "a target requests nothing: name the attributes")
	}
	names := map[Name]bool{}
	for _, permit := range r.permits {
		names[permit.name] = true
	}
	only.rules = []*rule{r}
	return &only, sortedKeys(names), c.problems
}
