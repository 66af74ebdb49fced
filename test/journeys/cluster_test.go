//go:build interop

package journeys_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pedell/registry"
	"pedell/registry/store/storetest"
	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

// A crowd are signed-in visitors who keep going to a service.
type crowd struct {
	t       *testing.T
	site    *rig.Site
	service samltest.Service
	people  []*samltest.Visitor
}

// newCrowd makes a site on two nodes, and leaves it to the caller to serve that.
func newCrowd(t *testing.T) *crowd {
	t.Helper()
	rig.OnTwoNodes(t)
	c := &crowd{t: t, site: rig.NewSite(t, ""), service: fictitious("service", nil)}
	c.site.Run(t, "service", "add", rig.WriteFile(t, t.TempDir(), "sp.xml", c.service.Metadata()))
	aino := c.site.AddPerson(t, "aino")
	for range 4 {
		c.people = append(c.people, samltest.NewVisitor(aino))
	}
	return c
}

func (c *crowd) request() string { return c.service.URL(c.t, c.site, samltest.NewRequest(time.Now())) }

func (c *crowd) signIn() {
	for _, v := range c.people {
		v.Finish(c.t, v.Open(c.t, c.request())).Response(c.t)
	}
}

// through keeps the crowd going before, during and after an event. Nobody may be asked for a password. The one request
// that each has under way may fail: whether its answer was recorded before the event cannot always be known.
func (c *crowd) through(event func()) {
	var answered atomic.Int64
	var over atomic.Bool
	var all sync.WaitGroup
	defer all.Wait()
	defer over.Store(true)
	for _, v := range c.people {
		all.Go(func() {
			for failures := 0; !over.Load(); {
				switch page, err := v.Try(c.t, c.request()); {
				case page.Fields.Has("SAMLResponse"):
					answered.Add(1)
				case page.Fields.Has("password") || failures > 0:
					c.t.Errorf("a visitor got status %d, %v: %s", page.Status, err, page.Text)
					return
				default:
					failures++
					c.t.Logf("a request under way got status %d, %v: %s", page.Status, err, page.Text)
				}
			}
		})
	}
	await := func() {
		enough := answered.Load() + 30
		rig.Eventually(c.t, func() error {
			if n := answered.Load(); n < enough && !c.t.Failed() {
				return fmt.Errorf("%d of %d requests are answered", n, enough)
			}
			return nil
		})
	}
	await()
	event()
	await()
}

// passLargeRequests sends what nginx would refuse with its default sizes.
func (c *crowd) passLargeRequests(person rig.Person) {
	v, request := samltest.NewVisitor(person), samltest.NewRequest(time.Now())
	request.RelayState = strings.Repeat("/", 16<<10) // thrice as long in an address
	page := v.Finish(c.t, v.Open(c.t, c.service.URL(c.t, c.site, request)))
	page.Response(c.t)
	equal(c.t, "the longest RelayState comes back", page.Fields.Get("RelayState") == request.RelayState, true)

	file := "key,given,family,note\n"
	for i := range 50 {
		file += fmt.Sprintf("%d,Given,Family,%s\n", i, strings.Repeat("x", 30<<10))
	}
	var run struct{ Rows int }
	rig.Check(c.t, c.site.API(c.t).Call("POST /feeds/hr/uploads?dry_run=true", file, &run))
	equal(c.t, "rows in an upload of 1.5 MiB", run.Rows, 50)
}

// released reports, for each node, whether its response has an attribute.
func (c *crowd) released(attribute string) (has [2]bool) {
	for i := range has {
		direct := strings.Replace(c.request(), c.site.URL(), c.site.Nodes[i].URL(), 1)
		v := c.people[0]
		has[i] = bytes.Contains(v.Finish(c.t, v.Open(c.t, direct)).Response(c.t), []byte(attribute))
	}
	return has
}

func readiness(t *testing.T, server rig.Address) string {
	t.Helper()
	page := samltest.NewVisitor(rig.Person{}).Open(t, server.URL()+"/readyz")
	return fmt.Sprint(page.Status, " ", page.Text)
}

// failure returns all that a command prints, which must fail.
func failure(t *testing.T, site *rig.Site, args ...string) string {
	t.Helper()
	out, err := rig.Output(site.Command(args...))
	if err == nil {
		t.Errorf("pedell %v succeeds:\n%s", args, out)
	}
	return fmt.Sprint(out, err)
}

const filterOfOneAttribute = `<AttributeFilterPolicyGroup xmlns="urn:mace:shibboleth:2.0:afp" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
<AttributeFilterPolicy id="all"><PolicyRequirementRule xsi:type="ANY"/><AttributeRule attributeID="%s" permitAny="true"/></AttributeFilterPolicy>
</AttributeFilterPolicyGroup>`

