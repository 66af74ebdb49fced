package metadata

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// mdqServer answers from a map, without a network.
type mdqServer struct {
	*site
	entities     sync.Map // entityID to document
	status       int      // of every answer, unless 0; -1 hangs
	cacheControl string
	asked        []string // the path and status of each query but the probe
}

func (m *mdqServer) RoundTrip(r *http.Request) (*http.Response, error) {
	m.mu.Lock()
	status := m.status
	m.mu.Unlock()
	if status < 0 {
		<-r.Context().Done()
		return nil, context.Cause(r.Context())
	}
	w, segment := httptest.NewRecorder(), strings.TrimPrefix(r.URL.EscapedPath(), "/base/entities/")
	w.Header().Set("Cache-Control", m.cacheControl)
	id := must(url.PathUnescape(segment))
	switch document, found := m.entities.Load(id); {
	case r.Header.Get("Accept") != "application/samlmetadata+xml":
		w.WriteHeader(http.StatusNotAcceptable)
	case status != 0 || !found:
		w.WriteHeader(cmp.Or(status, http.StatusNotFound))
	default:
		w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256([]byte(document.(string)))))
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(document.(string)))
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if id != probeID {
		m.asked = append(m.asked, fmt.Sprint(segment, " ", w.Code))
	}
	return w.Result(), nil
}

func (m *mdqServer) answerAll(status int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status = status
}

func loneEntity(id string, life time.Duration, attrs string) string {
	return replace(serviceXML(id), "entityID", namespaces+` ID="e" `+attrs+` validUntil="`+stamp(epoch.Add(life))+`" entityID`)
}

// inMDQ runs a test with a server that has urn:a, which is valid for five days.
func inMDQ(t *testing.T, test func(*testing.T, *mdqServer)) {
	inSite(t, func(t *testing.T, s *site) {
		m := &mdqServer{site: s}
		s.source.URL, s.source.MDQ = "", "https://mdq.invalid/base/"
		m.entities.Store("urn:a", federation().sign(loneEntity("urn:a", 5*day, "")))
		test(t, m)
		time.Sleep(queryTimeout) // for queries that nobody waits for
	})
}

func (m *mdqServer) start(more ...Source) *Catalog {
	c := NewCatalog(CatalogConfig{CacheDir: m.dir + "/cache", Client: &http.Client{Transport: m}})
	c.Configure(append([]Source{m.source}, more...))
	_ = c.Load(m.t.Context())
	return c
}

func (m *mdqServer) resolve(c *Catalog, id string, want error) *Entity {
	m.t.Helper()
	e, err := c.Resolve(m.t.Context(), id)
	if !errors.Is(err, want) || errors.Is(err, ErrUnavailable) && errors.Is(err, ErrUnknownEntity) {
		m.t.Fatalf("%.40q: got %v, want %v", id, err, want)
	}
	return e
}

// wantAsked checks the queries since it was last called.
func (m *mdqServer) wantAsked(want string) {
	m.t.Helper()
	synctest.Wait()
	if got := strings.Join(m.asked, ", "); got != want {
		m.t.Errorf("asked %q, want %q", got, want)
	}
	m.asked = nil
}

func TestMDQCachesAnswersAndRefusals(t *testing.T) {
	inMDQ(t, func(_ *testing.T, m *mdqServer) {
		const odd, escaped = "https://sp.example.org/a b+c?d", "https%3A%2F%2Fsp.example.org%2Fa%20b%2Bc%3Fd"
		c := m.start()
		for range 2 {
			m.resolve(c, "urn:a", nil)
			m.resolve(c, odd, ErrUnknownEntity)
		}
		m.wantAsked("urn%3Aa 200, " + escaped + " 404")

		m.entities.Store(odd, edition(5*day, odd))
		time.Sleep(defaultMiss)
		m.resolve(c, odd, nil)
		m.resolve(c, "urn:a", nil)
		m.wantAsked(escaped + " 200")

		time.Sleep(time.Hour)
		m.entities.Delete(odd)
		m.resolve(c, "urn:a", nil)
		m.resolve(c, odd, ErrUnknownEntity)
		m.wantAsked("urn%3Aa 304, " + escaped + " 404")

		m.answerAll(http.StatusBadGateway)
		m.resolve(m.start(), odd, ErrUnavailable) // the withdrawn copy does not come back
		m.asked = nil
		for _, id := range []string{"", "..", "/", "{sha1}11d72e8cf351eb6c75c721e838f469677ab41bdb", "a\nb", "\xff", strings.Repeat("a", 1025)} {
			m.resolve(c, id, ErrUnknownEntity)
		}
		m.wantAsked("")
	})
}

