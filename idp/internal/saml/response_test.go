package saml_test

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml/xmlenc"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

func algorithm(root *etree.Element, path string) string {
	if e := root.FindElement(path); e != nil {
		return e.SelectAttrValue("Algorithm", "")
	}
	return ""
}

func TestTheUsualResponse(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", EntityAttributes: attributes{
		"http://macedir.org/entity-category": "http://refeds.org/category/research-and-scholarship",
	}})
	f.Clock.Advance(10 * time.Minute)
	got, now := sp.SignIn(f.browser), f.Clock.Now()

	equal(t, "signed", got.Signed, "Response")
	for path, want := range map[string]string{
		"Signature//SignatureMethod": more + "rsa-sha256", "Signature//DigestMethod": xenc + "sha256",
		"//EncryptedData/EncryptionMethod": xenc11 + "aes128-gcm",
		"//EncryptedKey/EncryptionMethod":  xenc + "rsa-oaep-mgf1p", "//EncryptedKey//DigestMethod": dsig + "sha1",
	} {
		equal(t, path, algorithm(got.Response, path), want)
	}
	equal(t, "attributes", got.Attributes, map[string][]string{
		"eduPersonPrincipalName": {"aino@example.org"}, "mail": {ainoMail}, "displayName": {"Aino Mäkelä"},
		"givenName": {"Aino"}, "sn": {"Mäkelä"}, "eduPersonScopedAffiliation": {"student@example.org", "member@example.org"},
	})
	for path, want := range map[string]int{
		"AuthnStatement": 1, "AttributeStatement": 1, "//*[@type]": 0, "//*[@Address]": 0, "//*[@SessionNotOnOrAfter]": 0,
		"//Attribute[@NameFormat='urn:oasis:names:tc:SAML:2.0:attrname-format:uri']": 6,
		"//Attribute[@Name='urn:oid:0.9.2342.19200300.100.1.3']":                     1,
	} {
		equal(t, path, len(got.Plain.FindElements(path)), want)
	}
	a := got.Assertion
	equal(t, "AuthnInstant", a.AuthnStatements[0].AuthnInstant, sitetest.Start)
	equal(t, "validity", []time.Duration{a.Conditions.NotBefore.Sub(now), a.Conditions.NotOnOrAfter.Sub(now)},
		[]time.Duration{-time.Minute, 5 * time.Minute})
	equal(t, "plain text", bytes.Contains(got.XML, []byte(ainoMail)), false)
	equal(t, "a short ID in ASCII", regexp.MustCompile(`^\w{32,64}$`).MatchString(got.Response.SelectAttrValue("ID", "")), true)

	equal(t, "the transient NameID within a session", sp.SignIn(f.browser).NameID.Value, got.NameID.Value)
	for what, other := range map[string]*sitetest.Received{
		"session": sp.SignIn(f.SignedIn("aino")), "service": f.AddService(service{Name: "other"}).SignIn(f.browser),
	} {
		if other.NameID.Value == got.NameID.Value || other.Assertion.AuthnStatements[0].SessionIndex == a.AuthnStatements[0].SessionIndex {
			t.Errorf("another %s got the same transient NameID or SessionIndex", what)
		}
	}
}

func TestThePageThatPostsAResponse(t *testing.T) {
	f := setUp(t, "")
	page := f.AddService(service{Name: "sp"}).Request(request{}).Send(f.browser).Says("Continue")
	equal(t, "fields", len(page.Form("SAMLResponse").Fields), 1)
	equal(t, "caching", page.Header.Get("Cache-Control"), "no-store")
	if csp := page.Header.Get("Content-Security-Policy"); strings.Contains(csp, "form-action") || !strings.Contains(csp, "script-src 'sha256-") {
		t.Errorf("the policy is %s", csp)
	}
}

func TestWhatIsSigned(t *testing.T) {
	f := setUp(t, `services:
  https://response.example.com/sp: {sign: response}
  https://assertion.example.com/sp: {sign: assertion}
  https://both.example.com/sp: {sign: both}`)
	for _, c := range []struct {
		service string
		wants   bool
		signed  string
	}{
		{"sp", false, "Response"}, {"sp", true, "Response Assertion"}, {"response", true, "Response"},
		{"assertion", false, "Assertion"}, {"both", false, "Response Assertion"},
	} {
		for _, listed := range []keys{nil, {}} { // encrypted and not
			sp := f.AddService(service{Name: c.service, WantsAssertionsSigned: c.wants, Keys: listed})
			equal(t, c.service, sp.SignIn(f.browser).Signed, c.signed)
			equal(t, "an error for "+c.service, sp.Ask(f.browser, request{Inner: policy("urn:x")}).Signed, "Response")
		}
	}
}

