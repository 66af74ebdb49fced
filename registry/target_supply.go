package registry

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"pedell/registry/store"
)

// Supply is one worker's side of a target's queue. It is not for concurrent use, but for Claim.
//
// The worker calls [Supply.Attend] and [Supply.Due] all the time. When there is work it makes a
// [Supply.Claim], and then repeats [Supply.Review], [Supply.Take] and [Supply.Settle]. It may be
// killed at any point.
type Supply struct {
	r      *Registry
	t      *target
	holder string
	// attended is the day for which a review has been queued.
	attended Date
	// frozen stands in for t while the brake holds the settings.
	frozen *target
}

func (s *Supply) current() *target { return cmp.Or(s.frozen, s.t) }

// Supply returns a new worker's side of a target's queue.
func (r *Registry) Supply(name string) (*Supply, error) {
	t, err := r.targetNamed(name)
	if err != nil {
		return nil, err
	}
	return &Supply{r: r, t: t, holder: rand.Text()}, nil
}

const (
	// TargetLease is how long a [Supply.Claim] lasts.
	TargetLease = 20 * time.Second
	targetBatch = 500
)

// TargetChange is an entry to put into a target, or to remove from it.
type TargetChange struct {
	TargetEntry
	// Gone says to remove it. Of the entry only the kind, the id and perhaps the name are set then.
	Gone bool
	// Before is nil if no earlier delivery is known. The target may have changed since.
	Before *Held
	// Unsure says that Before is not to be trusted: an attempt may have arrived unbeknown to us.
	Unsure bool
	// Delivery is the same for each attempt to deliver the same change.
	Delivery string

	// The worker fills in how it went, before [Supply.Settle].
	Outcome Receipt

	subject subject
	digest  string
	depth   int
	taken   *storedDelivery
	// needless says that the target holds what it should.
	needless bool
}

// Receipt says how the delivery of a [TargetChange] went. The zero Receipt says that none was tried.
type Receipt struct {
	// Arrived says that the target holds the entry, under Ref, or no longer does. With a Failure,
	// it has taken all but the password.
	Arrived bool
	Ref     string
	// Failure has the entry tried again later or, if it wraps [ErrRejected], set aside.
	Failure error
	// Interrupted says that the attempt met a failure of the whole target.
	Interrupted bool
}

// TargetBatch is changes of one kind. Removals come first, and units in an order that the tree allows.
type TargetBatch struct {
	Changes []*TargetChange
	// all also has the marks that turned out to need no change.
	all []*TargetChange
}

// Due reports whether there is work. It only reads.
func (s *Supply) Due(ctx context.Context) (bool, error) {
	return read(ctx, s.r, system, Administer, func(w *work) (bool, error) {
		for _, next := range s.current().rations() {
			if ids, err := w.due(s.t, next.lane, 1); err != nil || len(ids) > 0 {
				return err == nil, err
			}
		}
		return false, nil
	})
}

func (w *work) due(t *target, l lane, limit int) (ids []string, _ error) {
	span := store.Prefix(string(ChannelTarget), t.name, string(l))
	span.Before = span.From + store.TimeKey(w.tx.Now().Add(1))
	for entry, err := range outbox.Entries(w.tx, outboxByDue, span) {
		if err != nil {
			return nil, err
		}
		if ids = append(ids, entry.Key); len(ids) == limit {
			break
		}
	}
	return ids, nil
}

// Claim makes this the one worker that delivers to the target, for [TargetLease] from now, unless another is.
func (s *Supply) Claim(ctx context.Context) (bool, error) {
	return write(ctx, s.r, system, Administer, func(w *work) (bool, error) {
		state, err := w.targetState(s.t.name)
		if err != nil || state.Holder != s.holder && state.Until.After(w.tx.Now()) {
			return false, err
		}
		return true, w.changeTargetState(s.t.name, func(state *targetState) {
			state.Holder, state.Until = s.holder, w.tx.Now().Add(TargetLease)
		})
	})
}

// Release ends a claim. It notes the failure of the target as a whole, or that there was none.
func (s *Supply) Release(ctx context.Context, failure error) error {
	return s.r.do(ctx, system, Administer, func(w *work) error {
		return w.changeTargetState(s.t.name, func(state *targetState) {
			if state.Holder != s.holder {
				return
			}
			state.Holder, state.Until = "", time.Time{}
			if failure == nil {
				state.Failure, state.Failing = "", time.Time{}
			} else if state.Failure = shorten(failure.Error()); state.Failing.IsZero() {
				state.Failing = w.tx.Now()
			}
		})
	})
}

// FreeTargets ends all claims. It is for a process that has the store to itself, whose forerunner may have been killed.
func (r *Registry) FreeTargets(ctx context.Context) error {
	if len(r.Targets) == 0 {
		return nil
	}
	return r.do(ctx, system, Administer, func(w *work) error {
		all, err := collect(targetStates.Scan(w.tx, store.Range{}))
		for _, state := range all {
			if state.Holder != "" {
				state.Holder, state.Until = "", time.Time{}
				err = cmp.Or(err, targetStates.Put(w.tx, state))
			}
		}
		return err
	})
}

