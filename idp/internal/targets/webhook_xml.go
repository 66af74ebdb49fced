package targets

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/html/charset"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

// The namespaces of an envelope.
const (
	soap11 = "http://schemas.xmlsoap.org/soap/envelope/"
	soap12 = "http://www.w3.org/2003/05/soap-envelope"
)

// xmlWebhook posts a template for each person. Groups and units are sent only as their fields.
type xmlWebhook struct{ webhook }

func (w xmlWebhook) Put(ctx context.Context, c Change) (string, error) {
	return "", w.send(ctx, c, w.target.WebhookPut)
}

func (w xmlWebhook) Remove(ctx context.Context, c Change) error {
	c.Keys = lastKeys(c)
	return w.send(ctx, c, w.target.WebhookRemove)
}

func (w xmlWebhook) send(ctx context.Context, c Change, template *settings.XMLBody) error {
	if template == nil || c.Kind != registry.EntryPerson || lacksKeys(slices.Collect(maps.Values(template.Fields)), c.TargetEntry) {
		return nil
	}
	fill := func(password string) []byte {
		return template.Fill(func(name string) []string {
			switch name {
			case settings.PlaceholderUsername:
				return []string{w.target.Username}
			case settings.PlaceholderPassword:
				return []string{password}
			}
			return template.Fields[name].Values(c.TargetEntry)
		})
	}
	a, err := w.post(ctx, messageID(c, fill("")), w.headers(template), fill(w.target.Password.Reveal()))
	if err != nil {
		return err
	}
	reply, isSOAP := readEnvelope(a)
	switch namespace := template.Namespace(); {
	case reply.Fault != nil && (a.ok() || a.status == http.StatusBadRequest || a.status == http.StatusInternalServerError):
		return w.fault(reply.Fault)
	// A login page or a WSDL comes with 200 too. An operation without a result answers with nothing.
	case a.ok() && !isSOAP && len(bytes.TrimSpace(a.body)) > 0 && (namespace == soap11 || namespace == soap12):
		return fmt.Errorf("%w: its answer is not a SOAP envelope; check the webhook's address", ErrUnreachable)
	}
	return w.judge(a)
}

// headers follow SOAP 1.1, section 6.1.1, and RFC 3902 for SOAP 1.2.
func (w xmlWebhook) headers(template *settings.XMLBody) http.Header {
	header := w.login()
	if slices.Contains(template.Names(), settings.PlaceholderPassword) {
		header.Del("Authorization")
	}
	switch template.Namespace() {
	case soap11:
		header.Set("Content-Type", "text/xml; charset=utf-8")
		header["SOAPAction"] = []string{`"` + template.Action + `"`} // some servers know only this spelling
	case soap12:
		kind := "application/soap+xml; charset=utf-8"
		if template.Action != "" {
			kind += `; action="` + template.Action + `"`
		}
		header.Set("Content-Type", kind)
	default:
		header.Set("Content-Type", "application/xml; charset=utf-8")
	}
	return header
}

type envelope struct {
	XMLName xml.Name
	Fault   *soapFault `xml:"Body>Fault"`
}

// soapFault has the fields of both versions.
type soapFault struct {
	Code     string `xml:"faultcode"`
	Reason   string `xml:"faultstring"`
	Code12   string `xml:"Code>Value"`
	Reason12 string `xml:"Reason>Text"`
}

// fault sets an entry aside if the service blames the message, and otherwise has it tried again.
func (w xmlWebhook) fault(f *soapFault) error {
	code := strings.TrimSpace(f.Code + f.Code12)
	err := errors.New("SOAP fault " + w.excerpt(code+": "+f.Reason+f.Reason12))
	if class, _, _ := strings.Cut(code[strings.LastIndexByte(code, ':')+1:], "."); class == "Client" || class == "Sender" {
		return fmt.Errorf("%w: %w", registry.ErrRejected, err)
	}
	return err
}

func readEnvelope(a answer) (e envelope, ok bool) {
	err := xmlReader(a).Decode(&e)
	return e, err == nil && e.XMLName.Local == "Envelope" && (e.XMLName.Space == soap11 || e.XMLName.Space == soap12)
}

// xmlReader reads the first part of an answer with attachments (MTOM), or else all of it.
func xmlReader(a answer) *xml.Decoder {
	var content io.Reader = bytes.NewReader(a.body)
	kind, parameters, _ := mime.ParseMediaType(a.header.Get("Content-Type")) // a malformed one is none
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

// plainText returns an answer without its markup, if it is XML.
func plainText(a answer) string {
	var texts []string
	for decoder := xmlReader(a); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return strings.Join(texts, " ")
		} else if err != nil {
			return string(a.body)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
}
