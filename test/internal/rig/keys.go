//go:build interop

package rig

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"testing"
	"time"
)

// A KeyPair is an RSA key with a self-signed certificate, also as PEM files.
type KeyPair struct {
	Key               *rsa.PrivateKey
	Cert              []byte // DER
	KeyFile, CertFile string
}

// NewKeyPair makes a key pair for a host.
func NewKeyPair(t testing.TB, host string) KeyPair {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	Check(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: host}, DNSNames: []string{host},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(1, 0, 0),
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	Check(t, err)
	dir := t.TempDir()
	write := func(name, kind string, der []byte) string {
		return WriteFile(t, dir, name, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	return KeyPair{
		Key: key, KeyFile: write("key.pem", "RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(key)),
		Cert: cert, CertFile: write("cert.pem", "CERTIFICATE", cert),
	}
}
