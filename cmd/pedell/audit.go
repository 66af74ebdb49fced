package main

import (
	"cmp"
	"strings"

	"pedell/idp"
	"pedell/registry"
)

type auditCommand struct {
	Username   string `help:"Only entries about this person."`
	Identifier string `help:"Only entries about whom a service knows by this NameID, pairwise-id or subject-id."`
	Limit      uint16 `default:"50" help:"At most this many entries, newest first; 0 for all."`
}

func (c *auditCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) ([]registry.Entry, error) {
		filter := registry.EventFilter{Person: c.Username, Identifier: c.Identifier}
		return gather(int(c.Limit), func(paging registry.Paging) (registry.Page[registry.Entry], error) {
			return site.Registry().Events(e.ctx, operator(), filter, paging)
		})
	}, func(p *printer, entries []registry.Entry) {
		p.row("TIME", "ACTION", "PERSON", "BY", "DETAIL")
		for _, entry := range entries {
			by := entry.Actor
			if entry.Address.IsValid() {
				by = cmp.Or(by, entry.Address.String())
			}
			p.row(formatTime(entry.Time), string(entry.Action), entry.Username, by, strings.TrimSpace(entry.Service+" "+entry.Detail))
		}
	})
}
