// Package directory talks to LDAP directories: it connects with verified TLS, keeps connections
// for reuse, turns to another server when one fails, and reads searches to their very end.
//
// Begin with [New] and [Client.Do]. No request waits longer than the directory's timeout.
package directory

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"pedell/idp/internal/settings"
)

// ErrUnavailable says that no server could be reached, trusted and bound to. It says nothing about
// the entries that were asked for.
var ErrUnavailable = errors.New("the directory is not available")

const (
	// maxConns bounds the connections that are in use at one time.
	maxConns = 16
	// maxIdle is well below the time after which firewalls and servers drop a quiet connection.
	maxIdle = 30 * time.Second
	// shunned is how long a server that has failed is tried last.
	shunned = 30 * time.Second
)

// Client reaches one directory, and is safe for concurrent use. Idle connections close by
// themselves, so a Client that is no longer needed can just be dropped.
type Client struct {
	config settings.Directory
	inUse  chan struct{}

	mu     sync.Mutex
	idle   []*Conn
	failed map[string]time.Time // by URL
}

// New returns a client for checked settings. It connects at first use.
func New(config settings.Directory) *Client {
	return &Client{config: config, inUse: make(chan struct{}, maxConns), failed: map[string]time.Time{}}
}

// Do runs work on a connection that is bound as the settings say, and returns its error. If the
// connection breaks or the server is busy, work runs again from its start on another one, so it must
// be fit to repeat. When no server is left, the error is [ErrUnavailable] with each server's cause.
func (c *Client) Do(ctx context.Context, work func(*Conn) error) error {
	select {
	case c.inUse <- struct{}{}:
		defer func() { <-c.inUse }()
	case <-time.After(c.config.Timeout):
		return fmt.Errorf("%w: all %d connections are in use", ErrUnavailable, maxConns)
	case <-ctx.Done():
		return ctx.Err()
	}
	var causes []string
	for _, server := range c.servers() {
		answered, err := c.try(ctx, server, work)
		switch {
		case answered:
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		}
		c.shun(server)
		causes = append(causes, fmt.Sprintf("%s: %v", server.URL, err))
	}
	return fmt.Errorf("%w: %s", ErrUnavailable, strings.Join(causes, "; "))
}

// try runs work on one server. Unless that has answered, the error says what is wrong with it.
func (c *Client) try(ctx context.Context, server settings.DirectoryServer, work func(*Conn) error) (answered bool, err error) {
	if conn := c.take(server); conn != nil {
		// A server that was restarted has closed the old connection, and will take a new one.
		if answered, err = c.use(ctx, conn, work); answered || !conn.wire.broken.Load() || ctx.Err() != nil {
			return answered, err
		}
	}
	conn, err := dial(ctx, c.config, server)
	if err != nil {
		return false, err
	}
	return c.use(ctx, conn, work)
}

func (c *Client) use(ctx context.Context, conn *Conn, work func(*Conn) error) (answered bool, err error) {
	stop := context.AfterFunc(ctx, conn.hangUp)
	err = work(conn)
	cancelled, lost := !stop(), conn.lost(err)
	if cancelled || lost {
		conn.hangUp()
	} else {
		c.keep(conn)
	}
	return err == nil || !cancelled && !lost, err
}

// servers lists the servers in the order of the settings, but those that have lately failed last.
func (c *Client) servers() []settings.DirectoryServer {
	c.mu.Lock()
	defer c.mu.Unlock()
	var sound, doubtful []settings.DirectoryServer
	for _, server := range c.config.Servers {
		if time.Since(c.failed[server.URL]) < shunned {
			doubtful = append(doubtful, server)
		} else {
			sound = append(sound, server)
		}
	}
	return append(sound, doubtful...)
}

func (c *Client) shun(server settings.DirectoryServer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.failed[server.URL] = time.Now()
}

// take returns the server's connection that was used last, or nil.
func (c *Client) take(server settings.DirectoryServer) *Conn {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, conn := range slices.Backward(c.idle) {
		if conn.Server == server.URL && !conn.IsClosing() && conn.expiry.Stop() {
			c.idle = slices.Delete(c.idle, i, i+1)
			return conn
		}
	}
	return nil
}

func (c *Client) keep(conn *Conn) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.failed, conn.Server)
	c.idle = append(c.idle, conn)
	conn.expiry = time.AfterFunc(maxIdle, func() {
		c.mu.Lock()
		c.idle = slices.DeleteFunc(c.idle, func(other *Conn) bool { return other == conn })
		c.mu.Unlock()
		conn.hangUp()
	})
}

// Health is the state of one server.
type Health struct {
	Server string
	// Err is nil if the server lets us bind and shows us the base.
	Err error
}

// Probe tries each server on a new connection.
func (c *Client) Probe(ctx context.Context) []Health {
	all := make([]Health, len(c.config.Servers))
	var probes sync.WaitGroup
	for i, server := range c.config.Servers {
		probes.Go(func() { all[i] = Health{server.URL, c.probe(ctx, server)} })
	}
	probes.Wait()
	return all
}

func (c *Client) probe(ctx context.Context, server settings.DirectoryServer) error {
	conn, err := dial(ctx, c.config, server)
	if err != nil {
		return err
	}
	defer conn.hangUp()
	entry, err := conn.Get(c.config.Base, noAttributes)
	if err == nil && entry == nil {
		return errNoBase(c.config.Base)
	}
	return err
}
