//go:build interop

package rig

import (
	"context"
	"crypto/tls"
	"math/rand/v2"
	"net"
	"net/http"
	"strconv"
	"sync"
	"testing"
)

// An Address is where a server is reached. Whatever its host's name, it listens on 127.0.0.1.
type Address struct {
	// Host is empty for plain http on 127.0.0.1. A name means https, and must end in ".test".
	Host string
	Port int
}

var portsTaken sync.Map

// NewAddress picks a free port. It lies below the range that the kernel gives to clients, so that
// none of them takes it before the server has started.
func NewAddress(t testing.TB, host string) Address {
	t.Helper()
	a := Address{Host: host}
	Eventually(t, func() error {
		for taken := true; taken; {
			a.Port = 12000 + rand.N(20000)
			_, taken = portsTaken.LoadOrStore(a.Port, true)
		}
		listener, err := net.Listen("tcp", a.Listen())
		if err != nil {
			return err
		}
		return listener.Close()
	})
	return a
}

// Listen returns the address to listen on.
func (a Address) Listen() string { return "127.0.0.1:" + strconv.Itoa(a.Port) }

// URL returns the server's URL, without a final slash.
func (a Address) URL() string {
	if a.Host == "" {
		return "http://" + a.Listen()
	}
	return "https://" + a.Host + ":" + strconv.Itoa(a.Port)
}

// Client returns a client that takes every host for 127.0.0.1, and accepts any certificate there.
// So it cannot reach an address that real metadata names.
func Client() *http.Client {
	return &http.Client{Timeout: Patience, Transport: loopback}
}

var loopback = &http.Transport{
	DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
		_, port, err := net.SplitHostPort(address)
		if err != nil {
			return nil, err
		}
		return new(net.Dialer).DialContext(ctx, network, "127.0.0.1:"+port)
	},
	TLSClientConfig:   &tls.Config{InsecureSkipVerify: true},
	DisableKeepAlives: true, // an unused connection would hold up a server that is stopping
}
