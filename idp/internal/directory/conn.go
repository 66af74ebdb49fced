package directory

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"time"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"

	"pedell/idp/internal/settings"
)

// The library's own limit on one message is 2 GiB. Ours has room for a group of half a million members.
func init() { ber.MaxPacketLengthBytes = 64 << 20 }

// Conn is a connection that [Client.Do] lends. Neither close it nor bind it as someone else.
type Conn struct {
	*ldap.Conn
	// Server is the URL of the server at its other end.
	Server string

	wire   *wire
	expiry *time.Timer // while it is idle
}

// wire adds what go-ldap lacks: its timeout does not cover writing, and not all of its errors tell
// a broken connection from a refused request.
type wire struct {
	net.Conn
	timeout time.Duration
	broken  atomic.Bool // by the other end or the network
	closed  atomic.Bool // by us
}

func (w *wire) note(n int, err error) (int, error) {
	if err != nil && !w.closed.Load() {
		w.broken.Store(true)
	}
	return n, err
}

func (w *wire) Read(p []byte) (int, error) { return w.note(w.Conn.Read(p)) }

func (w *wire) Write(p []byte) (int, error) {
	if err := w.SetWriteDeadline(time.Now().Add(w.timeout)); err != nil {
		return w.note(0, err)
	}
	return w.note(w.Conn.Write(p))
}

func (w *wire) Close() error {
	w.closed.Store(true)
	return w.Conn.Close()
}

// hangUp also ends a request that is under way. go-ldap's reader notices, and cleans up.
func (c *Conn) hangUp() { _ = c.wire.Close() }

// lost reports whether err means that this server is of no use for now.
func (c *Conn) lost(err error) bool {
	return c.wire.broken.Load() || c.IsClosing() ||
		ldap.IsErrorAnyOf(err, ldap.ErrorNetwork, ldap.LDAPResultBusy, ldap.LDAPResultUnavailable)
}

// dial connects, secures the connection and binds, all within one timeout.
func dial(ctx context.Context, config settings.Directory, server settings.DirectoryServer) (*Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, config.Timeout)
	defer cancel()
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(server.Host, server.Port))
	if err != nil {
		return nil, err
	}
	conn := &Conn{Server: server.URL, wire: &wire{Conn: socket, timeout: config.Timeout}}
	stop := context.AfterFunc(ctx, conn.hangUp)
	err = conn.open(config, server)
	if !stop() {
		err = fmt.Errorf("no answer within %s", config.Timeout)
	}
	if err != nil {
		if conn.hangUp(); conn.Conn != nil {
			conn.Close() // after a refused StartTLS there is no reader that would
		}
		return nil, err
	}
	return conn, nil
}

func (c *Conn) open(config settings.Directory, server settings.DirectoryServer) error {
	verified := &tls.Config{ServerName: server.Host, RootCAs: config.Roots, MinVersion: tls.VersionTLS12}
	var transport net.Conn = c.wire
	if server.TLS == settings.DirectoryImplicitTLS {
		secured := tls.Client(c.wire, verified)
		if err := secured.Handshake(); err != nil {
			return tlsError("TLS", err)
		}
		transport = secured
	}
	c.Conn = ldap.NewConn(transport, server.TLS == settings.DirectoryImplicitTLS)
	c.SetTimeout(config.Timeout)
	c.Start()
	if server.TLS == settings.DirectoryStartTLS {
		if err := c.StartTLS(verified); err != nil {
			return tlsError("StartTLS", err)
		}
	}
	if config.BindDN == "" {
		return nil
	}
	switch err := c.Bind(config.BindDN, config.Password.Reveal()); {
	case ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials):
		return fmt.Errorf("it refuses bind_dn with this password: %w", err)
	case err != nil:
		return fmt.Errorf("cannot bind as %s: %w", config.BindDN, err)
	}
	return nil
}

func tlsError(step string, err error) error {
	// go-ldap keeps only the text of a failed handshake's error.
	if strings.Contains(err.Error(), "unknown authority") {
		return fmt.Errorf("%s failed: %w; set ca to the certificate of the authority", step, err)
	}
	return fmt.Errorf("%s failed: %w", step, err)
}
