//go:build interop

package rig

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

// A Peer is someone else's software, run by a launcher in test/peers.
type Peer struct {
	Address
	Dir      string
	launcher string
	env      []string
}

// NewPeer prepares a peer. See [Address] for the host, and the launcher for its NAME=VALUE settings.
func NewPeer(t testing.TB, launcher, host string, settings ...string) *Peer {
	t.Helper()
	p := &Peer{Address: NewAddress(t, host), Dir: shortTempDir(t), launcher: launcher, env: settings}
	if host != "" {
		p.env = slices.Concat(settings, []string{"PEER_TLS=1", "PEER_HOST=" + host})
	}
	return p
}

// Set adds one of the launcher's settings, for one that depends on the peer's address or folder.
func (p *Peer) Set(setting string) { p.env = append(p.env, setting) }

// Metadata returns a SAML peer's metadata. The peer need not run.
func (p *Peer) Metadata(t testing.TB) []byte {
	t.Helper()
	p.launch(t, "init", p.Dir, strconv.Itoa(p.Port))
	return ReadFile(t, filepath.Join(p.Dir, "metadata.xml"))
}

// Start runs the peer until the test ends. The arguments are those that follow DIR and PORT.
func (p *Peer) Start(t testing.TB, args ...string) {
	t.Helper()
	t.Cleanup(func() {
		p.launch(t, "stop", p.Dir)
		logs, _ := filepath.Glob(filepath.Join(p.Dir, "*.log")) // the pattern is well-formed
		for _, path := range logs {
			showIfFailed(t, p.launcher+", "+filepath.Base(path), string(ReadFile(t, path)))
		}
	})
	p.launch(t, slices.Concat([]string{"start", p.Dir, strconv.Itoa(p.Port)}, args)...)
}

// Log returns one of the peer's log files.
func (p *Peer) Log(t testing.TB, name string) string {
	t.Helper()
	return string(ReadFile(t, filepath.Join(p.Dir, name)))
}

// Run runs another of the launcher's commands, and returns what it printed. The arguments follow DIR.
func (p *Peer) Run(t testing.TB, command string, args ...string) string {
	t.Helper()
	return p.launch(t, slices.Concat([]string{command, p.Dir}, args)...)
}

func (p *Peer) launch(t testing.TB, args ...string) string {
	t.Helper()
	cmd := exec.Command(Path("test/peers/"+p.launcher), args...)
	// The peer may run as a user who cannot enter our working or temporary folder.
	cmd.Dir, cmd.Env = p.Dir, slices.Concat(os.Environ(), []string{"TMPDIR=" + p.Dir, "PEER_KEY_BITS=2048"}, p.env)
	out, err := Output(cmd)
	if err != nil {
		t.Fatalf("%v\nIf a program is missing, `make peers` installs it.", err)
	}
	return out
}
