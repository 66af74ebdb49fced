// Package phone reads mobile numbers. Begin with [Mobile].
package phone

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/nyaruka/phonenumbers"
)

// Why [Mobile] may refuse.
var (
	ErrCountry   = errors.New("the number is from another country")
	ErrNotMobile = errors.New("that is not a mobile number")
)

// Example returns a mobile number of a country such as DE, or "" if there is no such country.
func Example(country string) string {
	if !phonenumbers.GetSupportedRegions()[country] {
		return ""
	}
	n := phonenumbers.GetExampleNumberForType(country, phonenumbers.MOBILE)
	if n == nil {
		return ""
	}
	return fmt.Sprintf("+%d %s", n.GetCountryCode(), phonenumbers.GetNationalSignificantNumber(n))
}

const maxLength = 64

// Mobile returns a mobile number of one of the countries in the form of E.164. One without "+" or
// "00" is read as it would be dialled in the first.
func Mobile(text string, countries []string) (string, error) {
	digits, international := strings.CutPrefix(bare(text), "+")
	if !international {
		digits, international = strings.CutPrefix(digits, "00")
	}
	// The library would also take letters, and a number in the midst of other text.
	if len(text) > maxLength || digits == "" || strings.Trim(digits, "0123456789") != "" || len(countries) == 0 {
		return "", ErrNotMobile
	}
	if international {
		if !slices.ContainsFunc(countries, func(country string) bool {
			return strings.HasPrefix(digits, strconv.Itoa(phonenumbers.GetCountryCodeForRegion(country)))
		}) {
			return "", ErrCountry
		}
		digits = "+" + digits
	}
	n, err := phonenumbers.Parse(digits, countries[0])
	if err != nil || !slices.ContainsFunc(countries, func(country string) bool { return phonenumbers.IsValidNumberForRegion(n, country) }) {
		return "", ErrNotMobile
	}
	if kind := phonenumbers.GetNumberType(n); kind != phonenumbers.MOBILE && kind != phonenumbers.FIXED_LINE_OR_MOBILE {
		return "", ErrNotMobile
	}
	return phonenumbers.Format(n, phonenumbers.E164), nil
}

// bare drops punctuation, and the invisible marks that come along from a phone's address book.
func bare(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Pd, unicode.Cf) || strings.ContainsRune("()./", r) {
			return -1
		}
		return r
	}, text)
}
