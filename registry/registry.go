// Package registry keeps people, their roles and credentials, and all that signing in leaves
// behind: sessions, consents, identifiers and the audit trail.
//
// Begin with [Registry] and [Person]. Each operation that manages records takes an [Actor],
// checks it, and writes its audit entry in the transaction of the change, so no front end can
// skip a rule. Access is never stored: it is computed from the roles that are valid at each use.
package registry

import (
	"context"
	"errors"
	"fmt"
	"time"

	"pedell/registry/store"
)

// Config is the part of a site's settings that the registry's rules depend on.
type Config struct {
	Zone  *time.Location
	Roles map[string]RoleKind
	// A session ends SessionIdle after its last use, and SessionLifetime after signing in.
	SessionIdle, SessionLifetime time.Duration
	// AuditRetention is how long audit entries are kept; zero keeps them all.
	AuditRetention Days
	// Secret keys the hashes under which failed sign-ins are counted.
	Secret []byte
}

// Registry applies the rules to a store. It holds no state of its own, so a site makes a new one
// when its settings change.
type Registry struct {
	Config
	store *store.Store
}

// migrations lead from an empty store to today's format. The list is append-only: its length is
// the format version.
var migrations = []store.Migration{
	func(*store.Tx) error { return nil }, // Tables come into being with their first record.
}

// New returns the registry kept in s, after migrating s to the current format.
func New(ctx context.Context, s *store.Store, config Config) (*Registry, error) {
	if err := s.Migrate(ctx, migrations); err != nil {
		return nil, err
	}
	return &Registry{Config: config, store: s}, nil
}

func (r *Registry) today() Date { return DateOf(r.store.Now(), r.Zone) }

// Sweep deletes the records that have expired. No rule depends on it having run.
func (r *Registry) Sweep(ctx context.Context) error {
	now := r.store.Now()
	err := errors.Join(
		sessions.Sweep(ctx, r.store),
		throttles.Sweep(ctx, r.store),
		answers.Prune(ctx, r.store, store.TimeKey(now.Add(-RequestLifetime-time.Hour))),
	)
	if r.AuditRetention > 0 {
		oldest := now.AddDate(0, 0, -int(r.AuditRetention))
		err = errors.Join(err, events.Prune(ctx, r.store, store.TimeKey(oldest)))
	}
	return err
}

// Refusal is the error of an operation that a rule or a mistake in its input stopped. Its text
// is meant for whoever asked. Nothing was changed.
type Refusal struct {
	Reason string
	kind   error
}

// These are the refusals that callers may want to tell apart, with [errors.Is].
var (
	ErrNotFound  = errors.New("not found")
	ErrForbidden = errors.New("not allowed")
)

func (e *Refusal) Error() string { return e.Reason }
func (e *Refusal) Unwrap() error { return e.kind }

func refuse(format string, args ...any) error {
	return &Refusal{Reason: fmt.Sprintf(format, args...)}
}

func notFound(format string, args ...any) error {
	return &Refusal{Reason: fmt.Sprintf(format, args...), kind: ErrNotFound}
}
