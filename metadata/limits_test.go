package metadata

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/asn1"
	"errors"
	"fmt"
	"io"
	"math/big"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	dsig "github.com/russellhaering/goxmldsig"
)

// A trickle answers with a space at each interval, for ever.
type trickle time.Duration

func (d trickle) RoundTrip(r *http.Request) (*http.Response, error) {
	body, w := io.Pipe()
	go func() {
		for {
			select {
			case <-r.Context().Done():
				w.CloseWithError(r.Context().Err())
				return
			case <-time.After(time.Duration(d)):
				_, _ = w.Write([]byte(" ")) // a reader that has gone has also ended the context
			}
		}
	}()
	return &http.Response{StatusCode: http.StatusOK, Body: body, Request: r}, nil
}

func TestASlowServerIsGivenUp(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		mdq, listed := s.source, s.source
		mdq.URL, mdq.MDQ = "", "https://mdq.invalid/"
		listed.URL, listed.File = "", writeFile(t, s.dir, "all.xml", edition(day, "urn:a"))
		listed.CRL, listed.CRLIssuer = "https://federation.invalid/ca.crl", writeFile(t, s.dir, "ca.pem", newAuthority().pem())
		for name, c := range map[string]struct {
			source         Source
			interval, want time.Duration
		}{
			"a download":        {s.source, 29 * time.Second, 10 * time.Minute},
			"silence":           {s.source, 31 * time.Second, 30 * time.Second},
			"an MDQ answer":     {mdq, 3 * time.Second, 10 * time.Second},
			"a revocation list": {listed, 3 * time.Second, 10 * time.Second},
		} {
			catalog := NewCatalog(CatalogConfig{CacheDir: t.TempDir(), Client: &http.Client{Transport: trickle(c.interval)}})
			catalog.Configure([]Source{c.source})
			began := time.Now()
			_ = catalog.Load(t.Context()) // only the time counts
			if c.source.MDQ != "" && time.Since(began) == 0 {
				_, _ = catalog.Resolve(t.Context(), "urn:a")
			}
			if took := time.Since(began); took != c.want {
				t.Errorf("%s was given up after %s, want %s", name, took, c.want)
			}
		}
	})
}

func TestMDQRatesForUnknownServices(t *testing.T) {
	inMDQ(t, func(t *testing.T, m *mdqServer) {
		c, next := m.start(), 0
		ask := func(id int) bool {
			_, err := c.Resolve(t.Context(), fmt.Sprint("urn:", id))
			return !errors.Is(err, errTooManyStrangers) || !errors.Is(err, ErrUnavailable)
		}
		for _, want := range []int{100, 10, 10} {
			got := 0
			for next++; got <= want && ask(next); next++ {
				got++
			}
			if got != want {
				t.Errorf("%d were asked for, want %d", got, want)
			}
			time.Sleep(time.Second)
		}

		time.Sleep(time.Minute)
		m.answerAll(-1)
		refused := make(chan int, 20)
		for i := range cap(refused) {
			go func() {
				if !ask(1000 + i) {
					refused <- i
				}
			}()
		}
		if synctest.Wait(); cap(refused)-len(refused) != 16 {
			t.Errorf("%d are asked for at once", cap(refused)-len(refused))
		}
	})
}

func TestTheSizeOfASignatureIsBounded(t *testing.T) {
	signed := federation().sign(aggregate(epoch.Add(day), serviceXML("urn:a")))
	// The signature itself has some 40 tags and texts, in 6 KiB. Its KeyInfo is not signed.
	for padding, fits := range map[string]bool{
		strings.Repeat("<a/>", 980/2): true, strings.Repeat("<a/>", 1024/2): false,
		strings.Repeat(" ", 1<<20-8<<10): true, strings.Repeat(" ", 1<<20): false,
	} {
		_, err := Read(strings.NewReader(replace(signed, "<ds:X509Data>", padding+"<ds:X509Data>")), federation().options())
		if fits != (err == nil) || !fits && !strings.Contains(err.Error(), "1024 tokens and 1 MiB") {
			t.Errorf("%d bytes of %.4q: %v", len(padding), padding, err)
		}
	}
}

// A fittedKey is an RSA key of any size that costs nothing to make. Its modulus is chosen for the
// one message that it signs: the cube of the signature, less the padded message.
type fittedKey struct {
	bits   int
	public rsa.PublicKey
}

func (k *fittedKey) Public() crypto.PublicKey { return &k.public }

func (k *fittedKey) Sign(_ io.Reader, digest []byte, _ crypto.SignerOpts) ([]byte, error) {
	const sha256Prefix = "\x00\x30\x31\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x01\x05\x00\x04\x20"
	size := (k.bits + 7) / 8
	padded := new(big.Int).SetBytes([]byte("\x01" + strings.Repeat("\xff", size-2-len(sha256Prefix)-len(digest)) + sha256Prefix + string(digest)))
	// The cubes of these lie halfway between two powers of two.
	signature := new(big.Int).Lsh(big.NewInt([]int64{18, 23, 29}[(k.bits-1)%3]), uint((k.bits-1)/3-4))
	signature.SetBit(signature, 0, 1-padded.Bit(0))
	modulus := new(big.Int).Exp(signature, big.NewInt(3), nil)
	k.public = rsa.PublicKey{N: modulus.Sub(modulus, padded), E: 3}
	return signature.FillBytes(make([]byte, size)), nil
}

