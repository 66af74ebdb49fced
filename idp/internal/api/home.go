package api

import (
	"context"

	"pedell/registry"
)

type whichHome struct {
	Who
	Link string `path:"link" doc:"The link's id."`
}

type homeLinks struct {
	Items []registry.HomeLink `json:"items"`
}

func (a *API) homes() {
	s := a.area("homes", "Links to home organisations. Only the person can make one, by signing in there.")
	answer(s, op{route: "GET /people/{person}/homes", id: "list-home-links", summary: "List a person's links to home organisations"},
		func(ctx context.Context, by registry.Actor, in *Who) (*homeLinks, error) {
			standing, err := a.Registry.Standing(ctx, by, in.Person)
			if err != nil {
				return nil, err
			}
			return &homeLinks{append([]registry.HomeLink{}, standing.Homes...)}, nil
		})
	act(s, op{
		route: "DELETE /people/{person}/homes/{link}", id: "unlink-home", summary: "Remove a link to a home organisation",
		doc: "Ends the person's sessions and tells them. The last way into an account cannot be removed.",
	}, func(ctx context.Context, by registry.Actor, in *whichHome) error {
		return a.Registry.UnlinkHome(ctx, by, in.Person, in.Link)
	})
}
