package store

import (
	"context"
	"errors"
	"fmt"
)

// remoteBackend runs transactions in the process that hosts the store.
type remoteBackend struct{ dir string }

func (b *remoteBackend) view(ctx context.Context, fn func(rawTx) error) error {
	return b.run(ctx, opView, fn)
}

func (b *remoteBackend) update(ctx context.Context, fn func(rawTx) error) error {
	return b.run(ctx, opUpdate, fn)
}

func (b *remoteBackend) close() error { return nil }

func (b *remoteBackend) run(ctx context.Context, begin op, fn func(rawTx) error) error {
	conn, err := dial(ctx, b.dir)
	if err != nil {
		return lostServer(err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	tx := remoteTx{newWire(conn)}
	if err := tx.send(request{Op: begin}); err != nil {
		return err
	}
	if err := fn(tx); err != nil {
		return err
	}
	_, err = tx.ask(request{Op: opCommit})
	return err
}

func lostServer(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("lost contact with the running server; try again: %w", err)
}

type remoteTx struct{ *wire }

func (t remoteTx) send(req request) error { return lostServer(t.enc.Encode(req)) }

func (t remoteTx) ask(req request) (out reply, err error) {
	if err := errors.Join(t.enc.Encode(req), t.out.Flush()); err != nil {
		return out, lostServer(err)
	}
	if err := t.dec.Decode(&out); err != nil {
		return out, lostServer(err)
	}
	if out.Err != "" {
		return reply{}, errors.New(out.Err)
	}
	return out, nil
}

func (t remoteTx) get(bucket, key string) ([]byte, error) {
	out, err := t.ask(request{Op: opGet, Bucket: bucket, Key: key})
	return out.Value, err
}

func (t remoteTx) scan(bucket string, r Range, limit int) ([]pair, error) {
	out, err := t.ask(request{Op: opScan, Bucket: bucket, Range: r, Limit: limit})
	return out.Page, err
}

func (t remoteTx) write(c change) error { return t.send(request{Op: opWrite, Change: c}) }
