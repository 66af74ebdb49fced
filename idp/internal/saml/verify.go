package saml

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"encoding/xml"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/web"
	"pedell/metadata"
)

// clockSkew is the most that saml2int allows (SDP-G01).
const clockSkew = 5 * time.Minute

// authenticate reports whether a message is signed, and fails unless the service has signed it.
// Only the key in a certificate counts (IIP-MD12), and one bad key spoils no other.
func (p *Provider) authenticate(m *incoming, entity *metadata.Entity) (signed bool, err error) {
	type method struct {
		Algorithm string `xml:",attr"`
	}
	var enveloped struct {
		Signatures []struct {
			Methods []method `xml:"SignedInfo>SignatureMethod"`
			Digests []method `xml:"SignedInfo>Reference>DigestMethod"`
		} `xml:"Signature"`
	}
	var used []method
	if m.query != nil {
		used = []method{{m.query.algorithm}}
	} else if !bytes.Contains(m.xml, []byte("Signature")) {
		return false, nil // as the next step would find, at far more cost
	} else if err := xml.Unmarshal(m.xml, &enveloped); err != nil || len(enveloped.Signatures) == 0 {
		return false, err
	}
	for _, signature := range enveloped.Signatures {
		used = slices.Concat(used, signature.Methods, signature.Digests)
	}
	allowSHA1 := m.anyHash || p.Settings.SAML.AllowSHA1 || p.Settings.Services[entity.ID].AllowSHA1
	for _, m := range used {
		switch {
		case p.denies(m.Algorithm):
			return false, fmt.Errorf("it is signed with %s, which this site denies", m.Algorithm)
		case strings.HasSuffix(m.Algorithm, "sha1") && !allowSHA1:
			return false, errors.New("it is signed with SHA-1; have the service use SHA-256, or set allow_sha1 for it")
		}
	}
	var keys []crypto.PublicKey
	for _, key := range entity.Service.Keys {
		if cert, err := key.Bare(); err == nil && key.Signing {
			keys = append(keys, cert.PublicKey)
		}
	}
	switch {
	case len(keys) == 0:
		err = errors.New("it is signed, but the service's metadata has no signing key")
	case m.query != nil:
		err = m.query.verify(keys)
	default:
		if err = metadata.VerifyEnveloped(m.sent, keys, allowSHA1); errors.Is(err, metadata.ErrSHA1) {
			err = fmt.Errorf("%w; have the service change its key, or set allow_sha1 for it", err)
		}
	}
	return err == nil, err
}

var ecdsaMethods = []hashAlgorithm{
	{"http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256", crypto.SHA256},
	{"http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha384", crypto.SHA384},
	{"http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha512", crypto.SHA512},
	{"http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha1", crypto.SHA1},
}

func (q *querySignature) verify(keys []crypto.PublicKey) error {
	methods := slices.Concat(signatureMethods, ecdsaMethods)
	i := slices.IndexFunc(methods, func(a hashAlgorithm) bool { return a.uri == q.algorithm })
	if i < 0 {
		return fmt.Errorf("the signature algorithm %.200q is not supported", q.algorithm)
	}
	h, isRSA := methods[i].hash.New(), i < len(signatureMethods)
	h.Write([]byte(q.content))
	sum := h.Sum(nil)
	made := func(key crypto.PublicKey) bool {
		switch key := key.(type) {
		case *rsa.PublicKey:
			return isRSA && rsa.VerifyPKCS1v15(key, methods[i].hash, sum, q.value) == nil
		case *ecdsa.PublicKey:
			// XML Signature defines the value as r and s side by side, but many services send ASN.1.
			r, s := q.value[:len(q.value)/2], q.value[len(q.value)/2:]
			return !isRSA && (ecdsa.Verify(key, sum, new(big.Int).SetBytes(r), new(big.Int).SetBytes(s)) || ecdsa.VerifyASN1(key, sum, q.value))
		}
		return false
	}
	if !slices.ContainsFunc(keys, made) {
		return errors.New("the signature is not valid: no signing key in the service's metadata made it")
	}
	return nil
}

// checkDestination keeps a signed message from being taken to another receiver (SAML Bindings,
// section 3.4.5.2). Others need not say where they go.
func checkDestination(stated, here string, required bool) error {
	if stated != here && (required || stated != "") {
		return fmt.Errorf("its destination is %.300q, not %q", stated, here)
	}
	return nil
}

func (p *Provider) checkAge(issued time.Time) error {
	switch age := p.Now().Sub(issued); {
	case issued.IsZero():
		return fmt.Errorf("%w: it has no IssueInstant", flow.ErrBadRequest)
	case age > clockSkew:
		return fmt.Errorf("%w: it was issued at %s; if that was just now, a clock is wrong", flow.ErrStale, timestamp(issued))
	case age < -clockSkew:
		return fmt.Errorf("%w: it is dated %s, but here it is %s; a clock is wrong",
			flow.ErrBadRequest, timestamp(issued), timestamp(p.Now()))
	}
	return nil
}

// badRequest blames a message. The entity may be nil.
func badRequest(entity *metadata.Entity, cause error) error {
	cause = web.NameLimit(cause)
	if entity == nil {
		return fmt.Errorf("%w: %.500s", flow.ErrBadRequest, cause.Error())
	}
	return fmt.Errorf("%w from %s: %.500s", flow.ErrBadRequest, entity.ID, cause.Error())
}
