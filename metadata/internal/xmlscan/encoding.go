package xmlscan

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// declaration matches an XML declaration (XML 2.8) and captures its encoding, with the quotes.
var declaration = regexp.MustCompile(strings.ReplaceAll(
	`^<\?xml~+version~*=~*(?:"1\.0"|'1\.0')`+
		`(?:~+encoding~*=~*("[\w.-]+"|'[\w.-]+'))?`+
		`(?:~+standalone~*=~*(?:"yes"|"no"|'yes'|'no'))?~*\?>`,
	"~", `[ \t\r\n]`))

// detectEncoding consumes the byte-order mark and the XML declaration, and arranges for the rest to
// arrive as UTF-8. The mark wins over the declaration, which editors leave as it was.
func (s *Scanner) detectEncoding() error {
	if err := s.fill(); err != nil {
		return err
	}
	marked, err := s.byteOrder()
	if err != nil {
		return err
	}
	head := s.buf[s.pos:]
	if len(head) <= len("<?xml") || !bytes.HasPrefix(head, []byte("<?xml")) || !isSpace(head[len("<?xml")]) {
		return nil
	}
	match := declaration.FindSubmatch(head)
	if match == nil {
		return s.malformed(errors.New(`the XML declaration is not of the form <?xml version="1.0" encoding="UTF-8"?>`))
	}
	s.pos += len(match[0])
	if marked {
		return nil
	}
	switch name := strings.ToUpper(strings.Trim(string(match[1]), `"'`)); name {
	case "", "UTF-8", "UTF8", "US-ASCII", "ASCII":
		return nil
	case "ISO-8859-1", "LATIN1":
		return s.transcode(charmap.ISO8859_1)
	case "ISO-8859-15":
		return s.transcode(charmap.ISO8859_15)
	case "WINDOWS-1252", "CP1252":
		return s.transcode(charmap.Windows1252)
	case "UTF-16":
		return s.malformed(errors.New(`the document declares UTF-16 but is not: declare encoding="UTF-8"`))
	default:
		return s.malformed(fmt.Errorf("the encoding %.40s is not supported: convert the file to UTF-8", name))
	}
}

// byteOrder reports whether the first bytes settle the encoding (XML appendix F).
func (s *Scanner) byteOrder() (bool, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(s.buf, []byte(prefix)) }
	switch {
	case starts("\xEF\xBB\xBF"):
		s.pos = 3
		return true, nil
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		return false, s.malformed(errors.New("the encoding UTF-32 is not supported: convert the file to UTF-8"))
	case starts("\xFF\xFE"), starts("<\x00"):
		return true, s.transcode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	case starts("\xFE\xFF"), starts("\x00<"):
		return true, s.transcode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM))
	case starts("\x1F\x8B"):
		return false, s.malformed(errors.New("the document is compressed with gzip: unpack it"))
	}
	return false, nil
}

// transcode reads everything from the current position on through a decoder.
func (s *Scanner) transcode(from encoding.Encoding) error {
	var rest io.Reader = bytes.NewReader(bytes.Clone(s.buf[s.pos:]))
	if !s.eof {
		rest = io.MultiReader(rest, s.r)
	}
	s.r, s.buf, s.eof, s.size = from.NewDecoder().Reader(rest), s.buf[:s.pos], false, 0
	return s.fill()
}
