package main

import (
	"errors"

	"pedell/registry"
)

type groupCommands struct {
	List         groupListCommand         `cmd:"" help:"List the groups."`
	Show         groupShowCommand         `cmd:"" help:"Show a group and its members."`
	Set          groupSetCommand          `cmd:"" help:"Add a group, or change one."`
	Remove       groupRemoveCommand       `cmd:"" help:"Remove a group and its memberships."`
	AddMember    groupAddMemberCommand    `cmd:"" help:"Put a person into a group that has no rule."`
	RemoveMember groupRemoveMemberCommand `cmd:"" help:"Take a person out of a group that has no rule."`
}

type namedGroup struct {
	Group string `arg:"" help:"The group's name."`
}

func printGroup(out *printer, g *registry.Group) {
	out.field("Group", g.Name)
	out.field("Description", g.Description)
	out.field("Unit", g.Unit)
	out.field("Rule", g.Rule)
	out.field("Entitlements", g.Entitlements...)
}

type groupListCommand struct{}

func (groupListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]*registry.Group, error) {
		return r.Groups(e.ctx, operator())
	}, func(out *printer, groups []*registry.Group) {
		out.row("GROUP", "MEMBERS", "UNIT", "DESCRIPTION")
		for _, g := range groups {
			members := "by hand"
			if g.Rule != "" {
				members = "by rule"
			}
			out.row(g.Name, members, g.Unit, g.Description)
		}
	})
}

type groupShowCommand struct{ namedGroup }

func (c *groupShowCommand) Run(e *env) error {
	type group struct {
		*registry.Group
		Members []listedPerson `json:"members"`
	}
	return withRegistry(e, func(r *registry.Registry) (g group, err error) {
		if g.Group, err = r.Group(e.ctx, operator(), c.Group); err == nil {
			g.Members, err = listPeople(e, r, registry.PeopleFilter{Group: g.Name}, 0)
		}
		return g, err
	}, func(out *printer, g group) {
		printGroup(out, g.Group)
		out.line("")
		printPeople(out, g.Members)
	})
}

type groupSetCommand struct {
	namedGroup
	Description *string  `help:"What the group is for." placeholder:"TEXT"`
	Unit        *string  `help:"The unit whose secretaries may change the members." placeholder:"UNIT"`
	Rule        *string  `help:"An expression that picks the members. Without one they are added by hand." placeholder:"EXPRESSION"`
	Entitlement []string `help:"An entitlement of all members; repeat it for more. They replace all earlier ones." sep:"none" placeholder:"URI"`
}

func (c *groupSetCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Group, error) {
		g, err := r.Group(e.ctx, operator(), c.Group)
		if errors.Is(err, registry.ErrNotFound) {
			g = &registry.Group{Name: c.Group}
		} else if err != nil {
			return nil, err
		}
		setIfGiven(&g.Description, c.Description)
		setIfGiven(&g.Unit, c.Unit)
		setIfGiven(&g.Rule, c.Rule)
		setListIfGiven(&g.Entitlements, c.Entitlement)
		return r.SetGroup(e.ctx, operator(), *g)
	}, printGroup)
}

type groupRemoveCommand struct{ namedGroup }

func (c *groupRemoveCommand) Run(e *env) error {
	return withRemoval(e, "Removed the group", c.Group, func(r *registry.Registry) error {
		return r.RemoveGroup(e.ctx, operator(), c.Group)
	})
}

type groupAddMemberCommand struct {
	namedGroup
	named
	grantFlags
}

func (c *groupAddMemberCommand) Run(e *env) error {
	return c.give(e, c.Username, registry.Grant{Kind: registry.GrantGroup, Name: c.Group})
}

type groupRemoveMemberCommand struct {
	namedGroup
	named
}

func (c *groupRemoveMemberCommand) Run(e *env) error {
	return takeAway(e, c.Username, registry.Grant{Kind: registry.GrantGroup, Name: c.Group})
}
