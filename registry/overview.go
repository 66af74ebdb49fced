package registry

import (
	"cmp"
	"context"

	"pedell/registry/store"
)

// Overview is what needs attention, as far as the actor may see it. Counts stop at [OverviewLimit].
type Overview struct {
	// Feeds, Matches and the deliveries need [ReadOperations].
	Feeds   []FeedStatus `json:"feeds,omitempty"`
	Matches int          `json:"matches"`
	// Of the deliveries that are Queued, some are Failing or have been rejected.
	Queued  int `json:"queued_deliveries"`
	Failing int `json:"failing_deliveries"`
	// Tokens are those that have stopped, or end within a month. They need [ReadSetup].
	Tokens []Token `json:"expiring_tokens,omitempty"`
	// Ending are roles entered by hand in the actor's units that end within a month, soonest first.
	// Nothing renews those by itself. There are at most a page of them, and guests' are left out.
	Ending []EndingRole `json:"ending_roles"`
	// Guests are the sponsored guests of the actor's units whose stay is not over. Some are ending
	// within a month, and some have a host who has left.
	Guests            int `json:"guests"`
	GuestsEnding      int `json:"guests_ending"`
	GuestsWithoutHost int `json:"guests_without_host"`
	// Requests are those that wait for a decision. They need [ReadOperations].
	Requests int `json:"requests"`
}

// EndingRole is a role that ends soon.
type EndingRole struct {
	Person Mention `json:"person"`
	Role   Role    `json:"role"`
}

// OverviewLimit is where an overview stops counting.
const OverviewLimit = 1000

const soon Days = 31

func (w *work) endsSoon(last Date) bool { return w.today <= last && last <= w.today.Add(soon) }

// byEnd has the last days of the roles that were entered by hand, other than for a guest or in the VHO.
var byEnd = &store.Index[dossier]{Name: "end", Values: func(d *dossier) (days []string) {
	for _, role := range d.Roles {
		if role.Source == "" && !GuestRole(role.Kind) && role.VHO == nil {
			days = with(days, string(role.Until))
		}
	}
	return days
}}

// Overview returns what needs the actor's attention.
func (r *Registry) Overview(ctx context.Context, by Actor) (*Overview, error) {
	return read(ctx, r, by, ReadPeople, func(w *work) (o *Overview, err error) {
		o = &Overview{Ending: []EndingRole{}}
		if w.by.May(ReadOperations) {
			err = cmp.Or(w.surveyOperations(o), w.surveyRequests(o))
		}
		if w.by.May(ReadSetup) && err == nil {
			var all []Token
			all, err = w.allTokens()
			for _, t := range all {
				if t.Stopped || t.Until <= w.today.Add(soon) {
					o.Tokens = append(o.Tokens, t)
				}
			}
		}
		return o, cmp.Or(err, w.surveyEnds(o), w.surveyGuests(o))
	})
}

func (w *work) surveyOperations(o *Overview) (err error) {
	if o.Feeds, err = w.feeds(); err != nil {
		return err
	}
	if o.Matches, err = matches.Count(w.tx, store.Range{}, OverviewLimit); err != nil {
		return err
	}
	for d, err := range outbox.Scan(w.tx, store.Range{}) {
		if err != nil || o.Queued == OverviewLimit {
			return err
		}
		// In a federation some service is always down, and an operator can do nothing about it.
		// Targets have a status of their own.
		if o.Queued++; d.Failure != "" && d.Channel != ChannelLogout && d.Channel != ChannelTarget {
			o.Failing++
		}
	}
	return nil
}

func (w *work) surveyRequests(o *Overview) error {
	ids, err := w.inTray(TrayOpen)
	for i := 0; err == nil && i < len(ids) && o.Requests < OverviewLimit; i++ {
		var a *storedApplication
		if a, err = applications.Get(w.tx, ids[i]); a != nil && a.Stage != StageApplicant && w.current(a) == ApplicationOpen {
			o.Requests++
		}
	}
	return err
}

func (w *work) surveyGuests(o *Overview) error {
	filter := GuestFilter{Kind: RoleSponsoredGuest}
	ids, _, err := w.guestsFor(filter)
	count := func(n *int, counts bool) {
		if counts && *n < OverviewLimit {
			*n++
		}
	}
	for i := 0; err == nil && i < len(ids); i++ {
		var stays []*Guest
		stays, err = w.selectStays(ids[i], filter, nil)
		for _, g := range stays {
			count(&o.Guests, g.Until >= w.today)
			count(&o.GuestsEnding, w.endsSoon(g.Until))
			count(&o.GuestsWithoutHost, g.HostLeft)
		}
	}
	return err
}

func (w *work) surveyEnds(o *Overview) error {
	span, read := store.Range{From: string(w.today), Before: string(w.today.Add(soon + 1))}, 0
	for e, err := range people.Entries(w.tx, byEnd, span) {
		if read++; err != nil || read > 5*OverviewLimit {
			return err
		}
		d, err := people.Get(w.tx, e.Key)
		if err != nil {
			return err
		}
		for _, role := range d.Roles {
			if mine, err := w.reaches(ReadPeople, role.Unit); err != nil {
				return err
			} else if mine && role.Source == "" && !GuestRole(role.Kind) && role.VHO == nil && role.Until == Date(e.Value) {
				o.Ending = append(o.Ending, EndingRole{d.mention(), role})
			}
			if len(o.Ending) == DefaultPageSize {
				return nil
			}
		}
	}
	return nil
}
