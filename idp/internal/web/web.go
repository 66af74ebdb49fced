// Package web is the layer under every page: the frame and its assets, languages, security
// headers, cookies and protected forms. It knows nothing of people or protocols.
//
// Begin with [New]. Add Routes to the mux and wrap the mux in Secure. A handler shows a page with
// Render or Fail, and one that takes a form of ours is wrapped in Form. Handlers see paths without
// the site's path prefix; Path puts it back for links.
//
// # The kit
//
// Most pages need no markup. An [AppPage] is a [Shell] (who is signed in, navigation, heading) and
// a list of blocks; a [PanelPage] is the same in the narrow panel of the sign-in pages. The blocks:
//
//	Form, Actions, Search, Pager       input
//	Table, Facts, Cards, Timeline, Tree  data, made of Value and Badge
//	Section, Tabs, Fold                  structure
//	Paragraph, Preformatted, Banner, Secret, Badge
//	Letters, Slips, Download             for printing and saving
//
// Text in a block is plain and already translated, by [Web.Words]. A URL in a block is a link, so
// a route goes through [Web.Path] first. kit_samples.go uses every block.
//
// After a good post, call [Web.Redirect] with a Banner. After a bad one, call [Form.Keep] and
// [Form.Reject] and render the page again: the frame adds the error summary and marks the title.
// A form with a file is wrapped in [Web.Upload] instead of [Web.Form].
//
// For markup of your own, write templates/pages/NAME.html and a struct that implements [Page].
// Embed Shell for the wide layout, show a block with {{$.Show .Page.Field}}, and list a sample in
// Site.Samples. [Options] makes a page English only or gives it a script. [Web.Mail] renders mails.
package web

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net/http"
	"net/mail"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"pedell/templates"
)

const minKeyLength = 16

// Site is what the pages need to know about a site. Only URL and Key are required.
type Site struct {
	URL            *url.URL          // may have a path prefix
	Name           map[string]string // by language
	Logo           []byte            // PNG, JPEG, GIF or SVG
	Color          string            // #rrggbb
	Help           string            // a mail address or a URL
	PrivacyURL     string
	UsePolicyURL   string
	Language       string         // for visitors who ask for none of ours; English if empty
	Proxies        []netip.Prefix // whose X-Forwarded-For counts
	Overrides      fs.FS          // the site's templates folder
	Key            []byte         // the secret behind form tokens, the same on every node
	Log            *slog.Logger
	Location       *time.Location // in which times are shown; UTC if nil
	Samples        []Page         // other packages' pages, to try the overrides on
	MailSamples    []Mail         // likewise
	HSTSSubdomains bool           // has browsers insist on https below the site's host too
	Failed         func(Notice)   // hears of each failure that gets a reference
}

// Web serves one site's pages. It is safe for concurrent use.
type Web struct {
	site        Site
	origin      string // scheme and host, as a browser writes them
	prefix      string // without a final slash
	https       bool
	templates   *templates.Set
	assets      *assets
	views       map[string]*siteView // by language
	crossOrigin *http.CrossOriginProtection
	envelopes   envelopes
}

// New checks the site's branding and overrides, and reports all that is wrong with them.
func New(site Site) (*Web, error) {
	if site.URL == nil || webURL(site.URL.String()) == "" {
		return nil, errors.New("url: expected an address such as https://idp.example.org")
	}
	site.Language = cmp.Or(site.Language, english)
	site.Log = cmp.Or(site.Log, slog.Default())
	web := &Web{
		site:        site,
		origin:      origin(site.URL),
		prefix:      strings.TrimRight(site.URL.EscapedPath(), "/"),
		https:       site.URL.Scheme == "https",
		crossOrigin: http.NewCrossOriginProtection(),
	}
	// A proxy may rewrite Host, so an older browser's Origin is compared with the site's URL too.
	originErr := web.crossOrigin.AddTrustedOrigin(web.origin)
	help, helpErr := helpLink(site.Help)
	brand, colorErr := parseColor(cmp.Or(site.Color, defaultColor))
	set, templateErr := templates.Load(site.Overrides, site.Location)
	ownLogo, logoErr := readSiteLogo(site.Logo)
	if err := errors.Join(site.check(), originErr, helpErr, colorErr, logoErr, templateErr); err != nil {
		return nil, err
	}
	web.templates = set
	var err error
	if web.assets, err = newAssets(set.Assets(), brand, ownLogo); err != nil {
		return nil, err
	}
	web.views = web.siteViews(help)
	if site.Overrides != nil {
		if err := errors.Join(
			web.Check(append(samplePages(), site.Samples...)...), web.CheckMails(site.MailSamples...),
		); err != nil {
			return nil, err
		}
		web.templates = set.Unparsed()
	}
	return web, nil
}

