package registry

import "testing"

func TestTheBrakeSparesOnlyASmallPartOfASmallSource(t *testing.T) {
	for _, c := range []struct {
		lost, of int
		held     bool
	}{
		{1, 1, false}, {2, 5, true}, {2, 6, false}, {5, 6, true}, {5, 10, true}, {5, 14, true}, {5, 15, false},
		{6, 59, true}, {6, 60, false},
	} {
		if got := unusual(c.lost, c.of, defaultHoldAbove); got != c.held {
			t.Errorf("losing %d of %d is held: %v, want %v", c.lost, c.of, got, c.held)
		}
	}
}

func TestRolesThatReachTheirEndDoNotCountForTheBrake(t *testing.T) {
	s := newSite(t)
	rows := crowd(10)
	for i := range rows[:8] {
		rows[i].Roles[0].Until = "2026-03-31"
	}
	s.run("hr", rows...)
	s.on("2026-03-31")
	s.is("on their last day", s.run("hr", rows[8:]...).State, RunHeld)
	s.on("2026-04-01")
	s.is("without the two that still run", s.run("hr", rows[:8]...).State, RunHeld)
	s.is("after it", s.run("hr", rows[8:]...).State, RunDone)
}

func TestOnlyARunThatDoesNotFailReplacesAHeldOne(t *testing.T) {
	s := newSite(t)
	s.run("hr", crowd(3)...)
	held := s.run("hr", crowd(1)...).ID
	s.is("an empty source", s.run("hr").State, RunFailed)
	s.is("after the failure", must(s.Run(s.ctx, root, held)).State, RunHeld)
	s.run("hr", crowd(3)...)
	s.is("after a good run", must(s.Run(s.ctx, root, held)).State, RunDiscarded)
}
