package targets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

const (
	// pollInterval is how often a queue is looked at. Commands and other nodes fill it too.
	pollInterval = time.Second
	// A target that is down is tried again ever more slowly, but at least this often.
	slowestRetry = 15 * time.Second
	// longestPause bounds the wait that a target may ask for, and syncPatience that of a sync.
	longestPause, syncPatience = time.Hour, 2 * time.Minute
)

// Runner supplies a site's targets. Several may work on one registry.
type Runner struct {
	Registry *registry.Registry
	Settings *settings.Settings
	Client   *http.Client
	Now      func() time.Time
	Log      *slog.Logger
	// RunInTurn runs a scheduled job if it is due and no other node does.
	RunInTurn func(ctx context.Context, job string, after func(last time.Time) time.Time, run func(context.Context) error) error

	// kinds stands in for the real ones in tests.
	kinds    map[string]Kind
	couriers sync.Map // a target's name to its *courier
}

func (r *Runner) courier(name string) (*courier, error) {
	if c, ok := r.couriers.Load(name); ok {
		return c.(*courier), nil
	}
	supply, err := r.Registry.Supply(name)
	if err != nil {
		return nil, err
	}
	t := r.Settings.Targets[name]
	kind, ok := r.kinds[t.Kind]
	if !ok {
		kind = kinds[t.Kind]
	}
	c, _ := r.couriers.LoadOrStore(name, &courier{
		kind: kind, supply: supply, log: r.Log.With("target", name),
		setup: Setup{Name: name, Target: t, Settings: r.Settings, Client: r.Client, Now: r.Now},
	})
	return c.(*courier), nil
}

// each runs fn for all targets at once, so that none holds up another.
func (r *Runner) each(fn func(*courier) error) error {
	names := slices.Sorted(maps.Keys(r.Settings.Targets))
	errs := make([]error, len(names))
	var all sync.WaitGroup
	for i, name := range names {
		all.Go(func() {
			c, err := r.courier(name)
			if err == nil {
				err = fn(c)
			}
			if err != nil {
				errs[i] = fmt.Errorf("the target %s: %w", name, err)
			}
		})
	}
	all.Wait()
	return errors.Join(errs...)
}

// Deliver sends what is due for each target.
func (r *Runner) Deliver(ctx context.Context) error {
	return r.each(func(c *courier) error { return c.tend(ctx) })
}

// Keep goes on delivering until ctx ends.
func (r *Runner) Keep(ctx context.Context) {
	_ = r.each(func(c *courier) error { // It fails only for a name that is not in the settings.
		for wait := pollInterval; ; {
			err := c.tend(ctx)
			if pause, asked := errors.AsType[*Pause](err); asked {
				wait = min(max(pause.For, pollInterval), longestPause)
			} else if wait = min(2*wait, slowestRetry); err == nil {
				wait = pollInterval
			}
			if err != nil && ctx.Err() == nil {
				c.log.Error("changes stay in the outbox", "cause", err)
			}
			if !rest(ctx, wait) {
				return nil
			}
		}
	})
}

// rest reports whether ctx outlasts a wait.
func rest(ctx context.Context, wait time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(wait):
		return true
	}
}

// scheduler is who scheduled syncs act as.
var scheduler = registry.Operator("schedule")

// RunDue syncs each target whose schedule says so. It is cheap to call often.
func (r *Runner) RunDue(ctx context.Context) error {
	return r.each(func(c *courier) error {
		name, schedule := c.setup.Name, c.setup.Target.Schedule
		if !schedule.IsSet() {
			return nil
		}
		next := func(last time.Time) time.Time { return schedule.Next(last, r.Settings.Location) }
		return r.RunInTurn(ctx, "target "+name, next, func(ctx context.Context) error {
			report, err := r.Sync(ctx, scheduler, name, registry.SyncOptions{})
			if err == nil && report.Held != "" {
				c.log.Warn("sync held", "cause", report.Held)
			} else if err == nil {
				c.log.Info("sync done", "added", report.Added, "updated", report.Updated, "disabled", report.Disabled,
					"removed", report.Removed, "exported", report.Exported)
			}
			return err
		})
	})
}

// Sync compares a target with the registry and queues what differs, or writes an export.
func (r *Runner) Sync(ctx context.Context, by registry.Actor, name string, opts registry.SyncOptions) (*registry.SyncReport, error) {
	rights, err := r.Registry.Rights(ctx, by)
	if err = cmp.Or(err, rights.Require(registry.Administer)); err != nil {
		return nil, err
	}
	c, err := r.courier(name)
	if err != nil {
		return nil, err
	}
	if export := c.kind.Export; export != nil {
		return r.Registry.ExportTarget(ctx, by, name, func(people []Entry) error { return export(ctx, c.setup, people) }, opts)
	}
	var list iter.Seq2[Found, error]
	if driver, err := c.open(ctx); err != nil {
		list = func(yield func(Found, error) bool) { yield(Found{}, err) } // so that the failure is noted
	} else {
		defer driver.Close()
		if lister, ok := driver.(Lister); ok {
			list = lister.List(ctx)
		}
	}
	report, err := r.Registry.SyncTarget(ctx, by, name, list, opts)
	if errors.Is(err, ErrUnreachable) {
		return nil, &registry.Refusal{Reason: err.Error()} // so that every front end shows the cause
	}
	return report, err
}

// Flush returns once nothing is due for a target, whichever process has delivered it. Each second it
// tells progress, which may be nil, how many entries are waiting.
func (r *Runner) Flush(ctx context.Context, name string, progress func(waiting int)) error {
	c, err := r.courier(name)
	if err != nil || c.kind.Open == nil {
		return err
	}
	if progress != nil {
		defer every(ctx, pollInterval, func(ctx context.Context) {
			if status, err := r.Status(ctx, scheduler, name); err == nil {
				progress(status.Waiting)
			}
		})()
	}
	for {
		done, err := c.drain(ctx, c.supply.Vet)
		wait := pollInterval / 10
		if pause, asked := errors.AsType[*Pause](err); asked && pause.For <= syncPatience {
			wait = max(pause.For, pollInterval)
		} else if done || err != nil {
			return err
		}
		if !rest(ctx, wait) {
			return ctx.Err()
		}
	}
}

// every calls fn at an interval, until the function that it returns has been called.
func every(ctx context.Context, interval time.Duration, fn func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() {
		for rest(ctx, interval) {
			fn(ctx)
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}

// Probe connects and signs in to a target, and changes nothing. There is nothing to try for an export,
// nor for a webhook, to which every call is a change.
func (r *Runner) Probe(ctx context.Context, name string) (tried bool, _ error) {
	c, err := r.courier(name)
	if err != nil || c.kind.Open == nil {
		return false, err
	}
	driver, err := c.open(ctx)
	if err != nil {
		return true, err
	}
	_, readable := driver.(Lister)
	return readable, driver.Close()
}
