package idp_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// A stalledConn sends the beginning of a request, and then lets the read deadline pass at once.
type stalledConn struct {
	net.Conn
	request io.Reader
	closed  chan struct{}

	mu sync.Mutex
	// missed is the deadline that was in force when the request ran dry.
	deadline, missed time.Time
	dry              bool
}

func (c *stalledConn) Read(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if n, _ := c.request.Read(p); n > 0 {
		return n, nil
	}
	if !c.dry {
		c.dry, c.missed = true, c.deadline
	}
	return 0, os.ErrDeadlineExceeded
}

func (c *stalledConn) SetReadDeadline(at time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.deadline = at
	return nil
}

func (*stalledConn) Write(p []byte) (int, error) { return len(p), nil }
func (*stalledConn) RemoteAddr() net.Addr        { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 7)} }

func (c *stalledConn) Close() error {
	close(c.closed)
	return c.Conn.Close()
}

func siteWithACommunity(t *testing.T) (*sitetest.Site, *sitetest.Browser) {
	site := sitetest.New(t, "mfa: {duties: []}\nfeeds: {hr: {role: staff, columns: {key: Key, family_name: Family}}}")
	r, ctx := site.Registry(), t.Context()
	site.AddPerson("olga", "staff")
	must(r.AddGrant(ctx, sitetest.Operator, "olga", registry.Grant{Kind: registry.GrantDuty, Name: string(registry.DutyOperator)}))
	must(r.AddCommunity(ctx, sitetest.Operator, registry.Community{ID: "music", Name: "Music"}))
	return site, site.SignedIn("olga")
}

func TestARequestThatStallsIsCutOff(t *testing.T) {
	t.Parallel()
	site, olga := siteWithACommunity(t)
	token := must(site.Registry().AddToken(t.Context(), sitetest.Operator, registry.Token{Name: "script", Duty: registry.DutyOperator}))
	post := func(path, mediaType, login string) string {
		return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: idp.example.org\r\nContent-Type: %s\r\nContent-Length: 1000\r\n%s\r\n\r\n{", path, mediaType, login)
	}
	const form, upload = "application/x-www-form-urlencoded", "multipart/form-data; boundary=x"
	bearer, cookie := "Authorization: Bearer "+string(token.Secret), "Cookie: __Host-session="+olga.Cookie("session")
	for request, want := range map[string]time.Duration{
		"GET /signin HTTP/1.1\r\nHost: idp":                     10 * time.Second,
		post("/signin", form, cookie):                           30 * time.Second,
		post("/api/v1/people", "application/json", bearer):      30 * time.Second,
		post("/api/v1/feeds/hr/uploads", "text/csv", bearer):    10 * time.Minute,
		post("/console/feeds/hr/upload", upload, cookie):        10 * time.Minute,
		post("/account/communities/music/logo", upload, cookie): 5 * time.Minute,
	} {
		unused, _ := net.Pipe()
		conn, began := &stalledConn{Conn: unused, request: strings.NewReader(request), closed: make(chan struct{})}, time.Now()
		site.Connect(conn)
		<-conn.closed
		if conn.missed.Before(began.Add(want)) || conn.missed.After(time.Now().Add(want)) {
			t.Errorf("%.40q had %s, want %s", request, conn.missed.Sub(began), want)
		}
	}
}

func TestAFormOfLongTextsHasItsOwnLimit(t *testing.T) {
	t.Parallel()
	_, olga := siteWithACommunity(t)
	for size, tooLarge := range map[int]bool{2 << 20: false, 2<<20 + 1: true} {
		page := olga.Post("/account/communities/music/terms", url.Values{"x": {strings.Repeat("x", size-len("x="))}})
		if tooLarge != (page.Status == http.StatusRequestEntityTooLarge) {
			t.Errorf("%d bytes: status %d", size, page.Status)
		}
	}
}

func TestAnOwnersMetadataIsFetchedWithinFifteenSeconds(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	site.AddPerson("aino", "staff")
	owner := registry.SignedIn(registry.SessionToken(site.SignedIn("aino").Cookie("session")), netip.MustParseAddr("192.0.2.7"))
	var deadline time.Time
	site.Host("booking", func(_ http.ResponseWriter, r *http.Request) { deadline, _ = r.Context().Deadline() })
	began := time.Now()
	must(site.Server.Site().Services().FetchForOwner(t.Context(), owner, "https://booking.example.com/metadata"))
	if set := deadline.Add(-15 * time.Second); set.Before(began) || set.After(time.Now()) {
		t.Errorf("the download had %s", deadline.Sub(began))
	}
}