var errClaimLost = errors.New("another process has taken over the target")

// claimed runs a transaction that only the holder of the claim may.
func (s *Supply) claimed(ctx context.Context, fn func(*work) error) error {
	return s.r.do(ctx, system, Administer, func(w *work) error {
		if state, err := w.targetState(s.t.name); err != nil || state.Holder != s.holder {
			return cmp.Or(err, errClaimLost)
		}
		return fn(w)
	})
}

// Take returns the next changes, or nil if none is due. Units go before the people in them, then what
// is urgent, and groups wait for their people, so that a large one is written once.
func (s *Supply) Take(ctx context.Context) (*TargetBatch, error) {
	var b *TargetBatch
	err := s.claimed(ctx, func(w *work) (err error) {
		b, err = w.takeMarks(s.current())
		return err
	})
	if b == nil || err != nil {
		return nil, err
	}
	// Whatever changes from here on marks the entry again, so the rest need not hold up other writers.
	if err := s.r.store.View(ctx, func(tx *store.Tx) error { return s.r.begin(tx).describeChanges(s.current(), b.all) }); err != nil {
		return nil, err
	}
	b.Changes = slices.DeleteFunc(slices.Clone(b.all), func(c *TargetChange) bool { return c.needless })
	rank := func(c *TargetChange) int {
		if c.Gone {
			return -1 - c.depth
		}
		return c.depth
	}
	slices.SortStableFunc(b.Changes, func(a, b *TargetChange) int { return rank(a) - rank(b) })
	return b, nil
}

// A ration is a lane, and how much of it is taken at once.
type ration struct {
	lane  lane
	limit int
}

func (t *target) rations() []ration {
	const groupBatch = 20
	if t.frozen {
		return []ration{{laneUrgentPerson, targetBatch}, {laneUrgentGroup, groupBatch}, {laneReview, 1}}
	}
	return []ration{
		{laneUnit, maxUnits}, {laneUrgentPerson, targetBatch}, {laneUrgentGroup, groupBatch},
		{lanePerson, targetBatch}, {laneReview, 1}, {laneGroup, groupBatch}, {laneUnitRemoval, maxUnits},
	}
}

func (w *work) nextLane(t *target) (lane, []string, error) {
	for _, next := range t.rations() {
		if ids, err := w.due(t, next.lane, next.limit); err != nil || len(ids) > 0 {
			return next.lane, ids, err
		}
	}
	return "", nil, nil
}

func (w *work) takeMarks(t *target) (*TargetBatch, error) {
	l, ids, err := w.nextLane(t)
	if len(ids) == 0 || l == laneReview {
		return nil, err
	}
	all, err := w.deliveries(ids)
	b := &TargetBatch{}
	for _, d := range all {
		s := subject{l.kind(), d.Entry}
		if t.frozen {
			h, readErr := w.holding(t, s)
			if err = cmp.Or(err, readErr); h == nil { // It waits with all else, and keeps its password.
				d.Mark.Urgent = false
				err = cmp.Or(err, outbox.Put(w.tx, d))
				continue
			}
		}
		b.all = append(b.all, &TargetChange{subject: s, Unsure: d.Attempts > 0 || d.Mark.Forced, taken: d})
		d.Attempts, d.Mark.Taken, d.Mark.Forced = d.Attempts+1, true, false
		err = cmp.Or(err, outbox.Put(w.tx, d))
	}
	return b, cmp.Or(err, w.giveNumbers(t, mapped(b.all, func(c *TargetChange) subject { return c.subject })))
}

// describeChanges says what the marked entries are to be.
func (w *work) describeChanges(t *target, all []*TargetChange) error {
	if err := w.prefetchEntries(t, mapped(all, func(c *TargetChange) subject { return c.subject })); err != nil {
		return err
	}
	for _, c := range all {
		var password []byte
		if len(c.taken.Sealed) > 0 && t.Passwords == PasswordsClear {
			password, _ = w.Sealer.Open(c.taken.Sealed) // With another site key it is lost; a sign-in brings it again.
		}
		h, err := w.holding(t, c.subject)
		if err != nil {
			return err
		}
		e, err := w.targetEntry(t, c.subject, nil, footingOf(h, len(password) > 0))
		if err != nil {
			return err
		}
		if h != nil {
			c.Before, c.depth = new(w.openHolding(h)), h.Depth
		}
		if c.Gone = e == nil; c.Gone {
			c.TargetEntry = TargetEntry{Kind: c.subject.kind, ID: c.subject.id, Name: cmp.Or(c.Before, &Held{}).Name}
			c.needless = h == nil && !c.Unsure
		} else {
			c.TargetEntry, c.digest, c.depth = *e, w.digest(t, e), len(e.Path)
			c.Password = string(password)
			c.needless = h != nil && h.Digest == c.digest && c.Password == "" && !c.Unsure
		}
		c.Delivery = hashOf(c.taken.ID + c.taken.Mark.Series + c.digest)[:26]
	}
	return nil
}

