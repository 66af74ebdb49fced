//go:build interop

package journeys_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"pedell/test/internal/rig"
)

// invite adds a student without a password, and queues their activation link.
func invite(t *testing.T, site *rig.Site, username, address string) {
	t.Helper()
	site.Run(t, "person", "add", username, "--given-name", rig.GivenName, "--family-name", rig.FamilyName,
		"--mail", address, "--role", "student", "--from", "2020-01-01")
	site.Run(t, "person", "send-link", username, "--level", "medium", "--method", "passport")
}

func awaitLog(t *testing.T, site *rig.Site, text string) {
	t.Helper()
	rig.Eventually(t, func() error {
		if !strings.Contains(site.Log(), text) {
			return errors.New("the log lacks: " + text)
		}
		return nil
	})
}

func TestMailWaitsForAServerThatIsDown(t *testing.T) {
	t.Parallel()
	site, server := rig.NewSite(t, ""), rig.NewMailServer(t)
	site.Configure(t, "mail", `mail: {smtp: "smtp://%s", from: it@example.org}`+"\n"+
		`organization: {name: 'Universität "Example", Süd'}`, server.Listen())
	for i, domain := range []string{"example.net", "unknown.test", "example.net"} {
		invite(t, site, fmt.Sprint("aino", i), fmt.Sprintf("private%d@%s", i, domain))
	}
	clock := rig.NewClock(time.Now())
	site.ServeWithClock(t, clock)
	awaitLog(t, site, "mail stays in the outbox")
	contains(t, site.Run(t, "check"), "connection refused")

	server.Start(t)
	clock.Advance(time.Minute)
	mails := server.Await(t, 2)
	first := mails[0]
	equal(t, "envelopes", fmt.Sprint(first.From, first.To, mails[1].To), "it@example.org[private0@example.net] [private2@example.net]")
	equal(t, "the second mail's connection", mails[1].Port, first.Port)
	equal(t, "From", first.Header["From"], `"Universität \"Example\", Süd" <it@example.org>`)
	// A long header is folded right after its colon, and Python keeps that space.
	equal(t, "Subject", strings.TrimSpace(first.Header["Subject"]), `Universität "Example", Süd: Activate your account`)
	equal(t, "Auto-Submitted", first.Header["Auto-Submitted"], "auto-generated")
	contains(t, first.Header["Message-ID"], "@example.org>")
	contains(t, first.Body, "Hello Aino Mäkelä,", site.URL()+"/account/link?token=")

	awaitLog(t, site, "mail rejected")
	rig.Eventually(t, func() error {
		if out := site.Run(t, "check"); !strings.Contains(out, "no such user") {
			return errors.New("`pedell check` says: " + out)
		}
		return nil
	})
	if log := site.Log(); strings.Contains(log, "private") || strings.Contains(log, "token") {
		t.Errorf("the log has an address or a link:\n%s", log)
	}
}

func TestMailOverTLSWithALogin(t *testing.T) {
	t.Parallel()
	keys, otherKeys := rig.NewKeyPair(t, "localhost"), rig.NewKeyPair(t, "localhost")
	for mode, scheme := range map[string]string{"starttls": "smtp", "smtps": "smtps"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			site, server := rig.NewSite(t, ""), rig.NewMailServer(t)
			server.Start(t, mode, keys.CertFile, keys.KeyFile, "pedell", "right")
			probe := func(host, ca, password string) string {
				site.Configure(t, "mail", `mail: {smtp: "%s://%s:%d", ca: %q, user: pedell, password: %s}`,
					scheme, host, server.Port, ca, password)
				out, err := rig.Output(site.Command("check", "--mail"))
				return fmt.Sprint(out, err)
			}
			contains(t, probe("localhost", otherKeys.CertFile, "right"), "unknown authority")
			contains(t, probe("127.0.0.1", keys.CertFile, "right"), "cannot validate certificate for 127.0.0.1")
			contains(t, probe("localhost", keys.CertFile, "wrong"), "it refuses mail.user and mail.password")

			reload := site.ServeWithReload(t)
			contains(t, probe("localhost", keys.CertFile, "right"), "answers and accepts these settings")
			reload()
			awaitLog(t, site, "settings reloaded")
			invite(t, site, "aino", "aino@example.net")
			equal(t, "recipients", server.Await(t, 1)[0].To, []string{"aino@example.net"})
		})
	}
}
