// Package delivery takes mail out of the registry's outbox, puts it into words and sends it.
//
// Begin with [Courier]. Its [Sender] is [SMTP], or a [Mailbox] in the demo and in tests. Mail is
// delivered at least once. Neither the log nor the outbox learns an address or a link from here.
package delivery

import (
	"context"
	"errors"
	"log/slog"
	"regexp"
	"strings"
	"time"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// Message is a finished mail in plain text.
type Message struct {
	// ID is the same at each attempt, so that a mail which arrives twice can be known as one.
	ID                string
	Date              time.Time
	To, Subject, Body string
}

// A Sender sends mail.
type Sender interface {
	// Send returns one result for each message, by the time that ctx ends. An error wraps
	// [registry.ErrRejected] if that message will never be taken, and [ErrUnreachable] if no
	// message would be now.
	Send(ctx context.Context, batch []Message) []error
}

// ErrUnreachable marks a failure to connect or to sign in to the mail server.
var ErrUnreachable = errors.New("cannot use the mail server")

const (
	batchSize = 50
	// batchTime leaves room within the lease to report on the batch, so that no other node sends it too.
	batchTime  = registry.DeliveryLease - time.Minute
	settleTime = 15 * time.Second
)

// Courier delivers a site's mail. Several may work on one outbox.
type Courier struct {
	Registry *registry.Registry
	Pages    *web.Web
	Sender   Sender
	Log      *slog.Logger
}

// Drain sends all that is due. It stops with [ErrUnreachable] at the first batch that meets that.
// What fails stays in the outbox.
func (c *Courier) Drain(ctx context.Context) error {
	for {
		parcels, err := c.Registry.TakeMail(ctx, batchSize)
		if err != nil || len(parcels) == 0 {
			return err
		}
		if err := c.settle(ctx, parcels, c.send(ctx, parcels)); err != nil {
			return err
		}
	}
}

func (c *Courier) send(ctx context.Context, parcels []registry.Parcel[registry.Mail]) []error {
	failures := make([]error, len(parcels))
	var batch []Message
	var places []int
	for i, p := range parcels {
		text, err := c.Pages.Mail(compose(p.Content, c.Pages.URL))
		if failures[i] = err; err == nil {
			batch = append(batch, Message{ID: p.ID, Date: p.Created, To: p.Content.To, Subject: text.Subject, Body: text.Body})
			places = append(places, i)
		}
	}
	if len(batch) == 0 {
		return failures
	}
	ctx, cancel := context.WithTimeout(ctx, batchTime)
	defer cancel()
	for i, err := range c.Sender.Send(ctx, batch) {
		failures[places[i]] = err
	}
	return failures
}

// settle also works while the server stops, or else what has just gone out would go again.
func (c *Courier) settle(ctx context.Context, parcels []registry.Parcel[registry.Mail], failures []error) (unreachable error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTime)
	defer cancel()
	for i, p := range parcels {
		failure, log := redact(failures[i], p.Content), c.Log.With("delivery", p.ID, "kind", p.Kind, "person", p.Person)
		switch {
		case failure == nil:
			log.Info("mail sent")
		case errors.Is(failure, ErrUnreachable):
			unreachable = failure
		case errors.Is(failure, registry.ErrRejected):
			log.Error("mail rejected; it waits in the outbox for an operator", "cause", brief(failure))
		default:
			log.Warn("mail put off; it will be tried again", "attempts", p.Attempts, "cause", brief(failure))
		}
		if err := c.Registry.Settle(ctx, p.ID, failure); err != nil {
			return err
		}
	}
	return unreachable
}

type redacted struct {
	text  string
	cause error
}

func (e redacted) Error() string { return e.text }
func (e redacted) Unwrap() error { return e.cause }

var anyAddress = regexp.MustCompile(`[^\s<]+@[^\s>]+`)

// redact takes addresses and the link's secret out of a failure, since servers quote both.
func redact(failure error, m registry.Mail) error {
	if failure == nil {
		return nil
	}
	text := anyAddress.ReplaceAllString(failure.Error(), "ADDRESS")
	if m.Token != "" {
		text = strings.ReplaceAll(text, string(m.Token), "TOKEN")
	}
	return redacted{text, failure}
}

// brief leaves a server's own words about a message to the outbox: they may name the person in any form.
func brief(failure error) string {
	if r, ok := errors.AsType[*reply](failure); ok {
		return r.summary()
	}
	return failure.Error()
}
