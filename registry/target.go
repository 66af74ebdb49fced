package registry

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pedell/attributes"
	"pedell/registry/store"
)

// Target is what the registry needs to know of a system that it supplies with people. How that is
// reached is not its concern. See [Supply] for how changes get there.
type Target struct {
	// Policy releases the attributes that the target is allowed.
	Policy *attributes.Policy
	// Roles are the kinds that count. Without any, all do but the VHO's and those limited to certain services.
	Roles []string
	// When, if it is set, is a condition that people must meet as well.
	When     string
	Inactive Parting
	// Groups are the groups that it gets; [AllGroups] stands for every one.
	Groups []string
	Units  bool
	// Keys are the sources whose keys it gets.
	Keys []string
	// DayGuests is the group in which it gets day guests. Without one it gets none.
	DayGuests string
	Passwords PasswordForm
	// Numbers gives each account and group a [TargetEntry.Number].
	Numbers bool
	// HoldAbove is the share of its entries, in percent, that it may lose unconfirmed. Zero means 10.
	HoldAbove int
	// Exported says that it takes everything at once, so that nothing is queued for it.
	Exported bool
	// Form stands for the settings that decide where and how entries are written. When it changes,
	// all are sent again.
	Form string
}

// AllGroups may be among [Target.Groups].
const AllGroups = "*"

// Parting says what becomes of the entry of someone who no longer belongs in a target.
type Parting string

// The partings. The zero Parting disables.
const (
	PartingDisable Parting = "disable"
	PartingRemove  Parting = "remove"
)

// UnmarshalText accepts the partings' names.
func (p *Parting) UnmarshalText(text []byte) error {
	return oneOf(p, text, PartingDisable, PartingRemove)
}

// PasswordForm says how a target gets passwords.
type PasswordForm string

// The forms. A clear password is kept, sealed, from when it is set until it is delivered.
const (
	PasswordsNone  PasswordForm = "none"
	PasswordsHash  PasswordForm = "hash"
	PasswordsClear PasswordForm = "clear"
)

// UnmarshalText accepts the forms' names.
func (f *PasswordForm) UnmarshalText(text []byte) error {
	return oneOf(f, text, PasswordsNone, PasswordsHash, PasswordsClear)
}

func oneOf[S ~string](into *S, text []byte, words ...S) error {
	if *into = S(strings.ToLower(string(text))); !slices.Contains(words, *into) {
		return fmt.Errorf("%.100q is not one of: %s", text, joined(words))
	}
	return nil
}

// A target is a [Target] with its name.
type target struct {
	Target
	name string
	// frozen is set by [work.freeze].
	frozen bool
}

func (r *Registry) targetNamed(name string) (*target, error) {
	t, ok := r.Targets[name]
	switch {
	case ok:
		return &target{Target: t, name: name}, nil
	case len(r.Targets) == 0:
		return nil, notFound("there is no target %.100q; the settings have none", name)
	}
	return nil, notFound("there is no target %.100q; there are: %s", name, joined(slices.Sorted(maps.Keys(r.Targets))))
}

func (t *target) takesPasswords() bool {
	return t.Passwords == PasswordsHash || t.Passwords == PasswordsClear
}

func (t *target) takesGroup(name string) bool {
	return slices.Contains(t.Groups, AllGroups) || slices.Contains(t.Groups, name) || name == t.DayGuests
}

// TargetHealth is what the latest deliveries and syncs have left to tell.
type TargetHealth struct {
	Delivered time.Time `json:"last_delivery,omitzero"`
	// Failure says why the target as a whole has been unusable since Failing.
	Failure string    `json:"failure,omitempty"`
	Failing time.Time `json:"failing_since,omitzero"`
	// Held says why the settings await a forced sync. Meanwhile the target gets only what is urgent, and only for entries that it has.
	Held string `json:"held,omitempty"`
	// Synced is the time of the latest sync that went through, and SyncTrouble how one has ended since, such as "failed: …".
	Synced      time.Time `json:"last_sync,omitzero"`
	SyncTrouble string    `json:"sync_trouble,omitempty"`
}

type targetState struct {
	Name string `json:"name"`
	TargetHealth
	// Holder delivers to the target, and nobody else does before Until.
	Holder string    `json:"holder,omitempty"`
	Until  time.Time `json:"until,omitzero"`
	// Seen is the last day on which the settings were known to have the target.
	Seen Date `json:"seen"`
	// Selection stands for the settings on who belongs in it that last passed the brake.
	Selection string `json:"selection,omitempty"`
	// Exported is how many people the latest export had.
	Exported int `json:"exported,omitempty"`
}

var targetStates = store.Table[targetState]{Name: "targets", Key: func(s *targetState) string { return s.Name }}

func (w *work) targetState(name string) (*targetState, error) {
	state, err := targetStates.Get(w.tx, name)
	return cmp.Or(state, &targetState{Name: name}), err
}

func (w *work) changeTargetState(name string, change func(*targetState)) error {
	state, err := w.targetState(name)
	if err != nil {
		return err
	}
	change(state)
	state.Seen = w.today
	return targetStates.Put(w.tx, state)
}

// TargetStatus says how far behind a target is.
type TargetStatus struct {
	Name string `json:"name"`
	TargetHealth
	// Waiting counts the entries that are still to be delivered, of which the oldest changed at Oldest.
	Waiting int       `json:"waiting"`
	Oldest  time.Time `json:"oldest,omitzero"`
	// Lag is the age of that change in seconds.
	Lag int `json:"lag_seconds"`
	// Failed counts the entries whose latest attempt failed. Those that were rejected do not wait.
	Failed int `json:"failed"`
}

