package metrics

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"pedell/idp/internal/settings"
)

// An area is a part of the site. There are too many routes to give each its own histogram.
type area string

const (
	areaSAML    area = "saml"
	areaOIDC    area = "oidc"
	areaSignIn  area = "signin"
	areaSignOut area = "signout"
	areaAccount area = "account"
	areaConsole area = "console"
	areaAPI     area = "api"
	areaHealth  area = "health"
	areaOther   area = "other"
)

var (
	areas = []area{areaSAML, areaOIDC, areaSignIn, areaSignOut, areaAccount, areaConsole, areaAPI, areaHealth, areaOther}
	// A path's first segment names its area, or is one of these.
	aliases = map[string]area{".well-known": areaOIDC, "device": areaOIDC, "healthz": areaHealth, "readyz": areaHealth}
)

// Requests counts and times the requests to a site.
func (m *Metrics) Requests(s *settings.Settings, next http.Handler) http.Handler {
	paths := s.SAML.Paths
	kept := slices.Concat(paths.Redirect, paths.Post, paths.Start, paths.Metadata, paths.Logout)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		in := areaSAML
		if !slices.Contains(kept, r.URL.Path) {
			in = areaOf(strings.TrimPrefix(r.URL.Path, s.BaseURL.Path+"/"))
		}
		start, answer, returned := time.Now(), &statusWriter{ResponseWriter: w}, false
		defer func() {
			if !returned { // the connection is being broken off
				answer.status = http.StatusInternalServerError
			}
			m.durations.WithLabelValues(string(in)).Observe(time.Since(start).Seconds())
			m.requests.WithLabelValues(string(in), statusClass(cmp.Or(answer.status, http.StatusOK))).Inc()
		}()
		next.ServeHTTP(answer, r)
		returned = true
	})
}

func areaOf(path string) area {
	first, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	if i := slices.Index(areas, area(first)); i >= 0 {
		return areas[i]
	}
	return cmp.Or(aliases[first], areaOther)
}

func statusClass(status int) string { return strconv.Itoa(status/100) + "xx" }

type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	if w.status < http.StatusOK {
		w.status = status
	}
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap serves http.ResponseController.
func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
