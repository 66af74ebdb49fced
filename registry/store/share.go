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
	"time"

	"go.etcd.io/bbolt"
)

// patience is how long a command may be silent in a transaction. An update holds up every
// sign-in, so one whose process is stopped or stuck has to be rolled back.
const patience = 10 * time.Second

// sharedBackend is a bbolt file that other processes use through a socket.
type sharedBackend struct {
	*boltBackend
	socket   string
	listener *net.UnixListener
	guests   sync.WaitGroup
}

func share(local *boltBackend, dir string) (*sharedBackend, error) {
	s := &sharedBackend{boltBackend: local, socket: filepath.Join(dir, socketName)}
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
	s.guests.Go(s.accept)
	return s, nil
}

func (s *sharedBackend) accept() {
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
				s.serve(newWire(conn))
			})
		}
	}
}

func (s *sharedBackend) close() error {
	err := errors.Join(s.listener.Close(), os.Remove(s.socket))
	s.guests.Wait()
	return errors.Join(err, s.boltBackend.close())
}

// serve runs one transaction. It cannot be repeated from here, so it shares no commit.
func (s *sharedBackend) serve(w *wire) {
	begin, err := w.nextRequest()
	if err != nil {
		return
	}
	if begin.Op == opUpdate {
		err = s.db.Update(func(tx *bbolt.Tx) error { return w.obey(&boltTx{tx: tx}) })
	} else {
		err = s.view(context.Background(), w.obey)
	}
	_ = w.answer(reply{}, err) // the command may be gone
}

func (w *wire) obey(tx rawTx) error {
	var failed error
	for {
		req, err := w.nextRequest()
		if err != nil {
			return err
		}
		var out reply
		switch req.Op {
		case opWrite:
			failed = errors.Join(failed, tx.write(req.Change))
			continue
		case opGet:
			out.Value, err = tx.get(req.Bucket, req.Key)
		case opScan:
			out.Page, err = tx.scan(req.Bucket, req.Range, req.Limit)
		case opCommit:
			return failed
		default:
			return fmt.Errorf("the running server does not know operation %d; restart it", req.Op)
		}
		if err := w.answer(out, errors.Join(failed, err)); err != nil {
			return err
		}
	}
}

func (w *wire) nextRequest() (req request, err error) {
	if err := w.conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return req, err
	}
	err = w.dec.Decode(&req)
	return req, err
}

func (w *wire) answer(out reply, failure error) error {
	if failure != nil {
		out.Err = failure.Error()
	}
	return errors.Join(w.conn.SetDeadline(time.Now().Add(patience)), w.enc.Encode(out), w.out.Flush())
}
