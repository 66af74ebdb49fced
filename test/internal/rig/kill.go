//go:build interop

package rig

import (
	"sync"
	"testing"
)

// ServeUntilKilled is [Site.Serve], and returns a function that ends the server with SIGKILL.
func (s *Site) ServeUntilKilled(t testing.TB) (kill func()) {
	t.Helper()
	cmd := s.Command("serve")
	cmd.Stdout, cmd.Stderr = &s.log, &s.log
	Check(t, cmd.Start())
	kill = sync.OnceFunc(func() {
		Check(t, cmd.Process.Kill())
		_ = cmd.Wait() // which reports the signal
	})
	t.Cleanup(kill)
	awaitOK(t, s.URL()+"/readyz")
	return kill
}
