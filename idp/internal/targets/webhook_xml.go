package targets

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"

	"pedell/idp/internal/settings"
	"pedell/idp/internal/xmltemplate"
	"pedell/registry"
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
	fault, isSOAP := xmltemplate.ReadFault(a.header, a.body)
	switch {
	case fault != nil && (a.ok() || a.status == http.StatusBadRequest || a.status == http.StatusInternalServerError):
		return w.fault(fault)
	// A login page or a WSDL comes with 200 too. An operation without a result answers with nothing.
	case a.ok() && !isSOAP && len(bytes.TrimSpace(a.body)) > 0 && template.IsSOAP():
		return fmt.Errorf("%w: its answer is not a SOAP envelope; check the webhook's address", ErrUnreachable)
	}
	return w.judge(a)
}

func (w xmlWebhook) headers(template *settings.XMLBody) http.Header {
	header := w.login()
	if slices.Contains(template.Names(), settings.PlaceholderPassword) {
		header.Del("Authorization")
	}
	template.Announce(header, template.Action)
	return header
}

// fault sets an entry aside if the service blames the message, and otherwise has it tried again.
func (w xmlWebhook) fault(f *xmltemplate.Fault) error {
	err := errors.New("SOAP fault " + w.excerpt(f.Code+": "+f.Reason))
	if class, _, _ := strings.Cut(f.Code[strings.LastIndexByte(f.Code, ':')+1:], "."); class == "Client" || class == "Sender" {
		return fmt.Errorf("%w: %w", registry.ErrRejected, err)
	}
	return err
}

// plainText returns an answer without its markup, if it is XML.
func plainText(a answer) string {
	var texts []string
	for decoder := xmltemplate.AnswerDecoder(a.header, a.body); ; {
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
