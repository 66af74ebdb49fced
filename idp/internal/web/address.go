package web

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// ClientAddress returns the visitor's address. X-Forwarded-For is read from the right, and only as
// far as the site's own proxies wrote it: whatever lies further left, the visitor may have made
// up. An entry that is no address ends the walk at the proxy that passed it on. The result is the
// zero Addr when the connection has no IP address.
func (web *Web) ClientAddress(r *http.Request) netip.Addr {
	client := parseAddress(r.RemoteAddr)
	for rest := strings.Join(r.Header.Values("X-Forwarded-For"), ","); web.isProxy(client); {
		comma := strings.LastIndexByte(rest, ',')
		next := parseAddress(rest[comma+1:])
		if !next.IsValid() {
			break
		}
		client, rest = next, rest[:max(comma, 0)]
	}
	return client
}

func (web *Web) isProxy(address netip.Addr) bool {
	return slices.ContainsFunc(web.site.Proxies, func(p netip.Prefix) bool { return p.Contains(address) })
}

// parseAddress reads an address with or without a port, and gives the zero Addr for anything else.
func parseAddress(s string) netip.Addr {
	s = strings.TrimSpace(s)
	if withPort, err := netip.ParseAddrPort(s); err == nil {
		return withPort.Addr().Unmap().WithZone("")
	}
	address, _ := netip.ParseAddr(strings.Trim(s, "[]"))
	return address.Unmap().WithZone("")
}