// targetEntry returns nil if the target is to have none. The person's dossier is read unless it is given.
func (w *work) targetEntry(t *target, s subject, d *dossier, f footing) (_ *TargetEntry, err error) {
	switch s.kind {
	case EntryGroup:
		return w.groupEntry(t, s.id)
	case EntryUnit:
		return w.unitEntry(t, s.id)
	}
	if person, _ := s.account(); d == nil {
		if d, err = people.Get(w.tx, person); err != nil {
			return nil, err
		}
	}
	return w.accountEntry(t, d, s, f)
}

func (w *work) prefetchEntries(t *target, all []subject) error {
	var ids, logins []string
	for _, s := range all {
		if person, account := s.account(); person != "" {
			ids, logins = append(ids, person), append(logins, credentialKey(person, account))
		}
	}
	err := cmp.Or(people.Prefetch(w.tx, ids...), holdings.Prefetch(w.tx, mapped(all, t.holdingKey)...))
	if t.takesPasswords() {
		err = cmp.Or(err, credentials.Prefetch(w.tx, logins...))
	}
	if t.Numbers {
		err = cmp.Or(err, numberings.Prefetch(w.tx, mapped(all, subject.numberKey)...))
	}
	return err
}

// Settle stores the outcomes of a batch.
func (s *Supply) Settle(ctx context.Context, b *TargetBatch) error {
	return s.claimed(ctx, func(w *work) error {
		err := cmp.Or(outbox.Prefetch(w.tx, mapped(b.all, func(c *TargetChange) string { return c.taken.ID })...),
			holdings.Prefetch(w.tx, mapped(b.Changes, func(c *TargetChange) string { return s.t.holdingKey(c.subject) })...))
		for _, c := range b.all {
			err = cmp.Or(err, w.settleHolding(s.t, c), w.settleMark(c))
		}
		if slices.ContainsFunc(b.all, func(c *TargetChange) bool { return len(c.taken.Sealed) > 0 || c.Gone && c.Outcome.Arrived }) {
			err = cmp.Or(err, w.oweScrub()) // for a sealed password, or the name of someone who was erased
		}
		if err != nil || !slices.ContainsFunc(b.Changes, func(c *TargetChange) bool { return c.Outcome.Arrived }) {
			return err
		}
		return w.changeTargetState(s.t.name, func(state *targetState) {
			state.Delivered, state.Failure, state.Failing = w.tx.Now(), "", time.Time{}
		})
	})
}

func (w *work) settleHolding(t *target, c *TargetChange) (err error) {
	if c.Gone && t.Numbers {
		err = w.dropNumber(c.subject)
	}
	if err != nil || !c.Outcome.Arrived && c.Outcome.Failure == nil {
		return err
	}
	old, err := w.holding(t, c.subject)
	// A door may hang on a group alone, as Wi-Fi does.
	urgent := c.taken.Mark.Urgent && (c.DayGuest || !c.Active)
	switch {
	case err != nil:
		return err
	case c.Outcome.Arrived && c.Gone:
		return w.rehold(t, old, nil, urgent)
	case c.Outcome.Arrived:
		next := &holding{
			Target: t.name, Kind: c.Kind, ID: c.ID, Digest: c.digest, Active: c.Active, Groups: c.Groups, Depth: c.depth,
			Password: old != nil && old.Password, Sealed: w.sealHandles(handles{c.Name, c.Outcome.Ref, c.Keys}),
		}
		if c.Password != "" {
			next.Password = c.Outcome.Failure == nil
		}
		return w.rehold(t, old, next, urgent)
	case old == nil:
		return nil
	}
	// Someone whose own entry fails must still leave their groups.
	next := *old
	next.Digest = ""
	next.Groups = slices.DeleteFunc(slices.Clone(old.Groups), func(g string) bool { return !slices.Contains(c.Groups, g) })
	return w.rehold(t, old, &next, urgent)
}

func (w *work) settleMark(c *TargetChange) error {
	d, err := outbox.Get(w.tx, c.taken.ID)
	if d == nil {
		return err
	}
	switch outcome := c.Outcome; {
	case outcome.Failure != nil && d.Mark.Taken:
		d.fail(outcome.Failure, w.tx.Now())
	case outcome.Failure != nil, outcome.Interrupted:
		return nil //nolint:nilerr // It stays due, and its attempt counts.
	case !outcome.Arrived && !c.needless:
		d.Attempts, d.Mark.Forced = max(d.Attempts-1, 0), d.Mark.Forced || c.Unsure
	case d.Mark.Taken:
		return outbox.Delete(w.tx, d.ID)
	default: // The entry has changed again meanwhile.
		d.Attempts, d.Failure, d.Created, d.Due, d.Mark.Series = 0, "", w.tx.Now(), w.tx.Now(), shortID()
		if bytes.Equal(d.Sealed, c.taken.Sealed) {
			d.Sealed = nil
		}
	}
	return outbox.Put(w.tx, d)
}