func TestMDQFreshness(t *testing.T) {
	for _, c := range []struct {
		id, cacheControl, attrs string
		refresh, want           time.Duration
	}{
		{"urn:a", "public, Max-Age=600", "", 0, 10 * time.Minute},
		{"urn:a", "max-age=99999", `cacheDuration="PT20M"`, 0, 20 * time.Minute},
		{"urn:a", "max-age=99999999999999999999", "", 0, time.Hour},
		{"urn:a", "max-age=600, no-cache", "", 0, time.Minute},
		{"urn:a", "", `cacheDuration="PT1S"`, 0, time.Minute},
		{"urn:a", "max-age=600", "", 3 * time.Minute, 3 * time.Minute},
		{"urn:none", "max-age=1", "", 0, time.Minute},
		{"urn:none", "max-age=120", "", 0, 2 * time.Minute},
		{"urn:none", "max-age=86400", "", 0, 15 * time.Minute},
		{"urn:none", "", "", 0, 5 * time.Minute},
		{"urn:none", "max-age=600", "", 3 * time.Minute, 3 * time.Minute},
	} {
		t.Run(c.id+" "+c.cacheControl, func(t *testing.T) {
			inMDQ(t, func(t *testing.T, m *mdqServer) {
				m.cacheControl, m.source.Refresh = c.cacheControl, c.refresh
				m.entities.Store("urn:a", federation().sign(loneEntity("urn:a", 5*day, c.attrs)))
				catalog := m.start()
				for i, pause := range []time.Duration{0, c.want - time.Second, time.Second} {
					time.Sleep(pause)
					if _, _ = catalog.Resolve(t.Context(), c.id); len(m.asked) != 1+i/2 {
						t.Errorf("after %s: %v", time.Since(epoch), m.asked)
					}
				}
			})
		})
	}
}

func TestMDQRefusesBadAnswers(t *testing.T) {
	for want, document := range map[string]string{
		"another entity":   federation().sign(loneEntity("urn:b", 6*day, "")),
		"2 entities":       edition(6*day, "urn:a", "urn:b"),
		"no trusted key":   stranger().sign(loneEntity("urn:a", 6*day, "")),
		"changed after":    replace(edition(6*day, "urn:a"), "/acs", "/other"),
		"signed":           loneEntity("urn:a", 6*day, ""),
		"set allow_sha1":   federation().sign(loneEntity("urn:a", 6*day, ""), withSHA1),
		"expired at":       edition(-day, "urn:a"),
		"web page":         "<!DOCTYPE html><html>",
		"larger than":      strings.Repeat(" ", maxFetchBytes+1),
		"before the one":   edition(4*day, "urn:a"),
		"see max_validity": edition(99*day, "urn:a"),
		"allow_no_expiry":  federation().sign(aggregate(time.Time{}, serviceXML("urn:a"))),
	} {
		t.Run(want, func(t *testing.T) {
			inMDQ(t, func(t *testing.T, m *mdqServer) {
				m.source.MaxValidity = 30 * day
				m.resolve(m.start(), "urn:a", nil)
				m.entities.Store("urn:a", document)
				c := m.start()
				if e := m.resolve(c, "urn:a", nil); !e.ValidUntil.Equal(epoch.Add(5 * day)) {
					t.Errorf("the copy was replaced: %+v", e)
				}
				m.run(c, 0)
				wantText(t, c.Status()[0].LastError, want)
				time.Sleep(5*day + time.Hour)
				m.resolve(c, "urn:a", ErrUnavailable)
			})
		})
	}
}

