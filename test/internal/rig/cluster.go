//go:build interop

package rig

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"pedell/idp"
	"pedell/registry/store/storetest"
)

// onTwoNodes has the names of the tests that have called [OnTwoNodes] or [OnOneNode].
var onTwoNodes sync.Map

// OnTwoNodes makes each later [NewSite] of a test and its subtests the deployment of docs/cluster.md:
// two nodes on PostgreSQL, behind an nginx that takes them in turn. With PEDELL_TEST_NODES=2 every site is.
func OnTwoNodes(t testing.TB) { onTwoNodes.Store(t.Name(), true) }

// OnOneNode keeps a test that is about one process or its file from PEDELL_TEST_NODES.
func OnOneNode(t testing.TB) { onTwoNodes.Store(t.Name(), false) }

func wantsTwoNodes(t testing.TB) bool {
	for name := t.Name(); name != ""; name = name[:max(0, strings.LastIndex(name, "/"))] {
		if wanted, said := onTwoNodes.Load(name); said {
			return wanted.(bool)
		}
	}
	return os.Getenv("PEDELL_TEST_NODES") == "2"
}

// spread gives the site a database and two nodes, which share its folder.
func (s *Site) spread(t testing.TB) {
	t.Helper()
	s.Nodes = []Address{NewAddress(t, ""), NewAddress(t, "")}
	s.Configure(t, "cluster", "database: %q\nproxies: 127.0.0.1", storetest.DatabaseURL(t))
}

// launch calls run for each of the site's servers, with its address or, if the settings give that, "". It waits until each
// answers at a path, and returns a function that stops what it has put in front of them.
func (s *Site) launch(t testing.TB, path string, run func(listen string)) (stopProxy func()) {
	t.Helper()
	if s.Nodes == nil {
		run("")
		awaitOK(t, s.URL()+path)
		return func() {}
	}
	for _, node := range s.Nodes {
		run(node.Listen())
	}
	for _, node := range s.Nodes {
		awaitOK(t, node.URL()+path)
	}
	return s.startNginx(t)
}

// ServeNodes is [Site.Serve] for a site on two nodes. It returns for each a function that ends it with SIGKILL.
func (s *Site) ServeNodes(t testing.TB) (kill []func()) {
	t.Helper()
	s.launch(t, "/readyz", func(listen string) { kill = append(kill, s.startKillable(t, listen)) })
	return kill
}

// StartNode runs a node again that was killed, and waits until it is ready.
func (s *Site) StartNode(t testing.TB, node Address) {
	t.Helper()
	start(t, s.serveCommand(node.Listen()), &s.log)
	awaitOK(t, node.URL()+"/readyz")
}

// Copy returns the site in a folder of its own, as another machine would have it: without the data folder.
func (s *Site) Copy(t testing.TB) *Site {
	t.Helper()
	other := &Site{Address: s.Address, Nodes: s.Nodes, Dir: shortTempDir(t)}
	_, err := Output(exec.Command("cp", "-a", s.Path("pedell.yaml"), s.Path("conf.d"), s.Path("keys"), other.Dir))
	Check(t, err)
	return other
}

// SetApart gives the second node, if there is one, a copy of the site with further settings, such as another port.
func (s *Site) SetApart(t testing.TB, format string, args ...any) {
	t.Helper()
	if s.Nodes != nil {
		s.apart = s.Copy(t)
		s.apart.Configure(t, "zz-node", format, args...)
	}
}

// StartSchedules starts the clocks of the site's schedules, as a server does when it first sees them.
func (s *Site) StartSchedules(t testing.TB, clock *Clock) {
	t.Helper()
	site, err := idp.Open(t.Context(), s.Dir, idp.Options{Clock: clock.Now})
	Check(t, err)
	Check(t, errors.Join(site.RunDue(t.Context()), site.Close()))
}
