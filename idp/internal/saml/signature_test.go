package saml_test

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/md5"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
)

// oddCert returns the key in a certificate that crypto/x509 refuses, for its version.
func oddCert(t *testing.T, key sitetest.Key) sitetest.Key {
	t.Helper()
	key.Cert = bytes.Replace(key.Cert, []byte{0xA0, 3, 2, 1, 2}, []byte{0xA0, 3, 2, 1, 9}, 1)
	if _, err := x509.ParseCertificate(key.Cert); err == nil {
		t.Fatal("the certificate still parses")
	}
	return key
}

func negativeSerial(key sitetest.Key) sitetest.Key {
	key.Cert = bytes.Clone(key.Cert)
	key.Cert[bytes.Index(key.Cert, []byte{0xA0, 3, 2, 1, 2})+7] = 0x90
	return key
}

func TestRequestSignatures(t *testing.T) {
	f := setUp(t, `
saml: {denied_algorithms: ["`+more+`rsa-sha384"]}
services: {"https://old.example.com/sp": {allow_sha1: true}}`)
	rsa, other, ec := sitetest.RSAKey(), sitetest.OtherRSAKey(), sitetest.ECKey()
	large, err := ecdsa.GenerateKey(elliptic.P521(), rand.Reader)
	f.Must(err)
	junk := sitetest.Key{Cert: []byte("no certificate"), Use: "signing"}
	signs := func(listed ...sitetest.Key) service { return service{Name: "sp", SignsRequests: true, Keys: listed} }
	for name, c := range map[string]struct {
		service service
		request request
		refused bool
	}{
		"unsigned":                {service: service{Name: "sp"}},
		"signed needlessly":       {service: service{Name: "sp"}, request: request{Key: rsa}},
		"RSA":                     {service: signs(rsa)},
		"RSA with SHA-512":        {service: signs(rsa), request: request{Algorithm: more + "rsa-sha512"}},
		"ECDSA":                   {service: signs(ec)},
		"ECDSA on P-521":          {service: signs(sitetest.NewKey(large)), request: request{Algorithm: more + "ecdsa-sha512"}},
		"another EC key":          {signs(ec), request{Key: sitetest.NewKey(large)}, true},
		"the last of four keys":   {service: signs(junk, ec, other, rsa), request: request{Key: rsa}},
		"a renewed certificate":   {service: signs(rsa), request: request{Key: sitetest.NewKey(rsa.Signer)}},
		"an odd certificate":      {service: signs(oddCert(t, rsa).For("signing")), request: request{Key: rsa}},
		"a negative serial":       {service: signs(negativeSerial(rsa))},
		"SHA-1 where allowed":     {service: service{Name: "old"}, request: request{Key: rsa, Algorithm: dsig + "rsa-sha1"}},
		"SHA-1":                   {signs(rsa), request{Algorithm: dsig + "rsa-sha1"}, true},
		"a denied algorithm":      {signs(rsa), request{Algorithm: more + "rsa-sha384"}, true},
		"unsigned, but promised":  {signs(rsa), request{Unsigned: true}, true},
		"another key":             {signs(rsa), request{Key: other}, true},
		"another key, needlessly": {service{Name: "sp"}, request{Key: other}, true},
		"an encryption key":       {signs(rsa.For("encryption"), other.For("signing")), request{Key: rsa}, true},
		"no key in metadata":      {service{Name: "sp", Keys: keys{}}, request{Key: rsa}, true},
		"no Destination":          {signs(rsa), request{Attributes: attributes{"Destination": ""}}, true},
	} {
		for binding, post := range bindings {
			f.run(t, name+"/"+binding, func(t *testing.T, f fixture) {
				c.request.Post, c.request.RelayState = post, "back"
				message := f.AddService(c.service).Request(c.request)
				if page := message.Send(f.browser); c.refused {
					equal(t, "called unknown", strings.Contains(page.Notice(web.BadRequest).Text, "cannot find"), false)
				} else {
					equal(t, "status", message.Receive(page).Status, "Success")
				}
			})
		}
	}
}

func TestRedirectSignatureCoversTheQueryAsSent(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", SignsRequests: true})

	message := sp.Request(request{RelayState: "https://sp.example.com/a b"})
	message.Query = message.SignQuery(regexp.MustCompile("%..").ReplaceAllStringFunc(message.EncodeQuery(), strings.ToLower))
	equal(t, "lower-case escapes", message.Receive(message.Send(f.browser)).Status, "Success")

	for name, alter := range map[string]func(*sitetest.Message){
		"RelayState changed": func(m *sitetest.Message) { m.Query = strings.Replace(m.Query, "=here", "=there", 1) },
		"RelayState dropped": func(m *sitetest.Message) { m.Query = strings.Replace(m.Query, "&RelayState=here", "", 1) },
		"RelayState twice":   func(m *sitetest.Message) { m.Query += "&Relay%53tate=there" },
		"signature dropped":  func(m *sitetest.Message) { m.Query = m.EncodeQuery() },
		"request changed": func(m *sitetest.Message) {
			m.XML = strings.Replace(m.XML, m.ID, "_other", 1)
			_, signature, _ := strings.Cut(m.Query, "&Signature=")
			m.Query = m.EncodeQuery() + "&Signature=" + signature
		},
	} {
		f.run(t, name, func(_ *testing.T, f fixture) {
			message := sp.Request(request{RelayState: "here"})
			alter(message)
			message.Send(f.browser).Notice(web.BadRequest)
		})
	}
}

