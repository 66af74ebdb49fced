package settings

import (
	"slices"

	"pedell/registry"
)

func (c checker) mfa() {
	// Lists append, so a default in place from the start could never be taken back.
	if !c.written("mfa.duties") {
		c.MFA.Duties = registry.Duties()
	}
	var known []string
	for _, duty := range registry.Duties() {
		known = append(known, string(duty))
	}
	for i, duty := range c.MFA.Duties {
		if !slices.Contains(registry.Duties(), duty) {
			c.add(keyPath("mfa.duties").index(i), "%s is not a duty%s", quote(string(duty)), advise(string(duty), known))
		}
	}
}
