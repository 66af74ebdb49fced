package sheet

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// lineBreaks includes the vertical tab, which Word and FileMaker use for one.
var lineBreaks = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\v", "\n")

// clean returns what the author of a cell meant by it.
func clean(cell string) string {
	cell = trim(cell)
	switch {
	case len(cell) >= 3 && strings.HasPrefix(cell, `="`) && strings.IndexByte(cell[2:], '"') == len(cell)-3:
		cell = trim(cell[2 : len(cell)-1])
	// Before a letter the apostrophe belongs to the name, as in 't Hart.
	case len(cell) >= 2 && cell[0] == '\'' && strings.IndexByte("0123456789=+-@", cell[1]) >= 0:
		cell = cell[1:]
	}
	if strings.ContainsAny(cell, "\r\v") {
		cell = lineBreaks.Replace(cell)
	}
	return norm.NFC.String(cell)
}

func trim(text string) string { return strings.TrimFunc(text, invisible) }

func invisible(r rune) bool {
	return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
}

func blank(cells []string) bool { return filled(cells) == 0 }

// filled returns the number of cells up to the last that is not empty.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

var (
	roundedNumber = regexp.MustCompile(`^\d([.,]\d+)?E\+\d\d$`)
	errorValues   = []string{
		"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!",
		"#NV", "#BEZUG!", "#WERT!", "#N/D", "#RIF!", "#VALORE!", "#PUUTTUU!", "#VIITTAUS!", "#ARVO!",
	}
)

// damage says what an earlier program has done to a cell's value, if anything.
func damage(cell string) string {
	switch {
	case strings.Contains(cell, "\ufffd"):
		return "has a character that an earlier conversion lost: " + quote(cell)
	case strings.ContainsFunc(cell, func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }):
		return "has a control character: " + quote(cell)
	case strings.HasPrefix(cell, "#") && slices.Contains(errorValues, cell):
		return "holds the spreadsheet error " + cell
	case strings.Contains(cell, "E+") && roundedNumber.MatchString(cell):
		return "holds " + cell + ", a long number that a spreadsheet has rounded; format the column as text"
	}
	return ""
}

// quote shortens text from a file for use in a message.
func quote(text string) string {
	const limit = 60
	if len(text) > limit {
		text = strings.ToValidUTF8(text[:limit], "") + "…"
	}
	return strconv.Quote(text)
}

func quoteAll(texts []string) string {
	const limit = 40
	var quoted []string
	for _, text := range texts {
		if len(quoted) == limit {
			quoted = append(quoted, "…")
			break
		}
		if text != "" {
			quoted = append(quoted, quote(text))
		}
	}
	return strings.Join(quoted, ", ")
}
