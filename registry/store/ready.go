package store

import (
	"context"
	"errors"
)

// ErrReadOnly says that the database answers and takes no changes, as a standby does.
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
	if b, local := s.backend.(interface{ full() bool }); local && b.full() {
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
	if err = tx.conn.QueryRow(ctx, "SELECT current_setting('transaction_read_only')::boolean").Scan(&readOnly); readOnly {
		return ErrReadOnly
	}
	return b.explain(ctx, err)
}
