package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"pedell/registry/store"
)

// A run is all or nothing without being one long transaction, which would stop all sign-ins while
// it lasts. Its steps are first stored where they have no effect. One small transaction then
// commits the run, and from there it can only go forward: any process applies the next batch and
// deletes it in one transaction, so a run that a crash interrupts is finished by whoever comes next.

// RunState says how far a run has come.
type RunState string

// The states. Only the last two have changed anything.
const (
	runStaging   RunState = "staging"
	RunFailed    RunState = "failed"
	RunHeld      RunState = "held"
	RunDiscarded RunState = "discarded"
	RunRehearsed RunState = "dry-run"
	RunApplying  RunState = "applying"
	RunDone      RunState = "done"
)

// Run is one reading of a source.
type Run struct {
	ID     string   `json:"id,omitempty"`
	Feed   string   `json:"feed"`
	State  RunState `json:"state"`
	Origin string   `json:"origin,omitempty"`
	// By is the actor as in the audit trail.
	By      string    `json:"by"`
	Started time.Time `json:"started"`
	// Updated is when it last moved on.
	Updated time.Time `json:"updated"`
	// Reason says why it failed or was held. For a dry run it says why a real one would be held.
	// What a failure quotes is kept only until the feed's next run or the next erasure.
	Reason string `json:"reason,omitempty"`

	Rows    int `json:"rows"`
	BadRows int `json:"bad_rows"`
	// Steps is how many records differ, and Applied how many of those have been dealt with.
	Steps   int                `json:"steps"`
	Applied int                `json:"applied"`
	Counts  map[ChangeKind]int `json:"counts"`
	// Problems may quote personal data, so only a feed's latest run keeps them, and at most 1,000.
	Problems []Problem `json:"problems,omitempty"`
}

type storedRun struct {
	Run
	// Settings is the digest of those under which it was planned.
	Settings   string `json:"settings,omitempty"`
	Terminated bool   `json:"terminated,omitempty"`
}

// A batch is part of a run: first its steps, and once they are applied its changes.
type batch struct {
	Run     string   `json:"run"`
	Number  int      `json:"number"`
	Steps   []step   `json:"steps,omitempty"`
	Changes []Change `json:"changes,omitempty"`
}

func batchKey(run string, number int) string { return store.Key(run, fmt.Sprintf("%08d", number)) }

func (b *batch) key() string { return batchKey(b.Run, b.Number) }

type feedState struct {
	Name string `json:"name"`
	// Version grows when a run is committed and when it ends. A plan holds only while it stays the same.
	Version int `json:"version"`
	// Pending is the run that is held or being applied.
	Pending  string    `json:"pending,omitempty"`
	Latest   string    `json:"latest,omitempty"`
	Problems []Problem `json:"problems,omitempty"`
	LastGood time.Time `json:"last_good,omitzero"`
	// Terminated says that the last good file's last line had an end.
	Terminated bool `json:"terminated,omitempty"`
}

var (
	runs       = store.Table[storedRun]{Name: "runs", Key: func(r *storedRun) string { return r.ID }, Ascending: true}
	batches    = store.Table[batch]{Name: "run-steps", Key: (*batch).key, Ascending: true}
	outcomes   = store.Table[batch]{Name: "run-changes", Key: (*batch).key, Ascending: true}
	feedStates = store.Table[feedState]{Name: "feeds", Key: func(s *feedState) string { return s.Name }}
)

const (
	// batchSize keeps each transaction short enough for the sign-ins that wait behind it.
	batchSize     = 25
	batchesAtOnce = 10
	// A run of up to shortRun steps takes them in the order of their keys. One of more than longRun is left to the server.
	shortRun, longRun = 100, 1000
	maxKeptProblems   = 1000
)

func (w *work) feedState(name string) (*feedState, error) {
	state, err := feedStates.Get(w.tx, name)
	return cmp.Or(state, &feedState{Name: name}), err
}

// RunOptions vary [Registry.RunFeed].
type RunOptions struct {
	// Force applies a run that would be held. Only an operator may. An empty source still fails.
	Force bool
	// Detach returns once the run is committed, and leaves applying it to [Registry.TendRuns].
	Detach bool
	// Progress, if set, is told how the applying goes.
	Progress func(applied, steps int)
}

