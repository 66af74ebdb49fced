package registry

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
)

// Found is an entry of ours as a target really holds it.
type Found struct {
	Kind EntryKind
	Held
	// Differences names what delivering an entry would change, without values.
	Differences func(want TargetEntry) []string
}

// SyncOptions are the choices of a sync.
type SyncOptions struct {
	// DryRun only reports. Force goes on where the brake would hold.
	DryRun, Force bool
}

// Mend is what a sync does about an entry.
type Mend string

// The mends.
const (
	MendAdd     Mend = "add"
	MendUpdate  Mend = "update"
	MendDisable Mend = "disable"
	MendRemove  Mend = "remove"
)

// Drift is an entry that a target holds otherwise than it should.
type Drift struct {
	Mend Mend      `json:"action" enum:"add,update,disable,remove"`
	Kind EntryKind `json:"kind" enum:"person,group,unit"`
	ID   string    `json:"id"`
	Name string    `json:"name"`
	// Fields names what differs, where the target can be read.
	Fields []string `json:"fields,omitempty"`
}

// SyncReport is what a sync has found.
type SyncReport struct {
	Target string `json:"target"`
	DryRun bool   `json:"dry_run"`
	// Held says why the brake stopped it, or would. Nothing was changed then.
	Held      string `json:"held,omitempty"`
	Unchanged int    `json:"unchanged"`
	Added     int    `json:"added"`
	Updated   int    `json:"updated"`
	Disabled  int    `json:"disabled"`
	Removed   int    `json:"removed"`
	// Export says that the target takes all people at once, and Exported counts them. Nothing is compared.
	Export   bool `json:"export,omitempty"`
	Exported int  `json:"exported,omitempty"`
	// Changes has up to [MaxPageSize] for each action.
	Changes []Drift `json:"changes"`
}

func (r *SyncReport) note(d Drift) {
	count := map[Mend]*int{MendAdd: &r.Added, MendUpdate: &r.Updated, MendDisable: &r.Disabled, MendRemove: &r.Removed}[d.Mend]
	if *count++; *count <= MaxPageSize {
		r.Changes = append(r.Changes, d)
	}
}

// A correction sets right what we think that a target holds, and has the entry delivered.
type correction struct {
	plannedMark
	// found is nil if the target lacks the entry.
	found  *Held
	wanted bool
}

// A comparison is a sync before it has changed anything.
type comparison struct {
	SyncReport
	t    *target
	seen map[subject]bool
	// settled says that the settings have passed the brake before.
	settled     bool
	losses      losses
	corrections []correction
}

// SyncTarget compares a target's entries with the registry, and queues those that differ. For a
// target that cannot be read, list is nil, and all are queued.
func (r *Registry) SyncTarget(ctx context.Context, by Actor, name string, list iter.Seq2[Found, error], opts SyncOptions) (*SyncReport, error) {
	t, state, err := r.beginSync(ctx, by, name)
	if err != nil {
		return nil, err
	}
	c := &comparison{
		SyncReport: SyncReport{Target: name, DryRun: opts.DryRun, Changes: []Drift{}},
		t:          t, seen: map[subject]bool{}, settled: state.Selection == r.selection(t),
	}
	if list != nil {
		err = c.compareAll(ctx, r, list)
	}
	if err == nil {
		err = r.walk(ctx, t, func(w *work, v visited) error { return c.unlisted(w, v, list == nil) })
	}
	if reason := c.losses.brake(t); err == nil && reason != "" && !opts.Force {
		c.Held = "it " + reason
	}
	if err == nil && c.Held == "" && !opts.DryRun {
		err = inBatches(ctx, r, c.corrections, func(w *work, all []correction) error { return w.correct(t, all) })
	}
	detail := fmt.Sprintf("%d added, %d updated, %d disabled, %d removed", c.Added, c.Updated, c.Disabled, c.Removed)
	return r.endSync(ctx, by, t, &c.SyncReport, detail, err)
}

func (r *Registry) beginSync(ctx context.Context, by Actor, name string) (*target, *targetState, error) {
	state, err := read(ctx, r, by, Administer, func(w *work) (*targetState, error) { return w.targetState(name) })
	t, nameErr := r.targetNamed(name)
	return t, state, cmp.Or(err, nameErr)
}

// endSync notes how a sync went, unless it was a dry run.
func (r *Registry) endSync(ctx context.Context, by Actor, t *target, report *SyncReport, detail string, failure error) (*SyncReport, error) {
	var err error
	if !report.DryRun {
		err = r.do(ctx, by, Administer, func(w *work) error {
			var trouble string
			if failure != nil {
				trouble = shorten("failed: " + failure.Error())
			} else if report.Held != "" {
				trouble = "was held, since " + report.Held
			}
			err := w.changeTargetState(t.name, func(state *targetState) {
				if state.SyncTrouble = trouble; trouble == "" {
					state.Synced, state.Exported, state.Selection, state.Held = w.tx.Now(), report.Exported, w.selection(t), ""
				}
			})
			if failure != nil {
				return err
			}
			return cmp.Or(err, w.record(Event{Action: "target.sync", Detail: t.name + ": " + cmp.Or(trouble, detail)}))
		})
	}
	if err = cmp.Or(failure, err); err != nil {
		return nil, err
	}
	return report, nil
}

