package console_test

import (
	"testing"

	"pedell/registry"
)

func TestTheOverviewListsNodesForThoseWhoSeeOperations(t *testing.T) {
	f := newFixture(t, "anton", "hugo")
	f.Must(f.Registry().ReportNode(t.Context(), registry.NodeReport{Name: "idp-north"}))
	f.SignedIn("anton").Get("/console").Says("idp-north")
	f.lacks(f.SignedIn("hugo").Get("/console"), "idp-north")
}