// Libraries differ on how an ECDSA signature is written in a query.
func TestRedirectSignatureInASN1(t *testing.T) {
	f := setUp(t, "")
	message := f.AddService(service{Name: "sp", SignsRequests: true, Keys: keys{sitetest.ECKey()}}).Request(request{})
	digest := sha256.Sum256([]byte(message.EncodeQuery()))
	value, err := ecdsa.SignASN1(rand.Reader, message.Key.Signer.(*ecdsa.PrivateKey), digest[:])
	f.Must(err)
	message.Query = message.EncodeQuery() + "&Signature=" + url.QueryEscape(base64.StdEncoding.EncodeToString(value))
	equal(t, "status", message.Receive(message.Send(f.browser)).Status, "Success")
}

func TestAnXMLSignatureByAShortKeyNeedsASetting(t *testing.T) {
	f := setUp(t, `services: {"https://old.example.com/sp": {allow_sha1: true}}`)
	short, err := rsa.GenerateKey(rand.Reader, 1024)
	f.Must(err)
	listed := keys{sitetest.NewKey(short)}
	sp, old := f.AddService(service{Name: "sp", SignsRequests: true, Keys: listed}), f.AddService(service{Name: "old", SignsRequests: true, Keys: listed})
	equal(t, "in a query", sp.SignIn(f.browser).Status, "Success")
	sp.Request(request{Post: true}).Send(f.browser).Notice(web.BadRequest).Says("allow_sha1")
	equal(t, "in XML, where it is allowed", old.Ask(f.browser, request{Post: true}).Status, "Success")
}

func TestNoSettingAllowsMD5(t *testing.T) {
	f := setUp(t, "saml: {allow_sha1: true}")
	message := f.AddService(service{Name: "sp"}).Request(request{})
	query := message.Query + "&SigAlg=" + url.QueryEscape(more+"rsa-md5")
	digest := md5.Sum([]byte(query))
	value, err := sitetest.RSAKey().Signer.Sign(rand.Reader, digest[:], crypto.MD5)
	f.Must(err)
	message.Query = query + "&Signature=" + url.QueryEscape(base64.StdEncoding.EncodeToString(value))
	message.Send(f.browser).Notice(web.BadRequest).Says("rsa-md5", "not supported")
}

func TestAlteredAndWrappedRequestsAreRefused(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", SignsRequests: true})
	signature := regexp.MustCompile(`<ds:Signature .*</ds:Signature>`)
	const end = "</samlp:AuthnRequest>"
	unforced := func(xml string) string { return strings.Replace(xml, `ForceAuthn="true"`, "", 1) }
	inside := func(outer, inner string) string {
		return strings.Replace(outer, end, "<samlp:Extensions>"+inner+"</samlp:Extensions>"+end, 1)
	}
	for name, alter := range map[string]func(string) string{
		"attribute removed": unforced,
		"element added":     func(x string) string { return strings.Replace(x, end, policy(persistent)+end, 1) },
		"signature removed": func(x string) string { return signature.ReplaceAllString(x, "") },
		"signature emptied": func(x string) string { return signature.ReplaceAllString(x, `<Signature xmlns="`+dsig+`"/>`) },
		"foreign signature": func(x string) string { return signature.ReplaceAllString(x, `<Signature xmlns="urn:other"/>`) },
		"signature twice":   func(x string) string { return signature.ReplaceAllString(x, "$0$0") },
		"original inside":   func(x string) string { return inside(unforced(signature.ReplaceAllString(x, "")), x) },
		"original follows":  func(x string) string { return unforced(x) + x },
		"signature moved out": func(x string) string {
			return inside(unforced(x), signature.ReplaceAllString(x, ""))
		},
		"original in Object": func(x string) string {
			object := "<ds:Object>" + signature.ReplaceAllString(x, "") + "</ds:Object></ds:Signature>"
			return strings.Replace(unforced(x), "</ds:Signature>", object, 1)
		},
	} {
		f.run(t, name, func(_ *testing.T, f fixture) {
			message := sp.Request(request{Post: true, Attributes: attributes{"ForceAuthn": "true"}})
			message.XML = alter(message.XML)
			message.Send(f.browser).Notice(web.BadRequest)
		})
	}
}

// Exclusive canonicalisation leaves out unused declarations, so anyone can add them to a signed
// request, and encoding/xml would read xmlns:ForceAuthn as ForceAuthn.
func TestWhatASignatureLeavesOutHasNoEffect(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", SignsRequests: true, Consumers: []sitetest.Consumer{{Path: "/a"}, {Path: "/b"}}})
	declare := func(r request, declarations string) *sitetest.Message {
		r.Post = true
		message := sp.Request(r)
		message.XML = strings.Replace(message.XML, ">", " "+declarations+">", 1)
		return message
	}

	declare(request{Attributes: attributes{"ForceAuthn": "true"}}, `xmlns:ForceAuthn="false"`).Send(f.browser).Form("password")

	declare(request{Attributes: attributes{"Destination": "https://other.example.org/sso"}},
		`xmlns:Destination="`+f.URL+`/saml/sso/post"`).Send(f.browser).Notice(web.BadRequest)

	message := declare(request{}, `xmlns:ID="_other" xmlns:AssertionConsumerServiceURL="`+sp.URL()+`/b"`)
	message.XML = strings.Replace(message.XML, "</ds:KeyInfo>", policy(persistent)+"</ds:KeyInfo>", 1)
	message.XML = strings.Replace(message.XML, "/sp</saml:Issuer>", "<!-- -->/sp</saml:Issuer>", 1)
	got := message.Receive(message.Send(f.browser))
	equal(t, "endpoint", got.Consumer, sp.URL()+"/a")
	equal(t, "NameID format", got.NameID.Format, transient)
}
