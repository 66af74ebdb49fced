//go:build interop

package metadata

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"flag"
	"fmt"
	mathrand "math/rand/v2"
	"os/exec"
	"strings"
	"testing"
)

var xmlsecSeeds = flag.Uint64("xmlsec-seeds", 25, "how many documents to generate for the comparison with xmlsec1")

// xmlsec is xmlsec1 with one key.
type xmlsec struct {
	signer
	dir string
}

func newXMLSec(t *testing.T, s signer) xmlsec {
	x := xmlsec{s, t.TempDir()}
	writeFile(t, x.dir, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(s.key))})))
	return x
}

func (x xmlsec) run(t *testing.T, action, xml string) (string, error) {
	writeFile(t, x.dir, "in.xml", xml)
	cmd := exec.CommandContext(t.Context(), "xmlsec1", action, "--privkey-pem", "key.pem", "--id-attr:ID", "root",
		"--enabled-reference-uris", "empty,same-doc", "--enabled-key-data", "key-name", "in.xml")
	cmd.Dir = x.dir
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return "", errors.New(string(exit.Stderr))
	} else if err != nil {
		t.Fatalf("install xmlsec1: %v", err)
	}
	return string(out), nil
}

// generator makes documents full of what canonicalisation has to get right.
type generator struct{ *mathrand.Rand }

func (g generator) pick(options ...string) string { return options[g.IntN(len(options))] }

func (g generator) some(most int, part func() string) string {
	var out strings.Builder
	for range g.IntN(most + 1) {
		out.WriteString(part())
	}
	return out.String()
}

func (g generator) characters() string {
	return g.some(4, func() string {
		return g.pick("x", " ", "\n", "\r\n", "\t", "&#13;", "&#10;", "&#9;", "&amp;", "&lt;", ">", "&quot;", "'", "ä", "😀", "&#x85;")
	})
}

func (g generator) aside() string {
	return g.pick("", "", "\n", "<!-- a&b -->", "<?p?>", "<?p  a<b ?>")
}

// attributes keeps the namespaces of a, b and c apart, so that no two attributes can clash.
func (g generator) attributes(names ...string) string {
	var out strings.Builder
	for _, i := range g.Perm(len(names)) {
		if g.IntN(4) > 0 {
			continue
		}
		value := g.characters()
		switch prefix, ok := strings.CutPrefix(names[i], "xmlns:"); {
		case ok:
			value = g.pick("urn:1:", "urn:z:") + prefix
		case names[i] == "xmlns":
			value = g.pick("", "urn:1:a", "urn:default")
		case names[i] == "xml:space":
			value = "preserve"
		}
		fmt.Fprintf(&out, ` %s="%s"`, names[i], value)
	}
	return out.String()
}

func (g generator) content(depth int) string {
	return g.some(4, func() string {
		if depth == 0 || g.IntN(2) == 0 {
			return g.pick(g.characters(), g.aside(), "<![CDATA[<&>\"]]>")
		}
		name := g.pick("e", "a:e", "b:e", "c:ë")
		attrs := g.attributes("xmlns", "xmlns:a", "xmlns:b", "xmlns:c", "xmlns:d", "m", "n", "a:n", "a:m", "b:m", "c:m", "xml:lang")
		return "<" + name + attrs + ">" + g.content(depth-1) + "</" + name + ">"
	})
}

func (g generator) method(element string) string {
	const exclusive = "http://www.w3.org/2001/10/xml-exc-c14n#"
	algorithm, list := exclusive+g.pick("", "WithComments"), ""
	switch g.IntN(3) {
	case 0:
		algorithm = g.pick("http://www.w3.org/TR/2001/REC-xml-c14n-20010315", "http://www.w3.org/2006/12/xml-c14n11") + g.pick("", "#WithComments")
	case 1:
		list = `<InclusiveNamespaces xmlns="` + exclusive + `" PrefixList="` + g.pick("a", "#default", "d b", "c #default d none") + `"/>`
	}
	return "<ds:" + element + ` Algorithm="` + algorithm + `">` + list + "</ds:" + element + ">"
}

// template is a document with an empty signature, for xmlsec1 to fill in.
func (g generator) template(keyType string) string {
	const more = "http://www.w3.org/2001/04/xmldsig-more#"
	method := more + keyType + g.pick("-sha256", "-sha384", "-sha512")
	if g.IntN(5) == 0 {
		method = strings.Replace(more+keyType+"-sha1", more+"rsa", nsSignature+"rsa", 1)
	}
	digest := g.pick(nsSignature+"sha1", more+"sha384", "http://www.w3.org/2001/04/xmlenc#sha256", "http://www.w3.org/2001/04/xmlenc#sha512")
	signature := `<ds:Signature xmlns:ds="` + nsSignature + `"` + g.attributes("xmlns:a", "xmlns", "xml:lang") + `>` + g.aside() +
		`<ds:SignedInfo` + g.attributes("xmlns:d", "xml:lang") + `>` + g.aside() + g.method("CanonicalizationMethod") + g.aside() +
		`<ds:SignatureMethod Algorithm="` + method + `"/><ds:Reference URI="` + g.pick("", "#id") + `"><ds:Transforms>` +
		`<ds:Transform Algorithm="` + nsSignature + `enveloped-signature"/>` + g.pick("", g.method("Transform"), g.method("Transform"), g.method("Transform")) +
		`</ds:Transforms><ds:DigestMethod Algorithm="` + digest + `"/><ds:DigestValue/></ds:Reference></ds:SignedInfo><ds:SignatureValue/></ds:Signature>`
	if g.IntN(2) == 0 {
		signature = strings.NewReplacer(` xmlns="urn`, ` xmlns:e="urn`, ` xmlns=""`, "", "xmlns:ds", "xmlns", "ds:", "").Replace(signature)
	}
	root := g.pick("root", "a:root")
	return `<?xml version="1.0" encoding="UTF-8"?>` + g.aside() + g.aside() +
		"<" + root + ` ID="id" xmlns:a="urn:z:a" xmlns:b="urn:1:b" xmlns:c="urn:1:c"` + g.attributes("xmlns", "xmlns:d", "b:m", "xml:lang", "xml:space") + ">" +
		g.aside() + g.pick("", "<b:Issuer>"+g.content(0)+"</b:Issuer>") + signature + g.content(4) + g.content(4) + "</" + root + ">" + g.aside()
}

