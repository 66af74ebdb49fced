package web

import (
	"fmt"
	"net/http"
	"runtime/debug"
)

// closedPolicy is for any answer that is not a page. Pages open it as far as they need.
const closedPolicy = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'"

// policy returns the page's Content-Security-Policy.
func (v *view) policy() string {
	policy := closedPolicy + "; style-src 'self'; font-src 'self'; img-src 'self'"
	if v.Service != nil && v.Service.logoSource != "" {
		policy += " " + v.Service.logoSource
	}
	policy += v.scriptPolicy()
	// Browsers apply form-action to the redirects after a post too, and a service may redirect
	// anywhere, so a page that posts to one cannot have it.
	if !v.traits.postsAway && !v.traits.leadsAway {
		policy += "; form-action 'self'"
	}
	return policy
}

// Secure wraps the whole site. It sets the security headers, which a handler may replace (nothing
// is cached unless it says so), remembers a choice of language, and turns a panic into the error
// page.
func (web *Web) Secure(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		web.setSecurityHeaders(w.Header())
		if lang := queryLanguage(r); lang != "" && r.Method == http.MethodGet {
			http.SetCookie(w, web.Cookie(languageCookie, lang, languageLifetime))
		}
		watched := &watchedWriter{ResponseWriter: w}
		defer func() {
			if cause := recover(); cause != nil {
				web.recovered(watched, r, cause)
			}
		}()
		next.ServeHTTP(watched, r)
	})
}

// setSecurityHeaders leaves out Cross-Origin-Opener-Policy, which would cut off the services that
// sign people in through a pop-up window.
func (web *Web) setSecurityHeaders(h http.Header) {
	h.Set("Content-Security-Policy", closedPolicy+"; form-action 'self'")
	h.Set("X-Frame-Options", "DENY")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "strict-origin")
	h.Set("Cache-Control", "no-store")
	if web.https && web.site.HSTSSubdomains {
		h.Set("Strict-Transport-Security", "max-age=31536000; includeSubDomains")
	} else if web.https {
		h.Set("Strict-Transport-Security", "max-age=31536000")
	}
}

func (web *Web) recovered(w *watchedWriter, r *http.Request, cause any) {
	if cause == http.ErrAbortHandler { //nolint:errorlint // net/http compares it the same way
		panic(cause)
	}
	err := fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
	if w.started {
		// Break the connection, so that half an answer is not taken for a whole one.
		web.logFailure(r, http.StatusInternalServerError, NoticePage{Kind: Internal}, err)
		panic(http.ErrAbortHandler)
	}
	clear(w.Header()) // such as the cookie of a sign-in that did not finish
	web.setSecurityHeaders(w.Header())
	web.Fail(w, r, http.StatusInternalServerError, NoticePage{Kind: Internal}, err)
}

// watchedWriter notes whether the answer has begun.
type watchedWriter struct {
	http.ResponseWriter
	started bool
}

func (w *watchedWriter) WriteHeader(status int) {
	w.started = true
	w.ResponseWriter.WriteHeader(status)
}

func (w *watchedWriter) Write(p []byte) (int, error) {
	w.started = true
	return w.ResponseWriter.Write(p)
}

// Unwrap serves http.ResponseController.
func (w *watchedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
