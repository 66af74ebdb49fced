package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
)

// MoveTo copies everything to an empty store, or to one that an earlier move has left behind.
//
// It first closes this store to every process, so each update is either refused or copied. The
// other opens only once it has been read back and compared, so the two are never both open. A
// failure before that reopens this store. After a crash, or on a further node, a second call does
// what is left. progress hears how many records have been copied.
func (s *Store) MoveTo(ctx context.Context, to *Store, progress func(records int)) error {
	was, err := s.state(ctx)
	if err != nil {
		return err
	}
	if was.closure == Moved {
		return to.arrive(ctx, was)
	}
	if err := to.backend.view(ctx, func(r reader) error { return vacant(r, true) }); err != nil {
		return fmt.Errorf("the new store: %w", err)
	}
	moving := state{closure: Moving, by: rand.Text()}
	err = s.alone(ctx, func(_ reader, now state) ([]change, error) {
		if now.closure != "" && now.closure != Moving {
			return nil, &ClosedError{now.closure}
		}
		moving.version = now.version
		return []change{moving.change()}, nil
	})
	if err == nil {
		err = s.copyTo(ctx, filling{to, state{moving.version, Filling, moving.by}}, progress)
	}
	ctx = context.WithoutCancel(ctx) // an interrupt must not leave the site without a store
	if err != nil {
		if stuck := s.swap(ctx, moving, state{version: moving.version}); stuck != nil && !errors.Is(stuck, errOvertaken) {
			return fmt.Errorf("%w\nthe old store is whole, but may still be closed; run `pedell store reopen`: %w", err, stuck)
		}
		return fmt.Errorf("nothing was moved: %w", err)
	}
	moved := state{moving.version, Moved, moving.by}
	if err := s.swap(ctx, moving, moved); err != nil {
		return err
	}
	return to.arrive(ctx, moved)
}

func (s *Store) swap(ctx context.Context, from, to state) error {
	return filling{s, from}.write(ctx, func(reader) ([]change, error) { return []change{to.change()}, nil })
}

func (s *Store) copyTo(ctx context.Context, f filling, progress func(int)) error {
	if err := f.begin(ctx, true); err != nil {
		return fmt.Errorf("the new store: %w", err)
	}
	records := 0
	sent, err := s.digest(ctx, func(p Page) error {
		records += p.Records()
		progress(records)
		return f.put(ctx, p)
	})
	if err != nil {
		return err
	}
	arrived, err := f.digest(ctx, func(Page) error {
		progress(records)
		return nil
	})
	if err == nil && !bytes.Equal(sent, arrived) {
		return errors.New("the new store does not hold what was written to it")
	}
	return err
}

// digest passes each page to fn, also of a closed store, and hashes them regardless of where they end.
func (s *Store) digest(ctx context.Context, fn func(Page) error) ([]byte, error) {
	sum := sha256.New()
	err := s.backend.view(ctx, func(r reader) error {
		var data []byte
		for page, err := range (&Dump{source: r}).Pages() {
			if err == nil {
				err = fn(page)
			}
			if err != nil {
				return err
			}
			for i := range page.pairs {
				data = Page{page.bucket, page.pairs[i : i+1]}.Append(data[:0])
				sum.Write(data)
			}
		}
		return nil
	})
	return sum.Sum(nil), err
}

// arrive opens the store that a move has filled, unless it is open already.
func (s *Store) arrive(ctx context.Context, moved state) error {
	err := filling{s, state{moved.version, Filling, moved.by}}.finish(ctx)
	if !errors.Is(err, errOvertaken) {
		return err
	}
	return s.view(ctx, func(r reader) error {
		origin, err := r.get(metaBucket, originKey)
		if err == nil && string(origin) != moved.by {
			return errors.New("the site has moved already, and not to this store")
		}
		return err
	})
}

// Reopen opens a store whose move was cut short, and reports whether it was closed. With force it
// also opens one whose move was finished, although that lacks all changes since.
func (s *Store) Reopen(ctx context.Context, force bool) (wasClosed bool, err error) {
	err = s.alone(ctx, func(_ reader, now state) ([]change, error) {
		switch wasClosed = now.closure != ""; {
		case !wasClosed:
			return nil, nil
		case now.closure == Filling, now.closure == Moved && !force:
			return nil, &ClosedError{now.closure}
		}
		return []change{state{version: now.version}.change()}, nil
	})
	return wasClosed, err
}
