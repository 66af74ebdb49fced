//go:build interop

package storetest

import (
	"net/url"
	"os"
	"path/filepath"
	"testing"
)

// A Pair is a PostgreSQL server of one test's own, with a synchronous standby.
type Pair struct {
	t                testing.TB
	primary, standby *server
}

// NewPair starts both. They stop with the test.
func NewPair(t testing.TB) *Pair {
	t.Helper()
	p := &Pair{t: t}
	var err error
	p.primary, err = newServer()
	p.check(err)
	t.Cleanup(func() { p.primary.lifeline.Close() })
	p.standby, err = emptyServer()
	p.check(err)
	t.Cleanup(func() { p.standby.lifeline.Close() })
	p.check(p.standby.run("pg_basebackup", "--pgdata=data", "--no-sync", "--checkpoint=fast", "--write-recovery-conf", "--username=pedell", "--host="+p.primary.dir))
	p.check(p.standby.start())
	p.primary.exec(t, "ALTER SYSTEM SET synchronous_standby_names = '*'")
	p.check(p.primary.run("pg_ctl", "restart", "--log=log"))
	return p
}

// URL names both servers, the standby first.
func (p *Pair) URL() string {
	return "postgres://pedell@/postgres?port=5432&host=" + url.QueryEscape(p.standby.dir+","+p.primary.dir)
}

// StandbyURL names only the server that began as the standby.
func (p *Pair) StandbyURL() string { return p.standby.url("postgres") }

// FailOver lets the primary crash and come back as a standby, calls between, and promotes the other.
func (p *Pair) FailOver(between func()) {
	p.t.Helper()
	p.check(p.primary.run("pg_ctl", "stop", "--mode=immediate"))
	p.check(os.WriteFile(filepath.Join(p.primary.dir, "data", "standby.signal"), nil, 0o644))
	p.check(p.primary.start())
	between()
	p.check(p.standby.run("pg_ctl", "promote"))
}

func (p *Pair) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}
