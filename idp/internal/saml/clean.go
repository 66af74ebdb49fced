package saml

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
)

// maxCleaned bounds the copy, in which each element spells out its namespace.
const maxCleaned = 4 * maxRequest

// clean copies a message's elements, text and unqualified attributes, and nothing else.
//
// encoding/xml matches attributes by their local name alone, so it would take both x:ForceAuthn and
// the declaration xmlns:ForceAuthn for ForceAuthn. An exclusive canonical form leaves out unused
// declarations, so anyone could change the meaning of a signed request that way. All that we read
// from a message must therefore come from this copy.
func clean(message []byte) ([]byte, error) {
	out, writer := bytes.NewBuffer(make([]byte, 0, len(message))), writers.Get().(*bufio.Writer)
	defer writers.Put(writer)
	writer.Reset(out)
	decoder, encoder, depth := newDecoder(bytes.TrimPrefix(message, byteOrderMark)), xml.NewEncoder(writer), 0
	for out.Len() <= maxCleaned {
		token, err := decoder.Token()
		switch t := token.(type) {
		case xml.StartElement:
			if slices.ContainsFunc(t.Attr, undeclares) {
				return nil, errors.New("a prefix is bound to no namespace")
			}
			if depth++; depth > maxDepth {
				return nil, fmt.Errorf("elements are nested more than %d levels deep", maxDepth)
			}
			t.Attr = slices.DeleteFunc(t.Attr, qualified)
			err = encoder.EncodeToken(t)
		case xml.EndElement:
			depth--
			err = encoder.EncodeToken(t)
		case xml.CharData:
			err = encoder.EncodeToken(t)
		case xml.Directive:
			err = errors.New("the message has a DTD")
		}
		if errors.Is(err, io.EOF) {
			err = encoder.Close()
			return out.Bytes(), err
		} else if err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("with its namespaces spelt out, the message is larger than %d KiB", maxCleaned>>10)
}

// writers spare each encoder a buffer of its own, which is far larger than a request.
var writers = sync.Pool{New: func() any { return bufio.NewWriter(nil) }}

var byteOrderMark = []byte("\uFEFF")

func newDecoder(message []byte) *xml.Decoder {
	decoder := xml.NewDecoder(bytes.NewReader(message))
	decoder.CharsetReader = func(name string, text io.Reader) (io.Reader, error) {
		if !strings.EqualFold(name, "us-ascii") {
			return nil, errors.New("only UTF-8 is read")
		}
		return text, nil
	}
	return decoder
}

// undeclares finds xmlns:x="", which XML 1.0 forbids and which would make x:ID look unqualified.
func undeclares(a xml.Attr) bool { return a.Name.Space == "xmlns" && a.Value == "" }

func qualified(a xml.Attr) bool { return a.Name.Space != "" || a.Name.Local == "xmlns" }
