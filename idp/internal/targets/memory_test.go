package targets

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jonboulle/clockwork"

	"pedell/attributes"
	"pedell/idp/internal/settings"
	"pedell/registry"
	"pedell/registry/store"
	"pedell/registry/store/storetest"
)

// memory is a target that reports a change which breaks a promise to drivers.
type memory struct {
	t  *testing.T
	mu sync.Mutex
	// entries are by kind and id, passwords by id, and log has what was written.
	entries   map[string]Entry
	passwords map[string]string
	log       []string
	down      bool
	// tampered turns the checks off.
	tampered bool
	// before can refuse a change, and after can fail once it has been made.
	before, after func(Change) error
}

func memoryKey(kind registry.EntryKind, id string) string { return string(kind) + " " + id }
func memoryRef(e Entry) string                            { return "cn=" + e.Name }

func (m *memory) Close() error { return nil }

func (m *memory) Remove(ctx context.Context, c Change) error {
	_, err := m.Put(ctx, c)
	return err
}

func (m *memory) Put(_ context.Context, c Change) (string, error) {
	if m.before != nil {
		if err := m.before(c); err != nil {
			return "", err
		}
	}
	if m.write(c); m.after != nil {
		return memoryRef(c.TargetEntry), m.after(c)
	}
	return memoryRef(c.TargetEntry), nil
}

func (m *memory) write(c Change) {
	m.mu.Lock()
	defer m.mu.Unlock()
	key := memoryKey(c.Kind, c.ID)
	if old, there := m.entries[key]; !c.Unsure && !m.tampered && (there != (c.Before != nil) || there && c.Before.Ref != memoryRef(old)) {
		m.t.Errorf("%s is said to be %+v, but is %+v", key, c.Before, old)
	}
	if c.Gone {
		delete(m.entries, key)
		delete(m.passwords, c.ID)
		m.log = append(m.log, "remove "+c.Name)
		return
	}
	if c.Password != "" {
		m.passwords[c.ID] = c.Password
	}
	c.Password = ""
	m.entries[key], m.log = c.TargetEntry, append(m.log, "put "+c.Name)
}

func (m *memory) List(context.Context) iter.Seq2[Found, error] {
	return func(yield func(Found, error) bool) {
		for _, key := range slices.Sorted(maps.Keys(m.entries)) {
			e := m.entries[key]
			differences := func(want Entry) []string {
				if want.Number == 0 || reflect.DeepEqual(e, want) {
					return nil
				}
				return []string{"something"}
			}
			if !yield(Found{Kind: e.Kind, Held: registry.Held{ID: e.ID, Name: e.Name, Ref: memoryRef(e), Active: e.Active}, Differences: differences}, nil) {
				return
			}
		}
	}
}

// written returns what was written since the last call.
func (m *memory) written() string {
	defer func() { m.log = nil }()
	return strings.Join(m.log, ", ")
}

func (m *memory) named(name string) Entry {
	for _, e := range m.entries {
		if e.Name == name {
			return e
		}
	}
	return Entry{}
}

func (m *memory) members(group string) (names []string) {
	for _, member := range m.named(group).Members {
		names = append(names, strings.TrimPrefix(member.Ref, "cn="))
	}
	slices.Sort(names)
	return names
}

// reversal stands in for the site's key.
type reversal struct{}

func (reversal) Seal(plain []byte) []byte {
	sealed := bytes.Clone(plain)
	slices.Reverse(sealed)
	return sealed
}

func (r reversal) Open(sealed []byte) ([]byte, error) { return r.Seal(sealed), nil }

func (reversal) Stale([]byte) bool { return false }

// A campus is a registry with targets in memory. The first is called dir.
type campus struct {
	*Runner
	t       *testing.T
	ctx     context.Context
	clock   *clockwork.FakeClock
	store   *store.Store
	config  registry.Config
	targets map[string]*memory
	dir     *memory
	// exports are what a target that takes all at once was given.
	exports [][]Entry
}

var campusOperator = registry.Operator("test")

func campusClock() *clockwork.FakeClock {
	return clockwork.NewFakeClockAt(time.Date(2027, time.March, 1, 9, 0, 0, 0, time.UTC))
}

func newCampus(t *testing.T, dir registry.Target) *campus {
	t.Parallel()
	clock := campusClock()
	return campusOn(t, storetest.Open(t, clock.Now), clock, dir)
}

