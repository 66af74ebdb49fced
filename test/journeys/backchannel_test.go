//go:build interop

package journeys_test

import (
	"bytes"
	"encoding/base64"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

// A frontDoor stands for port 443 of the site's host: a proxy that ends TLS with a certificate that
// is in no metadata, and keeps what passes. Shibboleth gets there, and to port 8443, by https_proxy.
type frontDoor struct {
	tunnels          *httptest.Server
	mu               sync.Mutex
	queries, answers [][]byte
}

func newFrontDoor(t *testing.T, site *rig.Site, backPort string) *frontDoor {
	t.Helper()
	d := new(frontDoor)
	inner := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: site.Listen()})
	keys := rig.NewKeyPair(t, idpHost)
	front := &http.Server{ReadHeaderTimeout: rig.Patience, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		query, _ := io.ReadAll(r.Body) // a short one fails the query
		r.Body = io.NopCloser(bytes.NewReader(query))
		answer := httptest.NewRecorder()
		inner.ServeHTTP(answer, r)
		d.mu.Lock()
		d.queries, d.answers = append(d.queries, query), append(d.answers, answer.Body.Bytes())
		d.mu.Unlock()
		w.Header().Set("Content-Type", answer.Header().Get("Content-Type"))
		w.WriteHeader(answer.Code)
		_, _ = w.Write(answer.Body.Bytes())
	})}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Check(t, err)
	go func() { _ = front.ServeTLS(listener, keys.CertFile, keys.KeyFile) }() // it ends with Close
	t.Cleanup(func() { rig.Check(t, front.Close()) })

	leads := map[string]string{idpHost + ":443": listener.Addr().String(), idpHost + ":8443": backPort}
	d.tunnels = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		far, err := net.Dial("tcp", leads[r.Host])
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadGateway)
			return
		}
		defer far.Close()
		near, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			t.Error(err)
			return
		}
		defer near.Close()
		_, _ = io.WriteString(near, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(near, far) }()
		_, _ = io.Copy(far, near)
	}))
	t.Cleanup(d.tunnels.Close)
	return d
}

func (d *frontDoor) passed() (queries, answers [][]byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.queries, d.answers
}

// soapBody is the message in an envelope, as it was written.
var soapBody = regexp.MustCompile(`(?s)<\w+:Body>(.*)</\w+:Body>`)

