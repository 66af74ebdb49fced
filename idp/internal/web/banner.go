package web

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	bannerCookie    = "pedell_banner"
	bannerLifetime  = time.Minute
	maxBannerLength = 500 // characters, which fit a cookie
)

// Banner is a message that stands out.
type Banner struct {
	Tone Tone
	Text string
	Link Link // after the text; Redirect does not carry it
}

// Redirect sends the browser to a link of this site, whose page shows the banner once. The banner
// travels in a signed cookie, so nobody can write a link that shows one; it must hold no secret.
// A link to anywhere else leads to the front page.
func (web *Web) Redirect(w http.ResponseWriter, r *http.Request, link string, banner Banner) {
	if banner.Text != "" {
		payload := base64.RawURLEncoding.EncodeToString([]byte(string(banner.Tone) + " " + tidy(banner.Text, maxBannerLength)))
		http.SetCookie(w, web.Cookie(bannerCookie, web.signBanner(payload), bannerLifetime))
	}
	if _, err := url.Parse(link); err != nil || !strings.HasPrefix(link, "/") || strings.HasPrefix(link, "//") ||
		strings.Contains(link, `\`) {
		link = web.Path("/")
	}
	http.Redirect(w, r, link, http.StatusSeeOther)
}

func (web *Web) signBanner(payload string) string {
	mac := hmac.New(sha256.New, web.site.Key)
	fmt.Fprintf(mac, "banner %q", payload)
	return payload + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

func (web *Web) readBanner(r *http.Request) *Banner {
	c, err := r.Cookie(web.CookieName(bannerCookie))
	if err != nil {
		return nil
	}
	payload, _, _ := strings.Cut(c.Value, ".")
	data, err := base64.RawURLEncoding.DecodeString(payload)
	if err != nil || !hmac.Equal([]byte(c.Value), []byte(web.signBanner(payload))) {
		return nil
	}
	tone, text, _ := strings.Cut(string(data), " ")
	return &Banner{Tone: Tone(tone), Text: text}
}
