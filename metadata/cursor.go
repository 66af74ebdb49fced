package metadata

import (
	"bytes"
	"iter"

	"pedell/metadata/internal/xmlscan"
)

// Namespaces of SAML metadata and its extensions.
const (
	nsMetadata  = "urn:oasis:names:tc:SAML:2.0:metadata"
	nsAssertion = "urn:oasis:names:tc:SAML:2.0:assertion"
	nsProtocol  = "urn:oasis:names:tc:SAML:2.0:protocol"
	nsSignature = "http://www.w3.org/2000/09/xmldsig#"
	nsUI        = "urn:oasis:names:tc:SAML:metadata:ui"
	nsAttribute = "urn:oasis:names:tc:SAML:metadata:attribute"
	nsRPI       = "urn:oasis:names:tc:SAML:metadata:rpi"
	nsAlg       = "urn:oasis:names:tc:SAML:metadata:algsupport"
	nsShib      = "urn:mace:shibboleth:metadata:1.0"
	nsREFEDS    = "http://refeds.org/metadata"
)

// Limits on what is taken from one entity, or from the extensions of one group.
const (
	maxEntityBytes = 1 << 20
	elementCost    = 64 // what an element counts for, so that empty ones are not free
)

// name is an element's name.
type name struct{ local, space string }

func md(local string) name   { return name{local, nsMetadata} }
func mdui(local string) name { return name{local, nsUI} }

// cursor walks down a stream of tokens. Whatever its user does not ask for is passed over, so an
// element counts only at the position where the schema puts it.
type cursor struct {
	next  func() (*xmlscan.Token, error)
	tok   *xmlscan.Token
	err   error // the first error of next, io.EOF included
	spent int   // bytes handed out since the last reset
	buf   []byte
}

func (c *cursor) advance() bool {
	if c.err == nil {
		c.tok, c.err = c.next()
	}
	return c.err == nil
}

// inside advances and reports whether the element at the given depth is still open.
func (c *cursor) inside(depth int) bool {
	return c.advance() && (c.tok.Kind != xmlscan.End || c.tok.Depth > depth)
}

func (c *cursor) overspent() bool { return c.spent > maxEntityBytes }

// children yields the current element's children, with the cursor on the start tag of each.
// It yields no more once the cursor is overspent.
func (c *cursor) children() iter.Seq[name] {
	return func(yield func(name) bool) {
		for depth := c.tok.Depth; c.inside(depth); {
			if c.tok.Kind != xmlscan.Start || c.tok.Depth != depth+1 || c.overspent() {
				continue
			}
			c.spent += elementCost
			if !yield(name{c.tok.Local, c.tok.Space}) {
				return
			}
		}
	}
}

// each calls visit on the current element's children that have the given name.
func (c *cursor) each(want name, visit func()) {
	for child := range c.children() {
		if child == want {
			visit()
		}
	}
}

// attr returns a trimmed attribute of the current start tag.
func (c *cursor) attr(local string) string { return c.attrIn("", local) }

func (c *cursor) attrIn(space, local string) string {
	value, _ := c.tok.AttrIn(space, local)
	return c.keep(value)
}

// text consumes the current element and returns its trimmed text.
func (c *cursor) text() string { return c.keep(c.rawText()) }

// rawText consumes the current element and returns its whole text, however comments and the like
// divide it. An element with elements in it has none. The result is valid until the next call.
func (c *cursor) rawText() []byte {
	c.buf = c.buf[:0]
	simple := true
	for depth := c.tok.Depth; c.inside(depth); {
		simple = simple && c.tok.Kind != xmlscan.Start
		if c.tok.Kind == xmlscan.Text && len(c.buf) <= maxEntityBytes {
			c.buf = append(c.buf, c.tok.Data...)
		}
	}
	if !simple {
		return nil
	}
	return c.buf
}

func (c *cursor) keep(value []byte) string {
	c.spent += len(value)
	return string(bytes.Trim(value, " \t\r\n"))
}

// withoutSpace removes XML white space from b, in place.
func withoutSpace(b []byte) []byte {
	kept := b[:0]
	for _, c := range b {
		if c > ' ' {
			kept = append(kept, c)
		}
	}
	return kept
}
