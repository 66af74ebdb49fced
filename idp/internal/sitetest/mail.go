package sitetest

import "pedell/idp"

// MailSettings are YAML that lets a site send mail. It waits in the outbox until [Site.Mail] is
// called, and never reaches a network.
const MailSettings = "mail: {smtp: smtp://mail.invalid, from: it@example.org}\n"

// Mail delivers what is due, and returns it in order.
func (s *Site) Mail() []idp.Mail {
	s.t.Helper()
	s.Must(s.Server.Site().DeliverMail(s.t.Context()))
	return s.mailbox.Take()
}

// OneMail is [Site.Mail] when exactly one must be due.
func (s *Site) OneMail() idp.Mail {
	s.t.Helper()
	all := s.Mail()
	if len(all) != 1 {
		s.t.Fatalf("want one mail, got %d: %v", len(all), all)
	}
	return all[0]
}
