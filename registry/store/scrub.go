package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"
	"time"

	"go.etcd.io/bbolt"
)

const (
	// scrubBatch is how many pages are scrubbed while updates wait.
	scrubBatch = 2048
	// viewWait is how long updates may be kept waiting for views to end.
	viewWait = 50 * time.Millisecond
)

// scrub overwrites the pages that are not in use. That is enough, since bbolt never changes a page
// in place and writes each one whole. A crash does no harm, since the last commit needs none of them.
func (b *boltBackend) scrub(ctx context.Context) error {
	b.written.Store(true)
	for next, more := 0, true; more; {
		if err := b.views.wait(ctx); err != nil {
			return err
		}
		err := guard(b.db.Path(), func() error {
			// The commit also replaces the older of bbolt's two roots, which led to freed pages.
			return b.db.Update(func(tx *bbolt.Tx) (err error) {
				// A view that began before the last commit may still read pages that it freed.
				brief, cancel := context.WithTimeout(ctx, viewWait)
				defer cancel()
				if b.views.wait(brief) == nil {
					more, err = b.wipe(tx, next, next+scrubBatch)
					next += scrubBatch
				}
				return err
			})
		})
		if err != nil {
			return fmt.Errorf("scrubbing the store: %w", err)
		}
	}
	return nil
}

// wipe zeroes the unused pages from one number up to another, and reports whether the file goes on.
func (b *boltBackend) wipe(tx *bbolt.Tx, from, before int) (more bool, err error) {
	size := b.db.Info().PageSize
	content, zeros := make([]byte, size), make([]byte, size)
	for id := from; id < before; id++ {
		// There is no information on pages past the last, where a failed commit may have written.
		if info, err := tx.Page(id); err != nil {
			return false, err
		} else if info != nil && info.Type != "free" {
			continue
		}
		at := int64(id) * int64(size)
		n, err := b.file.ReadAt(content, at)
		if err != nil && !errors.Is(err, io.EOF) {
			return false, err
		}
		if !bytes.Equal(content[:n], zeros[:n]) {
			if _, err := b.file.WriteAt(zeros[:n], at); err != nil {
				return false, err
			}
		}
		if n < size {
			return false, nil
		}
	}
	return true, nil
}

// openViews keeps a channel for each view, which is closed when that ends.
type openViews struct {
	mu   sync.Mutex
	ends map[chan struct{}]struct{}
}

func (v *openViews) add() (end func()) {
	ended := make(chan struct{})
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.ends == nil {
		v.ends = map[chan struct{}]struct{}{}
	}
	v.ends[ended] = struct{}{}
	return func() {
		v.mu.Lock()
		defer v.mu.Unlock()
		delete(v.ends, ended)
		close(ended)
	}
}

// wait waits for the views that are open now.
func (v *openViews) wait(ctx context.Context) error {
	v.mu.Lock()
	ends := slices.Collect(maps.Keys(v.ends))
	v.mu.Unlock()
	for _, ended := range ends {
		select {
		case <-ended:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
