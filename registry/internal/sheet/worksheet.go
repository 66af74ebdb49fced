package sheet

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strconv"
	"strings"
)

// A partReader walks through a large XML part without holding it.
type partReader struct {
	decoder *xml.Decoder
	open    []string // the elements around the current position
	err     error
	source  *rationed
	// shared counts the bytes of the shared strings that its cells have named.
	shared uint64
}

// maxItemBytes bounds the XML of one cell or shared string, and any other tag or text. The decoder holds
// each whole, and a gigabyte of one letter zips to a megabyte.
const maxItemBytes = 1 << 20

// rationed is a part, of which only so much more may be read.
type rationed struct {
	io.Reader
	left int
}

func (r *rationed) Read(p []byte) (int, error) {
	if r.left <= 0 {
		return 0, fmt.Errorf("a cell or tag is longer than the limit of %d MiB", maxItemBytes>>20)
	}
	n, err := r.Reader.Read(p)
	r.left -= n
	return n, err
}

func newPartReader(r io.Reader) *partReader {
	source := &rationed{Reader: r}
	return &partReader{decoder: xml.NewDecoder(source), source: source}
}

// inItem reports whether the position is within a shared string or a cell.
func (p *partReader) inItem() bool {
	return len(p.open) > 1 && p.open[1] == "si" || len(p.open) > 3 && p.open[3] == "c"
}

// children yields the elements directly inside the current one, skipping what
// the caller leaves unread, and appends its text to text unless that is nil. At
// the top it reads to the end, which makes archive/zip verify the checksum.
func (p *partReader) children(text *[]byte) iter.Seq[xml.StartElement] {
	const maxDepth = 100
	return func(yield func(xml.StartElement) bool) {
		depth := len(p.open)
		for p.err == nil && len(p.open) >= depth {
			if !p.inItem() {
				p.source.left = maxItemBytes
			}
			token, err := p.decoder.RawToken()
			switch token := token.(type) {
			case xml.StartElement:
				p.open = append(p.open, token.Name.Local)
				if len(p.open) > maxDepth {
					p.err = errors.New("its XML is nested too deeply")
				} else if len(p.open) == depth+1 && !yield(token) {
					return
				}
			case xml.EndElement:
				if len(p.open) == 0 || p.open[len(p.open)-1] != token.Name.Local {
					p.err = fmt.Errorf("its XML has a stray end tag %s", quote(token.Name.Local))
					return
				}
				p.open = p.open[:len(p.open)-1]
			case xml.CharData:
				if text != nil && len(p.open) == depth {
					*text = append(*text, token...)
				}
			case nil:
				if !errors.Is(err, io.EOF) {
					p.err = err
				} else if len(p.open) > 0 {
					p.err = io.ErrUnexpectedEOF
				}
				return
			}
		}
	}
}

// text appends the current element's text.
func (p *partReader) text(to *[]byte) {
	for range p.children(to) {
		continue
	}
}

// richText appends the runs of a string, without its phonetic guides.
func (p *partReader) richText(to *[]byte) {
	for child := range p.children(nil) {
		switch child.Name.Local {
		case "t":
			p.text(to)
		case "r":
			p.richText(to)
		}
	}
}

