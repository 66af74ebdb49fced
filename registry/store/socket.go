package store

import (
	"bufio"
	"context"
	"encoding/gob"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
)

// Each connection to the socket carries one transaction: opView or opUpdate, any number of reads
// and writes, and opCommit. Hanging up rolls it back. Writes get no reply, so they cost no round
// trip; the first that fails makes each later reply fail.
type op uint8

const (
	opView op = iota + 1
	opUpdate
	opGet
	opScan
	opWrite
	opCommit
)

type request struct {
	Op          op
	Bucket, Key string
	Change      change
	Range       Range
	Limit       int
}

type reply struct {
	Value []byte
	Page  []pair
	Err   string
}

type wire struct {
	conn net.Conn
	out  *bufio.Writer
	enc  *gob.Encoder
	dec  *gob.Decoder
}

func newWire(conn net.Conn) *wire {
	out := bufio.NewWriter(conn)
	return &wire{conn: conn, out: out, enc: gob.NewEncoder(out), dec: gob.NewDecoder(conn)}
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
