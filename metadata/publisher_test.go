package metadata

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// publisher is a federation's web server without a network, so that it runs on synctest's clock.
type publisher struct {
	mu       sync.Mutex
	document string // empty during an outage
	hang     bool
	requests []time.Time
	statuses []int
}

func (p *publisher) publish(document string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.document = document
}

func (p *publisher) history() ([]time.Time, string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.requests, fmt.Sprint(p.statuses)
}

func (p *publisher) RoundTrip(r *http.Request) (*http.Response, error) {
	if p.hang {
		<-r.Context().Done()
		return nil, context.Cause(r.Context())
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	w := httptest.NewRecorder()
	if p.document == "" {
		w.WriteHeader(http.StatusServiceUnavailable)
	} else {
		w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256([]byte(p.document))))
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(p.document))
	}
	p.requests, p.statuses = append(p.requests, time.Now()), append(p.statuses, w.Code)
	return w.Result(), nil
}

// site is what survives a restart: a folder, its source and that source's publisher.
type site struct {
	publisher
	t      *testing.T
	dir    string
	source Source
	log    syncBuffer
}

type syncBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *syncBuffer) count(s string) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Count(b.buf.String(), s)
}

// inSite runs a test on a fake clock, with a federation that publishes urn:a for five days.
func inSite(t *testing.T, test func(*testing.T, *site)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		s := &site{t: t, dir: t.TempDir()}
		s.source = Source{Name: "fed", URL: "https://federation.invalid/all.xml", Cert: writeFile(t, s.dir, "signer.pem", federation().pem())}
		s.publish(edition(5*day, "urn:a"))
		test(t, s)
	})
}

// edition is a signed aggregate that expires some time after the epoch.
func edition(life time.Duration, ids ...string) string {
	var members []string
	for _, id := range ids {
		members = append(members, serviceXML(id))
	}
	return federation().sign(aggregate(epoch.Add(life), members...))
}

// catalog is what a start of the server or of a command makes.
func (s *site) catalog(sources ...Source) *Catalog {
	c := NewCatalog(CatalogConfig{
		CacheDir: s.dir + "/cache", Client: &http.Client{Transport: s}, Log: slog.New(slog.NewTextHandler(&s.log, nil)),
	})
	c.Configure(sources)
	return c
}

func (s *site) loaded(sources ...Source) *Catalog {
	s.t.Helper()
	c := s.catalog(sources...)
	if err := c.Load(s.t.Context()); err != nil {
		s.t.Fatal(err)
	}
	return c
}

// run lets the catalog run for a while of the fake clock.
func (s *site) run(c *Catalog, d time.Duration) {
	ctx, stop := context.WithTimeout(s.t.Context(), d+tick/2)
	defer stop()
	c.Run(ctx)
}

// wantEntities takes "source/entityID" for each entity, in order.
func wantEntities(t *testing.T, c *Catalog, want string) {
	t.Helper()
	var got []string
	for e := range c.All() {
		got = append(got, e.Source+"/"+e.ID)
		if found, err := c.Lookup(e.ID); err != nil || found.Source != e.Source {
			t.Errorf("All has %s from %s, Lookup gives %+v, %v", e.ID, e.Source, found, err)
		}
	}
	if strings.Join(got, " ") != want {
		t.Errorf("the catalog has %q, want %q; status %+v", got, want, c.Status())
	}
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}
