package store

import (
	"context"
	"encoding/gob"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
)

// Each connection to the socket carries one transaction: opView or opUpdate, any number of reads,
// and opCommit with all the writes. Hanging up rolls it back. Or it carries just opScrub or opCall.
// Each request gets one reply.
type op uint8

const (
	opView op = iota + 1
	opUpdate
	opGet
	opScan
	opCommit
	opScrub
	opCall
)

type request struct {
	Op       op
	Places   []place
	Query    query
	Changes  []change
	Question string
}

type reply struct {
	Values [][]byte
	Page   []pair
	Answer string
	Err    string
}

type wire struct {
	conn net.Conn
	enc  *gob.Encoder
	dec  *gob.Decoder
}

func newWire(conn net.Conn) *wire {
	return &wire{conn: conn, enc: gob.NewEncoder(conn), dec: gob.NewDecoder(conn)}
}

func dial(ctx context.Context, dir string) (conn net.Conn, err error) {
	err = withSocketPath(dir, func(path string) error {
		conn, err = new(net.Dialer).DialContext(ctx, "unix", path)
		return err
	})
	return conn, err
}

// withSocketPath calls fn with a name of the folder's socket that is short enough for the kernel.
func withSocketPath(dir string, fn func(path string) error) error {
	const longest = 100
	path := filepath.Join(dir, socketName)
	if len(path) <= longest {
		return fn(path)
	}
	if runtime.GOOS != "linux" {
		return fmt.Errorf("%s is too long for a socket; move the site to a shorter path", path)
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	return fn(fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), socketName))
}
