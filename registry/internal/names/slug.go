package names

import (
	"fmt"
	"hash/crc32"
	"strings"
)

const maxSlug = 60

// Slug makes an id for addresses and command lines from a name: lower-case ASCII words with "-"
// between them. What does not fit, or cannot be written so, leaves a checksum. A slug is its own
// slug, and only a blank name has none.
func Slug(name string) string {
	text := string(romanize(name, false))
	slug := strings.Join(strings.FieldsFunc(text, func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') }), "-")
	lost := strings.ContainsFunc(text, func(r rune) bool { return r > 'z' }) || slug == "" && strings.TrimSpace(name) != ""
	if len(slug) <= maxSlug && !lost {
		return slug
	}
	sum := fmt.Sprintf("-%08x", crc32.ChecksumIEEE([]byte(text)))
	return strings.TrimPrefix(strings.TrimSuffix(slug[:min(len(slug), maxSlug-len(sum))], "-")+sum, "-")
}
