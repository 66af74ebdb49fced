package xmlscan

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// XMLSpace is the namespace of the prefix xml.
const XMLSpace = "http://www.w3.org/XML/1998/namespace"

const xmlnsSpace = "http://www.w3.org/2000/xmlns/"

// element is an open element.
type element struct {
	qname *qname
	space string
	outer int // length of the scope outside it
}

func (s *Scanner) startTag(b []byte) (int, error) {
	name, i, err := s.name(b, len("<"))
	if err != nil {
		return 0, err
	}
	s.attrs = s.attrs[:0]
	for {
		next := skipSpace(b, i)
		switch {
		case next == len(b) || (b[next] == '/' && next+1 == len(b)):
			return 0, errShort
		case b[next] == '>':
			return next + 1, s.openElement(name)
		case b[next] == '/' && b[next+1] == '>':
			s.pendingEnd = true
			return next + 2, s.openElement(name)
		case next == i:
			return i, fmt.Errorf("unexpected %q in the tag <%s>", b[i], name.full)
		case len(s.attrs) == MaxAttrs:
			return i, fmt.Errorf("<%s> has more than %d attributes", name.full, MaxAttrs)
		}
		if i, err = s.attribute(b, next); err != nil {
			return i, err
		}
	}
}

// attribute appends the attribute at b[i:] to s.attrs and returns where it ends.
func (s *Scanner) attribute(b []byte, i int) (int, error) {
	name, i, err := s.name(b, i)
	if err != nil {
		return i, err
	}
	equals := skipSpace(b, i)
	quote := skipSpace(b, equals+1)
	if quote >= len(b) {
		return 0, errShort
	}
	if b[equals] != '=' || (b[quote] != '"' && b[quote] != '\'') {
		return i, fmt.Errorf("the attribute %s has no value in straight quotes", name.full)
	}
	from := quote + 1
	n := bytes.IndexByte(b[from:], b[quote])
	if n < 0 {
		return 0, errShort
	}
	value, at, err := s.decode(b[from:from+n], inAttr)
	if err != nil {
		return from + at, err
	}
	s.attrs = append(s.attrs, Attr{Name{Prefix: name.prefix, Local: name.local}, value})
	return from + n + 1, nil
}

// openElement resolves the namespaces of a complete start tag and makes it the current token.
func (s *Scanner) openElement(name *qname) error {
	if s.sawRoot && len(s.open) == 0 {
		return errors.New("there is a second root element")
	}
	if len(s.open) == MaxDepth {
		return fmt.Errorf("elements are nested more than %d deep", MaxDepth)
	}
	s.sawRoot = true
	outer := len(s.scope)
	attrs := s.attrs[:0]
	for _, a := range s.attrs {
		var err error
		switch {
		case a.Prefix == "xmlns":
			err = s.declare(a.Local, a.Value, outer)
		case a.Prefix == "" && a.Local == "xmlns":
			err = s.declare("", a.Value, outer)
		default:
			attrs = append(attrs, a)
		}
		if err != nil {
			return err
		}
	}
	if err := s.resolveAttrs(attrs); err != nil {
		return err
	}
	space, err := s.resolve(name.prefix)
	if err != nil {
		return err
	}
	s.open = append(s.open, element{name, space, outer})
	s.tok = Token{
		Kind: Start, Depth: len(s.open), Name: Name{name.prefix, name.local, space},
		Attrs: attrs, Scope: s.scope, Declared: len(s.scope) - outer,
	}
	return nil
}

func (s *Scanner) declare(prefix string, uri []byte, outer int) error {
	space := string(uri)
	switch {
	case len(space) > MaxName:
		return fmt.Errorf("a namespace is longer than %d bytes", MaxName)
	case len(s.scope) == MaxNamespaces:
		return fmt.Errorf("more than %d namespace declarations are in scope", MaxNamespaces)
	case prefix == "xmlns", space == xmlnsSpace, (prefix == "xml") != (space == XMLSpace),
		prefix != "" && space == "":
		return fmt.Errorf("the prefix %q cannot stand for the namespace %q", prefix, space)
	case slices.ContainsFunc(s.scope[outer:], func(b Binding) bool { return b.Prefix == prefix }):
		return fmt.Errorf("the prefix %q is declared twice", prefix)
	}
	s.scope = append(s.scope, Binding{prefix, space})
	return nil
}

// Lookup returns the namespace that prefix stands for in scope, or "".
func Lookup(scope []Binding, prefix string) string {
	for _, b := range slices.Backward(scope) {
		if b.Prefix == prefix {
			return b.Space
		}
	}
	return ""
}

func (s *Scanner) resolve(prefix string) (string, error) {
	if prefix == "xml" {
		return XMLSpace, nil
	}
	space := Lookup(s.scope, prefix)
	if space == "" && prefix != "" {
		return "", fmt.Errorf("the prefix %q is not declared: add xmlns:%s", prefix, prefix)
	}
	return space, nil
}

func (s *Scanner) resolveAttrs(attrs []Attr) (err error) {
	for i := range attrs {
		if a := &attrs[i]; a.Prefix != "" {
			if a.Space, err = s.resolve(a.Prefix); err != nil {
				return err
			}
		}
	}
	slices.SortFunc(attrs, CompareAttrs)
	for i := 1; i < len(attrs); i++ {
		if attrs[i-1].Local == attrs[i].Local && attrs[i-1].Space == attrs[i].Space {
			return fmt.Errorf("the attribute %s is given twice", attrs[i].Local)
		}
	}
	return nil
}

// CompareAttrs gives the order of [Token.Attrs], which is that of Canonical XML.
func CompareAttrs(a, b Attr) int {
	return cmp.Or(strings.Compare(a.Space, b.Space), strings.Compare(a.Local, b.Local))
}

func (s *Scanner) endTag(b []byte) (int, error) {
	n := bytes.IndexByte(b, '>')
	if n < 0 {
		return 0, errShort
	}
	if len(s.open) == 0 {
		return 0, errors.New("an end tag has no start tag")
	}
	want := s.open[len(s.open)-1].qname.full
	name := b[len("</"):n]
	if len(name) < len(want) || string(name[:len(want)]) != want || skipSpace(name, len(want)) < len(name) {
		return 0, fmt.Errorf("<%s> is closed by %.60q", want, b[:n+1])
	}
	s.closeElement()
	return n + 1, nil
}

func (s *Scanner) closeElement() {
	e := s.open[len(s.open)-1]
	s.tok = Token{Kind: End, Depth: len(s.open), Name: Name{e.qname.prefix, e.qname.local, e.space}}
	s.open, s.scope = s.open[:len(s.open)-1], s.scope[:e.outer]
}