// RunFeed makes the registry agree with a snapshot. A run that is held or fails is no error: it is
// returned with its reason, and the operators are told.
func (r *Registry) RunFeed(ctx context.Context, by Actor, name string, snapshot *Snapshot, opts RunOptions) (*Run, error) {
	var run *storedRun
	p, err := r.planAfterPending(ctx, by, name, opts.Force, func(w *work) (*plan, error) {
		p, err := w.plan(name, snapshot)
		run = w.newRun(name, snapshot.Origin, p)
		return p, err
	})
	switch {
	case errors.Is(err, errEmpty) || errors.Is(err, errUnusable):
		return r.fail(ctx, by, run, p.problems, err)
	case err != nil:
		return nil, err
	}
	run.Terminated = !snapshot.Unterminated
	if err := r.stage(ctx, run, p.steps); err != nil {
		return nil, err
	}
	// The steps are in the store now, and a large source need not stay in memory twice.
	p.steps, snapshot.Records = nil, nil
	result, err := write(ctx, r, by, RunFeeds, func(w *work) (*Run, error) { return w.conclude(*run, p, opts.Force) })
	if _, refused := errors.AsType[*Refusal](err); refused {
		return nil, cmp.Or(r.dropRun(ctx, run.ID), err) // an erasure would not find its steps
	} else if err != nil {
		return nil, err
	}
	return r.proceed(ctx, result, opts)
}

// MayRunFeed returns the error with which [Registry.RunFeed] would turn the actor away, so that
// nothing is fetched or read for them.
func (r *Registry) MayRunFeed(ctx context.Context, by Actor, name string, opts RunOptions) error {
	_, err := read(ctx, r, by, RunFeeds, func(w *work) (Source, error) {
		if opts.Force && !w.by.isOperator() {
			return Source{}, forbid("only an operator may force a run")
		}
		return w.feedable(name)
	})
	return err
}

func (r *Registry) planAfterPending(ctx context.Context, by Actor, name string, force bool,
	fn func(*work) (*plan, error),
) (p *plan, err error) {
	if err := r.MayRunFeed(ctx, by, name, RunOptions{Force: force}); err != nil {
		return nil, err
	}
	if err := r.FinishRuns(ctx); err != nil {
		return nil, err
	}
	_, err = read(ctx, r, by, RunFeeds, func(w *work) (_ *plan, err error) {
		p, err = fn(w)
		return p, err
	})
	return p, err
}

func (w *work) newRun(name, origin string, p *plan) *storedRun {
	run := &storedRun{Settings: w.settingsDigest(), Run: Run{
		ID: w.newID(), Feed: name, State: runStaging, Origin: shorten(origin), By: w.by.name,
		Started: w.tx.Now(), Updated: w.tx.Now(), Counts: map[ChangeKind]int{},
	}}
	if p != nil {
		run.Rows, run.BadRows, run.Steps, run.Reason = p.rows, len(p.problems), len(p.steps), p.hold
		run.Counts[ChangeNone] = p.unchanged
	}
	return run
}

func (r *Registry) stage(ctx context.Context, run *storedRun, steps []step) error {
	number := 0
	for part := range slices.Chunk(steps, batchSize*batchesAtOnce) {
		err := r.store.Update(ctx, func(tx *store.Tx) error {
			next := number
			for own := range slices.Chunk(part, batchSize) {
				if err := batches.Put(tx, &batch{Run: run.ID, Number: next, Steps: own}); err != nil {
					return err
				}
				next++
			}
			return runs.Put(tx, run) // so that a sweep finds the steps of a run that got no further
		})
		if number += batchesAtOnce; err != nil {
			return err
		}
	}
	return nil
}

// conclude holds or commits a run whose steps are stored. It takes the place of one that is held.
func (w *work) conclude(run storedRun, p *plan, force bool) (*Run, error) {
	state, err := w.feedState(run.Feed)
	if err != nil {
		return nil, err
	}
	if state.Version != p.version {
		return nil, refuse("another run of %s came between, so this one changed nothing; run it again", run.Feed)
	}
	if err := w.discardPending(state, "a later run took its place"); err != nil {
		return nil, err
	}
	if err := w.unquoteLatest(state); err != nil {
		return nil, err
	}
	state.noteLatest(run.ID, p.problems)
	if p.hold != "" && !force {
		run.State, state.Pending = RunHeld, run.ID
		err = cmp.Or(w.saveRun(&run, state), w.tellOperators(Mail{Kind: MailFeedHeld, Feed: run.Feed, Run: run.ID, Reason: run.Reason}),
			w.record(Event{Action: "run.hold", Detail: run.Feed + ": " + run.Reason}))
	} else {
		err = w.commit(&run, state, "run.start")
	}
	run.Problems = p.problems
	return &run.Run, err
}

func (s *feedState) noteLatest(run string, problems []Problem) {
	s.Latest, s.Problems = run, problems[:min(len(problems), maxKeptProblems)]
}

