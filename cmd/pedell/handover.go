package main

import (
	"errors"
	"fmt"

	"pedell/registry"
)

// checkFlags describe an identity check that the operator has just made, if they have.
type checkFlags struct {
	Level  *registry.Level `and:"check" help:"How well you have checked who this is: low, medium or high." placeholder:"LEVEL"`
	Method string          `and:"check" help:"How you checked, such as \"passport, in person\". Give no document number." placeholder:"TEXT"`
}

func (f checkFlags) check() *registry.Check {
	if f.Level == nil {
		return nil
	}
	return &registry.Check{Level: *f.Level, Method: f.Method}
}

type personCheckCommand struct {
	named
	checkFlags
	Withdraw bool `help:"Remove all of the person's recorded checks instead."`
}

func (c *personCheckCommand) Validate() error {
	if c.Withdraw == (c.Level != nil) {
		return errors.New("pass either --level and --method, or --withdraw")
	}
	return nil
}

func (c *personCheckCommand) Run(e *env) error {
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		if c.Withdraw {
			return r.WithdrawChecks(e.ctx, operator(), c.Username)
		}
		return r.RecordCheck(e.ctx, operator(), c.Username, *c.check())
	})
}

type personSendLinkCommand struct {
	named
	checkFlags
}

func (c *personSendLinkCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.SentLink, error) {
		link, err := r.SendLink(e.ctx, operator(), c.Username, c.check())
		return link, adviseCheck(err)
	}, func(out *printer, link *registry.SentLink) {
		out.line("Queued a link for %s, which `pedell serve` sends. It works until %s.", link.To, out.time(link.Expires))
	})
}

type personLetterCommand struct {
	named
	checkFlags
}

func (c *personLetterCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Letter, error) {
		letter, err := r.IssueLetter(e.ctx, operator(), c.Username, c.check())
		return letter, adviseCheck(err)
	}, func(out *printer, letter *registry.Letter) {
		out.field("Name", letter.Name)
		out.field("Username", letter.Username)
		out.field("Password", letter.Password)
		out.field("Use by", string(letter.Until))
		out.line("")
		out.line("The password must be changed at first use. It cannot be shown again.")
	})
}

func adviseCheck(err error) error {
	if refusal, ok := errors.AsType[*registry.Refusal](err); ok && refusal.Field == "level" {
		return fmt.Errorf("%w\nTo record it now, pass --level and --method", err)
	}
	return err
}
