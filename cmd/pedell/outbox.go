package main

import (
	"cmp"
	"strconv"
	"strings"

	"pedell/registry"
)

type outboxCommands struct {
	List  outboxListCommand  `cmd:"" help:"List what has not been delivered, oldest first."`
	Retry outboxRetryCommand `cmd:"" help:"Make a delivery due now, also one that was rejected."`
	Drop  outboxDropCommand  `cmd:"" help:"Give a delivery up."`
}

type namedDelivery struct {
	ID string `arg:"" help:"The id that 'outbox list' gives."`
}

type outboxListCommand struct{}

func (outboxListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]registry.Queued, error) {
		return gather(0, func(paging registry.Paging) (registry.Page[registry.Queued], error) {
			return r.Outbox(e.ctx, operator(), paging)
		})
	}, func(out *printer, queue []registry.Queued) {
		out.row("ID", "WHAT", "PERSON", "TRIES", "NEXT", "FAILURE")
		for _, q := range queue {
			out.row(q.ID, strings.TrimSpace(string(q.Channel)+" "+q.Kind+" "+q.Target), cmp.Or(q.Username, q.Entry), strconv.Itoa(q.Attempts),
				cmp.Or(out.time(q.Due), "rejected"), q.Failure)
		}
	})
}

type outboxRetryCommand struct{ namedDelivery }

func (c *outboxRetryCommand) Run(e *env) error {
	type retried struct {
		ID string `json:"retried"`
	}
	return withRegistry(e, func(r *registry.Registry) (retried, error) {
		return retried{c.ID}, r.RetryDelivery(e.ctx, operator(), c.ID)
	}, func(out *printer, d retried) { out.line("%s is due now; `pedell serve` delivers it.", d.ID) })
}

type outboxDropCommand struct{ namedDelivery }

func (c *outboxDropCommand) Run(e *env) error {
	return withRemoval(e, "Dropped", c.ID, func(r *registry.Registry) error {
		return r.DropDelivery(e.ctx, operator(), c.ID)
	})
}
