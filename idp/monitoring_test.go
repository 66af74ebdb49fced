package idp_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/goccy/go-yaml"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
	"pedell/registry/store"
)

func scrape(site *sitetest.Site) string { return metricsOf(site.Server) }

func metricsOf(server *idp.Server) string {
	w := httptest.NewRecorder()
	server.Metrics().ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	return w.Body.String()
}

func hasLines(t *testing.T, text string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains("\n"+text, "\n"+line+"\n") {
			name, _, _ := strings.Cut(strings.Fields(line)[0], "{")
			t.Errorf("want the line %s, got %q", line, regexp.MustCompile(`(?m)^`+regexp.QuoteMeta(name)+`.*`).FindAllString(text, 30))
		}
	}
}

// busySite has something for each metric to report.
func busySite(t *testing.T) *sitetest.Site {
	site := sitetest.New(t, "")
	partner := site.NewService(sitetest.Service{Name: "partner", ValidUntil: "2027-03-11T09:00:00Z"})
	site.WriteFile("partner.xml", partner.Metadata())
	site.WriteFile("hr.csv", []byte("Key,Given,Family\n1,Bo,Berg\n2,,\n"))
	site.Configure(`
mail: {smtp: "smtp://127.0.0.1:2525", from: it@example.org}
metadata: [{name: partners, file: partner.xml}, {name: gone, file: partner.xml, cert: missing.pem}]
feeds: {hr: {file: hr.csv, schedule: "@every 5m", role: staff, columns: {key: Key, given_name: Given, family_name: Family}}}
targets: {app: {webhook: "http://127.0.0.1:9/hook", secret: whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5, attributes: [mail]}}
release: [{name: all, services: "*", attributes: [mail]}]`)
	_, err := site.Server.Site().Feeds().Run(t.Context(), sitetest.Operator, "hr", nil, registry.RunOptions{})
	site.Must(err)
	site.AddPerson("aino", "student")
	_, err = site.Registry().SendLink(t.Context(), sitetest.Operator, "aino", &registry.Check{Level: registry.LevelLow, Method: "known"})
	site.Must(err)
	return site
}

func TestMetricsTellWhatHappened(t *testing.T) {
	site := busySite(t)
	wiki, b := site.AddService(sitetest.Service{Name: "wiki"}), site.Browser()
	login := wiki.Request(sitetest.Request{}).Send(b)
	login.Form("password").Set("username", "aino").Set("password", "wrong").Submit().SignIn("aino").
		Form("decision").Set("decision", "decline").Submit()
	wiki.SignIn(b)
	site.AddClient(registry.Client{ID: "app"}).SignIn(b, nil)
	site.NewService(sitetest.Service{Name: "stranger"}).Request(sitetest.Request{}).Send(b)
	site.Must(errOf(site.Registry().Suspend(t.Context(), sitetest.Operator, "aino")))
	wiki.Request(sitetest.Request{}).Send(b).SignIn("aino")
	wiki.Request(sitetest.Request{Attributes: map[string]string{"IsPassive": "true"}}).Send(b)
	site.Clock.Advance(100 * time.Minute)
	site.WriteFile("conf.d/z.yaml", []byte("metrics: {listen: 127.0.0.1:9464}"))
	if err := site.Server.Reload(t.Context()); err == nil || !strings.Contains(err.Error(), "needs a restart") {
		t.Errorf("a new listener by reload: %v", err)
	}
	hasLines(t, scrape(site),
		`pedell_sign_ins_total{protocol="saml"} 1`, `pedell_sign_ins_total{protocol="oidc"} 1`,
		`pedell_sign_in_failures_total{reason="password"} 1`, `pedell_sign_in_failures_total{reason="declined"} 1`,
		`pedell_sign_in_failures_total{reason="inactive"} 1`, `pedell_sign_in_failures_total{reason="request"} 0`,
		`pedell_sign_in_failures_total{reason="busy"} 0`, `pedell_error_pages_total{kind="unknown_service"} 1`,
		`pedell_http_requests_total{area="saml",status="4xx"} 1`, `pedell_reload_failed 1`, `pedell_ready 1`, `pedell_store_up 1`,
		fmt.Sprintf(`pedell_build_info{version=%q} 1`, idp.Version()),
		`pedell_outbox_deliveries{channel="mail",state="waiting"} 1`, `pedell_outbox_lag_seconds{channel="mail"} 6000`,
		`pedell_target_lag_seconds{target="app"} 6000`, `pedell_feed_trouble{feed="hr",kind="overdue"} 1`, `pedell_feed_bad_rows{feed="hr"} 1`,
		`pedell_metadata_up{source="gone"} 0`, `pedell_metadata_up{source="partners"} 1`,
		fmt.Sprintf(`pedell_metadata_expiry_timestamp_seconds{source="partners"} %g`, float64(sitetest.Start.AddDate(0, 0, 10).Unix())))

	_, _, limit := registry.HashingLoad()
	hasLines(t, scrape(site), fmt.Sprint("pedell_password_hashes_limit ", limit))
	for _, timed := range []string{
		`http_request_duration_seconds_count{area="saml"}`,
		`store_transaction_duration_seconds_count{kind="view"}`, `store_transaction_duration_seconds_count{kind="update"}`,
	} {
		if !regexp.MustCompile(regexp.QuoteMeta(timed) + ` [1-9]`).MatchString(scrape(site)) {
			t.Errorf("%s has counted nothing", timed)
		}
	}
	person := must(site.Registry().Person(t.Context(), sitetest.Operator, "aino"))
	if named := regexp.MustCompile(`aino|wiki|stranger|example\.com|(service|client|person)="|` + person.ID).FindString(scrape(site)); named != "" {
		t.Errorf("a label has %q", named)
	}
	findings := fmt.Sprint(site.Server.Site().Check(t.Context()))
	for _, want := range []string{"store the bbolt file has", "warning mail some has waited in the outbox for 1h40m", "warning target app", "error source gone"} {
		if !strings.Contains(findings, want) {
			t.Errorf("check does not say %q: %s", want, findings)
		}
	}

	old, next := must(store.Open(t.Context(), filepath.Join(site.Dir, "data"), store.Options{})), must(store.Open(t.Context(), t.TempDir(), store.Options{}))
	site.Must(errors.Join(old.MoveTo(t.Context(), next, func(int) {}), old.Close(), next.Close()))
	served := scrape(site)
	hasLines(t, served, "pedell_store_up 0", "pedell_ready 0", `pedell_metadata_up{source="partners"} 1`)
	if left := regexp.MustCompile(`pedell_(certificate|outbox|target|feed)_\w+`).FindString(served); left != "" {
		t.Errorf("%s is served while the store cannot be read", left)
	}
}

