package settings

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"pedell/idp/internal/xmltemplate"
)

// WebhookTarget is a web service that is told of each change, in JSON or by a template in XML.
type WebhookTarget struct {
	WebhookURL            string `yaml:"webhook"` // its path or query may hold a secret
	WebhookSecret         Secret `yaml:"secret"`
	WebhookPreviousSecret Secret `yaml:"previous_secret" json:"-"`
	WebhookTemplate       string `yaml:"template,path"`
	WebhookAction         string `yaml:"soap_action"`
	WebhookRemoveTemplate string `yaml:"remove_template,path"`
	WebhookRemoveAction   string `yaml:"remove_soap_action"`
	// WebhookSuccess is text that the answer must hold, for a service that reports failures with status 200.
	WebhookSuccess string `yaml:"success"`

	WebhookSigners []*standardwebhooks.Webhook `json:"-"`
	// WebhookPut is nil for JSON, and WebhookRemove also where removals are not sent.
	WebhookPut, WebhookRemove *XMLBody
}

// XMLBody is a template whose placeholders have been checked.
type XMLBody struct {
	*xmltemplate.Template `json:"-"`
	// Text is here so that a change of the file counts as a change of the target.
	Text   string
	Action string
	// Fields has the field for each placeholder but those of the target's own login.
	Fields map[string]EntryField
}

// The placeholders for a service that wants the target's login in the message.
const (
	PlaceholderUsername = "target.username"
	PlaceholderPassword = "target.password"
)

func (c checker) webhookTarget(at keyPath, t *Target) {
	c.check(at.key("webhook"), checkEndpoint(t.WebhookURL))
	c.httpLogin(at, t.Token)
	c.webhookSecret(at.key("secret"), t, t.WebhookSecret)
	c.webhookSecret(at.key("previous_secret"), t, t.WebhookPreviousSecret)
	if !c.given(at.key("secret")) && (t.WebhookTemplate == "" || c.given(at.key("previous_secret"))) {
		c.add(at.key("secret"), "missing: messages are signed; put the output of `openssl rand -base64 32` into a file, and name it in secret_file")
	}
	for _, pair := range [][2]string{{"soap_action", "template"}, {"remove_template", "template"}, {"remove_soap_action", "remove_template"}} {
		if c.given(at.key(pair[0])) && !c.given(at.key(pair[1])) {
			c.add(at.key(pair[0]), "needs %s", pair[1])
		}
	}
	t.WebhookPut = c.xmlBody(at.key("template"), t, t.WebhookTemplate, c.soapAction(at.key("soap_action"), t.WebhookAction))
	t.WebhookRemove = c.xmlBody(at.key("remove_template"), t, t.WebhookRemoveTemplate,
		c.soapAction(at.key("remove_soap_action"), t.WebhookRemoveAction))
	if t.WebhookRemove == nil {
		return
	}
	for _, name := range t.WebhookRemove.Names() {
		f, ok := t.WebhookRemove.Fields[name]
		if _, isKey := f.Feed(); ok && !isKey && f != FieldID && f != FieldUsername {
			c.add(at.key("remove_template"), "uses {%s}, but only {id}, {username} and keys are known of someone who is gone", name)
		}
	}
}

func (c checker) webhookSecret(at keyPath, t *Target, secret Secret) {
	if !secret.IsSet() {
		return
	}
	const least = 24 // Standard Webhooks, "Signature scheme"
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret.Reveal(), "whsec_"))
	if err != nil || len(key) < least {
		c.add(at, "must be at least %d random bytes in base64, with or without whsec_ in front; `openssl rand -base64 32` makes one", least)
		return
	}
	signer, err := standardwebhooks.NewWebhookRaw(key)
	c.check(at, err)
	t.WebhookSigners = append(t.WebhookSigners, signer)
}

func (c checker) soapAction(at keyPath, action string) string {
	action = strings.Trim(action, `"`)
	if strings.ContainsFunc(action, func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r == '\\' }) {
		c.add(at, "%s is not a URI; copy the operation's soapAction from the WSDL", quote(action))
	}
	return action
}

func (c checker) xmlBody(at keyPath, t *Target, file, action string) *XMLBody {
	if file == "" {
		return nil
	}
	body, err := readXMLBody(file)
	if err != nil {
		c.add(at, "cannot use %s: %v", file, err)
		return nil
	}
	body.Action = action
	for _, name := range body.Names() {
		if name != PlaceholderUsername && name != PlaceholderPassword {
			body.Fields[name] = c.entryField(at, t, name)
		} else if t.Username == "" {
			c.add(at, "{%s} needs username and password", name)
		}
	}
	return body
}

func readXMLBody(file string) (*XMLBody, error) {
	data, err := readFile(file)
	if err != nil {
		return nil, err
	}
	body := &XMLBody{Fields: map[string]EntryField{}}
	body.Text, err = decodeText(data)
	if fault, ok := errors.AsType[*lineError](err); ok {
		return nil, fmt.Errorf("line %d: %w", fault.line, err)
	} else if err != nil {
		return nil, err
	}
	body.Template, err = xmltemplate.Parse(strings.TrimSpace(body.Text))
	return body, err
}
