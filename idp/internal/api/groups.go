package api

import (
	"context"

	"pedell/registry"
)

// WhichGroup is the input that names a group.
type WhichGroup struct {
	Group string `path:"group" example:"library"`
}

type groupSettings struct {
	Description  string   `json:"description,omitempty"`
	Unit         string   `json:"unit,omitempty" doc:"Lets that unit's secretaries change the members."`
	Rule         string   `json:"rule,omitempty" doc:"An expression that picks the members. Without one they are added by grants."`
	Entitlements []string `json:"entitlements,omitempty"`
}

type groupChange struct {
	WhichGroup
	Body groupSettings
}

func (a *API) groups() {
	s := a.area("groups", "GET /people?group=NAME lists a group's members, and a grant adds one.")
	answer(s, op{route: "GET /groups", id: "list-groups", summary: "List the groups"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[*registry.Group], error) {
			all, err := a.Registry.Groups(ctx, by)
			return pageOf(*in, all, err, func(g *registry.Group) string { return g.Name })
		})
	answer(s, op{route: "GET /groups/{group}", id: "get-group", summary: "Show a group"},
		func(ctx context.Context, by registry.Actor, in *WhichGroup) (*registry.Group, error) {
			return a.Registry.Group(ctx, by, in.Group)
		})
	answer(s, op{route: "PUT /groups/{group}", id: "set-group", summary: "Add or replace a group"},
		func(ctx context.Context, by registry.Actor, in *groupChange) (*registry.Group, error) {
			g := in.Body
			return a.Registry.SetGroup(ctx, by,
				registry.Group{Name: in.Group, Description: g.Description, Unit: g.Unit, Rule: g.Rule, Entitlements: g.Entitlements})
		})
	act(s, op{route: "DELETE /groups/{group}", id: "remove-group", summary: "Remove a group and its memberships"},
		func(ctx context.Context, by registry.Actor, in *WhichGroup) error {
			return a.Registry.RemoveGroup(ctx, by, in.Group)
		})
}
