package web

import (
	"bytes"
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
)

func openForm(t *testing.T, web *Web, held ...*http.Cookie) (token string, set []*http.Cookie) {
	t.Helper()
	w := show(t, web, get("/", held...), LoginPage{})
	return regexp.MustCompile(`name="form_token" value="([^"]+)"`).FindStringSubmatch(w.Body.String())[1], cookies(w)
}

func post(mediaType, body string, held []*http.Cookie) *http.Request {
	r := httptest.NewRequest(http.MethodPost, "/form", strings.NewReader(body))
	r.Header.Set("Content-Type", mediaType)
	for _, c := range held {
		r.AddCookie(c)
	}
	return r
}

func TestFormProtection(t *testing.T) {
	web := newTestWeb(t)
	token, mine := openForm(t, web)
	later, again := openForm(t, web, mine...)
	if later == token || len(again) > 0 {
		t.Errorf("a second page should have a new token for the same cookie, but set %v", again)
	}
	_, theirs := openForm(t, web)
	good := "form_token=" + token
	for name, c := range map[string]struct {
		body, header string
		held         []*http.Cookie
		want         int
	}{
		"good":             {good, "Sec-Fetch-Site same-origin", mine, 204},
		"second page":      {"form_token=" + later, "", mine, 204},
		"two tabs at once": {good, "", []*http.Cookie{theirs[0], mine[0]}, 204},
		"rewritten host":   {good, "Origin https://idp.example.org", mine, 204},
		"no token":         {"a=b", "", mine, 403},
		"no cookie":        {good, "", nil, 403},
		"another browser":  {good, "", theirs, 403},
		"cross-site":       {good, "Sec-Fetch-Site cross-site", mine, 403},
		"sibling host":     {good, "Sec-Fetch-Site same-site", mine, 403},
		"other origin":     {good, "Origin https://other.example.org", mine, 403},
		"badly encoded":    {good + "&a=%zz", "", mine, 400},
		"too large":        {good + "&a=" + strings.Repeat("x", maxFormSize), "", mine, 413},
	} {
		r := post("application/x-www-form-urlencoded", c.body, c.held)
		if key, value, ok := strings.Cut(c.header, " "); ok {
			r.Header.Set(key, value)
		}
		w := serve(web.Form(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) }), r)
		if w.Code != c.want {
			t.Errorf("%s: status %d, want %d", name, w.Code, c.want)
		} else if c.want != http.StatusNoContent {
			wantAll(t, w.Body.String(), `href="https://idp.example.org/idp/form"`)
		}
	}
}

func TestUpload(t *testing.T) {
	const limit = 1 << 20
	web := newTestWeb(t)
	token, held := openForm(t, web)
	echo := web.Upload(limit, func(w http.ResponseWriter, r *http.Request) {
		file, _, err := r.FormFile("file")
		if err != nil {
			t.Fatal(err)
		}
		if n, err := io.Copy(io.Discard, file); err != nil || n != limit {
			t.Errorf("read %d bytes, %v", n, err)
		}
		_, _ = io.WriteString(w, "received")
	})
	for _, c := range []struct {
		token        string
		size, status int
		want         string
	}{
		{token, limit, 200, "received"},
		{token, limit + 1, 413, "The limit is 1 MiB."},
		{token, 2 * limit, 413, "The limit is 1 MiB."},
		{"wrong", 1, 403, "Please try that again"},
	} {
		var body bytes.Buffer
		form := multipart.NewWriter(&body)
		file, err := form.CreateFormFile("file", "people.csv")
		if err != nil {
			t.Fatal(err)
		}
		_, err = file.Write(make([]byte, c.size))
		if err := errors.Join(err, form.WriteField(tokenField, c.token), form.Close()); err != nil {
			t.Fatal(err)
		}
		w := serve(echo, post(form.FormDataContentType(), body.String(), held))
		if w.Code != c.status {
			t.Errorf("%d bytes: status %d, want %d", c.size, w.Code, c.status)
		}
		wantAll(t, w.Body.String(), c.want)
	}
}