func campusOn(t *testing.T, st *store.Store, clock *clockwork.FakeClock, dir registry.Target) *campus {
	policy, _ := attributes.Compile(attributes.Config{
		Scope: "example.org", Rules: []attributes.Rule{ // which are not for targets
			{Name: "yes", Services: []string{"*"}, Attributes: []string{"givenName"}}, {Name: "no", Services: []string{"*"}, Deny: []string{"sn"}},
		},
	})
	c := &campus{t: t, ctx: t.Context(), clock: clock, store: st, targets: map[string]*memory{}, config: registry.Config{
		Zone: time.FixedZone("site", 2*60*60), Policy: policy, Sealer: reversal{}, Secret: []byte("secret"),
		SessionIdle: time.Hour, SessionLifetime: time.Hour, SendsSMS: true,
		Accounts: registry.AccountRules{PerPerson: 2}, Sources: map[string]registry.Source{"hr": {}},
		Guests:  registry.GuestRules{Day: registry.DayRules{Countries: []string{"DE"}}},
		Targets: map[string]registry.Target{},
		Roles: map[string]registry.RoleKind{
			"staff":   {Affiliations: []attributes.Affiliation{"staff"}, Grace: 2},
			"student": {Affiliations: []attributes.Affiliation{"student"}},
			"reader":  {Services: []string{"https://library.example.org/sp"}},
		},
	}}
	c.configure("dir", dir)
	c.dir = c.targets["dir"]
	return c
}

// configure sets a target, with the attributes uid, sn and eduPersonAffiliation, and restarts.
func (c *campus) configure(name string, target registry.Target) {
	target.Policy, _, _ = c.config.Policy.Only([]string{"uid", "sn", "eduPersonAffiliation"}, nil)
	target.Numbers = true
	c.config.Targets = maps.Clone(c.config.Targets)
	if c.config.Targets[name] = target; c.targets[name] == nil {
		c.targets[name] = &memory{t: c.t, entries: map[string]Entry{}, passwords: map[string]string{}}
	}
	c.restart()
}

func (c *campus) restart() {
	r, err := registry.New(c.ctx, c.store, c.config)
	c.must(err)
	c.Runner = &Runner{
		Registry: r, Settings: &settings.Settings{Targets: map[string]settings.Target{}}, Now: c.clock.Now, Log: slog.New(slog.DiscardHandler),
		kinds: map[string]Kind{
			"false": {Open: func(_ context.Context, s Setup) (Driver, error) {
				if c.targets[s.Name].down {
					return nil, errors.New("connection refused")
				}
				return c.targets[s.Name], nil
			}},
			"true": {Export: func(_ context.Context, _ Setup, people []Entry) error {
				c.exports = append(c.exports, people)
				return nil
			}},
		},
	}
	for name, target := range c.config.Targets {
		c.Settings.Targets[name] = settings.Target{Kind: fmt.Sprint(target.Exported)}
	}
}

func (c *campus) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

// did is must for an operation whose result does not matter.
func (c *campus) did(_ any, err error) {
	c.t.Helper()
	c.must(err)
}

// is compares as printed.
func (c *campus) is(what string, got, want any) {
	c.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		c.t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// delivers checks what a round of deliveries writes to dir.
func (c *campus) delivers(want string) {
	c.t.Helper()
	c.must(c.Deliver(c.ctx))
	c.is("written", c.dir.written(), want)
}

func (c *campus) add(username string, roles ...registry.Role) *registry.Person {
	c.t.Helper()
	if roles == nil {
		roles = []registry.Role{{Kind: "staff"}}
	}
	p, err := c.Registry.AddPerson(c.ctx, campusOperator, registry.NewPerson{
		Username: username, Roles: roles, Distinct: true, Details: registry.Details{GivenName: "Kim", FamilyName: "Family " + username},
	})
	c.must(err)
	c.clock.Advance(time.Millisecond) // so that ids sort as people came
	return p
}

func (c *campus) join(username, group string) {
	c.t.Helper()
	c.did(c.Registry.AddGrant(c.ctx, campusOperator, username, registry.Grant{Kind: registry.GrantGroup, Name: group}))
}

// crowd feeds n staff.
func (c *campus) crowd(n int) {
	snapshot := new(registry.Snapshot)
	for i := range n {
		snapshot.Records = append(snapshot.Records, registry.Record{
			Key: fmt.Sprint(i), Roles: []registry.Role{{Kind: "staff"}},
			Details: registry.Details{GivenName: "Kim", FamilyName: fmt.Sprint("N", i), BirthDate: registry.Date("1930-01-01").Add(registry.Days(i * 13))},
		})
	}
	c.did(c.Registry.RunFeed(c.ctx, campusOperator, "hr", snapshot, registry.RunOptions{Force: true}))
}

func (c *campus) status() Status {
	c.t.Helper()
	status, err := c.Status(c.ctx, campusOperator, "dir")
	c.must(err)
	return status
}

func (c *campus) sync(opts registry.SyncOptions) *registry.SyncReport {
	c.t.Helper()
	report, err := c.Sync(c.ctx, campusOperator, "dir", opts)
	c.must(err)
	if !opts.DryRun && report.Held == "" {
		c.must(c.Flush(c.ctx, "dir", nil))
	}
	return report
}

// kill lets up to n changes reach dir from a process that then dies with its claim, and starts another.
func (c *campus) kill(n int) {
	supply, err := c.Registry.Supply("dir")
	c.must(err)
	if mine, err := supply.Claim(c.ctx); mine {
		batch, err := supply.Take(c.ctx)
		c.must(err)
		for i := 0; batch != nil && i < min(n, len(batch.Changes)); i++ {
			c.dir.write(*batch.Changes[i])
		}
	} else {
		c.must(err)
	}
	c.restart()
}
