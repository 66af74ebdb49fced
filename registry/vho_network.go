package registry

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"pedell/registry/store"
)

// Overlap says that a network of one institution shares addresses with one of another. Only the
// service team is told of those in other communities.
type Overlap struct {
	Network     netip.Prefix `json:"network"`
	With        netip.Prefix `json:"with"`
	Community   string       `json:"community"`
	Institution string       `json:"institution"`
	Name        string       `json:"name"`
}

func (o Overlap) String() string {
	return fmt.Sprintf("%s overlaps %s of %s in the community %s", o.Network, o.With, o.Name, o.Community)
}

const (
	maxNetworks = 500
	maxOverlaps = 50
	// No institution has more than these, so a wider network is a slip that would let strangers in.
	widestIPv4, widestIPv6 = 8, 19
)

var (
	spacedDash = regexp.MustCompile(`[ \t]*[-–][ \t]*`)
	comment    = regexp.MustCompile(`#.*`)
)

// ParseNetworks reads networks such as 192.0.2.0/24, single addresses, and ranges such as
// 192.0.2.10-192.0.2.50. They are parted by commas, semicolons, spaces or lines, and "#" starts a comment.
func ParseNetworks(text string) (all []netip.Prefix, _ error) {
	text = spacedDash.ReplaceAllString(comment.ReplaceAllString(text, ""), "-")
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ';' || r == '\ufeff' || unicode.IsSpace(r) }) {
		found := parseNetwork(word)
		if len(found) == 0 {
			return nil, quoting(RuleNetwork, "networks", word, "%.100q is not a network such as 192.0.2.0/24 or 2001:db8::/48, "+
				"an address, or a range such as 192.0.2.10-192.0.2.50", word)
		}
		if all = append(all, found...); len(all) > maxNetworks {
			break
		}
	}
	return cleanNetworks(all)
}

func parseNetwork(word string) (found []netip.Prefix) {
	if p, err := netip.ParsePrefix(word); err == nil {
		return []netip.Prefix{p}
	}
	from, to, isRange := strings.Cut(word, "-")
	if !isRange {
		to = from
	}
	first, firstErr := netip.ParseAddr(from)
	last, lastErr := netip.ParseAddr(to)
	if first, last = first.Unmap(), last.Unmap(); firstErr != nil || lastErr != nil || first.BitLen() != last.BitLen() || strings.Contains(word, "%") {
		return nil
	}
	for first.IsValid() && !last.Less(first) {
		p := netip.PrefixFrom(first, 0)
		for p.Masked().Addr() != first || last.Less(lastOf(p)) {
			p = netip.PrefixFrom(first, p.Bits()+1)
		}
		found, first = append(found, p), lastOf(p).Next()
	}
	return found
}

func lastOf(p netip.Prefix) netip.Addr {
	octets := p.Addr().AsSlice()
	for bit := p.Bits(); bit < 8*len(octets); bit++ {
		octets[bit/8] |= 0x80 >> (bit % 8)
	}
	last, _ := netip.AddrFromSlice(octets) // it has the length of an address
	return last
}

// cleanNetworks returns the networks sorted and without repeats.
func cleanNetworks(in []netip.Prefix) (out []netip.Prefix, _ error) {
	if len(in) > maxNetworks {
		return nil, tooMany("networks", maxNetworks, "an institution has at most %d networks", maxNetworks)
	}
	for _, p := range in {
		const mappedBits = 96
		if p.Addr().Is4In6() && p.Bits() >= mappedBits {
			p = netip.PrefixFrom(p.Addr().Unmap(), p.Bits()-mappedBits)
		}
		widest := widestIPv6
		if p.Addr().Is4() {
			widest = widestIPv4
		}
		switch {
		case !p.IsValid():
			return nil, breach(RuleNetwork, "networks", "", "a network is written like 192.0.2.0/24 or 2001:db8::/48")
		case p.Bits() < widest:
			return nil, quoting(RuleNetworkWide, "networks", p.String(), "%s is wider than any institution's network; the widest is /%d", p, widest)
		case p != p.Masked():
			return nil, quoting(RuleNetworkStart, "networks", p.String(),
				"%s does not begin at its first address; write %s, or %s for the one address", p, p.Masked(), p.Addr())
		}
		out = append(out, p)
	}
	slices.SortFunc(out, netip.Prefix.Compare)
	return slices.Compact(out), nil
}

// neighbours returns the institutions whose networks the actor may learn of through a warning.
func (w *work) neighbours(community string) ([]*Institution, error) {
	switch {
	case w.by.oversees():
		return collect(institutions.Scan(w.tx, store.Range{}))
	case w.by.Manages(community):
		return w.institutionsOf(community)
	}
	return nil, nil
}

// entangled returns the institutions between which there may be an overlap, so that a list need not
// compare each network with all others. Two networks overlap only if one holds the other.
func entangled(all []*Institution) []*Institution {
	type claim struct {
		network netip.Prefix
		by      *Institution
	}
	var claims []claim
	for _, in := range all {
		for _, network := range in.Networks {
			claims = append(claims, claim{network, in})
		}
	}
	slices.SortFunc(claims, func(a, b claim) int { return a.network.Compare(b.network) })
	var outer claim
	found := map[*Institution]bool{}
	for _, c := range claims {
		if !outer.network.Overlaps(c.network) {
			outer = c
		} else if c.by != outer.by {
			found[c.by], found[outer.by] = true, true
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(in *Institution) bool { return !found[in] })
}

func overlaps(in *Institution, others []*Institution) (found []Overlap) {
	for _, other := range others {
		if other.ID == in.ID && (other.Community == in.Community || !other.Virtual && !in.Virtual) {
			continue
		}
		for _, own := range in.Networks {
			for _, theirs := range other.Networks {
				if own.Overlaps(theirs) && len(found) < maxOverlaps {
					found = append(found, Overlap{own, theirs, other.Community, other.ID, other.Name})
				}
			}
		}
	}
	return found
}
