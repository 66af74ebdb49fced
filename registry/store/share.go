package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"
)

// sharedBackend is a bbolt file that other processes use through a socket.
type sharedBackend struct {
	*boltBackend
	socket   string
	listener *net.UnixListener
	guests   sync.WaitGroup
	patience time.Duration
	dismiss  context.CancelFunc
	calls    atomic.Pointer[Listener]
}

func share(local *boltBackend, dir string, patience time.Duration) (*sharedBackend, error) {
	s := &sharedBackend{boltBackend: local, socket: filepath.Join(dir, socketName), patience: patience}
	// We hold the file's lock, so a socket that is there was left by a crash.
	if err := os.Remove(s.socket); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	err := withSocketPath(dir, func(path string) (err error) {
		s.listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: path, Net: "unix"})
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("cannot share the store with commands: %w", err)
	}
	s.listener.SetUnlinkOnClose(false)
	if err := os.Chmod(s.socket, 0o600); err != nil {
		return nil, errors.Join(err, s.listener.Close())
	}
	var ctx context.Context
	ctx, s.dismiss = context.WithCancel(context.Background())
	s.guests.Go(func() { s.accept(ctx) })
	return s, nil
}

func (s *sharedBackend) accept(ctx context.Context) {
	for {
		conn, err := s.listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			time.Sleep(100 * time.Millisecond) // out of file descriptors, for now
		default:
			s.guests.Go(func() {
				defer conn.Close()
				s.serve(ctx, newWire(conn))
			})
		}
	}
}

func (s *sharedBackend) close() error {
	err := errors.Join(s.listener.Close(), os.Remove(s.socket))
	s.dismiss()
	s.guests.Wait()
	return errors.Join(err, s.boltBackend.close())
}

// serve runs one transaction. When ctx ends it hangs up, except on an update, whose command has to
// learn the outcome.
func (s *sharedBackend) serve(ctx context.Context, w *wire) {
	spare := context.AfterFunc(ctx, func() { w.conn.Close() })
	defer spare()
	g := guest{wire: w}
	begin, err := g.next()
	if err != nil {
		return
	}
	var last reply
	switch begin.Op {
	case opView:
		err = s.view(ctx, func(r reader) error {
			_, err := g.obey(r)
			return err
		})
	case opUpdate:
		spare()
		g.patience = s.patience
		err = s.update(ctx, g.obey)
	case opScrub:
		wanted, cancel := context.WithCancel(ctx)
		defer cancel()
		s.guests.Go(func() {
			_, _ = g.next() // returns when either side hangs up
			cancel()
		})
		err = s.scrub(wanted)
	case opCall:
		last.Answer, err = s.call(ctx, begin.Question)
	default:
		err = unknownOp(begin.Op)
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("the server is stopping; try again")
	}
	_ = g.answer(last, err) // the command may be gone
}

func unknownOp(o op) error {
	return fmt.Errorf("the running server does not know operation %d; restart it", o)
}

// A guest is a command's connection, as the host sees it.
type guest struct {
	*wire
	patience time.Duration // zero is endless
}

// obey reports that the transaction has begun, and answers reads until the commit.
func (g guest) obey(r reader) ([]change, error) {
	var out reply
	for {
		if err := g.answer(out, nil); err != nil {
			return nil, err
		}
		req, err := g.next()
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return nil, fmt.Errorf("the running server dropped an update that was silent for %v", g.patience)
		} else if err != nil {
			return nil, err
		}
		out = reply{}
		switch req.Op {
		case opGet:
			out.Values = make([][]byte, len(req.Places))
			for i := 0; err == nil && i < len(req.Places); i++ {
				out.Values[i], err = r.get(req.Places[i].Bucket, req.Places[i].Key)
			}
		case opScan:
			out.Page, err = r.scan(req.Query)
		case opCommit:
			return req.Changes, nil
		default:
			err = unknownOp(req.Op)
		}
		if err != nil {
			return nil, err
		}
	}
}

func (g guest) next() (req request, err error) {
	err = g.dec.Decode(&req)
	return req, err
}

// answer also starts the time that the command has for its next request.
func (g guest) answer(out reply, failure error) error {
	if failure != nil {
		out.Err = failure.Error()
	}
	if g.patience > 0 {
		if err := g.conn.SetDeadline(time.Now().Add(g.patience)); err != nil {
			return err
		}
	}
	return g.enc.Encode(out)
}
