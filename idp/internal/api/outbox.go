package api

import (
	"context"

	"pedell/registry"
)

type whichDelivery struct {
	Delivery string `path:"delivery" doc:"The delivery's id."`
}

func (a *API) outbox() {
	s := a.area("outbox", "Mail, logout notices and entries for targets that have not been delivered. Their content is never shown.")
	answer(s, op{route: "GET /outbox", id: "list-deliveries", summary: "List the deliveries that wait, oldest first"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[registry.Queued], error) {
			return a.Registry.Outbox(ctx, by, in.paging())
		})
	act(s, op{route: "POST /outbox/{delivery}/retry", id: "retry-delivery", summary: "Make a delivery due now"},
		func(ctx context.Context, by registry.Actor, in *whichDelivery) error {
			return a.Registry.RetryDelivery(ctx, by, in.Delivery)
		})
	act(s, op{route: "DELETE /outbox/{delivery}", id: "drop-delivery", summary: "Give a delivery up"},
		func(ctx context.Context, by registry.Actor, in *whichDelivery) error {
			return a.Registry.DropDelivery(ctx, by, in.Delivery)
		})
}
