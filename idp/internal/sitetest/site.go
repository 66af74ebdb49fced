// Package sitetest runs a whole site inside a test, without a network and on a fake clock.
//
// Begin with [New]. Add people and services to the [Site], then walk through its pages with a
// [Browser]. Whatever goes wrong ends the test, so no function returns an error. This package
// imports idp, so tests of the packages below that use it from their external _test package.
package sitetest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jonboulle/clockwork"

	"pedell/idp"
	"pedell/idp/internal/delivery"
	"pedell/idp/internal/settings"
	"pedell/registry"
)

// What every site begins with. Its settings may give another url.
const (
	URL   = "https://idp.example.org"
	Scope = "example.org"
	// Password is that of each person from [Site.AddPerson].
	Password = "ladder-tulip-granite-42"
)

// Start is the time on a new site's clock.
var Start = time.Date(2027, time.March, 1, 9, 0, 0, 0, time.UTC)

// Operator may do anything in the registry.
var Operator = registry.Operator("test")

// Site is a running site in a temporary folder.
type Site struct {
	Server *idp.Server
	Clock  *clockwork.FakeClock
	Dir    string
	// URL is the site's url setting.
	URL string

	t       testing.TB
	log     *lockedBuffer
	hosts   *hosts
	mailbox *delivery.Mailbox
	// passkeys has the *Passkey of each username for which SignedIn has made one.
	passkeys *sync.Map
	listener *idleListener
}

// initFiles are what idp.Init writes. New keys take seconds, so all sites of a test binary share them.
var initFiles = sync.OnceValues(func() (map[string][]byte, error) {
	dir, err := os.MkdirTemp("", "pedell-sitetest-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	made, err := idp.Init(dir, idp.InitOptions{URL: URL, Scope: Scope, Name: "Example University"})
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	for _, name := range made.Files {
		if files[name], err = os.ReadFile(filepath.Join(dir, name)); err != nil {
			return nil, err
		}
	}
	return files, nil
})

// New starts a site as `pedell init` makes it, with the YAML merged over its settings. It logs at
// every level, and stops with the test.
func New(t testing.TB, yaml string) *Site {
	t.Helper()
	s := &Site{t: t, Dir: t.TempDir(), Clock: clockwork.NewFakeClockAt(Start), log: new(lockedBuffer), passkeys: new(sync.Map)}
	files, err := initFiles()
	s.Must(err)
	for name, data := range files {
		s.WriteFile(name, data)
	}
	s.WriteFile(filepath.Join(settings.ConfDir, "0-log.yaml"), []byte("log: {level: debug}\n"))
	s.writeSettings(yaml)
	s.mailbox = new(delivery.Mailbox)
	s.hosts = new(hosts)
	s.Server, err = idp.NewServer(t.Context(), s.Dir, idp.Options{
		Clock: s.Clock.Now, Log: s.log, Mail: s.mailbox, HoldMail: true, ManualSchedules: true,
		BackChannel: s.hosts, LogoutWait: time.Minute,
	})
	s.Must(err)
	s.Must(s.Server.Site().RunDue(t.Context())) // starts the schedules' clocks

	ctx, stop := context.WithCancel(context.Background())
	served := make(chan error, 1)
	s.listener = &idleListener{conns: make(chan net.Conn), closed: make(chan struct{})}
	go func() { served <- s.Server.Serve(ctx, s.listener) }()
	t.Cleanup(func() {
		stop()
		if err := errors.Join(<-served, s.Server.Close()); err != nil {
			t.Errorf("stopping the site: %v", err)
		}
		if t.Failed() {
			t.Logf("the site's log:\n%s", s.Log())
		}
	})
	s.awaitSources()
	return s
}

func (s *Site) writeSettings(yaml string) {
	s.t.Helper()
	s.WriteFile(filepath.Join(settings.ConfDir, "test.yaml"), []byte(yaml))
	loaded, err := settings.Load(s.Dir)
	s.Must(err)
	s.URL = loaded.URL
}

// awaitSources returns once the server has tried each metadata source, whatever came of it.
func (s *Site) awaitSources() {
	for {
		w := httptest.NewRecorder()
		s.Server.ServeHTTP(w, httptest.NewRequest(http.MethodGet, s.URL+"/readyz", nil))
		if !strings.Contains(w.Body.String(), "still being read") {
			return
		}
		time.Sleep(time.Millisecond)
	}
}

// Configure replaces the YAML given to [New], and reloads as SIGHUP does.
func (s *Site) Configure(yaml string) {
	s.t.Helper()
	s.writeSettings(yaml)
	s.Must(s.Server.Reload(s.t.Context()))
}

// WriteFile puts a file into the site's folder and returns its whole path.
func (s *Site) WriteFile(name string, data []byte) string {
	s.t.Helper()
	file := filepath.Join(s.Dir, name)
	s.Must(os.MkdirAll(filepath.Dir(file), 0o700))
	s.Must(os.WriteFile(file, data, 0o600))
	return file
}

// Must ends the test on an error.
func (s *Site) Must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// In returns the same site for a subtest, to which it then reports failures.
func (s *Site) In(t testing.TB) *Site {
	in := *s
	in.t = t
	return &in
}

// Registry returns the registry under the settings now in force.
func (s *Site) Registry() *registry.Registry { return s.Server.Site().Registry() }

// Log returns all that the site has logged.
func (s *Site) Log() string { return s.log.String() }

// Today is the clock's date in UTC, which is the site's time zone unless its settings give another.
func (s *Site) Today() registry.Date { return registry.DateOf(s.Clock.Now(), time.UTC) }

// AddPerson enters someone who has had a role for a month. "aino" is Aino Mäkelä, with the address
// aino.makela@mail.example.org; other usernames give other given names.
func (s *Site) AddPerson(username, role string) *registry.Person {
	s.t.Helper()
	person, err := s.Registry().AddPerson(s.t.Context(), Operator, registry.NewPerson{
		Username: username, Password: Password,
		Roles: []registry.Role{{Kind: role, From: s.Today().Add(-30)}},
		Details: registry.Details{
			GivenName: strings.ToUpper(username[:1]) + username[1:], FamilyName: "Mäkelä",
			Mail: fmt.Sprintf("%s.makela@mail.%s", username, Scope),
		},
	})
	s.Must(err)
	return person
}

func (s *Site) parse(address string) *url.URL {
	s.t.Helper()
	u, err := url.Parse(address)
	s.Must(err)
	return u
}

// Connect hands the server a connection, for a test of what lies below its handlers.
func (s *Site) Connect(conn net.Conn) { s.listener.conns <- conn }

// idleListener lets the server run its background work without a socket.
type idleListener struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (l *idleListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *idleListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (*idleListener) Addr() net.Addr { return new(net.TCPAddr) }

type lockedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}
