package idp_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/registry/feed"
)

// The numbers in this file are those of docs/limits.md, and on purpose not the code's constants.

func filledTo(size int, text, filler string) string {
	return text + strings.Repeat(filler, size-len(text))
}

func levelsOf(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }

// takesUpTo tries an input at its limit and just past it.
func (s configured) takesUpTo(most int, input string, taken func(n int) bool) {
	s.t.Helper()
	s.is(input+", at its limit and past it", []bool{taken(most), taken(most + 1)}, "[true false]")
}

func TestHeadersHaveAbout128KiB(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	// net/http allows for its buffer.
	for size, want := range map[int]int{128 << 10: http.StatusOK, 133 << 10: http.StatusRequestHeaderFieldsTooLarge} {
		ours, theirs := net.Pipe()
		site.Connect(theirs)
		go func() {
			_, _ = io.WriteString(ours, filledTo(size-4, "GET /healthz HTTP/1.1\r\nHost: idp.example.org\r\nX: ", "x")+"\r\n\r\n") // the answer tells
		}()
		got, err := http.ReadResponse(bufio.NewReader(ours), nil)
		site.Must(err)
		if got.Body.Close(); got.StatusCode != want {
			t.Errorf("%d bytes: status %d", size, got.StatusCode)
		}
		site.Must(ours.Close())
	}
}

func TestSAMLMessagesAtAndPastTheirLimits(t *testing.T) {
	s := newConfigured(t, "")
	wiki, b := s.AddService(sitetest.Service{Name: "wiki"}), s.SignedIn("aino")
	wiki.SignIn(b)
	answered := func(r sitetest.Request) bool { return wiki.Request(r).Send(b).Has("SAMLResponse") }
	s.takesUpTo(256, "ID", func(n int) bool {
		return answered(sitetest.Request{Attributes: map[string]string{"ID": strings.Repeat("a", n)}})
	})
	s.takesUpTo(16<<10, "RelayState", func(n int) bool { return answered(sitetest.Request{RelayState: strings.Repeat("x", n)}) })
	s.takesUpTo(16<<10, "target", func(n int) bool {
		return b.Get("/saml/start?providerId=" + url.QueryEscape(wiki.EntityID()) + "&target=" + strings.Repeat("x", n)).Has("SAMLResponse")
	})
	s.takesUpTo(64, "levels", func(n int) bool {
		return answered(sitetest.Request{Inner: "<samlp:Extensions>" + levelsOf(n-2) + "</samlp:Extensions>"})
	})
	send := func(edit func(xml string) string) *sitetest.Page {
		m := wiki.Request(sitetest.Request{})
		m.XML = edit(m.XML)
		m.Query = m.EncodeQuery()
		return m.Send(b)
	}
	s.takesUpTo(128<<10, "a message", func(n int) bool {
		return send(func(xml string) string { return filledTo(n, xml, " ") }).Has("SAMLResponse")
	})
	send(func(xml string) string { return strings.Replace(xml, "<saml:Issuer>", "<saml:Issuer>\xe4", 1) }).Says("UTF-8")
	s.takesUpTo(256<<10, "a POST", func(n int) bool {
		return !strings.Contains(b.PostCrossSite("/saml/sso/post", url.Values{"x": {strings.Repeat("x", n-2)}}).Text, "256 KiB")
	})

	signing := s.AddService(sitetest.Service{Name: "signing", SignsRequests: true})
	query := func(idLength int) string {
		m := signing.SOAPMessage("AttributeQuery", "/saml/query", sitetest.Request{
			Inner: `<saml:Subject><saml:NameID Format="urn:oasis:names:tc:SAML:2.0:nameid-format:persistent">` +
				strings.Repeat("x", idLength) + `</saml:NameID></saml:Subject>`,
		})
		return m.ReceiveSOAP(s.SOAP(m.Endpoint, sitetest.Envelope(m.XML))).Status
	}
	const looked = "Responder/UnknownPrincipal"
	s.takesUpTo(256, "NameID", func(n int) bool { return query(n) == looked })
	s.takesUpTo(256<<10, "a SOAP body", func(n int) bool {
		return !strings.Contains(s.SOAP(s.URL+"/saml/query", strings.Repeat(" ", n)).Body, "256 KiB")
	})

	// A burst is a minute's worth of queries, so one that lies a minute ahead uses it up.
	s.Clock.Advance(time.Minute)
	s.is("a query", query(1), looked)
	s.Clock.Advance(-time.Minute)
	s.is("a query too many", query(1), "soap:Server")
}

