//go:build interop

package storetest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pedell/registry/store"
)

func onPostgres(t *testing.T, clock func() time.Time, fn func(*testing.T, *store.Store)) {
	t.Helper()
	t.Run("postgres", func(t *testing.T) {
		s, err := store.Connect(t.Context(), DatabaseURL(t), store.Options{Clock: clock, Twice: true})
		fn(t, closeLater(t, s, err))
	})
}

// DatabaseURL returns the URL of an empty PostgreSQL database, which is dropped with the test.
func DatabaseURL(t testing.TB) string {
	t.Helper()
	s := running(t)
	name := "test_" + strings.ToLower(rand.Text())
	s.exec(t, "CREATE DATABASE "+name)
	t.Cleanup(func() { s.exec(t, "DROP DATABASE "+name+" WITH (FORCE)") })
	return s.url(name)
}

// WhileDown stops the server, calls fn and starts it again. That hits all of the binary's
// databases, so the test must not be parallel.
func WhileDown(t testing.TB, fn func()) {
	t.Helper()
	s := running(t)
	if err := s.run("pg_ctl", "stop", "--mode=fast"); err != nil {
		t.Fatal(err)
	}
	defer func() {
		if err := s.start(); err != nil {
			t.Error(err)
		}
	}()
	fn()
}

// A server listens only on a socket in its own folder.
type server struct {
	bin, dir string
	owner    *syscall.Credential // nil unless we are root, as which PostgreSQL will not run
	lifeline io.Closer
}

var shared = sync.OnceValues(newServer)

func running(t testing.TB) *server {
	t.Helper()
	s, err := shared()
	if err != nil {
		t.Fatalf("starting PostgreSQL: %v", err)
	}
	return s
}

func newServer() (*server, error) {
	s, err := emptyServer()
	if err != nil {
		return nil, err
	}
	if err := s.run("initdb", "--no-sync", "--auth=trust", "--username=pedell", "--encoding=UTF8", "--locale=C"); err != nil {
		return nil, err
	}
	return s, s.start()
}

func emptyServer() (s *server, err error) {
	s = &server{}
	if s.bin, err = findPrograms(); err != nil {
		return nil, err
	}
	// Not under TMPDIR, which may be too long for a socket or closed to the user postgres.
	if s.dir, err = os.MkdirTemp("/tmp", "pedell-postgres-"); err != nil {
		return nil, err
	}
	return s, errors.Join(s.dropRoot(), s.watch())
}

func findPrograms() (dir string, err error) {
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1]), nil
	}
	initdb, err := exec.LookPath("initdb")
	if err != nil {
		return "", errors.New("initdb is neither in /usr/lib/postgresql/*/bin nor on PATH; install the PostgreSQL server")
	}
	return filepath.Dir(initdb), nil
}

func (s *server) dropRoot() error {
	if os.Geteuid() != 0 {
		return nil
	}
	u, err := user.Lookup("postgres")
	if err != nil {
		return err
	}
	uid, _ := strconv.Atoi(u.Uid) // always a number on Unix
	gid, _ := strconv.Atoi(u.Gid)
	s.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return os.Chown(s.dir, uid, gid)
}

// watch starts a shell that stops the server and removes its folder once its input ends, which
// happens however the test binary does.
func (s *server) watch() (err error) {
	cmd := s.command("/bin/sh", "-c", `read -r _; "$1" stop --mode=immediate; rm -rf "$2"`,
		"sh", filepath.Join(s.bin, "pg_ctl"), s.dir)
	cmd.SysProcAttr.Setpgid = true // out of Ctrl-C's reach
	if s.lifeline, err = cmd.StdinPipe(); err != nil {
		return err
	}
	return cmd.Start()
}

func (s *server) start() error {
	return s.run("pg_ctl", "start", "--log=log", "--options=-c listen_addresses='' -k "+s.dir)
}

func (s *server) command(path string, args ...string) *exec.Cmd {
	cmd := exec.Command(path, args...)
	cmd.Dir = s.dir
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "LC_ALL=C", "PGDATA=" + filepath.Join(s.dir, "data")}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.owner}
	return cmd
}

func (s *server) run(program string, args ...string) error {
	if out, err := s.command(filepath.Join(s.bin, program), args...).CombinedOutput(); err != nil {
		log, _ := os.ReadFile(filepath.Join(s.dir, "log"))
		return fmt.Errorf("%s: %w\n%s%s", program, err, out, log)
	}
	return nil
}

func (s *server) url(database string) string {
	return "postgres://pedell@/" + database + "?port=5432&host=" + url.QueryEscape(s.dir)
}

func (s *server) exec(t testing.TB, statement string) {
	t.Helper()
	ctx := context.WithoutCancel(t.Context())
	conn, err := pgx.Connect(ctx, s.url("postgres"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, statement); err != nil {
		t.Fatal(err)
	}
}