func TestSignatureAlgorithms(t *testing.T) {
	f := setUp(t, `
saml: {denied_algorithms: ["`+more+`rsa-sha384"]}
services: {"https://old.example.com/sp": {allow_sha1: true}}`)
	const usual = more + "rsa-sha256 " + xenc + "sha256"
	for name, c := range map[string]struct {
		service, methods, digests, want string
		warned                          bool
	}{
		"ours among theirs":  {"sp", more + "ecdsa-sha512 " + more + "rsa-sha512 " + more + "rsa-sha256", xenc + "sha512 " + xenc + "sha256", usual, false},
		"only stronger ones": {"sp", more + "rsa-sha384 " + more + "rsa-sha512", xenc + "sha512", more + "rsa-sha512 " + xenc + "sha512", false},
		"SHA-1, allowed":     {"old", dsig + "rsa-sha1", dsig + "sha1", dsig + "rsa-sha1 " + dsig + "sha1", false},
		"only SHA-1":         {"sp", dsig + "rsa-sha1", dsig + "sha1", usual, true},
		"only MD5":           {"old", more + "rsa-md5", more + "md5", usual, true},
		"only ECDSA":         {"sp", more + "ecdsa-sha256", "", usual, true},
		"an odd digest":      {"sp", "", xenc + "ripemd160", usual, true},
	} {
		f.run(t, name, func(t *testing.T, f fixture) {
			sp := f.AddService(service{Name: c.service, SigningMethods: strings.Fields(c.methods), DigestMethods: strings.Fields(c.digests)})
			got := sp.SignIn(f.browser).Response
			equal(t, "algorithms", algorithm(got, "Signature//SignatureMethod")+" "+algorithm(got, "Signature//DigestMethod"), c.want)
			described, err := f.Server.Site().Services().Service(t.Context(), sitetest.Operator, sp.EntityID())
			f.Must(err)
			equal(t, "warned", len(described.Warnings) > 0, c.warned)
		})
	}
}

func TestEncryption(t *testing.T) {
	f := setUp(t, `
saml: {denied_algorithms: ["`+xenc11+`aes192-gcm"]}
services:
  https://cbc.example.com/sp: {encryption: cbc}
  https://old.example.com/sp: {allow_sha1: true}
  https://off.example.com/sp: {encryption: "off"}`)
	short, err := rsa.GenerateKey(rand.Reader, 1024)
	f.Must(err)
	key, ec, weak := sitetest.RSAKey(), sitetest.ECKey(), sitetest.NewKey(short)
	junk := sitetest.Key{Cert: []byte("no certificate"), Use: "encryption"}
	lists := func(methods ...string) keys { return keys{key.For("encryption", methods...)} }
	const gcm, cbc, refused = xenc11 + "aes128-gcm", xenc + "aes128-cbc", "refused"
	for name, c := range map[string]struct {
		service         string
		keys            keys
		cipher, warning string
	}{
		"no key":                {"sp", keys{}, "", ""},
		"a signing key":         {"sp", keys{key.For("signing")}, "", ""},
		"an EC key without use": {"sp", keys{ec}, "", ""},
		"GCM before CBC":        {"sp", lists(cbc, xenc11+"aes256-gcm"), xenc11 + "aes256-gcm", ""},
		"only CBC":              {"sp", lists(xenc+"aes256-cbc", xenc+"rsa-oaep-mgf1p"), xenc + "aes256-cbc", "CBC"},
		"the newer OAEP":        {"sp", lists(xenc11 + "rsa-oaep"), gcm, ""},
		"after unusable keys":   {"sp", keys{junk, ec.For("encryption"), key}, gcm, ""},
		"after a short key":     {"sp", keys{weak, key}, gcm, ""},
		"only a short key":      {"sp", keys{weak}, gcm, "1024 bits"},
		"a negative serial":     {"sp", keys{negativeSerial(key)}, gcm, ""},
		"only a damaged key":    {"sp", keys{junk}, refused, ""},
		"only an EC key":        {"sp", keys{ec.For("encryption")}, refused, ""},
		"only rsa-1_5":          {"sp", lists(xenc + "rsa-1_5"), refused, ""},
		"rsa-1_5 with SHA-1":    {"old", lists(xenc + "rsa-1_5"), refused, ""},
		"only triple DES":       {"sp", lists(xenc + "tripledes-cbc"), refused, ""},
		"only a denied cipher":  {"sp", lists(xenc11 + "aes192-gcm"), refused, ""},
		"CBC by override":       {"cbc", lists(gcm), cbc, "CBC"},
		"CBC over triple DES":   {"cbc", lists(xenc + "tripledes-cbc"), cbc, "CBC"},
		"off by override":       {"off", keys{junk, key}, "", ""},
	} {
		f.run(t, name, func(t *testing.T, f fixture) {
			sp := f.AddService(service{Name: c.service, Keys: c.keys})
			if c.cipher == refused {
				sp.Request(request{}).Send(f.Browser()).Notice(web.UnusableService).Says("wants encryption")
				return
			}
			got := sp.SignIn(f.browser)
			equal(t, "cipher", algorithm(got.Response, "//EncryptedData/EncryptionMethod"), c.cipher)
			equal(t, "newer OAEP", algorithm(got.Response, "//EncryptedKey/EncryptionMethod") == xenc11+"rsa-oaep", name == "the newer OAEP")
			described, err := f.Server.Site().Services().Service(t.Context(), sitetest.Operator, sp.EntityID())
			f.Must(err)
			warnings := strings.Join(described.Warnings, "; ")
			if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("got the warnings %q, want %q", warnings, c.warning)
			}
		})
	}
}

