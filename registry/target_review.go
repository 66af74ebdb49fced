package registry

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"pedell/registry/store"
)

// Attend queues a review at the first call and at the first of each day. That is how new settings,
// and roles that start or end by the calendar, reach the target. If the settings would take too many
// entries from it, it is frozen until they are mended or a sync is forced.
func (s *Supply) Attend(ctx context.Context) error {
	today := s.r.Today()
	if s.attended == today && s.frozen == nil {
		return nil
	}
	state, err := s.state(ctx)
	if err != nil {
		return err
	}
	selection, reason := s.r.selection(s.t), ""
	if changed := state.Selection != "" && state.Selection != selection; changed && s.attended == today {
		return nil
	} else if changed {
		if reason, err = s.r.weighSettings(ctx, s.t); err != nil {
			return err
		}
	}
	frozen, err := write(ctx, s.r, system, Administer, func(w *work) (frozen *target, err error) {
		if reason != "" {
			frozen, err = w.freeze(s.t)
		}
		return frozen, cmp.Or(err, w.markEntry(s.t, laneReview, subject{}, nil), w.changeTargetState(s.t.name, func(state *targetState) {
			if state.Held = reason; reason == "" {
				state.Selection = selection
			}
		}))
	})
	if err == nil {
		s.attended, s.frozen = today, frozen
	}
	return err
}

// freeze returns a target that keeps the people and groups that it holds, whatever its settings say,
// and gets no others. Passwords still change there, and doors still close: see [work.keepsAccess].
func (w *work) freeze(t *target) (*target, error) {
	held, err := collect(holdings.Scan(w.tx, store.Prefix(t.name, string(EntryGroup))))
	frozen := *t
	frozen.frozen, frozen.Inactive, frozen.Groups = true, PartingDisable, mapped(held, func(h *holding) string { return h.ID })
	return &frozen, err
}

// keepsAccess reports whether someone stays active in a frozen target. A kind of role that has left
// the settings may be the very slip.
func (w *work) keepsAccess(t *target, p *Person) bool {
	if p.has(RoleDayGuest) {
		return w.counts(t, p)
	}
	return w.activeOn(p, w.today) || !p.Suspended && slices.ContainsFunc(p.Roles, func(role Role) bool { return role.ValidOn(w.today) })
}

// Vet is [Supply.Attend] for a worker that only passes by. It does nothing if the settings have passed the brake.
func (s *Supply) Vet(ctx context.Context) error {
	state, err := s.state(ctx)
	if err != nil || state.Selection == s.r.selection(s.t) {
		return err
	}
	return s.Attend(ctx)
}

func (s *Supply) state(ctx context.Context) (*targetState, error) {
	return read(ctx, s.r, system, Administer, func(w *work) (*targetState, error) { return w.targetState(s.t.name) })
}

// selection stands for the settings that decide which entries a target has.
func (r *Registry) selection(t *target) string {
	text, _ := json.Marshal([][]string{ // texts only
		t.Roles, t.Groups, slices.Sorted(maps.Keys(r.Roles)),
		{t.When, string(t.Inactive), t.DayGuests, string(t.Passwords), fmt.Sprint(t.Units, t.HoldAbove)},
	})
	return hashOf(string(text))
}

func (r *Registry) weighSettings(ctx context.Context, t *target) (string, error) {
	var losses losses
	err := r.walk(ctx, t, func(w *work, v visited) error {
		if v.holding == nil {
			return nil
		}
		e, err := w.targetEntry(t, v.subject, v.dossier, footing{held: true})
		losses.count(v.kind, v.holding.Active, e)
		return err
	})
	if reason := losses.brake(t); reason != "" {
		return "the new settings " + reason, err
	}
	return "", err
}

// losses count what a target holds and would lose, for the brake.
type losses struct{ people, active, groups share }

type share struct{ lost, of int }

func (s *share) add(lost bool) {
	if s.of++; lost {
		s.lost++
	}
}

// count takes an entry that the target holds, and what is to become of it.
func (l *losses) count(kind EntryKind, active bool, next *TargetEntry) {
	switch kind {
	case EntryGroup:
		l.groups.add(next == nil)
	case EntryPerson:
		if l.people.add(next == nil); active {
			l.active.add(next == nil || !next.Active)
		}
	}
}

// brake says why a human must confirm the losses, or returns "".
func (l *losses) brake(t *target) string {
	limit := cmp.Or(t.HoldAbove, defaultHoldAbove)
	for _, each := range []struct {
		share
		what string
	}{{l.people, "remove %d of %d people"}, {l.active, "shut out %d of %d active people"}, {l.groups, "remove %d of %d groups"}} {
		if unusual(each.lost, each.of, limit) {
			return fmt.Sprintf("would "+each.what+", which is more than %d %%", each.lost, each.of, limit)
		}
	}
	return ""
}

