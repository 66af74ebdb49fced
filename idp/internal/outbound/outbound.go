// Package outbound calls addresses that others have supplied, without letting them reach into the
// site's own network.
//
// Begin with [New]. The check is made on the address that is about to be connected to, so a name
// that resolves differently the second time gains nothing. No client follows a redirect.
package outbound

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"syscall"
	"time"
)

// ErrNotPublic refuses an address.
var ErrNotPublic = errors.New("not a public address, and not in outbound.allowed_networks")

// Clients are a site's ways out. They set no time limit; a request's context does.
type Clients struct {
	// Public is for a third party's URL. It uses no proxy, which would hide the address.
	Public *http.Client
	// Trusted is for a URL that an operator has given.
	Trusted *http.Client
}

// New returns clients for which the allowed networks count as public.
func New(allowed []netip.Prefix) Clients {
	dialer := &net.Dialer{Control: func(_, address string, _ syscall.RawConn) error {
		if to, err := netip.ParseAddrPort(address); err != nil || !Permits(to.Addr(), allowed) {
			return ErrNotPublic
		}
		return nil
	}}
	public, trusted := transport(), transport()
	trusted.Proxy = http.ProxyFromEnvironment
	public.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		if host, _, _ := net.SplitHostPort(address); len(allowed) == 0 && reservedName(host) {
			return nil, fmt.Errorf("%s: %w", host, ErrNotPublic)
		}
		return dialer.DialContext(ctx, network, address)
	}
	return Clients{Public: client(public), Trusted: client(trusted)}
}

// Over returns clients that leave all connecting, and all checking, to a transport.
func Over(t http.RoundTripper) Clients { return Clients{Public: client(t), Trusted: client(t)} }

func transport() *http.Transport {
	return &http.Transport{MaxIdleConns: 64, IdleConnTimeout: 30 * time.Second, MaxResponseHeaderBytes: 64 << 10}
}

func client(t http.RoundTripper) *http.Client {
	return &http.Client{Transport: t, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}

// reservedName finds the names that are never public (RFC 6761), and so not worth looking up.
func reservedName(host string) bool {
	host = strings.ToLower(strings.TrimSuffix(host, "."))
	return slices.Contains([]string{"test", "example", "invalid"}, host[strings.LastIndexByte(host, '.')+1:])
}

var (
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	// nat64 is how a host with only IPv6 reaches the IPv4 address in the last four bytes (RFC 6052).
	nat64 = netip.MustParsePrefix("64:ff9b::/96")
	// special are the blocks for special purposes (RFC 6890) that netip has no test for, and the
	// address in public space at which Azure's machines reach their host.
	special = prefixes("0.0.0.0/8 100.64.0.0/10 192.0.0.0/24 192.0.2.0/24 192.88.99.0/24 198.18.0.0/15 198.51.100.0/24 " +
		"203.0.113.0/24 240.0.0.0/4 2001::/23 2001:db8::/32 2002::/16 3fff::/20 168.63.129.16/32")
)

func prefixes(list string) (all []netip.Prefix) {
	for text := range strings.FieldsSeq(list) {
		all = append(all, netip.MustParsePrefix(text))
	}
	return all
}

// Permits reports whether an address is public, or in one of the allowed networks.
func Permits(address netip.Addr, allowed []netip.Prefix) bool {
	address = address.Unmap().WithZone("")
	if nat64.Contains(address) {
		bytes := address.As16()
		address = netip.AddrFrom4([4]byte(bytes[12:]))
	}
	holds := func(network netip.Prefix) bool { return network.Contains(address) }
	return slices.ContainsFunc(allowed, holds) ||
		address.IsGlobalUnicast() && !address.IsPrivate() && (address.Is4() || holds(globalIPv6)) && !slices.ContainsFunc(special, holds)
}
