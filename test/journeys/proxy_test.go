//go:build interop

package journeys_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"pedell/registry"
	"pedell/test/internal/browser"
	"pedell/test/internal/rig"
)

// proxyRecipe returns the example in docs/vho.md that holds a text, with the test's names in it.
func proxyRecipe(t *testing.T, text string, names *strings.Replacer) string {
	t.Helper()
	for _, block := range regexp.MustCompile("(?s)```\\w*\n(.*?)```").FindAllSubmatch(rig.ReadFile(t, rig.Path("docs/vho.md")), -1) {
		if strings.Contains(string(block[1]), text) {
			return names.Replace(string(block[1]))
		}
	}
	t.Fatalf("no example has %q", text)
	return ""
}

// fetchFrom asks without a session, from one of this machine's loopback addresses. It returns the
// page, or where it is sent.
func fetchFrom(t *testing.T, source, address string) string {
	t.Helper()
	dialer := &net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(source)}}
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, address, nil)
	rig.Check(t, err)
	request.Header.Set("X-Forwarded-For", "127.0.7.7") // which must count for nothing
	response, err := (&http.Transport{DialContext: dialer.DialContext, DisableKeepAlives: true}).RoundTrip(request)
	rig.Check(t, err)
	defer response.Body.Close()
	if response.StatusCode == http.StatusFound {
		return response.Header.Get("Location")
	}
	page, err := io.ReadAll(response.Body)
	rig.Check(t, err)
	return string(page)
}

// The site's clock is set as in TestAGuestsLastDayAtShibboleth.
func TestAProxyAdmitsByEntitlementAndByAddress(t *testing.T) {
	t.Parallel()
	const article, campus, elsewhere = "The licensed /sonata", "127.0.7.7", "127.0.8.7"
	publisher := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "The licensed "+r.URL.Path)
	}))
	t.Cleanup(publisher.Close)
	site, proxy := rig.NewSite(t, ""), rig.NewPeer(t, "shibboleth-sp", "")
	recipe := func(text, reload string) string {
		return proxyRecipe(t, text, strings.NewReplacer(
			"https://idp.example.org", site.URL(), "https://proxy.example.org", proxy.URL(), "https://publisher.example.com", publisher.URL,
			"/etc/apache2/ranges", proxy.Dir, "192.0.2.0/24", "127.0.7.0/24", "apachectl graceful", reload))
	}
	site.Run(t, "service", "add", rig.WriteFile(t, t.TempDir(), "sp.xml", proxy.Metadata(t)))
	var printed string
	for command := range strings.Lines(recipe("pedell token add proxy", "")) {
		printed = site.Run(t, strings.Fields(command)[1:]...)
	}
	fetchRanges := func(reload string) {
		script := exec.CommandContext(t.Context(), "sh", "-c", recipe("scores.new", reload))
		script.Env = []string{"PATH=" + os.Getenv("PATH"), "TOKEN=" + regexp.MustCompile(`pedell_\w+`).FindString(printed)}
		_, err := rig.Output(script)
		rig.Check(t, err)
	}
	v := &visit{deployment: deployment{site, proxy}, Tab: browser.New(t), t: t, person: site.AddPerson(t, "clara")}
	metadata := rig.WriteFile(t, t.TempDir(), "idp.xml", site.Metadata(t))

	clock := rig.NewClock(time.Now())
	site.Configure(t, "zone", "time_zone: %s", rig.ZoneWithMidnightAt(t, clock.Now().Add(time.Second)))
	r, operator := site.ServeWithoutJobs(t, clock).Registry(), registry.Operator("test")
	_, err := r.ChangeProduct(t.Context(), operator, "music", "scores", func(p *registry.Product) { p.Until = r.Today() })
	rig.Check(t, err)
	fetchRanges("true")
	fetched := rig.ReadFile(t, filepath.Join(proxy.Dir, "scores.conf"))
	unreachable := strings.Replace(recipe("scores.new", "true"), site.URL(), rig.NewAddress(t, "").URL(), 1)
	equal(t, "the script fails without Pedell", exec.CommandContext(t.Context(), "sh", "-c", unreachable).Run() != nil, true)
	equal(t, "the file after that", rig.ReadFile(t, filepath.Join(proxy.Dir, "scores.conf")), fetched)
	proxy.Set("SP_PROXY=" + recipe("<Location /scores/>", ""))
	proxy.Start(t, metadata)
	sonata, signIn := proxy.URL()+"/scores/sonata", site.URL()+"/saml/"

	equal(t, "the page on campus", fetchFrom(t, campus, sonata), article)
	contains(t, fetchFrom(t, elsewhere, sonata), signIn)

	v.Open(sonata)
	logIn(v.Tab, v.person)
	v.AwaitURL(sonata)
	equal(t, "the heading for someone who is no member", v.Text("h1"), "Unauthorized")

	_, err = r.AddMember(t.Context(), operator, "music", registry.NewMember{NewAccount: registry.NewAccount{Username: "clara"}, Institution: "conservatory"})
	rig.Check(t, err)
	v.ask("")
	v.Follow(acceptButton)
	equal(t, "entitlements", v.arrive()["entitlement"], []string{"urn:example:scores"})
	v.Open(sonata)
	equal(t, "the page for a member", v.Text("body"), article)

	clock.Advance(time.Second) // the licence's last day is over
	v.ask("")
	equal(t, "entitlements on the next day", v.arrive()["entitlement"], nil)
	v.Open(sonata)
	equal(t, "the heading on the next day", v.Text("h1"), "Unauthorized")
	fetchRanges(rig.Path("test/peers/shibboleth-sp") + " reload " + proxy.Dir)
	rig.Eventually(t, func() error {
		if got := fetchFrom(t, campus, sonata); !strings.HasPrefix(got, signIn) {
			return fmt.Errorf("the campus still gets %q", got)
		}
		return nil
	})
	t.Run("nginx", func(t *testing.T) { nginxAdmitsTheExportedRanges(t, site) })
}

