package xmlsig

import (
	"io"
	"slices"
	"strings"

	"pedell/metadata/internal/xmlscan"
)

// method is a way to canonicalise. The zero value is Canonical XML 1.0 without comments.
type method struct {
	exclusive bool
	comments  bool
	version11 bool
	// inclusivePrefixes is the InclusiveNamespaces PrefixList, with "" for #default.
	inclusivePrefixes map[string]bool
}

// canonicalizer writes the canonical form of one element, and of the instructions around it, as
// their tokens arrive. It follows Canonical XML 1.0 and 1.1 and Exclusive Canonicalization 1.0.
type canonicalizer struct {
	method
	w        io.Writer // a hash or a buffer, so writing cannot fail
	out      []byte
	rendered []xmlscan.Binding // the declarations written on the open elements
	marks    []int             // for each open element, the length of rendered outside it
	closed   bool              // the outermost element has ended
}

func (c *canonicalizer) write(t *xmlscan.Token) {
	switch t.Kind {
	case xmlscan.Start:
		c.startTag(t)
	case xmlscan.End:
		c.out = append(appendName(append(c.out, "</"...), t.Name), '>')
		last := len(c.marks) - 1
		c.rendered, c.marks, c.closed = c.rendered[:c.marks[last]], c.marks[:last], last == 0
	case xmlscan.Text:
		c.out = appendEscaped(c.out, t.Data, &textEscapes)
	case xmlscan.Comment:
		if c.comments {
			c.aside("<!--" + string(t.Data) + "-->")
		}
	case xmlscan.Instruction:
		if len(t.Data) == 0 {
			c.aside("<?" + t.Local + "?>")
		} else {
			c.aside("<?" + t.Local + " " + string(t.Data) + "?>")
		}
	}
	if len(c.out) >= 32<<10 {
		c.flush()
	}
}

func (c *canonicalizer) flush() {
	_, _ = c.w.Write(c.out)
	c.out = c.out[:0]
}

// aside writes a comment or an instruction. Outside the root, a line feed parts it from the root.
func (c *canonicalizer) aside(s string) {
	switch {
	case c.closed:
		s = "\n" + s
	case len(c.marks) == 0:
		s += "\n"
	}
	c.out = append(c.out, s...)
}

func (c *canonicalizer) startTag(t *xmlscan.Token) {
	c.out = appendName(append(c.out, '<'), t.Name)
	for _, b := range c.declarations(t) {
		c.out = append(c.out, " xmlns"...)
		if b.Prefix != "" {
			c.out = append(append(c.out, ':'), b.Prefix...)
		}
		c.out = appendValue(c.out, []byte(b.Space))
	}
	for i := range t.Attrs {
		c.out = appendValue(appendName(append(c.out, ' '), t.Attrs[i].Name), t.Attrs[i].Value)
	}
	c.out = append(c.out, '>')
}

// declarations returns, in order, the namespace declarations to write on an element.
func (c *canonicalizer) declarations(t *xmlscan.Token) []xmlscan.Binding {
	mark := len(c.rendered)
	candidates := t.Scope[len(t.Scope)-t.Declared:]
	if len(c.marks) == 0 {
		candidates = t.Scope
	}
	c.marks = append(c.marks, mark)
	for _, b := range candidates {
		if !c.exclusive || c.inclusivePrefixes[b.Prefix] {
			c.render(b.Prefix, xmlscan.Lookup(t.Scope, b.Prefix))
		}
	}
	if c.exclusive {
		c.render(t.Prefix, t.Space)
		for i := range t.Attrs {
			if a := &t.Attrs[i]; a.Prefix != "" {
				c.render(a.Prefix, a.Space)
			}
		}
	}
	own := c.rendered[mark:]
	slices.SortFunc(own, func(a, b xmlscan.Binding) int { return strings.Compare(a.Prefix, b.Prefix) })
	return own
}

// render declares a prefix, unless the output already gives it that meaning.
func (c *canonicalizer) render(prefix, space string) {
	if prefix != "xml" && xmlscan.Lookup(c.rendered, prefix) != space {
		c.rendered = append(c.rendered, xmlscan.Binding{Prefix: prefix, Space: space})
	}
}

// inherit gives the top element of a document subset the xml: attributes of its ancestors, nearest
// first, as inclusive canonicalisation demands. Version 1.1 would also join several xml:base
// values; a signature that depends on that fails.
func (m method) inherit(top *xmlscan.Token, ancestors ...*xmlscan.Token) {
	if m.exclusive {
		return
	}
	for _, ancestor := range ancestors {
		for _, a := range ancestor.Attrs {
			inherited := !m.version11 || a.Local == "lang" || a.Local == "space" || a.Local == "base"
			if _, has := top.AttrIn(a.Space, a.Local); a.Space == xmlscan.XMLSpace && inherited && !has {
				top.Attrs = append(top.Attrs, a)
			}
		}
	}
	slices.SortFunc(top.Attrs, xmlscan.CompareAttrs)
}

var (
	textEscapes = [256]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '\r': "&#xD;"}
	attrEscapes = [256]string{'&': "&amp;", '<': "&lt;", '"': "&quot;", '\t': "&#x9;", '\n': "&#xA;", '\r': "&#xD;"}
)

func appendName(out []byte, n xmlscan.Name) []byte {
	if n.Prefix != "" {
		out = append(append(out, n.Prefix...), ':')
	}
	return append(out, n.Local...)
}

func appendValue(out, value []byte) []byte {
	return append(appendEscaped(append(out, `="`...), value, &attrEscapes), '"')
}

func appendEscaped(out, data []byte, escapes *[256]string) []byte {
	copied := 0
	for i, c := range data {
		if escapes[c] != "" {
			out = append(append(out, data[copied:i]...), escapes[c]...)
			copied = i + 1
		}
	}
	return append(out, data[copied:]...)
}
