package saml_test

import (
	"cmp"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/crewjam/saml/xmlenc"

	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
)

const (
	asynchronous = `<samlp:Extensions><a:Asynchronous xmlns:a="urn:oasis:names:tc:SAML:2.0:protocol:ext:async-slo"/></samlp:Extensions>`
	partial      = "Success/PartialLogout"
	unknown      = "Requester/UnknownPrincipal"
)

var byRedirect = []string{"HTTP-Redirect"}

func signedIn(b *sitetest.Browser) bool { return b.Get("/account").Has("/signout") }

func (f fixture) soap(sp *service, r request) *sitetest.Page {
	r.Post, r.Endpoint = true, f.URL+"/saml/slo/soap"
	return f.SOAP(r.Endpoint, sitetest.Envelope(sp.LogoutMessage(r).XML))
}

func TestLogoutByEachBinding(t *testing.T) {
	f := setUp(t, `saml: {paths: {logout: /idp/profile/SLO}}`)
	var advertised []string
	for _, e := range f.Metadata().IDPSSODescriptors[0].SingleLogoutServices {
		advertised = append(advertised, strings.TrimPrefix(e.Location, f.URL))
	}
	equal(t, "endpoints", advertised, []string{"/saml/slo/redirect", "/saml/slo/post", "/saml/slo/soap"})
	for name, c := range map[string]struct {
		request
		answerBy string
	}{
		"redirect":      {request{}, "HTTP-Redirect"},
		"post":          {request{Post: true, Endpoint: f.URL + "/saml/slo/post"}, "HTTP-POST"},
		"an extra path": {request{Endpoint: f.URL + "/idp/profile/SLO"}, "HTTP-Redirect"},
	} {
		f.run(t, name, func(t *testing.T, f fixture) {
			b, sp := f.SignedIn("aino"), f.AddService(service{Name: "sp", Logout: []string{c.answerBy, "SOAP"}})
			heard := sp.AnswerSOAP("Success")
			c.Inner, c.RelayState = sp.SignIn(b).Session(), "a b&c"
			message := sp.LogoutMessage(c.request)
			answer := sp.Brought(message.Send(b), "SAMLResponse")
			equal(t, "answer", []string{answer.Status(), answer.SelectAttrValue("InResponseTo", ""), answer.RelayState}, []string{"Success", message.ID, "a b&c"})
			equal(t, "signed in here, and in another browser", []bool{signedIn(b), signedIn(f.browser)}, []bool{false, true})
			equal(t, "notices to the service that asked", len(heard), 0)
		})
	}
}

func TestLogoutBySOAP(t *testing.T) {
	f := setUp(t, "")
	sp, other := f.AddService(service{Name: "sp"}), f.AddService(service{Name: "other", Keys: keys{sitetest.OtherRSAKey()}})
	got := sp.SignIn(f.browser)
	session := got.Session()
	for name, page := range map[string]*sitetest.Page{
		"a service that is not in the session": f.soap(other, request{Inner: session}),
		"another index":                        f.soap(sp, request{Inner: strings.Replace(session, "Index>", "Index>x", 1)}),
		"another subject":                      f.soap(sp, request{Inner: strings.Replace(session, got.NameID.Value, "x", 1)}),
		"another qualifier":                    f.soap(sp, request{Inner: strings.Replace(session, " Format", ` SPNameQualifier="x" Format`, 1)}),
		"no NameID":                            f.soap(sp, request{}),
	} {
		equal(t, name, f.Opened(page.Body).Status(), unknown)
	}
	good := sp.LogoutMessage(request{Post: true, Endpoint: f.URL + "/saml/slo/soap", Inner: session + "<samlp:SessionIndex>old</samlp:SessionIndex>"})
	envelope := sitetest.Envelope(good.XML)
	for says, page := range map[string]*sitetest.Page{
		"not signed":      f.soap(sp, request{Inner: session, Unsigned: true}),
		"not valid":       f.soap(sp, request{Inner: session, Key: sitetest.OtherRSAKey()}),
		"destination":     f.soap(sp, request{Inner: session, Attributes: attributes{"Destination": "https://other.example.org/"}}),
		"one message":     f.SOAP(good.Endpoint, sitetest.Envelope(good.XML+good.XML)),
		"not a SOAP":      f.SOAP(good.Endpoint, good.XML),
		"DTD":             f.SOAP(good.Endpoint, "<!DOCTYPE a>"+envelope),
		"understood":      f.SOAP(good.Endpoint, strings.Replace(envelope, "<S:Body>", `<S:Header><a S:mustUnderstand="1"/></S:Header><S:Body>`, 1)),
		"after it was si": f.SOAP(good.Endpoint, strings.Replace(envelope, ">old<", ">new<", 1)),
	} {
		equal(t, says, page.Says("soap:Client", says).Status, http.StatusInternalServerError)
	}
	equal(t, "signed in after all that", signedIn(f.browser), true)

	const prefix = ` xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion"`
	inheriting := strings.Replace(strings.Replace(envelope, prefix, "", 1), "<S:Envelope", "<S:Envelope"+prefix, 1)
	equal(t, "status", f.Opened(f.SOAP(good.Endpoint, inheriting).Body).Status(), "Success")
	equal(t, "signed in", signedIn(f.browser), false)
	equal(t, "a replay", f.Opened(f.SOAP(good.Endpoint, envelope).Body).Status(), "Requester/RequestDenied")
}

