package saml

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"pedell/idp/internal/web"
	"pedell/metadata"
)

// The parameters that carry a message.
const (
	requestParameter  = "SAMLRequest"
	responseParameter = "SAMLResponse"
)

// Limits on messages.
const (
	maxBody       = 256 << 10
	maxRequest    = 128 << 10
	maxRelayState = 16 << 10
	maxID         = 256
	maxDepth      = 64
)

// An incoming is a message as a binding has brought it. Nothing in it can be trusted yet.
type incoming struct {
	// sent is only for checking the signature. All else is read from xml, which is its clean copy.
	sent, xml  []byte
	relayState string
	// query is the signature of HTTP-Redirect, if there is one.
	query *querySignature
	// anyHash lets a signature use SHA-1, where the message would be taken without any.
	anyHash bool
	// signed is set once an AuthnRequest's signature has been found to hold.
	signed bool
	// channels are the channel bindings in the SOAP header.
	channels []channelBinding
}

type querySignature struct {
	algorithm, content string
	value              []byte
}

func newIncoming(sent []byte) (m *incoming, err error) {
	if len(sent) > maxRequest {
		return nil, fmt.Errorf("the message is larger than %d KiB", maxRequest>>10)
	}
	m = &incoming{sent: sent}
	m.xml, err = clean(sent)
	return m, err
}

// receive decodes the message in a parameter, which has come by HTTP-Redirect or HTTP-POST.
func receive(r *http.Request, parameter string) (*incoming, error) {
	if err := r.ParseForm(); err != nil && r.Method == http.MethodPost {
		return nil, err
	}
	values, raw := r.PostForm, map[string]string{}
	if r.Method != http.MethodPost {
		var err error
		if values, raw, err = splitQuery(r.URL.RawQuery); err != nil {
			return nil, err
		}
	}
	if values.Get(parameter) == "" {
		return nil, fmt.Errorf("there is no %s", parameter) // a bookmark, usually
	}
	if len(values.Get("RelayState")) > maxRelayState {
		return nil, fmt.Errorf("the RelayState is longer than %d KiB", maxRelayState>>10)
	}
	sent, err := base64.StdEncoding.DecodeString(values.Get(parameter))
	if err != nil {
		return nil, fmt.Errorf("the %s is not base64: %w", parameter, err)
	}
	if r.Method != http.MethodPost {
		sent, err = inflate(sent)
		if err != nil {
			return nil, fmt.Errorf("cannot decompress the %s: %w", parameter, err)
		}
	}
	m, err := newIncoming(sent)
	if err != nil {
		return nil, err
	}
	m.relayState = values.Get("RelayState")
	if r.Method != http.MethodPost && (values.Has("SigAlg") || values.Has("Signature")) {
		// What was signed is the values as the service spelt them (SAML Bindings, section 3.4.4.1).
		m.query = &querySignature{algorithm: values.Get("SigAlg"), content: parameter + "=" + raw[parameter]}
		if values.Has("RelayState") {
			m.query.content += "&RelayState=" + raw["RelayState"]
		}
		m.query.content += "&SigAlg=" + raw["SigAlg"]
		if m.query.value, err = base64.StdEncoding.DecodeString(values.Get("Signature")); err != nil || len(m.query.value) == 0 {
			return nil, errors.New("the Signature is missing or not base64")
		}
	}
	return m, nil
}

// splitQuery returns the parameters of HTTP-Redirect, both decoded and as they were sent.
func splitQuery(query string) (url.Values, map[string]string, error) {
	values, raw := url.Values{}, map[string]string{}
	for pair := range strings.SplitSeq(query, "&") {
		name, value, _ := strings.Cut(pair, "=")
		switch name, _ = url.QueryUnescape(name); name {
		case requestParameter, responseParameter, "RelayState", "SigAlg", "Signature":
			decoded, err := url.QueryUnescape(value)
			if err != nil || values.Has(name) {
				return nil, nil, fmt.Errorf("the parameter %s is repeated or badly escaped", name)
			}
			values[name], raw[name] = []string{decoded}, value
		}
	}
	return values, raw, nil
}

// send signs a message, and puts it into a parameter for the browser to take to an endpoint.
func (s signer) send(m message, parameter, relayState string, to metadata.Endpoint) (web.Post, error) {
	m.set("Destination", to.Location)
	if to.Binding == metadata.BindingPOST {
		err := s.sign(m)
		post := web.Post{URL: to.Location, Fields: []web.Field{{Name: parameter, Value: m.encoded()}}}
		if relayState != "" {
			post.Fields = append(post.Fields, web.Field{Name: "RelayState", Value: relayState})
		}
		return post, err
	}
	var deflated bytes.Buffer
	w, _ := flate.NewWriter(&deflated, flate.DefaultCompression) // only the level could be wrong
	_, _ = w.Write(m.bytes())                                    // writing to memory cannot fail
	_ = w.Close()
	query := parameter + "=" + url.QueryEscape(base64.StdEncoding.EncodeToString(deflated.Bytes()))
	if relayState != "" {
		query += "&RelayState=" + url.QueryEscape(relayState)
	}
	query += "&SigAlg=" + url.QueryEscape(s.method.uri)
	h := s.method.hash.New()
	h.Write([]byte(query))
	value, err := s.Key.Sign(nil, h.Sum(nil), s.method.hash)
	address, _, _ := strings.Cut(to.Location, "#")
	separator := "?"
	if strings.Contains(address, "?") {
		separator = "&"
	}
	return web.Post{
		URL: address + separator + query + "&Signature=" + url.QueryEscape(base64.StdEncoding.EncodeToString(value)), Redirect: true,
	}, err
}

// inflaters are kept, since each has a window far larger than a request.
var inflaters = sync.Pool{New: func() any { return flate.NewReader(bytes.NewReader(nil)) }}

// inflate stops one byte past the limit.
func inflate(deflated []byte) ([]byte, error) {
	reader := inflaters.Get().(io.Reader)
	defer inflaters.Put(reader)
	if err := reader.(flate.Resetter).Reset(bytes.NewReader(deflated), nil); err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(reader, maxRequest+1))
}
