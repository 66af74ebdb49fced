package directory

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"

	"pedell/idp/internal/settings"
	"pedell/registry"
)

func clientOf(t *testing.T, servers ...*server) *Client {
	var urls []string
	for _, s := range servers {
		urls = append(urls, `"`+s.url+`"`)
	}
	return sourceWith(t, "ldap: ["+strings.Join(urls, ", ")+"], base: o=x, bind_dn: cn=reader, password: secret").service
}

// members searches, and returns each entry's name and members.
func members(ctx context.Context, c *Client) (found []string, _ error) {
	err := c.Do(ctx, func(conn *Conn) error {
		found = nil
		return conn.Each("o=x", "(cn=*)", []string{"member"}, func(e *ldap.Entry) error {
			found = append(found, e.DN+":"+strings.Join(e.GetAttributeValues("member"), ""))
			return nil
		})
	})
	return found, err
}

// twoPages answers with one entry, and leaves the second page to then.
func twoPages(then func(request)) func(request) {
	return func(r request) {
		if r.cookie != "" {
			then(r)
			return
		}
		r.entry("cn=a", "member", "1")
		r.page("next")
	}
}

var sound = twoPages(func(r request) {
	r.entry("cn=b", "member", "2")
	r.page("")
})

func TestASearchThatDoesNotEndWellFails(t *testing.T) {
	t.Parallel()
	for want, then := range map[string]func(request){
		"limit of the server ended the search of o=x after 1 entries": func(r request) { r.done(ldap.LDAPResultSizeLimitExceeded) },
		"Time Limit Exceeded": func(r request) { r.done(ldap.LDAPResultTimeLimitExceeded) },
		"stopped paging":      func(r request) { r.done(0) },
		"Busy":                func(r request) { r.done(ldap.LDAPResultBusy) },
		"is not available":    func(r request) { r.conn.Close() },
	} {
		_, err := members(t.Context(), clientOf(t, serve(t, twoPages(then))))
		fails(t, err, want)
	}
}

func TestAMessagePastItsLimitsEndsTheSearch(t *testing.T) {
	t.Parallel()
	for want, start := range map[string]string{
		"greater than maximum 67108864": "\x30\x84\x04\x00\x00\x01",
		"exceeds maximum 1000":          strings.Repeat("\x30\x80", 1001),
	} {
		c := clientOf(t, serve(t, twoPages(func(r request) { must(r.conn.Write([]byte(start))) })))
		_, err := members(t.Context(), c)
		fails(t, err, want)
	}
}

func TestRangedValues(t *testing.T) {
	t.Parallel()
	ranges := func(last string, values ...string) *Client {
		return clientOf(t, serve(t, func(r request) {
			switch r.attributes[0] {
			case "member":
				r.entry("cn=a", "member;range=0-1", "1", "2")
			case "member;range=2-*":
				r.entry("cn=a", "member;Range=2-3", "3", "4")
			case "member;range=4-*":
				r.entry("cn=a", last, values...)
			}
			r.done(0)
		}))
	}
	is(t, "members", must(members(t.Context(), ranges("member;range=4-*", "5"))), "[cn=a:12345]")
	for _, c := range []*Client{ranges("member"), ranges("member;range=0-1", "1", "2"), ranges("member;range=4-5")} {
		_, err := members(t.Context(), c)
		fails(t, err, "broke off after 4")
	}
}

func TestFailOver(t *testing.T) {
	t.Parallel()
	cut, silent, good := serve(t, twoPages(func(r request) { r.conn.Close() })), serve(t, func(request) {}), serve(t, sound)
	c := clientOf(t, cut, silent, good)
	c.config.Timeout = 500 * time.Millisecond
	for range 3 {
		is(t, "entries", must(members(t.Context(), c)), "[cn=a:1 cn=b:2]")
	}
	is(t, "connections", []int32{cut.conns.Load(), silent.conns.Load(), good.conns.Load()}, "[1 1 1]")

	good.dropAll() // as a restart does
	is(t, "entries after a restart", must(members(t.Context(), c)), "[cn=a:1 cn=b:2]")
	is(t, "connections", []int32{cut.conns.Load(), silent.conns.Load(), good.conns.Load()}, "[1 1 2]")
}

func TestConnectionsAreBounded(t *testing.T) {
	t.Parallel()
	s := serve(t, sound)
	c := clientOf(t, s)
	var searches sync.WaitGroup
	for range 5 * maxConns {
		searches.Go(func() { is(t, "entries", must(members(t.Context(), c)), "[cn=a:1 cn=b:2]") })
	}
	if searches.Wait(); s.conns.Load() > maxConns {
		t.Errorf("%d connections", s.conns.Load())
	}
}

func TestCancellingEndsARequest(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	c := clientOf(t, serve(t, func(request) { cancel() }))
	c.config.Timeout = time.Hour
	_, err := members(ctx, c)
	is(t, "error", err, context.Canceled)
	is(t, "servers that count as failed", len(c.failed), 0)
}

