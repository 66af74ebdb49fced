package store

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// remoteBackend runs transactions in the process that hosts the store.
type remoteBackend struct{ dir string }

func (b *remoteBackend) view(ctx context.Context, fn func(reader) error) error {
	return b.run(ctx, opView, func(tx *remoteTx) error { return fn(newCache(tx)) })
}

func (b *remoteBackend) update(ctx context.Context, p plan) error {
	return b.run(ctx, opUpdate, func(tx *remoteTx) error {
		changes, err := p(newCache(tx))
		switch {
		case err != nil:
			return err
		case tx.failed != nil || len(changes) == 0:
			return tx.failed
		}
		return tx.commit(changes)
	})
}

func (b *remoteBackend) scrub(ctx context.Context) error {
	return b.run(ctx, opScrub, func(*remoteTx) error { return nil })
}

func (b *remoteBackend) close() error { return nil }

func (b *remoteBackend) run(ctx context.Context, begin op, fn func(*remoteTx) error) error {
	conn, err := dial(ctx, b.dir)
	if err != nil {
		return lostServer(ctx, err)
	}
	defer conn.Close()
	tx := &remoteTx{wire: newWire(conn), ctx: ctx, holdOn: context.AfterFunc(ctx, func() { conn.Close() })}
	defer tx.holdOn()
	if _, err := tx.ask(request{Op: begin}); err != nil {
		return err
	}
	return fn(tx)
}

func lostServer(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("lost contact with the running server; try again: %w", err)
}

type remoteTx struct {
	*wire
	ctx context.Context
	// holdOn keeps the connection open when ctx ends. It returns false if it is too late for that.
	holdOn func() bool
	failed error
}

func (t *remoteTx) ask(req request) (out reply, err error) {
	if t.failed != nil {
		return out, t.failed
	}
	if err = t.enc.Encode(req); err == nil {
		err = t.dec.Decode(&out)
	}
	if err != nil {
		t.failed = lostServer(t.ctx, err)
	} else if out.Err != "" {
		t.failed = errors.New(out.Err)
	}
	return out, t.failed
}

func (t *remoteTx) commit(changes []change) error {
	if !t.holdOn() {
		return t.ctx.Err()
	}
	if err := t.conn.SetDeadline(time.Now().Add(commitWait)); err != nil {
		return err
	}
	// The server cannot act on a request that was not sent whole.
	if err := t.enc.Encode(request{Op: opCommit, Changes: changes}); err != nil {
		return lostServer(t.ctx, err)
	}
	var out reply
	if err := t.dec.Decode(&out); err != nil {
		return fmt.Errorf("lost contact with the running server (%w): %w", err, ErrUnknownOutcome)
	}
	if out.Err != "" {
		return relayed(out.Err)
	}
	return nil
}

func (t *remoteTx) getAll(places []place) ([][]byte, error) {
	out, err := t.ask(request{Op: opGet, Places: places})
	if err == nil && len(out.Values) != len(places) {
		return nil, errors.New("the running server is of another release; restart it")
	}
	return out.Values, err
}

func (t *remoteTx) scan(q query) ([]pair, error) {
	out, err := t.ask(request{Op: opScan, Query: q})
	return out.Page, err
}
