package sitetest

import (
	"bytes"
	"cmp"
	"compress/flate"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"

	"github.com/beevik/etree"
)

// hosts stand in for the network on the back channel, so that no logout notice leaves the test.
type hosts struct{ handlers sync.Map }

func (h *hosts) RoundTrip(r *http.Request) (*http.Response, error) {
	handler, _ := h.handlers.Load(r.URL.Host)
	serve, _ := handler.(http.HandlerFunc)
	if serve == nil {
		return nil, fmt.Errorf("%s is down", r.URL.Host)
	}
	w := httptest.NewRecorder()
	serve(w, r)
	return w.Result(), r.Context().Err()
}

// Host answers the site's logout notices to NAME.example.com. Without a handler a host is down.
func (s *Site) Host(name string, handler http.HandlerFunc) {
	s.hosts.handlers.Store(name+".example.com", handler)
}

// DeliverLogouts sends the logout notices that are due.
func (s *Site) DeliverLogouts() {
	s.t.Helper()
	s.Must(s.Server.Site().DeliverLogouts(s.t.Context()))
}

func (m *Message) parameter() string {
	if strings.HasSuffix(m.Root, "Response") {
		return "SAMLResponse"
	}
	return "SAMLRequest"
}

// Session returns the XML that names the session of a sign-in in a LogoutRequest.
func (r *Received) Session() string {
	return fmt.Sprintf(`<saml:NameID Format="%s">%s</saml:NameID><samlp:SessionIndex>%s</samlp:SessionIndex>`,
		r.NameID.Format, r.NameID.Value, r.Assertion.AuthnStatements[0].SessionIndex)
}

// LogoutMessage makes a LogoutRequest, or what Root says. It is signed unless it is Unsigned.
func (s *Service) LogoutMessage(r Request) *Message {
	s.site.t.Helper()
	r.Root, r.Endpoint = cmp.Or(r.Root, "LogoutRequest"), cmp.Or(r.Endpoint, s.site.URL+"/saml/slo/redirect")
	if r.Key.Signer == nil && !r.Unsigned {
		r.Key = s.Keys[0]
	}
	return s.Request(r)
}

// LogoutResponse answers a request with a status such as "Success" or "Requester/UnknownPrincipal".
func (s *Service) LogoutResponse(id, status string, r Request) *Message {
	s.site.t.Helper()
	codes := strings.Split(status, "/")
	for _, code := range codes {
		r.Inner += `<samlp:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:` + code + `">`
	}
	r.Inner = "<samlp:Status>" + r.Inner + strings.Repeat("</samlp:StatusCode>", len(codes)) + "</samlp:Status>"
	r.Root, r.Attributes = "LogoutResponse", map[string]string{"InResponseTo": id}
	return s.LogoutMessage(r)
}

// Envelope wraps XML for SOAP.
func Envelope(xml string) string {
	return `<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Body>` + xml + `</S:Body></S:Envelope>`
}

// SOAP posts an envelope to a whole URL, without cookies.
func (s *Site) SOAP(address, envelope string) *Page {
	s.t.Helper()
	r := httptest.NewRequest(http.MethodPost, address, strings.NewReader(envelope))
	r.Header.Set("Content-Type", "text/xml")
	return s.Browser().Do(r)
}

// Sent is a logout message of the site's, whose signature holds.
type Sent struct {
	*etree.Element
	RelayState string
}

// ID returns the message's own.
func (m Sent) ID() string { return m.SelectAttrValue("ID", "") }

// Status is as in [Received].
func (m Sent) Status() string {
	var codes []string
	for code := m.FindElement("Status/StatusCode"); code != nil; code = code.SelectElement("StatusCode") {
		codes = append(codes, strings.TrimPrefix(code.SelectAttrValue("Value", ""), "urn:oasis:names:tc:SAML:2.0:status:"))
	}
	return strings.Join(codes, "/")
}

// Opened returns the message in a SOAP envelope.
func (s *Site) Opened(envelope string) Sent {
	s.t.Helper()
	message := s.parseXML([]byte(envelope)).FindElement("Body/*")
	if s.verify(message) == "" {
		s.t.Fatalf("want a signed message, got %s", envelope)
	}
	return Sent{Element: message}
}

// Brought returns the logout message that a page takes to the service, by redirect or by post.
func (s *Service) Brought(page *Page, parameter string) (m Sent) {
	site := s.site
	site.t.Helper()
	address, query, redirected := strings.Cut(page.Header.Get("Location"), "?")
	if redirected {
		values := must(url.ParseQuery(query))
		signed, _, _ := strings.Cut(query, "&Signature=")
		site.Must(site.Certificate("signing").CheckSignature(x509.SHA256WithRSA, []byte(signed),
			must(base64.StdEncoding.DecodeString(values.Get("Signature")))))
		deflated := must(base64.StdEncoding.DecodeString(values.Get(parameter)))
		m = Sent{site.parseXML(must(io.ReadAll(flate.NewReader(bytes.NewReader(deflated))))), values.Get("RelayState")}
	} else {
		form := page.Form(parameter)
		address = form.Action
		m = Sent{site.parseXML(must(base64.StdEncoding.DecodeString(form.Fields.Get(parameter)))), form.Fields.Get("RelayState")}
	}
	if !redirected && site.verify(m.Element) == "" || !strings.HasPrefix(address, s.URL()+"/slo/") || m.SelectAttrValue("Destination", "") != address {
		site.t.Fatalf("want a signed message for %s, got one at %s", s.Name, address)
	}
	return m
}

// AnswerSOAP has the service answer each LogoutRequest with a status. It returns those that come.
func (s *Service) AnswerSOAP(status string) <-chan Sent {
	heard := make(chan Sent, 100)
	s.site.Host(s.Name, func(w http.ResponseWriter, r *http.Request) {
		request := s.site.Opened(string(must(io.ReadAll(r.Body))))
		heard <- request
		fmt.Fprint(w, Envelope(s.LogoutResponse(request.ID(), status, Request{Post: true}).XML))
	})
	return heard
}

// AnswerLogouts has the client answer each logout token with an HTTP status. It returns those that come.
func (c *Client) AnswerLogouts(status int) <-chan string {
	heard := make(chan string, 100)
	c.site.Host(c.ID, func(w http.ResponseWriter, r *http.Request) {
		heard <- r.PostFormValue("logout_token")
		w.WriteHeader(status)
	})
	return heard
}