func (c *comparison) compareAll(ctx context.Context, r *Registry, list iter.Seq2[Found, error]) error {
	var page []Found
	flush := func() error {
		_, err := read(ctx, r, system, Administer, func(w *work) (_ struct{}, err error) {
			err = w.prefetchEntries(c.t, mapped(page, func(f Found) subject { return subject{f.Kind, f.ID} }))
			for i := 0; err == nil && i < len(page); i++ {
				err = c.compare(w, page[i], nil)
			}
			return struct{}{}, err
		})
		page = page[:0]
		return err
	}
	for found, err := range list {
		if page = append(page, found); err == nil && len(page) == targetBatch {
			err = flush()
		}
		if err != nil {
			return err
		}
	}
	return flush()
}

// compare takes an entry without Differences to differ.
func (c *comparison) compare(w *work, f Found, d *dossier) error {
	s := subject{f.Kind, f.ID}
	if c.seen[s] || !slices.Contains([]EntryKind{EntryPerson, EntryGroup, EntryUnit}, f.Kind) || f.ID == "" || len(f.ID) > 4*maxNameLength {
		return nil
	}
	c.seen[s] = true
	h, holdingErr := w.holding(c.t, s)
	want, err := w.targetEntry(c.t, s, d, footing{held: true})
	if err = cmp.Or(err, holdingErr); err != nil {
		return err
	}
	if f.Kind == EntryPerson && h != nil && c.settled {
		// If this one is to be disabled or removed, a date, a feed or an operator said so, and a server would not ask either.
		c.losses.count(f.Kind, f.Active, &TargetEntry{Active: true})
	} else {
		c.losses.count(f.Kind, f.Active, want)
	}
	drift := Drift{Mend: MendRemove, Kind: f.Kind, ID: f.ID, Name: f.Name}
	if want != nil {
		drift.Mend, drift.Name = MendUpdate, want.Name
		if f.Active && !want.Active {
			drift.Mend = MendDisable
		}
		if f.Differences != nil {
			drift.Fields = f.Differences(*want)
		}
	}
	if drift.Mend != MendUpdate || f.Differences == nil || len(drift.Fields) > 0 {
		c.note(drift)
	} else if c.Unchanged++; h != nil && h.Digest == w.digest(c.t, want) && (f.Ref == "" || f.Ref == w.openHolding(h).Ref) {
		return nil
	}
	c.corrections = append(c.corrections, correction{planMark(s, want), new(f.Held), want != nil})
	return nil
}

// unlisted looks at an entry that the target has not listed. If it cannot list any, it is trusted to hold what it was sent.
func (c *comparison) unlisted(w *work, v visited, trusted bool) error {
	switch {
	case c.seen[v.subject]:
		return nil
	case trusted && v.holding != nil:
		return c.compare(w, Found{Kind: v.kind, Held: w.openHolding(v.holding)}, v.dossier)
	}
	want, err := w.targetEntry(c.t, v.subject, v.dossier, footing{})
	if want != nil {
		c.note(Drift{Mend: MendAdd, Kind: v.kind, ID: v.id, Name: want.Name})
	}
	if want != nil || v.holding != nil {
		c.corrections = append(c.corrections, correction{plannedMark: planMark(v.subject, want), wanted: want != nil})
	}
	return err
}

// correct may be wrong about an entry that was delivered after the comparison. That does no harm,
// since it forces a delivery that trusts nothing.
func (w *work) correct(t *target, all []correction) error {
	err := cmp.Or(w.prefetchMarks(t, mapped(all, func(c correction) plannedMark { return c.plannedMark })),
		holdings.Prefetch(w.tx, mapped(all, func(c correction) string { return t.holdingKey(c.subject) })...))
	for _, c := range all {
		old, readErr := w.holding(t, c.subject)
		if err = cmp.Or(err, readErr); err != nil {
			return err
		}
		if old == nil && c.found == nil {
			err = w.markEntry(t, c.lane, c.subject, nil)
			continue
		}
		var next *holding
		if c.found != nil {
			next = new(*cmp.Or(old, &holding{Target: t.name, Kind: c.subject.kind, ID: c.subject.id}))
			next.Digest, next.Active = "", c.found.Active
			next.Sealed = w.sealHandles(handles{c.found.Name, c.found.Ref, w.openHolding(next).Keys})
		} else if c.wanted {
			next = new(*old)
			next.Digest, next.Password = "", false
		}
		err = cmp.Or(w.rehold(t, old, next, false), w.markEntry(t, c.lane, c.subject, func(d *storedDelivery) { d.Mark.Forced = true }))
	}
	return err
}

// ExportTarget hands a target that takes everything at once its active people, ordered by id.
// The brake holds an export that is much shorter than the one before.
func (r *Registry) ExportTarget(ctx context.Context, by Actor, name string, export func([]TargetEntry) error, opts SyncOptions) (*SyncReport, error) {
	t, state, err := r.beginSync(ctx, by, name)
	if err != nil {
		return nil, err
	}
	var all []TargetEntry
	err = r.walk(ctx, t, func(w *work, v visited) error {
		e, err := w.accountEntry(t, v.dossier, v.subject, footing{})
		if e != nil {
			all = append(all, *e)
		}
		return err
	})
	report := &SyncReport{Target: name, DryRun: opts.DryRun, Export: true, Exported: len(all), Changes: []Drift{}}
	lost := losses{people: share{state.Exported - len(all), state.Exported}}
	if reason := lost.brake(t); reason != "" && !opts.Force {
		report.Held = "it " + reason
	}
	if err == nil && report.Held == "" && !opts.DryRun {
		err = export(all)
	}
	return r.endSync(ctx, by, t, report, fmt.Sprintf("%d exported", len(all)), err)
}
