package attributes

import (
	"encoding/base64"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxValueLength is in characters (saml2int SDP-G02).
const maxValueLength = 256

// What the subject identifier profile and eduPerson allow before the @, but
// for the length.
var (
	subjectSyntax = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9=-]*$`)
	uniqueSyntax  = regexp.MustCompile(`^[A-Za-z0-9]+$`)
)

// vet returns a value as it would be sent, and why it must not be, if so.
func (p *Policy) vet(def Definition, raw string) (value, fault string) {
	value = clean(raw)
	switch {
	case def.Fixed && value != raw:
		// Cleaning could make two people's identifiers equal.
		return raw, "the value has control characters or spaces around it"
	case value == "":
		return "", ""
	case def.Binary:
		if _, err := base64.StdEncoding.DecodeString(value); err != nil {
			return value, "the value is not in base64"
		}
		return value, ""
	case def.Scoped:
		if def.Fixed || !strings.Contains(value, "@") {
			value += "@" + p.scope
		}
		value, fault = p.vetScoped(def.Name, value)
	}
	if fault == "" && utf8.RuneCountInString(value) > maxValueLength {
		fault = "the value is longer than 256 characters"
	}
	return value, fault
}

func (p *Policy) vetScoped(name Name, raw string) (value, fault string) {
	left, scope, _ := strings.Cut(raw, "@")
	switch {
	case left == "" || strings.Contains(scope, "@"):
		return raw, "a scoped value needs one @ and something before it"
	case strings.ToLower(scope) != p.scope:
		return raw, "the value is outside the site's scope " + p.scope
	case (name == SubjectID || name == PairwiseID) && !FitsSubject(left):
		return raw, "only up to 127 letters, digits, = and - may stand before the @"
	case name == UniqueID && (len(left) > 64 || !uniqueSyntax.MatchString(left)):
		return raw, "only up to 64 letters and digits may stand before the @"
	case scope != p.scope:
		// Services compare the scope with our metadata letter for letter.
		return left + "@" + p.scope, ""
	}
	return raw, ""
}

// clean removes surrounding space, broken UTF-8, and control characters other
// than tab and line feed. That covers all that XML cannot carry. Line ends
// become line feeds, as an XML parser would make them.
func clean(value string) string {
	if strings.Contains(value, "\r") {
		value = strings.ReplaceAll(strings.ReplaceAll(value, "\r\n", "\n"), "\r", "\n")
	}
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\t' && r != '\n' || r == 0xFFFE || r == 0xFFFF {
			return -1
		}
		return r
	}, strings.ToValidUTF8(value, "")))
}
