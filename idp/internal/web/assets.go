package web

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"
)

// The assets that are made from the settings.
const (
	themeAsset   = "theme.css"
	ownLogoAsset = "logo"
)

// mediaTypes has the types that the content does not tell, as it does for fonts and most pictures.
// Package mime would make them depend on the machine's files.
var mediaTypes = map[string]string{
	".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml", ".avif": "image/avif",
}

type asset struct {
	mediaType string
	data      []byte
}

// assets share one version in their paths, so that a style sheet can name a font or a picture
// beside it by a relative URL.
type assets struct {
	version string
	files   map[string]asset
	logo    *logo // the one in our metadata
}

func newAssets(files map[string][]byte, brand color, ownLogo *logo) (*assets, error) {
	a := &assets{files: map[string]asset{}, logo: ownLogo}
	files[themeAsset] = themeCSS(brand)
	for name, data := range files {
		a.files[name] = asset{cmp.Or(mediaTypes[strings.ToLower(path.Ext(name))], http.DetectContentType(data)), data}
	}
	if ownLogo == nil {
		var err error
		if a.logo, err = readLogo(files["logo.png"]); err != nil {
			return nil, fmt.Errorf("templates/assets/logo.png: %w", err)
		}
	}
	a.files[ownLogoAsset] = a.logo.asset

	hash := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(a.files)) {
		fmt.Fprintf(hash, "%q %x\n", name, sha256.Sum256(a.files[name].data))
	}
	a.version = hex.EncodeToString(hash.Sum(nil)[:6])
	return a, nil
}

func (web *Web) assetPath(name string) string {
	return web.Path("/assets/" + web.assets.version + "/" + url.PathEscape(name))
}

func (web *Web) serveAsset(w http.ResponseWriter, r *http.Request) {
	file, ok := web.assets.files[r.PathValue("name")]
	switch {
	case !ok:
		web.notFound(w, r)
	case r.PathValue("version") == web.assets.version:
		serveFile(w, r, file, web.assets.version, "public, max-age=31536000, immutable")
	default:
		// During an upgrade another node's page asks for another version. Ours will do for now.
		serveFile(w, r, file, web.assets.version, "no-store")
	}
}

// Logo returns the lasting address of the site's logo and its size in pixels, for our metadata.
func (web *Web) Logo() (url string, width, height int) {
	return web.origin + web.Path("/logo"), web.assets.logo.width, web.assets.logo.height
}

func (web *Web) serveLogo(w http.ResponseWriter, r *http.Request) {
	serveFile(w, r, web.assets.logo.asset, web.assets.version, "public, max-age=86400")
}

func serveFile(w http.ResponseWriter, r *http.Request, file asset, version, caching string) {
	h := w.Header()
	h.Del("Set-Cookie") // a shared cache must not hand out one visitor's ?lang=
	h.Set("Content-Type", file.mediaType)
	h.Set("Cache-Control", caching)
	h.Set("ETag", `"`+version+`"`)
	// An SVG opened by itself keeps its styles and pictures, but runs no script in our origin.
	h.Set("Content-Security-Policy", closedPolicy+"; style-src 'unsafe-inline'; img-src data:; sandbox")
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(file.data))
}

// serveRobots keeps crawlers out of everything but the logo, which discovery services fetch.
func serveRobots(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, "User-agent: *\nAllow: /logo\nDisallow: /\n")
}
