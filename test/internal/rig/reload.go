//go:build interop

package rig

import (
	"syscall"
	"testing"
)

// ServeWithReload is [Site.Serve], and returns a function that sends the server SIGHUP. Two nodes get `pedell reload`.
func (s *Site) ServeWithReload(t testing.TB) (reload func()) {
	t.Helper()
	if s.Nodes != nil {
		s.Serve(t)
		return func() { s.Run(t, "reload") }
	}
	cmd := s.Command("serve")
	start(t, cmd, &s.log)
	awaitOK(t, s.URL()+"/readyz")
	return func() { Check(t, cmd.Process.Signal(syscall.SIGHUP)) }
}
