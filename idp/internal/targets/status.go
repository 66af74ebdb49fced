package targets

import (
	"context"
	"fmt"
	"slices"
	"time"

	"pedell/registry"
)

// Status is a target's kind, and how it is doing.
type Status struct {
	registry.TargetStatus
	Kind string `json:"kind"`
	// Trouble sums up what needs an operator. It is empty if all is well.
	Trouble string `json:"trouble,omitempty"`
}

// patience is how long a change may wait before that is worth a warning.
const patience = 5 * time.Minute

// Statuses returns that of each target, ordered by name.
func (r *Runner) Statuses(ctx context.Context, by registry.Actor) ([]Status, error) {
	queues, err := r.Registry.TargetStatuses(ctx, by)
	all := make([]Status, len(queues))
	for i, q := range queues {
		all[i] = Status{q, r.Settings.Targets[q.Name].Kind, trouble(q)}
	}
	return all, err
}

// Status returns that of one target.
func (r *Runner) Status(ctx context.Context, by registry.Actor, name string) (Status, error) {
	all, err := r.Statuses(ctx, by)
	if i := slices.IndexFunc(all, func(s Status) bool { return s.Name == name }); i >= 0 {
		return all[i], err
	}
	if err == nil {
		_, err = r.Registry.Supply(name) // It names the targets that there are.
	}
	return Status{}, err
}

func trouble(s registry.TargetStatus) string {
	switch lag := time.Duration(s.Lag) * time.Second; {
	case s.Held != "":
		return fmt.Sprintf("only passwords and ends of access are delivered, since %s; mend them, or confirm with `pedell target sync %s --force`", s.Held, s.Name)
	case s.Failure != "":
		return s.Failure
	case s.Failed == 1:
		return "1 entry has failed"
	case s.Failed > 1:
		return fmt.Sprintf("%d entries have failed", s.Failed)
	case s.SyncTrouble != "":
		return "the latest sync " + s.SyncTrouble
	case lag > patience:
		return fmt.Sprintf("changes have waited for %s (`pedell serve` delivers them)", lag)
	}
	return ""
}