func TestANodeReportsItsOwnTLSCertificate(t *testing.T) {
	site := sitetest.New(t, "listen: 127.0.0.1:8443\ntls: {cert: keys/signing.crt, key: keys/signing.key}")
	expires := float64(site.Certificate("signing").NotAfter.Unix())
	hasLines(t, scrape(site), fmt.Sprintf(`pedell_certificate_expiry_timestamp_seconds{state="current",use="tls"} %g`, expires))
}

func TestVisitorsAddNoSeries(t *testing.T) {
	site := sitetest.New(t, "")
	series := func(round int) int {
		for _, path := range []string{"/%d", "/saml/%d", "/console/people/%d", "/api/v1/%d", "/oidc/authorize?client_id=%d"} {
			for _, method := range []string{http.MethodGet, fmt.Sprint("METHOD", round)} {
				site.Server.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(method, site.URL+fmt.Sprintf(path, round), nil))
			}
		}
		return strings.Count(scrape(site), "\npedell_")
	}
	if first, second := series(1), series(2); first != second {
		t.Errorf("%d series became %d", first, second)
	}
}

func TestAlertsAndManualNameRealMetrics(t *testing.T) {
	served := scrape(busySite(t))
	manual, err := os.ReadFile("../docs/monitoring.md")
	rules, rulesErr := os.ReadFile("../docs/examples/alerts.yaml")
	var alerts struct {
		Groups []struct {
			Rules []struct{ Alert, Expr string }
		}
	}
	if err != nil || rulesErr != nil || yaml.Unmarshal(rules, &alerts) != nil || len(alerts.Groups) == 0 {
		t.Fatal("cannot read the manual or the alerts", err, rulesErr)
	}
	names := func(pattern, text string) (all []string) {
		for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			all = append(all, m[1])
		}
		return slices.Compact(slices.Sorted(slices.Values(all)))
	}
	if have, documented := names(`# TYPE (pedell_\w+)`, served), names("`(pedell_\\w+)`", string(manual)); !slices.Equal(have, documented) {
		t.Errorf("served: %v\nin the manual: %v", have, documented)
	}
	for row := range strings.Lines(string(manual)) {
		metrics, labels, _ := strings.Cut(strings.TrimPrefix(row, "|"), "|")
		var series []string
		for _, name := range names("`(pedell_\\w+)`", metrics) {
			if !regexp.MustCompile(`# HELP ` + name + ` \S`).MatchString(served) {
				t.Errorf("%s has no help", name)
			}
			series = append(series, names(`(?m)^(`+name+`(?:_count)?\{.*)`, served)...)
		}
		all, listed := strings.Join(series, "\n"), names("`(\\w+)`", labels)
		for _, label := range names(`[{,](\w+)="`, all) {
			if !slices.Contains(listed, label) {
				t.Errorf("the manual lacks the label %s of %s", label, metrics)
			}
		}
		for _, word := range listed {
			if strings.Contains(metrics, "`pedell_") && word != "tls" && !strings.Contains(all, word+`="`) && !strings.Contains(all, `="`+word+`"`) {
				t.Errorf("%s have no label or value %s", metrics, word)
			}
		}
	}
	selector, matcher := regexp.MustCompile(`(pedell_\w+)(?:\{(.*?)})?`), regexp.MustCompile(`(\w+)=~?"(.*?)"`)
	for _, group := range alerts.Groups {
		for _, rule := range group.Rules {
			for _, m := range selector.FindAllStringSubmatch(rule.Expr, -1) {
				series := strings.Join(names(`(?m)^(`+m[1]+`[{ ].*)`, served), "\n")
				if series == "" {
					t.Errorf("%s: there is no metric %s", rule.Alert, m[1])
				}
				for _, label := range matcher.FindAllStringSubmatch(m[2], -1) {
					for value := range strings.SplitSeq(label[2], "|") {
						if value != "tls" && !strings.Contains(series, fmt.Sprintf("%s=%q", label[1], value)) { // this site has no TLS certificate
							t.Errorf("%s: %s has no %s=%q", rule.Alert, m[1], label[1], value)
						}
					}
				}
			}
		}
	}
}

