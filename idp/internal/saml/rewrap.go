package saml

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"

	"pedell/metadata"
)

// wrapper signs certificates that nobody verifies.
var wrapper = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

// parsable returns a certificate for the key that crypto/x509 can parse, or nil. The library takes
// only those, but in metadata any certificate counts whose key can be found (IIP-MD12), so an odd
// one is replaced by a plain one around the same key.
func parsable(key metadata.Key) []byte {
	if _, err := x509.ParseCertificate(key.DER); err == nil {
		return key.DER
	}
	odd, err := key.Certificate()
	if err != nil {
		return nil
	}
	plain, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, odd.PublicKey, wrapper)
	if err != nil {
		return nil
	}
	return plain
}
