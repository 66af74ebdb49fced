package registry

import (
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"

	"pedell/attributes"
)

// Details describe a person. They decide nothing about access.
type Details struct {
	GivenName  string `json:"given_name"`
	FamilyName string `json:"family_name"`
	BirthDate  Date   `json:"birth_date,omitempty"`
	Mail       string `json:"mail,omitempty"`
	Language   string `json:"language,omitempty"`
	// Attributes holds values for any further attribute of the dictionary.
	Attributes map[attributes.Name][]string `json:"attributes,omitempty"`
}

const (
	maxNameLength  = 120 // two of them make a display name within SAML's 256 characters
	maxMailLength  = 254
	maxValueLength = 256 << 10 // a photo in base64
)

// check returns the details in the form in which they are stored.
func (d Details) check(today Date) (_ Details, err error) {
	if d.GivenName, err = checkText("given name", d.GivenName, maxNameLength); err != nil {
		return d, err
	}
	if d.FamilyName, err = checkText("family name", d.FamilyName, maxNameLength); err != nil {
		return d, err
	}
	if d.FamilyName == "" {
		return d, refuse("a family name is needed; it also holds the name of someone who has only one")
	}
	if d.Mail, err = checkMail(d.Mail); err != nil {
		return d, err
	}
	if err := d.BirthDate.check(); err != nil {
		return d, refuse("date of birth: %v", err)
	}
	if d.BirthDate > today {
		return d, refuse("the date of birth, %s, lies in the future", d.BirthDate)
	}
	if d.Language != "" {
		tag, err := language.Parse(d.Language)
		if err != nil {
			return d, refuse("%q is not a language code such as en or de-CH", d.Language)
		}
		d.Language = tag.String()
	}
	d.Attributes, err = checkValues(d.Attributes)
	return d, err
}

func checkValues(in map[attributes.Name][]string) (map[attributes.Name][]string, error) {
	out := map[attributes.Name][]string{}
	for name, values := range in {
		for _, value := range values {
			value, err := checkText("value of "+string(name), value, maxValueLength)
			if err != nil {
				return nil, err
			}
			if value != "" && !slices.Contains(out[name], value) {
				out[name] = append(out[name], value)
			}
		}
	}
	return out, nil
}

// checkText composes accents and turns each run of white space and control characters into one
// space, so that stored text is safe in XML, mail headers and logs.
func checkText(what, text string, limit int) (string, error) {
	if !utf8.ValidString(text) {
		return "", refuse("the %s is not valid UTF-8", what)
	}
	words := strings.FieldsFunc(norm.NFC.String(text), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == 0xFEFF || r == 0xFFFE || r == 0xFFFF
	})
	text = strings.Join(words, " ")
	if utf8.RuneCountInString(text) > limit {
		return "", refuse("the %s is longer than %d characters", what, limit)
	}
	return text, nil
}

func checkMail(address string) (string, error) {
	if address = strings.TrimSpace(address); address == "" {
		return "", nil
	}
	parsed, err := mail.ParseAddress(address)
	if err != nil || parsed.Address != address || len(address) > maxMailLength {
		return "", refuse("%q is not a mail address such as name@example.org", address)
	}
	return address, nil
}

// A username is the left part of eduPersonPrincipalName, so it holds no "@".
var usernamePattern = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,63}$`)

func foldUsername(username string) string { return strings.ToLower(strings.TrimSpace(username)) }

func checkUsername(username string) (string, error) {
	folded := foldUsername(username)
	if !usernamePattern.MatchString(folded) {
		return "", refuse(`%q cannot be a username; use up to 64 of a-z, 0-9, ".", "_" and "-", `+
			`starting with a letter or digit`, username)
	}
	return folded, nil
}