func loopback(t *testing.T) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	return listener
}

func TestMetricsHaveAListenerOfTheirOwn(t *testing.T) {
	taken, site := loopback(t), sitetest.New(t, "")
	dir := t.TempDir()
	site.Must(os.CopyFS(dir+"/keys", os.DirFS(site.Dir+"/keys")))
	site.Must(os.WriteFile(dir+"/pedell.yaml", fmt.Appendf(nil, "{url: %q, scope: example.org, metrics: {listen: %q, profile: true}}", site.URL, taken.Addr()), 0o600))
	server, err := idp.NewServer(t.Context(), dir, idp.Options{})
	site.Must(err)
	defer server.Close()
	brief, cancel := context.WithTimeout(t.Context(), 30*time.Second) // ends a server that ignores the setting
	defer cancel()
	if err := server.Serve(brief, loopback(t)); err == nil || !strings.Contains(err.Error(), `"metrics.listen"`) {
		t.Fatalf("on a port that is taken: %v", err)
	}

	site.Must(taken.Close())
	ctx, stop := context.WithCancel(t.Context())
	public, served := loopback(t), make(chan error)
	go func() { served <- server.Serve(ctx, public) }()
	for i, address := range []net.Addr{public.Addr(), taken.Addr()} { // the first answer shows that both are open
		for path, sign := range map[string]string{"/metrics": "pedell_store_up 1", "/debug/pprof/goroutine?debug=1": "goroutine profile"} {
			request, _ := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address.String()+path, nil)
			response, err := http.DefaultClient.Do(request)
			site.Must(err)
			body, _ := io.ReadAll(response.Body)
			if response.Body.Close(); strings.Contains(string(body), sign) != (i == 1) {
				t.Errorf("listener %d answers %s with %.200s", i, path, body)
			}
		}
	}
	stop()
	site.Must(<-served)
}

func TestTheLogHasTheErrorPagesReference(t *testing.T) {
	site := sitetest.New(t, "log: {format: json}")
	page := site.NewService(sitetest.Service{Name: "stranger"}).Request(sitetest.Request{}).Send(site.Browser())
	for line := range strings.Lines(site.Log()) {
		var entry struct{ Level, Msg, Reference, Kind, Route, Address, Cause string }
		if site.Must(json.Unmarshal([]byte(line), &entry)); entry.Reference != "" {
			if page.Says(entry.Reference); entry.Kind != "unknown_service" || entry.Address == "" || !strings.Contains(entry.Cause, "stranger") ||
				entry.Level+" "+entry.Msg+" "+entry.Route != "WARN request failed GET /saml/sso/redirect" || !strings.Contains(line, `"status":400`) {
				t.Errorf("logged: %s", line)
			}
			return
		}
	}
	t.Error("no line has a reference")
}

