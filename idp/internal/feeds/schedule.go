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
		if failure := r.runIfDue(ctx, name); failure != nil {
			err = errors.Join(err, fmt.Errorf("the feed %s: %w", name, failure))
		}
	}
	return errors.Join(err, r.upkeepIfDue(ctx))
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

func (r *Runner) runIfDue(ctx context.Context, name string) error {
	mine, err := r.TakeTurn(ctx, "feed "+name, func(last time.Time) time.Time {
		return r.Settings.Feeds[name].Schedule.Next(last, r.Settings.Location)
	})
	if !mine {
		return err
	}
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

func (r *Runner) upkeepIfDue(ctx context.Context) error {
	mine, err := r.TakeTurn(ctx, "daily", func(last time.Time) time.Time {
		// An hour that every zone has on every day, and by which the night's feeds have run.
		const hour = 5
		year, month, day := last.In(r.Settings.Location).Date()
		if today := time.Date(year, month, day, hour, 0, 0, 0, r.Settings.Location); today.After(last) {
			return today
		}
		return time.Date(year, month, day+1, hour, 0, 0, 0, r.Settings.Location)
	})
	if !mine {
		return err
	}
	done, err := r.Registry.Daily(ctx, scheduler)
	if err != nil {
		return fmt.Errorf("the daily upkeep: %w", err)
	}
	r.Log.Info("daily upkeep done", "warned", done.Warned, "erased", done.Erased)
	return nil
}

// TakeTurn reports whether this node must run a job now. A job that the store has never seen only
// starts its clock, which leaves time for a dry run of a new feed.
func (r *Runner) TakeTurn(ctx context.Context, job string, after func(last time.Time) time.Time) (bool, error) {
	now := r.Now()
	stored, _ := r.notBefore.Load(job)
	if next, known := stored.(time.Time); known && now.Before(next) {
		return false, nil
	}
	var next time.Time
	taken, err := r.Registry.TakeTurn(ctx, job, func(last time.Time) bool {
		if next = (time.Time{}); !last.IsZero() {
			next = after(last)
		}
		return !next.After(now)
	})
	mine := taken && !next.IsZero()
	if err != nil {
		next = now.Add(time.Minute)
	} else if taken {
		next = after(now)
	}
	r.notBefore.Store(job, next)
	return mine, err
}

// Overdue reports whether a scheduled run that should long have ended has not.
func (r *Runner) Overdue(status registry.FeedStatus) bool {
	const patience = time.Hour
	schedule := r.Settings.Feeds[status.Name].Schedule
	return schedule.IsSet() && !status.LastGood.IsZero() &&
		r.Now().Sub(schedule.Next(status.LastGood, r.Settings.Location)) > patience
}
