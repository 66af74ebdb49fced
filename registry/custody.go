package registry

import (
	"context"
	"time"

	"pedell/registry/store"
)

// Custody is something that is done with a store as a whole, by whoever has its file or password.
type Custody Action

// These are the audit trail's actions for it.
const (
	BackedUp Custody = "store.backup"
	Restored Custody = "store.restore"
	Moved    Custody = "store.move"
	Reopened Custody = "store.reopen"
)

// FormatVersion is the newest format of the store that this release knows.
func FormatVersion() int { return len(migrations) }

// RecordCustody writes an audit entry without migrating the store, so that a new release can back
// up a site for the old one. A store of another format version gets no entry.
// A copy also forgets the nodes of its original.
func RecordCustody(ctx context.Context, s *store.Store, by Actor, what Custody, detail string) error {
	if version, err := s.Version(ctx); err != nil || version != FormatVersion() {
		return err
	}
	r, err := New(ctx, s, Config{Zone: time.UTC})
	if err != nil {
		return err
	}
	return r.do(ctx, by, Administer, func(w *work) error {
		if what == Restored || what == Moved {
			if err := w.forgetNodes(); err != nil {
				return err
			}
		}
		return w.record(Event{Action: Action(what), Detail: shorten(detail)})
	})
}
