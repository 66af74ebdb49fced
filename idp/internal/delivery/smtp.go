package delivery

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"slices"
	"strings"
	"time"

	"github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

// stepTime bounds the connecting, the greeting, the login with STARTTLS, and each message.
const stepTime = time.Minute

// SMTP is a [Sender] that hands mail to a server, over one connection for each batch.
type SMTP struct {
	settings.Mail
	// Hello is the name of our host. If it is empty or an IP address, the machine's name is used.
	Hello string

	dial func(ctx context.Context, network, address string) (net.Conn, error) // nil but in tests
}

// Send implements Sender.
func (s SMTP) Send(ctx context.Context, batch []Message) []error {
	results := make([]error, len(batch))
	s.sendEach(ctx, batch, func(i int, err error) { results[i] = err })
	return results
}

func (s SMTP) sendEach(ctx context.Context, batch []Message, report func(i int, err error)) {
	next := 0
	err := s.session(ctx, func(client *mail.Client, conn *smtp.Client) error {
		for ; next < len(batch); next++ {
			err := s.sendOne(client, conn, batch[next])
			if errors.Is(err, ErrUnreachable) {
				return err
			}
			report(next, err)
		}
		return nil
	})
	for ; next < len(batch); next++ {
		report(next, err)
	}
}

// Probe connects and signs in, and sends nothing.
func (s SMTP) Probe(ctx context.Context) error {
	return s.session(ctx, func(*mail.Client, *smtp.Client) error { return nil })
}

func (s SMTP) session(ctx context.Context, use func(*mail.Client, *smtp.Client) error) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	client, err := mail.NewClient(s.Host, s.options(ctx)...)
	var conn *smtp.Client
	if err == nil {
		conn, err = client.DialToSMTPClientWithContext(ctx)
	}
	if err == nil {
		err = s.signIn(conn)
	}
	if err != nil {
		return fmt.Errorf("%w %s: %w", ErrUnreachable, s.SMTP, err)
	}
	if err := use(client, conn); err != nil {
		return err
	}
	_ = client.CloseWithSMTPClient(conn) // each message has had its answer
	return nil
}

// options has a dialer of its own, since go-mail heeds no context once it has connected, and leaves
// the connection open when the greeting fails. This one closes when life ends.
func (s SMTP) options(life context.Context) []mail.Option {
	config := &tls.Config{ServerName: s.Host, RootCAs: s.Roots, MinVersion: tls.VersionTLS12}
	policy := mail.NoTLS
	if s.TLS == settings.MailSTARTTLS {
		policy = mail.TLSMandatory
	}
	dial := s.dial
	if dial == nil {
		dial = new(net.Dialer).DialContext
	}
	options := []mail.Option{
		mail.WithPort(s.Port), mail.WithTimeout(stepTime), mail.WithTLSPolicy(policy), mail.WithTLSConfig(config),
		mail.WithDialContextFunc(func(ctx context.Context, network, _ string) (net.Conn, error) {
			// go-mail's own address lacks the brackets of IPv6.
			socket, err := dial(ctx, network, net.JoinHostPort(s.Host, fmt.Sprint(s.Port)))
			if err != nil {
				return nil, err
			}
			context.AfterFunc(life, func() { _ = socket.Close() })
			conn := &boundedConn{Conn: socket}
			if s.TLS != settings.MailImplicitTLS {
				return conn, nil
			}
			secured := tls.Client(conn, config)
			return secured, secured.HandshakeContext(ctx)
		}),
	}
	if s.Hello != "" && net.ParseIP(s.Hello) == nil {
		options = append(options, mail.WithHELO(s.Hello))
	}
	return options
}

// maxReplies is how much a server may say on one connection. net/textproto would hold a reply of any length.
const maxReplies = 1 << 20

type boundedConn struct {
	net.Conn
	read int
}

func (c *boundedConn) Read(p []byte) (int, error) {
	if c.read > maxReplies {
		return 0, fmt.Errorf("its replies are longer than %d MiB", maxReplies>>20)
	}
	n, err := c.Conn.Read(p)
	c.read += n
	return n, err
}

// signIn uses the mechanisms that work against any password store. go-mail would prefer NTLM and
// CRAM-MD5, which servers often offer and cannot check.
func (s SMTP) signIn(conn *smtp.Client) error {
	if s.User == "" {
		return nil
	}
	_, offer := conn.Extension("AUTH")
	var auth smtp.Auth
	switch offered, local := strings.Fields(strings.ToUpper(offer)), settings.Loopback(s.Host); {
	case slices.Contains(offered, "PLAIN"):
		auth = smtp.PlainAuth("", s.User, s.Password.Reveal(), s.Host, local)
	case slices.Contains(offered, "LOGIN"):
		auth = smtp.LoginAuth(s.User, s.Password.Reveal(), s.Host, local)
	default:
		return errors.New("mail.user is set, but the server offers neither AUTH PLAIN nor AUTH LOGIN")
	}
	if err := conn.Auth(auth); err != nil {
		return fmt.Errorf("it refuses mail.user and mail.password: %w", err)
	}
	return nil
}

func (s SMTP) sendOne(client *mail.Client, conn *smtp.Client, m Message) error {
	msg, err := s.encode(m)
	if err != nil {
		return err
	}
	err = client.SendWithSMTPClient(conn, msg)
	if err == nil || msg.IsDelivered() { // what fails after that is the next message's concern
		return nil
	}
	if failure, ok := errors.AsType[*mail.SendError](err); ok && failure.ErrorCode() != 0 {
		return newReply(failure)
	}
	return fmt.Errorf("%w %s: %w", ErrUnreachable, s.SMTP, err)
}

// encode leaves the recipient's name out of the headers, where readers decode what looks encoded.
func (s SMTP) encode(m Message) (*mail.Msg, error) {
	to, err := netmail.ParseAddress(m.To)
	if err != nil {
		return nil, fmt.Errorf("%w: the recipient is not a mail address", registry.ErrRejected)
	}
	msg := mail.NewMsg(mail.WithNoDefaultUserAgent())
	msg.FromMailAddress(&s.Sender)
	msg.ToMailAddress(&netmail.Address{Address: to.Address})
	msg.Subject(m.Subject)
	msg.SetDateWithValue(m.Date)
	msg.SetMessageIDWithValue(m.ID + s.Sender.Address[strings.LastIndexByte(s.Sender.Address, '@'):])
	// These keep out-of-office replies away: RFC 3834, and Exchange's own.
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetGenHeader(mail.HeaderXAutoResponseSuppress, "OOF, AutoReply")
	msg.SetBodyString(mail.TypeTextPlain, m.Body)
	return msg, nil
}
