package sitetest

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"io"
	"sync"
)

// Key is a service's key, and how its metadata lists it.
type Key struct {
	Signer crypto.Signer
	// Cert expired long ago, as most in real metadata have.
	Cert []byte
	// Use is "signing", "encryption", or empty for both.
	Use string
	// Methods are the URIs of its EncryptionMethod elements.
	Methods []string
	// Parameters is XML that goes into each of them.
	Parameters string
	// Algorithm is the one with which [Site.Sign] uses it. The default has SHA-256.
	Algorithm string
}

// Keys for services, each made once.
var (
	RSAKey      = sync.OnceValue(func() Key { return NewKey(must(rsa.GenerateKey(rand.Reader, 2048))) })
	OtherRSAKey = sync.OnceValue(func() Key { return NewKey(must(rsa.GenerateKey(rand.Reader, 2048))) })
	ECKey       = sync.OnceValue(func() Key { return NewKey(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))) })
)

// NewKey wraps a key in a new certificate.
func NewKey(signer crypto.Signer) Key {
	template := &x509.Certificate{NotBefore: Start.AddDate(-20, 0, 0), NotAfter: Start.AddDate(-10, 0, 0)}
	return Key{Signer: signer, Cert: must(x509.CreateCertificate(rand.Reader, template, template, signer.Public(), signer))}
}

// For returns the key as listed for one use, with the encryption algorithms given.
func (k Key) For(use string, methods ...string) Key {
	k.Use, k.Methods = use, methods
	return k
}

// xmlSigner writes ECDSA signatures as XML Signature wants them: r and s, not ASN.1.
type xmlSigner struct{ crypto.Signer }

func (x xmlSigner) Sign(random io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	key, ok := x.Signer.(*ecdsa.PrivateKey)
	if !ok {
		return x.Signer.Sign(random, digest, opts)
	}
	r, s, err := ecdsa.Sign(random, key, digest)
	if err != nil {
		return nil, err
	}
	size := (key.Params().BitSize + 7) / 8
	return append(r.FillBytes(make([]byte, size)), s.FillBytes(make([]byte, size))...), nil
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