func (w *work) commit(run *storedRun, state *feedState, action Action) error {
	run.State, state.Pending = RunApplying, run.ID
	if state.Version++; run.Steps == 0 {
		w.complete(run, state)
	}
	detail := run.Feed
	if run.Reason != "" {
		detail += ", although " + run.Reason
	}
	return cmp.Or(w.saveRun(run, state), w.record(Event{Action: action, Detail: detail}))
}

func (w *work) complete(run *storedRun, state *feedState) {
	state.Version++ // a plan that was made while the run was half applied is void too
	run.State, state.Pending, state.LastGood, state.Terminated = RunDone, "", w.tx.Now(), run.Terminated
}

func (w *work) saveRun(run *storedRun, state *feedState) error {
	run.Updated = w.tx.Now()
	return cmp.Or(runs.Put(w.tx, run), feedStates.Put(w.tx, state))
}

func (w *work) discardPending(state *feedState, why string) error {
	held, err := runs.Get(w.tx, state.Pending)
	if held == nil {
		return err
	}
	if held.State != RunHeld {
		return refuse("a run of %s is being applied; try again when it is done", state.Name)
	}
	held.State, held.Reason, state.Pending = RunDiscarded, held.Reason+"; "+why, ""
	return cmp.Or(w.saveRun(held, state), deleteRange(w.tx, &batches, store.Prefix(held.ID)))
}

// FailRun records that a source could not be read, and tells the operators. Nobody is changed.
func (r *Registry) FailRun(ctx context.Context, by Actor, name, origin string, cause error) (*Run, error) {
	run, err := read(ctx, r, by, RunFeeds, func(w *work) (*storedRun, error) { return w.newRun(name, origin, nil), nil })
	if err != nil {
		return nil, err
	}
	return r.fail(ctx, by, run, nil, cause)
}

func (r *Registry) fail(ctx context.Context, by Actor, run *storedRun, problems []Problem, cause error) (*Run, error) {
	run.State, run.Reason = RunFailed, fmt.Sprintf("%.2000s", cause.Error())
	err := r.do(ctx, by, RunFeeds, func(w *work) error {
		if _, err := w.feedable(run.Feed); err != nil {
			return err
		}
		state, err := w.feedState(run.Feed)
		if err != nil {
			return err
		}
		// A source that is tried often and stays down is worth one mail a day.
		before, err := runs.Get(w.tx, state.Latest)
		if err == nil && (before == nil || before.State != RunFailed || DateOf(before.Started, w.Zone) != w.today) {
			err = w.tellOperators(Mail{Kind: MailFeedFailed, Feed: run.Feed, Run: run.ID, Reason: unquoted(run.Reason)})
		}
		err = cmp.Or(err, w.unquoteLatest(state))
		state.noteLatest(run.ID, problems)
		return cmp.Or(err, w.saveRun(run, state), w.record(Event{Action: "run.fail", Detail: run.Feed}))
	})
	if err != nil {
		return nil, err
	}
	run.Problems = problems
	return &run.Run, nil
}

func (w *work) needRun(id string) (*storedRun, *feedState, error) {
	run, err := runs.Get(w.tx, id)
	if run == nil || run.State == runStaging {
		return nil, nil, cmp.Or(err, notFound("there is no feed run %.100q", id))
	}
	state, err := w.feedState(run.Feed)
	return run, state, err
}

func (w *work) needHeld(id string) (*storedRun, *feedState, error) {
	run, state, err := w.needRun(id)
	if err == nil && run.State != RunHeld {
		err = refuse("the run is not held; its state is %s", run.State)
	}
	return run, state, err
}

// ConfirmRun applies a run that is held.
func (r *Registry) ConfirmRun(ctx context.Context, by Actor, id string, opts RunOptions) (*Run, error) {
	run, err := write(ctx, r, by, Administer, func(w *work) (*Run, error) {
		run, state, err := w.needHeld(id)
		if err != nil {
			return nil, err
		}
		if _, err := w.source(run.Feed); err != nil {
			return nil, err
		}
		run.Settings = w.settingsDigest()
		return &run.Run, w.commit(run, state, "run.confirm")
	})
	if err != nil {
		return nil, err
	}
	return r.proceed(ctx, run, opts)
}

// DiscardRun drops a run that is held.
func (r *Registry) DiscardRun(ctx context.Context, by Actor, id string) error {
	return r.do(ctx, by, Administer, func(w *work) error {
		run, state, err := w.needHeld(id)
		if err != nil {
			return err
		}
		return cmp.Or(w.discardPending(state, "it was discarded"), w.record(Event{Action: "run.discard", Detail: run.Feed}))
	})
}
