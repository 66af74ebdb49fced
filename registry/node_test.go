package registry

import (
	"strings"
	"testing"
	"time"
)

func (s *site) nodeTroubles() (all [][]string) {
	for _, n := range must(s.Nodes(s.ctx, root)) {
		all = append(all, append(n.Errors, n.Warnings...))
	}
	return all
}

func TestNodesAreComparedWithTheOneThatLoadedLast(t *testing.T) {
	s := newSite(t)
	a := NodeReport{Name: "a", Version: "v1", Loaded: s.clock.now(), Parts: map[string]string{"release": "1", "mail": "1", "roles": "1"}}
	b := NodeReport{Name: "b", Version: "v2", Loaded: a.Loaded.Add(1), Parts: map[string]string{"release": "2", "mail": "1", "feeds": "1"}}
	check(s.ReportNode(s.ctx, a))
	check(s.ReportNode(s.ctx, b))
	s.is("both", s.nodeTroubles(), "[[it differs from b in: feeds, release, roles it runs version v1, and b runs v2] []]")
	s.is("a and a folder like it", s.NodeDiffers(must(s.Nodes(s.ctx, root))[0], a.Parts), "")

	s.clock.pass(time.Minute)
	check(s.ReportNode(s.ctx, a))
	s.is("one is silent", s.nodeTroubles(), "[[] [it has not reported for 1m0s: it is down or cut off, or its clock is behind]]")
	s.clock.pass(nodeMemory - time.Minute)
	check(s.ReportNode(s.ctx, a))
	s.clock.pass(-time.Minute / 2)
	check(s.DropNode(s.ctx, "b"))
	s.is("a clock", s.nodeTroubles(), "[[its clock is at least 30s ahead of this machine's]]")
	s.clock.pass(2 * nodeMemory)
	s.is("all are forgotten", s.nodeTroubles(), "[]")
}

func TestARequestToReloadOutlastsAReport(t *testing.T) {
	s, a := newSite(t), NodeReport{Name: "a"}
	s.refuses(s.ReloadNodes(s.ctx, root), "no node is running")
	check(s.ReportNode(s.ctx, a))
	check(s.ReloadNodes(s.ctx, root))
	check(s.ReportNode(s.ctx, a))
	s.is("asked", must(s.Nodes(s.ctx, root))[0].Reloading, true)
	a.Reload = must(s.NewsFor(s.ctx, "a")).Reload
	check(s.ReportNode(s.ctx, a))
	s.is("answered", must(s.Nodes(s.ctx, root))[0].Reloading, false)
}

func TestAnotherSiteKeyIsRefusedWhileANodeRuns(t *testing.T) {
	s := newSite(t)
	check(s.ReportNode(s.ctx, NodeReport{Name: "a"}))
	check(s.CheckSiteKey(s.ctx))
	s.Secret = []byte("another")
	s.refuses(s.CheckSiteKey(s.ctx), "not that of the node a")
	s.clock.pass(time.Minute)
	check(s.CheckSiteKey(s.ctx))
}

func TestANodeLeavesARunToAnotherUntilThatStalls(t *testing.T) {
	eachSite(t, func(s *site) {
		const size = 2*batchSize + 1
		run := must(s.RunFeed(s.ctx, root, "hr", &Snapshot{Records: crowd(size)}, RunOptions{Detach: true}))
		s.directly(func(w *work) error { return w.applyBatch(run.ID) })
		check(s.TendRuns(s.ctx))
		s.is("left alone", s.active() == batchSize, s.store.Shared())
		s.clock.pass(serverPatience)
		check(s.TendRuns(s.ctx))
		s.is("run and people", []any{must(s.Run(s.ctx, root, run.ID)).State, s.active()}, []any{RunDone, size})
	})
}

// A plain digest of a section would let whoever reads the database test guesses at its secrets.
func TestANodesDigestsAreStoredOnlyUnderTheSiteKey(t *testing.T) {
	s := newSite(t)
	const digest = "digest-of-the-mail-settings"
	check(s.ReportNode(s.ctx, NodeReport{Name: "a", Parts: map[string]string{"mail": digest}}))
	stored := s.tables()[nodes.Name]
	s.is("the part's name, and its digest", []bool{strings.Contains(stored, `"mail"`), strings.Contains(stored, digest)}, "[true false]")
}

func TestANodeIsMissedAfterThirtySeconds(t *testing.T) {
	s := newSite(t)
	check(s.ReportNode(s.ctx, NodeReport{Name: "a"}))
	for i, pause := range []time.Duration{30 * time.Second, time.Second} {
		s.clock.pass(pause)
		s.is("warnings", len(must(s.Nodes(s.ctx, root))[0].Warnings), i)
	}
}

func TestASilentNodesTargetIsFreeAfterTwentySeconds(t *testing.T) {
	s := newSite(t)
	policy, _, _ := s.Policy.Only([]string{"sn"}, nil)
	s.Targets = map[string]Target{"dir": {Policy: policy}}
	claims := func() bool { return must(must(s.Supply("dir")).Claim(s.ctx)) }
	s.is("the first node", claims(), true)
	s.clock.pass(19 * time.Second)
	s.is("another, after 19 seconds", claims(), false)
	s.clock.pass(time.Second)
	s.is("and after 20", claims(), true)
}
