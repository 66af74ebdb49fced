package web

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"testing/fstest"
)

const hostile = `"'><script>alert(1)</script>`

func testSite() Site {
	return Site{
		URL: &url.URL{Scheme: "https", Host: "idp.example.org", Path: "/idp"}, Name: map[string]string{"en": "Example University"},
		Help: "help@example.org", Key: []byte("0123456789abcdef"), Log: slog.New(slog.DiscardHandler),
	}
}

func newTestWeb(t testing.TB, changes ...func(*Site)) *Web {
	t.Helper()
	site := testSite()
	for _, change := range changes {
		change(&site)
	}
	web, err := New(site)
	if err != nil {
		t.Fatal(err)
	}
	return web
}

func override(name, text string) func(*Site) {
	return func(s *Site) { s.Overrides = fstest.MapFS{name: {Data: []byte(text)}} }
}

func get(target string, cookies ...*http.Cookie) *http.Request {
	r := httptest.NewRequest(http.MethodGet, target, nil)
	for _, c := range cookies {
		r.AddCookie(c)
	}
	return r
}

func serve(h http.Handler, r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

// fetch gets one of the package's own routes.
func fetch(web *Web, target string) *httptest.ResponseRecorder {
	mux := http.NewServeMux()
	web.Routes(mux)
	return serve(web.Secure(mux), get(target))
}

func show(t *testing.T, web *Web, r *http.Request, page Page) *httptest.ResponseRecorder {
	t.Helper()
	w := serve(web.Secure(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		web.Render(w, r, http.StatusOK, page)
	})), r)
	if w.Code != http.StatusOK {
		t.Fatalf("status %d: %v", w.Code, web.Check(page))
	}
	return w
}

func cookies(w *httptest.ResponseRecorder) []*http.Cookie {
	return (&http.Response{Header: w.Header()}).Cookies()
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func wantNone(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%q should not be in:\n%s", part, text)
		}
	}
}
