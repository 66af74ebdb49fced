package main

import "pedell/registry"

type accountCommands struct {
	Add    accountAddCommand    `cmd:"" help:"Give a person a further account, if accounts.per_person allows it."`
	Remove accountRemoveCommand `cmd:"" help:"Remove a further account. Its username stays reserved."`
}

type accountAddCommand struct {
	named
	Account string   `arg:"" help:"The new account's username."`
	Role    []string `help:"A role that counts for the account; repeat it for more. The default is all." placeholder:"ROLE"`
}

func (c *accountAddCommand) Run(e *env) error {
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		return r.AddAccount(e.ctx, operator(), c.Username, registry.Account{Username: c.Account, Roles: c.Role})
	})
}

type accountRemoveCommand struct {
	Account string `arg:"" help:"The further account's username."`
}

func (c *accountRemoveCommand) Run(e *env) error {
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		return r.RemoveAccount(e.ctx, operator(), c.Account)
	})
}
