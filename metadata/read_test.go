package metadata

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	dsig "github.com/russellhaering/goxmldsig"

	"pedell/metadata/internal/xmlsig"
)

func TestReadTrust(t *testing.T) {
	fed := federation()
	plain := aggregate(epoch.Add(day), serviceXML("urn:a"))
	signed := fed.sign(plain)
	forever := fed.sign(aggregate(time.Time{}, serviceXML("urn:a")))
	small := newSigner(must(rsa.GenerateKey(rand.Reader, 1024)))
	for name, tc := range map[string]struct {
		xml    string
		adjust func(*Options)
		want   error
	}{
		"signed":                  {xml: signed},
		"second of two keys":      {signed, func(o *Options) { o.Keys = append(stranger().keys(), o.Keys...) }, nil},
		"key only in KeyInfo":     {xml: stranger().sign(plain), want: errSignature},
		"unsigned":                {xml: plain, want: xmlsig.ErrNotSigned},
		"keys outrank Unsigned":   {plain, func(o *Options) { o.Unsigned = true }, xmlsig.ErrNotSigned},
		"SHA-1":                   {xml: fed.sign(plain, withSHA1), want: ErrSHA1},
		"SHA-1 allowed":           {fed.sign(plain, withSHA1), func(o *Options) { o.AllowSHA1 = true }, nil},
		"SHA-1 by a stranger":     {xml: stranger().sign(plain, withSHA1), want: errSignature},
		"small key":               {small.sign(plain), func(o *Options) { o.Keys = small.keys() }, ErrSHA1},
		"small key allowed":       {small.sign(plain), func(o *Options) { o.Keys, o.AllowSHA1 = small.keys(), true }, nil},
		"no expiry":               {xml: forever, want: ErrNoExpiry},
		"no expiry allowed":       {forever, func(o *Options) { o.AllowNoExpiry = true }, nil},
		"within skew":             {signed, func(o *Options) { o.Now = epoch.Add(day + 3*time.Minute) }, nil},
		"beyond skew":             {signed, func(o *Options) { o.Now = epoch.Add(day + 3*time.Minute + 1) }, ErrExpired},
		"expired local file":      {plain, func(o *Options) { *o = Options{Unsigned: true, Now: epoch.Add(2 * day)} }, ErrExpired},
		"expired in the year one": {xml: fed.sign(replace(plain, "2000-01-02", "0001-01-01")), want: ErrExpired},
		"valid for too long":      {signed, func(o *Options) { o.MaxValidity = time.Hour }, errValidTooLong},
		"valid for long enough":   {signed, func(o *Options) { o.MaxValidity = day }, nil},
		"unreadable validUntil":   {xml: fed.sign(replace(plain, "2000-01-02T00:00:00Z", "soon")), want: errNotMetadata},
		"signed, but not ours":    {xml: fed.sign(`<html ID="x"></html>`), want: errNotMetadata},
	} {
		t.Run(name, func(t *testing.T) {
			opts := fed.options()
			if tc.adjust != nil {
				tc.adjust(&opts)
			}
			doc, err := Read(strings.NewReader(tc.xml), opts)
			if !errors.Is(err, tc.want) || (doc == nil) != (err != nil) {
				t.Fatalf("got %v, %v; want the error %v", doc, err, tc.want)
			}
		})
	}
	if _, err := Read(strings.NewReader(plain), Options{Now: epoch}); err == nil {
		t.Error("the zero options trusted a document")
	}
}

func TestCanonicalMethodsOfGoxmldsig(t *testing.T) {
	for _, c := range []dsig.Canonicalizer{
		dsig.MakeC14N10RecCanonicalizer(), dsig.MakeC14N11Canonicalizer(),
		dsig.MakeC14N10ExclusiveWithCommentsCanonicalizerWithPrefixList(""),
	} {
		xml := federation().sign(aggregate(epoch.Add(day), serviceXML("urn:a")), func(ctx *dsig.SigningContext) {
			ctx.Canonicalizer, ctx.Hash = c, crypto.SHA512
		})
		if _, err := Read(iotest.OneByteReader(strings.NewReader(xml)), federation().options()); err != nil {
			t.Errorf("%s: %v", c.Algorithm(), err)
		}
	}
}

