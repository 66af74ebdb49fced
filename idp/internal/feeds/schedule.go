package feeds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"pedell/registry"
)

// scheduler is who scheduled jobs act as.
var scheduler = registry.Operator("schedule")

// RunDue runs each feed whose time has come, and then the registry's daily upkeep. However many
// times were missed, and however many nodes call it, a job runs once. It is cheap to call often.
func (r *Runner) RunDue(ctx context.Context) (err error) {
	for _, name := range r.scheduled() {
		next := func(last time.Time) time.Time { return r.Settings.Feeds[name].Schedule.Next(last, r.Settings.Location) }
		failure := r.inTurn(ctx, "feed "+name, next, func(ctx context.Context) error { return r.runScheduled(ctx, name) })
		if errors.Is(failure, registry.ErrJobRunning) {
			return err // the later ones wait, as they would on one node
		} else if failure != nil {
			err = errors.Join(err, fmt.Errorf("the feed %s: %w", name, failure))
		}
	}
	return errors.Join(err, r.RunInTurn(ctx, "daily", r.nextUpkeep, r.upkeep))
}

// scheduled puts the feeds that create people before those that look for them.
func (r *Runner) scheduled() []string {
	feeds := r.Settings.Feeds
	rank := map[registry.Mode]int{registry.ModePick: 1, registry.ModeEnrich: 2}
	names := slices.DeleteFunc(slices.Collect(maps.Keys(feeds)), func(name string) bool { return !feeds[name].Schedule.IsSet() })
	slices.SortFunc(names, func(a, b string) int {
		return cmp.Or(rank[feeds[a].Mode]-rank[feeds[b].Mode], cmp.Compare(feeds[b].Precedence, feeds[a].Precedence), cmp.Compare(a, b))
	})
	return names
}

func (r *Runner) runScheduled(ctx context.Context, name string) error {
	run, err := r.Run(ctx, scheduler, name, nil, registry.RunOptions{})
	switch {
	case err != nil:
		return err
	case run.State == registry.RunDone:
		r.Log.Info("feed run done", "feed", name, "run", run.ID, "rows", run.Rows, "bad_rows", run.BadRows, "differing", run.Steps)
	default: // The reason may quote the file, so it stays out of the log.
		r.Log.Warn("feed run "+string(run.State), "feed", name, "run", run.ID)
	}
	return nil
}

func (r *Runner) nextUpkeep(last time.Time) time.Time {
	// An hour that every zone has on every day, and by which the night's feeds have run.
	const hour = 5
	year, month, day := last.In(r.Settings.Location).Date()
	if today := time.Date(year, month, day, hour, 0, 0, 0, r.Settings.Location); today.After(last) {
		return today
	}
	return time.Date(year, month, day+1, hour, 0, 0, 0, r.Settings.Location)
}

func (r *Runner) upkeep(ctx context.Context) error {
	done, err := r.Registry.Daily(ctx, scheduler)
	if err != nil {
		return fmt.Errorf("the daily upkeep: %w", err)
	}
	r.Log.Info("daily upkeep done", "warned", done.Warned, "erased", done.Erased)
	return nil
}

// RunInTurn is [registry.Registry.RunInTurn], cheap enough to call often. A job that the store has
// never seen only starts its clock, which leaves time for a dry run of a new feed.
func (r *Runner) RunInTurn(ctx context.Context, job string, after func(last time.Time) time.Time, run func(context.Context) error) error {
	if err := r.inTurn(ctx, job, after, run); !errors.Is(err, registry.ErrJobRunning) {
		return err
	}
	return nil
}

func (r *Runner) inTurn(ctx context.Context, job string, after func(last time.Time) time.Time, run func(context.Context) error) error {
	stored, _ := r.notBefore.Load(job)
	if next, known := stored.(time.Time); known && r.Now().Before(next) {
		return nil
	}
	next, err := r.Registry.RunInTurn(ctx, job, after, run)
	r.notBefore.Store(job, next)
	return err
}

// Overdue reports whether a scheduled run that should long have ended has not.
func (r *Runner) Overdue(status registry.FeedStatus) bool {
	const patience = time.Hour
	schedule := r.Settings.Feeds[status.Name].Schedule
	return schedule.IsSet() && !status.LastGood.IsZero() &&
		r.Now().Sub(schedule.Next(status.LastGood, r.Settings.Location)) > patience
}