func TestMDQOutage(t *testing.T) {
	inMDQ(t, func(t *testing.T, m *mdqServer) {
		m.resolve(m.start(), "urn:a", nil)
		m.answerAll(-1)
		waits := func(want time.Duration, step func()) {
			t.Helper()
			began := time.Now()
			if step(); time.Since(began) != want {
				t.Errorf("waited %s, want %s", time.Since(began), want)
			}
		}
		var c *Catalog
		waits(0, func() { c = m.start() })
		waits(2*time.Second, func() { m.resolve(c, "urn:a", nil) })
		waits(10*time.Second, func() { m.resolve(c, "urn:b", ErrUnavailable) })
		waits(0, func() { m.resolve(c, "urn:b", ErrUnavailable) })
		m.run(c, time.Minute)
		time.Sleep(time.Hour)
		c.Configure([]Source{m.source})
		waits(0, func() { m.resolve(c, "urn:a", nil) })
		wantText(t, c.Status()[0].Warning, "the next copy expires at 2000-01-06")
		if err := c.Ready(); err != nil {
			t.Error(err)
		}

		time.Sleep(5 * day)
		waits(10*time.Second, func() { m.resolve(c, "urn:a", ErrUnavailable) })
		wantText(t, fmt.Sprint(c.Ready()), "no answer came")

		m.answerAll(0)
		m.entities.Store("urn:a", edition(10*day, "urn:a"))
		m.run(c, time.Minute)
		m.resolve(c, "urn:a", nil)
		if s := c.Status()[0]; s.LastError+s.Warning != "" || s.Services != 1 {
			t.Errorf("status %+v", s)
		}

		m.answerAll(http.StatusBadGateway)
		time.Sleep(copyLife + day)
		m.run(c, 0)
		if left := must(filepath.Glob(m.dir + "/cache/*/*")); left != nil {
			t.Errorf("left on disk: %v", left)
		}
	})
}

func TestMDQForgetsCopiesOfASignerThatIsNoLongerTrusted(t *testing.T) {
	inMDQ(t, func(t *testing.T, m *mdqServer) {
		c := m.start()
		m.resolve(c, "urn:a", nil)
		writeFile(t, m.dir, "signer.pem", stranger().pem())
		c.Configure([]Source{m.source})
		m.resolve(c, "urn:a", errSignature)
	})
}

func TestMDQBoundsStrangers(t *testing.T) {
	inMDQ(t, func(t *testing.T, m *mdqServer) {
		m.resolve(m.start(), "urn:a", nil)
		time.Sleep(6 * day)
		m.entities.Store("urn:a", edition(10*day, "urn:a"))
		c := m.start()
		for i := range strangerBurst {
			m.resolve(c, fmt.Sprint("urn:", i), ErrUnknownEntity)
		}
		m.asked = nil
		m.resolve(c, "urn:more", errTooManyStrangers)
		m.resolve(c, "urn:a", nil) // whose copy had expired before the restart
		time.Sleep(strangerInterval)
		m.resolve(c, "urn:more", ErrUnknownEntity)
		m.wantAsked("urn%3Aa 200, urn%3Amore 404")

		time.Sleep(time.Minute)
		m.answerAll(-1)
		for i := range 5 * strangersAtOnce { // five wait for each answer
			go func() {
				if _, err := c.Resolve(t.Context(), fmt.Sprint("urn:slow:", i/5)); errors.Is(err, errTooManyStrangers) {
					t.Error(err)
				}
			}()
		}
		synctest.Wait()
		m.resolve(c, "urn:last", errTooManyStrangers)

		r := newResponder(m.source, c.cfg)
		for i := range maxMisses + 1 {
			r.keep(fmt.Sprint(i), answer{due: time.Now().Add(time.Hour)})
		}
		if len(r.misses) > maxMisses {
			t.Errorf("%d refusals are remembered", len(r.misses))
		}
	})
}

func TestMDQComesAfterOtherSources(t *testing.T) {
	inMDQ(t, func(t *testing.T, m *mdqServer) {
		m.entities.Store("urn:b", edition(5*day, "urn:b"))
		own := Source{Name: "own", File: writeFile(t, m.dir, "own.xml", aggregate(time.Time{}, serviceXML("urn:a")))}
		c := m.start(own)
		var got []string
		for _, id := range []string{"urn:a", "urn:b"} {
			e := m.resolve(c, id, nil)
			got = append(got, e.Source)
		}
		for e := range c.All() {
			got = append(got, e.Source+"/"+e.ID)
		}
		wantText(t, fmt.Sprint(got), "[own fed own/urn:a fed/urn:b]")
		m.wantAsked("urn%3Ab 200")

		m.resolve(m.catalog(m.source, own), "urn:a", ErrUnknownEntity) // before the file is read
		m.wantAsked("")
	})
}

