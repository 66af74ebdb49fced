package main

import (
	"strings"

	"pedell/registry"
)

type matchCommands struct {
	List  matchListCommand  `cmd:"" help:"List the records that may be about someone who is known."`
	Show  matchShowCommand  `cmd:"" help:"Show such a record beside its candidates."`
	Link  matchLinkCommand  `cmd:"" help:"Decide that a waiting record is about a person."`
	Apart matchApartCommand `cmd:"" help:"Decide that a record is about none of its candidates."`
}

type namedMatch struct {
	ID string `arg:"" help:"The id that 'match list' gives."`
}

type matchListCommand struct{}

func (matchListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]*registry.Match, error) {
		return gather(0, func(paging registry.Paging) (registry.Page[*registry.Match], error) {
			return r.Matches(e.ctx, operator(), paging)
		})
	}, func(out *printer, matches []*registry.Match) {
		out.row("ID", "FEED", "KEY", "NAME", "MAY BE")
		for _, m := range matches {
			candidates := texts(m.Candidates, func(d registry.Duplicate) string { return d.Username })
			out.row(m.ID, m.Source, m.Record.Key, m.Record.Name(), strings.Join(candidates, ", "))
		}
	})
}

type matchShowCommand struct{ namedMatch }

func (c *matchShowCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.Match, error) {
		return r.Match(e.ctx, operator(), c.ID)
	}, func(out *printer, m *registry.Match) {
		out.field("Record", m.Record.Key+" in "+m.Source)
		out.field("Waits since", out.time(m.Created))
		printDetails(out, &m.Record.Details, nil)
		out.field("Roles", texts(m.Record.Roles, describeRole)...)
		for _, d := range m.Candidates {
			out.line("")
			out.field("May be", mention(d.Mention))
			out.field("Because", d.Reason)
			if d.Person != nil {
				printDetails(out, &d.Person.Details, nil)
				out.field("Roles", texts(d.Person.Roles, describeRole)...)
			}
		}
		out.line("")
		if m.Person == nil {
			out.line("Decide with `pedell match link %s USERNAME` or `pedell match apart %[1]s`.", m.ID)
		} else {
			out.line("The record is that of %s. Decide with `pedell person merge` or `pedell match apart %s`.", m.Person.Username, m.ID)
		}
	})
}

func printDecision(out *printer, c registry.Change) {
	out.field("Result", string(c.Kind))
	out.field("Person", mention(c.Person))
	out.field("Roles", c.Roles...)
	out.field("Notes", c.Notes...)
}

type matchLinkCommand struct {
	namedMatch
	named
}

func (c *matchLinkCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (registry.Change, error) {
		return r.LinkMatch(e.ctx, operator(), c.ID, c.Username)
	}, printDecision)
}

type matchApartCommand struct{ namedMatch }

func (c *matchApartCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (registry.Change, error) {
		return r.KeepApart(e.ctx, operator(), c.ID)
	}, printDecision)
}
