package web

import (
	"bytes"
	"crypto/rand"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strconv"
	"sync"
)

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// Render answers with a page in the visitor's language. If the page cannot be made, it logs why
// and answers with the error page; half a page is never sent.
func (web *Web) Render(w http.ResponseWriter, r *http.Request, status int, page Page) {
	err := web.render(w, r, status, page)
	if err == nil {
		return
	}
	notice := NoticePage{Kind: Internal, Reference: NewReference()}
	web.logFailure(r, http.StatusInternalServerError, notice, err)
	if web.render(w, r, http.StatusInternalServerError, notice) != nil {
		http.Error(w, "Something went wrong. Reference: "+notice.Reference, http.StatusInternalServerError)
	}
}

func (web *Web) render(w http.ResponseWriter, r *http.Request, status int, page Page) error {
	body := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(body)
	body.Reset()
	v := web.newView(r, web.Language(r), page)
	if r.Method == http.MethodGet && !v.traits.postsAway {
		v.Banner = web.readBanner(r)
	}
	if err := v.write(body); err != nil {
		return err
	}
	if v.Banner != nil {
		http.SetCookie(w, web.Cookie(bannerCookie, "", -1))
	}
	if v.newCookie != nil {
		http.SetCookie(w, v.newCookie)
	}
	writePage(w, status, v.Lang, v.policy(), body.Bytes())
	return nil
}

func writePage(w http.ResponseWriter, status int, lang, policy string, body []byte) {
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Length", strconv.Itoa(len(body)))
	h.Set("Content-Language", lang)
	h.Set("Content-Security-Policy", policy)
	h.Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = w.Write(body) // fails only when the visitor has gone
}

// write fills the body. A form's problems belong above the heading and in the title, but are known
// only once the form has been written, so a page that has any is written twice.
func (v *view) write(body *bytes.Buffer) error {
	err := v.web.templates.WritePage(body, v.Lang, v.Page.Template(), v)
	if err != nil || len(v.pass.problems) == 0 {
		return err
	}
	v.Problems, v.pass = v.pass.problems, pass{}
	body.Reset()
	return v.web.templates.WritePage(body, v.Lang, v.Page.Template(), v)
}

// Check renders sample pages in every language and reports those that fail, so that an override
// which names a field wrongly is found at start-up. New does this for its own and Site.Samples.
func (web *Web) Check(pages ...Page) error {
	r := &http.Request{Method: http.MethodGet, URL: &url.URL{Path: "/"}}
	var errs []error
	failed := map[string]bool{}
	for _, page := range pages {
		name := page.Template()
		for _, lang := range languages {
			v := web.newView(r, lang, page)
			v.Banner = &Banner{Text: "Saved."}
			if err := v.write(new(bytes.Buffer)); err != nil && !failed[name] {
				failed[name] = true
				errs = append(errs, err)
			}
		}
	}
	return errors.Join(errs...)
}

// Fail shows a notice with a fresh reference, and logs the cause under the same reference for the
// help desk. The visitor never sees the cause, which may be nil.
func (web *Web) Fail(w http.ResponseWriter, r *http.Request, status int, page NoticePage, cause error) {
	page.Reference = NewReference()
	web.logFailure(r, status, page, cause)
	web.Render(w, r, status, page)
}

// logFailure names the route's pattern and not the URL, whose path and query may hold tokens.
func (web *Web) logFailure(r *http.Request, status int, page NoticePage, cause error) {
	if web.site.Failed != nil {
		web.site.Failed(page.Kind)
	}
	level := slog.LevelWarn
	if status >= http.StatusInternalServerError {
		level = slog.LevelError
	}
	attrs := []slog.Attr{
		slog.String("reference", page.Reference),
		slog.String("kind", string(page.Kind)),
		slog.Int("status", status),
		slog.String("route", r.Pattern),
		slog.String("address", web.ClientAddress(r).String()),
	}
	if page.Service != nil {
		attrs = append(attrs, slog.String("service", tidy(page.Service.Host, maxHostLength)))
	}
	if page.Detail != "" && (cause == nil || cause.Error() != page.Detail) {
		attrs = append(attrs, slog.String("detail", page.ShortDetail()))
	}
	if cause != nil {
		const maxCause = 8000 // characters: room for a stack trace
		attrs = append(attrs, slog.String("cause", shorten(cause.Error(), maxCause)))
	}
	web.site.Log.LogAttrs(r.Context(), level, "request failed", attrs...)
}

// NewReference returns 40 random bits that can be read out over the telephone.
func NewReference() string {
	text := rand.Text()
	return text[:4] + "-" + text[4:8]
}
