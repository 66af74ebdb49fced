package main

import (
	"strconv"

	"pedell/registry"
)

type upkeepCommand struct{}

func (upkeepCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) (registry.Upkeep, error) {
		done, err := r.Daily(e.ctx, operator())
		if err == nil {
			err = r.Sweep(e.ctx)
		}
		return done, err
	}, func(out *printer, done registry.Upkeep) {
		out.field("Password warnings", strconv.Itoa(done.Warned))
		out.field("Reminders", strconv.Itoa(done.Reminded))
		out.field("Guests flagged", strconv.Itoa(done.Flagged))
		out.field("Requests lapsed", strconv.Itoa(done.Lapsed))
		out.field("People erased", strconv.Itoa(done.Erased))
	})
}
