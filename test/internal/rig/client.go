//go:build interop

package rig

import (
	"encoding/json"
	"slices"
	"testing"
)

// Credentials are what `pedell client add` prints.
type Credentials struct {
	ID     string `json:"client_id"`
	Secret string `json:"client_secret"`
}

// AddClient runs `pedell client add`, with any further flags.
func (s *Site) AddClient(t testing.TB, id string, flags ...string) (c Credentials) {
	t.Helper()
	Check(t, json.Unmarshal([]byte(s.Run(t, slices.Concat([]string{"client", "add", id, "--json"}, flags)...)), &c))
	return c
}

// StartOpenIDC registers a mod_auth_openidc under a client id, with its logout addresses, and runs
// it until the test ends. Its protected page is /secure. Apache calls the site itself and cannot
// find a name in .test, so the site must have no host name. The settings are the launcher's.
func (s *Site) StartOpenIDC(t testing.TB, id string, settings ...string) *Peer {
	t.Helper()
	rp := NewPeer(t, "openidc-rp", "", settings...)
	callback := rp.URL() + "/secure/callback"
	c := s.AddClient(t, id, "--redirect-uri", callback, "--post-logout-redirect-uri", rp.URL()+"/bye",
		"--backchannel-logout-uri", callback+"?logout=backchannel")
	rp.Start(t, s.URL(), c.ID, c.Secret)
	return rp
}