func TestLogoutWithoutIndexEndsEachSessionOnce(t *testing.T) {
	f := setUp(t, `release: [{name: ids, services: "*", attributes: [eduPersonTargetedID]}]`)
	sp := f.AddService(service{Name: "sp", NameIDFormats: []string{persistent}, Logout: byRedirect})
	second, elsewhere := f.SignedIn("aino"), f.SignedIn("aino")
	id := sp.SignIn(f.browser).NameID.Value
	sp.SignIn(second)
	f.AddService(service{Name: "stuck"}).SignIn(second)
	both := f.AddService(service{Name: "both", Logout: []string{"SOAP"}})
	heard := both.AnswerSOAP("Success")
	both.SignIn(f.browser)
	both.SignIn(second)
	message := sp.LogoutMessage(request{Inner: nameID(persistent, id)})
	equal(t, "status", sp.Brought(message.Send(f.browser), "SAMLResponse").Status(), partial)
	equal(t, "signed in", []bool{signedIn(f.browser), signedIn(second), signedIn(elsewhere)}, []bool{false, false, true})
	equal(t, "notices sent at once", len(heard), 2)

	sp.SignIn(elsewhere)
	message.Send(elsewhere).Says("Do you want to sign out?")
	equal(t, "signed in after a replay", signedIn(elsewhere), true)
}

func TestLogoutWithAnEncryptedID(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp"})
	id := nameID(transient, sp.SignIn(f.browser).NameID.Value)
	status := func(cipher xmlenc.BlockCipher) string {
		return f.Opened(f.soap(sp, request{Inner: encryptedID(t, f.Certificate("encryption"), cipher, id)}).Body).Status()
	}
	equal(t, "CBC, then GCM", []string{status(xmlenc.AES128CBC), status(xmlenc.AES128GCM)}, []string{unknown, "Success"})
}

func TestAnUnsignedLogoutOnlyAsks(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", Logout: byRedirect})
	message := sp.LogoutMessage(request{Inner: sp.SignIn(f.browser).Session(), Unsigned: true, Post: true})
	page := message.Send(f.browser).Says("Do you want to sign out?", "Aino Mäkelä")
	equal(t, "staying", sp.Brought(page.Form("/signout/stay").Submit(), "SAMLResponse").Status(), "Responder/RequestDenied")
	f.browser.Get("/saml/slo/redirect").Says("Do you want to sign out?")
	equal(t, "signed in", signedIn(f.browser), true)
	equal(t, "leaving", sp.Brought(page.Form("/signout").Submit(), "SAMLResponse").Status(), "Success")
	equal(t, "signed in", signedIn(f.browser), false)
	equal(t, "without a session", sp.Brought(message.Send(f.Browser()), "SAMLResponse").Status(), partial)
}

func TestAsynchronousLogoutGetsNoAnswer(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", Logout: byRedirect})
	page := sp.LogoutMessage(request{Inner: asynchronous + sp.SignIn(f.browser).Session()}).Send(f.browser)
	equal(t, "page", []any{page.Title, page.Has("/signout/return")}, []any{"You are signed out", false})
	b := f.SignedIn("aino")
	f.soap(sp, request{Inner: asynchronous + sp.SignIn(b).Session()}).Says("<soap:Body></soap:Body>")
	equal(t, "signed in", signedIn(b), false)
}

func TestBadLogoutRequests(t *testing.T) {
	f := setUp(t, "")
	sp := f.AddService(service{Name: "sp", Logout: byRedirect})
	session := sp.SignIn(f.browser).Session()
	at := func(name string, d time.Duration) request {
		return request{Attributes: attributes{name: f.Clock.Now().Add(d).Format(time.RFC3339)}}
	}
	for says, r := range map[string]request{
		"signature is not valid": {Key: sitetest.OtherRSAKey()},
		"SHA-1":                  {Algorithm: dsig + "rsa-sha1"},
		"destination":            {Attributes: attributes{"Destination": ""}},
		"version":                {Attributes: attributes{"Version": "1.1"}},
		"an ID":                  {Attributes: attributes{"ID": strings.Repeat("a", 257)}},
		"not a SAML 2.0 Logout":  {Root: "AuthnRequest"},
		"16 KiB":                 {RelayState: strings.Repeat("x", 16<<10+1)},
		"it was issued at":       at("IssueInstant", -5*time.Minute-time.Second),
		"it is dated":            at("IssueInstant", 5*time.Minute+time.Second),
		"it expired":             at("NotOnOrAfter", -5*time.Minute),
	} {
		for _, r.Post = range bindings {
			r.Inner = session
			sp.LogoutMessage(r).Send(f.browser).Notice(web.BadLogout).Says(says)
		}
	}
	f.NewService(service{Name: "stranger"}).LogoutMessage(request{Inner: session}).Send(f.browser).Notice(web.BadLogout)
	withDTD := sp.LogoutMessage(request{Post: true, Inner: session})
	withDTD.XML = "<!DOCTYPE a>" + withDTD.XML
	withDTD.Send(f.browser).Notice(web.BadLogout).Says("DTD")
	equal(t, "signed in", signedIn(f.browser), true)
}

