package metadata

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"
)

// epoch is where the clock of testing/synctest starts.
var epoch = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

const day = 24 * time.Hour

type signer struct {
	key  crypto.Signer
	cert *x509.Certificate
}

var (
	federation = sync.OnceValue(func() signer { return newSigner(must(rsa.GenerateKey(rand.Reader, 2048))) })
	stranger   = sync.OnceValue(func() signer { return newSigner(must(rsa.GenerateKey(rand.Reader, 2048))) })
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// newSigner gives the key a certificate that expired long before any test's clock.
func newSigner(key crypto.Signer) signer {
	template := &x509.Certificate{SerialNumber: big.NewInt(0x1234), NotBefore: epoch.AddDate(-9, 0, 0), NotAfter: epoch.AddDate(-8, 0, 0)}
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	return signer{key, must(x509.ParseCertificate(der))}
}

func (s signer) keys() []crypto.PublicKey { return []crypto.PublicKey{s.key.Public()} }

func (s signer) options() Options { return Options{Keys: s.keys(), Now: epoch} }

func (s signer) pem() string {
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.cert.Raw}))
}

// sign has goxmldsig sign xml, and puts the signature first.
func (s signer) sign(xml string, adjust ...func(*dsig.SigningContext)) string {
	return s.signAt(0, xml, adjust...)
}

func (s signer) signAt(position int, xml string, adjust ...func(*dsig.SigningContext)) string {
	doc := etree.NewDocument()
	if err := doc.ReadFromString(xml); err != nil {
		panic(err)
	}
	ctx := must(dsig.NewSigningContext(s.key, [][]byte{s.cert.Raw}))
	ctx.Canonicalizer = dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("")
	for _, f := range adjust {
		f(ctx)
	}
	doc.Root().InsertChildAt(position, must(ctx.ConstructSignature(doc.Root().Copy(), true)))
	doc.WriteSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}
	return must(doc.WriteToString())
}

func withSHA1(ctx *dsig.SigningContext) { ctx.Hash = crypto.SHA1 }

const namespaces = `xmlns="` + nsMetadata + `" xmlns:ds="` + nsSignature + `" xmlns:saml="` + nsAssertion +
	`" xmlns:mdui="` + nsUI + `" xmlns:mdattr="` + nsAttribute + `" xmlns:mdrpi="` + nsRPI +
	`" xmlns:alg="` + nsAlg + `" xmlns:shibmd="` + nsShib + `" xmlns:remd="` + nsREFEDS + `"`

const postConsumer = `<AssertionConsumerService Binding="` + BindingPOST + `" Location="https://sp.example.org/acs" index="1"/>`

// aggregate has no validUntil if validUntil is zero.
func aggregate(validUntil time.Time, members ...string) string {
	attr := ""
	if !validUntil.IsZero() {
		attr = fmt.Sprintf(` validUntil="%s"`, stamp(validUntil))
	}
	return `<EntitiesDescriptor ` + namespaces + ` ID="root" Name="urn:example:federation"` + attr + `>` +
		strings.Join(members, "") + `</EntitiesDescriptor>`
}

func entityXML(id string, content ...string) string {
	return `<EntityDescriptor entityID="` + id + `">` + strings.Join(content, "") + `</EntityDescriptor>`
}

func roleXML(content ...string) string {
	return `<SPSSODescriptor protocolSupportEnumeration="` + nsProtocol + `">` + strings.Join(content, "") + `</SPSSODescriptor>`
}

func serviceXML(id string) string { return entityXML(id, roleXML(postConsumer)) }

func keyXML(attrs string, der []byte, more ...string) string {
	return `<KeyDescriptor ` + attrs + `><ds:KeyInfo><ds:X509Data><ds:X509Certificate>` + base64.StdEncoding.EncodeToString(der) +
		`</ds:X509Certificate></ds:X509Data></ds:KeyInfo>` + strings.Join(more, "") + `</KeyDescriptor>`
}

func categoryXML(value string) string {
	return `<mdattr:EntityAttributes><saml:Attribute Name="` + EntityCategory + `"><saml:AttributeValue>` + value +
		`</saml:AttributeValue></saml:Attribute></mdattr:EntityAttributes>`
}

// replace changes the first old in s, which must be there.
func replace(s, old, with string) string {
	if !strings.Contains(s, old) {
		panic("no " + old)
	}
	return strings.Replace(s, old, with, 1)
}

// between returns the first part of s that begins with from and ends with to.
func between(s, from, to string) string {
	_, rest, _ := strings.Cut(s, from)
	middle, _, _ := strings.Cut(rest, to)
	return from + middle + to
}

func readUnsigned(t testing.TB, members ...string) *Document {
	t.Helper()
	doc, err := Read(strings.NewReader(aggregate(time.Time{}, members...)), Options{Unsigned: true, Now: epoch})
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

// writeFile replaces a file in one step.
func writeFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path+".new", []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename(path+".new", path); err != nil {
		t.Fatal(err)
	}
	return path
}
