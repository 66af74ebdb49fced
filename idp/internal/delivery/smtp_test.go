package delivery

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/mail"
	"net/textproto"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/wneessen/go-mail/smtp"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

// scripted serves one connection. To the first command that begins with at, or "." for the end of a
// message, it gives the answer; if that is empty, it calls stall and says no more.
func scripted(t *testing.T, at, answer string, stall func()) SMTP {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		if conn, err := listener.Accept(); err == nil {
			converse(conn, func(line, usual string) string {
				if at == "" || !strings.HasPrefix(line, at) {
					return usual
				}
				if at = ""; answer == "" {
					stall()
				}
				return answer
			})
		}
	}()
	return SMTP{Mail: settings.Mail{
		Host: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port, TLS: settings.MailNoTLS,
		Sender: mail.Address{Address: "it@example.org"},
	}}
}

// converse is a mail server that lets reply change each answer, or with "" withhold it.
func converse(conn net.Conn, reply func(line, usual string) string) {
	defer conn.Close()
	var err error
	for text, line := textproto.NewConn(conn), "greeting"; err == nil; line, err = text.ReadLine() {
		if line == "DATA" {
			_ = text.PrintfLine("354 go on")
			_, _ = text.ReadDotBytes()
			line = "."
		}
		if say := reply(line, cmp.Or(map[string]string{"greeting": "220 hello", "QUIT": "221 bye"}[line], "250 ok")); say != "" {
			_ = text.PrintfLine("%s", say)
		}
	}
}

func fates(results []error) string {
	var words []string
	for _, err := range results {
		switch {
		case err == nil:
			words = append(words, "sent")
		case errors.Is(err, registry.ErrRejected):
			words = append(words, "rejected")
		case errors.Is(err, ErrUnreachable):
			words = append(words, "unreachable")
		default:
			words = append(words, "later")
		}
	}
	return strings.Join(words, " ")
}

var twoMessages = []Message{{ID: "1", To: "a@example.org", Body: "a"}, {ID: "2", To: "b@example.org", Body: "b"}}

func TestOnlyARefusalOfThatMailIsFinal(t *testing.T) {
	for _, c := range []struct{ at, answer, want string }{
		{"RCPT", "550 5.1.1 <a@example.org>: User unknown in relay recipient table", "rejected sent"},
		{"RCPT", "550 <sender@example.org> Unrouteable address", "rejected sent"},
		{".", "554 5.7.1 Spam message rejected", "rejected sent"},
		{"RCPT", "450 4.2.0 Greylisted", "later sent"},
		{"RCPT", "554 5.7.1 <a@example.org>: Relay access denied", "later sent"},
		{"RCPT", "550 5.1.8 Sender address rejected: Domain not found", "later sent"},
		{"RCPT", "550 relay not permitted", "later sent"},
		{"RCPT", "530 Sign in first", "later sent"},
		{"MAIL", "553 Not your address", "later sent"},
		{".", "451 Disk full", "later sent"},
		{"RSET", "500 What?", "sent sent"},
		{"greeting", "554 No service", "unreachable unreachable"},
	} {
		results := scripted(t, c.at, c.answer, nil).Send(t.Context(), twoMessages)
		if got := fates(results); got != c.want {
			t.Errorf("%s to %s: got %s, want %s: %v", c.answer, c.at, got, c.want, results)
		}
		if r, ok := errors.AsType[*reply](results[0]); ok && strings.Contains(brief(r), "example.org") {
			t.Errorf("the log would say %s", brief(r))
		}
	}
}

func TestASilentServerHoldsNothingBeyondTheContext(t *testing.T) {
	for _, at := range []string{"greeting", "RCPT", "."} {
		ctx, stop := context.WithCancel(t.Context())
		if got := fates(scripted(t, at, "", stop).Send(ctx, twoMessages)); got != "unreachable unreachable" {
			t.Errorf("silent at %s: %s", at, got)
		}
		stop()
	}
}