func (s Site) check() error {
	var errs []error
	if len(s.Key) < minKeyLength {
		errs = append(errs, fmt.Errorf("the key for form tokens needs at least %d bytes", minKeyLength))
	}
	if !slices.Contains(languages, s.Language) {
		errs = append(errs, fmt.Errorf("organization.language: %q is not one of %s",
			s.Language, strings.Join(languages, ", ")))
	}
	for _, link := range []Field{{"privacy_url", s.PrivacyURL}, {"use_policy_url", s.UsePolicyURL}} {
		if link.Value != "" && webURL(link.Value) == "" {
			errs = append(errs, fmt.Errorf("organization.%s: %q is not an http or https URL", link.Name, link.Value))
		}
	}
	return errors.Join(errs...)
}

func helpLink(help string) (Link, error) {
	if help == "" {
		return Link{}, nil
	}
	if webURL(help) != "" {
		_, rest, _ := strings.Cut(help, "://")
		return Link{Text: strings.TrimSuffix(rest, "/"), URL: help}, nil
	}
	address, err := mail.ParseAddress(strings.TrimPrefix(help, "mailto:"))
	if err != nil {
		return Link{}, fmt.Errorf("organization.help: %q is neither a mail address nor an http or https URL", help)
	}
	return Link{Text: address.Address, URL: "mailto:" + url.PathEscape(address.Address)}, nil
}

// origin writes a URL's origin as a browser does: in lower case and without a default port.
func origin(u *url.URL) string {
	defaultPort := ":443"
	if u.Scheme == "http" {
		defaultPort = ":80"
	}
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), defaultPort)
}

// Routes adds the assets, /logo, /help, /robots.txt and a "not found" page for everything else.
func (web *Web) Routes(mux *http.ServeMux) {
	mux.HandleFunc("GET /assets/{version}/{name}", web.serveAsset)
	mux.HandleFunc("GET /logo", web.serveLogo)
	mux.HandleFunc("GET /help", web.serveHelp)
	mux.HandleFunc("GET /robots.txt", serveRobots)
	mux.HandleFunc("/", web.notFound)
}

func (web *Web) notFound(w http.ResponseWriter, r *http.Request) {
	web.Render(w, r, http.StatusNotFound, NoticePage{Kind: NotFound, ContinueURL: web.Path("/")})
}

// Path turns a route, which begins with a slash, into a link by adding the site's path prefix.
func (web *Web) Path(p string) string { return web.prefix + p }

// CookieName returns the name that the browser knows a cookie by. On https its prefix stops
// other hosts of the same domain from setting it.
func (web *Web) CookieName(name string) string {
	if web.https {
		return "__Host-" + name
	}
	return name
}

// Cookie makes a cookie that scripts cannot read and cross-site posts do not carry. With a maxAge
// of zero it lasts until the browser closes; a negative one deletes it.
func (web *Web) Cookie(name, value string, maxAge time.Duration) *http.Cookie {
	seconds := int((maxAge + time.Second - 1) / time.Second)
	if maxAge < 0 {
		seconds = -1
	}
	return &http.Cookie{
		Name: web.CookieName(name), Value: value, Path: "/", MaxAge: seconds,
		HttpOnly: true, Secure: web.https, SameSite: http.SameSiteLaxMode,
	}
}
