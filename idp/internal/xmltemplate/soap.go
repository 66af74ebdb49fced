package xmltemplate

import (
	"bytes"
	"encoding/xml"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"strings"

	"golang.org/x/net/html/charset"
)

// The namespaces of an envelope.
const (
	soap11 = "http://schemas.xmlsoap.org/soap/envelope/"
	soap12 = "http://www.w3.org/2003/05/soap-envelope"
)

// IsSOAP reports whether the template is an envelope.
func (t *Template) IsSOAP() bool {
	return t.root.NamespaceURI() == soap11 || t.root.NamespaceURI() == soap12
}

// Announce sets the headers for posting the template. They follow SOAP 1.1, section 6.1.1, and
// RFC 3902 for SOAP 1.2.
func (t *Template) Announce(header http.Header, action string) {
	switch t.root.NamespaceURI() {
	case soap11:
		header.Set("Content-Type", "text/xml; charset=utf-8")
		header["SOAPAction"] = []string{`"` + action + `"`} // some servers know only this spelling
	case soap12:
		kind := "application/soap+xml; charset=utf-8"
		if action != "" {
			kind += `; action="` + action + `"`
		}
		header.Set("Content-Type", kind)
	default:
		header.Set("Content-Type", "application/xml; charset=utf-8")
	}
}

// Fault is a SOAP service's report of a failure.
type Fault struct{ Code, Reason string }

// ReadFault returns the fault in an answer, if it has one, and reports whether it is an envelope at all.
func ReadFault(header http.Header, body []byte) (_ *Fault, isSOAP bool) {
	var e struct {
		XMLName xml.Name
		Fault   *struct { // with the fields of both versions
			Code     string `xml:"faultcode"`
			Reason   string `xml:"faultstring"`
			Code12   string `xml:"Code>Value"`
			Reason12 string `xml:"Reason>Text"`
		} `xml:"Body>Fault"`
	}
	err := AnswerDecoder(header, body).Decode(&e)
	isSOAP = err == nil && e.XMLName.Local == "Envelope" && (e.XMLName.Space == soap11 || e.XMLName.Space == soap12)
	if f := e.Fault; f != nil {
		return &Fault{strings.TrimSpace(f.Code + f.Code12), f.Reason + f.Reason12}, isSOAP
	}
	return nil, isSOAP
}

// AnswerDecoder reads the first part of an answer with attachments (MTOM), or else all of it.
func AnswerDecoder(header http.Header, body []byte) *xml.Decoder {
	var content io.Reader = bytes.NewReader(body)
	kind, parameters, _ := mime.ParseMediaType(header.Get("Content-Type")) // a malformed one is none
	if kind == "multipart/related" {
		if part, err := multipart.NewReader(content, parameters["boundary"]).NextPart(); err == nil {
			content = part
		}
	}
	convert := charset.NewReaderLabel
	// The header's encoding goes before the document's own (RFC 7303, section 3.2).
	if enc, _ := charset.Lookup(parameters["charset"]); enc != nil {
		content = enc.NewDecoder().Reader(content)
		convert = func(_ string, converted io.Reader) (io.Reader, error) { return converted, nil }
	}
	decoder := xml.NewDecoder(content)
	decoder.CharsetReader = convert
	return decoder
}