func TestFTicks(t *testing.T) {
	collector, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer collector.Close()
	site := sitetest.New(t, "")
	aino := site.AddPerson("aino", "student")
	wiki, b := site.AddService(sitetest.Service{Name: "wiki"}), site.SignedIn("aino")
	if wiki.SignIn(b); strings.Contains(site.Log(), "F-TICKS") {
		t.Error("a tick was logged although none is asked for")
	}

	site.Configure("fticks: {federation: TEST}")
	wiki.SignIn(b)
	logged := regexp.MustCompile(`F-TICKS/TEST/1.0#TS=1803891600#RP=https://wiki.example.com/sp#AP=https://idp.example.org/saml/metadata` +
		`#PN=([0-9a-f]{64})#AM=urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport#RESULT=OK#`).FindStringSubmatch(site.Log())
	if logged == nil || strings.Contains(logged[0], aino.ID) {
		t.Fatalf("logged: %q", logged)
	}

	site.Configure(fmt.Sprintf("fticks: {federation: TEST, syslog: %q}", collector.LocalAddr()))
	site.AddClient(registry.Client{ID: "app"}).SignIn(b, nil)
	site.Must(collector.SetReadDeadline(time.Now().Add(time.Minute)))
	datagram := make([]byte, 2048)
	n, _, err := collector.ReadFrom(datagram)
	want := "<86>1 2027-03-01T09:00:00Z idp.example.org pedell - - - F-TICKS/TEST/1.0#TS=1803891600#RP=app#AP=https://idp.example.org#PN=" + logged[1] + "#"
	if err != nil || !strings.HasPrefix(string(datagram[:n]), want) {
		t.Errorf("the collector got %q, %v; want %s…", datagram[:n], err, want)
	}
}

func TestASourceThatIsDownCountsOnlyWithoutAnotherService(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	site.WriteFile("none/.keep", nil)
	site.Configure("metadata: [{name: gone, file: none, cert: missing.pem}]")
	answers := func(with string, want int) {
		t.Helper()
		if page := site.Browser().Get("/readyz"); page.Status != want {
			t.Errorf("with %s: %d %s", with, page.Status, page.Text)
		}
	}
	answers("nothing else", http.StatusServiceUnavailable)
	site.AddClient(registry.Client{ID: "app"})
	answers("a client", http.StatusOK)
	site.Must(site.Registry().RemoveClient(t.Context(), sitetest.Operator, "app"))
	site.AddService(sitetest.Service{Name: "wiki"})
	answers("a service", http.StatusOK)
}

func TestWhatAReloadCannotChange(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	for _, change := range []string{
		"log: {format: json}",
		"database: postgres:///other?host=" + t.TempDir(),
		"listen: 127.0.0.1:8080\ntls: {cert: keys/signing.crt, key: keys/signing.key}",
		"saml: {back_channel: {listen: '127.0.0.1:8443', cert: keys/signing.crt, key: keys/signing.key}}",
	} {
		site.WriteFile("conf.d/z.yaml", []byte(change))
		refuses(t, site.Server.Reload(t.Context()), "needs a restart")
	}
}

func TestCheckLeavesTargetsMailAndFeedsAloneUnlessAsked(t *testing.T) {
	var calls atomic.Int32
	app := httptest.NewUnstartedServer(http.NotFoundHandler())
	app.Config.ConnState = func(conn net.Conn, _ http.ConnState) {
		calls.Add(1)
		conn.Close()
	}
	app.Start()
	defer app.Close()
	_, dir, _ := closedCopy(t, fmt.Sprintf(`targets: {app: {scim: %q, token: hush, attributes: [mail]}}
feeds: {hr: {url: %[1]q, role: staff, columns: {key: Key, family_name: Family}}}
sms: {url: "%[1]s/{digits}/{text}"}
guests: {day: {countries: [DE]}}
mail: {smtp: "smtp://%s", from: it@example.org}`, app.URL, app.Listener.Addr()))
	site := must(idp.Open(t.Context(), dir, idp.Options{}))
	defer site.Close()
	if findings := fmt.Sprint(site.Check(t.Context())); calls.Load() > 0 || !strings.Contains(findings, "target app") {
		t.Errorf("after %d calls the findings are %s", calls.Load(), findings)
	}
	for flag, probe := range map[string]func(){"--mail": func() { site.ProbeMail(t.Context()) }, "--targets": func() { site.ProbeTargets(t.Context()) }} {
		before := calls.Load()
		if probe(); calls.Load() == before {
			t.Errorf("%s contacts nobody", flag)
		}
	}
}

func TestEachAnswerToAServiceCountsAsASignIn(t *testing.T) {
	s := newConfigured(t, "")
	wiki, b := s.AddService(sitetest.Service{Name: "wiki"}), s.SignedIn("aino")
	wiki.SignIn(b)
	wiki.SignIn(b)
	s.is("sign-ins after one password", must(s.Registry().Statistics(t.Context(), sitetest.Operator, registry.StatisticsFilter{})).SignIns, 2)
}
