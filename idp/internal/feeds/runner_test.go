package feeds_test

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pedell/idp"
	"pedell/idp/internal/feeds"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	header = "Nr,Given,Family\n"
	two    = header + "1,Aino,Virtanen\n2,Luca,Rossi\n"
	secret = "s3cr3t"
)

// settings has the feed hr, with more keys.
func settings(more string) string {
	return "time_zone: Europe/Helsinki\nfeeds:\n  hr: {columns: {key: Nr, given_name: Given, family_name: Family}, role: staff, " + more + "}\n"
}

type site struct {
	*sitetest.Site
	t *testing.T
}

func newSite(t *testing.T, more string) site { return site{sitetest.New(t, settings(more)), t} }

func (s site) feeds() *feeds.Runner { return s.Server.Site().Feeds() }

func (s site) run(in *feeds.Input) *registry.Run {
	s.t.Helper()
	run, err := s.feeds().Run(s.t.Context(), sitetest.Operator, "hr", in, registry.RunOptions{})
	s.Must(err)
	return run
}

func (s site) wantActive(want int) {
	s.t.Helper()
	page, err := s.Registry().People(s.t.Context(), sitetest.Operator, registry.PeopleFilter{State: registry.StateActive}, registry.Paging{})
	if s.Must(err); len(page.Items) != want {
		s.t.Errorf("%d people are active, want %d", len(page.Items), want)
	}
}

func (s site) wantRuns(want int) {
	s.t.Helper()
	page, err := s.Registry().Runs(s.t.Context(), sitetest.Operator, "hr", registry.Paging{})
	if s.Must(err); len(page.Items) != want {
		s.t.Errorf("at %s there are %d runs, want %d", s.Clock.Now(), len(page.Items), want)
	}
}

func (s site) wantFinding(severity idp.Severity, want string) {
	s.t.Helper()
	findings := s.Server.Site().Check(s.t.Context())
	for _, f := range findings {
		if f.Subject == "feed hr" && f.Severity == severity && strings.Contains(f.Message, want) {
			return
		}
	}
	s.t.Errorf("no %s says %q: %v", severity, want, findings)
}

// pass moves the clock on, and lets the site do what is due.
func (s site) pass(d time.Duration) {
	s.t.Helper()
	s.Clock.Advance(d)
	s.Must(s.Server.Site().RunDue(s.t.Context()))
}

func serve(t *testing.T, handler http.HandlerFunc) *httptest.Server {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server
}

func TestASourceInTroubleEndsNobody(t *testing.T) {
	const one = header + "1,Aino,Virtanen\n"
	length := func(n int) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", strconv.Itoa(n))
			fmt.Fprint(w, one)
		}
	}
	answer := func(status int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(status)
			fmt.Fprint(w, body)
		}
	}
	abort := func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
	plain := serve(t, answer(200, one))
	s := newSite(t, "")
	s.run(&feeds.Input{Data: []byte(two)})
	for _, c := range []struct {
		want    string
		handler http.HandlerFunc
	}{
		{"cannot be reached", abort},
		{"cut off after 32 bytes", length(len(two))},
		{"cut off after 32 bytes", func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, one)
			w.(http.Flusher).Flush()
			abort(w, r)
		}},
		{"larger than the limit", length(feeds.MaxFile + 1)},
		{"answered 206", answer(206, one)},
		{"answered 500", answer(500, secret)},
		{"check the feed's token", answer(401, secret)},
		{"the file is empty", answer(200, "")},
		{"has no rows", answer(200, header)},
		{`no column "Family"`, answer(200, "Nr,Given\n1,Aino\n")},
		{"HTML page", answer(200, "<!DOCTYPE html><html><body>Sign in</body></html>")},
		{"redirects more than 5 times", func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, r.URL.String(), http.StatusFound) }},
		{"without https", http.RedirectHandler(plain.URL+"?k="+secret, http.StatusFound).ServeHTTP},
	} {
		source := serve(t, c.handler)
		s.Configure(settings(fmt.Sprintf("url: '%s/hr.csv?key=%s', token: %[2]s", source.URL, secret)))
		preview, err := s.feeds().Rehearse(t.Context(), sitetest.Operator, "hr", nil)
		s.Must(err)
		info, _ := s.feeds().Info("hr")
		for _, run := range []*registry.Run{&preview.Run, s.run(nil)} {
			if run.State != registry.RunFailed || !strings.Contains(run.Reason, c.want) || run.Origin != source.URL+"/hr.csv" ||
				strings.Contains(fmt.Sprint(run, info, s.Log()), secret) {
				t.Errorf("got %+v, want a failure with %q and no secret", run, c.want)
			}
		}
		s.wantActive(2)
		s.wantFinding(idp.SeverityWarning, c.want)
	}
}

func TestAFileInTrouble(t *testing.T) {
	s := newSite(t, "")
	s.Must(os.Truncate(s.WriteFile("large.csv", nil), feeds.MaxFile+1))
	for file, want := range map[string]string{"gone.csv": "does not exist", "keys": "not a plain file", "large.csv": "larger than the limit"} {
		s.Configure(settings("file: " + file))
		if run := s.run(nil); run.State != registry.RunFailed || !strings.Contains(run.Reason, want) {
			t.Errorf("%s gave %+v", file, run)
		}
	}
}

