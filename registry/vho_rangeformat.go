package registry

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// RangeFormat names a way to write [Ranges] as a file that a proxy includes.
type RangeFormat string

// The formats.
const (
	RangesApache  RangeFormat = "apache"
	RangesNginx   RangeFormat = "nginx"
	RangesEZproxy RangeFormat = "ezproxy"
)

// RangeFormats lists the formats.
func RangeFormats() []RangeFormat { return []RangeFormat{RangesApache, RangesNginx, RangesEZproxy} }

// Write returns a file that admits the ranges and nobody else, also if there are none. It holds ids
// and networks only, so no name that someone has typed reaches a proxy's configuration. The same
// ranges give the same file. An unknown format gives none.
func (f RangeFormat) Write(r *Ranges) string {
	if !slices.Contains(RangeFormats(), f) {
		return ""
	}
	var out strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&out, format+"\n", args...) }
	line("# Networks that may use the product %s of the community %s", r.Product.ID, r.Product.Community)
	if f == RangesApache {
		// On its own, an empty file would leave a location without any requirement.
		line("<RequireAny>\nRequire all denied")
	}
	for _, institution := range r.Institutions {
		line("# %s", institution.ID)
		for _, network := range institution.Networks {
			switch f {
			case RangesApache:
				line("Require ip %s", network)
			case RangesNginx:
				line("allow %s;", network)
			case RangesEZproxy:
				line("AutoLoginIP %s", span(network))
			}
		}
	}
	switch f {
	case RangesApache:
		line("</RequireAny>")
	case RangesNginx:
		line("deny all;")
	}
	return out.String()
}

// span writes a network as its first and last address, which every version of EZproxy reads.
func span(network netip.Prefix) string {
	if network.IsSingleIP() {
		return network.Addr().String()
	}
	return network.Masked().Addr().String() + "-" + lastOf(network).String()
}