func TestANodeIsKilledAndComesBackWithOtherSettings(t *testing.T) {
	t.Parallel()
	var permitted atomic.Value
	permitted.Store("sn")
	filter := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, filterOfOneAttribute, permitted.Load())
	}))
	t.Cleanup(filter.Close)
	c := newCrowd(t)
	site := c.site
	site.Configure(t, "common", "mfa: {duties: []}\nrelease: [{name: federation, shibboleth: %q}]", filter.URL)
	site.Configure(t, "feeds", "feeds: {hr: {role: staff, columns: {key: key, given_name: given, family_name: family}}}")
	olga := site.AddPerson(t, "olga")
	site.Run(t, "duty", "add", "olga", "operator")
	kill := site.ServeNodes(t)
	c.signIn()
	c.passLargeRequests(olga)
	c.through(kill[0])
	first, second := site.Nodes[0].Listen(), site.Nodes[1].Listen()
	contains(t, site.ProxyLog(t), "\n"+first+" 200 GET /saml/", "\n"+second+" 200 GET /saml/", "\n"+first+", "+second)

	// The node's machine is set up afresh, with a rule that the other lacks, and with the wrong site key at first.
	other := site.Copy(t)
	other.Configure(t, "mail", "release: [{name: mail, source: local, attributes: mail}]")
	rig.WriteFile(t, other.Dir, "keys/site.key", []byte(strings.Repeat("A", 43)))
	contains(t, failure(t, other, "serve", "--listen", first), "site key is not that of the node")
	rig.WriteFile(t, other.Dir, "keys/site.key", rig.ReadFile(t, site.Path("keys/site.key")))
	permitted.Store("givenName")
	other.StartNode(t, site.Nodes[0])
	rig.Eventually(t, func() error {
		if has := c.released(oidGivenName); has != [2]bool{true, true} {
			return fmt.Errorf("the nodes that have the new filter are %v", has)
		}
		return nil
	})
	equal(t, "the nodes that release mail", c.released(oidMail), [2]bool{true, false})
	contains(t, failure(t, site, "check"), fmt.Sprintf(":%d in: release", site.Nodes[0].Port), "differs from this folder in: release;")

	console := &consoleTour{Tab: browser.New(t), t: t, demo: site.URL(), stops: 90}
	console.Open(site.URL() + "/console")
	logIn(console.Tab, olga)
	console.see("Overview")
	contains(t, console.Text("main"), " in: release", "Needs attention")

	site.Configure(t, "mail", "release: [{name: mail, source: local, attribs: mail}]")
	console.Follow(`main form[action$="/reload-nodes"] button`)
	awaitLog(t, site, "reload refused")
	rig.Eventually(t, func() error {
		if out := other.Run(t, "node", "list"); !strings.Contains(out, `unknown key "attribs"`) {
			return fmt.Errorf("the nodes are:\n%s", out)
		}
		return nil
	})
	contains(t, failure(t, other, "reload"), "it refused to reload")

	rig.Check(t, os.Remove(site.Path("conf.d/mail.yaml")))
	site.Configure(t, "same", "# The layout does not count.\nrelease:\n- {attributes: [mail], name: mail, source: local}")
	site.Run(t, "reload")
	equal(t, "the nodes that release mail", c.released(oidMail), [2]bool{true, true})
	equal(t, "nodes in order", strings.Count(site.Run(t, "check"), "with this folder's settings"), 2)
}

// TestADatabaseRestart stops the PostgreSQL that all tests share, so it runs before the parallel ones.
func TestADatabaseRestart(t *testing.T) {
	c := newCrowd(t)
	c.site.Serve(t)
	c.signIn()
	c.through(func() {
		storetest.WhileDown(t, func() {
			var probes sync.WaitGroup
			for _, node := range c.site.Nodes {
				equal(t, "health", samltest.NewVisitor(rig.Person{}).Open(t, node.URL()+"/healthz").Status, http.StatusOK)
				probes.Go(func() { equal(t, "readiness", readiness(t, node), "503 not ready: the store does not answer") })
			}
			probes.Wait()
		})
	})
	for _, node := range c.site.Nodes {
		equal(t, "readiness", readiness(t, node), "200 ok")
	}
}

func TestAScheduledFeedAndEachMailHappenOnce(t *testing.T) {
	t.Parallel()
	rig.OnTwoNodes(t)
	const people = 120 // more than two batches of mail
	var fetched, enriched atomic.Int64
	var answered atomic.Bool
	source := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/phones" {
			if enriched.Add(1); !answered.Load() {
				t.Error("the enriching feed did not wait for the one that creates people")
			}
			fmt.Fprintln(w, "key,phone\n0,+4930123456")
			return
		}
		fetched.Add(1)
		time.Sleep(1500 * time.Millisecond) // the other node looks at the schedules each second
		answered.Store(true)
		fmt.Fprintln(w, "key,given,family,born,mail")
		for i := range people {
			born := time.Date(1960, 1, 1+100*i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
			fmt.Fprintf(w, "%d,Given%c,Family%c,%s,p%[1]d@example.net\n", i, 'a'+i%20, 'a'+i/20, born)
		}
	}))
	t.Cleanup(source.Close)
	site, server := rig.NewSite(t, ""), rig.NewMailServer(t)
	server.Start(t)
	site.Configure(t, "feeds", `mail: {smtp: "smtp://%s", from: it@example.org}
feeds:
  hr:
    {url: "%s/hr", schedule: "@every 1h", role: staff, proofing: medium, activate: true,
     columns: {key: key, given_name: given, family_name: family, birth_date: born, home_mail: mail}}
  phones: {url: "%[2]s/phones", schedule: "@every 1h", mode: enrich, columns: {key: key, phone: phone}, references: {hr: key}}`,
		server.Listen(), source.URL)
	clock := rig.NewClock(time.Now())
	site.StartSchedules(t, clock)
	clock.Advance(time.Hour)
	site.ServeWithClock(t, clock)

	server.Await(t, people)
	awaitLog(t, site, "feed=phones")
	rig.Eventually(t, func() error {
		if out := site.Run(t, "outbox", "list", "--json"); strings.TrimSpace(out) != "[]" {
			return fmt.Errorf("the outbox holds %s", out)
		}
		return nil
	})
	clock.Advance(registry.DeliveryLease)
	site.Run(t, "reload") // each node has looked at the clock since, and now forgets what it knew of the schedules
	site.Run(t, "reload")
	recipients := map[string]bool{}
	for _, mail := range server.Await(t, people) {
		recipients[mail.To[0]] = true
	}
	equal(t, "recipients, and runs of each feed", []int64{int64(len(recipients)), fetched.Load(), enriched.Load()}, []int64{people, 1, 1})
}
