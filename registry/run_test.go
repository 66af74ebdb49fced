package registry

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"pedell/registry/store"
)

func (s *site) active() int { return len(s.usernames(root, PeopleFilter{State: StateActive})) }

func (s *site) stagedBatches() (n int) {
	s.directly(func(w *work) (err error) {
		n, err = batches.Count(w.tx, store.Range{}, 100)
		return err
	})
	return n
}

func TestADryRunEqualsTheRealOne(t *testing.T) {
	s := newSite(t)
	rows := crowd(8)
	s.run("hr", rows[:6]...)
	s.on("2026-04-01")
	rows[1].Phone, rows[2].Roles = "1", []Role{guest("new")}
	before := s.contents()
	preview := must(s.RehearseFeed(s.ctx, root, "hr", &Snapshot{Records: slices.Clone(rows[1:])}))
	s.is("the store changed", s.contents() != before, false)
	run := s.run("hr", rows[1:]...)
	s.is("counts", run.Counts, "map[created:2 left:1 unchanged:3 updated:2]")
	s.is("whom it no longer lists", []any{s.person("kim.n0").Roles[0].Until, s.standingOf("kim.n0").State}, "[2026-03-31 grace]")
	s.is("counts of the dry run", preview.Counts, run.Counts)
	for i, c := range must(s.RunChanges(s.ctx, root, run.ID, Paging{})).Items {
		want := preview.Changes[i]
		s.is("change", []any{c.Kind, c.Person.Username, c.Roles, c.Fields}, []any{want.Kind, want.Person.Username, want.Roles, want.anonymous().Fields})
	}
}

func TestTheBrakeHoldsARunUntilItIsConfirmed(t *testing.T) {
	s := newSite(t)
	rows := crowd(70)
	s.run("hr", rows...)
	s.is("a tenth leaves", s.run("hr", rows[7:]...).State, RunDone)
	ended := slices.Clone(rows[7:])
	for i := range 7 {
		ended[i].Roles = []Role{{Kind: "staff", Until: "2026-01-31"}}
	}
	byDates := s.run("hr", ended...)
	held := s.run("hr", rows[14:]...)
	s.is("runs", []any{byDates.State, held.State, s.active()}, "[held held 63]")
	s.is("alert", s.mails()[1].Reason, "it would end 7 of the source's 63 roles, which is more than 10 %")
	s.refuses(errOf(s.ConfirmRun(s.ctx, root, byDates.ID, RunOptions{})), "discarded")
	s.is("rehearsed", must(s.RehearseRun(s.ctx, root, held.ID)).Counts[ChangeLeft], 7)

	s.push("hr", rows[7]) // newer than the run, so it stands
	s.is("confirmed", []any{must(s.ConfirmRun(s.ctx, root, held.ID, RunOptions{})).State, s.active()}, "[done 57]")
	check(s.DiscardRun(s.ctx, root, s.run("hr", rows[:1]...).ID))
	s.is("discarded", []int{s.active(), s.stagedBatches()}, "[57 0]")
	must(s.RunFeed(s.ctx, root, "hr", &Snapshot{Records: crowd(1)}, RunOptions{Force: true}))
	s.is("forced", s.active(), 1)
}

func TestABrokenSourceEndsNobody(t *testing.T) {
	s := newSite(t)
	s.run("hr", crowd(5)...)
	good := s.clock.now()
	s.on("2026-03-03")
	for want, snapshot := range map[RunState][]*Snapshot{
		RunFailed: {{}, {Problems: []Problem{{Line: 2, Reason: "unreadable"}}}},
		RunHeld:   {{Records: crowd(4), Unterminated: true}},
	} {
		for _, each := range snapshot {
			s.is("state", must(s.RunFeed(s.ctx, root, "hr", each, RunOptions{Force: want == RunFailed})).State, want)
		}
	}
	s.is("unreachable", must(s.FailRun(s.ctx, root, "hr", "", errors.New("no route"))).State, RunFailed)
	s.is("active", s.active(), 5)
	s.is("last good run", must(s.Feeds(s.ctx, root))[2].LastGood.Equal(good), true)
}

