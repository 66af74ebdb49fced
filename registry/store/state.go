package store

import (
	"context"
	"fmt"
	"strconv"
	"strings"
)

const metaBucket, versionKey = "meta", "version"

// Closure is why a store takes no transactions.
type Closure string

// A store is closed while it is filled, and from the start of a move away from it.
const (
	Filling Closure = "filling"
	Moving  Closure = "moving"
	Moved   Closure = "moved"
)

// ClosedError refuses a transaction on a store that is incomplete, or no longer the site's.
type ClosedError struct{ Why Closure }

func (e *ClosedError) Error() string {
	switch e.Why {
	case Filling:
		return "the store is incomplete: a restore or a move to it is under way, or was cut short and has to be repeated"
	case Moving:
		return "the store is being moved; if that was cut short, repeat `pedell store move` or run `pedell store reopen`"
	}
	return "the site has moved to another store; restart Pedell with the new \"database\" setting"
}

// state is the value that every transaction reads first. A closure is part of it, so that it costs
// no further round trip, and stops releases that know nothing of closures too.
type state struct {
	version int
	closure Closure
	by      string // the id of the move or restore that closed the store
}

func readState(r reader) (state, error) {
	text, err := r.get(metaBucket, versionKey)
	if text == nil {
		return state{}, err
	}
	number, rest, closed := strings.Cut(string(text), " ")
	why, by, _ := strings.Cut(rest, " ")
	closure := Closure(why)
	version, err := strconv.ParseUint(number, 10, 16)
	if err != nil || closed && closure != Filling && closure != Moving && closure != Moved {
		return state{}, fmt.Errorf("the store's format version is damaged: %q", text)
	}
	return state{int(version), closure, by}, nil
}

func (s state) change() change {
	text := strings.TrimSpace(fmt.Sprintf("%d %s %s", s.version, s.closure, s.by))
	return change{Bucket: metaBucket, Key: versionKey, Value: []byte(text)}
}

// formatVersion refuses a store that is closed.
func formatVersion(r reader) (int, error) {
	s, err := readState(r)
	if s.closure != "" {
		return 0, &ClosedError{s.closure}
	}
	return s.version, err
}

// view refuses a store that is closed, whose records may no longer be true.
func (s *Store) view(ctx context.Context, fn func(reader) error) error {
	return s.watched().view(ctx, func(r reader) error {
		if _, err := formatVersion(r); err != nil {
			return err
		}
		return fn(r)
	})
}

// Version returns the store's format version, which is 0 before its first migration.
func (s *Store) Version(ctx context.Context) (version int, err error) {
	err = s.backend.view(ctx, func(r reader) (err error) {
		version, err = formatVersion(r)
		return err
	})
	return version, err
}

func (s *Store) state(ctx context.Context) (now state, err error) {
	err = s.backend.view(ctx, func(r reader) (err error) {
		now, err = readState(r)
		return err
	})
	return now, err
}

// alone runs a plan after all updates under way have ended, and before any other begins. Being
// serializable is not enough for that: an update may commit after one that it is ordered before.
func (s *Store) alone(ctx context.Context, p func(reader, state) ([]change, error)) error {
	withState := func(r reader) ([]change, error) {
		now, err := readState(r)
		if err != nil {
			return nil, err
		}
		return p(r, now)
	}
	if b, ok := s.backend.(*postgresBackend); ok {
		return b.updateFrom(ctx, withState, hopefulTries+1)
	}
	return s.backend.update(ctx, withState) // bbolt has one writer
}
