package console

import (
	"pedell/idp/internal/web"
	"pedell/registry"
)

// nodes returns the overview's section on the servers of a shared database, if there are any, and what is wrong with them.
func (v *visit) nodes() (section []web.Block, concerns []Concern, _ error) {
	if !v.may(registry.ReadOperations) {
		return nil, nil, nil
	}
	nodes, err := v.Registry.Nodes(v.ctx, v.by)
	if len(nodes) == 0 {
		return nil, nil, err
	}
	list := table("Nodes", "", "Node", "Settings", "State")
	for _, n := range nodes {
		for i, problem := range append(n.Errors, n.Warnings...) {
			concerns = append(concerns, Concern{Subject: "Node " + n.Name, Problem: problem, Urgent: i < len(n.Errors)})
		}
		list.Rows = append(list.Rows, row(
			web.Value{Text: n.Name, Note: "Version " + n.Version},
			web.Value{Text: n.Settings, Code: true, Note: "Read " + v.words.DateTime(n.Loaded)},
			nodeState(n)))
	}
	blocks := []web.Block{list}
	if v.operator() {
		blocks = append(blocks, web.Actions{post("Reload all nodes", "", v.url("/reload-nodes"))})
	}
	return []web.Block{web.Section{Title: "Nodes", Lead: "Nodes that have the same settings, keys and files show the same code.", Blocks: blocks}}, concerns, nil
}

func nodeState(n registry.Node) web.Value {
	switch {
	case n.Silent:
		return badge("Silent", web.Caution)
	case n.Reloading:
		return badge("Reloading", web.Info)
	case len(n.Errors) > 0:
		return badge("Needs attention", web.Bad)
	}
	return badge("Running", web.Good)
}

func (v *visit) reloadNodes() error {
	if err := v.Registry.ReloadNodes(v.ctx, v.by); err != nil {
		return err
	}
	return v.done(v.parent(), "Each node reads its settings again in a moment.")
}
