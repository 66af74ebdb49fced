package sitetest

import (
	"cmp"
	"net/http"
	"strings"
)

// SOAPMessage makes a request for the back channel. It is signed unless it is Unsigned.
func (s *Service) SOAPMessage(root, path string, r Request) *Message {
	s.site.t.Helper()
	r.Root, r.Post, r.Endpoint = root, true, cmp.Or(r.Endpoint, s.site.URL+path)
	return s.LogoutMessage(r)
}

// ReceiveSOAP returns the signed response in an envelope, which must answer this request. Of a
// fault it returns only the Status, such as "soap:Client". It leaves Assertion nil.
func (m *Message) ReceiveSOAP(page *Page) *Received {
	s, site := m.service, m.service.site
	site.t.Helper()
	r := &Received{XML: []byte(page.Body), Attributes: map[string][]string{}}
	root := site.parseXML(r.XML)
	if code := root.FindElement("Body/Fault/faultcode"); code != nil && page.Status != http.StatusOK {
		r.Status = code.Text()
		return r
	}
	sent := site.Opened(page.Body)
	if page.Status != http.StatusOK || sent.SelectAttrValue("InResponseTo", "") != m.ID {
		site.t.Fatalf("want an answer to %s, got %d %s", m.ID, page.Status, page.Body)
	}
	r.Response, r.Status, r.Plain = sent.Element, sent.Status(), s.assertion(sent.Element)
	r.Signed = site.verify(r.Response, r.Plain)
	if header := root.FindElement("Header/Response"); header != nil {
		r.Consumer = header.SelectAttrValue("AssertionConsumerServiceURL", "")
	}
	if r.Plain == nil {
		return r
	}
	id := r.Plain.FindElement("Subject/NameID")
	r.NameID.Format, r.NameID.Value = id.SelectAttrValue("Format", ""), id.Text()
	for _, value := range r.Plain.FindElements("AttributeStatement/Attribute/AttributeValue") {
		name := value.Parent().SelectAttrValue("FriendlyName", "")
		r.Attributes[name] = append(r.Attributes[name], strings.TrimSpace(cmp.Or(value.SelectElement("NameID"), value).Text()))
	}
	return r
}
