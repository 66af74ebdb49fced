package main

import "pedell/registry"

type dayGuestCommands struct {
	List dayGuestListCommand `cmd:"" help:"List day guests with their mobile numbers, oldest first."`
	Show dayGuestShowCommand `cmd:"" help:"Find the mobile number behind an account."`
}

type dayGuestListCommand struct {
	Day    registry.Date `help:"Only the accounts of this day." placeholder:"DATE"`
	Number string        `help:"Only the accounts of this mobile number." placeholder:"NUMBER"`
}

func (c *dayGuestListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]*registry.DayGuest, error) {
		return gather(0, func(paging registry.Paging) (registry.Page[*registry.DayGuest], error) {
			return r.DayGuests(e.ctx, operator(), registry.DayGuestFilter{Day: c.Day, Number: c.Number}, paging)
		})
	}, func(out *printer, guests []*registry.DayGuest) {
		out.row("USERNAME", "NUMBER", "MADE", "STATE")
		for _, g := range guests {
			out.row(g.Username, g.Number, out.time(g.Created), string(g.State))
		}
	})
}

type dayGuestShowCommand struct {
	Username string `arg:"" help:"The account, such as tg2700001."`
}

func (c *dayGuestShowCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (*registry.DayGuest, error) {
		return r.DayGuest(e.ctx, operator(), c.Username)
	}, func(out *printer, g *registry.DayGuest) {
		out.field("Username", g.Username)
		out.field("Number", g.Number)
		out.field("Made", out.time(g.Created))
		out.field("State", string(g.State))
	})
}