func TestAnswersOnTheBackChannelAreVerified(t *testing.T) {
	f := setUp(t, "")
	sp, other := f.AddService(service{Name: "sp", Logout: []string{"SOAP"}}), f.AddService(service{Name: "other"})
	const out, trying, in = "Signed out", "Could not be reached", "Still signed in"
	for name, c := range map[string]struct {
		from             *service
		id, status, want string
		request
	}{
		"success":           {sp, "", "Success", out, request{}},
		"no such session":   {sp, "", unknown, out, request{}},
		"unsigned by https": {sp, "", "Success", out, request{Unsigned: true}},
		"partial":           {sp, "", partial, in, request{}},
		"a refusal":         {sp, "", "Responder", in, request{}},
		"another request":   {sp, "_other", "Success", in, request{}},
		"another service":   {other, "", "Success", in, request{}},
		"another key":       {sp, "", "Success", trying, request{Key: sitetest.OtherRSAKey()}},
	} {
		f.Clock.Advance(24 * time.Hour) // an earlier notice would have to go first
		b := f.SignedIn("aino")
		got := sp.SignIn(b)
		f.Host("sp", func(w http.ResponseWriter, r *http.Request) {
			var body strings.Builder
			_, _ = io.Copy(&body, r.Body)
			asked := f.Opened(body.String())
			equal(t, "what is named", []string{asked.SelectElement("NameID").Text(), asked.SelectElement("SessionIndex").Text()},
				[]string{got.NameID.Value, got.Assertion.AuthnStatements[0].SessionIndex})
			c.Post = true
			_, _ = io.WriteString(w, sitetest.Envelope(c.from.LogoutResponse(cmp.Or(c.id, asked.ID()), c.status, c.request).XML))
		})
		if page := b.Get("/signout").Form("/signout").Submit(); !strings.Contains(page.Text, "The sp service "+c.want) {
			t.Errorf("%s: want %q, got %s", name, c.want, page.Text)
		}
	}
}

// FuzzLogout splices text into messages of each binding. None may break the server, and none may
// end a session that the service has not named.
func FuzzLogout(f *testing.F) {
	site := sitetest.New(f, "")
	site.AddPerson("aino", "student")
	browser, sp := site.SignedIn("aino"), site.AddService(service{Name: "sp", Logout: byRedirect})
	const spoilt = "SessionIndex>x"
	inner := strings.Replace(sp.SignIn(browser).Session(), "SessionIndex>", spoilt, 1)
	messages := []*sitetest.Message{
		sp.LogoutMessage(request{Post: true, Inner: inner}), sp.LogoutMessage(request{Inner: inner}),
		sp.LogoutResponse("_id", partial, request{Post: true}),
	}
	f.Add(uint16(0), uint8(0), "")
	f.Add(uint16(strings.Index(messages[0].XML, spoilt)+len(spoilt)-1), uint8(1), "")
	f.Add(uint16(strings.Index(messages[0].XML, ">")), uint8(0), ` xmlns:ID="a" xmlns=""`)
	f.Add(uint16(64), uint8(0), `<S:Header xmlns:a="b"><a:c/></S:Header><!-- --><![CDATA[]]>`)
	f.Fuzz(func(t *testing.T, at uint16, cut uint8, text string) {
		site := site.In(t)
		b := browser.In(site)
		splice := func(s string) string {
			from := int(at) % len(s)
			return s[:from] + text + s[min(from+int(cut), len(s)):]
		}
		for _, original := range messages {
			message := *original
			message.XML = splice(message.XML)
			if _, signature, signed := strings.Cut(message.Query, "&SigAlg="); signed {
				message.Key = sitetest.Key{}
				message.Query = message.EncodeQuery() + "&SigAlg=" + signature
			}
			if page := message.Send(b); page.Status >= http.StatusInternalServerError {
				t.Errorf("status %d for %s", page.Status, message.XML)
			}
		}
		page := site.SOAP(messages[0].Endpoint, splice(sitetest.Envelope(messages[0].XML)))
		if page.Status != http.StatusOK {
			page.Says("soap:Client")
		}
		equal(t, "signed in", signedIn(b), true)
	})
}
