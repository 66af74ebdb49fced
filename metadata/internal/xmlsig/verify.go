// Package xmlsig verifies one enveloped XML signature over a document's root, in one streaming pass.
//
// Begin with [Open]. A [Reader] hands out exactly the tokens that it digests, so a caller cannot be
// shown anything that the signature does not cover. Nothing read from it may be trusted until
// [Reader.Next] has returned io.EOF.
//
// No reference is ever resolved: the root is what is digested, whatever else carries its ID. KeyInfo
// is ignored. This is the profile of SAML Core 5.4, plus URI="" and inclusive canonicalisation.
package xmlsig

import (
	"bytes"
	"crypto"
	"errors"
	"fmt"
	"hash"
	"io"

	"pedell/metadata/internal/xmlscan"
)

// Reasons for refusing a well-formed document.
var (
	ErrNotSigned = errors.New("the document is not signed")
	ErrSignature = errors.New("the signature is not valid")
	ErrLegacy    = errors.New("the signature is too weak")
)

// Bounds on what is held in memory: the signature and all that precedes it.
const (
	maxHeldTokens = 1024
	maxHeldBytes  = 1 << 20
)

// Policy says which signatures to accept.
type Policy struct {
	Keys []crypto.PublicKey
	// AllowLegacy admits SHA-1, and RSA keys of 1024 to 2047 bits.
	AllowLegacy bool
	// Preceding is how many of the root's child elements may come before the signature.
	Preceding int
}

// Seal describes a signature.
type Seal struct {
	Key    crypto.PublicKey // the one of Policy.Keys that made it
	Legacy bool             // it needs Policy.AllowLegacy
	Digest []byte           // of the document
}

// Reader yields the signed tokens of a document.
type Reader struct {
	Seal Seal

	scanner    *xmlscan.Scanner
	queue      []*xmlscan.Token // the tokens before the signature, not yet handed out
	heldTokens int
	heldBytes  int
	wholeDoc   bool // the signature also covers instructions outside the root
	canonical  canonicalizer
	digest     hash.Hash
	err        error
}

// Open reads up to the end of the signature and checks that a trusted key signed its SignedInfo.
func Open(scanner *xmlscan.Scanner, policy Policy) (*Reader, error) {
	r := &Reader{scanner: scanner}
	root, start, err := r.findSignature(policy.Preceding)
	if err != nil {
		return nil, err
	}
	tree, err := r.readTree(start)
	if err != nil {
		return nil, err
	}
	sig, err := parseSignature(tree, root)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrSignature, err)
	}
	if r.Seal, err = sig.verify(policy); err != nil {
		return nil, err
	}
	r.wholeDoc, r.digest = sig.wholeDoc, sig.digestHash.New()
	r.canonical = canonicalizer{method: sig.transform, w: r.digest}
	return r, nil
}

// Next returns the next token that the signature covers. It returns io.EOF only if the whole
// document is well-formed and its digest is the signed one. An error is final.
func (r *Reader) Next() (*xmlscan.Token, error) {
	for r.err == nil {
		t, err := r.pull()
		switch {
		case errors.Is(err, io.EOF):
			r.err = r.finish()
		case err != nil:
			r.err = err
		case isSignature(t) && t.Depth == 2:
			r.err = fmt.Errorf("%w: there is a second one on line %d", ErrSignature, r.scanner.Line())
		case t.Kind == xmlscan.Comment, t.Depth == 0 && !r.wholeDoc:
			// Not covered. URI="" and "#id" drop comments whatever the transform (XMLDSig 4.4.3.3).
		default:
			r.canonical.write(t)
			return t, nil
		}
	}
	return nil, r.err
}

func (r *Reader) pull() (*xmlscan.Token, error) {
	if len(r.queue) == 0 {
		return r.scanner.Next()
	}
	t := r.queue[0]
	r.queue = r.queue[1:]
	return t, nil
}

func (r *Reader) finish() error {
	r.canonical.flush()
	if !bytes.Equal(r.digest.Sum(nil), r.Seal.Digest) {
		return fmt.Errorf("%w: the document was changed after it was signed", ErrSignature)
	}
	return io.EOF
}

func isSignature(t *xmlscan.Token) bool {
	return t.Kind == xmlscan.Start && t.Local == "Signature" && t.Space == signatureSpace
}

// findSignature queues the tokens before the signature, because only the signature says how to
// digest them. It returns the start tags of the root and of the signature.
func (r *Reader) findSignature(preceding int) (root, signature *xmlscan.Token, err error) {
	for {
		t, err := r.scanner.Next()
		if err != nil {
			return nil, nil, err
		}
		child := t.Kind == xmlscan.Start && t.Depth == 2
		if child && isSignature(t) {
			return root, t, nil
		}
		if child {
			preceding--
		}
		if preceding < 0 || isSignature(t) || (t.Kind == xmlscan.End && t.Depth == 1) {
			return nil, nil, r.explainAbsence(t)
		}
		if t.Kind == xmlscan.Comment {
			continue
		}
		if t, err = r.hold(t); err != nil {
			return nil, nil, err
		}
		if t.Kind == xmlscan.Start && t.Depth == 1 {
			root = t
		}
		r.queue = append(r.queue, t)
	}
}

// explainAbsence reads on from t, so that a misplaced signature is never mistaken for none.
func (r *Reader) explainAbsence(t *xmlscan.Token) (err error) {
	for ; err == nil; t, err = r.scanner.Next() {
		if isSignature(t) {
			return fmt.Errorf("%w: the root has none where the schema puts it, and the one on line %d does not count",
				ErrSignature, r.scanner.Line())
		}
	}
	if errors.Is(err, io.EOF) {
		return ErrNotSigned
	}
	return err
}

// hold returns a lasting copy of t.
func (r *Reader) hold(t *xmlscan.Token) (*xmlscan.Token, error) {
	r.heldTokens++
	r.heldBytes += len(t.Data) + 32*len(t.Scope)
	for _, a := range t.Attrs {
		r.heldBytes += 64 + len(a.Local) + len(a.Value)
	}
	if r.heldTokens > maxHeldTokens || r.heldBytes > maxHeldBytes {
		return nil, fmt.Errorf("%w: it does not end within the first %d tokens and %d MiB",
			ErrSignature, maxHeldTokens, maxHeldBytes>>20)
	}
	return t.Clone(), nil
}

// node is a token of the signature. For an element it has the content, the end tag included.
type node struct {
	*xmlscan.Token
	content []*node
}

// readTree reads the node that begins with t.
func (r *Reader) readTree(t *xmlscan.Token) (*node, error) {
	t, err := r.hold(t)
	if err != nil {
		return nil, err
	}
	n := &node{Token: t}
	for open := t.Kind == xmlscan.Start; open; {
		if t, err = r.scanner.Next(); err != nil {
			return nil, err
		}
		child, err := r.readTree(t)
		if err != nil {
			return nil, err
		}
		n.content = append(n.content, child)
		open = child.Kind != xmlscan.End
	}
	return n, nil
}
