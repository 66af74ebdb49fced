package feeds_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pedell/idp/internal/feeds"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// A slowSource takes its time over each answer. It has one person on each of three pages.
type slowSource time.Duration

func (s slowSource) RoundTrip(r *http.Request) (*http.Response, error) {
	select {
	case <-r.Context().Done():
		return nil, r.Context().Err()
	case <-time.After(time.Duration(s)):
	}
	answer := two
	if r.Body != nil {
		asked, _ := io.ReadAll(r.Body)
		_, page, _ := strings.Cut(string(asked), "<page>")
		answer = envelope(listOf(3, lecturer(fmt.Sprintf("%.1s1", page), "Roth", "a")))
	}
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(answer))}, nil
}

func (s site) reading(source slowSource) *feeds.Runner {
	usual := s.feeds()
	return &feeds.Runner{Registry: usual.Registry, Settings: usual.Settings, Now: usual.Now, Log: usual.Log, Client: &http.Client{Transport: source}}
}

func TestASlowSourceIsGivenUp(t *testing.T) {
	t.Parallel()
	file := newSite(t, `url: "https://hr.example.com/people.csv"`)
	pages := newCampusSystem(t, "total: Count").site
	picked := newCampusSystem(t, "total: Count, mode: pick, lookup: {template: one.xml}").site
	read := func(r *feeds.Runner) bool {
		preview, err := r.Rehearse(t.Context(), sitetest.Operator, "hr", nil)
		return err == nil && preview.State != registry.RunFailed
	}
	lookUp := func(r *feeds.Runner) bool {
		_, err := r.LookUps()["hr"](t.Context(), "1")
		return err == nil
	}
	for name, c := range map[string]struct {
		site  site
		ask   func(*feeds.Runner) bool
		calls time.Duration
		limit time.Duration
	}{
		"a download":                  {file, read, 1, 10 * time.Minute},
		"two readings of three pages": {pages, read, 6, 10 * time.Minute},
		"a look-up":                   {picked, lookUp, 1, 15 * time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			each := c.limit / c.calls
			if !c.ask(c.site.reading(slowSource(each - time.Millisecond))) {
				t.Errorf("%s failed within its time", name)
			}
			began := time.Now()
			if c.ask(c.site.reading(slowSource(each+time.Millisecond))) || time.Since(began) != c.limit {
				t.Errorf("%s took %s, and should fail after %s", name, time.Since(began), c.limit)
			}
		})
	}
}

func TestPagesShareTheSizeOfOneFile(t *testing.T) {
	t.Parallel()
	first := []byte(envelope(listOf(2, lecturer("1", "Roth", "a"))))
	_, err := newCampusSystem(t, "total: Count").feeds().Settings.FeedReader("hr").Pages("", "Count", func(page, _ int) ([]byte, error) {
		if page == 1 {
			return first, nil
		}
		return make([]byte, 256<<20-len(first)+1), nil
	})
	if want := "page 2: the pages together are larger than the limit of 256 MiB"; fmt.Sprint(err) != want {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestPagesAreReadAtMostFourTimes(t *testing.T) {
	t.Parallel()
	readings := 0
	_, err := newCampusSystem(t, "total: Count").feeds().Settings.FeedReader("hr").Pages("", "Count", func(page, _ int) ([]byte, error) {
		if page == 1 {
			readings++
		}
		return []byte(listOf(2, lecturer(fmt.Sprint(readings, page), "Roth", "a"))), nil
	})
	if err == nil || readings != 4 {
		t.Errorf("after %d readings: %v", readings, err)
	}
}

func TestADownloadFollowsFiveRedirects(t *testing.T) {
	t.Parallel()
	source := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if next, more := strings.CutSuffix(r.URL.Path, "x"); more {
			http.Redirect(w, r, next, http.StatusFound)
			return
		}
		fmt.Fprint(w, two)
	})
	s := newSite(t, "")
	for redirects, want := range map[int]registry.RunState{5: registry.RunDone, 6: registry.RunFailed} {
		s.Configure(settings(fmt.Sprintf("url: '%s/a%s'", source.URL, strings.Repeat("x", redirects))))
		if run := s.run(nil); run.State != want {
			t.Errorf("after %d redirects: %+v", redirects, run)
		}
	}
}

func TestASourceMayHaveTenThousandPages(t *testing.T) {
	t.Parallel()
	reader := newCampusSystem(t, "total: Count").feeds().Settings.FeedReader("hr")
	for total, want := range map[int]string{10_000: io.ErrClosedPipe.Error(), 10_001: "limit of 10000 pages"} {
		_, err := reader.Pages("", "Count", func(page, _ int) ([]byte, error) {
			if page > 1 {
				return nil, io.ErrClosedPipe
			}
			return []byte(listOf(total, lecturer("1", "Roth", "a"))), nil
		})
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%d pages: got %v, want %q", total, err, want)
		}
	}
}