func TestFormsAndOpenIDRequestsAtAndPastTheirLimits(t *testing.T) {
	s := newConfigured(t, "")
	app, b := s.AddClient(registry.Client{ID: "app"}), s.SignedIn("aino")
	app.SignIn(b, nil)
	for name, most := range map[string]int{"state": 2 << 10, "nonce": 512, "claims": 4 << 10} {
		for size, want := range map[int]string{most: "", most + 1: "invalid_request"} {
			value := "{" + strings.Repeat(" ", size-2) + "}"
			s.is(fmt.Sprint(name, " of ", size), app.Receive(app.Authorize(b, sitetest.Params{name: value})).Get("error"), want)
		}
	}
	form := func(n int) url.Values { return url.Values{"x": {strings.Repeat("x", n-len("x="))}} }
	s.takesUpTo(64<<10, "a token request", func(n int) bool { return !strings.Contains(b.Post("/oidc/token", form(n)).Body, "64 KiB") })
	s.takesUpTo(64<<10, "a form", func(n int) bool { return b.Post("/signin", form(n)).Status != http.StatusRequestEntityTooLarge })
}

func TestAPIBodiesAtAndPastTheirLimits(t *testing.T) {
	s := newConfigured(t, "")
	token := must(s.Registry().AddToken(t.Context(), sitetest.Operator, registry.Token{Name: "script", Duty: registry.DutyOperator}))
	call := func(method, path, mediaType, body string) int {
		r := httptest.NewRequestWithContext(t.Context(), method, s.URL+"/api/v1"+path, strings.NewReader(body))
		r.Header.Set("Content-Type", mediaType)
		r.Header.Set("Authorization", "Bearer "+string(token.Secret))
		answer := httptest.NewRecorder()
		s.Server.ServeHTTP(answer, r)
		return answer.Code
	}
	patch := func(body string) int { return call(http.MethodPatch, "/people/aino", "application/json", body) }
	nested := func(n int) string { return `{"title":` + strings.Repeat("[", n-1) + strings.Repeat("]", n-1) + "}" }
	s.is("1 MiB", []int{patch(filledTo(1<<20, `{"title":"Dr"}`, " ")), patch(filledTo(1<<20+1, `{"title":"Dr"}`, " "))}, "[200 413]")
	s.is("10,000 levels", []int{patch(nested(10_000)), patch(nested(10_001))}, "[422 400]")
	s.takesUpTo(1000, "a page", func(n int) bool {
		return call(http.MethodGet, fmt.Sprint("/people?limit=", n), "", "") == http.StatusOK
	})

	xml := string(s.NewService(sitetest.Service{Name: "wiki"}).Metadata())
	s.takesUpTo(4<<20, "metadata in a file", func(n int) bool {
		return call(http.MethodPost, "/services", "application/samlmetadata+xml", filledTo(n, xml, " ")) == http.StatusCreated
	})
	add := func(text string) bool {
		host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_, _ = io.WriteString(w, text) // the client may hang up
		}))
		defer host.Close()
		_, _, err := s.Server.Site().Services().Add(t.Context(), sitetest.Operator, host.URL)
		return err == nil
	}
	// No one text may have all of it.
	s.takesUpTo(10<<20, "metadata at a URL", func(n int) bool { return add(filledTo(n, filledTo(5<<20, xml, " ")+"<!---->", " ")) })
	s.takesUpTo(1, "entities", func(n int) bool {
		all := ""
		for i := range n {
			all += fmt.Sprintf(`<EntityDescriptor entityID="urn:x:%d"><SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">`+
				`<AssertionConsumerService index="0" Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="https://a.example.com/acs"/>`+
				`</SPSSODescriptor></EntityDescriptor>`, i)
		}
		return add(`<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata">` + all + `</EntitiesDescriptor>`)
	})
}

