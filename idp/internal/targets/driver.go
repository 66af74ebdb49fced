// Package targets delivers the registry's people, groups and units to directories and applications.
//
// Begin with [Runner]. The registry decides what each target is to hold and keeps the queue; a
// [Driver] only writes one entry at a time. It never filters, retries or waits.
package targets

import (
	"context"
	"errors"
	"iter"
	"net/http"
	"time"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

type (
	// Entry is what a target is to hold of an account, group or unit.
	Entry = registry.TargetEntry
	// Change is an entry to put or remove.
	Change = registry.TargetChange
	// Found is an entry as a target holds it.
	Found = registry.Found
)

// A Driver writes to one target. [Kind.Workers] goroutines use it at once, and each change may
// come more than once.
//
// An error wraps [ErrUnreachable] if no entry would be taken now, and [registry.ErrRejected] if
// this one never will be. After any other, the entry is tried again later. Operators see the text.
type Driver interface {
	// Put creates, renames or updates an entry, and returns what the target calls it.
	Put(ctx context.Context, c Change) (ref string, err error)
	// Remove succeeds if the entry is not there.
	Remove(ctx context.Context, c Change) error
	Close() error
}

// A Lister is a [Driver] whose target can be read, and so reconciled.
type Lister interface {
	// List yields only the entries that are ours. It writes nothing.
	List(ctx context.Context) iter.Seq2[Found, error]
}

// ErrUnreachable marks a failure of a target as a whole. Its text is also logged.
var ErrUnreachable = errors.New("cannot use the target")

// Pause is [ErrUnreachable] from a target that has asked to be left alone for a while.
type Pause struct {
	For   time.Duration
	Cause error
}

func (p *Pause) Error() string   { return p.Cause.Error() }
func (p *Pause) Unwrap() []error { return []error{ErrUnreachable, p.Cause} }

// Setup is what a driver is made from.
type Setup struct {
	Name     string
	Target   settings.Target
	Settings *settings.Settings
	// Client may be nil.
	Client *http.Client
	Now    func() time.Time
}

// Kind is a sort of target. It has either Open or Export.
type Kind struct {
	// Open connects and signs in, and writes nothing.
	Open func(ctx context.Context, s Setup) (Driver, error)
	// Workers is how many entries are written at once, if more than one.
	Workers int
	// Export takes all active people at once, ordered by id.
	Export func(ctx context.Context, s Setup, people []Entry) error
}
