package xmlscan

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// place is where characters stand, which decides what they mean.
type place uint8

const (
	inText place = 1 << iota
	inAttr
	inLiteral // a comment, instruction or CDATA section
	inName
)

// special says, for each byte, in which places it is more than itself.
var special = func() (table [256]place) {
	for c := range table {
		if c < ' ' || c >= utf8.RuneSelf {
			table[c] = inText | inAttr | inLiteral
		}
	}
	table['\t'], table['\n'] = inAttr, inAttr
	table['&'], table['<'], table['>'] = inText|inAttr, inAttr, inText
	for _, c := range " \t\r\n/>=?<\"'" {
		table[c] |= inName
	}
	return table
}()

// decode checks raw and resolves its line ends (XML 2.11), references (4.1) and, in an attribute,
// white space (3.3.3). With an error it returns the offset of the fault.
func (s *Scanner) decode(raw []byte, where place) ([]byte, int, error) {
	start, copied := len(s.scratch), 0
	for i := 0; i < len(raw); {
		if special[raw[i]]&where == 0 {
			i++
			continue
		}
		r, n, err := character(raw, i, where)
		if err != nil {
			return nil, i, err
		}
		if raw[i] < utf8.RuneSelf {
			s.scratch = utf8.AppendRune(append(s.scratch, raw[copied:i]...), r)
			copied = i + n
		}
		i += n
	}
	if copied == 0 {
		return raw, 0, nil
	}
	s.scratch = append(s.scratch, raw[copied:]...)
	return s.scratch[start:], 0, nil
}

// character returns the meaning and the length of the special character at raw[i].
func character(raw []byte, i int, where place) (r rune, n int, err error) {
	r, n = utf8.DecodeRune(raw[i:])
	switch {
	case r == '&':
		return reference(raw[i:])
	case r == '<':
		return 0, 0, errors.New(`an attribute holds "<": write &lt; or close the quotes`)
	case r == '>' && bytes.HasSuffix(raw[:i], []byte("]]")):
		return 0, 0, errors.New(`a text holds "]]>"`)
	case r == utf8.RuneError && n == 1:
		return 0, 0, fmt.Errorf("the byte %#x is not UTF-8: save the file as UTF-8 or declare its encoding", raw[i])
	case !IsChar(r):
		return 0, 0, fmt.Errorf("XML does not allow the character %U", r)
	case r == '\r':
		r = '\n'
		if i+1 < len(raw) && raw[i+1] == '\n' {
			n++
		}
	}
	if where == inAttr && (r == '\n' || r == '\t') {
		r = ' '
	}
	return r, n, nil
}

var entities = map[string]rune{"lt": '<', "gt": '>', "amp": '&', "apos": '\'', "quot": '"'}

func reference(b []byte) (rune, int, error) {
	if end := bytes.IndexByte(b, ';'); end > 0 {
		name := b[1:end]
		if r, ok := entities[string(name)]; ok {
			return r, end + 1, nil
		}
		if digits, ok := bytes.CutPrefix(name, []byte("#")); ok {
			base := 10
			if digits, ok = bytes.CutPrefix(digits, []byte("x")); ok {
				base = 16
			}
			if r, err := strconv.ParseUint(string(digits), base, 31); err == nil && IsChar(rune(r)) {
				return rune(r), end + 1, nil
			}
		}
	}
	return 0, 0, fmt.Errorf("%.12q is no reference that XML knows: write & as &amp;", b)
}

// IsChar reports whether XML 1.0 allows r in a document.
func IsChar(r rune) bool {
	return r == '\t' || r == '\n' || r == '\r' || (r >= ' ' && r <= 0xD7FF) ||
		(r >= 0xE000 && r <= 0xFFFD) || (r >= 0x10000 && r <= unicode.MaxRune)
}

// qname is a name as it is spelt.
type qname struct{ full, prefix, local string }

// maxRemembered bounds the cache of checked names.
const maxRemembered = 2048

// name reads the qualified name at b[from:] and returns where it ends.
func (s *Scanner) name(b []byte, from int) (*qname, int, error) {
	end := from
	for end < len(b) && special[b[end]]&inName == 0 {
		end++
	}
	if end-from > MaxName {
		return nil, from, fmt.Errorf("a name is longer than %d bytes", MaxName)
	}
	if end == len(b) {
		return nil, 0, errShort
	}
	if q := s.names[string(b[from:end])]; q != nil {
		return q, end, nil
	}
	q := &qname{full: string(b[from:end])}
	prefix, local, prefixed := strings.Cut(q.full, ":")
	if !isNCName(prefix) || (prefixed && !isNCName(local)) {
		return nil, from, fmt.Errorf("%.60q is not an XML name", q.full)
	}
	if q.local = q.full; prefixed {
		q.prefix, q.local = prefix, local
	}
	if len(s.names) < maxRemembered {
		s.names[q.full] = q
	}
	return q, end, nil
}

// The ranges of NameStartChar without the colon, and those that NameChar adds (XML 2.3).
var (
	nameStart = [][2]rune{
		{'a', 'z'}, {'A', 'Z'}, {'_', '_'}, {0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF}, {0x370, 0x37D},
		{0x37F, 0x1FFF}, {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF},
		{0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
	}
	nameRest = [][2]rune{{'0', '9'}, {'-', '.'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}}
)

func isNCName(s string) bool {
	for i, r := range s {
		if !within(nameStart, r) && (i == 0 || !within(nameRest, r)) {
			return false
		}
	}
	return s != "" && utf8.ValidString(s)
}

func within(ranges [][2]rune, r rune) bool {
	for _, span := range ranges {
		if span[0] <= r && r <= span[1] {
			return true
		}
	}
	return false
}
