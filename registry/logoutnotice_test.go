package registry

import (
	"errors"
	"testing"
	"time"
)

// listened signs a newcomer in to a service that has a back channel.
func (s *site) listened() (username string) {
	username = s.add("Anna Aa", staff("")).Username
	check(s.RecordSignIn(s.ctx, s.session(username), SignIn{
		Request: Request{Service: wiki, ID: "1", Issued: s.clock.now()}, Participant: Participant{Subject: "x", BackChannel: true},
	}))
	return username
}

func TestASessionThatRunsOutTellsNobody(t *testing.T) {
	s := newSite(t)
	s.SessionIdle, s.SessionLifetime = time.Hour, 2*time.Hour
	anna := s.listened()
	for range 3 {
		s.clock.pass(time.Hour)
		check(s.Sweep(s.ctx))
		s.is("notices", len(must(s.TakeLogoutNotices(s.ctx, 10))), 0)
	}
	s.is("sessions", s.standingOf(anna).Sessions, "[]")
}

func TestALogoutNoticeIsTriedForADay(t *testing.T) {
	s := newSite(t)
	must(s.EndSessions(s.ctx, root, s.listened()))
	for _, wait := range []time.Duration{0, 24*time.Hour - time.Second} {
		s.clock.pass(wait)
		due := must(s.TakeLogoutNotices(s.ctx, 10))
		if len(due) != 1 {
			t.Fatalf("after %s, %d notices are due", wait, len(due))
		}
		check(s.SettleLogoutNotice(s.ctx, due[0], errors.New("down")))
	}
	s.clock.pass(time.Second)
	s.is("what is left", must(s.Outbox(s.ctx, root, Paging{})).Items, "[]")
}

func TestALogoutNoticeIsTriedAgainInFifteenSecondsUnlessRejected(t *testing.T) {
	s := newSite(t)
	must(s.EndSessions(s.ctx, root, s.listened()))
	dueAfter := func(pause time.Duration) int {
		s.clock.pass(pause)
		return len(must(s.TakeLogoutNotices(s.ctx, 10)))
	}
	notice := must(s.TakeLogoutNotices(s.ctx, 10))[0]
	check(s.SettleLogoutNotice(s.ctx, notice, errors.New("down")))
	s.is("due after 14 seconds, and after 15", []int{dueAfter(14 * time.Second), dueAfter(time.Second)}, "[0 1]")
	check(s.SettleLogoutNotice(s.ctx, notice, ErrRejected))
	s.is("due once it is rejected", dueAfter(time.Hour), 0)
	check(s.RetryDelivery(s.ctx, root, notice.ID))
	s.is("due after an operator's retry", dueAfter(0), 1)
}