func TestAFileCutInItsLastCellIsHeld(t *testing.T) {
	s := newSite(t)
	until := func(who int, day Date) []Record {
		rows := crowd(3)
		rows[2].Roles[0].Until = "2026-03-31"
		rows[who].Roles[0].Until = day
		return rows
	}
	unterminated := func(rows []Record, bad ...Problem) RunState {
		return must(s.RunFeed(s.ctx, root, "hr", &Snapshot{Records: rows, Problems: bad, Unterminated: true}, RunOptions{})).State
	}
	whole := func() { s.run("hr", until(2, "2026-03-31")...) }
	whole()
	s.on("2026-03-10")
	s.is("a digit is lost", unterminated(until(2, "2026-03-03")), RunHeld)
	s.is("the date is lost", unterminated(until(2, "")), RunHeld)
	s.is("last day", s.person("kim.n2").Roles[0].Until, "2026-03-31")
	s.is("an earlier row changes", unterminated(until(0, "2027-01-01")), RunDone)
	s.is("the source always writes so", unterminated(until(2, "2026-04-30")), RunDone)
	whole()
	s.is("the last row is a bad one", unterminated(until(2, "2026-04-30"), Problem{Line: 5, Key: "9", Reason: "no date"}), RunDone)
}

func TestABadRowLeavesItsPersonAlone(t *testing.T) {
	s := newSite(t)
	s.run("hr", crowd(5)...)
	rows := crowd(3)
	rows[0].Mail, rows[0].Phone, rows[1].Key = "no address", "1", ""
	unread := []Problem{{Line: 5, Reason: "too few cells", Cells: []string{"0003"}}}
	run := must(s.RunFeed(s.ctx, root, "hr", &Snapshot{Records: rows, Problems: unread}, RunOptions{}))
	s.is("active", s.usernames(root, PeopleFilter{State: StateActive}), "[kim.n0 kim.n1 kim.n2 kim.n3]")
	s.is("phone", s.person("kim.n0").Phone, "")
	s.push("hr", crowd(1)...) // which does not mend the file
	var lines []int
	for _, p := range must(s.Run(s.ctx, root, run.ID)).Problems {
		lines = append(lines, p.Line)
	}
	s.is("lines", lines, "[2 3 5]")
}

func TestOnlyTheLatestFailureQuotesTheFile(t *testing.T) {
	s := newSite(t)
	cause := fmt.Errorf("the headings are %q and %q", `Anna "A" Aa`, "1990-01-01")
	const without = `the headings are "…" and "…"`
	failed := must(s.FailRun(s.ctx, root, "hr", "", cause))
	s.is("while it is the latest", must(s.Run(s.ctx, root, failed.ID)).Reason, cause)
	must(s.FailRun(s.ctx, root, "hr", "", cause))
	s.is("later", must(s.Run(s.ctx, root, failed.ID)).Reason, without)
	alerts := s.mails()
	s.is("alerts in one day", []any{len(alerts), alerts[0].Reason}, []any{1, without})
}

// staged takes a run as far as it gets before its commit.
func (s *site) staged(rows []Record) (run *storedRun, p *plan) {
	must(read(s.ctx, s.Registry, root, RunFeeds, func(w *work) (_ *plan, err error) {
		p, err = w.plan("hr", &Snapshot{Records: rows})
		run = w.newRun("hr", "", p)
		return p, err
	}))
	check(s.stage(s.ctx, run, p.steps))
	return run, p
}

func TestARunInterruptedBeforeItsCommitIsNothing(t *testing.T) {
	s := newSite(t)
	s.staged(crowd(3))
	check(s.FinishRuns(s.ctx))
	s.is("people and runs", []int{s.active(), len(must(s.Runs(s.ctx, root, "", Paging{})).Items), s.stagedBatches()}, "[0 0 1]")
	s.on("2026-03-04")
	must(s.Daily(s.ctx, root))
	s.is("steps left", s.stagedBatches(), 0)
}

