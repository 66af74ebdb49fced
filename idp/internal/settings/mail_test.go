package settings

import (
	"fmt"
	"strings"
	"testing"
)

func TestMailServer(t *testing.T) {
	for keys, want := range map[string]string{
		`smtp: "smtp://127.0.0.1:2525"`:                       fmt.Sprint("127.0.0.1 2525 ", MailNoTLS),
		`smtp: "smtp://[::1]"`:                                fmt.Sprint("::1 25 ", MailNoTLS),
		`smtp: "SMTP://Mail.example.org/"`:                    fmt.Sprint("mail.example.org 25 ", MailSTARTTLS),
		`smtp: "smtp://localhost.example.org"`:                fmt.Sprint("localhost.example.org 25 ", MailSTARTTLS),
		`smtp: "smtp://m.example.org", user: u, password: p`:  fmt.Sprint("m.example.org 587 ", MailSTARTTLS),
		`smtp: "smtps://m.example.org", user: u, password: p`: fmt.Sprint("m.example.org 465 ", MailImplicitTLS),
		`smtp: "smtps://localhost"`:                           fmt.Sprint("localhost 465 ", MailImplicitTLS),
		`smtp: "smtp://relay", unencrypted: true`:             fmt.Sprint("relay 25 ", MailNoTLS),
	} {
		m := mustLoad(t, FileName, minimal+"mail: {from: it@example.org, "+keys+"}\n").Mail
		equal(t, fmt.Sprintf("%s %d %d", m.Host, m.Port, m.TLS), want)
	}
}

func TestMailSender(t *testing.T) {
	const site = minimal + "organization: {name: Example University}\ncontacts: {technical: tech@example.org}\n"
	for from, want := range map[string]string{
		"":                             `"Example University" <tech@example.org>`,
		"mailto:it@example.org":        `"Example University" <it@example.org>`,
		"IT Services <it@example.org>": `"IT Services" <it@example.org>`,
	} {
		s := mustLoad(t, FileName, site+fmt.Sprintf("mail: {smtp: 'smtp://localhost', from: %q}\n", from))
		equal(t, s.Mail.Sender.String(), want)
	}
}

func TestMailMistakes(t *testing.T) {
	const good = "from: it@example.org, smtp: 'smtp://m.example.org', "
	for keys, want := range map[string]string{
		"from: it@example.org":                           "mail.smtp: missing",
		"smtp: 'smtp://localhost'":                       "mail.from: missing",
		"smtp: 'smtp://localhost', from: it":             `"it" is not a mail address`,
		"from: it@example.org, smtp: m.example.org:25":   "is not an address such as smtp://",
		"from: it@example.org, smtp: 'smtp://m?tls=no'":  "is not an address such as smtp://",
		"from: it@example.org, smtp: 'smtp://'":          "is not a host name",
		"from: it@example.org, smtp: 'smtp://m:70000'":   "is not a port",
		"from: it@example.org, smtp: 'smtp://u:hush@m'":  "must have no user or password",
		good + "user: u":                                 "needs mail.password",
		good + "password: hush":                          "mail.user: missing",
		good + "user: u, password_file: absent":          "does not exist",
		good + "user: u, password: p, unencrypted: true": "in plain text",
		good + "ca: pedell.yaml":                         "holds no PEM certificate",
		good + "ca: absent.pem":                          "cannot read",
		good + "alerts: nobody":                          "mail.alerts",

		"from: it@example.org, smtp: 'smtps://m', unencrypted: true": "contradicts smtps://",
	} {
		dir := writeSite(t, FileName, minimal+"mail: {"+keys+"}\n")
		wantProblems(t, dir, want)
		if _, err := Load(dir); strings.Contains(fmt.Sprint(err), "hush") {
			t.Errorf("the password is shown: %v", err)
		}
	}
}

func TestALocalMailServerNeedsTLSOnlyWithAnAuthority(t *testing.T) {
	m := Mail{SMTP: "smtp://localhost", CA: "ca.pem"}
	equal(t, m.parseServer(), nil)
	equal(t, m.TLS, MailSTARTTLS)
	s := mustLoad(t, FileName, minimal+"mail: {smtp: 'smtp://localhost', from: it@example.org, user: u, password: p, unencrypted: true}")
	equal(t, s.Mail.TLS, MailNoTLS)
}
