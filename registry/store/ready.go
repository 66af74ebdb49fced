package store

import (
	"context"
	"errors"
)

// ErrReadOnly says that the database answers and takes no changes, as a standby does, or none from our role.
var ErrReadOnly = errors.New("the database is read-only")

// Shared reports whether several servers can use the store at once.
func (s *Store) Shared() bool {
	_, shared := s.backend.(*postgresBackend)
	return shared
}

// Ready says why an update would fail now: with [ErrReadOnly], [ErrFull], a [NewerError], a [ClosedError] or whatever
// keeps the store from answering. It changes no record, and waits for no writer.
func (s *Store) Ready(ctx context.Context) error {
	if b, shared := s.backend.(*postgresBackend); shared {
		if err := b.writable(ctx); err != nil {
			return err
		}
	}
	if b, knows := s.backend.(interface{ full() bool }); knows && b.full() {
		return ErrFull
	}
	return s.view(ctx, s.checkFormat)
}

func (b *postgresBackend) writable(ctx context.Context) error {
	tx, err := b.begin(ctx, "BEGIN ISOLATION LEVEL READ COMMITTED")
	if err != nil {
		return err
	}
	defer tx.end()
	var readOnly bool
	const question = `SELECT current_setting('transaction_read_only')::boolean OR NOT (has_table_privilege('pedell', 'INSERT')
		AND has_table_privilege('pedell', 'UPDATE') AND has_table_privilege('pedell', 'DELETE')
		AND has_table_privilege('pedell_lock', 'UPDATE, DELETE, TRUNCATE'))`
	if err = tx.conn.QueryRow(ctx, question).Scan(&readOnly); readOnly {
		return ErrReadOnly
	}
	return b.explain(ctx, err)
}
