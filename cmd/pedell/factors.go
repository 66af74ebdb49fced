package main

import (
	"errors"
	"fmt"

	"pedell/registry"
)

type personResetFactorsCommand struct {
	named
	checkFlags
}

func (c *personResetFactorsCommand) Validate() error {
	if c.Level == nil {
		return errors.New("say how you made sure who is asking, with --level and --method")
	}
	return nil
}

func (c *personResetFactorsCommand) Run(e *env) error {
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		return r.ResetFactors(e.ctx, operator(), c.Username, *c.check())
	})
}

func printFactors(out *printer, factors registry.Factors) {
	lines := texts(factors.Enrolled, func(f registry.Factor) string {
		text := string(f.Kind)
		if f.Name != "" {
			text += fmt.Sprintf(" %q", f.Name)
		}
		if text += ", added " + out.time(f.Added); !f.LastUsed.IsZero() {
			text += ", last used " + out.time(f.LastUsed)
		}
		return text
	})
	if len(lines) > 0 {
		lines = append(lines, fmt.Sprintf("unused recovery codes: %d", factors.RecoveryCodes))
	} else if factors.Required {
		lines = []string{"none yet, but a role or duty requires one"}
	}
	out.field("Second factors", lines...)
}