func TestEachStepHasAMinute(t *testing.T) {
	const slow, silent = time.Minute - time.Second, time.Hour
	type delays map[string]time.Duration
	for _, c := range []struct {
		delays delays
		want   string
		took   time.Duration
	}{
		{delays{"dial": slow, "greeting": slow, "EHLO": slow, ".": slow}, "sent sent", 5 * slow},
		{delays{"dial": silent}, "unreachable unreachable", time.Minute},
		{delays{"greeting": silent}, "unreachable unreachable", time.Minute},
		{delays{"EHLO": silent}, "unreachable unreachable", time.Minute},
		{delays{"RCPT": silent}, "unreachable unreachable", time.Minute},
		{delays{"RCPT": slow, ".": slow}, "unreachable unreachable", time.Minute},
		{delays{"RSET": silent}, "sent unreachable", time.Minute},
		{delays{"QUIT": silent}, "sent sent", time.Minute},
	} {
		synctest.Test(t, func(t *testing.T) {
			wait := func(ctx context.Context, step string) error {
				select {
				case <-ctx.Done():
				case <-time.After(c.delays[step]):
				}
				return ctx.Err()
			}
			server := SMTP{Mail: settings.Mail{Host: "127.0.0.1", Port: 25, TLS: settings.MailNoTLS, Sender: mail.Address{Address: "it@example.org"}}}
			server.dial = func(ctx context.Context, _, _ string) (net.Conn, error) {
				if err := wait(ctx, "dial"); err != nil {
					return nil, err
				}
				ours, theirs := net.Pipe()
				go converse(theirs, func(line, usual string) string {
					command, _, _ := strings.Cut(line, " ")
					_ = wait(t.Context(), command)
					return usual
				})
				return ours, nil
			}
			start := time.Now()
			if got := fates(server.Send(t.Context(), twoMessages)); got != c.want || time.Since(start) != c.took {
				t.Errorf("with the delays %v: %s after %v, want %s after %v", c.delays, got, time.Since(start), c.want, c.took)
			}
		})
	}
}

func TestNoFallingBackOnPlainText(t *testing.T) {
	server := scripted(t, "", "", nil)
	server.TLS = settings.MailSTARTTLS
	if err := server.Probe(t.Context()); !errors.Is(err, ErrUnreachable) || !strings.Contains(err.Error(), "STARTTLS") {
		t.Errorf("got %v", err)
	}
}

func TestSigningInTakesPlainOrElseLogin(t *testing.T) {
	for offer, want := range map[string]string{"CRAM-MD5 LOGIN PLAIN": "AUTH PLAIN", "CRAM-MD5 LOGIN": "AUTH LOGIN", "CRAM-MD5": ""} {
		ours, theirs := net.Pipe()
		heard := make(chan string, 1)
		go func() {
			defer theirs.Close()
			text := textproto.NewConn(theirs)
			_ = text.PrintfLine("220 hello")
			_, _ = text.ReadLine()
			_ = text.PrintfLine("250-hello\r\n250 AUTH %s", offer)
			line, _ := text.ReadLine()
			heard <- line
			_ = text.PrintfLine("235 welcome")
		}()
		conn, err := smtp.NewClient(ours, "localhost")
		if err != nil {
			t.Fatal(err)
		}
		err = SMTP{Mail: settings.Mail{Host: "localhost", User: "it"}}.signIn(conn)
		ours.Close()
		if line := <-heard; !strings.HasPrefix(line, want) || (err == nil) != (want != "") {
			t.Errorf("offered %s, it says %q: %v", offer, line, err)
		}
	}
}

func TestTextStaysTextInHeaders(t *testing.T) {
	const extra = "\r\nBcc: other@example.net"
	server := SMTP{Mail: settings.Mail{Sender: mail.Address{Name: `Università "A", <b>` + extra, Address: "it@example.org"}}}
	if _, err := server.encode(Message{To: "a@example.org" + extra}); !errors.Is(err, registry.ErrRejected) {
		t.Errorf("a recipient of two lines gave %v", err)
	}
	msg, err := server.encode(Message{ID: "1", To: "a@example.org", Subject: "Hello" + extra, Body: extra})
	if err != nil {
		t.Fatal(err)
	}
	read, err := mail.ReadMessage(msg.NewReader())
	if err != nil {
		t.Fatal(err)
	}
	if from, err := read.Header.AddressList("From"); err != nil || len(from) != 1 || *from[0] != server.Sender || read.Header.Get("Bcc") != "" {
		t.Errorf("the headers are %v, error %v", read.Header, err)
	}
}

func TestAServerThatNeverStopsTalking(t *testing.T) {
	server := scripted(t, "greeting", strings.Repeat("220-and so on\r\n", 100_000)+"220 hello", nil)
	if err := server.Probe(t.Context()); !errors.Is(err, ErrUnreachable) || !strings.Contains(err.Error(), "longer than 1 MiB") {
		t.Errorf("got %v", err)
	}
}
