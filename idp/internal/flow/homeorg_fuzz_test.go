package flow_test

import (
	"net/http"
	"strings"
	"testing"
)

// FuzzHomeAnswer splices text into a home's signed answer about someone who has no link. No change
// may break the server, or make it an answer about gina.
func FuzzHomeAnswer(f *testing.F) {
	h := newHomeSite(f).linked()
	a := h.setOut()
	site := h.Browser().Get("/").URL
	trip := a.browser.Jar.Cookies(site)
	genuine := a.response(reply{attributes: map[string][]string{subjectID: {"g12@uni.example"}, entitlement: {"g1@uni.example"}}})
	at := func(text string) uint16 { return uint16(strings.Index(genuine, text) + len(text)) }
	f.Add(uint16(0), uint8(0), "")
	f.Add(at(">g1"), uint8(1), "")
	f.Add(at(entitlement+`"`), uint8(0), ` xmlns:Name="`+subjectID+`"`)
	f.Add(at("</Issuer>"), uint8(0), `<!-- --><![CDATA[]]><EncryptedAssertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion"/>`)
	f.Fuzz(func(t *testing.T, at uint16, cut uint8, text string) {
		a := *a
		a.Site, a.t = h.In(t), t
		b, from := a.Browser(), int(at)%len(genuine)
		b.Jar.SetCookies(site, trip)
		answer := genuine[:from] + text + genuine[min(from+int(cut), len(genuine)):]
		if page := a.deliver(b, answer); page.Status != http.StatusForbidden || b.Cookie("session") != "" {
			t.Errorf("status %d, %q for %s", page.Status, page.Title, answer)
		}
	})
}
