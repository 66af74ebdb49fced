package settings

import (
	"fmt"
	"strings"
	"testing"
)

func TestEachRangeHoldsAtBothEnds(t *testing.T) {
	number := func(format string) func(int) string {
		return func(n int) string { return fmt.Sprintf(format, n) }
	}
	letters := func(format, start, letter string) func(int) string {
		return func(n int) string { return fmt.Sprintf(format, start+strings.Repeat(letter, n-len(start))) }
	}
	for _, c := range []struct {
		last, past int
		yaml       func(int) string
	}{
		{200, 201, letters("url: %s", "https://a.org/", "a")},
		{256, 257, letters("entity_id: %s", "urn:", "a")},
		{256, 257, letters("organization: {name: %s}", "", "ä")},
		{256, 257, letters("organization: {description: {de: %s}}", "", "ä")},
		{364, 365, number("roles: {a: {renewal: {by: 08-01, window: %dd}}}")},
		{4, 3, number("accounts: {max_length: %d}")},
		{64, 65, number("accounts: {max_length: %d}")},
		{365, 364, number("accounts: {quarantine: %dd}")},
		{8, 7, number("accounts: {password: {min_length: %d}}")},
		{1024, 1025, number("accounts: {password: {min_length: %d}}")},
		{12, 11, number("accounts: {refeds_sfa: true, password: {min_length: %d}}")},
		{8, 9, letters("guests: {short_term: {prefix: %s}}", "", "a")},
		{1, 2, func(n int) string { return "guests: {short_term: {prefix: " + "aB"[:n] + "}}" }},
		{1000, 1001, number("guests: {short_term: {batch: %d}}")},
		{10, 11, number("guests: {day: {guesses: %d}}")},
		{60, 59, number("oidc: {token_lifetime: %ds}")},
		{24 * 3600, 24*3600 + 1, number("oidc: {token_lifetime: %ds}")},
		{1000, 1001, func(n int) string {
			return `attributes: {mine: {saml_name: "urn:x:mine", value: '[` + strings.Repeat(`"x",`, n-1) + `]'}}`
		}},
		{1 << 20, 1<<20 + 1, letters("%s", "#", " ")},
	} {
		for n, fits := range map[int]bool{c.last: true, c.past: false} {
			if _, err := Load(writeSite(t, FileName, minimal, "conf.d/a.yaml", c.yaml(n))); fits != (err == nil) {
				t.Errorf("%.50q, with %d: %v", c.yaml(n), n, err)
			}
		}
	}
}

func TestAFileIsReadUpToItsLimits(t *testing.T) {
	for most, text := range map[int]func(n int) string{
		32:  func(n int) string { return "a: " + strings.Repeat("[", n) + strings.Repeat("]", n) },
		256: func(n int) string { return "a:\n" + strings.Repeat(" ", n-1) + "- b" },
		// The three lists count too, and the first as often as it is repeated.
		200_000: func(n int) string {
			return "a: &a [" + strings.Repeat("x, ", 998) + "x]\nb: [" + strings.Repeat("*a, ", 197) + "*a]\nc: [" + strings.Repeat("x, ", n-199_003) + "x]"
		},
	} {
		for n, fits := range map[int]bool{most: true, most + 1: false} {
			if _, err := parse("a.yaml", []byte(text(n)), newReport()); fits != (err == nil) {
				t.Errorf("%d of at most %d: %v", n, most, err)
			}
		}
	}
	for size, fits := range map[int]bool{1 << 20: true, 1<<20 + 1: false} {
		dir := writeSite(t, FileName, minimal+"keys: {site_file: long}", "long", siteKey+strings.Repeat("\n", size-len(siteKey)))
		if _, err := Load(dir); fits != (err == nil) {
			t.Errorf("a secret file of %d bytes: %v", size, err)
		}
	}
}
