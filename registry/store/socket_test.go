package store_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pedell/registry/store"
)

const guestVariable = "PEDELL_TEST_STORE_GUEST"

// stuckGuest is a process that stops in the middle of an update.
func stuckGuest(dir string) {
	s, err := store.Open(context.Background(), dir, store.Options{})
	if err == nil {
		err = s.Update(context.Background(), func(tx *store.Tx) error {
			fmt.Println(s.Remote(), increment(tx))
			_, _ = io.Copy(io.Discard, os.Stdin)
			return errOwn
		})
	}
	fmt.Println(err)
	os.Exit(1)
}

func TestKilledGuest(t *testing.T) {
	dir := t.TempDir()
	s := host(t, dir, store.Impatient(time.Hour))
	guest := exec.CommandContext(t.Context(), os.Args[0])
	guest.Env = append(os.Environ(), guestVariable+"="+dir)
	_, err := guest.StdinPipe()
	must(t, err)
	out, err := guest.StdoutPipe()
	must(t, err)
	must(t, guest.Start())
	line, _ := bufio.NewReader(out).ReadString('\n')
	equal(t, line, "true <nil>\n")
	must(t, guest.Process.Kill())
	fails(t, guest.Wait(), "killed")
	must(t, s.Update(t.Context(), increment))
	equal(t, get(t, s, "counter").N, 1)
}

func TestSilentGuestLosesItsUpdateButNotItsView(t *testing.T) {
	dir := t.TempDir()
	s := host(t, dir, store.Impatient(200*time.Millisecond))
	guest := open(t, dir, store.Options{})
	endView := holdView(t, guest, func(tx *store.Tx) error { return items.Prefetch(tx, "a") })
	endUpdate := holdUpdate(t, guest, putting(item{ID: "guest"}))
	put(t, s, item{ID: "host"})
	must(t, endView())
	if err := endUpdate(); err == nil {
		t.Error("the dropped update reported success")
	}
	equal(t, stored(t, s), []string{"host"})
}

func TestHostStopsDespiteGuests(t *testing.T) {
	dir := t.TempDir()
	s := host(t, dir, store.Options{})
	guest := open(t, dir, store.Options{})
	equal(t, []bool{s.Remote(), guest.Remote()}, []bool{false, true})
	_, err := store.Host(t.Context(), dir, store.Options{})
	is(t, err, store.ErrServed)

	endView := holdView(t, guest, func(tx *store.Tx) error { return items.Prefetch(tx, "a") })
	endUpdate := holdUpdate(t, guest, increment)
	closed := make(chan error)
	go func() { closed <- s.Close() }()
	must(t, endUpdate())
	must(t, <-closed)
	fails(t, endView(), "lost contact with the running server")
	fails(t, guest.Update(t.Context(), increment), "lost contact with the running server")
	equal(t, get(t, open(t, dir, store.Options{}), "counter").N, 1)
}

func TestStaleSocket(t *testing.T) {
	dir := t.TempDir()
	l, err := net.ListenUnix("unix", &net.UnixAddr{Name: filepath.Join(dir, "pedell.sock"), Net: "unix"})
	must(t, err)
	l.SetUnlinkOnClose(false)
	must(t, l.Close())

	command := open(t, dir, store.Options{})
	equal(t, command.Remote(), false)
	put(t, command, item{ID: "a"})
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err = store.Open(ctx, dir, store.Options{})
	is(t, err, context.DeadlineExceeded) // it waited for the first command
	must(t, command.Close())

	host(t, dir, store.Options{})
	equal(t, stored(t, open(t, dir, store.Options{})), []string{"a"})
}

func TestSocketInADeepFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), strings.Repeat("deep", 40))
	put(t, host(t, dir, store.Options{}), item{ID: "a"})
	equal(t, stored(t, open(t, dir, store.Options{})), []string{"a"})
	for _, name := range []string{"", "pedell.db", "pedell.sock"} {
		info, err := os.Stat(filepath.Join(dir, name))
		must(t, err)
		equal(t, info.Mode().Perm()&0o077, 0)
	}
}
