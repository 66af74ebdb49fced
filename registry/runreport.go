package registry

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"time"

	"pedell/registry/store"
)

// FeedStatus says how a feed is doing.
type FeedStatus struct {
	Name string `json:"name"`
	Mode Mode   `json:"mode"`
	// LastGood is when a run last came to its end.
	LastGood time.Time `json:"last_good,omitzero"`
	Latest   *Run      `json:"latest,omitempty"`
	// Pending is the run that is held or being applied.
	Pending *Run `json:"pending,omitempty"`
}

// Feeds returns the status of each feed, ordered by name.
func (r *Registry) Feeds(ctx context.Context, by Actor) ([]FeedStatus, error) {
	return read(ctx, r, by, ReadOperations, (*work).feeds)
}

func (w *work) feeds() ([]FeedStatus, error) {
	all := []FeedStatus{}
	for _, name := range slices.Sorted(maps.Keys(w.Sources)) {
		state, err := w.feedState(name)
		if err != nil {
			return nil, err
		}
		latest, latestErr := w.shownRun(state.Latest)
		pending, pendingErr := w.shownRun(state.Pending)
		if err := cmp.Or(latestErr, pendingErr); err != nil {
			return nil, err
		}
		all = append(all, FeedStatus{name, cmp.Or(w.Sources[name].Mode, ModeFull), state.LastGood, latest, pending})
	}
	return all, nil
}

// shownRun returns a run with its actor's present name, or nil.
func (w *work) shownRun(id string) (*Run, error) {
	run, err := runs.Get(w.tx, id)
	if run == nil {
		return nil, err
	}
	run.By, err = w.actorName(run.By)
	return &run.Run, err
}

// Runs lists the runs of one feed or, for "", of all, newest first and without their problems.
func (r *Registry) Runs(ctx context.Context, by Actor, feed string, paging Paging) (Page[*Run], error) {
	return read(ctx, r, by, ReadOperations, func(w *work) (Page[*Run], error) {
		pages, err := newPager[*Run](paging)
		if err != nil {
			return Page[*Run]{}, err
		}
		scan := runs.Scan(w.tx, store.Range{Reverse: true}.After(pages.after))
		return fill(pages, scan, func(run *storedRun) (_ *Run, _ string, err error) {
			if run.State == runStaging || feed != "" && run.Feed != feed {
				return nil, "", nil
			}
			run.By, err = w.actorName(run.By)
			return &run.Run, run.ID, err
		})
	})
}

// Run returns one run. Whoever may send data to its feed may see it too.
func (r *Registry) Run(ctx context.Context, by Actor, id string) (*Run, error) {
	return read(ctx, r, by, anyone, func(w *work) (*Run, error) {
		if len(w.by.Feeds) == 0 && !w.by.May(ReadOperations) {
			return nil, w.require(ReadOperations)
		}
		run, state, err := w.needRun(id)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(w.by.Feeds, run.Feed) && !w.by.May(ReadOperations) {
			return nil, w.require(ReadOperations)
		}
		if state.Latest == id {
			run.Problems = state.Problems
		}
		run.By, err = w.actorName(run.By)
		return &run.Run, err
	})
}

// RunChanges lists what a run did to people. It names fields, but not their values.
func (r *Registry) RunChanges(ctx context.Context, by Actor, id string, paging Paging) (Page[Change], error) {
	return read(ctx, r, by, ReadOperations, func(w *work) (Page[Change], error) {
		pages, pagerErr := newPager[Change](paging)
		if _, _, err := w.needRun(id); cmp.Or(pagerErr, err) != nil {
			return Page[Change]{}, cmp.Or(pagerErr, err)
		}
		span := store.Prefix(id)
		span.From = batchKey(id, pages.skip()/batchSize)
		for b, err := range outcomes.Scan(w.tx, span) {
			for i := 0; err == nil && i < len(b.Changes); i++ {
				c, position := b.Changes[i], b.Number*batchSize+i+1
				if position <= pages.skip() {
					continue
				}
				if c.Person, err = w.mention(c.Person.ID); err == nil && !pages.add(c, strconv.Itoa(position)) {
					return pages.Page, nil
				}
			}
			if err != nil {
				return pages.Page, err
			}
		}
		return pages.Page, nil
	})
}