func TestAFileOfTheSitePastItsLimitStopsAReloadAndAStart(t *testing.T) {
	s := newConfigured(t, "")
	s.WriteFile("logo.svg", []byte(`<svg xmlns="http://www.w3.org/2000/svg" width="80" height="60"/>`))
	s.Configure("organization: {logo: logo.svg}")
	s.WriteFile("templates/messages/site.en.yaml", []byte("login.title: Hello\n#"))
	s.WriteFile("conf.d/more.yaml", []byte("#"))
	for name, most := range map[string]int{
		"conf.d/more.yaml": 1 << 20, "keys/signing.key": 1 << 20, "keys/signing.crt": 1 << 20, "logo.svg": 1 << 20, "templates/messages/site.en.yaml": 4 << 20,
	} {
		text := string(must(os.ReadFile(filepath.Join(s.Dir, name))))
		s.takesUpTo(most, name, func(n int) bool {
			s.WriteFile(name, []byte(filledTo(n, text, " ")))
			return s.Server.Reload(t.Context()) == nil
		})
		dir := t.TempDir()
		for _, part := range []string{"pedell.yaml", "conf.d", "keys", "templates", "logo.svg"} {
			s.Must(os.Symlink(filepath.Join(s.Dir, part), filepath.Join(dir, part)))
		}
		s.refused(name, errOf(idp.NewServer(t.Context(), dir, idp.Options{})), fmt.Sprint(most>>20, " MiB"))
		s.WriteFile(name, []byte(text))
	}
}

func TestAClientPublishesUpTo20KeysIn64KiB(t *testing.T) {
	s := newConfigured(t, "")
	key := sitetest.ECKey().Signer
	setOf := func(n int) string {
		var set jose.JSONWebKeySet
		for i := range n {
			set.Keys = append(set.Keys, jose.JSONWebKey{Key: key.Public(), KeyID: strings.Repeat("a", i+1)})
		}
		return string(must(json.Marshal(set)))
	}
	signer := must(jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: jose.JSONWebKey{Key: key, KeyID: "a"}}, nil))
	clients := 0
	works := func(set string) bool {
		clients++
		host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_, _ = io.WriteString(w, set) // the client may hang up
		}))
		defer host.Close()
		id := s.AddClient(registry.Client{ID: fmt.Sprint("app", clients), JWKSURI: host.URL}).ID
		claims := fmt.Appendf(nil, `{"iss":%q,"sub":%[1]q,"jti":%[1]q,"aud":%q,"exp":%d}`, id, s.URL, s.Clock.Now().Unix()+60)
		return s.Browser().Post("/oidc/revoke", url.Values{
			"token": {"x"}, "client_assertion_type": {"urn:ietf:params:oauth:client-assertion-type:jwt-bearer"},
			"client_assertion": {must(must(signer.Sign(claims)).CompactSerialize())},
		}).Status == http.StatusOK
	}
	s.takesUpTo(64<<10, "bytes at a jwks_uri", func(n int) bool { return works(filledTo(n, setOf(1), " ")) })
	s.takesUpTo(20, "keys at a jwks_uri", func(n int) bool { return works(setOf(n)) })
}

func TestAFileOfUnitsHasTheLimitsOfATable(t *testing.T) {
	for want, file := range map[string]string{
		"limit of 1024 columns": "id,name\n1,A" + strings.Repeat(",x", 1023) + "\n",
		"limit of 32768 bytes":  "id,name\n1," + strings.Repeat("x", 32<<10+1) + "\n",
	} {
		refuses(t, errOf(feed.ReadUnits([]byte(file))), want)
	}
}