// Review does the next part of a review, if one is queued, and reports whether it did. A review
// marks each entry that the target is thought to hold otherwise than it should.
func (s *Supply) Review(ctx context.Context) (bool, error) {
	id := s.t.markID(laneReview, subject{})
	var review *storedDelivery
	var failed []string
	err := s.claimed(ctx, func(w *work) (err error) {
		if review, err = outbox.Get(w.tx, id); review == nil || review.Mark.Taken {
			return err
		}
		review.Mark.Taken = true
		failed, err = outbox.Keys(w.tx, outboxByFailure, s.t.name)
		return cmp.Or(err, outbox.Put(w.tx, review))
	})
	if review == nil || err != nil {
		return false, err
	}
	// The walk finds nothing amiss with a rejected entry that is no longer wanted, so its failure would stay.
	if err := s.r.makeDue(ctx, failed); err != nil {
		return false, err
	}
	var stale []plannedMark
	next, err := read(ctx, s.r, system, Administer, func(w *work) (string, error) {
		t := s.current()
		return w.walkPage(t, review.Mark.After, func(w *work, v visited) error {
			f := footingOf(v.holding, false)
			e, err := w.targetEntry(t, v.subject, v.dossier, f)
			if (e == nil) != (v.holding == nil) || e != nil && v.holding.Digest != w.digest(t, e) {
				m := planMark(v.subject, e)
				m.urgent = v.kind == EntryPerson && f.active && (e == nil || !e.Active)
				stale = append(stale, m)
			}
			return err
		})
	})
	if err != nil {
		return false, err
	}
	return true, s.claimed(ctx, func(w *work) error {
		err := w.prefetchMarks(s.t, stale)
		for _, m := range stale {
			err = cmp.Or(err, w.markEntry(s.t, m.lane, m.subject, urgentIf(m.urgent)))
		}
		d, readErr := outbox.Get(w.tx, id)
		if err = cmp.Or(err, readErr); err != nil || d == nil || !d.Mark.Taken {
			return err // It has to start afresh.
		}
		if d.Mark.After = next; next == "" {
			return outbox.Delete(w.tx, id)
		}
		return outbox.Put(w.tx, d)
	})
}

type plannedMark struct {
	lane    lane
	subject subject
	urgent  bool
}

func planMark(s subject, want *TargetEntry) plannedMark {
	if s.kind == EntryUnit && want == nil {
		return plannedMark{lane: laneUnitRemoval, subject: s}
	}
	return plannedMark{lane: lane(s.kind), subject: s}
}

func (w *work) prefetchMarks(t *target, all []plannedMark) error {
	return outbox.Prefetch(w.tx, mapped(all, func(m plannedMark) string { return t.markID(m.lane, m.subject) })...)
}

// visited is an entry that the registry or a target has. Its dossier and holding may be nil.
type visited struct {
	subject
	dossier *dossier
	holding *holding
}

// walk visits every entry, with a transaction for each page.
func (r *Registry) walk(ctx context.Context, t *target, visit func(*work, visited) error) error {
	for after := ""; ; {
		next, err := read(ctx, r, system, Administer, func(w *work) (string, error) { return w.walkPage(t, after, visit) })
		if after = next; err != nil || next == "" {
			return err
		}
	}
}

// walkPage visits a page of people and, with the first, all units and groups. It returns where the
// next page begins, or "" after the last.
func (w *work) walkPage(t *target, after string, visit func(*work, visited) error) (next string, err error) {
	var page []visited
	if after == "" {
		if page, err = w.unitsAndGroups(t); err != nil {
			return "", err
		}
	}
	var accounts []visited
	for d, err := range people.Scan(w.tx, store.Range{From: after}) {
		if err != nil {
			return "", err
		}
		if len(accounts) >= MaxPageSize {
			next = d.ID
			break
		}
		for _, s := range t.accounts(d) {
			accounts = append(accounts, visited{subject: s, dossier: d})
		}
	}
	span := store.Prefix(t.name, string(EntryPerson))
	if next != "" {
		span.Before = span.From + next
	}
	span.From += after
	accounts, err = w.withHoldings(accounts, span)
	err = cmp.Or(err, w.prefetchEntries(t, mapped(accounts, func(v visited) subject { return v.subject })))
	for _, v := range append(page, accounts...) {
		if err != nil {
			break
		}
		err = visit(w, v)
	}
	return next, err
}

func (w *work) unitsAndGroups(t *target) ([]visited, error) {
	var ofUnits, ofGroups []visited
	if t.Units {
		all, err := w.allUnits()
		if err != nil {
			return nil, err
		}
		ofUnits = mapped(all, func(u *Unit) visited { return visited{subject: subject{EntryUnit, u.ID}} })
	}
	all, err := collect(groups.Scan(w.tx, store.Range{}))
	for _, g := range all {
		if t.takesGroup(g.Name) && g.Name != t.DayGuests {
			ofGroups = append(ofGroups, visited{subject: subject{EntryGroup, g.Name}})
		}
	}
	if t.DayGuests != "" {
		ofGroups = append(ofGroups, visited{subject: subject{EntryGroup, t.DayGuests}})
	}
	ofUnits, unitErr := w.withHoldings(ofUnits, store.Prefix(t.name, string(EntryUnit)))
	ofGroups, groupErr := w.withHoldings(ofGroups, store.Prefix(t.name, string(EntryGroup)))
	return append(ofUnits, ofGroups...), cmp.Or(err, unitErr, groupErr)
}

// withHoldings joins the holdings in a range to entries of one kind, and adds those that have none.
func (w *work) withHoldings(all []visited, span store.Range) ([]visited, error) {
	places := make(map[string]int, len(all))
	for i, v := range all {
		places[v.id] = i
	}
	for h, err := range holdings.Scan(w.tx, span) {
		if err != nil {
			return nil, err
		}
		if i, ok := places[h.ID]; ok {
			all[i].holding = h
		} else {
			all = append(all, visited{subject: subject{h.Kind, h.ID}, holding: h})
		}
	}
	return all, nil
}
