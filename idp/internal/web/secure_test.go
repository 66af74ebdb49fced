package web

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"regexp"
	"strings"
	"testing"
)

func TestEveryPageIsLockedDown(t *testing.T) {
	web := newTestWeb(t)
	inline := regexp.MustCompile(`<script>(.*?)</script>`)
	for _, page := range samplePages() {
		w := show(t, web, get("/"), page)
		for name, want := range map[string]string{
			"X-Frame-Options": "DENY", "X-Content-Type-Options": "nosniff", "Cache-Control": "no-store",
			"Referrer-Policy": "strict-origin", "Strict-Transport-Security": "max-age=31536000",
		} {
			if got := w.Header().Get(name); got != want {
				t.Errorf("%s: %s is %q, want %q", page.Template(), name, got, want)
			}
		}
		policy, body := w.Header().Get("Content-Security-Policy"), w.Body.String()
		wantAll(t, policy, "default-src 'none'", "frame-ancestors 'none'", "base-uri 'none'")
		wantNone(t, policy, "unsafe", "*")
		wantNone(t, body, " style=", " disabled", "ZgotmplZ")
		leaves := strings.Contains(body, "SAMLResponse") || strings.Contains(body, "/signout/visit") || page.Template() == "home-search"
		if leaves == strings.Contains(policy, "form-action 'self'") {
			t.Errorf("%s: only a page that posts to a service may lack form-action: %s", page.Template(), policy)
		}
		script := inline.FindStringSubmatch(body)
		if (script != nil) != strings.Contains(body, `method="post"`) {
			t.Errorf("%s: exactly the pages that post need a guard against double clicks", page.Template())
		}
		if script == nil {
			wantNone(t, policy, "script-src")
		} else {
			sum := sha256.Sum256([]byte(script[1]))
			wantAll(t, policy, "script-src 'sha256-"+base64.StdEncoding.EncodeToString(sum[:])+"'")
		}
		for _, c := range cookies(w) {
			if !c.HttpOnly || !c.Secure || c.SameSite != http.SameSiteLaxMode || !strings.HasPrefix(c.Name, "__Host-") {
				t.Errorf("weak cookie %s", c)
			}
		}
	}
}

func TestServiceLogoPolicy(t *testing.T) {
	web := newTestWeb(t)
	for logo, want := range map[string]string{
		"https://cdn.example.org/a.png": " https://cdn.example.org",
		"data:image/png;base64,AAAA":    " data:",
		"http://cdn.example.org/a.png":  "",
		"https://a;script-src/x":        "",
		"https://*.example.org/x":       "",
		"data:text/html,x":              "",
		"javascript:alert(1)":           "",
	} {
		w := show(t, web, get("/"), LoginPage{Service: &Service{Name: "S", Logo: logo}})
		wantAll(t, w.Header().Get("Content-Security-Policy"), "img-src 'self'"+want+";")
		if strings.Contains(w.Body.String(), logo) != (want != "") {
			t.Errorf("%s: the page and its policy disagree", logo)
		}
	}
}

func TestFailuresAreLoggedAndNotShown(t *testing.T) {
	var log strings.Builder
	web := newTestWeb(t, func(s *Site) { s.Log = slog.New(slog.NewTextHandler(&log, nil)) })
	for cause, handler := range map[string]http.HandlerFunc{
		"disk full": func(w http.ResponseWriter, r *http.Request) {
			web.Fail(w, r, http.StatusInternalServerError, NoticePage{Kind: Internal}, errors.New("disk full"))
		},
		"no.such": func(w http.ResponseWriter, r *http.Request) {
			http.SetCookie(w, web.Cookie("session", "half", 0))
			web.Words(r).T("no.such")
		},
		"notice.odd": func(w http.ResponseWriter, r *http.Request) { web.Render(w, r, http.StatusOK, NoticePage{Kind: "odd"}) },
	} {
		w := serve(web.Secure(handler), get("/reset?token=hush"))
		reference := regexp.MustCompile(`class="reference">([^<]+)`).FindStringSubmatch(w.Body.String())
		if w.Code != http.StatusInternalServerError || reference == nil || len(cookies(w)) > 0 {
			t.Fatalf("%s: status %d, reference %q, cookies %v", cause, w.Code, reference, cookies(w))
		}
		wantNone(t, w.Body.String(), cause)
		wantAll(t, log.String(), cause, reference[1])
		wantNone(t, log.String(), "hush")
	}
}

func TestClientAddress(t *testing.T) {
	web := newTestWeb(t, func(s *Site) { s.Proxies = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")} })
	for _, c := range []struct {
		peer      string
		forwarded []string
		want      string
	}{
		{"192.0.2.1:1", []string{"198.51.100.1"}, "192.0.2.1"},
		{"10.0.0.1:1", nil, "10.0.0.1"},
		{"10.0.0.1:1", []string{"203.0.113.9, 198.51.100.1, 10.0.0.2"}, "198.51.100.1"},
		{"10.0.0.1:1", []string{"203.0.113.9", "198.51.100.1:443"}, "198.51.100.1"},
		{"10.0.0.1:1", []string{"203.0.113.9, unknown"}, "10.0.0.1"},
		{"10.0.0.1:1", []string{"10.0.0.3"}, "10.0.0.3"},
		{"[::ffff:10.0.0.1]:1", []string{"[2001:db8::1]"}, "2001:db8::1"},
		{"@", []string{"198.51.100.1"}, "invalid IP"},
	} {
		r := get("/")
		r.RemoteAddr, r.Header["X-Forwarded-For"] = c.peer, c.forwarded
		if got := web.ClientAddress(r).String(); got != c.want {
			t.Errorf("%s forwarding %q: got %s, want %s", c.peer, c.forwarded, got, c.want)
		}
	}
}

func FuzzClientAddress(f *testing.F) {
	web := newTestWeb(f, func(s *Site) { s.Proxies = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")} })
	f.Add("10.0.0.2, [::1]:5,")
	f.Fuzz(func(t *testing.T, madeUp string) {
		r := get("/")
		r.RemoteAddr = "10.0.0.1:1"
		r.Header.Set("X-Forwarded-For", madeUp+", 192.0.2.1")
		if got := web.ClientAddress(r).String(); got != "192.0.2.1" {
			t.Errorf("the visitor passed as %s", got)
		}
	})
}
