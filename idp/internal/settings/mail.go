package settings

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/url"
	"strconv"
	"strings"
)

// Mail says how the site sends mail. Without SMTP it sends none.
type Mail struct {
	SMTP     string `yaml:"smtp"`
	From     string `yaml:"from"`
	User     string `yaml:"user"`
	Password Secret `yaml:"password"`
	// CA vouches for the server in place of the system's authorities.
	CA          string `yaml:"ca,path"`
	Unencrypted bool   `yaml:"unencrypted"`
	// Alerts hears of what needs an operator. The default is the technical contact.
	Alerts string `yaml:"alerts"`

	// These follow from the keys above if SMTP is set.
	Host   string
	Port   int
	TLS    MailTLS
	Roots  *x509.CertPool // nil for the system's
	Sender mail.Address
}

// MailTLS says how the connection to the mail server is protected.
type MailTLS int

// The first two verify the server's certificate, and never fall back on plain text.
const (
	MailSTARTTLS MailTLS = iota
	MailImplicitTLS
	MailNoTLS
)

func (c checker) mail() {
	m := &c.Mail
	c.mailAddress("mail.alerts", &m.Alerts)
	if m.SMTP == "" {
		if m.From+m.User+m.CA != "" || m.Password.IsSet() || m.Unencrypted {
			c.add("mail.smtp", "missing: give the mail server, such as smtp://mail.example.org")
		}
		return
	}
	c.check("mail.smtp", m.parseServer())
	c.optional("mail.ca", m.CA, func(file string) (err error) {
		m.Roots, err = readRoots(file)
		return err
	})
	c.mailSender()
	switch {
	case m.User == "" && m.Password.IsSet():
		c.add("mail.user", "missing: give the user whose password mail.password is")
	case m.User != "" && !m.Password.IsSet() && len(c.secretFaults) == 0:
		c.add("mail.user", "needs mail.password, mail.password_file or mail.password_env")
	}
	switch {
	case !m.Unencrypted:
	case m.TLS == MailImplicitTLS || m.CA != "":
		c.add("mail.unencrypted", "contradicts smtps:// and mail.ca; remove one or the other")
	case m.User != "" && !Loopback(m.Host):
		c.add("mail.unencrypted", "would send mail.password in plain text; for a private certificate, set mail.ca instead")
	}
}

func (m *Mail) parseServer() error {
	if strings.Contains(m.SMTP, "@") { // not quoted, since it may hold a password
		return errors.New("must have no user or password in it; set mail.user and mail.password_file")
	}
	u, err := url.Parse(m.SMTP)
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || strings.Trim(u.Path, "/") != "" ||
		strings.ContainsAny(m.SMTP, "?#") {
		return fmt.Errorf("%s is not an address such as smtp://mail.example.org:587 or smtps://mail.example.org", quote(m.SMTP))
	}
	if m.Host = strings.ToLower(u.Hostname()); net.ParseIP(m.Host) == nil && !hostPattern.MatchString(m.Host) {
		return fmt.Errorf("%s is not a host name", quote(m.Host))
	}
	port := "25"
	if m.User != "" {
		port = "587"
	}
	switch {
	case u.Scheme == "smtps":
		m.TLS, port = MailImplicitTLS, "465"
	case m.Unencrypted || Loopback(m.Host) && m.CA == "":
		m.TLS = MailNoTLS
	}
	port = cmp.Or(u.Port(), port)
	if m.Port, _ = strconv.Atoi(port); !isPort(port) || m.Port == 0 {
		return fmt.Errorf("%s is not a port from 1 to 65535", quote(port))
	}
	return nil
}

func readRoots(file string) (*x509.CertPool, error) {
	data, err := readFile(file)
	if err == nil {
		data, err = fromUTF16(data)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", file, err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM([]byte(strings.TrimPrefix(string(data), "\ufeff"))) {
		return nil, fmt.Errorf("the file %s holds no PEM certificate", file)
	}
	return roots, nil
}

func (c checker) mailSender() {
	m := &c.Mail
	from := cmp.Or(strings.TrimPrefix(m.From, "mailto:"), c.Contacts.Support, c.Contacts.Technical)
	switch sender, err := mail.ParseAddress(from); {
	case from == "":
		c.add("mail.from", "missing: give the sender's address, such as it@example.org")
	case err == nil && checkMail(sender.Address) == nil:
		m.Sender = mail.Address{Name: cmp.Or(sender.Name, c.Organization.Name.In(c.Organization.Language)), Address: sender.Address}
	case m.From != "": // a contact's fault has been reported
		c.add("mail.from", `%s is not a mail address such as it@example.org or "IT Services <it@example.org>"`, quote(from))
	}
}
