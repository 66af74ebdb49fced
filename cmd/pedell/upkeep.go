package main

import (
	"cmp"
	"strconv"

	"pedell/registry"
)

type upkeepCommand struct{}

func (upkeepCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (registry.Upkeep, error) {
		swept := r.Sweep(e.ctx) // first, since on a full disk it makes the room
		done, err := r.Daily(e.ctx, operator())
		return done, cmp.Or(err, swept)
	}, func(out *printer, done registry.Upkeep) {
		out.field("Password warnings", strconv.Itoa(done.Warned))
		out.field("Reminders", strconv.Itoa(done.Reminded))
		out.field("Guests flagged", strconv.Itoa(done.Flagged))
		out.field("Requests lapsed", strconv.Itoa(done.Lapsed))
		out.field("People erased", strconv.Itoa(done.Erased))
	})
}
