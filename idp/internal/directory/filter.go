package directory

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// A test is a filter that is applied to an export, where no server can do it. Knowing no schema, it
// compares without regard to letter case, and as numbers where both sides are.
type test func(entry) bool

// Active Directory's matching rules for flags.
const allBits, anyBit = "1.2.840.113556.1.4.803", "1.2.840.113556.1.4.804"

func compileTest(filter string) (test, error) {
	packet, err := ldap.CompileFilter(filter)
	if err != nil {
		return nil, err
	}
	return testOf(packet)
}

func testOf(p *ber.Packet) (test, error) {
	text := func(p *ber.Packet) string { return strings.ToLower(p.Data.String()) }
	some := func(attribute string, fits func(value string) bool) (test, error) {
		return func(e entry) bool {
			return slices.ContainsFunc(e.get(attribute), func(value string) bool { return fits(strings.ToLower(value)) })
		}, nil
	}
	switch p.Tag {
	case ldap.FilterAnd, ldap.FilterOr, ldap.FilterNot:
		return combine(p)
	case ldap.FilterPresent:
		return some(text(p), func(string) bool { return true })
	case ldap.FilterSubstrings:
		return some(text(p.Children[0]), func(value string) bool { return hasParts(value, p.Children[1].Children) })
	case ldap.FilterExtensibleMatch:
		parts := map[ber.Tag]string{}
		for _, part := range p.Children {
			parts[part.Tag] = text(part)
		}
		rule := parts[ldap.MatchingRuleAssertionMatchingRule]
		mask, err := strconv.ParseInt(parts[ldap.MatchingRuleAssertionMatchValue], 10, 64)
		if err != nil || rule != allBits && rule != anyBit {
			return nil, fmt.Errorf("only a server can apply the filter's extensible match; a file allows the rules %s and %s", allBits, anyBit)
		}
		return some(parts[ldap.MatchingRuleAssertionType], func(value string) bool {
			flags, _ := strconv.ParseInt(value, 10, 64) // what is no number has no flags
			return flags&mask == mask || rule == anyBit && flags&mask != 0
		})
	}
	wanted := text(p.Children[1])
	return some(text(p.Children[0]), func(value string) bool {
		switch p.Tag {
		case ldap.FilterGreaterOrEqual:
			return order(value, wanted) >= 0
		case ldap.FilterLessOrEqual:
			return order(value, wanted) <= 0
		}
		return value == wanted
	})
}

func combine(p *ber.Packet) (test, error) {
	parts := make([]test, len(p.Children))
	for i, child := range p.Children {
		var err error
		if parts[i], err = testOf(child); err != nil {
			return nil, err
		}
	}
	return func(e entry) bool {
		if p.Tag == ldap.FilterAnd {
			return !slices.ContainsFunc(parts, func(part test) bool { return !part(e) })
		}
		return slices.ContainsFunc(parts, func(part test) bool { return part(e) }) == (p.Tag == ldap.FilterOr)
	}, nil
}

func hasParts(value string, parts []*ber.Packet) (found bool) {
	for _, p := range parts {
		switch part := strings.ToLower(p.Data.String()); p.Tag {
		case ldap.FilterSubstringsInitial:
			value, found = strings.CutPrefix(value, part)
		case ldap.FilterSubstringsFinal:
			found = strings.HasSuffix(value, part)
		default:
			_, value, found = strings.Cut(value, part)
		}
		if !found {
			return false
		}
	}
	return true
}

func order(a, b string) int {
	x, errX := strconv.ParseInt(a, 10, 64)
	y, errY := strconv.ParseInt(b, 10, 64)
	if errX != nil || errY != nil {
		return strings.Compare(a, b)
	}
	return cmp.Compare(x, y)
}