// The test service cannot read such a certificate either, so this test decrypts by itself.
func TestEncryptionForAnOddCertificate(t *testing.T) {
	f := setUp(t, "")
	page := f.AddService(service{Name: "sp", Keys: keys{oddCert(t, sitetest.RSAKey())}}).Request(request{}).Send(f.browser)
	xml, err := base64.StdEncoding.DecodeString(page.Form("SAMLResponse").Fields.Get("SAMLResponse"))
	f.Must(err)
	response := etree.NewDocument()
	f.Must(response.ReadFromBytes(xml))
	key := response.FindElement("//EncryptedKey")
	key.RemoveChild(key.SelectElement("KeyInfo"))
	plain, err := xmlenc.Decrypt(sitetest.RSAKey().Signer, response.FindElement("//EncryptedData"))
	f.Must(err)
	equal(t, "decrypted", bytes.Contains(plain, []byte("member@example.org")), true)
}

func TestAttributeOverridesAndOddText(t *testing.T) {
	f := setUp(t, `
attributes:
  postalAddress: {value: '"1 <Main> St\r\nA\t&amp; \"B\""'}
release:
  - {name: vendor, services: "https://vendor.example.com/sp", attributes: [givenName, postalAddress, eduPersonTargetedID]}
  - {name: nothing, services: "https://sp.example.com/sp", deny: eduPersonScopedAffiliation}
services:
  https://vendor.example.com/sp:
    sign: both
    attributes: {givenName: {name: First"Name}, sn: {name: NotReleased}, eduPersonTargetedID: {name: "urn:id", format: unspecified}}`)
	const name = `]]><b a="'">&amp; 😀`
	_, err := f.Registry().ChangePerson(t.Context(), sitetest.Operator, "aino", func(d *registry.Details) { d.GivenName = name })
	f.Must(err)
	got := f.AddService(service{Name: "vendor"}).SignIn(f.browser)
	equal(t, "given name", got.Attributes["givenName"], []string{name})
	equal(t, "addresses", len(got.Attributes["postalAddress"]), 1)
	names := attributes{}
	for _, a := range got.Assertion.AttributeStatements[0].Attributes {
		names[a.Name] = strings.TrimPrefix(a.NameFormat, "urn:oasis:names:tc:SAML:2.0:attrname-format:")
	}
	equal(t, "names", names, attributes{
		`First"Name`: "basic", "urn:id": "unspecified", "urn:oid:2.5.4.16": "uri", "urn:oid:1.3.6.1.4.1.5923.1.1.1.9": "uri",
	})
	equal(t, "a renamed eduPersonTargetedID as a NameID", got.Plain.FindElement("//AttributeValue/NameID"), nil)

	equal(t, "statements without attributes", len(f.AddService(service{Name: "sp"}).SignIn(f.browser).Assertion.AttributeStatements), 0)
}
