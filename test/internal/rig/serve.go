//go:build interop

package rig

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"pedell/idp"
)

// Serve runs `pedell serve` until the test ends, and waits until it is ready.
func (s *Site) Serve(t testing.TB) {
	t.Helper()
	s.launch(t, "/readyz", func(listen string) { start(t, s.serveCommand(listen), &s.log) })
}

// Start is like [Site.Serve], but waits only until the server answers at all.
func (s *Site) Start(t testing.TB) {
	t.Helper()
	s.launch(t, "/healthz", func(listen string) { start(t, s.serveCommand(listen), &s.log) })
}

func (s *Site) serveCommand(listen string) *exec.Cmd {
	folder := s
	if s.apart != nil && listen == s.Nodes[1].Listen() {
		folder = s.apart
	}
	return folder.Command("serve", "--listen="+listen)
}

// Demo runs `pedell demo` until the test ends, and returns its URL.
func Demo(t testing.TB) string {
	t.Helper()
	return DemoOf(t, binary)
}

// DemoOf is [Demo] with another copy of pedell.
func DemoOf(t testing.TB, program string) string {
	t.Helper()
	address := NewAddress(t, "")
	cmd := exec.Command(program, "demo", "--port", strconv.Itoa(address.Port))
	cmd.Dir = "/"
	start(t, cmd, new(logBuffer))
	awaitOK(t, address.URL()+"/readyz")
	return "http://localhost:" + strconv.Itoa(address.Port)
}

// start runs a server, which must leave cleanly when it is told to.
func start(t testing.TB, cmd *exec.Cmd, log *logBuffer) {
	t.Helper()
	cmd.Stdout, cmd.Stderr = log, log
	Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // Wait tells if it has gone already
		defer time.AfterFunc(Patience, func() { _ = cmd.Process.Kill() }).Stop()
		if err := cmd.Wait(); err != nil {
			t.Errorf("%s: %v", cmd, err)
		}
		showIfFailed(t, "pedell", log.String())
	})
}

// ServeWithClock serves the site in this process, at the clock's time. Commands still run at the
// real time.
func (s *Site) ServeWithClock(t testing.TB, clock *Clock) {
	t.Helper()
	s.launch(t, "/readyz", func(listen string) { s.serveWithClock(t, clock, listen) })
}

// StartWithClock is like [Site.ServeWithClock], but waits only until the server answers at all.
func (s *Site) StartWithClock(t testing.TB, clock *Clock) {
	t.Helper()
	s.launch(t, "/healthz", func(listen string) { s.serveWithClock(t, clock, listen) })
}

func (s *Site) serveWithClock(t testing.TB, clock *Clock, listen string) {
	t.Helper()
	ctx, stop := context.WithCancel(context.Background())
	t.Cleanup(stop)
	server, err := idp.NewServer(ctx, s.Dir, idp.Options{Clock: clock.Now, Log: &s.log, Client: Client(), BackChannel: loopback, Listen: listen})
	Check(t, err)
	t.Cleanup(func() {
		Check(t, server.Close())
		showIfFailed(t, "pedell", s.Log())
	})
	listener, err := server.Listen(ctx)
	Check(t, err)
	done := make(chan error)
	go func() { done <- server.Serve(ctx, listener) }()
	t.Cleanup(func() {
		stop()
		Check(t, <-done)
	})
}

// A Clock stands still until it is advanced.
type Clock struct {
	start  time.Time
	passed atomic.Int64
}

// NewClock returns a clock that shows the given time.
func NewClock(at time.Time) *Clock { return &Clock{start: at} }

// Now returns the clock's time.
func (c *Clock) Now() time.Time { return c.start.Add(time.Duration(c.passed.Load())) }

// Advance lets time pass.
func (c *Clock) Advance(d time.Duration) { c.passed.Add(int64(d)) }

func awaitOK(t testing.TB, url string) {
	t.Helper()
	Eventually(t, func() error {
		response, err := Client().Get(url)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			body, _ := io.ReadAll(response.Body)
			return fmt.Errorf("%s: %s: %s", url, response.Status, body)
		}
		return nil
	})
}

func showIfFailed(t testing.TB, name, log string) {
	if t.Failed() && log != "" {
		t.Logf("the end of the log of %s:\n%s", name, tail(log))
	}
}
