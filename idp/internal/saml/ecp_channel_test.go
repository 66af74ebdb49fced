package saml_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/beevik/etree"

	"pedell/idp/internal/sitetest"
)

func soapHeader(f fixture, got *sitetest.Received, name string) *etree.Element {
	envelope := etree.NewDocument()
	f.Must(envelope.ReadFromBytes(got.XML))
	return envelope.FindElement("Envelope/Header/" + name)
}

func TestECPComparesChannelBindings(t *testing.T) {
	f := setUp(t, "saml: {ecp: true}")
	sp := f.AddService(service{Name: "sp", Consumers: ecpConsumers, WantsAssertionsSigned: true})
	binding := func(kind, value string) string {
		return `<cb:ChannelBindings xmlns:cb="urn:oasis:names:tc:SAML:protocol:ext:channel-binding" Type="` + kind + `">` + value + `</cb:ChannelBindings>`
	}
	const kind, refused = "tls-server-end-point", "Requester/urn:oasis:names:tc:SAML:ext:channel-binding"
	ours := binding(kind, "AAAABBBB")
	for name, c := range map[string]struct {
		service, client string
		unsigned        bool
		want            string
	}{
		"the same":          {ours, ours, false, "Success"},
		"one of several":    {binding("tls-unique", "CCCC") + ours, binding("tls-exporter", "CCCC") + binding(kind, "AAAA\nBBBB"), false, "Success"},
		"another value":     {ours, binding(kind, "AAAACCCC"), false, refused},
		"another type":      {ours, binding("tls-unique", "AAAABBBB"), false, refused},
		"no values":         {binding(kind, ""), binding(kind, ""), false, refused},
		"only the service":  {ours, "", false, refused},
		"only the client":   {"", ours, false, refused},
		"unsigned":          {ours, ours, true, refused},
		"too many":          {ours, strings.Repeat(ours, 17), false, refused},
		"an unknown header": {ours, ours + `<other xmlns="urn:x" S:mustUnderstand="1"/>`, false, "soap:Client"},
	} {
		f.run(t, name, func(t *testing.T, f fixture) {
			m := sp.SOAPMessage("AuthnRequest", "/saml/sso/ecp", request{Inner: "<samlp:Extensions>" + c.service + "</samlp:Extensions>", Unsigned: c.unsigned})
			header := strings.ReplaceAll(c.client, " Type=", ` S:mustUnderstand="1" S:actor="http://schemas.xmlsoap.org/soap/actor/next" Type=`)
			got := m.ReceiveSOAP(f.postECP(m, "aino", sitetest.Password, header))
			equal(t, "status", got.Status, c.want)
			echo := soapHeader(f, got, "ChannelBindings")
			if got.Status != "Success" {
				equal(t, "an echo", echo, nil)
				return
			}
			equal(t, "signed", got.Signed, "Response Assertion")
			equal(t, "for the client", echo.SelectAttrValue("Type", ""), kind)
			equal(t, "for the service", got.Plain.FindElement("Advice/ChannelBindings").SelectAttrValue("Type", ""), kind)
			equal(t, "before the advice", got.Plain.SelectElement("Advice").PrevSibling().Tag, "Conditions")
		})
	}
	m := sp.SOAPMessage("AuthnRequest", "/saml/sso/ecp", request{Inner: "<samlp:Extensions>" + ours + "</samlp:Extensions>", Algorithm: dsig + "rsa-sha1"})
	equal(t, "signed with SHA-1", m.ReceiveSOAP(f.postECP(m, "aino", sitetest.Password, ours)).Status, "soap:Client")
}

func TestECPGivesBothEndsAKey(t *testing.T) {
	f := setUp(t, "saml: {ecp: true}")
	sp := f.AddService(service{Name: "sp", Consumers: ecpConsumers})
	m := sp.SOAPMessage("AuthnRequest", "/saml/sso/ecp", request{})
	got := m.ReceiveSOAP(f.postECP(m, "aino", sitetest.Password, `<SessionKey xmlns="urn:ietf:params:xml:ns:samlec" S:mustUnderstand="1"/>`))
	key := soapHeader(f, got, "GeneratedKey")
	random, err := base64.StdEncoding.DecodeString(key.Text())
	f.Must(err)
	equal(t, "the client's", []any{key.NamespaceURI(), len(random)}, []any{"urn:ietf:params:xml:ns:samlec", 32})
	equal(t, "the service's", got.Plain.FindElement("Advice/GeneratedKey").Text(), key.Text())
	equal(t, "told of the signature", soapHeader(f, got, "RequestAuthenticated") != nil, true)

	got = f.ecp(sp, request{Unsigned: true})
	equal(t, "the same key again", soapHeader(f, got, "GeneratedKey").Text() == key.Text(), false)
	equal(t, "told of a signature that is not there", soapHeader(f, got, "RequestAuthenticated"), nil)

	got = f.ecp(f.AddService(service{Name: "plain", Consumers: ecpConsumers, Keys: keys{sitetest.RSAKey().For("signing")}}), request{})
	equal(t, "without encryption", []any{got.Status, strings.Contains(string(got.XML), "GeneratedKey")}, []any{"Success", false})
}
