package web

import (
	"net/http"
	"slices"
	"strings"
	"testing"
)

// FuzzHelp covers what each page reads of a stranger's request, and the query of the help page.
func FuzzHelp(f *testing.F) {
	web := newTestWeb(f)
	mux := http.NewServeMux()
	web.Routes(mux)
	f.Add("code=OTHER_ERROR&ts=1&rp=https://sp.example.org/&tid=a&ctx=mail,urn:oid:2.5.4.4", "fi;q=0.5, de-AT", "")
	f.Add("lang=it&rp="+hostile+"&ctx="+hostile, "*;q=NaN", "__Host-pedell_lang=de; __Host-pedell_banner=Z29vZCBIaQ.a")
	f.Fuzz(func(t *testing.T, query, accepted, cookie string) {
		r := get("/help")
		r.URL.RawQuery, r.Header = query, http.Header{"Accept-Language": {accepted}, "Cookie": {cookie}}
		w := serve(mux, r)
		if w.Code != http.StatusOK || !slices.Contains(languages, w.Header().Get("Content-Language")) || web.readBanner(r) != nil ||
			strings.Contains(w.Body.String(), "<script") {
			t.Errorf("status %d, %v:\n%s", w.Code, w.Header(), w.Body)
		}
	})
}

func FuzzLogo(f *testing.F) {
	f.Add([]byte(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0,0 9.5 1e2" width="50%"/>`))
	f.Add([]byte("GIF89a\x01\x00\x01\x00\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if l, err := readLogo(data); err == nil && (l.width < 1 || l.height < 1 || !strings.HasPrefix(l.mediaType, "image/")) {
			t.Errorf("%s of %d by %d", l.mediaType, l.width, l.height)
		}
	})
}
