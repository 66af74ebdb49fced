package web

import (
	"crypto/sha256"
	"fmt"
	"html"
	"html/template"
	"net/http"
)

// Brand takes the place of the site's name and logo on the pages of a community that it hosts.
type Brand struct {
	Name    string
	LogoURL string // of this site; without one, the name stands alone
}

// over returns the site as a page with this brand shows it.
func (b Brand) over(site *siteView) *siteView {
	if b.Name == "" {
		return site
	}
	branded := *site
	if branded.Name, branded.Logo = b.Name, ""; b.LogoURL != "" {
		branded.Logo = template.HTML(fmt.Sprintf(`<img src="%s" alt="" height="40" class="own">`, html.EscapeString(b.LogoURL)))
	}
	return &branded
}

func (s Shell) brand() Brand     { return s.Brand }
func (p PanelPage) brand() Brand { return p.Brand }

// ServePicture answers with a public picture that someone has uploaded, and may replace at any time.
func ServePicture(w http.ResponseWriter, r *http.Request, mediaType string, data []byte) {
	serveFile(w, r, asset{mediaType, data}, fmt.Sprintf("%.12x", sha256.Sum256(data)), "public, no-cache")
}
