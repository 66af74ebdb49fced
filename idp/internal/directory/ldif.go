package directory

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"strconv"
	"strings"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/text/encoding/unicode"
)

// go-ldap/ldif is not used: it opens the files that an LDIF names, and refuses empty values.

// maxAttributes bounds the kinds of attribute in one entry.
const maxAttributes = 1024

// ldif is the text of an export (RFC 2849), without a byte-order mark.
type ldif []byte

func openLDIF(data []byte) (_ ldif, err error) {
	// ldifde -u and PowerShell's ">" write UTF-16.
	switch {
	case len(data) < 2:
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}) || data[0] != 0 && data[1] == 0:
		data, err = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}) || data[0] == 0 && data[1] != 0:
		data, err = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	}
	data = bytes.TrimSuffix(bytes.TrimPrefix(data, byteOrderMark), []byte("\x1a")) // DOS marks a file's end
	switch {
	case bytes.HasPrefix(data, []byte("\x1f\x8b")), bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return nil, errors.New("the file is compressed or a spreadsheet, and this feed reads plain LDIF")
	case len(bytes.TrimSpace(data)) == 0:
		return nil, errors.New("the file is empty")
	case !bytes.Contains(data, []byte("\n")):
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	return data, err
}

var byteOrderMark = []byte("\ufeff")

// unterminated reports whether the last line has no end, and so may be cut off.
func (f ldif) unterminated() bool { return !bytes.HasSuffix(bytes.TrimRight(f, " \t"), []byte("\n")) }

// lines unfolds the file, and gives each line with the number of its first part.
func (f ldif) lines() iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		var whole []byte
		number, first := 0, 0
		for part := range bytes.Lines(f) {
			number++
			if part = bytes.TrimRight(part, "\r\n"); len(whole) > 0 && len(part) > 0 && (part[0] == ' ' || part[0] == '\t') {
				whole = append(whole, part[1:]...)
				continue
			}
			if first > 0 && !yield(first, whole) {
				return
			}
			whole, first = append(whole[:0], bytes.TrimPrefix(part, byteOrderMark)...), number // files may have been joined
		}
		yield(first, whole)
	}
}

var ldifLine = regexp.MustCompile(`^([A-Za-z0-9][\w.-]*(?:;[\w=*-]+)*) *:([:<]?) *`)

// A field is one line. Its value is empty if it has a fault.
type field struct {
	name, value string
	fault       error
}

// parseField never quotes a value, which may be a password.
func parseField(line []byte) (f field, ok bool) {
	m := ldifLine.FindSubmatch(line[:min(len(line), 512)])
	if m == nil {
		return f, false
	}
	f.name = string(m[1])
	switch rest := line[len(m[0]):]; string(m[2]) {
	case "<":
		f.fault = fmt.Errorf("%s refers to a file or URL, which is never read; put its value into the LDIF", f.name)
	case ":":
		value, err := base64.StdEncoding.DecodeString(string(bytes.Join(bytes.Fields(rest), nil)))
		if err != nil {
			f.fault = fmt.Errorf("%s is not valid base64", f.name)
		} else {
			f.value = string(value)
		}
	default:
		f.value = string(bytes.TrimRight(rest, " \t"))
	}
	return f, true
}

// each visits the file's entries. An error refuses the whole file.
func (f ldif) each(visit func(entry) error) error {
	p := ldifParser{visit: visit}
	for number, line := range f.lines() {
		if err := p.take(number, line); err != nil {
			return err
		}
	}
	return p.finish()
}

type ldifParser struct {
	visit func(entry) error
	entry entry
	// attributes has those of the entry, by name in lower case. It is nil between entries.
	attributes map[string]*ldap.EntryAttribute
}

func (p *ldifParser) take(number int, line []byte) error {
	if len(bytes.TrimSpace(line)) == 0 {
		return p.finish()
	}
	if line[0] == '#' {
		return nil
	}
	f, ok := parseField(line)
	var err error
	switch name := strings.ToLower(f.name); {
	case !ok:
		err = errors.New(`expected "attribute: value"; is this LDIF?`)
	case name == "dn" && f.fault != nil:
		err = f.fault
	case name == "dn":
		if err := p.finish(); err != nil {
			return err
		}
		p.entry, p.attributes = entry{Entry: &ldap.Entry{DN: f.value}, line: number}, map[string]*ldap.EntryAttribute{}
	case p.attributes == nil:
		err = betweenEntries(name, f.value)
	case name == "changetype" && !strings.EqualFold(f.value, "add"):
		err = errors.New("this is a change, and a feed needs an export of whole entries")
	default:
		err = p.add(f)
	}
	if err != nil {
		return fmt.Errorf("line %d: %w", number, err)
	}
	return nil
}

// betweenEntries accepts the version, and what ldapsearch writes without -LLL.
func betweenEntries(name, value string) error {
	switch name {
	case "result":
		if code, _, _ := strings.Cut(value, " "); code != "0" {
			return fmt.Errorf("the search that made this file ended with %.60q, so entries may be missing", value)
		}
	case "version", "search", "ref", "control", "pagedresults", "text":
	case "include":
		return errors.New("include is never followed; put the files together")
	default:
		return errors.New(`an entry must begin with "dn:", and has no blank line inside`)
	}
	return nil
}

func (p *ldifParser) add(f field) error {
	name, bounds, ranged := cutRange(f.name)
	if !ranged {
		name = f.name
	}
	key := strings.ToLower(name)
	a := p.attributes[key]
	if a == nil {
		if len(p.attributes) == maxAttributes {
			return errors.New("the entry has more than the limit of " + strconv.Itoa(maxAttributes) + " attributes")
		}
		a = &ldap.EntryAttribute{Name: name}
		p.attributes[key], p.entry.Attributes = a, append(p.entry.Attributes, a)
	}
	if ranged && bounds != "0-*" {
		f.fault = fmt.Errorf("the file has only a range of the values of %s; read the directory itself, which gives them all", name)
	}
	switch {
	case f.fault == nil:
		a.Values = append(a.Values, f.value)
	case p.entry.faults == nil:
		p.entry.faults = map[string]error{key: f.fault}
	default:
		p.entry.faults[key] = f.fault
	}
	return nil
}

func (p *ldifParser) finish() error {
	if p.attributes == nil {
		return nil
	}
	p.attributes = nil
	return p.visit(p.entry)
}
