//go:build interop

package rig

import (
	"sync"
	"testing"
)

// ServeUntilKilled is [Site.Serve], and returns a function that ends each server with SIGKILL.
func (s *Site) ServeUntilKilled(t testing.TB) (kill func()) {
	t.Helper()
	var kills []func()
	stopProxy := s.launch(t, "/readyz", func(listen string) { kills = append(kills, s.startKillable(t, listen)) })
	return func() {
		for _, kill := range kills {
			kill()
		}
		stopProxy()
	}
}

func (s *Site) startKillable(t testing.TB, listen string) (kill func()) {
	t.Helper()
	cmd := s.serveCommand(listen)
	cmd.Stdout, cmd.Stderr = &s.log, &s.log
	Check(t, cmd.Start())
	kill = sync.OnceFunc(func() {
		Check(t, cmd.Process.Kill())
		_ = cmd.Wait() // which reports the signal
	})
	t.Cleanup(func() {
		kill()
		showIfFailed(t, "pedell", s.Log())
	})
	return kill
}