func TestARefusedStartTLSIsNoReasonForPlainText(t *testing.T) {
	t.Parallel()
	c := clientOf(t, serve(t, sound))
	c.config.Servers[0].TLS = settings.DirectoryStartTLS
	_, err := members(t.Context(), c)
	fails(t, err, "StartTLS failed")
	is(t, "unavailable", errors.Is(err, ErrUnavailable), true)
}

func TestLDAPSVerifiesTheCertificate(t *testing.T) {
	t.Parallel()
	stranger := httptest.NewUnstartedServer(nil) // of which only the handshake is used
	stranger.Config.ErrorLog = log.New(io.Discard, "", 0)
	stranger.StartTLS()
	defer stranger.Close()
	_, err := members(t.Context(), sourceWith(t, `ldap: "ldaps://`+stranger.Listener.Addr().String()+`", base: o=x`).service)
	fails(t, err, "unknown authority")
}

func TestAnEmptyPasswordNeverBinds(t *testing.T) {
	t.Parallel()
	s := serve(t, func(r request) {
		r.entry("uid=a,o=x", "uid")
		r.done(0)
	})
	source := sourceWith(t, `ldap: "`+s.url+`", base: o=x, passwords: bind`)
	is(t, "verdict", must(source.CheckPassword(t.Context(), "key", "")), registry.BindWrong)
	is(t, "connections", s.conns.Load(), 0)
	is(t, "verdict on any other", must(source.CheckPassword(t.Context(), "key", " ")), registry.BindRight)
}

func TestJudgeBind(t *testing.T) {
	t.Parallel()
	for code, want := range map[string]registry.BindResult{
		"52e": registry.BindWrong, "525": registry.BindWrong, "5320": registry.BindWrong, "532": registry.BindExpired,
		"773": registry.BindExpired, "533": registry.BindDisabled, "701": registry.BindDisabled, "775": registry.BindLocked,
	} {
		refusal := errors.New("80090308: LdapErr: DSID-0C0903A9, comment: AcceptSecurityContext error, data " + code + ", v1db1")
		is(t, code, must(judgeBind(nil, ldap.NewError(ldap.LDAPResultInvalidCredentials, refusal))), want)
	}
	_, err := judgeBind(nil, ldap.NewError(ldap.LDAPResultConfidentialityRequired, errors.New("TLS first")))
	fails(t, err, "TLS first")
}

func TestKeyFilter(t *testing.T) {
	t.Parallel()
	const stored = "\x33\x22\x11\x00\x55\x44\x77\x66\x88\x99\xaa\xbb\xcc\xdd\xee\xff"
	key := must(formatGUID(stored))
	is(t, "GUID", key, "00112233-4455-6677-8899-aabbccddeeff")
	is(t, "its filter", keyFilter("objectGUID", key), `(objectGUID=\33\22\11\00\55\44\77\66\88\99\aa\bb\cc\dd\ee\ff)`)
	is(t, "a filter on text", keyFilter("uid", "*)(a"), `(uid=\2a\29\28a)`)
}

func TestASurveyReadsAThousandPeopleAndNamesWhatNoneHas(t *testing.T) {
	t.Parallel()
	s := serve(t, func(r request) {
		for i := range 600 {
			r.entry(fmt.Sprintf("uid=p%s%d,o=x", r.cookie, i), "uid", fmt.Sprint("p", r.cookie, i))
		}
		r.page(r.cookie + "x")
	})
	source := sourceWith(t, `ldap: "`+s.url+`", base: o=x, columns: {key: uid, family_name: uid, given_name: none}`)
	is(t, "survey", must(source.Survey(t.Context())), Survey{People: 1000, More: true, Unfilled: []string{"mail"}})
	is(t, "default timeout", source.service.config.Timeout, "10s")
}

func TestReferralsAreNotFollowed(t *testing.T) {
	t.Parallel()
	other := serve(t, sound)
	c := clientOf(t, serve(t, func(r request) {
		r.entry("cn=a", "member", "1")
		r.send(compose(ber.ClassApplication, ldap.ApplicationSearchResultReference, octets(other.url+"/o=y")))
		r.done(0)
	}))
	is(t, "entries", must(members(t.Context(), c)), "[cn=a:1]")
	is(t, "connections to the other server", other.conns.Load(), 0)
}

func TestADirectoryIsOnlySearchedAndBoundTo(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]string{
		"": "[bind:uid=a,o=x]", "bind_dn: cn=reader, password: secret": "[bind:cn=reader bind:uid=a,o=x]",
	} {
		s := serve(t, func(r request) {
			r.entry("uid=a,o=x", "uid", "a")
			r.done(0)
		})
		source := sourceWith(t, `ldap: "`+s.url+`", base: o=x, passwords: move, columns: {key: uid, family_name: uid}, `+keys)
		is(t, "people", len(must(source.Snapshot(t.Context(), "")).Records), 1)
		is(t, "verdict", must(source.CheckPassword(t.Context(), "a", "right")), registry.BindRight)
		s.mu.Lock()
		is(t, "requests beside searches", s.heard, want)
		s.mu.Unlock()
	}
}
