package idp

import (
	"context"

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
