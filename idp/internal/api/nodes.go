package api

import (
	"context"

	"pedell/registry"
)

func (a *API) nodes() {
	s := a.area("nodes", "The servers that share the site's PostgreSQL. A site with its store in a file has none.")
	answer(s, op{route: "GET /nodes", id: "list-nodes", summary: "List the nodes, and say where they differ"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[registry.Node], error) {
			nodes, err := a.Registry.Nodes(ctx, by)
			return pageOf(*in, nodes, err, func(n registry.Node) string { return n.Name })
		})
	act(s, op{route: "POST /nodes/reload", id: "reload-nodes", summary: "Ask each node to read its settings again"},
		func(ctx context.Context, by registry.Actor, _ *struct{}) error {
			return a.Registry.ReloadNodes(ctx, by)
		})
}
