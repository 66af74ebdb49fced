package names

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Parts holds what a Pattern can use. Any of them may be missing.
type Parts struct {
	Given, Family, Particle string
	Year                    int
}

// Style holds a site's choices for all its patterns.
type Style struct {
	Transliteration string // "" writes ä as a, and "german" as ae
	MaxLength       int    // 0 means 64
}

// fallback stands in for a name that is missing or cannot be written in ASCII.
const fallback = "user"

// Expand returns candidate n, counted from 1. It starts and ends with a letter
// or digit, has no two separators in a row, and differs for each n. To fit
// MaxLength the longest name is shortened first. Digits are never cut, so the
// result is too long only if its digits alone are. A pattern that UnmarshalText
// would refuse counts as given.family.
func (p Pattern) Expand(parts Parts, style Style, n int) string {
	pieces, err := p.parse()
	if err != nil {
		pieces, _ = defaultPattern.parse()
	}
	limit := style.MaxLength
	if limit <= 0 {
		limit = defaultMaxLength
	}
	for i := range pieces {
		pieces[i].fill(parts, style)
	}
	// Candidates differ because their digits differ. Digits in a name therefore
	// stay only where no number, of any size, could push them out.
	const longestNumber = 19
	at := slices.IndexFunc(pieces, piece.isNumber)
	number := &pieces[at]
	if len(join(pieces))+len(separators)+max(longestNumber, number.width) > limit {
		dropDigitsOfNames(pieces)
	}
	addFallback(pieces)
	if at >= 2 && pieces[at-1].kind.isName() && pieces[at-1].text == "" {
		// Without a family name, given.family continues with anna2, not anna.2.
		pieces[at-2].text = strings.TrimRight(pieces[at-2].text, separators)
	}
	switch {
	case number.kind == serial:
		number.text = fmt.Sprintf("%0*d", number.width, n)
	case n != 1:
		number.text = strconv.Itoa(n)
	}
	return fit(pieces, limit)
}

func (p *piece) fill(parts Parts, style Style) {
	switch p.kind {
	case given:
		if words := asciiWords(parts.Given, style); len(words) > 0 {
			p.text = words[0]
		}
	case family:
		p.text = strings.Join(asciiWords(parts.Family, style), "")
	case particle:
		p.text = strings.Join(asciiWords(parts.Particle, style), "")
	case year:
		if parts.Year > 0 {
			p.text = fmt.Sprintf("%02d", parts.Year%100)
		}
	}
	if !p.kind.isName() {
		return
	}
	if !strings.ContainsFunc(p.text, isLetter) {
		p.text = ""
	}
	if p.width > 0 {
		p.text = strings.ReplaceAll(p.text, "-", "")
	} else {
		p.width = defaultMaxLength * 4 // bounds the work of fit
	}
	p.text = tidy(p.text[:min(len(p.text), p.width)])
}

// asciiWords returns the words of a name, with hyphenated ones kept whole.
func asciiWords(name string, style Style) []string {
	text := romanize(name, style.Transliteration == "german")
	text = slices.DeleteFunc(text, func(c byte) bool { return c > 'z' })
	return strings.Fields(string(text))
}

func dropDigitsOfNames(pieces []piece) {
	for i, p := range pieces {
		if p.kind.isName() {
			pieces[i].text = tidy(strings.Join(strings.FieldsFunc(p.text, isDigit), ""))
		}
	}
}

// addFallback fills the first name if the pattern wants names and got none.
func addFallback(pieces []piece) {
	if slices.ContainsFunc(pieces, func(p piece) bool { return p.kind.isName() && p.text != "" }) {
		return
	}
	if i := slices.IndexFunc(pieces, func(p piece) bool { return p.kind == given || p.kind == family }); i >= 0 {
		pieces[i].text = fallback
	}
}

// fit joins the pieces, shortening names down to initials and then dropping
// other letters and separators from the end.
func fit(pieces []piece, limit int) string {
	text := join(pieces)
	for len(text) > limit {
		var longest *piece
		for i := range pieces {
			if p := &pieces[i]; p.kind.isName() && len(p.text) > 1 && (longest == nil || len(p.text) > len(longest.text)) {
				longest = p
			}
		}
		if longest == nil {
			break
		}
		longest.text = tidy(longest.text[:len(longest.text)-1])
		text = join(pieces)
	}
	for len(text) > limit {
		i := strings.LastIndexAny(text, separators)
		if i < 0 {
			i = strings.LastIndexFunc(text, isLetter)
		}
		if i < 0 {
			break
		}
		text = text[:i] + text[i+1:]
	}
	return text
}

func join(pieces []piece) string {
	var text strings.Builder
	for _, p := range pieces {
		text.WriteString(p.text)
	}
	return tidy(text.String())
}

// tidy removes separators at either end and after another separator.
func tidy(text string) string {
	return strings.Trim(string(slices.CompactFunc([]byte(text), func(a, b byte) bool {
		return strings.IndexByte(separators, a) >= 0 && strings.IndexByte(separators, b) >= 0
	})), separators)
}
