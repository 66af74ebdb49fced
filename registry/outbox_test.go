package registry

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// post queues a mail for each name. Its first letter stands for the person.
func (s *site) post(names ...string) {
	s.directly(func(w *work) error {
		for _, name := range names {
			check(w.queueMail(name[:1], Mail{Kind: MailPasswordChanged, To: name}))
		}
		return nil
	})
}

func (s *site) takes(want ...string) (ids map[string]string) {
	s.t.Helper()
	ids = map[string]string{}
	var got []string
	for _, p := range must(s.TakeMail(s.ctx, 10)) {
		got, ids[p.Content.To] = append(got, p.Content.To), p.ID
	}
	slices.Sort(got)
	s.is("taken", got, want)
	return ids
}

func TestTheOutboxKeepsOrderThroughLeasesAndRetries(t *testing.T) {
	s := newSite(t)
	s.post("a1", "a2", "a3", "b1")
	check(s.Settle(s.ctx, s.takes("a1", "b1")["b1"], nil))
	s.clock.pass(5*time.Minute - time.Second)
	s.takes()
	s.clock.pass(time.Second)
	first := s.takes("a1")["a1"]
	check(s.Settle(s.ctx, first, errors.New("down")))
	s.clock.pass(2*firstRetry - time.Second)
	s.takes()
	s.clock.pass(time.Second)
	s.takes("a1")
	check(s.Settle(s.ctx, first, fmt.Errorf("no such mailbox: %w", ErrRejected)))
	check(s.Settle(s.ctx, s.takes("a2")["a2"], nil))
	check(s.Settle(s.ctx, s.takes("a3")["a3"], nil))
	s.clock.pass(time.Hour)
	s.takes()
	s.is("failing", must(s.Overview(s.ctx, root)).Failing, 1)
	check(s.RetryDelivery(s.ctx, root, first))
	s.takes("a1")
}

func TestNoticesDoNotPileUp(t *testing.T) {
	s := newSite(t)
	s.post("a1")
	s.clock.pass(30*24*time.Hour - time.Second)
	check(s.Sweep(s.ctx))
	s.is("queued until then", len(must(s.Outbox(s.ctx, root, Paging{})).Items), 1)
	s.clock.pass(time.Second)
	s.post("a2")
	s.takes("a2")
	check(s.Sweep(s.ctx))
	s.is("queued", len(must(s.Outbox(s.ctx, root, Paging{})).Items), 1)
}

func TestRacingNodesTakeEachMailAndEachTurnOnce(t *testing.T) {
	eachSite(t, func(s *site) {
		s.post("a", "b", "c", "d", "e")
		must(s.RunInTurn(s.ctx, "job", hourly, nil))
		s.clock.pass(time.Hour)
		var mails, turns atomic.Int64
		_, errs := race(4, func(int) error {
			parcels, err := s.TakeMail(s.ctx, 2)
			mails.Add(int64(len(parcels)))
			_, turnErr := s.RunInTurn(s.ctx, "job", hourly, func(context.Context) error {
				turns.Add(1)
				return nil
			})
			if errors.Is(turnErr, ErrJobRunning) {
				turnErr = nil
			}
			return errors.Join(err, turnErr)
		})
		s.is("errors, mails and turns", []any{errs, mails.Load(), turns.Load()}, "[[] 5 1]")
	})
}

func TestRetriesSlowToTenMinutes(t *testing.T) {
	s := newSite(t)
	s.post("a1")
	id := s.takes("a1")["a1"]
	for _, seconds := range []time.Duration{15, 30, 60, 120, 240, 480, 600, 600} {
		check(s.Settle(s.ctx, id, errors.New("down")))
		s.clock.pass((seconds - 1) * time.Second)
		s.takes()
		s.clock.pass(time.Second)
		s.takes("a1")
	}
}

func TestAMailIsDroppedWhenItsLinkExpires(t *testing.T) {
	s := newSite(t)
	must(s.SendLink(s.ctx, root, s.add("Anna Aa", staff("")).ID, passport()))
	s.clock.pass(time.Second)
	must(s.SendLink(s.ctx, root, s.add("Bo Bb", staff("")).ID, passport()))
	s.clock.pass(14*24*time.Hour - time.Second)
	s.takes("bo@home.example")
}

func TestAChangeThatFailsQueuesNothing(t *testing.T) {
	s, failure := newSite(t), errors.New("a later step fails")
	s.fails(s.do(s.ctx, root, Administer, func(w *work) error {
		check(w.queueMail("a", Mail{Kind: MailPasswordChanged, To: "a1"}))
		check(w.record(Event{Action: "group.set", Detail: "never made"}))
		return failure
	}), failure)
	s.takes()
	s.is("audited", strings.Contains(s.contents(), "never made"), false)
}
