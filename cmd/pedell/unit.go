package main

import (
	"errors"

	"pedell/registry"
)

type unitCommands struct {
	List   unitListCommand   `cmd:"" help:"Show the tree of units."`
	Show   unitShowCommand   `cmd:"" help:"Show a unit, with its people and those of the units below it."`
	Set    unitSetCommand    `cmd:"" help:"Add a unit, or change one."`
	Import unitImportCommand `cmd:"" help:"Add or change the units of a file, all or none."`
	Remove unitRemoveCommand `cmd:"" help:"Remove a unit that nothing refers to."`

	Deputies     unitDeputiesCommand     `cmd:"" help:"List who decides a unit's requests beside its head."`
	AddDeputy    unitAddDeputyCommand    `cmd:"" help:"Let someone decide for a unit and those below it."`
	RemoveDeputy unitRemoveDeputyCommand `cmd:"" help:"End that."`
}

type namedUnit struct {
	Unit string `arg:"" help:"The code by which sources, roles and rules name the unit."`
}

func printUnit(out *printer, u *registry.Unit) {
	out.field("Unit", u.ID)
	out.field("Name", u.Name)
	out.field("Kind", u.Kind)
	out.field("Parent", u.Parent)
}

type unitListCommand struct{}

func (unitListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]*registry.Unit, error) {
		return r.Units(e.ctx, operator())
	}, func(out *printer, units []*registry.Unit) {
		children := map[string][]*registry.Unit{}
		for _, u := range units {
			children[u.Parent] = append(children[u.Parent], u)
		}
		var below func(parent, indent string)
		below = func(parent, indent string) {
			for _, u := range children[parent] {
				out.row(indent+u.ID, u.Kind, u.Name)
				below(u.ID, indent+"  ")
			}
		}
		out.row("UNIT", "KIND", "NAME")
		below("", "")
	})
}

type unitShowCommand struct{ namedUnit }

func (c *unitShowCommand) Run(e *env) error {
	type unit struct {
		*registry.Unit
		Members []listedPerson `json:"members"`
	}
	return withRegistry(e, func(r *registry.Registry) (u unit, err error) {
		if u.Unit, err = r.Unit(e.ctx, operator(), c.Unit); err != nil {
			return u, err
		}
		u.Members, err = listPeople(e, r, registry.PeopleFilter{Unit: u.ID}, 0)
		return u, err
	}, func(out *printer, u unit) {
		printUnit(out, u.Unit)
		out.line("")
		printPeople(out, u.Members)
	})
}

type unitSetCommand struct {
	namedUnit
	Name   *string `help:"The unit's name." placeholder:"NAME"`
	Kind   *string `help:"A word of your own, such as faculty or department." placeholder:"WORD"`
	Parent *string `help:"The unit above it." placeholder:"UNIT"`
}

func (c *unitSetCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Unit, error) {
		u, err := r.Unit(e.ctx, operator(), c.Unit)
		if errors.Is(err, registry.ErrNotFound) {
			u = &registry.Unit{ID: c.Unit}
		} else if err != nil {
			return nil, err
		}
		setIfGiven(&u.Name, c.Name)
		setIfGiven(&u.Kind, c.Kind)
		setIfGiven(&u.Parent, c.Parent)
		return u, r.SetUnits(e.ctx, operator(), *u)
	}, printUnit)
}

type unitRemoveCommand struct{ namedUnit }

func (c *unitRemoveCommand) Run(e *env) error {
	return withRemoval(e, "Removed the unit", c.Unit, func(r *registry.Registry) error {
		return r.RemoveUnit(e.ctx, operator(), c.Unit)
	})
}

// withDeputies runs an operation and prints the unit's deputies as it left them.
func (n namedUnit) withDeputies(e *env, operation func(*registry.Registry) error) error {
	return withRegistry(e, func(r *registry.Registry) ([]registry.Deputy, error) {
		if err := operation(r); err != nil {
			return nil, err
		}
		return r.Deputies(e.ctx, operator(), n.Unit)
	}, func(out *printer, deputies []registry.Deputy) {
		out.row("USERNAME", "NAME", "UNTIL")
		for _, d := range deputies {
			out.row(d.Username, d.Name, string(d.Until))
		}
	})
}

type unitDeputiesCommand struct{ namedUnit }

func (c *unitDeputiesCommand) Run(e *env) error {
	return c.withDeputies(e, func(r *registry.Registry) error {
		_, err := r.Unit(e.ctx, operator(), c.Unit)
		return err
	})
}

type unitAddDeputyCommand struct {
	namedUnit
	named
	Until registry.Date `help:"The last day. The default is for as long as the person stays." placeholder:"DATE"`
}

func (c *unitAddDeputyCommand) Run(e *env) error {
	return c.withDeputies(e, func(r *registry.Registry) error { return r.AddDeputy(e.ctx, operator(), c.Unit, c.Username, c.Until) })
}

type unitRemoveDeputyCommand struct {
	namedUnit
	named
}

func (c *unitRemoveDeputyCommand) Run(e *env) error {
	return c.withDeputies(e, func(r *registry.Registry) error { return r.RemoveDeputy(e.ctx, operator(), c.Unit, c.Username) })
}
