package idp_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// pipes is a listener without a socket, on which synctest's clock can run.
type pipes chan net.Conn

func (p pipes) Accept() (net.Conn, error) {
	if conn, open := <-p; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (p pipes) Close() error { close(p); return nil }
func (pipes) Addr() net.Addr { return new(net.TCPAddr) }

func TestRequestsGetTwentySecondsToFinish(t *testing.T) {
	for takes, answered := range map[time.Duration]bool{20*time.Second - time.Millisecond: true, 20*time.Second + time.Millisecond: false} {
		synctest.Test(t, func(t *testing.T) {
			server, listener := &http.Server{Handler: http.HandlerFunc(func(http.ResponseWriter, *http.Request) { time.Sleep(takes) })}, make(pipes)
			go func() { _ = server.Serve(listener) }() // it always ends with an error
			ours, theirs := net.Pipe()
			listener <- theirs
			must(io.WriteString(ours, "GET / HTTP/1.1\r\nHost: idp\r\n\r\n"))
			synctest.Wait()

			stopped, stop := context.WithCancel(t.Context())
			stop()
			go idp.Drain(stopped, server)
			if answer := must(io.ReadAll(ours)); bytes.Contains(answer, []byte("200 OK")) != answered {
				t.Errorf("a request that takes %s gets %q", takes, answer)
			}
			time.Sleep(time.Second) // for the handler and the drain to return
		})
	}
}

func TestALeaverIsSignedOutWithinFiveMinutes(t *testing.T) {
	live, dir, _ := closedCopy(t, "")
	synctest.Test(t, func(t *testing.T) {
		site := must(idp.Open(t.Context(), dir, idp.Options{Clock: live.Clock.Now}))
		defer site.Close()
		ctx, r, by := t.Context(), site.Registry(), sitetest.Operator
		must(r.AddPerson(ctx, by, registry.NewPerson{
			Username: "aino", Password: sitetest.Password, Details: registry.Details{FamilyName: "Aho"}, Roles: []registry.Role{{Kind: "staff", From: "2020-01-01"}},
		}))
		must(r.Authenticate(ctx, registry.Attempt{Username: "aino", Password: sitetest.Password}))
		defer site.Serve(t)()
		synctest.Wait()

		must(r.EndRole(ctx, by, "aino", "staff", "2021-01-01"))
		for want, wait := range []time.Duration{5*time.Minute - time.Second, time.Second} {
			time.Sleep(wait)
			synctest.Wait()
			if ended := must(r.Events(ctx, by, registry.EventFilter{Action: "session.end"}, registry.Paging{})).Items; len(ended) != want {
				t.Errorf("%d sessions have been ended, want %d", len(ended), want)
			}
		}
	})
}

func TestTheServerErasesLeaversByItself(t *testing.T) {
	s := newConfigured(t, "accounts: {retention: 1d}")
	leaver := must(s.add("Lea", "Leaver", registry.Role{Kind: "staff", Until: s.Today()}))
	s.Clock.Advance(3 * 24 * time.Hour)
	s.Must(s.Server.Site().RunDue(t.Context()))
	s.is("she is gone", errors.Is(errOf(s.Registry().Person(t.Context(), sitetest.Operator, leaver.ID)), registry.ErrNotFound), true)
}

func TestAServerThatIsNotReadyIsStillHealthy(t *testing.T) {
	site := sitetest.New(t, "metadata: [{name: gone, file: keys, cert: missing.pem}]")
	if ready, healthy := site.Browser().Get("/readyz").Status, site.Browser().Get("/healthz").Status; ready != http.StatusServiceUnavailable || healthy != http.StatusOK {
		t.Errorf("/readyz says %d and /healthz %d", ready, healthy)
	}
}

func TestAReloadReadsKeysAndTheTLSCertificateAgain(t *testing.T) {
	lender, files := sitetest.New(t, ""), t.TempDir()
	install := func(use, as string) {
		for _, ending := range []string{".crt", ".key"} {
			lender.Must(os.WriteFile(as+ending, must(os.ReadFile(filepath.Join(lender.Dir, "keys", use+ending))), 0o600))
		}
	}
	install("signing", files+"/tls")
	site := sitetest.New(t, fmt.Sprintf("tls: {cert: %q, key: %q}", files+"/tls.crt", files+"/tls.key"))
	serves := func(use string) {
		t.Helper()
		ours, theirs := net.Pipe()
		defer ours.Close()
		site.Connect(theirs)
		roots := x509.NewCertPool()
		roots.AddCert(lender.Certificate(use))
		if err := tls.Client(ours, &tls.Config{RootCAs: roots, ServerName: "idp.example.org"}).HandshakeContext(t.Context()); err != nil {
			t.Errorf("it does not serve the %s certificate: %v", use, err)
		}
	}
	install("encryption", files+"/tls")
	install("encryption", site.Dir+"/keys/signing")
	install("signing", site.Dir+"/keys/encryption")
	serves("signing")
	site.Must(site.Server.Reload(t.Context()))
	serves("encryption")
	if !site.Certificate("signing").Equal(lender.Certificate("encryption")) {
		t.Error("the metadata still has the earlier signing key")
	}
}
