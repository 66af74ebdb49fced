package registry

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"pedell/registry/store"
)

// A dayTotal counts one day's sign-ins to one service, less those whose [answer] is still stored.
//
// A sign-in does not touch it, or all sign-ins to a service would collide. The answer, which is
// written anyway, is added in the transaction that deletes it. So each is counted exactly once,
// whichever nodes sweep and whatever their clocks say.
type dayTotal struct {
	Day     Date   `json:"day"`
	Service string `json:"service"`
	SignIns int    `json:"sign_ins"`
}

var dayTotals = store.Table[dayTotal]{
	Name: "sign-ins", Key: func(t *dayTotal) string { return store.Key(string(t.Day), t.Service) }, Ascending: true,
}

// answerBatch keeps a sweep's transactions short enough not to hold up sign-ins.
const answerBatch = 500

// retireAnswers deletes the answers whose keys sort before this one, and keeps their count.
func (r *Registry) retireAnswers(ctx context.Context, before string) error {
	for {
		n, err := write(ctx, r, system, Administer, func(w *work) (int, error) { return w.retireSome(before) })
		if err != nil {
			return err
		}
		if n < answerBatch {
			return dayTotals.Prune(ctx, r.store, string(r.firstCounted(r.Today())))
		}
	}
}

func (w *work) retireSome(before string) (n int, _ error) {
	counts := map[dayTotal]int{}
	for a, err := range answers.Scan(w.tx, store.Range{Before: before}) {
		if err == nil {
			err = answers.Delete(w.tx, a.Key)
		}
		if err != nil {
			return n, err
		}
		if a.Service != "" {
			counts[dayTotal{Day: a.Day, Service: a.Service}]++
		}
		if n++; n == answerBatch {
			break
		}
	}
	for total, added := range counts {
		stored, err := dayTotals.Get(w.tx, dayTotals.Key(&total))
		if err != nil {
			return n, err
		}
		total.SignIns = cmp.Or(stored, &total).SignIns + added
		if err := dayTotals.Put(w.tx, &total); err != nil {
			return n, err
		}
	}
	return n, nil
}

// DefaultStatisticsRetention lets this year be compared with all of the last.
const DefaultStatisticsRetention Days = 731

func (r *Registry) firstCounted(today Date) Date {
	return today.Add(1 - cmp.Or(r.StatisticsRetention, DefaultStatisticsRetention))
}

// MaxStatisticsSpan is the longest period that one call of [Registry.Statistics] covers.
const MaxStatisticsSpan Days = 731

// StatisticsFilter selects sign-ins. By default it takes all of the 30 days up to today.
type StatisticsFilter struct {
	From, Until Date
	// Service is an entityID or a client id.
	Service string
}

// Statistics are the sign-ins to services within a period.
type Statistics struct {
	From  Date `json:"from"`
	Until Date `json:"until"`
	// KeptFrom is the first day whose counts have not been deleted.
	KeptFrom Date `json:"kept_from"`
	SignIns  int  `json:"sign_ins"`
	// Days has each day of the period, in order.
	Days []DaySignIns `json:"days"`
	// Services has those that anybody signed in to, the busiest first.
	Services []ServiceSignIns `json:"services"`
}

// DaySignIns are one day's sign-ins by protocol.
type DaySignIns struct {
	Day  Date `json:"day"`
	SAML int  `json:"saml"`
	OIDC int  `json:"oidc"`
}

// ServiceSignIns are the sign-ins to one service.
type ServiceSignIns struct {
	// Service is the entityID or client id, and Protocol "saml" or "oidc".
	Service  string `json:"service"`
	Protocol string `json:"protocol"`
	SignIns  int    `json:"sign_ins"`
	// Days leaves out those without a sign-in.
	Days map[Date]int `json:"days"`
}

// Statistics counts sign-ins by service and day, up to this moment.
func (r *Registry) Statistics(ctx context.Context, by Actor, filter StatisticsFilter) (*Statistics, error) {
	return read(ctx, r, by, ReadOperations, func(w *work) (*Statistics, error) {
		if err := cmp.Or(filter.From.checkField("from"), filter.Until.checkField("until")); err != nil {
			return nil, err
		}
		s := &Statistics{Until: cmp.Or(filter.Until, w.today), KeptFrom: w.firstCounted(w.today)}
		switch s.From = cmp.Or(filter.From, s.Until.Add(-29)); {
		case s.From.check() != nil:
			return nil, refuseField("until", "%s is too long ago", s.Until)
		case s.Until < s.From:
			return nil, refuseField("from", "the period begins on %s, after its last day, %s", s.From, s.Until)
		case s.From.Add(MaxStatisticsSpan-1) < s.Until:
			return nil, refuseField("from", "a period can have at most %d days; begin on %s or later", MaxStatisticsSpan, s.Until.Add(1-MaxStatisticsSpan))
		}
		counts, err := w.countSignIns(max(s.From, s.KeptFrom), s.Until, filter.Service)
		s.sum(counts)
		return s, err
	})
}

// countSignIns returns counts by service, as records name it, and day.
func (w *work) countSignIns(from, until Date, only string) (map[string]map[Date]int, error) {
	counts := map[string]map[Date]int{}
	add := func(service string, day Date, n int) {
		if service == "" || day < from || day > until || only != "" && service != only && service != clientPrefix+only {
			return
		}
		if counts[service] == nil {
			counts[service] = map[Date]int{}
		}
		counts[service][day] += n
	}
	if from > until {
		return counts, nil
	}
	for t, err := range dayTotals.Scan(w.tx, store.Range{From: string(from), Before: store.Prefix(string(until)).Before}) {
		if err != nil {
			return nil, err
		}
		add(t.Service, t.Day, t.SignIns)
	}
	for a, err := range answers.Scan(w.tx, store.Range{}) {
		if err != nil {
			return nil, err
		}
		add(a.Service, a.Day, 1)
	}
	return counts, nil
}

func (s *Statistics) sum(counts map[string]map[Date]int) {
	saml, oidc := map[Date]int{}, map[Date]int{}
	s.Services = []ServiceSignIns{}
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		service, byDay := ServiceSignIns{Service: name, Protocol: "saml", Days: counts[name]}, saml
		if id, isClient := strings.CutPrefix(name, clientPrefix); isClient {
			service.Service, service.Protocol, byDay = id, "oidc", oidc
		}
		for day, n := range service.Days {
			byDay[day] += n
			service.SignIns += n
		}
		s.Services, s.SignIns = append(s.Services, service), s.SignIns+service.SignIns
	}
	slices.SortStableFunc(s.Services, func(a, b ServiceSignIns) int { return cmp.Compare(b.SignIns, a.SignIns) })
	for day := s.From; ; day = day.Add(1) {
		if s.Days = append(s.Days, DaySignIns{day, saml[day], oidc[day]}); day == s.Until {
			return
		}
	}
}
