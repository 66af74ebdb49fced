package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

const (
	directorySuffix = "dc=example,dc=org"
	// The launcher's administrator.
	directoryAdmin, directoryPassword = "cn=admin," + directorySuffix, "admin-password"

	directorySettings = crowdSettings + `
targets:
  directory:
    ldap: %q
    bind_dn: "` + directoryAdmin + `"
    password: ` + directoryPassword + `
    base: "` + directorySuffix + `"
    attributes: [uid, cn, sn, givenName, displayName, mail, mobile, ou]
`
)

// A slapd is a running OpenLDAP without people.
type slapd struct{ launcher, dir, url string }

func (l *lab) startSlapd(ctx context.Context, name string) (*slapd, error) {
	port, err := freePort(ctx)
	if err != nil {
		return nil, err
	}
	s := &slapd{launcher: filepath.Join(l.root, "test", "peers", "openldap"), dir: filepath.Join(l.dir, name)}
	start := exec.CommandContext(ctx, s.launcher, "start", s.dir, port)
	start.Env = append(os.Environ(), "PEER_TLS=", "LDAP_SCHEMA=")
	s.url, err = output(start)
	return s, err
}

func (s *slapd) stop(ctx context.Context) error {
	_, err := output(exec.CommandContext(context.WithoutCancel(ctx), s.launcher, "stop", s.dir))
	return err
}

func (s *slapd) client(ctx context.Context, tool string, args ...string) *exec.Cmd {
	return exec.CommandContext(ctx, tool, append([]string{"-x", "-H", s.url, "-D", directoryAdmin, "-w", directoryPassword}, args...)...)
}

// people returns the entries of all people as LDIF. It fails unless there are that many.
func (s *slapd) people(ctx context.Context, count int) (string, error) {
	ldif, err := output(s.client(ctx, "ldapsearch", "-LLL", "-b", directorySuffix, "(objectClass=inetOrgPerson)"))
	if n := strings.Count("\n"+ldif, "\ndn:"); err == nil && n != count {
		err = fmt.Errorf("the directory holds %d people, not %d", n, count)
	}
	return ldif + "\n", err
}

func timed(cmd *exec.Cmd) (time.Duration, string, error) {
	start := time.Now()
	out, err := output(cmd)
	return time.Since(start), out, err
}

// benchDirectory gives ldapadd the very entries that Pedell has written, for a server of the same make.
func benchDirectory(ctx context.Context, l *lab, r *report) (err error) {
	size := *feedPeople / 2
	ours, err := l.startSlapd(ctx, "slapd-pedell")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, ours.stop(ctx)) }()
	theirs, err := l.startSlapd(ctx, "slapd-ldapadd")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, theirs.stop(ctx)) }()
	s, err := l.newUnsyncedSite(ctx, ours, size)
	if err != nil {
		return err
	}

	first, err := s.sync(ctx, "added", size)
	if err != nil {
		return err
	}
	ldif, err := ours.people(ctx, size)
	if err != nil {
		return err
	}
	add := theirs.client(ctx, "ldapadd")
	add.Stdin = strings.NewReader(ldif)
	peer, _, err := timed(add)
	if err != nil {
		return err
	}
	if _, err := theirs.people(ctx, size); err != nil {
		return err
	}
	r.note(fmt.Sprintf("First sync of %d people", size), fmt.Sprintf("%7.2f s", first.Seconds()))
	r.note("ldapadd of the same entries", fmt.Sprintf("%7.2f s", peer.Seconds()))
	r.check("Pedell / ldapadd", float64(first)/float64(peer), "", atMost(1.5))

	again, err := s.sync(ctx, "unchanged", size)
	if err == nil {
		r.note("A sync that finds nothing", fmt.Sprintf("%7.2f s", again.Seconds()))
	}
	return err
}

// newUnsyncedSite imports its people before it has the target, so that queueing them is part of the sync.
func (l *lab) newUnsyncedSite(ctx context.Context, directory *slapd, size int) (*site, error) {
	s, err := l.newSite(ctx, "directory", crowdSettings)
	if err != nil {
		return nil, err
	}
	file := filepath.Join(s.dir, "people.csv")
	if err := (crowd{size: size}).write(file); err != nil {
		return nil, err
	}
	if _, err := output(s.command(ctx, "feed", "run", "campus", file)); err != nil {
		return nil, err
	}
	return s, os.WriteFile(filepath.Join(s.dir, "conf.d", "bench.yaml"), fmt.Appendf(nil, directorySettings, directory.url), 0o600)
}

// sync fails unless its report counts that many entries under outcome.
func (s *site) sync(ctx context.Context, outcome string, count int) (time.Duration, error) {
	elapsed, out, err := timed(s.command(ctx, "target", "sync", "directory", "--json"))
	var report map[string]json.RawMessage
	if err == nil && (json.Unmarshal([]byte(out), &report) != nil || string(report[outcome]) != fmt.Sprint(count)) {
		err = fmt.Errorf("not all %d people were %s:\n%.2000s", count, outcome, out)
	}
	return elapsed, err
}
