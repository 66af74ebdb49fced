package idp

import (
	"context"
	"errors"
	"fmt"
	"time"

	"pedell/idp/internal/delivery"
	"pedell/registry"
)

type (
	// Mail is a finished mail in plain text.
	Mail = delivery.Message
	// MailSender can stand in for the mail server.
	MailSender = delivery.Sender
)

const (
	// mailInterval is how often the outbox is looked at. Commands and other nodes fill it too.
	mailInterval = time.Second
	// mailPause spares a server that is down, or that would lock an account after many refused logins.
	mailPause = 15 * time.Second
)

func (s *Site) mailServer() delivery.SMTP {
	return delivery.SMTP{Mail: s.settings.Mail, Hello: s.settings.BaseURL.Hostname()}
}

// DeliverMail sends what is due in the outbox, as a server does by itself. While the settings name
// no mail server, it leaves the outbox alone.
func (s *Site) DeliverMail(ctx context.Context) error {
	if s.settings.Mail.SMTP == "" {
		return nil
	}
	courier := delivery.Courier{Registry: s.registry, Pages: s.web, Sender: s.Mail, Log: s.log}
	if s.Mail == nil {
		courier.Sender = s.mailServer()
	}
	return courier.Drain(ctx)
}

// keepDelivering serves one channel of the outbox, so that none holds up another.
func (s *Server) keepDelivering(ctx context.Context, what string, deliver func(*Site, context.Context) error) {
	for site := s.Site(); !site.HoldMail; site = s.Site() {
		wait := mailInterval
		if err := deliver(site, ctx); err != nil && ctx.Err() == nil {
			site.log.Error(what+" stays in the outbox", "cause", err)
			wait = mailPause
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

// checkOutbox tells how the delivery of mail and SMS has been going. It contacts nobody; [Site.ProbeMail] does.
func (s *Site) checkOutbox(ctx context.Context) []Finding {
	backlogs, err := s.registry.Backlogs(ctx, checker)
	if err != nil {
		return []Finding{{SeverityError, "store", err.Error()}}
	}
	mail, queued := s.settings.Mail, backlogs[registry.ChannelMail]
	f := Finding{SeverityOK, "mail", fmt.Sprintf("goes from %s through %s", mail.Sender.Address, mail.SMTP)}
	switch trouble := s.backlogTrouble(queued); {
	case mail.SMTP == "" && queued == registry.Backlog{}:
		f.Message = "none is sent, so there are no activation links, self-service resets or alerts; see mail.smtp"
	case mail.SMTP == "":
		f.Severity, f.Message = SeverityWarning, "some waits in the outbox, but mail.smtp is not set"
	case trouble != "":
		f.Severity, f.Message = SeverityWarning, trouble
	}
	if trouble := s.backlogTrouble(backlogs[registry.ChannelSMS]); trouble != "" {
		return []Finding{f, {SeverityWarning, "sms", trouble}}
	}
	return []Finding{f}
}

func (s *Site) backlogTrouble(b registry.Backlog) string {
	if d := b.FirstFailed; d != nil {
		return fmt.Sprintf("some has been in the outbox since %s: %s", registry.DateOf(d.Created, s.settings.Location), d.Failure)
	}
	if waited := s.Clock().Sub(b.Oldest); b.Waiting > 0 && waited > 2*registry.DeliveryLease {
		return fmt.Sprintf("some has waited in the outbox for %s (`pedell serve` sends it)", waited.Round(time.Minute))
	}
	return ""
}

// ProbeMail connects and signs in to the mail server, and sends nothing.
func (s *Site) ProbeMail(ctx context.Context) Finding {
	err := errors.New("mail.smtp is not set")
	if s.settings.Mail.SMTP != "" {
		err = s.mailServer().Probe(ctx)
	}
	if err != nil {
		return Finding{SeverityError, "mail server", err.Error()}
	}
	return Finding{SeverityOK, "mail server", s.settings.Mail.SMTP + " answers and accepts these settings"}
}
