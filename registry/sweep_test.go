package registry

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/registry/store"
)

// Each week brings the same: sign-ins, tokens, guesses, a device, a reset that bounces, an invitation and a feed run.
func TestUnderSteadyLoadTheStoreStopsGrowing(t *testing.T) {
	t.Parallel()
	dir, c := t.TempDir(), newClock()
	st := must(store.Open(t.Context(), dir, store.Options{Clock: c.now}))
	t.Cleanup(func() { check(st.Close()) })
	s := siteOn(t, st, c)
	s.SessionIdle, s.SessionLifetime, s.AuditRetention = time.Hour, 8*time.Hour, 60
	s.StatisticsRetention = 60
	ada, _ := s.withClient()
	s.activate(ada.Username)

	week := func(n int) {
		for i := range 2 {
			s.visit(ada.Username, wiki, fmt.Sprint("transient", n, i))
			must(s.Refresh(s.ctx, "app", must(s.redeem(s.approve(s.session(ada.Username), ""))).RefreshToken, nil, askNothing))
		}
		stranger := netip.AddrFrom4([4]byte{198, 51, 100, byte(n)})
		s.fails(errOf(s.Authenticate(s.ctx, Attempt{Username: ada.Username, Password: "guess", Address: stranger})), ErrCredentials)
		must(s.LogOut(s.ctx, s.session(ada.Username), ""))
		check(s.SpendAssertion(s.ctx, "app", shortID(), c.now().Add(time.Minute)))
		_, _, err := s.BeginDevice(s.ctx, "app", Asked{Scopes: []string{"openid"}}, stranger)
		check(err)
		check(s.RequestReset(s.ctx, ada.Username, stranger))
		must(s.InviteGuest(s.ctx, root, GuestData{Mail: fmt.Sprintf("guest%d@example.net", n)},
			Stay{Host: ada.ID, Unit: "physics", Contact: "it@example.org", Until: s.Today().Add(20)}))
		rows := crowd(5)
		for i := range rows {
			rows[i].Title = fmt.Sprint("Dr ", n)
		}
		s.run("hr", rows...)
		for parcels := must(s.TakeMail(s.ctx, 100)); len(parcels) > 0; parcels = must(s.TakeMail(s.ctx, 100)) {
			for _, p := range parcels {
				check(s.Settle(s.ctx, p.ID, ErrRejected))
			}
		}
		c.pass(7 * 24 * time.Hour)
		check(s.Sweep(s.ctx))
		must(s.Daily(s.ctx, root))
	}
	// An invitation lapses after 30 days, and is kept for 90 more.
	const settled = 20
	var records [2]map[string]int
	var size [2]int64
	for half := range 2 {
		for n := range settled {
			week(half*settled + n)
		}
		records[half] = must(s.CheckStore(s.ctx, root, store.CheckOptions{})).Records
		size[half] = must(os.Stat(filepath.Join(dir, "pedell.db"))).Size()
	}
	s.is("the records of each table, after twice the time", records[1], records[0])
	s.is("the file's size", size[1], size[0])
}

// lasting are the tables whose records stay until someone deletes them. Each grows only with the number of
// people, of what operators set up, or of names that must never be given again.
var lasting = strings.Fields(`
	people credentials factors home-links pairings consents links matches numbers reservations serials
	units groups feeds tokens turns services listings service-revisions clients signing-keys saml-keys key-revision
	vho-communities vho-institutions vho-products vho-groups vho-terms vho-logos`)

// A new table fails this test until it is swept, or named in lasting.
func TestAllThatDoesNotLastIsSwept(t *testing.T) {
	t.Parallel()
	c := newClock()
	s := specimenSite(t, t.TempDir(), c)
	var made specimen
	for _, step := range specimenSteps { // they fill every table
		step(s, &made)
	}
	// A held run and a target's queue wait for the operator, who gives both up.
	for _, feed := range must(s.Feeds(s.ctx, root)) {
		if feed.Pending != nil {
			check(s.DiscardRun(s.ctx, root, feed.Pending.ID))
		}
	}
	s.Targets, s.AuditRetention = nil, 180
	for range 4 { // what lapses is kept for a while, and so is the audit entry on it
		c.pass(3 * 365 * 24 * time.Hour)
		check(s.Sweep(s.ctx))
		must(s.Daily(s.ctx, root))
	}
	for table, n := range must(s.CheckStore(s.ctx, root, store.CheckOptions{})).Records {
		if n > 0 && !slices.Contains(lasting, table) {
			t.Errorf("after years, the table %s still has %d records", table, n)
		}
	}
}
