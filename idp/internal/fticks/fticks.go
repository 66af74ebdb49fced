// Package fticks reports sign-ins in the format from which federations make their statistics
// (draft-johansson-fticks). Begin with [Tick] and [Sender].
package fticks

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"sync/atomic"
	"time"
)

// Tick is one sign-in.
type Tick struct {
	Federation string
	Time       time.Time
	// Service and Provider are the two parties, and Method the authentication context class.
	Service, Provider, Method string
	// Pseudonym is from [Pseudonym].
	Pseudonym string
}

// Pseudonym lets a collector count people without telling it who they are.
func Pseudonym(key []byte, person string) string {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(person))
	return hex.EncodeToString(mac.Sum(nil))
}

func (t Tick) String() string {
	return fmt.Sprintf("F-TICKS/%s/1.0#TS=%d#RP=%s#AP=%s#PN=%s#AM=%s#RESULT=OK#",
		t.Federation, t.Time.Unix(), escape(t.Service), escape(t.Provider), t.Pseudonym, escape(t.Method))
}

// escape keeps an entityID from adding fields or lines. The format itself has no way to.
func escape(value string) string {
	var text strings.Builder
	for _, b := range []byte(value) {
		if b <= ' ' || b > '~' || b == '#' {
			fmt.Fprintf(&text, "%%%02X", b)
		} else {
			text.WriteByte(b)
		}
	}
	return text.String()
}

const (
	queueLength = 1024
	// redial is how long a collector's address is trusted, and how often trouble with it is logged.
	redial = time.Minute
	// priority is syslog's facility authpriv with the severity info.
	priority = 10<<3 | 6
)

// Sender sends ticks to a syslog collector over UDP. No sign-in waits for it: what it cannot
// send is lost, and counted.
type Sender struct {
	log   *slog.Logger
	queue chan datagram
	lost  atomic.Int64
}

type datagram struct{ address, text string }

// NewSender returns a sender, which sends while [Sender.Run] runs.
func NewSender(log *slog.Logger) *Sender {
	return &Sender{log: log, queue: make(chan datagram, queueLength)}
}

// Send queues a tick from a host as a message of RFC 5424.
func (s *Sender) Send(address, host string, t Tick) {
	text := fmt.Sprintf("<%d>1 %s %s pedell - - - %s", priority, t.Time.UTC().Format(time.RFC3339), escape(host), t)
	select {
	case s.queue <- datagram{address, text}:
	default:
		s.lost.Add(1)
	}
}

// Lost counts the ticks that are known not to have been sent.
func (s *Sender) Lost() int64 { return s.lost.Load() }

// Run sends until ctx ends.
func (s *Sender) Run(ctx context.Context) {
	var l link
	defer l.close()
	for {
		select {
		case <-ctx.Done():
			return
		case d := <-s.queue:
			err := l.send(ctx, d)
			if err == nil {
				continue
			}
			if s.lost.Add(1); !l.complained {
				l.complained = true
				s.log.Warn("F-Ticks are being lost", "collector", d.address, "cause", err)
			}
		}
	}
}

// A link is a socket to the collector, or the failure to open one.
type link struct {
	address    string
	opened     time.Time
	conn       net.Conn
	err        error
	complained bool
}

func (l *link) send(ctx context.Context, d datagram) error {
	if d.address != l.address || time.Since(l.opened) > redial {
		l.close()
		*l = link{address: d.address, opened: time.Now()}
		l.conn, l.err = (&net.Dialer{Timeout: 10 * time.Second}).DialContext(ctx, "udp", d.address)
	}
	if l.err != nil {
		return l.err
	}
	_, err := l.conn.Write([]byte(d.text))
	return err
}

func (l *link) close() {
	if l.conn != nil {
		l.conn.Close()
	}
}
