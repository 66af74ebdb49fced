//go:build interop

package rig

import (
	"syscall"
	"testing"
)

// ServeWithReload is [Site.Serve], and returns a function that sends the server SIGHUP.
func (s *Site) ServeWithReload(t testing.TB) (reload func()) {
	t.Helper()
	cmd := s.Command("serve")
	start(t, cmd, &s.log)
	awaitOK(t, s.URL()+"/readyz")
	return func() { Check(t, cmd.Process.Signal(syscall.SIGHUP)) }
}
