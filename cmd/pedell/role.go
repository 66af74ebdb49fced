package main

import (
	"pedell/idp"
	"pedell/registry"
)

type roleCommands struct {
	Add roleAddCommand `cmd:"" help:"Give a person a further role."`
	End roleEndCommand `cmd:"" help:"End a person's role."`
}

type periodFlags struct {
	From  registry.Date `help:"The role's first day, such as 2026-10-01. The default is today." placeholder:"DATE"`
	Until registry.Date `help:"The role's last day. The default is no end." placeholder:"DATE"`
}

func (f periodFlags) role(kind string) registry.Role {
	return registry.Role{Kind: kind, From: f.From, Until: f.Until}
}

type roleAddCommand struct {
	named
	Role string `arg:"" help:"A role from the settings."`
	periodFlags
}

func (c *roleAddCommand) Run(e *env) error {
	return withPerson(e, func(site *idp.Site) (*registry.Person, error) {
		return site.Registry().AddRole(e.ctx, operator(), c.Username, c.role(c.Role))
	})
}

type roleEndCommand struct {
	named
	Role  string        `arg:"" help:"The role to end."`
	Until registry.Date `help:"The role's last day. The default is yesterday, which ends it at once." placeholder:"DATE"`
}

func (c *roleEndCommand) Run(e *env) error {
	return withPerson(e, func(site *idp.Site) (*registry.Person, error) {
		return site.Registry().EndRole(e.ctx, operator(), c.Username, c.Role, c.Until)
	})
}
