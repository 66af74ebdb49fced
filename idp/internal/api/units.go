package api

import (
	"context"

	"pedell/registry"
)

type unitList struct {
	Items []registry.Unit `json:"items" minItems:"1" nullable:"false"`
}

type whichUnit struct {
	Unit string `path:"unit" example:"physics" doc:"The unit's id."`
}

func (a *API) units() {
	s := a.area("units", "The tree of the institution's parts.")
	answer(s, op{route: "GET /units", id: "list-units", summary: "List the units"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[*registry.Unit], error) {
			all, err := a.Registry.Units(ctx, by)
			return pageOf(*in, all, err, func(u *registry.Unit) string { return u.ID })
		})
	act(s, op{
		route: "POST /units", id: "put-units", summary: "Add or replace units",
		doc: "All or none, in any order. Units that are not named stay.",
	}, func(ctx context.Context, by registry.Actor, in *struct{ Body unitList }) error {
		return a.Registry.PutUnits(ctx, by, in.Body.Items...)
	})
	act(s, op{route: "DELETE /units/{unit}", id: "remove-unit", summary: "Remove a unit that nothing refers to"},
		func(ctx context.Context, by registry.Actor, in *whichUnit) error {
			return a.Registry.RemoveUnit(ctx, by, in.Unit)
		})
}
