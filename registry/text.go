package registry

import (
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	maxNameLength  = 120 // two of them make a display name within SAML's 256 characters
	maxLineLength  = 256
	maxMailLength  = 254
	maxValueLength = 256 << 10 // a photo in base64
)

// checkText composes accents and turns each run of white space and control characters into one
// space, so that stored text is safe in XML, mail headers and logs. It drops what would turn the
// text around it backwards.
func checkText(field Field, text string, limit int) (string, error) {
	if !utf8.ValidString(text) {
		return "", refuseField(field, "%s is not valid UTF-8", field)
	}
	words := strings.FieldsFunc(norm.NFC.String(strings.Map(unturned, text)), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == 0xFEFF || r == 0xFFFE || r == 0xFFFF
	})
	text = strings.Join(words, " ")
	if utf8.RuneCountInString(text) > limit {
		return "", refuseField(field, "%s is longer than %d characters", field, limit)
	}
	return text, nil
}

func unturned(r rune) rune {
	if r >= 0x202A && r <= 0x202E || r >= 0x2066 && r <= 0x2069 {
		return -1
	}
	return r
}

// deceptive reports whether a character is invisible, or passes for ASCII where case is ignored. An
// address with one would be taken for another mailbox's.
func deceptive(r rune) bool {
	return r > unicode.MaxASCII && (unicode.Is(unicode.Cf, r) || min(unicode.ToLower(r), unicode.ToUpper(r)) <= unicode.MaxASCII)
}

// checkTexts applies checkText in place.
func checkTexts(limit int, texts map[Field]*string) (err error) {
	for field, text := range texts {
		if *text, err = checkText(field, *text, limit); err != nil {
			return err
		}
	}
	return nil
}

func checkMail(field Field, address string) (string, error) {
	if address = strings.TrimSpace(address); address == "" {
		return "", nil
	}
	parsed, err := mail.ParseAddress(address)
	if err != nil || parsed.Address != address || len(address) > maxMailLength || strings.ContainsFunc(address, deceptive) {
		return "", refuseField(field, "%.300q is not a mail address such as name@example.org", address)
	}
	return address, nil
}

var namePattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._:-]{0,63}$`)

// checkName accepts what is safe in an address, a command line and a directory.
func checkName(field Field, what, name string) error {
	if !namePattern.MatchString(name) {
		return refuseField(field, `%.100q cannot name a %s; use up to 64 letters, digits and "._:-"`, name, what)
	}
	return nil
}

var uriPattern = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:[[:graph:]]+$`)

func checkEntitlement(field Field, value string) error {
	if !uriPattern.MatchString(value) || len(value) > maxLineLength {
		return refuseField(field, "%.300q is not an entitlement: give a URI such as urn:mace:example.org:library", value)
	}
	return nil
}

func joined[S ~string](list []S) string {
	texts := make([]string, len(list))
	for i, s := range list {
		texts[i] = string(s)
	}
	return strings.Join(texts, ", ")
}

// with returns a list with values added, but neither empty ones nor repeats. It leaves the list's
// own memory alone.
func with[S comparable](list []S, values ...S) []S {
	var empty S
	list = slices.Clip(list)
	for _, value := range values {
		if value != empty && !slices.Contains(list, value) {
			list = append(list, value)
		}
	}
	return list
}