// A plainECDSA signs as XML wants it: r and s side by side.
type plainECDSA struct{ *ecdsa.PrivateKey }

func (k plainECDSA) Sign(random io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	var parts struct{ R, S *big.Int }
	_, err := asn1.Unmarshal(must(k.PrivateKey.Sign(random, digest, opts)), &parts)
	size := (k.Params().BitSize + 7) / 8
	return slices.Concat(parts.R.FillBytes(make([]byte, size)), parts.S.FillBytes(make([]byte, size))), err
}

func TestWhichKeysAndDigestsMaySign(t *testing.T) {
	onCurve := func(curve elliptic.Curve) crypto.Signer {
		return plainECDSA{must(ecdsa.GenerateKey(curve, rand.Reader))}
	}
	check := func(name string, key crypto.Signer, hash crypto.Hash, usually, ifAllowed error) {
		xml := signer{key, federation().cert}.sign(aggregate(epoch.Add(day), serviceXML("urn:a")), func(ctx *dsig.SigningContext) { ctx.Hash = hash })
		for allowed, want := range map[bool]error{false: usually, true: ifAllowed} {
			_, err := Read(strings.NewReader(xml), Options{Keys: []crypto.PublicKey{key.Public()}, Now: epoch, AllowSHA1: allowed})
			if !errors.Is(err, want) {
				t.Errorf("%s with %s, allow_sha1 %t: got %v, want %v", name, hash, allowed, err, want)
			}
		}
	}
	for name, key := range map[string]crypto.Signer{"RSA": federation().key, "P-256": onCurve(elliptic.P256()), "P-521": onCurve(elliptic.P521())} {
		for hash, want := range map[crypto.Hash]error{crypto.SHA1: ErrSHA1, crypto.SHA256: nil, crypto.SHA384: nil, crypto.SHA512: nil} {
			check(name, key, hash, want, nil)
		}
	}
	check("P-224", onCurve(elliptic.P224()), crypto.SHA256, errSignature, errSignature)
	for bits, want := range map[int][2]error{
		1023: {errSignature, errSignature}, 1024: {ErrSHA1}, 2047: {ErrSHA1}, 2048: {}, 16384: {}, 16385: {errSignature, errSignature},
	} {
		check(fmt.Sprint("RSA ", bits), &fittedKey{bits: bits}, crypto.SHA256, want[0], want[1])
	}
}

func TestLintLooksAtNoSignatureOrSchema(t *testing.T) {
	lint := func(xml string) []Finding {
		return must(Lint(strings.NewReader(xml), LintOptions{Now: epoch})).Findings
	}
	signed := edition(day, "urn:a")
	if got, want := lint(replace(signed, "</SPSSODescriptor>", "<Invented/></SPSSODescriptor>")), lint(signed); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestALogoPastItsLimitIsLeftOut(t *testing.T) {
	const start = "data:image/png;base64,"
	for size, kept := range map[int]bool{32 << 10: true, 32<<10 + 1: false} {
		ui := "<Extensions><mdui:UIInfo><mdui:Logo>" + start + strings.Repeat("A", size-len(start)) + "</mdui:Logo></mdui:UIInfo></Extensions>"
		if got := must(readUnsigned(t, entityXML("urn:a", roleXML(ui, postConsumer))).Lookup("urn:a")).Service.Logo; kept != (got != "") {
			t.Errorf("of %d bytes, %d are kept", size, len(got))
		}
	}
}

func TestAnEntityIsUsableUpToItsLimits(t *testing.T) {
	named := func(n int) string {
		return entityXML("urn:a", roleXML(`<Extensions><mdui:UIInfo><mdui:Description xml:lang="en">`+strings.Repeat("x", n)+
			`</mdui:Description></mdui:UIInfo></Extensions>`, postConsumer))
	}
	for xml, unusable := range map[string]int{
		serviceXML("urn:" + strings.Repeat("x", 1020)): 0, serviceXML("urn:" + strings.Repeat("x", 1021)): 1,
		named(1<<20 - 1<<10): 0, named(1 << 20): 1,
	} {
		if got := readUnsigned(t, xml).Unusable; len(got) != unusable {
			t.Errorf("of %d bytes: %.200v", len(xml), got)
		}
	}
}

func TestADocumentHasUpTo200000EntitiesAndGroups(t *testing.T) {
	for n, fits := range map[int]bool{200_000: true, 200_001: false} {
		xml := aggregate(time.Time{}, serviceXML("urn:a"), strings.Repeat("<EntitiesDescriptor/>", n-2))
		if _, err := Read(strings.NewReader(xml), Options{Unsigned: true, Now: epoch}); fits != (err == nil) {
			t.Errorf("%d: %v", n, err)
		}
	}
}

func TestADownloadPastALimitKeepsTheLastGoodCopy(t *testing.T) {
	for want, padding := range map[string]string{"64 deep": strings.Repeat("<a>", 64), "1024 tokens": strings.Repeat("<a/>", 1024)} {
		t.Run(want, func(t *testing.T) {
			inSite(t, func(t *testing.T, s *site) {
				s.loaded(s.source)
				s.publish(replace(edition(6*day, "urn:b"), "<ds:X509Data>", padding+"<ds:X509Data>"))
				c := s.loaded(s.source)
				s.run(c, 0)
				wantText(t, c.Status()[0].LastError, want)
				wantEntities(t, c, "fed/urn:a")
			})
		})
	}
}
