package console

import (
	"cmp"
	"slices"
	"strings"

	"pedell/idp/internal/web"
	"pedell/registry"
)

func (v *visit) outbox() error {
	list, err := pagesOf(v, table("Deliveries", "Nothing is waiting to be sent.", "What", "For", "State"),
		func(paging registry.Paging) (registry.Page[registry.Queued], error) {
			return v.Registry.Outbox(v.ctx, v.by, paging)
		}, v.deliveryRow)
	if err != nil {
		return err
	}
	return v.show(web.Shell{Title: "Outbox", Lead: "What has not been delivered yet, oldest first. A failure is tried again by itself; a rejection waits for you."}, list...)
}

func (v *visit) deliveryRow(d registry.Queued) web.Row {
	what, person := capital(strings.ReplaceAll(d.Kind, "-", " ")), text("The operators")
	switch {
	case d.Channel == registry.ChannelTarget && d.Username == "":
		person = text(cmp.Or(d.Entry, "All entries"))
	case d.Person != "":
		person = link(d.Username, v.url("/people", d.Person))
	case d.Target != "":
		person = text("An erased person")
	}
	state := badge("Waiting", web.Info)
	switch {
	case d.Due.IsZero():
		state = web.Value{Badge: web.Badge{Text: "Rejected", Tone: web.Bad}, Note: strings.TrimPrefix(d.Failure, registry.ErrRejected.Error()+": ")}
	case d.Failure != "":
		state = web.Value{
			Badge: web.Badge{Text: "Failing", Tone: web.Caution},
			Note:  dotted(d.Failure, count(d.Attempts, "attempt", "attempts"), "next "+v.words.DateTime(d.Due)),
		}
	}
	about := what + " for " + person.Text
	return web.Row{
		Cells: []web.Value{{Text: what, Note: dotted(cmp.Or(d.Target, capital(string(d.Channel))), v.words.DateTime(d.Created))}, person, state},
		Actions: slices.Concat(
			when(v.operator() && d.Failure != "", post("Retry", about, v.url("/outbox/retry"), "id", d.ID)),
			when(v.operator(), post("Drop", about, v.url("/outbox/drop"), "id", d.ID)),
		),
	}
}

func (v *visit) retryDelivery() error {
	if err := v.Registry.RetryDelivery(v.ctx, v.by, v.field("id")); err != nil {
		return err
	}
	return v.done(v.parent(), "It will be tried again in a moment.")
}

func (v *visit) dropDelivery() error {
	if err := v.Registry.DropDelivery(v.ctx, v.by, v.field("id")); err != nil {
		return err
	}
	return v.done(v.parent(), "It is dropped, and will not be sent.")
}
