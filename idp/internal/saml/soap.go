package saml

import (
	"bytes"
	"encoding/xml"
	"errors"
	"maps"
	"mime"
	"net/http"
	"slices"
)

const (
	nsSOAP   = "http://schemas.xmlsoap.org/soap/envelope/"
	soapType = "text/xml; charset=utf-8"
)

func isSOAP(r *http.Request) bool {
	kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return r.Method == http.MethodPost && slices.Contains([]string{"text/xml", "application/xml", "application/soap+xml", "application/vnd.paos+xml"}, kind)
}

// envelope wraps content, which may be nil, for SOAP 1.1.
func envelope(content *element, headers ...*element) []byte {
	var header *element
	if len(headers) > 0 {
		header = el("soap:Header", headers...)
	}
	return el("soap:Envelope", header, el("soap:Body", content)).set("xmlns:soap", nsSOAP).bytes()
}

func writeSOAP(w http.ResponseWriter, status int, content *element) {
	w.Header().Set("Content-Type", soapType)
	w.WriteHeader(status)
	_, _ = w.Write(envelope(content)) // fails only when the caller has gone
}

// writeFault blames "Client" or "Server". Each fault has the status 500 (SAML Bindings, section 3.2.3.3).
func writeFault(w http.ResponseWriter, side, text string) {
	writeSOAP(w, http.StatusInternalServerError, faultElement(side, text))
}

func faultElement(side, text string) *element {
	return el("soap:Fault", el("faultcode").withText("soap:"+side), el("faultstring").withText(text))
}

// openEnvelope cuts the message out of a SOAP envelope. From there on it is a document of its own,
// so what is verified and what is read cannot be different elements. The caller names the headers that it understands.
func openEnvelope(data []byte, understood ...xml.Name) (*incoming, error) {
	data = bytes.TrimPrefix(data, byteOrderMark)
	whole, err := clean(data)
	if err != nil {
		return nil, err
	}
	var (
		decoder   = newDecoder(data)
		path      []xml.Name
		inherited = map[string]string{}
		found     [][]byte
	)
	root, header, body := xml.Name{Space: nsSOAP, Local: "Envelope"}, xml.Name{Space: nsSOAP, Local: "Header"}, xml.Name{Space: nsSOAP, Local: "Body"}
	mandatory := func(a xml.Attr) bool {
		return a.Name == xml.Name{Space: nsSOAP, Local: "mustUnderstand"} && a.Value == "1"
	}
	for {
		from := decoder.InputOffset()
		token, err := decoder.Token()
		if err != nil { // the end: clean has found any other fault
			break
		}
		switch t := token.(type) {
		case xml.EndElement:
			path = path[:len(path)-1]
		case xml.StartElement:
			switch {
			case slices.Equal(path, []xml.Name{root, body}):
				if err := decoder.Skip(); err != nil {
					return nil, err
				}
				found = append(found, data[from:decoder.InputOffset()])
				for own := range declarations(t) {
					delete(inherited, own)
				}
				continue
			case slices.Equal(path, []xml.Name{root, header}) && slices.ContainsFunc(t.Attr, mandatory) && !slices.Contains(understood, t.Name):
				return nil, errors.New("it has a SOAP header that must be understood")
			case len(path) == 0, len(path) == 1 && t.Name == body:
				maps.Copy(inherited, declarations(t))
			}
			path = append(path, t.Name)
		}
	}
	if len(found) != 1 {
		return nil, errors.New("it is not a SOAP 1.1 envelope with one message in its body")
	}
	in, err := newIncoming(declare(found[0], inherited))
	if err == nil && slices.Contains(understood, channelBindingsName) {
		in.channels, err = clientChannels(whole)
	}
	return in, err
}

// declarations returns an element's namespace declarations by their attribute names.
func declarations(t xml.StartElement) map[string]string {
	all := map[string]string{}
	for _, a := range t.Attr {
		if a.Name.Space == "xmlns" {
			all["xmlns:"+a.Name.Local] = a.Value
		} else if a.Name == (xml.Name{Local: "xmlns"}) {
			all["xmlns"] = a.Value
		}
	}
	return all
}

// declare returns an element with further declarations after its name.
func declare(element []byte, more map[string]string) []byte {
	nameEnd := bytes.IndexAny(element, " \t\r\n/>")
	out := slices.Clone(element[:nameEnd])
	for name, space := range more {
		out = append(appendEscaped(append(out, " "+name+`="`...), space, &inAttribute), '"')
	}
	return append(out, element[nameEnd:]...)
}
