package targets

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

const (
	callTime = 30 * time.Second
	// maxAnswer has room for a page of users, or for a group with a hundred thousand members.
	maxAnswer = 64 << 20
	// usualPause is for a service that is busy and does not say for how long.
	usualPause = 15 * time.Second
)

// An endpoint calls a target over HTTP. Its errors hold no address, which may hold a secret or a name.
type endpoint struct {
	client *http.Client
	target settings.Target
	now    func() time.Time
}

func newEndpoint(s Setup) endpoint {
	var transport http.RoundTripper = &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: s.Target.Roots},
		ForceAttemptHTTP2: true, MaxIdleConnsPerHost: httpWorkers, IdleConnTimeout: callTime,
	}
	if s.Client != nil && s.Target.Roots == nil {
		transport = s.Client.Transport
	}
	// A redirect would carry people's data to an address that no operator has given.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return endpoint{&http.Client{Transport: transport, CheckRedirect: stay, Timeout: callTime}, s.Target, s.Now}
}

// httpWorkers is how many calls a service gets at once.
const httpWorkers = 4

func (e endpoint) Close() error {
	e.client.CloseIdleConnections()
	return nil
}

// login returns the headers that sign Pedell in.
func (e endpoint) login() http.Header {
	r := http.Request{Header: http.Header{}}
	if e.target.Token.IsSet() {
		r.Header.Set("Authorization", "Bearer "+e.target.Token.Reveal())
	} else if e.target.Username != "" {
		r.SetBasicAuth(e.target.Username, e.target.Password.Reveal())
	}
	return r.Header
}

type answer struct {
	status int
	header http.Header
	body   []byte
}

func (a answer) ok() bool { return a.status >= http.StatusOK && a.status < http.StatusMultipleChoices }

// call returns an error only if there is no whole answer.
func (e endpoint) call(ctx context.Context, method, address string, header http.Header, body []byte) (answer, error) {
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return answer{}, unanswered(err)
	}
	request.Header = header
	header.Set("User-Agent", "pedell")
	response, err := e.client.Do(request)
	if err != nil {
		return answer{}, unanswered(err)
	}
	defer response.Body.Close()
	a := answer{status: response.StatusCode, header: response.Header}
	if a.body, err = io.ReadAll(io.LimitReader(response.Body, maxAnswer+1)); err != nil {
		return a, unanswered(err)
	} else if len(a.body) > maxAnswer {
		return a, fmt.Errorf("its answer is larger than %d MiB", maxAnswer>>20)
	}
	return a, nil
}

func unanswered(err error) error {
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	return fmt.Errorf("%w: %w", ErrUnreachable, err)
}

// failure sorts an answer that is no success by whom it blames. The detail is in the service's own
// words, so it is left out of what reaches the log.
func (e endpoint) failure(a answer, detail string) error {
	said := fmt.Sprintf("it answers %d %s", a.status, http.StatusText(a.status))
	switch status := a.status; {
	case status == http.StatusTooManyRequests, status == http.StatusServiceUnavailable && a.header.Get("Retry-After") != "":
		return &Pause{For: e.retryAfter(a), Cause: errors.New(said)}
	case status == http.StatusUnauthorized:
		return fmt.Errorf("%w: %s; check the target's token, password or secret", ErrUnreachable, said)
	case status < http.StatusBadRequest:
		return fmt.Errorf("%w: %s, and redirects are not followed; give the final address", ErrUnreachable, said)
	case status == http.StatusRequestTimeout, status >= http.StatusBadGateway && status <= http.StatusGatewayTimeout:
		return fmt.Errorf("%w: %s", ErrUnreachable, said)
	}
	if detail = e.excerpt(detail); detail != "" {
		said += ": " + detail
	}
	// A missing right is mended at the service, with no change here that would send the entry again.
	if a.status >= http.StatusInternalServerError || a.status == http.StatusForbidden {
		return errors.New(said)
	}
	return fmt.Errorf("%w: %s", registry.ErrRejected, said)
}

// retryAfter reads seconds or a date (RFC 9110, section 10.2.3).
func (e endpoint) retryAfter(a answer) time.Duration {
	text := a.header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(text); err == nil {
		return date.Sub(e.now())
	}
	return usualPause
}

// excerpt shortens a service's words to one line, without the secrets that it may have echoed.
func (e endpoint) excerpt(text string) string {
	_, credentials, _ := strings.Cut(e.login().Get("Authorization"), " ")
	for _, secret := range []string{credentials, e.target.Password.Reveal()} {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "(secret)")
		}
	}
	return fmt.Sprintf("%.200s", strings.Join(strings.Fields(strings.ToValidUTF8(text, "?")), " "))
}

// lacksKeys reports whether fields name feeds' keys, and the person has none of them. A system
// that is written to by its own keys does not know such a person.
func lacksKeys(fields []settings.EntryField, person Entry) (lacks bool) {
	for _, f := range fields {
		if _, isKey := f.Feed(); isKey && f.Values(person) != nil {
			return false
		} else if isKey {
			lacks = true
		}
	}
	return lacks
}