// each yields the elements at the end of a path below the root element.
func (p *partReader) each(path ...string) iter.Seq[xml.StartElement] {
	return func(yield func(xml.StartElement) bool) {
		if len(path) == 0 {
			p.children(nil)(yield)
			return
		}
		for range p.each(path[:len(path)-1]...) {
			for child := range p.children(nil) {
				if child.Name.Local == path[len(path)-1] && !yield(child) {
					return
				}
			}
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}

// sharedStrings holds a workbook's strings end to end.
type sharedStrings struct {
	text []byte
	ends []uint32
}

func (b *workbook) loadStrings(part string) error {
	if part == "" {
		return nil
	}
	r, err := b.open(part, maxStringsBytes)
	if err != nil {
		return err
	}
	defer r.Close()
	p := newPartReader(r)
	for range p.each("si") {
		p.richText(&b.strings.text)
		b.strings.ends = append(b.strings.ends, uint32(len(b.strings.text)))
	}
	if p.err != nil {
		return damagedWorkbook(p.err)
	}
	return nil
}

func (s sharedStrings) get(index string) (string, error) {
	i, err := strconv.Atoi(strings.TrimSpace(index))
	if err != nil || i < 0 || i >= len(s.ends) {
		return "", fmt.Errorf("it has no shared string %s", quote(index))
	}
	var start uint32
	if i > 0 {
		start = s.ends[i-1]
	}
	return string(s.text[start:s.ends[i]]), nil
}

func (b *workbook) records(part string) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		r, err := b.open(part, MaxUnzippedBytes)
		if err != nil {
			yield(record{}, err)
			return
		}
		defer r.Close()
		p := newPartReader(r)
		line := 0
		for row := range p.each("sheetData", "row") {
			next := cmp.Or(number(attribute(row, "r")), line+1)
			if next <= line {
				p.err = fmt.Errorf("row %d comes after row %d", next, line)
			}
			line = next
			rec, err := b.record(p, line)
			if err != nil {
				yield(record{}, err)
				return
			}
			if p.err != nil {
				break
			}
			if (len(rec.cells) > 0 || rec.problem != "") && !yield(rec, nil) {
				return
			}
		}
		if p.err != nil {
			yield(record{}, damagedWorkbook(p.err))
		}
	}
}

func (b *workbook) record(p *partReader, line int) (record, error) {
	rec := record{line: line, cells: make([]string, 0, 16)}
	column := 0
	for element := range p.children(nil) {
		if element.Name.Local != "c" {
			continue
		}
		column++
		if name := attribute(element, "r"); name != "" {
			if column = columnNumber(name); column == 0 {
				return rec, damagedWorkbook(fmt.Errorf("it has a cell named %s", quote(name)))
			}
		}
		value, problem := b.cell(p, element)
		if problem != "" && rec.problem == "" {
			rec.problem = fmt.Sprintf("cell %s%d %s", columnName(column), line, problem)
		}
		if value == "" {
			continue
		}
		if column > MaxColumns {
			return rec, tooManyColumns(line)
		}
		if len(value) > MaxCellBytes { // enough to be refused, and all cells can share one long string
			value = strings.Clone(value[:MaxCellBytes+1])
		}
		rec.cells = append(rec.cells, make([]string, max(0, column-len(rec.cells)))...)
		rec.cells[column-1] = value
	}
	return rec, nil
}

// columnNumber returns 28 for the cell AB7, and 0 for a malformed name.
func columnNumber(cell string) int {
	letters := strings.ToUpper(strings.TrimRight(cell, "0123456789"))
	column := 0
	for i, r := range letters {
		if i >= len("XFD") || r < 'A' || r > 'Z' {
			return 0
		}
		column = column*26 + int(r-'A') + 1
	}
	return column
}

func columnName(column int) string {
	if column == 0 {
		return ""
	}
	return columnName((column-1)/26) + string(rune('A'+(column-1)%26))
}

func (b *workbook) cell(p *partReader, element xml.StartElement) (value, problem string) {
	var raw []byte
	var formula, stored bool
	for child := range p.children(nil) {
		switch child.Name.Local {
		case "f":
			formula = true
		case "v":
			stored = true
			p.text(&raw)
		case "is":
			stored = true
			p.richText(&raw)
		}
	}
	value = string(raw)
	kind := attribute(element, "t")
	switch {
	case formula && (!stored || value == "" && kind != "str" && kind != "inlineStr"):
		return "", "has a formula that was never calculated; open the file in a spreadsheet and save it"
	case kind == "e":
		return "", "holds the spreadsheet error " + quote(value)
	case value == "":
		return "", ""
	}
	switch kind {
	case "", "n":
		return b.format(number(attribute(element, "s"))).apply(trim(value), b.date1904)
	case "b":
		return strings.ToUpper(strconv.FormatBool(value == "1" || value == "true")), ""
	case "d":
		value, _, _ = strings.Cut(value, "T")
	case "s":
		var err error
		value, err = b.strings.get(value)
		if p.shared += uint64(len(value)); p.shared > b.unzipped {
			err = fmt.Errorf("its cells repeat more text than the limit of %d MiB", b.unzipped>>20)
		}
		p.err = cmp.Or(p.err, err)
	}
	return clean(unescape(value)), ""
}

// escapedCharacter is how xlsx writes what XML cannot hold, such as _x000D_.
var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16)
		return string(rune(code))
	})
}
