package sitetest

import (
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"strings"
)

// Browser keeps cookies and follows redirects within the site's host. Its pages stay usable, so
// holding on to an older one is a second tab, or the back button.
type Browser struct {
	// Address is where its requests come from.
	Address string
	// Header is added to each request.
	Header http.Header
	Jar    http.CookieJar

	site *Site
}

// Browser returns a browser that has never been to the site.
func (s *Site) Browser() *Browser {
	jar, _ := cookiejar.New(nil) // it cannot fail
	return &Browser{Address: "192.0.2.1", Header: http.Header{}, Jar: jar, site: s}
}

// SignedIn returns a browser in which a person has signed in to the site itself, with a passkey
// as second factor if they need one.
func (s *Site) SignedIn(username string) *Browser {
	s.t.Helper()
	b := s.Browser()
	s.passFactor(b.Get("/signin").SignIn(username), username).Form("/signout")
	return b
}

// In returns the same browser for a subtest, to which it then reports failures.
func (b *Browser) In(site *Site) *Browser {
	in := *b
	in.site = site
	return &in
}

// Get opens a whole URL, or a path below the site's URL.
func (b *Browser) Get(address string) *Page {
	b.site.t.Helper()
	return b.Do(httptest.NewRequest(http.MethodGet, b.resolve(address), nil))
}

// Post sends fields as a page of the site would. It adds no form token.
func (b *Browser) Post(address string, fields url.Values) *Page {
	b.site.t.Helper()
	own := b.site.parse(b.site.URL)
	return b.post(address, fields, own.Scheme+"://"+own.Host, "same-origin")
}

// PostCrossSite sends fields as another site's page would, and so without SameSite cookies.
func (b *Browser) PostCrossSite(address string, fields url.Values) *Page {
	b.site.t.Helper()
	return b.post(address, fields, "https://elsewhere.example.com", "cross-site")
}

func (b *Browser) post(address string, fields url.Values, origin, relation string) *Page {
	b.site.t.Helper()
	r := httptest.NewRequest(http.MethodPost, b.resolve(address), strings.NewReader(fields.Encode()))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	r.Header.Set("Origin", origin)
	r.Header.Set("Sec-Fetch-Site", relation)
	return b.Do(r)
}

func (b *Browser) resolve(address string) string {
	if strings.HasPrefix(address, "/") {
		return b.site.URL + address
	}
	return address
}

// Do sends a request for a whole URL. A redirect to another host is returned, not followed.
func (b *Browser) Do(r *http.Request) *Page {
	b.site.t.Helper()
	const maxRedirects = 10
	host := b.site.parse(b.site.URL).Host
	if r.URL.Host != host {
		b.site.t.Fatalf("%s is not on the site's host", r.URL)
	}
	for range maxRedirects {
		page := b.exchange(r)
		location := page.Header.Get("Location")
		next := page.URL.ResolveReference(b.site.parse(location))
		if location == "" || next.Host != host {
			return page
		}
		r = httptest.NewRequest(http.MethodGet, next.String(), nil)
	}
	b.site.t.Fatalf("the redirects to %s do not end", r.URL)
	return nil
}

func (b *Browser) exchange(r *http.Request) *Page {
	b.site.t.Helper()
	address := *r.URL
	r.RemoteAddr = b.Address + ":50000"
	maps.Copy(r.Header, b.Header)
	// All of the site's cookies are SameSite=Lax.
	if r.Method != http.MethodPost || r.Header.Get("Sec-Fetch-Site") != "cross-site" {
		for _, cookie := range b.Jar.Cookies(&address) {
			r.AddCookie(cookie)
		}
	}
	w := httptest.NewRecorder()
	b.site.Server.ServeHTTP(w, r)
	b.Jar.SetCookies(&address, (&http.Response{Header: w.Header()}).Cookies())
	return newPage(b, &address, w)
}

// Cookie returns the value of the cookie that the site's code calls name, or "".
func (b *Browser) Cookie(name string) string {
	for _, cookie := range b.Jar.Cookies(b.site.parse(b.site.URL)) {
		if strings.TrimPrefix(cookie.Name, "__Host-") == name {
			return cookie.Value
		}
	}
	return ""
}
