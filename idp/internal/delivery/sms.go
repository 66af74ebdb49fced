package delivery

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"pedell/idp/internal/settings"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	// A batch of text messages fits into its lease even if each takes all its time.
	smsBatch = 10
	smsTime  = 15 * time.Second
	// maxGatewayAnswer is how much of a gateway's answer is searched for the sign of success.
	maxGatewayAnswer = 64 << 10
)

// Texter delivers a site's text messages, to its gateway or by mail. Several may work on one outbox.
type Texter struct {
	Registry *registry.Registry
	Pages    *web.Web
	SMS      settings.SMS
	SiteName settings.Text
	// Mail carries them if the settings say so.
	Mail Sender
	Log  *slog.Logger
}

// Drain sends all that is due. What fails stays in the outbox until its code is of no more use.
func (t *Texter) Drain(ctx context.Context) error {
	for {
		parcels, err := t.Registry.TakeSMS(ctx, smsBatch)
		if err != nil || len(parcels) == 0 {
			return err
		}
		leaseEnds := time.Now().Add(registry.DeliveryLease)
		for _, p := range parcels {
			if time.Until(leaseEnds) < smsTime {
				break // an outage of the store has used the lease up
			}
			if err := t.settle(ctx, leaseEnds, p.ID, t.send(ctx, p)); err != nil {
				return err
			}
		}
	}
}

func (t *Texter) settle(ctx context.Context, leaseEnds time.Time, id string, failure error) error {
	if failure == nil {
		t.Log.Info("SMS sent", "delivery", id)
	} else {
		t.Log.Error("SMS not sent", "delivery", id, "retry", !errors.Is(failure, registry.ErrRejected), "cause", failure)
	}
	return persist(ctx, leaseEnds, func(ctx context.Context) error { return t.Registry.Settle(ctx, id, failure) })
}

// send returns an error that holds no number, code or token.
func (t *Texter) send(ctx context.Context, p registry.Parcel[registry.SMS]) error {
	ctx, cancel := context.WithTimeout(ctx, smsTime)
	defer cancel()
	words, number := t.Pages.WordsIn(p.Content.Language), p.Content.To
	text := words.T("wifi.sms", "Code", p.Content.Code, "Site", t.SiteName.In(settings.Language(words.Language())))
	if t.SMS.Mail == "" {
		return t.post(ctx, number, text)
	}
	fill := func(template string) string { return t.SMS.Fill(template, number, text, settings.Verbatim) }
	err := t.Mail.Send(ctx, []Message{{ID: p.ID, Date: p.Created, To: fill(t.SMS.Mail), Subject: fill(t.SMS.Subject), Body: text + "\n"}})[0]
	if err == nil {
		return nil
	}
	return redacted{anyAddress.ReplaceAllString(brief(err), "ADDRESS"), err}
}

// gateway follows no redirect, which would carry the token to another host or over plain http.
var gateway = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

func (t *Texter) request(ctx context.Context, number, text string) (*http.Request, error) {
	s, body := t.SMS, ""
	if s.Body != "" {
		body = s.Fill(s.Body, number, text, s.BodyEscape())
	}
	r, err := http.NewRequestWithContext(ctx, s.Method, s.Fill(s.URL, number, text, settings.EscapeURL), strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	for name, value := range s.Headers {
		r.Header.Set(name, s.Fill(value, number, text, settings.Verbatim))
	}
	if s.User != "" {
		r.SetBasicAuth(s.User, s.Token.Reveal())
	}
	return r, nil
}

func (t *Texter) post(ctx context.Context, number, text string) error {
	r, err := t.request(ctx, number, text)
	var answer *http.Response
	if err == nil {
		answer, err = gateway.Do(r)
	}
	if err != nil {
		if withURL, ok := errors.AsType[*url.Error](err); ok {
			err = withURL.Err
		}
		return fmt.Errorf("cannot reach the SMS gateway: %w", err)
	}
	defer answer.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(answer.Body, maxGatewayAnswer)) // the status says whether it was taken
	switch status := answer.StatusCode; {
	case status >= http.StatusInternalServerError || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout:
		return fmt.Errorf("the SMS gateway answers with status %d", status)
	case status >= http.StatusMultipleChoices:
		return fmt.Errorf("%w: the SMS gateway answers with status %d", registry.ErrRejected, status)
	case !bytes.Contains(body, []byte(t.SMS.Success)):
		return fmt.Errorf("%w: the SMS gateway's answer lacks sms.success", registry.ErrRejected)
	}
	return nil
}
