package saml_test

import (
	"net/http"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
)

// FuzzRequest splices text into requests. None may break the server, and a signed one that is
// still accepted must still mean what it did.
func FuzzRequest(f *testing.F) {
	site := sitetest.New(f, "")
	site.AddPerson("aino", "student")
	browser := site.SignedIn("aino")
	forced := request{Post: true, Attributes: attributes{"ForceAuthn": "true"}}
	signed := site.AddService(service{Name: "signs", SignsRequests: true}).Request(forced)
	forced.Inner = subject(nameID(persistent, "x")).Inner + policy(persistent) + `<samlp:RequestedAuthnContext>` +
		`<saml:AuthnContextClassRef>urn:oasis:names:tc:SAML:2.0:ac:classes:Password</saml:AuthnContextClassRef></samlp:RequestedAuthnContext>`
	unsigned := site.AddService(service{Name: "sp"}).Request(forced)

	rootEnd := uint16(strings.Index(signed.XML, ">"))
	f.Add(uint16(0), uint8(0), "")
	f.Add(uint16(0), uint8(0), `<!DOCTYPE a [<!ENTITY b "c">]>`)
	f.Add(rootEnd, uint8(0), ` xmlns:ForceAuthn="false"`)
	f.Add(rootEnd, uint8(0), ` IsPassive="1"`)
	f.Add(rootEnd+1, uint8(13), `<!-- --><saml:Issuer><![CDATA[]]>&#32;`)
	f.Fuzz(func(t *testing.T, at uint16, cut uint8, text string) {
		b := browser.In(site.In(t))
		for _, message := range []sitetest.Message{*signed, *unsigned} {
			from := int(at) % len(message.XML)
			message.XML = message.XML[:from] + text + message.XML[min(from+int(cut), len(message.XML)):]
			page := message.Send(b)
			switch {
			case page.Status == http.StatusBadRequest:
			case page.Status != http.StatusOK:
				t.Errorf("status %d for %s", page.Status, message.XML)
			case message.ID == signed.ID && !page.Has("password"):
				t.Errorf("no password was asked for %s", message.XML)
			}
		}
	})
}
