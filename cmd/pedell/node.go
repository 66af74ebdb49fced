package main

import (
	"fmt"
	"slices"

	"pedell/idp"
	"pedell/registry"
)

type nodeCommands struct {
	List nodeListCommand `cmd:"" help:"List the servers on the site's PostgreSQL, and say where they differ."`
}

type nodeListCommand struct{}

func (nodeListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]registry.Node, error) { return r.Nodes(e.ctx, operator()) }, printNodes)
}

type reloadCommand struct{}

func (reloadCommand) Run(e *env) error {
	var nodes []registry.Node
	err := withSite(e, func(site *idp.Site) (_ []registry.Node, err error) {
		nodes, err = site.Reload(e.ctx, operator())
		return nodes, err
	}, func(out *printer, nodes []registry.Node) {
		if len(nodes) == 0 {
			out.line("The server has read its settings again.")
		} else {
			printNodes(out, nodes)
		}
	})
	if i := slices.IndexFunc(nodes, func(n registry.Node) bool { return len(n.Errors) > 0 }); err == nil && i >= 0 {
		return fmt.Errorf("node %s: %s", nodes[i].Name, nodes[i].Errors[0])
	}
	return err
}

func printNodes(out *printer, nodes []registry.Node) {
	if len(nodes) == 0 {
		out.line("No node is running on PostgreSQL.")
		return
	}
	out.row("NODE", "VERSION", "SETTINGS", "LOADED", "STATE")
	for _, n := range nodes {
		states := append(slices.Concat(n.Errors, n.Warnings), "ok")
		out.row(n.Name, n.Version, n.Settings, out.time(n.Loaded), states[0])
		for _, state := range states[1:max(1, len(states)-1)] {
			out.row("", "", "", "", state)
		}
	}
}