// alter makes one change, which may or may not matter to the signature.
func (g generator) alter(xml string) string {
	changes := [][2]string{
		{">", "><!--c-->"}, {">", "> "}, {">", "><?p?>"}, {">", "><![CDATA[]]>"}, {">", "><e/>"}, {">", " \r\n>"},
		{" ", "  "}, {" ", "\t"}, {" ", "\r\n"}, {" ", "&#32;"}, {"\n", "\r\n"}, {"\n", "\r"}, {"\n", "&#10;"},
		{"&#13;", "\r"}, {"&#10;", "\n"}, {"&#9;", "\t"}, {"&gt;", ">"}, {"&lt;", "&#x3C;"}, {"&amp;", "&"}, {"ä", "&#228;"},
		{" ", ` xmlns:u="urn:u" `}, {" ", ` xmlns:a="urn:z:a" `}, {" ", ` xmlns:d="urn:1:d" `}, {" ", ` xmlns="" `},
		{" ", ` xml:lang="fi" `}, {" ", ` xml:id="i" `}, {" ", ` xmlns:xml="http://www.w3.org/XML/1998/namespace" `},
		{"urn:1:", "urn:z:"}, {"urn:default", "urn:other"}, {"a:m", "c:n"}, {"<?p?>", ""}, {"a&b", "b"}, {`"id"`, `"di"`}, {"x", "y"},
	}
	body := strings.Index(xml, "?>") + 1
	for {
		change, from := changes[g.IntN(len(changes))], body+g.IntN(len(xml)-body)
		if strings.Contains(xml[from:], change[0]) {
			return xml[:from] + replace(xml[from:], change[0], change[1])
		}
	}
}

func TestAgreesWithXMLSec(t *testing.T) {
	peers := []xmlsec{newXMLSec(t, federation()), newXMLSec(t, stranger())}
	for _, curve := range []elliptic.Curve{elliptic.P256(), elliptic.P384(), elliptic.P521()} {
		peers = append(peers, newXMLSec(t, newSigner(must(ecdsa.GenerateKey(curve, rand.Reader)))))
	}
	verdicts := map[bool]int{}
	for seed := range *xmlsecSeeds {
		g, peer := generator{mathrand.New(mathrand.NewPCG(seed, 0))}, peers[seed%uint64(len(peers))]
		template := g.template(strings.ToLower(peer.cert.PublicKeyAlgorithm.String()))
		signed, err := peer.run(t, "--sign", template)
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, template)
		}
		if err := VerifyEnveloped([]byte(signed), peer.keys(), true); err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, signed)
		}
		for range 6 {
			altered := g.alter(signed)
			_, theirs := peer.run(t, "--verify", altered)
			ours := VerifyEnveloped([]byte(altered), peer.keys(), true)
			verdicts[ours == nil]++
			// libxml2 reads on after an undeclared prefix, and xmlsec1 ignores content in most of a Signature.
			stricter := ours != nil && (strings.Contains(ours.Error(), "is not declared") || strings.Contains(ours.Error(), "has an unexpected e"))
			if (ours == nil) != (theirs == nil) && !stricter {
				t.Errorf("seed %d: we say %v, xmlsec1 says %v\n%s\nwas\n%s", seed, ours, theirs, altered, signed)
			}
		}
	}
	t.Logf("of the altered documents %d verify and %d do not", verdicts[true], verdicts[false])
	if verdicts[true] == 0 || verdicts[false] == 0 {
		t.Error("the alterations test only one verdict")
	}
}

// xmlsec1 accepts these signatures, but they leave part of the document open to change.
func TestPartialSignaturesAreRefused(t *testing.T) {
	peer := newXMLSec(t, federation())
	const enveloped = `<Transform Algorithm="` + nsSignature + `enveloped-signature"/>`
	for name, reference := range map[string]string{
		"of a child": `URI="#inner"><Transforms>` + enveloped,
		"with XPath": `URI=""><Transforms>` + enveloped + `<Transform Algorithm="http://www.w3.org/TR/1999/REC-xpath-19991116"><XPath>false()</XPath></Transform>`,
	} {
		signed, err := peer.run(t, "--sign", `<root ID="id"><Signature xmlns="`+nsSignature+`"><SignedInfo>`+
			`<CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/><SignatureMethod Algorithm="`+ownSignatures[0]+`"/>`+
			`<Reference `+reference+`</Transforms><DigestMethod Algorithm="`+ownDigests[0]+`"/><DigestValue/></Reference>`+
			`</SignedInfo><SignatureValue/></Signature><root ID="inner"/></root>`)
		if err != nil {
			t.Fatal(err)
		}
		if err := VerifyEnveloped([]byte(signed), peer.keys(), true); !errors.Is(err, errSignature) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
