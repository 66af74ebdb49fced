package metadata

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func TestRedirectGzipAndLastModified(t *testing.T) {
	var unchanged atomic.Int32
	modified := epoch.Format(http.TimeFormat)
	mux := http.NewServeMux()
	mux.Handle("/old", http.RedirectHandler("/new", http.StatusMovedPermanently))
	mux.HandleFunc("/new", func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("If-Modified-Since") == modified {
			unchanged.Add(1)
			w.WriteHeader(http.StatusNotModified)
			return
		}
		w.Header().Set("Last-Modified", modified)
		w.Header().Set("Content-Encoding", "gzip")
		z := gzip.NewWriter(w)
		_, _ = io.WriteString(z, edition(day, "urn:a"))
		_ = z.Close()
	})
	server := httptest.NewServer(mux)
	defer server.Close()

	dir := t.TempDir()
	source := Source{Name: "fed", URL: replace(server.URL, "//", "//user:secret@") + "/old", Cert: writeFile(t, dir, "signer.pem", federation().pem())}
	for range 2 {
		c := NewCatalog(CatalogConfig{CacheDir: dir, Now: func() time.Time { return epoch }})
		c.Configure([]Source{source})
		if err := c.Load(t.Context()); err != nil {
			t.Fatal(err)
		}
		c.attend(t.Context(), (*c.feeds.Load())[0])
		wantEntities(t, c, "fed/urn:a")
		if status := fmt.Sprint(c.Status()); strings.Contains(status, "secret") {
			t.Errorf("the status shows a password: %s", status)
		}
	}
	if unchanged.Load() != 1 {
		t.Errorf("%d conditional requests, want one after the restart", unchanged.Load())
	}
}

func TestFetch(t *testing.T) {
	mux := http.NewServeMux()
	plain, secure := httptest.NewServer(mux), httptest.NewTLSServer(mux)
	defer plain.Close()
	defer secure.Close()
	mux.HandleFunc("/ok", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<ok/>") })
	mux.HandleFunc("/big", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, maxFetchBytes+1)) })
	mux.HandleFunc("/cut", func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "9") })
	mux.Handle("/down", http.RedirectHandler(plain.URL+"/ok", http.StatusFound))
	mux.Handle("/up", http.RedirectHandler(secure.URL+"/ok", http.StatusTemporaryRedirect))
	for url, want := range map[string]string{
		plain.URL + "/up":     "<ok/>",
		secure.URL + "/down":  "redirects from https",
		plain.URL + "/big":    "larger than 10 MiB",
		plain.URL + "/cut":    "broke off",
		plain.URL + "/absent": "404 Not Found",
		"sp.xml":              "must start with",
	} {
		data, err := Fetch(t.Context(), secure.Client(), url)
		wantText(t, fmt.Sprint(string(data), err), want)
	}
}
