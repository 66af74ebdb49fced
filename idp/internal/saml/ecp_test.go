package saml_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	paos     = "urn:oasis:names:tc:SAML:2.0:bindings:PAOS"
	ecpRules = `
release:
  - {services: '*', attributes: [mail]}
`
)

var ecpConsumers = []sitetest.Consumer{{Path: "/acs"}, {Path: "/ecp", Binding: paos}}

func (f fixture) postECP(m *sitetest.Message, username, password string, headers ...string) *sitetest.Page {
	envelope := sitetest.Envelope(m.XML)
	if len(headers) > 0 {
		envelope = strings.Replace(envelope, "<S:Body>", "<S:Header>"+strings.Join(headers, "")+"</S:Header><S:Body>", 1)
	}
	r := httptest.NewRequest(http.MethodPost, m.Endpoint, strings.NewReader(envelope))
	r.Header.Set("Content-Type", "text/xml")
	if username != "" {
		r.SetBasicAuth(username, password)
	}
	return f.Browser().Do(r)
}

func (f fixture) ecp(sp *service, r request) *sitetest.Received {
	m := sp.SOAPMessage("AuthnRequest", "/saml/sso/ecp", r)
	return m.ReceiveSOAP(f.postECP(m, "aino", sitetest.Password))
}

func TestECPIsOffUnlessItIsTurnedOn(t *testing.T) {
	f := setUp(t, "")
	sp, other := f.AddService(service{Name: "sp", Consumers: ecpConsumers}), f.AddService(service{Name: "other", Consumers: ecpConsumers})
	endpoints := func() int { return len(f.Metadata().IDPSSODescriptors[0].SingleSignOnServices) }
	equal(t, "by default", []any{f.ecp(sp, request{}).Status, endpoints()}, []any{"soap:Client", 2})
	f.Configure("services: {https://sp.example.com/sp: {ecp: true}}\nsaml: {paths: {ecp: /idp/profile/SAML2/SOAP/ECP}}")
	kept := request{Endpoint: f.URL + "/idp/profile/SAML2/SOAP/ECP"}
	equal(t, "SHA-1 where no signature is needed", f.ecp(sp, request{Algorithm: dsig + "rsa-sha1"}).Status, "Success")
	equal(t, "for one service", []any{f.ecp(sp, kept).Status, f.ecp(other, kept).Status, endpoints()}, []any{"Success", "soap:Client", 3})
}

func TestECPAsksAllThatThePagesWould(t *testing.T) {
	const on = "saml: {ecp: true}" + ecpRules
	f := setUp(t, on)
	sp := f.AddService(service{Name: "sp", Consumers: ecpConsumers, SignsRequests: true})
	equal(t, "without consent", f.ecp(sp, request{}).Status, "Responder/RequestDenied")
	sp.SignIn(f.browser)

	m := sp.SOAPMessage("AuthnRequest", "/saml/sso/ecp", request{Attributes: attributes{"Destination": "", "ProtocolBinding": paos}})
	page := f.postECP(m, "", "")
	equal(t, "the challenge", []any{page.Status, page.Header.Get("WWW-Authenticate")}, []any{401, `Basic realm="example.org", charset="UTF-8"`})
	page = f.postECP(m, "aino", sitetest.Password)
	got := m.ReceiveSOAP(page)
	equal(t, "the answer", []any{got.Consumer, got.Attributes["mail"], page.Header.Get("Set-Cookie")}, []any{sp.URL() + "/ecp", []string{ainoMail}, ""})
	equal(t, "the same request again", m.ReceiveSOAP(f.postECP(m, "aino", sitetest.Password)).Status, "soap:Client")

	for name, c := range map[string]struct {
		request
		want string
	}{
		"a second factor": {request{Inner: `<samlp:RequestedAuthnContext><saml:AuthnContextClassRef>https://refeds.org/profile/mfa` +
			`</saml:AuthnContextClassRef></samlp:RequestedAuthnContext>`}, "Responder/NoAuthnContext"},
		"someone else":         {about("x"), "Responder/UnknownPrincipal"},
		"another binding":      {request{Attributes: attributes{"ProtocolBinding": artifact}}, "Responder/UnsupportedBinding"},
		"a browser's endpoint": {request{Attributes: attributes{"AssertionConsumerServiceURL": sp.URL() + "/acs"}}, "soap:Client"},
		"another key":          {request{Key: sitetest.OtherRSAKey()}, "soap:Client"},
		"SHA-1":                {request{Algorithm: dsig + "rsa-sha1"}, "soap:Client"},
		"unsigned":             {request{Unsigned: true}, "soap:Client"},
		"old":                  {request{Attributes: attributes{"IssueInstant": "2020-01-01T00:00:00Z"}}, "soap:Client"},
	} {
		equal(t, name, f.ecp(sp, c.request).Status, c.want)
	}
	for yaml, want := range map[string]string{
		"  - {services: '*', mfa: required}":  "Responder/NoAuthnContext",
		"roles: {student: {mfa: true}}":       "Responder/NoAuthnContext",
		"  - {services: '*', access: deny}":   "Responder/RequestDenied",
		"  - {services: '*', attributes: sn}": "Responder/RequestDenied",
	} {
		f.Configure(on + yaml)
		equal(t, yaml, f.ecp(sp, request{}).Status, want)
	}
	f.Configure(on)
	count := func(action string) int {
		events, err := f.Registry().Events(t.Context(), sitetest.Operator, registry.EventFilter{Action: action}, registry.Paging{})
		f.Must(err)
		return len(events.Items)
	}
	equal(t, "sessions left: the browser's and the success's", count("session.open")-count("session.end"), 2)
	f.changed(f.Registry().Suspend(t.Context(), sitetest.Operator, "aino"))
	equal(t, "suspended", f.ecp(sp, request{}).Status, "Responder/RequestDenied")
}

