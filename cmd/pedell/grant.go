package main

import (
	"fmt"

	"pedell/registry"
)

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

// takeAway removes the grants of one kind and name, in the given unit or else in all. It goes by
// their ids, because a group may have the name of a duty.
func takeAway(e *env, who string, like registry.Grant) error {
	return withPerson(e, func(r *registry.Registry) (left *registry.Person, _ error) {
		p, err := r.Person(e.ctx, operator(), who)
		if err != nil {
			return nil, err
		}
		for _, g := range p.Grants {
			if g.Kind != like.Kind || g.Name != like.Name || like.Unit != "" && g.Unit != like.Unit {
				continue
			}
			if left, err = r.RemoveGrant(e.ctx, operator(), who, g.ID); err != nil {
				return nil, err
			}
		}
		if left == nil {
			return nil, fmt.Errorf("%s was not given the %s", p.Username, like)
		}
		return left, nil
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
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		return r.RemoveGrant(e.ctx, operator(), c.Username, c.Grant)
	})
}
