package shibboleth

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"strings"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Limits on a file. The largest real ones stay far below each.
const (
	MaxSize  = 10 << 20
	maxDepth = 64
	// maxTests counts each use of a reference anew.
	maxTests = 200_000
)

const (
	nsFilter   = "urn:mace:shibboleth:2.0:afp"
	nsInstance = "http://www.w3.org/2001/XMLSchema-instance"
)

// An element is one of the file's, without its text.
type element struct {
	// name is the local name in Shibboleth's namespaces, and otherwise begins with the namespace.
	name string
	line int
	// kind is the xsi:type in the same form, and written is how the file spells it.
	kind, written string
	attributes    map[string]string
	children      []*element
	prefixes      map[string]string
}

func (e *element) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %s", e.line, fmt.Sprintf(format, args...))
}

// shorten merges the three namespaces over which version 2 spread the language.
func shorten(space, local string) string {
	if space == nsFilter || space == nsFilter+":mf:basic" || space == nsFilter+":mf:saml" {
		return local
	}
	return "{" + space + "}" + local
}

// newDecoder lets a byte-order mark win over the declaration, which editors leave as it was.
func newDecoder(data []byte) *xml.Decoder {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	marked := starts("\xEF\xBB\xBF") || starts("\xFF\xFE") || starts("\xFE\xFF")
	decoder := xml.NewDecoder(transform.NewReader(bytes.NewReader(data), unicode.BOMOverride(transform.Nop)))
	decoder.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
		if marked {
			return r, nil
		}
		return charset.NewReaderLabel(label, r)
	}
	return decoder
}

func readTree(data []byte) (*element, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("the filter is larger than %d MiB", MaxSize>>20)
	}
	decoder, document := newDecoder(data), new(element)
	open := []*element{document}
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		switch parent := open[len(open)-1]; token := token.(type) {
		case xml.StartElement:
			e, err := newElement(token, line, parent.prefixes)
			if err != nil {
				return nil, err
			}
			if len(open) > maxDepth {
				return nil, e.errorf("elements are nested more than %d deep", maxDepth)
			}
			parent.children, open = append(parent.children, e), append(open, e)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.Directive:
			return nil, fmt.Errorf("line %d: a filter has no DOCTYPE; is this a web page?", line)
		}
	}
	switch roots := document.children; {
	case len(roots) == 0:
		return nil, errors.New("there is no XML in it")
	case len(roots) > 1:
		return nil, roots[1].errorf("a second document begins here; give each filter a rule of its own")
	}
	return document.children[0], nil
}

func newElement(start xml.StartElement, line int, prefixes map[string]string) (*element, error) {
	e := &element{name: shorten(start.Name.Space, start.Name.Local), line: line, attributes: map[string]string{}, prefixes: prefixes}
	seen, declared := map[xml.Name]bool{}, map[string]string{}
	for _, a := range start.Attr {
		if seen[a.Name] {
			return nil, e.errorf("%.80s is given twice", a.Name.Local)
		}
		seen[a.Name] = true
		switch {
		case a.Name.Space == "xmlns":
			declared[a.Name.Local] = a.Value
		case a.Name == xml.Name{Local: "xmlns"}:
			declared[""] = a.Value
		case a.Name == xml.Name{Space: nsInstance, Local: "type"}:
			e.written = strings.TrimSpace(a.Value)
		case a.Name.Space == "":
			e.attributes[a.Name.Local] = strings.TrimSpace(a.Value)
		}
	}
	if len(declared) > 0 {
		if len(declared)+len(prefixes) > maxDepth {
			return nil, e.errorf("more than %d namespaces are declared", maxDepth)
		}
		e.prefixes = map[string]string{}
		maps.Copy(e.prefixes, prefixes)
		maps.Copy(e.prefixes, declared)
	}
	prefix, local, prefixed := strings.Cut(e.written, ":")
	space := e.prefixes[prefix]
	if !prefixed { // some files leave the prefix off their types without declaring a default
		space, local = cmp.Or(e.prefixes[""], nsFilter), prefix
	}
	e.kind = shorten(space, local)
	return e, nil
}
