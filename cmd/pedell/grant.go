package main

import "pedell/registry"

type grantCommands struct {
	Add    grantAddCommand    `cmd:"" help:"Give a person an entitlement."`
	Remove grantRemoveCommand `cmd:"" help:"Take away an entitlement, or any grant by its id."`
}

type grantFlags struct {
	From  registry.Date `help:"The first day. The default is today." placeholder:"DATE"`
	Until registry.Date `help:"The last day. The default is for as long as the person stays." placeholder:"DATE"`
}

func (f grantFlags) give(e *env, who string, g registry.Grant) error {
	g.From, g.Until = f.From, f.Until
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		return r.AddGrant(e.ctx, operator(), who, g)
	})
}

func takeAway(e *env, who string, like registry.Grant) error {
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		return r.RemoveGrant(e.ctx, operator(), who, like)
	})
}

type grantAddCommand struct {
	named
	Entitlement string `arg:"" help:"A URI, such as urn:mace:dir:entitlement:common-lib-terms."`
	grantFlags
}

func (c *grantAddCommand) Run(e *env) error {
	return c.give(e, c.Username, registry.Grant{Kind: registry.GrantEntitlement, Name: c.Entitlement})
}

type grantRemoveCommand struct {
	named
	Grant string `arg:"" name:"entitlement|id" help:"The entitlement, or the id that 'person show' gives."`
}

func (c *grantRemoveCommand) Run(e *env) error {
	return takeAway(e, c.Username, registry.Grant{Name: c.Grant})
}
