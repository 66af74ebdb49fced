package idp

import (
	"context"
	"time"

	"pedell/idp/internal/delivery"
)

// DeliverSMS is [Site.DeliverMail] for text messages.
func (s *Site) DeliverSMS(ctx context.Context) error {
	if !s.settings.SMS.IsSet() {
		return nil
	}
	texter := delivery.Texter{
		Registry: s.registry, Pages: s.web, SMS: s.settings.SMS, SiteName: s.settings.Organization.Name, Mail: s.Mail, Log: s.log,
	}
	if s.Mail == nil {
		texter.Mail = s.mailServer()
	}
	return texter.Drain(ctx)
}

// keepTexting runs beside the mail, since someone is waiting for each code.
func (s *Server) keepTexting(ctx context.Context) {
	for site := s.Site(); !site.HoldMail; site = s.Site() {
		if err := site.DeliverSMS(ctx); err != nil && ctx.Err() == nil {
			site.log.Error("text messages stay in the outbox", "cause", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(mailInterval):
		}
	}
}