func TestTamperingIsRefused(t *testing.T) {
	signed := federation().sign(aggregate(epoch.Add(day), serviceXML("urn:a")))
	signature := between(signed, "<ds:Signature", "</ds:Signature>")
	reference := between(signed, "<ds:Reference", "</ds:Reference>")
	info := between(signed, "<ds:SignedInfo", "</ds:SignedInfo>")
	bare := replace(signed, signature, "")
	evil := serviceXML("urn:evil")
	const end = "</EntitiesDescriptor>"
	for name, tc := range map[string]struct {
		xml  string
		want error
	}{
		"changed endpoint":        {replace(signed, "sp.example.org", "sp.example.net"), errSignature},
		"changed validUntil":      {replace(signed, "2000-01-02", "2000-01-03"), errSignature},
		"added entity":            {replace(signed, end, evil+end), errSignature},
		"added instruction":       {replace(signed, end, "<?a?>"+end), errSignature},
		"entity before signature": {replace(signed, signature, evil+signature), errSignature},
		"signature last":          {replace(bare, end, signature+end), errSignature},
		"two signatures":          {replace(signed, end, signature+end), errSignature},
		"wrapped in a new root":   {aggregate(epoch.Add(day), signed, evil), errSignature},
		"signature moved outward": {aggregate(epoch.Add(day), signature, bare, evil), errSignature},
		"original in an Object":   {aggregate(epoch.Add(day), replace(signature, "</ds:Signature>", "<ds:Object>"+bare+"</ds:Object></ds:Signature>"), evil), errSignature},
		"two references":          {replace(signed, reference, reference+reference), errSignature},
		"two SignedInfo":          {replace(signed, info, info+info), errSignature},
		"rebound namespace":       {replace(signed, `xmlns="`+nsMetadata, `xmlns="urn:other`), errNotMetadata},
		"HMAC":                    {replace(signed, "rsa-sha256", "hmac-sha256"), errSignature},
		"endless signature":       {replace(signed, "<ds:X509Data>", strings.Repeat("<a/>", 600)+"<ds:X509Data>"), errSignature},
		"second root":             {signed + aggregate(epoch.Add(day), evil), errMalformed},
		"cut short":               {strings.TrimSuffix(signed, end), errMalformed},
		"DTD":                     {`<!DOCTYPE x [<!ENTITY a "b">]>` + signed, errMalformed},
	} {
		if doc, err := Read(strings.NewReader(tc.xml), federation().options()); doc != nil || !errors.Is(err, tc.want) {
			t.Errorf("%s: got %v, want %v", name, err, tc.want)
		}
	}
}

