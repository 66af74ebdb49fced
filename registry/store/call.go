package store

import (
	"context"
	"errors"
)

// A Listener answers what another process passes to [Store.Call].
type Listener func(ctx context.Context, question string) (answer string, err error)

// ErrNotServed is returned by [Store.Call] if no other process hosts the store and listens.
var ErrNotServed = errors.New("no server is running for this site")

// Listen has l answer the calls of other processes. It does nothing unless the store is from [Host].
func (s *Store) Listen(l Listener) {
	if shared, ok := s.backend.(*sharedBackend); ok {
		shared.calls.Store(&l)
	}
}

// Call puts a question to the process that hosts the store, and waits for its answer.
func (s *Store) Call(ctx context.Context, question string) (answer string, err error) {
	remote, ok := s.backend.(*remoteBackend)
	if !ok {
		return "", ErrNotServed
	}
	conn, err := dial(ctx, remote.dir)
	if err != nil {
		return "", lostServer(ctx, err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	out, err := (&remoteTx{wire: newWire(conn), ctx: ctx}).ask(request{Op: opCall, Question: question})
	if out.Err == ErrNotServed.Error() {
		err = ErrNotServed
	}
	return out.Answer, err
}

func (s *sharedBackend) call(ctx context.Context, question string) (string, error) {
	if l := s.calls.Load(); l != nil {
		return (*l)(ctx, question)
	}
	return "", ErrNotServed
}