func TestARunInterruptedAfterAnyBatchIsFinished(t *testing.T) {
	for applied := range 3 {
		t.Run(fmt.Sprint(applied), func(t *testing.T) {
			s := newSite(t)
			const size = batchSize + 5
			run := must(s.RunFeed(s.ctx, root, "hr", &Snapshot{Records: crowd(size)}, RunOptions{Detach: true}))
			for range applied {
				s.directly(func(w *work) error { return w.applyBatch(run.ID) })
			}
			s.is("people whom a reader sees meanwhile", s.active(), min(applied*batchSize, size))
			check(must(New(s.ctx, s.store, testConfig())).TendRuns(s.ctx))
			run = must(s.Run(s.ctx, root, run.ID))
			changes := must(collect(All(func(p Paging) (Page[Change], error) {
				p.Limit = 50
				return s.RunChanges(s.ctx, root, run.ID, p)
			})))
			s.is("run", []any{run.State, run.Counts[ChangeCreated], len(changes), s.active()}, []any{RunDone, size, size, size})
		})
	}
}

func TestAPlanMadeDuringAnotherRunIsVoid(t *testing.T) {
	s := newSite(t)
	must(s.RunFeed(s.ctx, root, "hr", &Snapshot{Records: crowd(3)}, RunOptions{Detach: true}))
	run, p := s.staged(crowd(2))
	check(s.FinishRuns(s.ctx))
	s.refuses(s.do(s.ctx, root, RunFeeds, func(w *work) error { return errOf(w.conclude(*run, p, false)) }), "came between")
}

// race runs n calls at once, and returns how many had no error.
func race(n int, call func(i int) error) (won int, errs []error) {
	errs = make([]error, n)
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() { errs[i] = call(i) })
	}
	all.Wait()
	errs = slices.DeleteFunc(errs, func(err error) bool { return err == nil })
	return n - len(errs), errs
}

func TestRacingRunsMakeEachPersonOnce(t *testing.T) {
	eachSite(t, func(s *site) {
		_, errs := race(4, func(i int) error {
			return errOf(s.RunFeed(s.ctx, root, []string{"hr", "campus"}[i%2], &Snapshot{Records: crowd(10)}, RunOptions{}))
		})
		for _, err := range errs {
			if !strings.Contains(err.Error(), "is being applied") { // as a racer that starts late is told
				s.refuses(err, "came between")
			}
		}
		s.is("people, matches and steps", []int{s.active(), len(s.waiting()), s.stagedBatches()}, "[10 0 0]")
		s.is("keys", len(s.person("kim.n9").Keys), 2)
	})
}

func TestRacingNamesakesGetUsernamesOfTheirOwn(t *testing.T) {
	eachSite(t, func(s *site) {
		_, errs := race(4, func(int) error {
			return errOf(s.AddPerson(s.ctx, root, NewPerson{Details: named("A B", ""), Roles: []Role{staff("")}}))
		})
		s.is("people", []any{errs, s.usernames(root, PeopleFilter{})}, "[[] [a.b a.b2 a.b3 a.b4]]")
	})
}

func TestAPushReplacesAllThatTheSourceSaid(t *testing.T) {
	s := newSite(t)
	whole := row("1", "Anna Aa", "1990-05-17", staff("physics"))
	whole.Phone = "123"
	s.run("hr", whole)
	s.is("phone", s.person("anna.aa").Phone, "123")
	s.push("hr", row("1", "Anna Aa", "1990-05-17", staff("physics")))
	s.is("phone after a push without it", s.person("anna.aa").Phone, "")
}

func TestOperatorsHearOfASourceWithoutAUsableRow(t *testing.T) {
	s := newSite(t)
	s.run("hr")
	s.run("campus", row("", "Anna Aa", "", staff("")))
	var told []string
	for _, m := range s.mails() {
		s.is("kind", m.Kind, MailFeedFailed)
		told = append(told, m.Feed)
	}
	slices.Sort(told)
	s.is("feeds", told, "[campus hr]")
}