// The site has moved from Shibboleth, and stands behind a proxy. The SP has its stock settings for signing.
func TestShibbolethOnTheBackChannel(t *testing.T) {
	t.Parallel()
	const (
		base     = "https://" + idpHost
		entityID = base + "/idp/shibboleth"
		oldPath  = "/idp/profile/SAML2/SOAP/AttributeQuery"
		status   = "schacUserStatus: urn:schac:userStatus:int:example.org:"
	)
	site, sp := rig.NewSite(t, ""), rig.NewPeer(t, "shibboleth-sp", "", "SP_QUERY=1", "SP_ECP=1", "no_proxy=", "NO_PROXY=")
	backPort, backKeys := rig.NewAddress(t, "").Listen(), rig.NewKeyPair(t, idpHost)
	site.Configure(t, "moved", `url: %s
entity_id: %s
proxies: 127.0.0.1
saml: {ecp: true, paths: {query: %s}, back_channel: {listen: %q, cert: %q, key: %q}}
release: [{source: local, attributes: [mail, schacUserStatus], consent: never}]`, base, entityID, oldPath, backPort, backKeys.CertFile, backKeys.KeyFile)
	site.Run(t, "service", "add", rig.WriteFile(t, t.TempDir(), "sp.xml", sp.Metadata(t)))
	aino := site.AddPerson(t, "aino")
	site.AddPerson(t, "eino", "--until", "2021-01-01")
	site.Run(t, "identifier", "import", rig.WriteFile(t, t.TempDir(), "shibpid.csv",
		[]byte("peerEntity,persistentId,principalName\n"+sp.URL()+"/shibboleth,q2F+9w==,aino\n"+sp.URL()+"/shibboleth,Zm9v/Q==,eino\n")))
	site.SetApart(t, "saml: {back_channel: {listen: %q}}", rig.NewAddress(t, "").Listen())
	site.Serve(t)
	door, metadata := newFrontDoor(t, site, backPort), site.Metadata(t)
	rig.Check(t, samltest.Validate(t, metadata))
	sp.Set("https_proxy=" + door.tunnels.URL)
	sp.Start(t, rig.WriteFile(t, t.TempDir(), "idp.xml", metadata))
	ask := func(id string) string { // the SP lists the identifier among the attributes
		return strings.TrimSpace(regexp.MustCompile(`persistent-id: .*`).ReplaceAllString(sp.Run(t, "query", entityID, id), ""))
	}

	contains(t, ask("q2F+9w=="), "mail: "+aino.Mail(), status+"active", "affiliation: member@example.org")
	equal(t, "a leaver", ask("Zm9v/Q=="), status+"disabled")
	equal(t, "a stranger", ask("bm9ib2R5"), "")

	// The federation's copy from before the move has the old path and lists no ciphers.
	old := regexp.MustCompile(`<md:EncryptionMethod [^>]*>`).ReplaceAllString(strings.Replace(string(metadata), "/saml/query", oldPath, 1), "")
	rig.WriteFile(t, sp.Dir, "idp.xml", []byte(old))
	site.Run(t, "person", "erase", "eino", "--yes")
	equal(t, "someone erased", ask("Zm9v/Q=="), status+"deleted")
	queries, answers := door.passed()
	contains(t, string(queries[0]), "SignatureValue>", "EncryptedID", aes128GCM)
	contains(t, string(queries[3]), "SignatureValue>", "EncryptedID", "-cbc")

	// On another port than 443 the SP signs nothing. Both sides show a certificate from metadata instead.
	block, _ := pem.Decode(rig.ReadFile(t, backKeys.CertFile))
	key := `<md:KeyDescriptor use="signing"><ds:KeyInfo><ds:X509Data><ds:X509Certificate>` + base64.StdEncoding.EncodeToString(block.Bytes) +
		`</ds:X509Certificate></ds:X509Data></ds:KeyInfo></md:KeyDescriptor><md:AttributeService `
	rig.WriteFile(t, sp.Dir, "idp.xml", []byte(strings.NewReplacer("<md:AttributeService ", key, base+oldPath, base+":8443"+oldPath).Replace(old)))
	contains(t, ask("q2F+9w=="), "mail: "+aino.Mail(), status+"active")
	if after, _ := door.passed(); len(after) != len(queries) {
		t.Error("the query for port 8443 came through port 443")
	}

	answers = append(answers, signInByECP(t, site, sp, aino))
	rig.Check(t, samltest.Validate(t, answers...))
	for i, answer := range answers {
		answers[i] = soapBody.FindSubmatch(answer)[1]
	}
	var outcomes []string
	for _, response := range samltest.Judge(t, site, &rig.KeyPair{KeyFile: filepath.Join(sp.Dir, "encryption.key")}, answers...) {
		if outcomes = append(outcomes, response.Outcome()); response.Signature == nil {
			t.Error("a response is not signed")
		}
	}
	equal(t, "statuses", outcomes, []string{"Success", "Success", "Responder/UnknownPrincipal", "Success", "Success"})
}

// signInByECP is a client between the SP and the site. It returns the site's envelope.
func signInByECP(t *testing.T, site *rig.Site, sp *rig.Peer, person rig.Person) []byte {
	t.Helper()
	client := rig.Client()
	client.Jar, _ = cookiejar.New(nil) // it cannot fail
	send := func(method, address, body string, header http.Header) string {
		t.Helper()
		r, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
		rig.Check(t, err)
		r.Header = header
		response, err := client.Do(r)
		rig.Check(t, err)
		defer response.Body.Close()
		answer, err := io.ReadAll(response.Body)
		if rig.Check(t, err); response.StatusCode != http.StatusOK {
			t.Fatalf("%s: %s: %s", address, response.Status, answer)
		}
		return string(answer)
	}
	soapHeader := regexp.MustCompile(`(?s)<\w+:Header>.*</\w+:Header>`)
	asked := send(http.MethodGet, sp.URL()+"/secure", "", http.Header{
		"Accept": {"text/html; application/vnd.paos+xml"},
		"Paos":   {`ver="urn:liberty:paos:2003-08";"urn:oasis:names:tc:SAML:2.0:profiles:SSO:ecp"`},
	})
	answer := send(http.MethodPost, site.URL()+"/saml/sso/ecp", soapHeader.ReplaceAllString(asked, ""), http.Header{
		"Content-Type":  {"text/xml"},
		"Authorization": {"Basic " + base64.StdEncoding.EncodeToString([]byte(person.Username+":"+person.Password))},
	})
	consumer := sp.URL() + "/Shibboleth.sso/SAML2/ECP"
	contains(t, asked, `responseConsumerURL="`+consumer+`"`)
	contains(t, answer, `AssertionConsumerServiceURL="`+consumer+`"`)
	relayState := regexp.MustCompile(`(?s)<ecp:RelayState.*</ecp:RelayState>`).FindString(asked)
	header := `<soap:Header xmlns:S="http://schemas.xmlsoap.org/soap/envelope/">` + relayState + `</soap:Header>`
	page := send(http.MethodPost, consumer, soapHeader.ReplaceAllLiteralString(answer, header), http.Header{"Content-Type": {"application/vnd.paos+xml"}})
	contains(t, page, "mail="+person.Mail(), "PasswordProtectedTransport")
	return []byte(answer)
}
