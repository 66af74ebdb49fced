package main

import (
	"cmp"
	"slices"

	"pedell/registry"
)

type dutyCommands struct {
	Add    dutyAddCommand    `cmd:"" help:"Give a person a duty, which opens the console to them."`
	Remove dutyRemoveCommand `cmd:"" help:"Take a duty away."`
	List   dutyListCommand   `cmd:"" help:"List who has a duty today."`
}

// meansDuty reports whether someone who names this role is after a duty.
func meansDuty(role string) bool {
	return role == "admin" || slices.Contains(registry.Duties(), registry.Duty(role))
}

type dutyArguments struct {
	named
	Duty registry.Duty `arg:"" enum:"${duties}" help:"One of ${enum}."`
	Unit string        `help:"Only for this unit and those below it." placeholder:"UNIT"`
}

func (a dutyArguments) grant() registry.Grant {
	return registry.Grant{Kind: registry.GrantDuty, Name: string(a.Duty), Unit: a.Unit}
}

type dutyAddCommand struct {
	dutyArguments
	grantFlags
}

func (c *dutyAddCommand) Run(e *env) error { return c.give(e, c.Username, c.grant()) }

type dutyRemoveCommand struct{ dutyArguments }

func (c *dutyRemoveCommand) Run(e *env) error { return takeAway(e, c.Username, c.grant()) }

type dutyListCommand struct{}

type heldDuty struct {
	Username string `json:"username"`
	registry.Assignment
	Until registry.Date `json:"until,omitempty"`
}

func (dutyListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]heldDuty, error) {
		all := []heldDuty{}
		for _, duty := range registry.Duties() {
			holders, err := listPeople(e, r, registry.PeopleFilter{Duty: duty}, 0)
			if err != nil {
				return nil, err
			}
			for _, holder := range holders {
				s, err := r.Standing(e.ctx, operator(), holder.ID)
				if err != nil {
					return nil, err
				}
				for _, g := range s.Person.Grants {
					if g.Kind == registry.GrantDuty && g.Name == string(duty) && slices.Contains(s.Counting, g.ID) {
						all = append(all, heldDuty{holder.Username, registry.Assignment{Duty: duty, Unit: g.Unit}, g.Until})
					}
				}
			}
		}
		return all, nil
	}, func(out *printer, all []heldDuty) {
		out.row("DUTY", "USERNAME", "UNIT", "UNTIL")
		for _, d := range all {
			out.row(string(d.Duty), d.Username, cmp.Or(d.Unit, "(all)"), string(d.Until))
		}
	})
}
