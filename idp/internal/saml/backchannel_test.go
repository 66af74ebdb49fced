package saml_test

import (
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
)

func TestOnTheSecondPortACertificateStandsForASignature(t *testing.T) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address := free.Addr().String()
	if err := free.Close(); err != nil {
		t.Fatal(err)
	}
	f := setUp(t, queryRules+"saml: {back_channel: {listen: '"+address+"', cert: keys/encryption.crt, key: keys/encryption.key}}")
	sp, id := f.meet("sp")
	post := func(path string, m *sitetest.Message, shown ...sitetest.Key) string {
		t.Helper()
		config := &tls.Config{InsecureSkipVerify: true}
		for _, key := range shown {
			config.Certificates = []tls.Certificate{{Certificate: [][]byte{key.Cert}, PrivateKey: key.Signer}}
		}
		client := http.Client{Transport: &http.Transport{TLSClientConfig: config, DisableKeepAlives: true}}
		response, err := client.Post("https://"+address+path, "text/xml", strings.NewReader(sitetest.Envelope(m.XML)))
		f.Must(err)
		defer response.Body.Close()
		equal(t, "the port shows the certificate from the setting", response.TLS.PeerCertificates[0].Equal(f.Certificate("encryption")), true)
		body, err := io.ReadAll(response.Body)
		f.Must(err)
		return regexp.MustCompile(`Success|soap:Client|not found`).FindString(string(body))
	}
	unsigned := func() *sitetest.Message {
		return sp.SOAPMessage("AttributeQuery", ":8443/saml/query", request{Inner: about(id).Inner, Unsigned: true})
	}
	equal(t, "its own certificate", post("/saml/query", unsigned(), sitetest.RSAKey()), "Success")
	equal(t, "another", post("/saml/query", unsigned(), sitetest.OtherRSAKey()), "soap:Client")
	equal(t, "none", post("/saml/query", unsigned()), "soap:Client")
	equal(t, "a signature", post("/saml/query", sp.SOAPMessage("AttributeQuery", "/saml/query", about(id))), "Success")
	equal(t, "a page", post("/signin", unsigned(), sitetest.RSAKey()), "not found")
	equal(t, "ECP", post("/saml/sso/ecp", unsigned(), sitetest.RSAKey()), "not found")
	for _, path := range []string{"/saml/sso/post", "/saml/slo/post", "/oidc/token", "/api/v1/people"} {
		equal(t, path, post(path, unsigned(), sitetest.RSAKey()), "not found")
	}
	equal(t, "a port in our metadata", regexp.MustCompile(`Location="https://[^/]*:\d`).FindString(f.browser.Get("/saml/metadata").Body), "")
	logout := sp.SOAPMessage("LogoutRequest", "/saml/slo/soap", request{Inner: nameID(persistent, id), Unsigned: true})
	equal(t, "logout without a certificate", post("/saml/slo/soap", logout), "soap:Client")
	equal(t, "logout", post("/saml/slo/soap", logout, sitetest.RSAKey()), "Success")
	for suite, accepted := range map[uint16]bool{tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256: true, tls.TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA: false} {
		conn, err := tls.Dial("tcp", address, &tls.Config{InsecureSkipVerify: true, MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{suite}})
		if equal(t, tls.CipherSuiteName(suite), err == nil, accepted); err == nil {
			f.Must(conn.Close())
		}
	}

	sp = f.AddService(service{Name: "sp", Keys: keys{sitetest.RSAKey().For("encryption"), sitetest.OtherRSAKey().For("signing")}})
	equal(t, "its key for encryption", post("/saml/query", unsigned(), sitetest.RSAKey()), "soap:Client")
}
