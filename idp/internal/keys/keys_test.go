package keys

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

var now = time.Date(2027, time.January, 31, 12, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newPair(bits int) (pair Pair, cert, key []byte) {
	pair = must(certify(must(rsa.GenerateKey(rand.Reader, bits)), "idp.example.org", Signing, now))
	cert, key, err := pair.PEM()
	return must(pair, err), cert, key
}

func TestGenerate(t *testing.T) {
	pair := must(Generate("idp.example.org", Encryption, now))
	cert := pair.Cert
	if pair.Key.N.BitLen() != 3072 || cert.IsCA || cert.KeyUsage != x509.KeyUsageKeyEncipherment {
		t.Errorf("%d bits, CA %v, usage %v", pair.Key.N.BitLen(), cert.IsCA, cert.KeyUsage)
	}
	if cert.NotBefore.After(now) || !cert.NotAfter.Equal(cert.NotBefore.AddDate(0, 0, 1169)) {
		t.Errorf("valid from %v to %v", cert.NotBefore, cert.NotAfter)
	}
	if err := cert.CheckSignature(x509.SHA256WithRSA, cert.RawTBSCertificate, cert.Signature); err != nil {
		t.Errorf("not self-signed: %v", err)
	}
	if cert.Subject.CommonName != "idp.example.org" {
		t.Errorf("subject %v", cert.Subject)
	}
	for _, host := range []string{"idp.example.org", "127.0.0.1", "::1", strings.Repeat("long.", 20) + "org"} {
		cert := must(certify(pair.Key, host, Signing, now)).Cert
		if err := cert.VerifyHostname(host); err != nil || len(cert.Subject.CommonName) > 64 {
			t.Errorf("%s: subject %v, %v", host, cert.Subject, err)
		}
	}
}

func TestLoadPair(t *testing.T) {
	pair, cert, key := newPair(2048)
	_, otherCert, _ := newPair(2048)
	_, weakCert, weakKey := newPair(2047)
	block := func(kind string, der []byte) []byte { return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}) }
	ec := must(x509.MarshalPKCS8PrivateKey(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))))
	both := bytes.Join([][]byte{key, cert, otherCert}, nil)

	for name, c := range map[string]struct {
		cert, key []byte
		want      string
	}{
		"PKCS#8":      {cert, key, ""},
		"PKCS#1":      {cert, block("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(pair.Key)), ""},
		"one file":    {both, both, ""},
		"Windows":     {[]byte("\ufeff" + strings.ReplaceAll(string(cert), "\n", "\r\n")), key, ""},
		"mismatch":    {otherCert, key, "a.crt is not the certificate of the key in"},
		"weak":        {weakCert, weakKey, "a.key: the key has 2047 bits"},
		"EC":          {cert, block("PRIVATE KEY", ec), "a.key: not an RSA key"},
		"passphrase":  {cert, block("ENCRYPTED PRIVATE KEY", ec), "a.key: the key has a passphrase"},
		"swapped":     {key, cert, "a.crt: holds no complete PEM block"},
		"cut short":   {cert, key[:len(key)/2], "a.key: holds no complete PEM block"},
		"damaged key": {cert, block("PRIVATE KEY", ec[:9]), "a.key: the key is damaged"},
		"damaged crt": {block("CERTIFICATE", ec), key, "a.crt: the certificate is damaged"},
		"huge":        {make([]byte, maxFileSize+1), key, "a.crt: larger than 1 MiB"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			certFile, keyFile := filepath.Join(dir, "a.crt"), filepath.Join(dir, "a.key")
			if err := errors.Join(os.WriteFile(certFile, c.cert, 0o600), os.WriteFile(keyFile, c.key, 0o600)); err != nil {
				t.Fatal(err)
			}
			got, err := LoadPair(certFile, keyFile)
			if c.want == "" && (err != nil || !got.Key.Equal(pair.Key) || !got.Cert.Equal(pair.Cert)) {
				t.Errorf("did not get the pair back: %v", err)
			}
			if c.want != "" && (err == nil || !strings.Contains(err.Error(), c.want)) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestLoadNamesEveryFault(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := Load(Files{"s.crt", "s.key"}, Files{"e.crt", "e.key"}, "c2hvcnQ=")
	for _, want := range []string{"s.crt", "s.key", "e.crt", "e.key", "32 bytes"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v lacks %q", err, want)
		}
	}
}

// Stored data depends on the derivation. The value is from `openssl kdf ... HKDF`.
func TestDeriveIsStable(t *testing.T) {
	key := must(ParseSiteKey(" AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=\r\n"))
	if got := hex.EncodeToString(key.Derive("cookie")); got != "0faafe4df9c7ba38d7e0a535dfcb8ff2fb72c5fc8d8d034e6586404010907831" {
		t.Errorf("got %s", got)
	}
}

func TestSiteKeyIsNeverPrinted(t *testing.T) {
	a, b := NewSiteKey(), NewSiteKey()
	if a.Encode() == b.Encode() {
		t.Error("two new keys are the same")
	}
	printed := fmt.Sprintf("%v %+v", a, Set{Site: a})
	if strings.Contains(printed, a.Encode()) || strings.Contains(printed, fmt.Sprintf("%d", a.secret())) {
		t.Errorf("printed %s", printed)
	}
}

func TestSealer(t *testing.T) {
	key := NewSiteKey()
	sealer, afterRestart := key.Sealer("a"), must(ParseSiteKey(key.Encode())).Sealer("a")
	rapid.Check(t, func(t *rapid.T) {
		plain := rapid.SliceOf(rapid.Byte()).Draw(t, "plain")
		sealed := sealer.Seal(plain)
		if got, err := afterRestart.Open(sealed); err != nil || !bytes.Equal(got, plain) {
			t.Fatalf("got %x, %v", got, err)
		}
		if bytes.Equal(sealed, sealer.Seal(plain)) {
			t.Fatal("the nonce repeats")
		}
		i := rapid.IntRange(0, len(sealed)-1).Draw(t, "i")
		altered := bytes.Clone(sealed)
		altered[i] ^= 1
		for name, c := range map[string]struct {
			sealer *Sealer
			data   []byte
		}{
			"altered": {sealer, altered}, "cut short": {sealer, sealed[:i]},
			"other purpose": {key.Sealer("b"), sealed}, "other key": {NewSiteKey().Sealer("a"), sealed},
		} {
			if _, err := c.sealer.Open(c.data); !errors.Is(err, ErrNotSealed) {
				t.Fatalf("%s: got %v", name, err)
			}
		}
	})
}

func TestAnEarlierSiteKeyOpensOnlyWhatLastsAndSealsNothing(t *testing.T) {
	old, fresh := NewSiteKey(), NewSiteKey()
	both := must(ParseSiteKey(fresh.Encode() + "\r\n" + old.Encode() + "\r\n"))
	opens := func(opener, sealer *Sealer) bool {
		_, err := opener.Open(sealer.Seal([]byte("x")))
		return err == nil
	}
	got := fmt.Sprint(opens(both.LastingSealer("a"), old.Sealer("a")), opens(fresh.Sealer("a"), both.LastingSealer("a")),
		opens(both.Sealer("a"), old.Sealer("a")), opens(old.Sealer("a"), both.LastingSealer("a")), opens(both.LastingSealer("b"), old.Sealer("a")))
	if got != "true true false false false" {
		t.Errorf("got %s", got)
	}
	for _, text := range []string{"\n", fresh.Encode() + "\n" + old.Encode()[4:]} {
		if _, err := ParseSiteKey(text); err == nil {
			t.Errorf("%q is taken for a key", text)
		}
	}
}
