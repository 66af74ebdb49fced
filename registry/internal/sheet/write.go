package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

const formula = `([\s\p{Z}\p{Cf}"]*[=+\-@＝＋－＠])`

var (
	// formulaStart also looks after a semicolon, tab or line break, because Excel
	// starts a new cell there when its locale's delimiter is not the comma.
	formulaStart = regexp.MustCompile(`(^|[;\t\r\n])` + formula)
	// formulaAfterComma is for a file with another delimiter, where that locale's is the comma.
	formulaAfterComma = regexp.MustCompile(`(^|[,;\t\r\n])` + formula)
)

// withMark names UTF-8 with a byte-order mark, by which Excel recognises it.
const withMark = "utf-8-bom"

// WriteCSV writes rows for Excel: UTF-8 with a byte-order mark, commas and
// CRLF. Text that could be taken for a formula gets an apostrophe in front.
func WriteCSV(w io.Writer, rows iter.Seq[[]string]) error {
	return Format{Encoding: withMark}.Write(w, rows)
}

// Format says how a CSV file is written. The zero Format has commas and plain UTF-8.
type Format struct {
	Delimiter string // ",", ";", "|" or "tab"
	Encoding  string // utf-8, utf-8-bom, or a code page such as windows-1252
}

// Check returns an error unless the format can be written.
func (f Format) Check() error {
	_, err := f.comma()
	_, encodingErr := f.codePage()
	return errors.Join(err, encodingErr)
}

func (f Format) comma() (rune, error) {
	delimiter, err := chosenDelimiter(f.Delimiter, ",")
	if err != nil || !slices.Contains([]string{",", ";", "|", "\t"}, delimiter) {
		return 0, fmt.Errorf(`%.100q is not a delimiter; give ",", ";", "|" or tab`, f.Delimiter)
	}
	return rune(delimiter[0]), nil
}

// codePage returns nil for UTF-8.
func (f Format) codePage() (*charmap.Charmap, error) {
	enc := utf.UTF8
	if f.Encoding != "" && !strings.EqualFold(f.Encoding, withMark) {
		enc, _ = lookUpEncoding(f.Encoding) // its error names encodings that are only read
	}
	if page, ok := enc.(*charmap.Charmap); ok || enc == utf.UTF8 {
		return page, nil
	}
	return nil, fmt.Errorf("%.100q cannot be written; give utf-8, %s, or a code page such as windows-1252", f.Encoding, withMark)
}

// Write writes rows with CRLF, and guards against formulas as [WriteCSV] does. A letter that the
// code page lacks loses its accent or else becomes a question mark.
func (f Format) Write(w io.Writer, rows iter.Seq[[]string]) error {
	if err := f.Check(); err != nil {
		return err
	}
	if strings.EqualFold(f.Encoding, withMark) {
		if _, err := io.WriteString(w, byteOrderMark); err != nil {
			return err
		}
	}
	page, _ := f.codePage() // checked above, like the delimiter
	if page != nil {
		w = page.NewEncoder().Writer(w)
	}
	out, guard := csv.NewWriter(w), formulaStart
	out.UseCRLF = true
	if out.Comma, _ = f.comma(); out.Comma != ',' {
		guard = formulaAfterComma
	}
	var guarded []string
	for row := range rows {
		guarded = guarded[:0]
		for _, cell := range row {
			guarded = append(guarded, guard.ReplaceAllString(lineBreaks.Replace(fit(cell, page)), "$1'$2"))
		}
		if err := out.Write(guarded); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func fit(text string, page *charmap.Charmap) string {
	if page == nil {
		return text
	}
	return strings.Map(func(r rune) rune {
		if _, ok := page.EncodeRune(r); ok {
			return r
		}
		bare := []rune(norm.NFD.String(string(r)))[0]
		if _, ok := page.EncodeRune(bare); ok && unicode.IsLetter(bare) {
			return bare
		}
		return '?'
	}, text)
}
