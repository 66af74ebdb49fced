package directory

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"
)

// These headings are no attributes: they stand for an entry's name, and for the names of its groups.
const headingDN, headingGroups = "dn", "groups"

func (e entry) get(attribute string) []string { return e.GetEqualFoldAttributeValues(attribute) }

// values returns an attribute as a feed's column would have it.
func (e entry) values(attribute string, zone *time.Location) (values []string, _ error) {
	name := strings.ToLower(attribute)
	if name == headingDN {
		return []string{e.DN}, nil
	}
	if err := e.faults[name]; err != nil {
		return nil, err
	}
	for _, value := range e.namingFirst(attribute) {
		text, err := decode(name, value, zone)
		if err != nil {
			return nil, fmt.Errorf("%s %w", attribute, err)
		}
		values = append(values, text)
	}
	if name == "proxyaddresses" {
		return slices.DeleteFunc(values, func(address string) bool { return address == "" }), nil
	}
	return values, nil
}

// namingFirst puts the value that names the entry before the others, so that a second uid is never
// taken for the username.
func (e entry) namingFirst(attribute string) []string {
	values := e.get(attribute)
	if len(values) < 2 {
		return values
	}
	dn, err := ldap.ParseDN(e.DN)
	if err != nil || len(dn.RDNs) == 0 {
		return values
	}
	i := slices.IndexFunc(values, func(value string) bool {
		return slices.ContainsFunc(dn.RDNs[0].Attributes, func(part *ldap.AttributeTypeAndValue) bool {
			return strings.EqualFold(part.Type, attribute) && strings.EqualFold(part.Value, value)
		})
	})
	if i <= 0 {
		return values
	}
	return slices.Concat(values[i:i+1], values[:i], values[i+1:])
}

var (
	generalizedTime = regexp.MustCompile(`^((?:19|2\d|99)\d\d)([01]\d)([0-3]\d)\d{4}(?:\d\d)?(?:[.,]\d+)?(?:Z|[+-]\d{4})$`)
	// postalLines reads the lines of an address (RFC 4517, section 3.3.28).
	postalLines = strings.NewReplacer("$", "\n", `\24`, "$", `\5C`, `\`, `\5c`, `\`)
)

func decode(attribute, value string, zone *time.Location) (string, error) {
	switch {
	case isGUID(attribute):
		return formatGUID(value)
	case attribute == "accountexpires":
		// In tenths of microseconds since 1601.
		const from1601To1970 = 11_644_473_600
		return lastDay(value, zone, func(n int64) time.Time { return time.Unix(n/1e7-from1601To1970, 0) })
	case attribute == "shadowexpire":
		return lastDay(value, time.UTC, func(days int64) time.Time { return time.Unix(min(days, 1<<32)*24*60*60, 0) })
	case attribute == "proxyaddresses":
		if kind, address, _ := strings.Cut(value, ":"); strings.EqualFold(kind, "smtp") {
			return address, nil
		}
		return "", nil
	case strings.HasSuffix(attribute, "postaladdress"):
		return postalLines.Replace(value), nil
	}
	if m := generalizedTime.FindStringSubmatch(value); m != nil {
		return m[1] + "-" + m[2] + "-" + m[3], nil
	}
	return value, nil
}

// lastDay returns the day on which an account still works, or "" for one that never expires.
func lastDay(number string, zone *time.Location, expiry func(int64) time.Time) (string, error) {
	n, err := strconv.ParseInt(strings.TrimSpace(number), 10, 64)
	if err != nil {
		return "", fmt.Errorf("is %.40q, which is not a number", number)
	}
	last := expiry(n).Add(-time.Second).In(zone)
	if n <= 0 || last.Year() > 9000 {
		return "", nil
	}
	return max(last.Format(time.DateOnly), "1970-01-01"), nil
}

func isGUID(attribute string) bool {
	return strings.EqualFold(attribute, "objectGUID") || strings.EqualFold(attribute, "mS-DS-ConsistencyGuid")
}

const guidSize = 16

// swapGUID turns the first three fields round, which are stored with the lowest byte first.
func swapGUID(b []byte) []byte {
	slices.Reverse(b[:4])
	slices.Reverse(b[4:6])
	slices.Reverse(b[6:8])
	return b
}

// formatGUID writes a GUID as Windows shows it. Samba's exports have it in that form already.
func formatGUID(value string) (string, error) {
	if _, ok := parseGUID(value); ok && len(value) > guidSize {
		return strings.ToLower(value), nil
	}
	if len(value) != guidSize {
		return "", fmt.Errorf("has %d bytes, and a GUID has %d", len(value), guidSize)
	}
	b := swapGUID([]byte(value))
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]), nil
}

func parseGUID(text string) ([]byte, bool) {
	b, err := hex.DecodeString(strings.ReplaceAll(text, "-", ""))
	if err != nil || len(b) != guidSize {
		return nil, false
	}
	return swapGUID(b), true
}

// keyFilter finds the entry with a source key.
func keyFilter(attribute, key string) string {
	value := ldap.EscapeFilter(key)
	if b, ok := parseGUID(key); ok && isGUID(attribute) {
		var escaped strings.Builder
		for _, octet := range b {
			fmt.Fprintf(&escaped, `\%02x`, octet)
		}
		value = escaped.String()
	}
	return "(" + attribute + "=" + value + ")"
}

// FoldDN returns the same text for all spellings of a name.
func FoldDN(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r == '\\' || r == '+' || r > '~' }) {
		return strings.ToLower(name) // which spares parsing each member of a large group
	}
	dn, err := ldap.ParseDN(name)
	if err != nil {
		return strings.ToLower(name)
	}
	for _, rdn := range dn.RDNs {
		for _, a := range rdn.Attributes {
			a.Value = strings.ToLower(a.Value)
		}
	}
	return dn.String()
}