// These changes leave the signature intact, so they must not change what is read.
func TestUnsignedPartsAreNeverExtracted(t *testing.T) {
	member := entityXML("urn:a", "<Extensions>"+categoryXML("urn:category:not")+"</Extensions>", roleXML(postConsumer))
	signed := federation().sign(aggregate(epoch.Add(day), member))
	want := slices.Collect(must(Read(strings.NewReader(signed), federation().options())).All())
	for name, xml := range map[string]string{
		"comment in a value":     replace(signed, "urn:category:not", "urn:category<!---->:not"),
		"CDATA in a value":       replace(signed, "urn:category:not", "urn:category<![CDATA[:n]]>&#111;t"),
		"entity in KeyInfo":      replace(signed, "<ds:X509Data>", serviceXML("urn:evil")+"<ds:X509Data>"),
		"entity in a comment":    replace(signed, "<EntityDescriptor", "<!--"+serviceXML("urn:evil")+"--><EntityDescriptor"),
		"prefix like a name":     replace(signed, `entityID="urn:a"`, `xmlns:entityID="urn:evil" entityID="urn:a"`),
		"comment in DigestValue": replace(signed, "<ds:DigestValue>", "<ds:DigestValue><!--AAAA-->"),
		"byte-order mark":        "\uFEFF" + signed,
		"style sheet":            `<?xml-stylesheet href="a"?>` + signed,
	} {
		doc, err := Read(strings.NewReader(xml), federation().options())
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := slices.Collect(doc.All()); doc.Entities != 1 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestReaderFailureIsNotTheEnd(t *testing.T) {
	broken := io.MultiReader(strings.NewReader(aggregate(time.Time{}, serviceXML("urn:a"))), iotest.ErrReader(fmt.Errorf("link down: %w", io.EOF)))
	if _, err := Read(broken, Options{Unsigned: true}); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v", err)
	}
}

func TestVerifyEnveloped(t *testing.T) {
	const request = `<p:AuthnRequest xmlns:p="` + nsProtocol + `" ID="r1"><Issuer xmlns="` + nsAssertion + `">urn:a</Issuer><p:NameIDPolicy/></p:AuthnRequest>`
	fed := federation()
	for name, tc := range map[string]struct {
		xml  string
		want error
	}{
		"after Issuer":   {fed.signAt(1, request), nil},
		"first":          {fed.signAt(0, request), nil},
		"last":           {fed.signAt(2, request), errSignature},
		"inside Issuer":  {replace(request, "urn:a", "urn:a"+fed.signAt(1, request)), errSignature},
		"changed Issuer": {replace(fed.signAt(1, request), "urn:a", "urn:b"), errSignature},
		"another ID":     {replace(fed.signAt(1, request), `ID="r1"`, `ID="r2"`), errSignature},
		"stranger":       {stranger().signAt(1, request), errSignature},
		"SHA-1":          {fed.signAt(1, request, withSHA1), ErrSHA1},
		"unsigned":       {request, xmlsig.ErrNotSigned},
		"empty":          {"", errMalformed},
	} {
		if err := VerifyEnveloped([]byte(tc.xml), fed.keys(), false); !errors.Is(err, tc.want) {
			t.Errorf("%s: got %v, want %v", name, err, tc.want)
		}
	}
	if err := VerifyEnveloped([]byte(fed.signAt(1, request)), nil, true); !errors.Is(err, errSignature) {
		t.Errorf("without keys: %v", err)
	}
}

// FuzzSignedRead checks that no change to a signed document both verifies and reads differently.
// Each process has its own key, so the input is an edit rather than a document.
func FuzzSignedRead(f *testing.F) {
	signed := federation().sign(aggregate(epoch.Add(day), fullEntity()))
	want := slices.Collect(must(Read(strings.NewReader(signed), federation().options())).All())
	for i, insert := range []string{"", " ", "<!---->", "<?a b?>", "<![CDATA[]]>", ` xmlns:a="b"`, "&#32;", serviceXML("urn:evil")} {
		f.Add(uint(i*811), uint(i%2), insert)
	}
	f.Fuzz(func(t *testing.T, at, drop uint, insert string) {
		at %= uint(len(signed))
		xml := signed[:at] + insert + signed[at+drop%(uint(len(signed))-at):]
		if doc, err := Read(strings.NewReader(xml), federation().options()); err == nil {
			if got := slices.Collect(doc.All()); doc.Entities != 1 || !reflect.DeepEqual(got, want) {
				t.Fatalf("this verified:\n%s", xml)
			}
		}
	})
}

// FuzzRead checks that whatever is read keeps the promises of Entity.
func FuzzRead(f *testing.F) {
	f.Add(aggregate(epoch.Add(day), fullEntity()))
	f.Add(federation().sign(aggregate(epoch.Add(day), serviceXML("urn:a"), serviceXML("urn:a"))))
	f.Fuzz(func(t *testing.T, xml string) {
		if VerifyEnveloped([]byte(xml), stranger().keys(), true) == nil {
			t.Fatal("a key that never signed verified it")
		}
		doc, err := Read(strings.NewReader(xml), Options{Unsigned: true, Now: epoch})
		if err != nil {
			return
		}
		for e := range doc.All() {
			if e.ID == "" || (e.Service == nil && e.Provider == nil) {
				t.Fatalf("useless entity %+v", e)
			}
			if e.Service == nil {
				continue
			}
			if consumer, ok := e.Service.DefaultConsumer(); !ok || !strings.HasPrefix(strings.ToLower(consumer.Location), "http") {
				t.Fatalf("default consumer %+v", consumer)
			}
			for _, k := range e.Service.Keys {
				if _, err := k.Certificate(); (err == nil) != (len(k.DER) > 0) {
					t.Fatalf("key %x: %v", k.DER, err)
				}
			}
		}
	})
}