// TargetStatuses returns the status of each target, ordered by name.
func (r *Registry) TargetStatuses(ctx context.Context, by Actor) ([]TargetStatus, error) {
	return read(ctx, r, by, ReadOperations, (*work).targetStatuses)
}

func (w *work) targetStatuses() ([]TargetStatus, error) {
	all := []TargetStatus{}
	for _, name := range slices.Sorted(maps.Keys(w.Targets)) {
		state, err := w.targetState(name)
		status := TargetStatus{Name: name, TargetHealth: state.TargetHealth}
		if err = cmp.Or(err, w.measureQueue(&status)); err != nil {
			return nil, err
		}
		all = append(all, status)
	}
	return all, nil
}

func (w *work) measureQueue(status *TargetStatus) error {
	counted := map[lane]bool{}
	for entry, err := range outbox.Entries(w.tx, outboxByDue, store.Prefix(string(ChannelTarget), status.Name)) {
		if err != nil {
			return err
		}
		l := laneOf(entry)
		if l != laneReview {
			status.Waiting++
		}
		if !counted[l] { // the first of a lane is the oldest of those that have not failed
			counted[l] = true
			if err := w.noteAge(status, entry.Key); err != nil {
				return err
			}
		}
	}
	for entry, err := range outbox.Entries(w.tx, outboxByFailure, store.Prefix(status.Name)) {
		if status.Failed++; err == nil && status.Failed <= DefaultPageSize {
			err = w.noteAge(status, entry.Key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *work) noteAge(status *TargetStatus, id string) error {
	d, err := outbox.Get(w.tx, id)
	if d != nil && !d.Due.IsZero() && (status.Oldest.IsZero() || d.Created.Before(status.Oldest)) {
		status.Oldest, status.Lag = d.Created, max(int(w.tx.Now().Sub(d.Created).Seconds()), 0)
	}
	return err
}

// TargetFailures lists the entries of a target whose latest attempt failed.
func (r *Registry) TargetFailures(ctx context.Context, by Actor, name string, paging Paging) (Page[Queued], error) {
	return read(ctx, r, by, ReadOperations, func(w *work) (Page[Queued], error) {
		_, nameErr := w.targetNamed(name)
		pages, err := newPager[Queued](paging)
		if err = cmp.Or(nameErr, err); err != nil {
			return Page[Queued]{}, err
		}
		return fill(pages, outbox.Entries(w.tx, outboxByFailure, store.Prefix(name).After(pages.after)), func(e store.Entry) (Queued, string, error) {
			d, err := outbox.Get(w.tx, e.Key)
			if d == nil {
				return Queued{}, "", err
			}
			person, err := w.mention(d.Person)
			return Queued{d.Delivery, person.Username}, store.Key(e.Value, e.Key), err
		})
	})
}

// RetryTarget makes a target's failed entries due now.
func (r *Registry) RetryTarget(ctx context.Context, by Actor, name string) error {
	ids, err := write(ctx, r, by, Administer, func(w *work) ([]string, error) {
		if _, err := w.targetNamed(name); err != nil {
			return nil, err
		}
		ids, err := outbox.Keys(w.tx, outboxByFailure, name)
		return ids, cmp.Or(err, w.record(Event{Action: "target.retry", Detail: name}))
	})
	if err != nil {
		return err
	}
	return r.makeDue(ctx, ids)
}

func (r *Registry) makeDue(ctx context.Context, deliveries []string) error {
	return inBatches(ctx, r, deliveries, func(w *work, ids []string) error {
		all, err := w.deliveries(ids)
		for _, d := range all {
			d.Due = w.tx.Now()
			err = cmp.Or(err, outbox.Put(w.tx, d))
		}
		return err
	})
}

// inBatches changes many records in transactions that are too short to hold up a sign-in.
func inBatches[T any](ctx context.Context, r *Registry, all []T, change func(*work, []T) error) error {
	for batch := range slices.Chunk(all, targetBatch) {
		if err := r.do(ctx, system, Administer, func(w *work) error { return change(w, batch) }); err != nil {
			return err
		}
	}
	return nil
}

// targetMemory is how long we remember what a target holds after it has left the settings.
const targetMemory Days = 30

// dropOldTargets deletes what is queued for targets that have left the settings and, later, all else.
// If one comes back before that, its review finds what it has missed.
func (r *Registry) dropOldTargets(ctx context.Context) error {
	var queued, held, states []string
	err := r.store.View(ctx, func(tx *store.Tx) error {
		for d, err := range outbox.Scan(tx, store.StartingWith(markPrefix)) {
			if err != nil {
				return err
			}
			if _, known := r.Targets[d.Target]; !known {
				queued = append(queued, d.ID)
			}
		}
		all, err := collect(targetStates.Scan(tx, store.Range{}))
		for _, state := range all {
			if _, known := r.Targets[state.Name]; !known && state.Seen.Add(targetMemory) < r.Today() {
				old, scanErr := collect(holdings.Scan(tx, store.Prefix(state.Name)))
				for _, h := range old {
					held = append(held, holdings.Key(h))
				}
				states, err = append(states, state.Name), cmp.Or(err, scanErr)
			}
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := cmp.Or(deleteKeys(ctx, r, &outbox, queued), deleteKeys(ctx, r, &holdings, held)); err != nil {
		return err
	}
	return deleteKeys(ctx, r, &targetStates, states)
}

func deleteKeys[T any](ctx context.Context, r *Registry, table *store.Table[T], keys []string) error {
	return inBatches(ctx, r, keys, func(w *work, keys []string) error {
		err := table.Prefetch(w.tx, keys...)
		for _, key := range keys {
			err = cmp.Or(err, table.Delete(w.tx, key))
		}
		return cmp.Or(err, w.oweScrub())
	})
}
