package keys

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"time"

	"pedell/registry"
)

const (
	generatedBits = 3072 // saml2int SDP-MD06 recommends it, and DFN-AAI demands it.
	minBits       = 2048

	// DFN-AAI accepts certificates of at most 39 months or 1170 days. The shortest 39 months are
	// longer than that, and the spare day covers tools that count both ends.
	validity = 1169 * 24 * time.Hour
	backdate = time.Hour // for peers whose clocks are slow

	maxCommonName = 64 // RFC 5280, ub-common-name
	maxFileSize   = 1 << 20
)

// Pair is a private key and the certificate that publishes its public half.
type Pair struct {
	Key  *rsa.PrivateKey
	Cert *x509.Certificate
}

// Use says what a key pair is for.
type Use x509.KeyUsage

// The uses that SAML metadata tells apart.
const (
	Signing    = Use(x509.KeyUsageDigitalSignature)
	Encryption = Use(x509.KeyUsageKeyEncipherment)
)

// Generate makes an RSA-3072 key with a self-signed certificate that is valid from now for just
// under 39 months. commonName is the site's host name or address, and is also the alternative name.
func Generate(commonName string, use Use, now time.Time) (Pair, error) {
	key, err := rsa.GenerateKey(rand.Reader, generatedBits)
	if err != nil {
		return Pair{}, fmt.Errorf("generate a key: %w", err)
	}
	return certify(key, commonName, use, now)
}

// GenerateEC is [Generate] for an ECDSA key on P-256.
func GenerateEC(commonName string, now time.Time) (m registry.KeyMaterial, _ error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return m, fmt.Errorf("generate a key: %w", err)
	}
	cert, err := selfSign(key, commonName, Signing, now)
	if err != nil {
		return m, err
	}
	return material(key, cert)
}

// Material encodes the pair for the registry.
func (p Pair) Material() (registry.KeyMaterial, error) { return material(p.Key, p.Cert) }

func material(key crypto.Signer, cert *x509.Certificate) (registry.KeyMaterial, error) {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return registry.KeyMaterial{}, fmt.Errorf("encode a private key: %w", err)
	}
	return registry.KeyMaterial{Cert: cert.Raw, PKCS8: der}, nil
}

func certify(key *rsa.PrivateKey, host string, use Use, now time.Time) (Pair, error) {
	cert, err := selfSign(key, host, use, now)
	return Pair{Key: key, Cert: cert}, err
}

func selfSign(key crypto.Signer, host string, use Use, now time.Time) (*x509.Certificate, error) {
	start := now.Add(-backdate)
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: host[max(0, len(host)-maxCommonName):]},
		NotBefore:             start,
		NotAfter:              start.Add(validity),
		KeyUsage:              x509.KeyUsage(use),
		BasicConstraintsValid: true,
	}
	if ip := net.ParseIP(host); ip != nil {
		template.IPAddresses = []net.IP{ip}
	} else {
		template.DNSNames = []string{host}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, fmt.Errorf("make a certificate for %q: %w", host, err)
	}
	cert, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, fmt.Errorf("make a certificate for %q: %w", host, err)
	}
	return cert, nil
}

// PEM encodes the certificate, and the key as PKCS#8.
func (p Pair) PEM() (cert, key []byte, err error) {
	m, err := p.Material()
	if err != nil {
		return nil, nil, err
	}
	cert = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: p.Cert.Raw})
	key = pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: m.PKCS8})
	return cert, key, nil
}

// LoadPair reads a certificate and its RSA key of at least 2048 bits, in PKCS#1 or PKCS#8, from PEM
// files. One file may hold both. Of a chain, the first certificate counts. The certificate's dates
// are not checked: in SAML it only wraps the key.
func LoadPair(certFile, keyFile string) (Pair, error) {
	cert, certErr := loadCert(certFile)
	key, keyErr := loadKey(keyFile)
	if err := errors.Join(certErr, keyErr); err != nil {
		return Pair{}, err
	}
	if !key.PublicKey.Equal(cert.PublicKey) {
		return Pair{}, fmt.Errorf("%s is not the certificate of the key in %s", certFile, keyFile)
	}
	return Pair{Key: key, Cert: cert}, nil
}

func loadCert(file string) (*x509.Certificate, error) {
	block, err := readBlock(file, "CERTIFICATE")
	if err != nil {
		return nil, err
	}
	cert, err := x509.ParseCertificate(block.Bytes)
	if err != nil {
		return nil, fmt.Errorf("%s: the certificate is damaged: %w", file, err)
	}
	return cert, nil
}

func loadKey(file string) (*rsa.PrivateKey, error) {
	block, err := readBlock(file, "PRIVATE KEY")
	if err != nil {
		return nil, err
	}
	var parsed any
	switch {
	case block.Type == "ENCRYPTED PRIVATE KEY" || block.Headers["DEK-Info"] != "":
		return nil, fmt.Errorf("%s: the key has a passphrase; remove it with `openssl pkey`", file)
	case block.Type == "RSA PRIVATE KEY":
		parsed, err = x509.ParsePKCS1PrivateKey(block.Bytes)
	case block.Type == "PRIVATE KEY":
		parsed, err = x509.ParsePKCS8PrivateKey(block.Bytes)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: the key is damaged: %w", file, err)
	}
	key, ok := parsed.(*rsa.PrivateKey)
	if !ok {
		return nil, fmt.Errorf("%s: not an RSA key in PKCS#1 or PKCS#8", file)
	}
	if bits := key.N.BitLen(); bits < minBits {
		return nil, fmt.Errorf("%s: the key has %d bits, and at least %d are needed", file, bits, minBits)
	}
	return key, nil
}

// readBlock returns the file's first PEM block whose type ends in kind.
func readBlock(file, kind string) (*pem.Block, error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	rest, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(rest) > maxFileSize {
		return nil, fmt.Errorf("%s: larger than 1 MiB, so not a key or certificate", file)
	}
	rest = bytes.TrimPrefix(rest, []byte("\ufeff"))
	for {
		var block *pem.Block
		if block, rest = pem.Decode(rest); block == nil {
			return nil, fmt.Errorf("%s: holds no complete PEM block \"-----BEGIN %s-----\"", file, kind)
		}
		if strings.HasSuffix(block.Type, kind) {
			return block, nil
		}
	}
}
