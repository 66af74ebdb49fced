package web

import (
	"cmp"
	"fmt"
	"html"
	"html/template"
	"maps"
	"net/http"
	"slices"
	"strings"
)

// A view is what a template sees. Its exported fields and methods are used by sites' overrides,
// and docs/pages.md lists them.
type view struct {
	Page    Page
	Site    *siteView
	Lang    string
	Service *serviceView // nil unless the page is about a service

	Shell    *Shell    // nil unless the page has the wide layout
	Banner   *Banner   // left by Redirect
	Problems []problem // of all forms on the page

	pass       pass
	web        *Web
	request    *http.Request
	traits     traits
	formSecret string
	newCookie  *http.Cookie
}

// traits are the ways in which a few pages of this package differ from an ordinary one.
type traits struct {
	englishOnly bool
	postsAway   bool   // holds a form that posts to a service
	leadsAway   bool   // holds a form of ours that may end in a redirect to one
	submits     bool   // sends that form by script
	script      string // a file of assets/
}

func (PostPage) traits() traits        { return traits{postsAway: true, submits: true} }
func (p NoticePage) traits() traits    { return traits{postsAway: p.Return != nil} }
func (DemoPage) traits() traits        { return traits{englishOnly: true} }
func (DemoServicePage) traits() traits { return traits{englishOnly: true} }

func (web *Web) newView(r *http.Request, lang string, page Page) *view {
	v := &view{Page: page, Lang: lang, web: web, request: r}
	if p, ok := page.(interface{ traits() traits }); ok {
		v.traits = p.traits()
	}
	if p, ok := page.(interface{ Options() Options }); ok {
		v.traits.englishOnly, v.traits.script = p.Options().EnglishOnly, p.Options().Script
	}
	if p, ok := page.(interface{ shell() *Shell }); ok {
		v.Shell = p.shell()
		v.traits.englishOnly = v.traits.englishOnly || v.Shell.EnglishOnly
	}
	if v.traits.englishOnly {
		v.Lang = english
	}
	v.Site = web.views[v.Lang]
	if p, ok := page.(interface{ brand() Brand }); ok {
		v.Site = p.brand().over(v.Site)
	}
	if p, ok := page.(ServicePage); ok {
		v.Service = web.newServiceView(p.About())
		v.traits.leadsAway = v.traits.leadsAway || p.About() != nil && p.About().Redirects
	}
	return v
}

// Path turns a route into a link.
func (v *view) Path(p string) string { return v.web.Path(p) }

// Asset returns the link to a file of assets/.
func (v *view) Asset(name string) (string, error) {
	if _, ok := v.web.assets.files[name]; !ok {
		return "", fmt.Errorf("there is no file assets/%s", name)
	}
	return v.web.assetPath(name), nil
}

// Tone chooses a notice's icon.
func (n Notice) Tone() Icon {
	switch n {
	case Answered:
		return DoneIcon
	case StaleRequest, Declined, NotFound, formExpired:
		return InfoIcon
	default:
		return WarningIcon
	}
}

// ShortDetail is Detail within its limit: it may quote a stranger's request.
func (p NoticePage) ShortDetail() string { return shorten(p.Detail, maxDetailLength) }

// siteView is the part of a view that is the same on every page in one language.
type siteView struct {
	Name         string
	Host         string
	Head         template.HTML // the links to the style sheets and the icon
	Logo         template.HTML // an img element
	Help         Link
	PrivacyURL   string
	UsePolicyURL string
}

func (web *Web) siteViews(help Link) map[string]*siteView {
	link := func(name string) string { return html.EscapeString(web.assetPath(name)) }
	head := []string{fmt.Sprintf(`<link rel="icon" href="%s">`, link("favicon.svg"))}
	for _, name := range []string{"style.css", "kit.css", themeAsset, "site.css"} {
		if _, ok := web.assets.files[name]; ok {
			head = append(head, fmt.Sprintf(`<link rel="stylesheet" href="%s">`, link(name)))
		}
	}
	logo := fmt.Sprintf(`<img src="%s" alt="" width="40" height="40">`, link("logo.svg"))
	if own := web.assets.logo; len(web.site.Logo) > 0 {
		logo = fmt.Sprintf(`<img src="%s" alt="" width="%d" height="%d" class="own">`,
			link(ownLogoAsset), own.width, own.height)
	}
	views := map[string]*siteView{}
	for _, lang := range languages {
		views[lang] = &siteView{
			Name: web.site.name(lang), Host: web.site.URL.Hostname(),
			Head: template.HTML(strings.Join(head, "\n")), Logo: template.HTML(logo),
			Help: help, PrivacyURL: web.site.PrivacyURL, UsePolicyURL: web.site.UsePolicyURL,
		}
	}
	return views
}

// name returns the site's name in a language, or the next best.
func (s Site) name(lang string) string {
	names := []string{s.Name[lang], s.Name[s.Language], s.Name[english]}
	for _, other := range slices.Sorted(maps.Keys(s.Name)) {
		names = append(names, s.Name[other])
	}
	return cmp.Or(cmp.Or(names...), s.URL.Hostname())
}