func TestASuspensionReachesAServiceAfterECP(t *testing.T) {
	f := setUp(t, "saml: {ecp: true}")
	sp := f.AddService(service{Name: "sp", Consumers: ecpConsumers, Logout: []string{"SOAP"}})
	heard, id := sp.AnswerSOAP("Success"), f.ecp(sp, request{}).NameID.Value
	f.changed(f.Registry().Suspend(t.Context(), sitetest.Operator, "aino"))
	f.DeliverLogouts()
	equal(t, "who is signed out", (<-heard).SelectElement("NameID").Text(), id)
}

func TestWhatECPNeedsOfTheServiceAndTheClient(t *testing.T) {
	f := setUp(t, "saml: {ecp: true, allow_sha1: true}")
	equal(t, "without an endpoint for PAOS", f.ecp(f.AddService(service{Name: "browsers"}), request{}).Status, "soap:Client")
	sp := f.AddService(service{Name: "sp", Consumers: ecpConsumers, SignsRequests: true})
	equal(t, "SHA-1 where it is allowed", f.ecp(sp, request{Algorithm: dsig + "rsa-sha1"}).Status, "Success")

	const password = "yö-tähti-€-granite-42"
	f.changed(f.Registry().SetPassword(t.Context(), sitetest.Operator, "aino", password))
	m := sp.SOAPMessage("AuthnRequest", "/saml/sso/ecp", request{})
	r := httptest.NewRequest(http.MethodPost, m.Endpoint, strings.NewReader(sitetest.Envelope(m.XML)))
	r.Header.Set("Content-Type", "text/plain")
	r.SetBasicAuth("aino", password)
	f.Browser().Do(r).Says("soap:Client", "must be text/xml")
	equal(t, "a password in UTF-8", m.ReceiveSOAP(f.postECP(m, "aino", password)).Status, "Success")
	f.SOAP(m.Endpoint, "<!DOCTYPE a>"+sitetest.Envelope(m.XML)).Says("soap:Client", "DTD")
}

func TestECPRefusesAnExpiredPasswordAndALeaver(t *testing.T) {
	f := setUp(t, "saml: {ecp: true}\naccounts: {password: {expiry: 90d}}")
	sp := f.AddService(service{Name: "sp", Consumers: ecpConsumers})
	f.Clock.Advance(92 * 24 * time.Hour)
	equal(t, "expired", f.ecp(sp, request{}).Status, "Responder/AuthnFailed")
	f.Configure("saml: {ecp: true}")
	f.changed(f.Registry().EndRole(t.Context(), sitetest.Operator, "aino", "student", f.Today().Add(-1)))
	equal(t, "without a role", f.ecp(sp, request{}).Status, "Responder/RequestDenied")
}

func TestECPRefusesATemporaryPassword(t *testing.T) {
	f := setUp(t, "saml: {ecp: true}")
	letter, err := f.Registry().IssueLetter(t.Context(), sitetest.Operator, "aino", &registry.Check{Level: registry.LevelMedium, Method: "passport"})
	f.Must(err)
	m := f.AddService(service{Name: "sp", Consumers: ecpConsumers}).SOAPMessage("AuthnRequest", "/saml/sso/ecp", request{})
	equal(t, "status", m.ReceiveSOAP(f.postECP(m, "aino", letter.Password)).Status, "Responder/AuthnFailed")
}

func TestECPSharesTheLoginPagesThrottle(t *testing.T) {
	f := setUp(t, "saml: {ecp: true}")
	m := f.AddService(service{Name: "sp", Consumers: ecpConsumers}).SOAPMessage("AuthnRequest", "/saml/sso/ecp", request{})
	wrong := f.postECP(m, "nobody", "wrong")
	equal(t, "the status for a wrong password", []int{wrong.Status, f.postECP(m, "aino", "wrong").Status}, []int{401, 401})
	for range 10 {
		equal(t, "a wrong password", f.postECP(m, "aino", "wrong").Body, wrong.Body)
	}
	right := f.postECP(m, "aino", sitetest.Password)
	equal(t, "the right one, throttled", []any{right.Status, right.Body}, []any{401, wrong.Body})
	equal(t, "the login page again", f.Browser().Get("/signin").SignIn("aino").Has("password"), true)
}
