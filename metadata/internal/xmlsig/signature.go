package xmlsig

import (
	"bytes"
	"crypto"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"pedell/metadata/internal/xmlscan"
)

const (
	signatureSpace     = "http://www.w3.org/2000/09/xmldsig#"
	exclusiveSpace     = "http://www.w3.org/2001/10/xml-exc-c14n#"
	envelopedTransform = signatureSpace + "enveloped-signature"
)

var methods = map[string]method{
	exclusiveSpace:                  {exclusive: true},
	exclusiveSpace + "WithComments": {exclusive: true, comments: true},

	"http://www.w3.org/TR/2001/REC-xml-c14n-20010315":              {},
	"http://www.w3.org/TR/2001/REC-xml-c14n-20010315#WithComments": {comments: true},
	"http://www.w3.org/2006/12/xml-c14n11":                         {version11: true},
	"http://www.w3.org/2006/12/xml-c14n11#WithComments":            {version11: true, comments: true},
}

// signature is a parsed ds:Signature.
type signature struct {
	signedInfo []byte // in canonical form
	algorithm  signatureAlgorithm
	value      []byte

	wholeDoc   bool
	transform  method
	digestHash crypto.Hash
	digest     []byte
}

func parseSignature(n *node, root *xmlscan.Token) (*signature, error) {
	parts, err := n.elements(2, "SignedInfo", "SignatureValue", "KeyInfo")
	if err != nil {
		return nil, err
	}
	signedInfo := parts[0]
	info, err := signedInfo.elements(3, "CanonicalizationMethod", "SignatureMethod", "Reference")
	if err != nil {
		return nil, err
	}
	sig := &signature{}
	if sig.value, err = parts[1].base64(); err != nil {
		return nil, err
	}
	if sig.algorithm, err = algorithm(info[1], signatureAlgorithms); err != nil {
		return nil, err
	}
	if err := sig.parseReference(info[2], root); err != nil {
		return nil, err
	}
	m, err := parseMethod(info[0])
	if err != nil {
		return nil, err
	}
	m.inherit(signedInfo.Token, n.Token, root)
	var canonical bytes.Buffer
	c := canonicalizer{method: m, w: &canonical}
	signedInfo.writeTo(&c)
	c.flush()
	sig.signedInfo = canonical.Bytes()
	return sig, nil
}

func (sig *signature) parseReference(n *node, root *xmlscan.Token) error {
	uri, hasURI := n.Attr("URI")
	id, _ := root.Attr("ID")
	sig.wholeDoc = hasURI && len(uri) == 0
	if !sig.wholeDoc && (len(id) == 0 || string(uri) != "#"+string(id)) {
		return fmt.Errorf("it refers to %.80q, which is not the root element", uri)
	}
	parts, err := n.elements(3, "Transforms", "DigestMethod", "DigestValue")
	if err != nil {
		return err
	}
	transforms, err := parts[0].elements(1, "Transform", "Transform")
	if err != nil {
		return err
	}
	if first, _ := transforms[0].Attr("Algorithm"); string(first) != envelopedTransform {
		return fmt.Errorf("its first transform is %.80q, not enveloped-signature", first)
	}
	if len(transforms) == 2 {
		if sig.transform, err = parseMethod(transforms[1]); err != nil {
			return err
		}
	}
	if sig.digestHash, err = algorithm(parts[1], digestAlgorithms); err != nil {
		return err
	}
	sig.digest, err = parts[2].base64()
	return err
}

func parseMethod(n *node) (method, error) {
	m, err := algorithm(n, methods)
	if err != nil {
		return m, err
	}
	for _, child := range n.content {
		if child.Kind != xmlscan.Start {
			continue
		}
		isList := child.Space == exclusiveSpace && child.Local == "InclusiveNamespaces"
		if !isList || !m.exclusive || m.inclusivePrefixes != nil {
			return m, fmt.Errorf("%s has an unexpected %s", n.Local, child.Local)
		}
		m.inclusivePrefixes = map[string]bool{}
		list, _ := child.Attr("PrefixList")
		for prefix := range strings.FieldsSeq(string(list)) {
			if prefix == "#default" {
				prefix = ""
			}
			m.inclusivePrefixes[prefix] = true
		}
	}
	return m, nil
}

// algorithm looks up the Algorithm attribute of n.
func algorithm[T any](n *node, known map[string]T) (T, error) {
	uri, _ := n.Attr("Algorithm")
	found, ok := known[string(uri)]
	if !ok {
		return found, fmt.Errorf("its %s %.80q is not supported", n.Local, uri)
	}
	return found, nil
}

// elements returns the child elements, which must have the given names in that order. Those after
// the first required ones may be absent.
func (n *node) elements(required int, names ...string) ([]*node, error) {
	var found []*node
	for _, child := range n.content {
		if child.Kind != xmlscan.Start {
			continue
		}
		if len(found) == len(names) || child.Space != signatureSpace || child.Local != names[len(found)] {
			return nil, fmt.Errorf("%s has an unexpected %s", n.Local, child.Local)
		}
		found = append(found, child)
	}
	if len(found) < required {
		return nil, fmt.Errorf("%s has no %s", n.Local, names[len(found)])
	}
	return found, nil
}

// base64 decodes the element's whole text. A comment in it neither ends it nor adds to it.
func (n *node) base64() ([]byte, error) {
	if _, err := n.elements(0); err != nil {
		return nil, err
	}
	var text []byte
	for _, child := range n.content {
		if child.Kind == xmlscan.Text {
			text = append(text, child.Data...)
		}
	}
	value, err := base64.StdEncoding.AppendDecode(nil, bytes.Join(bytes.Fields(text), nil))
	if err != nil || len(value) == 0 {
		return nil, errors.New(n.Local + " is empty or not base64")
	}
	return value, nil
}

func (n *node) writeTo(c *canonicalizer) {
	c.write(n.Token)
	for _, child := range n.content {
		child.writeTo(c)
	}
}
