package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// lab is what all benchmarks share: a scratch folder and a fresh build of pedell, as it is released.
type lab struct {
	root   string // of the module
	dir    string
	pedell string

	universities map[size]*university
}

func newLab(ctx context.Context) (*lab, error) {
	root, err := output(exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}"))
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "pedell-bench-")
	if err != nil {
		return nil, err
	}
	l := &lab{root: root, dir: dir, pedell: filepath.Join(root, "bin", "pedell"), universities: map[size]*university{}}
	_, err = output(exec.CommandContext(ctx, "make", "-C", root, "build"))
	// Peers that root starts run as another user, who must reach their folders.
	if err := errors.Join(err, os.Chmod(dir, 0o711)); err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *lab) close() {
	for _, u := range l.universities {
		u.publisher.Close()
	}
	_ = os.RemoveAll(l.dir)
}

// output runs a command. Its error has what the command wrote to standard error.
func output(cmd *exec.Cmd) (string, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return strings.TrimSpace(string(out)), nil
}

func freePort(ctx context.Context) (string, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), nil
}

// A site is what `pedell init` makes, on a loopback port.
type site struct {
	*lab
	dir, url string
}

// newSite merges settings over those of init.
func (l *lab) newSite(ctx context.Context, name, settings string) (*site, error) {
	port, err := freePort(ctx)
	if err != nil {
		return nil, err
	}
	s := &site{lab: l, dir: filepath.Join(l.dir, name), url: "http://127.0.0.1:" + port}
	if _, err := output(s.command(ctx, "init", "--url", s.url, "--scope", "example.org")); err != nil {
		return nil, err
	}
	more := filepath.Join(s.dir, "conf.d")
	return s, errors.Join(os.MkdirAll(more, 0o700), os.WriteFile(filepath.Join(more, "bench.yaml"), []byte(settings), 0o600))
}

func (s *site) command(ctx context.Context, args ...string) *exec.Cmd {
	return exec.CommandContext(ctx, s.pedell, append([]string{"--site", s.dir}, args...)...)
}

// A server is a running `pedell serve`, which logs to a file.
type server struct {
	process
	cmd     *exec.Cmd
	logFile string
	ended   chan struct{}
}

// serve returns once the site is ready.
func (s *site) serve(ctx context.Context) (*server, error) {
	log, err := os.Create(s.dir + ".log")
	if err != nil {
		return nil, err
	}
	defer log.Close()
	srv := &server{cmd: s.command(ctx, "serve"), logFile: log.Name(), ended: make(chan struct{})}
	srv.cmd.Stderr = log
	if err := srv.cmd.Start(); err != nil {
		return nil, err
	}
	srv.process = process(srv.cmd.Process.Pid)
	go func() {
		_ = srv.cmd.Wait() // await reports an early end
		close(srv.ended)
	}()
	err = srv.await("become ready", func() bool {
		resp, err := http.Get(s.url + "/readyz")
		return err == nil && resp.Body.Close() == nil && resp.StatusCode == http.StatusOK
	})
	if err != nil {
		srv.stop()
		return nil, err
	}
	return srv, nil
}

// await polls seldom, since answering counts toward the server's CPU time.
func (s *server) await(what string, done func() bool) error {
	for timeout := time.After(time.Minute); !done(); {
		select {
		case <-s.ended:
			return fmt.Errorf("the server ended and did not %s:\n%s", what, s.log())
		case <-timeout:
			return fmt.Errorf("the server did not %s in a minute:\n%s", what, s.log())
		case <-time.After(50 * time.Millisecond):
		}
	}
	return nil
}

func (s *server) log() string {
	data, _ := os.ReadFile(s.logFile) // callers look for what they expect in it
	return string(data)
}

func (s *server) stop() {
	_ = s.cmd.Process.Signal(syscall.SIGTERM) // fails only if it has ended
	<-s.ended
}
