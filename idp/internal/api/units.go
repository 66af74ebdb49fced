package api

import (
	"context"

	"pedell/registry"
)

type unitList struct {
	Items []registry.Unit `json:"items" minItems:"1" nullable:"false"`
}

// WhichUnit is the input that names a unit.
type WhichUnit struct {
	Unit string `path:"unit" example:"physics" doc:"The unit's id."`
}

type newDeputy struct {
	Person string        `json:"person" doc:"An id, a username or a mail address. They need a role that could host guests."`
	Until  registry.Date `json:"until,omitempty"`
}

type deputiesQuery struct {
	WhichUnit
	Paged
}

type deputyAddition struct {
	WhichUnit
	Body newDeputy
}

type whichDeputy struct {
	WhichUnit
	Who
}

func (a *API) deputies(s area) {
	answer(s, op{route: "GET /units/{unit}/deputies", id: "list-deputies", summary: "List who decides for a unit beside its head"},
		func(ctx context.Context, by registry.Actor, in *deputiesQuery) (registry.Page[registry.Deputy], error) {
			all, err := a.Registry.Deputies(ctx, by, in.Unit)
			return pageOf(in.Paged, all, err, func(d registry.Deputy) string { return d.ID })
		})
	act(s, op{route: "POST /units/{unit}/deputies", id: "add-deputy", summary: "Name a deputy, or change their last day"},
		func(ctx context.Context, by registry.Actor, in *deputyAddition) error {
			return a.Registry.AddDeputy(ctx, by, in.Unit, in.Body.Person, in.Body.Until)
		})
	act(s, op{route: "DELETE /units/{unit}/deputies/{person}", id: "remove-deputy", summary: "Remove a deputy"},
		func(ctx context.Context, by registry.Actor, in *whichDeputy) error {
			return a.Registry.RemoveDeputy(ctx, by, in.Unit, in.Person)
		})
}

func (a *API) units() {
	s := a.area("units", "The tree of the institution's parts.")
	a.deputies(s)
	answer(s, op{route: "GET /units", id: "list-units", summary: "List the units"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[*registry.Unit], error) {
			all, err := a.Registry.Units(ctx, by)
			return pageOf(*in, all, err, func(u *registry.Unit) string { return u.ID })
		})
	act(s, op{
		route: "POST /units", id: "set-units", summary: "Add or replace units",
		doc: "All or none, in any order. Units that are not named stay.",
	}, func(ctx context.Context, by registry.Actor, in *struct{ Body unitList }) error {
		return a.Registry.SetUnits(ctx, by, in.Body.Items...)
	})
	answer(s, op{route: "GET /units/{unit}", id: "get-unit", summary: "Show a unit"},
		func(ctx context.Context, by registry.Actor, in *WhichUnit) (*registry.Unit, error) {
			return a.Registry.Unit(ctx, by, in.Unit)
		})
	act(s, op{route: "DELETE /units/{unit}", id: "remove-unit", summary: "Remove a unit that nothing refers to"},
		func(ctx context.Context, by registry.Actor, in *WhichUnit) error {
			return a.Registry.RemoveUnit(ctx, by, in.Unit)
		})
}