func TestSeveralMDQServersEachHaveTheirOwnSigner(t *testing.T) {
	inMDQ(t, func(t *testing.T, m *mdqServer) {
		// The second has another key, and is served from below /other.
		m.entities.Store("/other/entities/urn:b", stranger().sign(loneEntity("urn:b", 5*day, "")))
		m.entities.Store("/other/entities/urn:c", federation().sign(loneEntity("urn:c", 5*day, "")))
		m.entities.Store("/other/entities/urn:a", stranger().sign(loneEntity("urn:a", 5*day, "")))
		c := m.start(Source{Name: "other", MDQ: "https://mdq.invalid/other/", Cert: writeFile(t, m.dir, "other.pem", stranger().pem())})
		wantText(t, m.resolve(c, "urn:a", nil).Source+" "+m.resolve(c, "urn:b", nil).Source, "fed other")
		m.resolve(c, "urn:c", ErrUnavailable)
	})
}

func TestMDQAsksAgainHalfwayToExpiryButNotWithinAMinute(t *testing.T) {
	for life, want := range map[time.Duration]time.Duration{20 * time.Minute: 10 * time.Minute, 80 * time.Second: time.Minute} {
		t.Run(life.String(), func(t *testing.T) {
			inMDQ(t, func(_ *testing.T, m *mdqServer) {
				m.entities.Store("urn:a", federation().sign(loneEntity("urn:a", life, "")))
				c := m.start()
				m.resolve(c, "urn:a", nil)
				time.Sleep(want - time.Second)
				m.resolve(c, "urn:a", nil)
				m.wantAsked("urn%3Aa 200")
				time.Sleep(time.Second)
				m.resolve(c, "urn:a", nil)
				m.wantAsked("urn%3Aa 304")
			})
		})
	}
}

func TestMDQOutlastsTheDeletionOfItsCopies(t *testing.T) {
	inMDQ(t, func(t *testing.T, m *mdqServer) {
		c := m.start()
		m.resolve(c, "urn:a", nil)
		if err := os.RemoveAll(m.dir + "/cache"); err != nil {
			t.Fatal(err)
		}
		time.Sleep(time.Hour)
		m.resolve(c, "urn:a", nil)
		m.answerAll(http.StatusBadGateway)
		m.resolve(m.start(), "urn:a", nil)
	})
}

func TestMDQIsCheckedEveryTenMinutes(t *testing.T) {
	inMDQ(t, func(t *testing.T, m *mdqServer) {
		c := m.start()
		if c.Status()[0].CheckedAt.IsZero() || c.Ready() != nil {
			t.Errorf("after a 404: %+v", c.Status())
		}
		m.answerAll(http.StatusBadGateway)
		m.run(c, 9*time.Minute)
		if early := c.Status()[0].LastError; early != "" {
			t.Errorf("after 9 minutes: %s", early)
		}
		m.run(c, time.Minute+tick)
		wantText(t, c.Status()[0].LastError, "urn%3Aexample%3Apedell%3Aprobe answered 502")
	})
}

func TestMDQAsksAgainFifteenSecondsAfterAFailure(t *testing.T) {
	inMDQ(t, func(_ *testing.T, m *mdqServer) {
		c := m.start()
		m.resolve(c, "urn:a", nil)
		m.wantAsked("urn%3Aa 200")
		m.answerAll(http.StatusBadGateway)
		for _, step := range []struct {
			pause time.Duration
			asked string
		}{{time.Hour, "urn%3Aa 502"}, {14 * time.Second, ""}, {time.Second, "urn%3Aa 502"}} {
			time.Sleep(step.pause)
			m.resolve(c, "urn:a", nil)
			m.wantAsked(step.asked)
		}

		m.answerAll(0)
		m.entities.Store("urn:a", "<html>")
		for _, step := range []struct {
			pause time.Duration
			asked string
		}{{time.Hour, "urn%3Aa 200"}, {14 * time.Second, ""}, {time.Second, "urn%3Aa 200"}} {
			time.Sleep(step.pause)
			m.resolve(c, "urn:a", nil)
			m.wantAsked(step.asked)
		}
	})
}

func TestMDQWarnsAfterAnHourOfFailures(t *testing.T) {
	inMDQ(t, func(t *testing.T, m *mdqServer) {
		m.answerAll(http.StatusBadGateway)
		c := m.start()
		time.Sleep(time.Hour - time.Second)
		if early := c.Status()[0].Warning; early != "" {
			t.Errorf("within the hour: %s", early)
		}
		time.Sleep(time.Second)
		wantText(t, c.Status()[0].Warning, "the server has failed since")
	})
}
