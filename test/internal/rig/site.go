//go:build interop

package rig

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// Scope is the scope of every site.
const Scope = "example.org"

// A Site is a folder that `pedell init` has made. Its methods take the test that calls them, so
// that subtests can share it.
type Site struct {
	Address
	Dir string
	// Nodes are where the servers listen if the site's address is nginx's; see [OnTwoNodes].
	Nodes []Address

	log      logBuffer
	nginxDir string
	apart    *Site // the second node's folder, if it has its own
}

// NewSite runs `pedell init`, with any further flags. See [Address] for the host.
func NewSite(t testing.TB, host string, flags ...string) *Site {
	t.Helper()
	s := &Site{Address: NewAddress(t, host), Dir: shortTempDir(t)}
	s.Run(t, slices.Concat([]string{"init", "--url", s.URL(), "--scope", Scope, "--name", "Example University"}, flags)...)
	if wantsTwoNodes(t) {
		s.spread(t)
	} else if host != "" {
		keys := NewKeyPair(t, host)
		s.Configure(t, "tls", "listen: %q\ntls: {cert: %q, key: %q}", s.Listen(), keys.CertFile, keys.KeyFile)
	}
	return s
}

// shortTempDir is for what holds a socket, whose path must be short, or is handed to another user.
// The test's own temporary folder need be neither short nor within that user's reach.
func shortTempDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("/tmp", "pedell-test-") //nolint:usetesting // see above
	Check(t, err)
	t.Cleanup(func() { Check(t, os.RemoveAll(dir)) })
	return dir
}

// Path returns the place of one of the site's files.
func (s *Site) Path(name string) string { return filepath.Join(s.Dir, name) }

// Configure writes conf.d/NAME.yaml.
func (s *Site) Configure(t testing.TB, name, format string, args ...any) {
	t.Helper()
	WriteFile(t, s.Dir, "conf.d/"+name+".yaml", fmt.Appendf(nil, format+"\n", args...))
}

// Edit replaces what matches a pattern in pedell.yaml. Something must match.
func (s *Site) Edit(t testing.TB, pattern, replacement string) {
	t.Helper()
	settings, match := ReadFile(t, s.Path("pedell.yaml")), regexp.MustCompile(pattern)
	if !match.Match(settings) {
		t.Fatalf("nothing matches %s in:\n%s", pattern, settings)
	}
	WriteFile(t, s.Dir, "pedell.yaml", match.ReplaceAllLiteral(settings, []byte(replacement)))
}

// Command returns a pedell command for this site.
func (s *Site) Command(args ...string) *exec.Cmd {
	return exec.Command(binary, slices.Concat([]string{"--site", s.Dir}, args)...)
}

// Run runs a pedell command, which must succeed, and returns what it printed.
func (s *Site) Run(t testing.TB, args ...string) string {
	t.Helper()
	out, err := Output(s.Command(args...))
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return out
}

// A Person is someone who can sign in.
type Person struct{ Username, Password string }

// The names of everyone whom [Site.AddPerson] adds.
const (
	GivenName  = "Aino"
	FamilyName = "Mäkelä"
)

// AddPerson adds a student, whose mail address is USERNAME@mail.example.org.
func (s *Site) AddPerson(t testing.TB, username string, flags ...string) Person {
	t.Helper()
	p := Person{Username: username, Password: "correct hörse & battery staple"}
	cmd := s.Command(slices.Concat([]string{
		"person", "add", username, "--given-name", GivenName, "--family-name", FamilyName,
		"--mail", p.Mail(), "--role", "student", "--from", "2020-01-01", "--password-stdin",
	}, flags)...)
	cmd.Stdin = strings.NewReader(p.Password + "\n")
	_, err := Output(cmd)
	Check(t, err)
	return p
}

// Mail returns the person's mail address.
func (p Person) Mail() string { return p.Username + "@mail." + Scope }

// Metadata returns the site's own metadata.
func (s *Site) Metadata(t testing.TB) []byte {
	t.Helper()
	return []byte(s.Run(t, "metadata", "show"))
}

// EntityID returns the site's default entityID.
func (s *Site) EntityID() string { return s.URL() + "/saml/metadata" }

// Log returns what the site's server has logged.
func (s *Site) Log() string { return s.log.String() }
