package sheet

import (
	"cmp"
	"fmt"
	"iter"
	"regexp"
	"strings"
)

// sepLine is Excel's way of naming the delimiter in the first line.
var sepLine = regexp.MustCompile(`^(?i)"?sep=([\t -!#-~])"?[,;\t ]*(?:\r|\n|$)`)

func openText(data []byte, opts Options) (*Table, error) {
	text, err := decode(data, opts.Encoding)
	if err != nil {
		return nil, err
	}
	text = strings.TrimLeft(text, byteOrderMark)
	text = strings.TrimSuffix(text, "\x1a") // the DOS end-of-file mark
	delimiters := ",;\t|"
	if match := sepLine.FindStringSubmatch(text[:min(len(text), 2*MaxColumns)]); match != nil {
		delimiters = match[1]
		text = text[len(strings.TrimRight(match[0], "\r\n")):]
	}
	if delimiters, err = chosenDelimiter(opts.Delimiter, delimiters); err != nil {
		return nil, err
	}
	table := &Table{}
	var searchErr, tooWide error
	for i, delimiter := range []byte(delimiters) {
		records := textRecords(text, delimiter)
		h, err := findHeader(records, opts)
		if h.line == 0 && err == nil {
			return nil, errEmpty
		}
		if i == 0 || h.better(table.header) {
			table.header, table.records, searchErr = h, records, err
		}
		if fault, _ := FaultOf(err); fault == faultTooLarge {
			tooWide = err
		}
	}
	if table.header.matches == 0 { // with any other delimiter, a header that is too wide is one cell
		searchErr = cmp.Or(tooWide, searchErr)
	}
	if kind := textKind(text); kind != "" && (!table.header.complete || table.header.line == 1) {
		return nil, wrongKind(kind)
	}
	if err := cmp.Or(searchErr, table.header.check()); err != nil {
		return nil, err
	}
	table.text = measure(table.records, table.header)
	lastLine := text[strings.LastIndexAny(text, "\r\n")+1:]
	table.text.unterminated = trim(lastLine) != ""
	return table, nil
}

func chosenDelimiter(setting, detected string) (string, error) {
	switch {
	case setting == "":
		return detected, nil
	case strings.EqualFold(setting, "tab") || setting == `\t`:
		return "\t", nil
	case len(setting) == 1 && setting[0] <= '~' && !strings.ContainsAny(setting, "\"\r\n"):
		return setting, nil
	}
	return "", fmt.Errorf(`the delimiter %q must be "tab" or one ASCII character other than a quote`, setting)
}

// A textShape says how many cells the rows of a text file should have.
type textShape struct {
	width        int  // up to the last heading
	written      int  // in the header, with trailing delimiters
	usual        int  // in most of the first rows
	lastOptional bool // the last column is empty in some of them
	unterminated bool
}

func measure(records iter.Seq2[record, error], h header) *textShape {
	const sample = 200
	shape := &textShape{width: len(h.cells), written: h.written, usual: h.written}
	counts, seen := map[int]int{}, 0
	for rec, err := range records {
		if err != nil || seen == sample {
			break // Rows reports the error
		}
		if n := len(rec.cells); rec.line > h.line && n >= shape.width {
			seen++
			counts[n]++
			if counts[n] > counts[shape.usual] || counts[n] == counts[shape.usual] && n == h.written {
				shape.usual = n
			}
			shape.lastOptional = shape.lastOptional || rec.cells[shape.width-1] == ""
		}
	}
	return shape
}

// check judges a row by its number of cells. An extra empty cell is a harmless
// trailing delimiter, unless only this row has it and the last column can be
// empty: then an unquoted delimiter may have shifted the cells.
func (s *textShape) check(rec record) (problem string, err error) {
	n := len(rec.cells)
	switch {
	case n == s.width, n == s.written && s.written == s.usual:
		return "", nil
	case n > s.width && filled(rec.cells) <= s.width && (n == s.usual || n == s.written || !s.lastOptional):
		return "", nil
	case n < s.width && rec.unterminated:
		return "", faultCutOff.errorf(rec.line, "the file is cut off: its last row, in line %d, has %d of %d cells and no line end", rec.line, n, s.width)
	case rec.enclosed > 0 && rec.enclosed >= s.width-1:
		return "", swallowedRows(rec.line)
	}
	return fmt.Sprintf("the row has %d cells, but the header has %d", n, s.width), nil
}

func swallowedRows(line int) error {
	return faultQuote.errorf(line, "a quote in line %d is not closed properly, so the rows after it cannot be told apart", line)
}
