package registry

import (
	"cmp"
	"context"
	"time"

	"pedell/registry/internal/password"
	"pedell/registry/store"
)

// Backlog is what one channel of the outbox has not delivered.
type Backlog struct {
	// Waiting deliveries have not failed, Failing ones are tried again, and Rejected ones wait for an operator.
	Waiting, Failing, Rejected int
	// Oldest is when the oldest of those that will be tried was queued.
	Oldest time.Time
	// FirstFailed is the oldest delivery that is failing or was rejected, if any.
	FirstFailed *Delivery
}

// Backlogs sums up the outbox. It has an entry for each channel.
func (r *Registry) Backlogs(ctx context.Context, by Actor) (map[Channel]Backlog, error) {
	return read(ctx, r, by, ReadOperations, func(w *work) (map[Channel]Backlog, error) {
		all := map[Channel]Backlog{ChannelMail: {}, ChannelSMS: {}, ChannelLogout: {}, ChannelTarget: {}}
		for d, err := range outbox.Scan(w.tx, store.Range{}) {
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return nil, err
			}
			b := all[d.Channel]
			b.add(&d.Delivery)
			all[d.Channel] = b
		}
		return all, nil
	})
}

func (b *Backlog) add(d *Delivery) {
	switch {
	case d.Due.IsZero():
		b.Rejected++
	case d.Failure != "":
		b.Failing++
	default:
		b.Waiting++
	}
	if !d.Due.IsZero() && (b.Oldest.IsZero() || d.Created.Before(b.Oldest)) {
		b.Oldest = d.Created
	}
	if d.Failure != "" && (b.FirstFailed == nil || d.Created.Before(b.FirstFailed.Created)) {
		b.FirstFailed = d
	}
}

// HashingLoad tells how many passwords this process is hashing, how many wait for a core, and how
// many of both it takes before it answers [ErrBusy].
func HashingLoad() (running, waiting, limit int) { return password.Load() }
