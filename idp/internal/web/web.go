// Package web is the layer under every page. Begin with New.
package web

import (
	"io/fs"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"time"
)

// Site is what the pages need to know about a site.
type Site struct {
	URL          *url.URL
	Name         map[string]string
	Logo         []byte
	LogoType     string
	Color        string
	Help         string
	PrivacyURL   string
	UsePolicyURL string
	Language     string
	Proxies      []netip.Prefix
	Overrides    fs.FS
	Key          []byte
	Log          *slog.Logger
}

// Web serves one site's pages.
type Web struct{}

func New(Site) (*Web, error)                                                                       { return &Web{}, nil }
func (*Web) Routes(*http.ServeMux)                                                                 {}
func (*Web) Logo() (url string, width, height int)                                                 { return }
func (*Web) ErrorURL() string                                                                      { return "" }
func (*Web) Secure(next http.Handler) http.Handler                                                 { return next }
func (*Web) Language(*http.Request) string                                                         { return "en" }
func (*Web) Form(next http.HandlerFunc) http.Handler                                               { return next }
func (*Web) Cookie(name, value string, maxAge time.Duration) *http.Cookie                          { return nil }
func (*Web) CookieName(name string) string                                                         { return name }
func (*Web) Path(p string) string                                                                  { return p }
func (*Web) ClientAddress(*http.Request) netip.Addr                                                { return netip.Addr{} }
func (*Web) Render(w http.ResponseWriter, r *http.Request, status int, page Page)                  {}
func (*Web) Fail(w http.ResponseWriter, r *http.Request, status int, page NoticePage, cause error) {}