func TestCredentialsGoOnlyToTheFeedsOwnServer(t *testing.T) {
	seen := make(chan string, 2)
	other := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		seen <- r.Header.Get("Authorization") + r.Referer()
		fmt.Fprint(w, two)
	}))
	defer other.Close()
	source := serve(t, func(w http.ResponseWriter, r *http.Request) {
		seen <- r.Header.Get("Authorization")
		http.Redirect(w, r, other.URL, http.StatusFound)
	})
	s := newSite(t, "")
	for keys, want := range map[string]string{"token: abc": "Bearer abc", "username: a, password: b": "Basic YTpi"} {
		s.Configure(settings("url: '" + source.URL + "?k=1', " + keys))
		s.feeds().Client = other.Client()
		if run := s.run(nil); run.State != registry.RunDone {
			t.Fatalf("got %+v", run)
		}
		if own, others := <-seen, <-seen; own != want || others != "" {
			t.Errorf("the source got %q, and the other server %q", own, others)
		}
	}
}

func TestNothingIsFetchedForWhoMayNotRun(t *testing.T) {
	var requests atomic.Int32
	s := newSite(t, "url: "+serve(t, func(http.ResponseWriter, *http.Request) { requests.Add(1) }).URL)
	session := registry.SessionToken("unknown")
	for _, by := range []registry.Actor{{}, registry.SignedIn(session, netip.Addr{}), registry.Bearer("unknown", netip.Addr{})} {
		_, runErr := s.feeds().Run(t.Context(), by, "hr", nil, registry.RunOptions{})
		_, dryErr := s.feeds().Rehearse(t.Context(), by, "hr", nil)
		_, pushErr := s.feeds().Push(t.Context(), by, "hr", []map[string]string{{"Wrong": "1"}})
		for _, err := range []error{runErr, dryErr, pushErr} {
			if !errors.Is(err, registry.ErrSignedOut) {
				t.Errorf("got %v", err)
			}
		}
	}
	if _, err := s.feeds().Run(t.Context(), sitetest.Operator, "hx", nil, registry.RunOptions{}); !errors.Is(err, registry.ErrNotFound) {
		t.Errorf("an unknown feed gave %v", err)
	}
	if s.wantRuns(0); requests.Load() != 0 {
		t.Error("the source was asked")
	}
}

func TestASnapshotFindsWhatWasPushed(t *testing.T) {
	s := newSite(t, "")
	change, err := s.feeds().Push(t.Context(), sitetest.Operator, "hr", []map[string]string{{"nr": "1", "given": " Aino", "family": "Virtanen"}})
	s.Must(err)
	run := s.run(&feeds.Input{Data: []byte(two)})
	if change.Person.Username != "aino.virtanen" || run.Counts[registry.ChangeNone] != 1 || run.Counts[registry.ChangeCreated] != 1 {
		t.Errorf("got %+v, and then %+v", change, run)
	}
}

func TestSchedule(t *testing.T) {
	const nightly = "file: hr.csv, schedule: 30 2 * * *"
	s := newSite(t, nightly) // at 11:00 in Helsinki
	s.WriteFile("hr.csv", []byte(two))
	s.wantFinding(idp.SeverityOK, "no run")
	s.pass(15*time.Hour + 29*time.Minute)
	s.wantRuns(0)
	s.pass(time.Minute)
	s.wantRuns(1)
	s.wantActive(2)
	s.wantFinding(idp.SeverityOK, "last good run 2027-03-02 02:30")

	t.Log("a reload repeats nothing")
	s.Configure(settings(nightly))
	s.pass(time.Minute)
	s.wantRuns(1)

	t.Log("three missed nights are made up for once, by one of two nodes")
	s.Clock.Advance(80 * time.Hour)
	s.wantFinding(idp.SeverityWarning, "overdue")
	other := &feeds.Runner{Registry: s.Registry(), Settings: s.feeds().Settings, Now: s.Clock.Now, Log: slog.New(slog.DiscardHandler)}
	done := make(chan error)
	go func() { done <- other.RunDue(t.Context()) }()
	s.pass(0)
	s.Must(<-done)
	s.wantRuns(2)

	t.Log("a new schedule counts at once, and a held run is reported")
	s.Configure(settings("file: hr.csv, schedule: '@every 10m'"))
	s.WriteFile("hr.csv", []byte(header+"3,Eva,Weiß\n"))
	s.pass(10 * time.Minute)
	s.wantRuns(3)
	s.wantFinding(idp.SeverityWarning, "a run is held")
}

func TestUpkeepRunsOnceADay(t *testing.T) {
	s := newSite(t, "")
	for range 3 * 24 {
		s.pass(time.Hour)
	}
	if n := strings.Count(s.Log(), "daily upkeep done"); n != 3 {
		t.Errorf("it ran %d times in three days", n)
	}
}

func TestADetachedRunIsApplied(t *testing.T) {
	s := newSite(t, "")
	_, err := s.feeds().Run(t.Context(), sitetest.Operator, "hr", &feeds.Input{Data: []byte(two)}, registry.RunOptions{Detach: true})
	s.Must(err)
	s.pass(0)
	s.wantActive(2)
}

func TestFeedsThatAreDueTogetherRunInTurn(t *testing.T) {
	t.Parallel()
	asked := make(chan string, 4)
	source := serve(t, func(w http.ResponseWriter, r *http.Request) {
		asked <- r.URL.Path
		fmt.Fprint(w, two)
	})
	text := "feeds:\n"
	for name, keys := range map[string]string{
		"a": "mode: enrich, precedence: 9, references: {c: Nr}", "b": "mode: pick, precedence: 9, role: staff",
		"c": "precedence: 1, role: staff", "d": "precedence: 2, role: staff",
	} {
		text += fmt.Sprintf("  %s: {url: '%s/%[1]s', schedule: '@hourly', columns: {key: Nr, family_name: Family}, %[3]s}\n", name, source.URL, keys)
	}
	s := site{sitetest.New(t, text), t}
	s.pass(0)
	s.pass(time.Hour)
	var order string
	for len(asked) > 0 {
		order += <-asked
	}
	if order != "/d/c/b/a" {
		t.Errorf("they ran as %s", order)
	}
}
