// Package phone reads mobile numbers. Begin with [Mobile].
//
// It holds only libphonenumber's patterns for mobile numbers, and reads them when first asked. The
// whole library would decode all its metadata at the start of every command.
package phone

import (
	_ "embed"
	"errors"
	"regexp"
	"strings"
	"sync"
	"unicode"
)

// Why [Mobile] may refuse.
var (
	ErrCountry   = errors.New("the number is from another country")
	ErrNotMobile = errors.New("that is not a mobile number")
)

//go:embed mobile.tsv
var table string

type plan struct {
	code, trunk, example string
	mobile               func() *regexp.Regexp
}

var plans = sync.OnceValue(func() map[string]plan {
	all := map[string]plan{}
	for line := range strings.Lines(table) {
		if f := strings.Split(strings.TrimSpace(line), "\t"); len(f) == 5 {
			all[f[0]] = plan{f[1], f[2], f[3], sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("^(?:" + f[4] + ")$") })}
		}
	}
	return all
})

// Example returns a mobile number of a country such as DE, or "" if there is no such country.
func Example(country string) string {
	p, known := plans()[country]
	if !known {
		return ""
	}
	return "+" + p.code + " " + p.example
}

const maxLength = 64

// Mobile returns a mobile number of one of the countries in the form of E.164. One without "+" or
// "00" is read as it would be dialled in the first.
func Mobile(text string, countries []string) (string, error) {
	digits, international := strings.CutPrefix(bare(text), "+")
	if !international {
		digits, international = strings.CutPrefix(digits, "00")
	}
	if len(text) > maxLength || digits == "" || strings.Trim(digits, "0123456789") != "" {
		return "", ErrNotMobile
	}
	refusal := ErrCountry
	for i, country := range countries {
		p, applies := plans()[country]
		national := digits
		if applies = applies && (international || i == 0); applies && international {
			national, applies = strings.CutPrefix(digits, p.code)
		}
		if !applies {
			continue
		}
		// People keep the trunk prefix after the calling code too, as in +49 (0)151.
		for _, number := range []string{national, strings.TrimPrefix(national, p.trunk)} {
			if p.mobile().MatchString(number) {
				return "+" + p.code + number, nil
			}
		}
		refusal = ErrNotMobile
	}
	return "", refusal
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
