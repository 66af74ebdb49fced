package metadata

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"math/big"
	"strings"
	"testing"
)

func TestCertificateIsOnlyAWrapper(t *testing.T) {
	t.Setenv("GODEBUG", "x509negativeserial=0")
	for _, s := range []signer{federation(), newSigner(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)))} {
		for name, change := range map[string][2]string{
			"expired":         {"", ""},
			"negative serial": {"\x02\x02\x12\x34", "\x02\x02\x92\x34"},
			"impossible date": {"920101000000Z", "921341000000Z"},
		} {
			der := []byte(replace(string(s.cert.Raw), change[0], change[1]))
			doc := readUnsigned(t, entityXML("urn:a", roleXML(keyXML("", der), postConsumer)))
			cert, err := must(doc.Lookup("urn:a")).Service.Keys[0].Certificate()
			if err != nil || !sameKey(cert.PublicKey, s.key.Public()) || !bytes.Equal(cert.Raw, der) ||
				cert.PublicKeyAlgorithm != s.cert.PublicKeyAlgorithm {
				t.Errorf("%s, %s: %v", s.cert.PublicKeyAlgorithm, name, err)
			}
		}
	}
}

func TestParseKeys(t *testing.T) {
	fed := federation()
	block := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	for name, tc := range map[string]struct {
		data string
		keys int
	}{
		"PEM":             {"Our signer\n" + fed.pem(), 1},
		"from Windows":    {"\uFEFF" + strings.ReplaceAll(fed.pem(), "\n", "\r\n"), 1},
		"from PowerShell": {"\xFF\xFE" + strings.Join(strings.Split(fed.pem(), ""), "\x00") + "\x00", 1},
		"with CR":         {strings.ReplaceAll(fed.pem(), "\n", "\r"), 1},
		"indented":        {strings.ReplaceAll("\n"+fed.pem(), "\n", "\n    "), 1},
		"on one line":     {strings.ReplaceAll(fed.pem()+stranger().pem(), "\n", " "), 2},
		"two with marks":  {"\uFEFF" + fed.pem() + "\uFEFF" + stranger().pem(), 2},
		"two":             {fed.pem() + stranger().pem(), 2},
		"DER":             {string(fed.cert.Raw), 1},
		"bare key":        {block("PUBLIC KEY", fed.cert.RawSubjectPublicKeyInfo), 1},
		"bare key in DER": {string(fed.cert.RawSubjectPublicKeyInfo), 1},
		"empty":           {"", 0},
		"web page":        {"<html>", 0},
		"private key":     {block("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(fed.key))), 0},
		"second is cut":   {fed.pem() + stranger().pem()[:200], 0},
		"Ed25519":         {newSigner(ed25519.NewKeyFromSeed(make([]byte, 32))).pem(), 0},
	} {
		keys, err := ParseKeys([]byte(tc.data))
		if len(keys) != tc.keys || (err == nil) != (tc.keys > 0) || (err == nil && !sameKey(keys[0], fed.key.Public())) {
			t.Errorf("%s: %d keys, %v", name, len(keys), err)
		}
	}
}

func FuzzCertificate(f *testing.F) {
	f.Add(federation().cert.Raw)
	f.Fuzz(func(t *testing.T, der []byte) {
		cert, err := Key{DER: der}.Certificate()
		if key, _, _ := certifiedKey(der); err == nil && !sameKey(cert.PublicKey, key) {
			t.Fatal("crypto/x509 sees another key")
		}
	})
}

// Whoever lists a key would otherwise choose what each encryption to it costs us.
func TestAHugeKeyIsNotRead(t *testing.T) {
	for bits, readable := range map[uint]bool{16384: true, 16385: false} {
		modulus := new(big.Int).Lsh(big.NewInt(1), bits-1)
		key := &rsa.PublicKey{N: modulus.SetBit(modulus, 0, 1), E: 65537}
		der := must(x509.CreateCertificate(rand.Reader, new(x509.Certificate), federation().cert, key, federation().key))
		doc := readUnsigned(t, entityXML("urn:a", roleXML(keyXML("", der), postConsumer)))
		if _, err := must(doc.Lookup("urn:a")).Service.Keys[0].Certificate(); readable != (err == nil) {
			t.Errorf("%d bits: %v", bits, err)
		}
	}
}

// FuzzKeys covers the certificate file of a source, and what an owner pastes.
func FuzzKeys(f *testing.F) {
	f.Add([]byte(federation().pem()))
	f.Add([]byte("\xFF\xFE-\x00 -----BEGIN PUBLIC KEY----- MAA= -----END PUBLIC KEY-----"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if keys, err := ParseKeys(data); (err == nil) != (len(keys) > 0) {
			t.Errorf("%d keys, %v", len(keys), err)
		}
		if d, err := NewDraft("urn:a", "https://a.example/acs", data); err == nil {
			for _, key := range d.Service.Keys {
				must(key.Certificate())
			}
		}
	})
}