func nginxAdmitsTheExportedRanges(t *testing.T, site *rig.Site) {
	for _, command := range []string{
		"community add law",
		"institution add court --community law --network 127.0.7.0/24 --network 2001:db8::/48",
		"institution add archive --community law --network 127.0.8.5-127.0.8.9",
		"institution add suspended --community law --network 127.0.9.0/24",
		"institution change suspended --community law --suspended",
		"product add cases --community law",
	} {
		site.Run(t, append([]string{"vho"}, strings.Fields(command)...)...)
	}
	nginx := rig.NewPeer(t, "nginx", "")
	nginx.Start(t, rig.WriteFile(t, t.TempDir(), "cases.conf", []byte(site.Run(t, "vho", "ranges", "cases", "--format", "nginx"))))
	for source, admitted := range map[string]bool{"127.0.7.7": true, "127.0.8.9": true, "127.0.8.10": false, "127.0.9.1": false} {
		want := map[bool]string{true: "Admitted", false: "403 Forbidden"}[admitted]
		contains(t, source+": "+fetchFrom(t, source, nginx.URL()+"/page"), want)
	}
}

func TestTheDemosCommunity(t *testing.T) {
	t.Parallel()
	demo, member, manager := rig.Demo(t), browser.New(t), browser.New(t)
	member.Open(demo + "/demo")
	member.Follow(`a[href$="/account/memberships"]`)
	logIn(member, rig.Person{Username: "clara", Password: "clara-password"})
	contains(t, member.Text("main"), "Musicology", "Lakeside Conservatory")
	member.Follow(`a[href$="/demo/scores"]`)
	member.Follow(acceptButton)
	member.AwaitURL(demo + "/demo/scores/acs")
	contains(t, member.Text("main"), "/vho/music/scores")

	manager.Open(demo + "/account/communities/music")
	logIn(manager, rig.Person{Username: "mia", Password: "mia-password"})
	contains(t, manager.Text("main"), "Jonas Lind", "Independent researchers")
}
