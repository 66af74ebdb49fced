package registry

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"pedell/registry/store"
)

func (s *site) statistics(filter StatisticsFilter) *Statistics {
	return must(s.Statistics(s.ctx, root, filter))
}

func (s *site) answer(session SessionToken, service string) error {
	return s.RecordSignIn(s.ctx, session, SignIn{Request: Request{Service: service, ID: shortID(), Issued: s.clock.now()}})
}

func TestSignInsAreCountedOnceWheneverSweepsRun(t *testing.T) {
	s := newSite(t)
	ada := s.add("Ada Lovelace", staff("physics"))
	random, from, want := rand.New(rand.NewPCG(8, 9)), s.Today(), map[string]map[Date]int{wiki: {}, library: {}}
	for range 40 {
		s.clock.pass(time.Duration(random.IntN(10*60)) * time.Minute)
		service := []string{wiki, library}[random.IntN(2)]
		check(s.answer(s.session(ada.Username), service))
		if want[service][s.Today()]++; random.IntN(3) == 0 {
			check(s.Sweep(s.ctx))
		}
		for _, got := range s.statistics(StatisticsFilter{From: from}).Services {
			s.is("days of "+got.Service, got.Days, want[got.Service])
		}
	}
	must(s.LogOutFor(s.ctx, Request{Service: wiki, ID: "out", Issued: s.clock.now()}, Naming{Subject: "nobody"}))
	check(s.answer(s.session(ada.Username), wiki)) // it is not swept yet
	for _, table := range []string{answers.Name, dayTotals.Name} {
		stored := s.tables()[table]
		s.is(table+" name the service, her id and her username",
			[]bool{strings.Contains(stored, wiki), strings.Contains(stored, ada.ID), strings.Contains(stored, ada.Username)}, "[true false false]")
	}
	check(s.Erase(s.ctx, root, ada.ID))
	s.is("total after a logout and an erasure", s.statistics(StatisticsFilter{From: from}).SignIns, 41)
}

func TestSweepsOfSeveralNodesCountEachSignInOnce(t *testing.T) {
	eachSite(t, func(s *site) {
		const old, fresh = answerBatch + 20, 12
		ada, day := s.add("Ada Lovelace", staff("physics")), s.Today()
		s.directly(func(w *work) error {
			for i := range old {
				check(answers.Put(w.tx, &answer{Request{ID: strconv.Itoa(i), Issued: s.clock.now()}.key(), wiki, day}))
			}
			return nil
		})
		s.on(day.Add(2))
		var nodes sync.WaitGroup
		for range 3 {
			session := s.session(ada.Username)
			nodes.Go(func() { check(s.Sweep(s.ctx)) })
			nodes.Go(func() {
				for range fresh / 3 {
					check(s.answer(session, wiki))
				}
			})
		}
		nodes.Wait()
		s.is("days", s.statistics(StatisticsFilter{From: day}).Days, []DaySignIns{{day, old, 0}, {day.Add(1), 0, 0}, {day.Add(2), fresh, 0}})
		s.directly(func(w *work) error {
			s.is("answers left", must(answers.Count(w.tx, store.Range{}, old)), fresh)
			s.is("today's total, which no sign-in writes", must(dayTotals.Count(w.tx, store.Prefix(string(s.Today())), 1)), 0)
			return nil
		})
	})
}

func TestCountsAreKeptForTheirRetention(t *testing.T) {
	s := newSite(t)
	s.StatisticsRetention = 3
	ada, day := s.add("Ada Lovelace", staff("physics")), s.Today()
	s.visit(ada.Username, wiki, "")
	for later, want := range []int{1, 1, 1, 0} {
		s.on(day.Add(Days(later)))
		s.is("before the sweep", s.statistics(StatisticsFilter{}).SignIns, want)
		check(s.Sweep(s.ctx))
		s.is("after it", s.statistics(StatisticsFilter{}).SignIns, want)
	}
	s.directly(func(w *work) error {
		s.is("totals stored", must(dayTotals.Count(w.tx, store.Range{}, 1)), 0)
		return nil
	})
}

func TestPeriodsOfStatistics(t *testing.T) {
	s := newSite(t)
	for want, filter := range map[string]StatisticsFilter{
		"not a date":         {From: "yesterday"},
		"after its last day": {From: "2027-02-02", Until: "2027-02-01"},
		"at most 731 days":   {From: "2024-01-01", Until: "2026-01-01"},
		"too long ago":       {Until: "0000-01-02"},
	} {
		s.refuses(errOf(s.Statistics(s.ctx, root, filter)), want)
	}
	s.is("by default", len(s.statistics(StatisticsFilter{}).Days), 30)
	s.is("the longest", len(s.statistics(StatisticsFilter{From: "2024-01-01", Until: "2025-12-31"}).Days), 731)
	s.is("at the end of time", len(s.statistics(StatisticsFilter{From: "9999-12-30", Until: lastDate}).Days), 2)
}
