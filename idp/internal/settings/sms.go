package settings

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// SMS says how the site sends text messages: to an HTTP gateway at URL, or by mail to the address
// Mail. With neither it sends none. URL, Headers, Body, Mail and Subject are templates for [SMS.Fill].
type SMS struct {
	URL     string            `yaml:"url"`
	Method  string            `yaml:"method"`
	Headers map[string]string `yaml:"headers"` // once checked, under their canonical names
	Body    string            `yaml:"body"`
	// User makes Token the password of HTTP basic authentication.
	User  string `yaml:"user"`
	Token Secret `yaml:"token"`
	// Success is text that the answer must hold, for a gateway that reports failures with status 200.
	Success string `yaml:"success"`

	Mail    string `yaml:"mail"`
	Subject string `yaml:"subject"`
}

// IsSet reports whether the site sends text messages.
func (s SMS) IsSet() bool { return s.URL != "" || s.Mail != "" }

var placeholder = regexp.MustCompile(`\{[a-z_]+\}`)

// Fill puts a message's values into a template, each through escape. The number begins with "+".
func (s SMS) Fill(template, number, text string, escape func(string) string) string {
	values := map[string]string{"{number}": number, "{digits}": strings.TrimPrefix(number, "+"), "{text}": text, "{token}": s.Token.Reveal()}
	return placeholder.ReplaceAllStringFunc(template, func(name string) string { return escape(values[name]) })
}

// Verbatim is the escape for a header or a mail address.
func Verbatim(value string) string { return value }

// EscapeURL is the escape for a path, a query and a form.
func EscapeURL(value string) string { return strings.ReplaceAll(url.QueryEscape(value), "+", "%20") }

func escapeJSON(value string) string {
	quoted, _ := json.Marshal(value) // a string always encodes
	return string(quoted[1 : len(quoted)-1])
}

// BodyEscape returns the escape that the body's media type needs, or nil if there is none for it.
func (s SMS) BodyEscape() func(string) string {
	switch kind := s.mediaType(); {
	case strings.HasSuffix(kind, "json"):
		return escapeJSON
	case strings.HasSuffix(kind, "xml"):
		return html.EscapeString
	case kind == "application/x-www-form-urlencoded":
		return EscapeURL
	case kind == "text/plain":
		return Verbatim
	}
	return nil
}

func (s SMS) mediaType() string {
	kind, _, _ := mime.ParseMediaType(s.Headers["Content-Type"]) // a malformed one is none
	return kind
}

const sampleNumber = "+4915123456789"

func (c checker) sms() {
	s := &c.SMS
	forGateway := s.Method+s.Body+s.User+s.Success != "" || len(s.Headers) > 0
	switch {
	case s.Mail != "" && (s.URL != "" || forGateway):
		c.add("sms.mail", "contradicts the keys of an HTTP gateway; remove one or the other")
	case s.Mail != "":
		c.smsByMail()
	case s.URL != "":
		c.smsGateway()
	case forGateway || s.Subject != "" || s.Token.IsSet():
		c.add("sms.url", "missing: give the gateway's address, or sms.mail")
	}
}

// template checks placeholders. Its errors quote nothing else, since people paste keys into templates.
func (c checker) template(at keyPath, template string, allowed ...string) {
	for _, name := range placeholder.FindAllString(template, -1) {
		if !slices.Contains(allowed, name) {
			c.add(at, "%s is no placeholder here; there are %s", name, strings.Join(allowed, ", "))
		} else if name == "{token}" && !c.SMS.Token.IsSet() && len(c.secretFaults) == 0 {
			c.add(at, "{token} needs sms.token, sms.token_file or sms.token_env")
		}
	}
}

func namesNumber(template string) bool {
	return strings.Contains(template, "{number}") || strings.Contains(template, "{digits}")
}

func (c checker) smsByMail() {
	s := &c.SMS
	s.Subject = cmp.Or(s.Subject, "SMS")
	c.template("sms.mail", s.Mail, "{number}", "{digits}")
	c.template("sms.subject", s.Subject, "{number}", "{digits}", "{text}", "{token}")
	switch {
	case c.Mail.SMTP == "":
		c.add("sms.mail", "needs mail.smtp")
	case !namesNumber(s.Mail+s.Subject) || checkMail(s.Fill(s.Mail, sampleNumber, "", Verbatim)) != nil:
		c.add("sms.mail", `%s is not an address such as "{digits}@sms.example.org"`, quote(s.Mail))
	}
}

func (c checker) smsGateway() {
	s := &c.SMS
	c.smsHeaders()
	c.template("sms.url", s.URL, "{number}", "{digits}", "{text}", "{token}")
	c.template("sms.body", s.Body, "{number}", "{digits}", "{text}", "{token}")
	c.check("sms.url", s.checkURL())
	if s.Method = strings.ToUpper(s.Method); s.Method == "" && s.Body == "" {
		s.Method = http.MethodGet
	}
	s.Method = cmp.Or(s.Method, http.MethodPost)
	switch whole := s.URL + s.Body; {
	case !slices.Contains([]string{http.MethodGet, http.MethodPost, http.MethodPut}, s.Method):
		c.add("sms.method", "must be GET, POST or PUT")
	case s.Method == http.MethodGet && s.Body != "":
		c.add("sms.method", "GET sends no body; use POST")
	case !namesNumber(whole) || !strings.Contains(whole, "{text}"):
		c.add("sms.url", "this or sms.body must hold {text}, and {number} or {digits}")
	case s.Body == "":
	case s.BodyEscape() == nil:
		c.add("sms.body", "needs a Content-Type in sms.headers that says how to escape: application/json, "+
			"application/x-www-form-urlencoded, application/xml or text/plain")
	case strings.HasSuffix(s.mediaType(), "json") && !json.Valid([]byte(s.Fill(s.Body, sampleNumber, "a b", escapeJSON))):
		c.add("sms.body", `is not JSON; put placeholders in quotes, as in {"to": "{number}"}`)
	}
	if s.User != "" && !s.Token.IsSet() && len(c.secretFaults) == 0 {
		c.add("sms.user", "needs sms.token, sms.token_file or sms.token_env")
	}
	if s.Subject != "" {
		c.add("sms.subject", "is only for sms.mail")
	}
}

func (c checker) smsHeaders() {
	s, canonical := &c.SMS, map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(s.Headers)) {
		at, value := keyPath("sms.headers").key(name), s.Headers[name]
		c.template(at, value, "{number}", "{digits}", "{token}")
		if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(s.Fill(value, sampleNumber, "", Verbatim)) {
			c.add(at, "is not a header that HTTP can carry")
		}
		canonical[http.CanonicalHeaderKey(name)] = value
	}
	s.Headers = canonical
}

func (s SMS) checkURL() error {
	u, err := url.Parse(s.URL) // which refuses a placeholder in the host
	switch {
	case err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http" || strings.ContainsAny(s.URL, " #"):
		return errors.New(`is not an address such as https://sms.example.org/send, without spaces, "#" or placeholders in the host`)
	case u.User != nil:
		return errors.New("must have no user or password in it; set sms.user and sms.token_file")
	case u.Scheme == "http" && !Loopback(u.Hostname()):
		return fmt.Errorf("must begin with https://; plain http is only for localhost, not for %s", u.Hostname())
	}
	return nil
}
