// Package xmltemplate fills values into an XML document in which they can only ever be text.
//
// Begin with [Parse]. A template is a well-formed document with placeholders such as {mail} in its
// texts and attribute values. It is filled in as a tree and only then written, so no value is read
// as markup or as a further placeholder. What targets and feeds both need of SOAP is in soap.go.
package xmltemplate

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

// The attributes of this prefix steer the template, and are not sent.
const (
	prefix = "pedell"
	// each repeats its element for every value of a name, and so drops it if there is none.
	each = prefix + ":each"
	// asText sends its element's children as text, for services that take a document in a string.
	asText = prefix + ":as-text"
)

var (
	placeholder = regexp.MustCompile(`\{[A-Za-z][\w.-]*\}`)
	// writing keeps line breaks and tabs from being normalised by the receiver.
	writing = &etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}
)

// A Template is safe for concurrent use.
type Template struct {
	root  *etree.Element
	names []string
}

// Parse reads a template. Whatever encoding it declares, the text is taken as it is.
func Parse(text string) (*Template, error) {
	doc := etree.NewDocument()
	doc.ReadSettings.MaxDepth = 100
	if err := doc.ReadFromString(text); err != nil {
		return nil, fmt.Errorf("it is not well-formed XML: %w", err)
	}
	for _, token := range doc.Child {
		switch token := token.(type) {
		case *etree.Directive:
			return nil, errors.New("it has a DOCTYPE, which SOAP forbids")
		case *etree.CharData:
			if strings.TrimSpace(token.Data) != "" {
				return nil, errors.New("it has text outside its root element")
			}
		}
	}
	if n := len(doc.ChildElements()); n != 1 {
		return nil, fmt.Errorf("it has %d root elements, and must have one", n)
	}
	t := &Template{root: doc.Root()}
	if t.root.SelectAttr(each) != nil {
		return nil, fmt.Errorf("its root element cannot have %s", each)
	}
	if err := t.scan(t.root); err != nil {
		return nil, err
	}
	slices.Sort(t.names)
	t.names = slices.Compact(t.names)
	return t, nil
}

func (t *Template) scan(e *etree.Element) error {
	for _, a := range e.Attr {
		switch key := a.FullKey(); {
		case key == each:
			t.names = append(t.names, strings.Trim(a.Value, "{}"))
		case key == asText && a.Value == "true":
		case a.Space == prefix:
			return fmt.Errorf(`<%s> has %s=%q; there are %s="NAME" and %s="true"`, e.FullTag(), key, a.Value, each, asText)
		case (key == "xmlns" || a.Space == "xmlns") && placeholder.MatchString(a.Value):
			return fmt.Errorf("<%s> has a placeholder in a namespace", e.FullTag())
		default:
			t.note(a.Value)
		}
	}
	var text strings.Builder
	for _, token := range e.Child {
		switch token := token.(type) {
		case *etree.CharData:
			text.WriteString(token.Data)
			t.note(token.Data)
		case *etree.Element:
			if err := t.scan(token); err != nil {
				return err
			}
		}
	}
	// The receiver would parse such a text a second time, and the values with it.
	if strings.Contains(text.String(), "</") || strings.Contains(text.String(), "/>") {
		if placeholder.MatchString(text.String()) {
			return fmt.Errorf(`<%s> has placeholders in XML that is escaped or in CDATA; write that as elements, and add %s="true"`, e.FullTag(), asText)
		}
	}
	return nil
}

func (t *Template) note(text string) {
	for _, found := range placeholder.FindAllString(text, -1) {
		t.names = append(t.names, strings.Trim(found, "{}"))
	}
}

// Names lists the names that the template uses, sorted.
func (t *Template) Names() []string { return t.names }

// Fill returns the document in UTF-8. A placeholder stands for the first of its values, or for
// nothing. A character that XML cannot carry becomes U+FFFD.
func (t *Template) Fill(values func(name string) []string) []byte {
	var out strings.Builder
	out.WriteString(`<?xml version="1.0" encoding="UTF-8"?>` + "\n")
	fill(t.root, values).WriteTo(&out, writing)
	return []byte(out.String())
}

func fill(from *etree.Element, values func(string) []string) *etree.Element {
	expand := func(text string) string {
		return placeholder.ReplaceAllStringFunc(text, func(found string) string { return cmp.Or(values(strings.Trim(found, "{}"))...) })
	}
	e := etree.NewElement(from.FullTag())
	for _, a := range from.Attr {
		if a.Space != prefix && a.FullKey() != "xmlns:"+prefix {
			e.CreateAttr(a.FullKey(), expand(a.Value))
		}
	}
	for _, token := range from.Child {
		switch token := token.(type) {
		case *etree.CharData:
			e.CreateText(expand(token.Data))
		case *etree.Element:
			for _, child := range repeat(token, values) {
				e.AddChild(child)
			}
		}
	}
	if from.SelectAttr(asText) != nil {
		var inner strings.Builder
		for _, child := range e.ChildElements() {
			child.WriteTo(&inner, writing)
		}
		e.Child = nil
		e.SetText(inner.String())
	}
	return e
}

func repeat(from *etree.Element, values func(string) []string) (all []*etree.Element) {
	over := from.SelectAttr(each)
	if over == nil {
		return []*etree.Element{fill(from, values)}
	}
	repeated := strings.Trim(over.Value, "{}")
	for _, value := range values(repeated) {
		all = append(all, fill(from, func(name string) []string {
			if name == repeated {
				return []string{value}
			}
			return values(name)
		}))
	}
	return all
}
