// Package names works on people's names. Begin with [Words] and [Similar], which fold them for
// search and matching, and [Pattern], which makes usernames and mail addresses from them.
package names

import "strings"

// Words splits a name into words and folds them so that the usual spellings
// of one name are equal: Müller, Mueller and Muller all give "muller". The
// words are for comparing, never for showing. Latin, Greek and Cyrillic become
// lower-case ASCII, and other scripts keep their letters. A prefix of a name
// folds to a prefix of the folded name.
//
// Search indexes hold these words, so a change here needs a reindex.
func Words(name string) []string {
	text := romanize(name, false)
	folded := text[:0]
	var last byte
	for _, c := range text {
		if c == '-' {
			c = ' '
		}
		if !spellsAccent(last, c) {
			folded = append(folded, c)
			last = c
		}
	}
	return strings.Fields(string(folded))
}

// spellsAccent reports whether c may only stand for an accent on the letter
// before it, as in ae, oe and ue for ä, ö and ü, and aa for å.
func spellsAccent(last, c byte) bool {
	return c == 'e' && (last == 'a' || last == 'o' || last == 'u') || c == 'a' && last == 'a'
}

// Similar reports whether two words from Words may be one name: equal, an
// initial, cut short to three letters or more, or one typing slip apart (two
// from eight letters on). Words with digits are only similar when equal.
func Similar(a, b string) bool {
	const digits = "0123456789"
	switch {
	case a == "" || b == "":
		return false
	case a == b:
		return true
	case strings.ContainsAny(a, digits) || strings.ContainsAny(b, digits):
		return false
	}
	short, long := []rune(a), []rune(b)
	if len(short) > len(long) {
		short, long, a, b = long, short, b, a
	}
	switch {
	case strings.HasPrefix(b, a) && len(short) != 2:
		return true
	case len(short) >= 8:
		return withinSlips(short, long, 2)
	default:
		return len(long) >= 4 && withinSlips(short, long, 1)
	}
}

// withinSlips reports whether at most n insertions, deletions, replacements or
// swaps of neighbours turn a into b.
func withinSlips(a, b []rune, n int) bool {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if len(a) == 0 || len(b) == 0 {
		return len(a)+len(b) <= n
	}
	if n == 0 {
		return false
	}
	swapped := len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0]
	return swapped && withinSlips(a[2:], b[2:], n-1) ||
		withinSlips(a[1:], b[1:], n-1) || withinSlips(a[1:], b, n-1) || withinSlips(a, b[1:], n-1)
}
