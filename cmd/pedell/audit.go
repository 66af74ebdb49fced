package main

import (
	"cmp"
	"strings"

	"pedell/registry"
)

type auditCommand struct {
	Person     string        `help:"Only entries about this person." placeholder:"USERNAME"`
	Identifier string        `help:"Only entries about whom a service knows by this NameID, pairwise-id, subject-id or principal name." placeholder:"ID"`
	Service    string        `help:"Only entries about the service with this entityID." placeholder:"ID"`
	Action     string        `help:"Only actions that begin so, such as role or person.rename." placeholder:"ACTION"`
	Actor      string        `help:"Only what this person, token or command-line user did." placeholder:"NAME"`
	From       registry.Date `help:"Only entries from this day on." placeholder:"DATE"`
	Until      registry.Date `help:"Only entries up to this day." placeholder:"DATE"`
	Changes    bool          `help:"Leave out signing in and out."`
	Limit      uint32        `default:"50" help:"At most this many entries, newest first; 0 for all."`
}

func (c *auditCommand) Run(e *env) error {
	filter := registry.EventFilter{
		Person: c.Person, Identifier: c.Identifier, Service: c.Service, Action: c.Action, Actor: c.Actor,
		From: c.From, Until: c.Until, Changes: c.Changes,
	}
	return withRegistry(e, func(r *registry.Registry) ([]registry.Entry, error) {
		return gather(int(c.Limit), func(paging registry.Paging) (registry.Page[registry.Entry], error) {
			return r.Events(e.ctx, operator(), filter, paging)
		})
	}, func(p *printer, entries []registry.Entry) {
		p.row("TIME", "ACTION", "PERSON", "BY", "DETAIL")
		for _, entry := range entries {
			by := cmp.Or(entry.ActorName, entry.Actor)
			if entry.Address.IsValid() {
				by = cmp.Or(by, entry.Address.String())
			}
			p.row(p.time(entry.Time), string(entry.Action), cmp.Or(entry.Username, entry.Person), by,
				strings.TrimSpace(entry.Service+" "+entry.Detail))
		}
	})
}
