package store

import (
	"context"
	"fmt"
)

// Migration takes a store from one format version to the next.
type Migration func(*Tx) error

// NewerError says that a newer release has migrated the store.
type NewerError struct{ Version, Known int }

func (e *NewerError) Error() string {
	return fmt.Sprintf("the store has format version %d, but this release of Pedell knows only up to %d; "+
		"use a newer release", e.Version, e.Known)
}

// Migrate runs the steps that the store has not had yet, each in one transaction with its version
// number. It refuses a store that has had more steps than these, and from now on so does each
// [Store.Update]: this release would drop the fields that it does not know.
func (s *Store) Migrate(ctx context.Context, steps []Migration) error {
	s.format.Store(int64(len(steps)))
	for {
		version, err := s.Version(ctx)
		switch {
		case err != nil || version == len(steps):
			return err
		case version > len(steps):
			return &NewerError{Version: version, Known: len(steps)}
		}
		err = s.Update(ctx, func(tx *Tx) error {
			if now, err := formatVersion(tx.source); err != nil || now != version {
				return err // another process was faster
			}
			if err := steps[version](tx); err != nil {
				return err
			}
			return tx.put(state{version: version + 1}.change())
		})
		if err != nil {
			return fmt.Errorf("migrating the store to format version %d: %w", version+1, err)
		}
	}
}

func (s *Store) checkFormat(r reader) error {
	version, err := formatVersion(r)
	if known := int(s.format.Load()); version > known {
		return &NewerError{Version: version, Known: known}
	}
	return err
}
