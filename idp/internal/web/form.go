package web

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"strings"
)

const (
	maxFormSize = 64 << 10
	tokenField  = "form_token"

	// A browser's form cookie is named by this prefix and one random character. Tabs that open at
	// the same moment each set a cookie, and under one name all but the last would be lost.
	formCookiePrefix = "pedell_form_"
)

// Form wraps the handler of one of our own forms. The handler runs only for a post that came from
// our page in this browser and is at most 64 KiB, and finds the fields in r.PostForm. Anything else
// gets a page with a link to try again, so the same URL should also answer a GET.
func (web *Web) Form(next http.HandlerFunc) http.Handler { return web.LongForm(maxFormSize, next) }

// LongForm is Form with another limit, for long texts. Check who is asking before this handler.
func (web *Web) LongForm(maxSize int64, next http.HandlerFunc) http.Handler {
	return web.protect(maxSize, NoticePage{Kind: formUnreadable}, (*http.Request).ParseForm, next)
}

// Upload is Form for a form with files, which may have maxSize bytes together. The handler finds
// them with r.FormFile. They are held in memory and never on disk, so check who is asking before
// this handler and not inside it.
func (web *Web) Upload(maxSize int64, next http.HandlerFunc) http.Handler {
	limit := maxSize + maxFormSize
	parse := func(r *http.Request) error {
		if err := r.ParseMultipartForm(limit); err != nil {
			return err
		}
		var size int64
		for _, files := range r.MultipartForm.File {
			for _, file := range files {
				size += file.Size
			}
		}
		if size > maxSize {
			return &http.MaxBytesError{Limit: maxSize}
		}
		return nil
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		tooLarge := NoticePage{Kind: uploadTooLarge, Message: web.Words(r).T("kit.upload_limit", "Size", ByteSize(maxSize))}
		web.protect(limit, tooLarge, parse, next).ServeHTTP(w, r)
	})
}

// ByteSize writes a limit for people to read.
func ByteSize(n int64) string {
	switch {
	case n >= 1<<20 && n%(1<<20) == 0:
		return fmt.Sprintf("%d MiB", n>>20)
	case n >= 1<<10:
		return fmt.Sprintf("%d KiB", n>>10)
	default:
		return fmt.Sprintf("%d B", n)
	}
}

// NameLimit rewords the error of a body that is too long, since net/http's lacks the limit. Any other stays as it is.
func NameLimit(err error) error {
	if over, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return errors.New("the request is larger than " + ByteSize(over.Limit))
	}
	return err
}

func (web *Web) protect(limit int64, tooLarge NoticePage, parse func(*http.Request) error, next http.HandlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		refuse := func(status int, page NoticePage, cause error) {
			// The link is absolute so that a path such as //example.org cannot lead elsewhere.
			page.ContinueURL = web.origin + web.Path(r.URL.RequestURI())
			web.Fail(w, r, status, page, cause)
		}
		if err := web.crossOrigin.Check(r); err != nil {
			refuse(http.StatusForbidden, NoticePage{Kind: formExpired}, err)
			return
		}
		r.Body = http.MaxBytesReader(w, r.Body, limit)
		err := parse(r)
		if over, ok := errors.AsType[*http.MaxBytesError](err); ok {
			refuse(http.StatusRequestEntityTooLarge, tooLarge, fmt.Errorf("the form is larger than %s", ByteSize(over.Limit)))
			return
		} else if err != nil {
			// The parser's own error quotes the input, which may be part of a password.
			refuse(http.StatusBadRequest, NoticePage{Kind: formUnreadable}, errors.New("the form is cut short or badly encoded"))
			return
		}
		if err := web.checkToken(r); err != nil {
			refuse(http.StatusForbidden, NoticePage{Kind: formExpired}, err)
			return
		}
		next(w, r)
	})
}

func (web *Web) checkToken(r *http.Request) error {
	secrets := web.formSecrets(r)
	if len(secrets) == 0 {
		return errors.New("the browser sent no form cookie")
	}
	token := r.PostForm.Get(tokenField)
	salt, _, _ := strings.Cut(token, ".")
	for _, secret := range secrets {
		if hmac.Equal([]byte(token), []byte(web.token(secret, salt))) {
			return nil
		}
	}
	return errors.New("the form token is missing or belongs to another browser")
}

// formSecrets returns the values of the browser's form cookies, of which it can hold 32.
func (web *Web) formSecrets(r *http.Request) []string {
	const maxCookies = 32
	prefix := web.CookieName(formCookiePrefix)
	var secrets []string
	for _, c := range r.Cookies() {
		if strings.HasPrefix(c.Name, prefix) && c.Value != "" && len(secrets) < maxCookies {
			secrets = append(secrets, c.Value)
		}
	}
	return secrets
}

// token binds a form to a browser. The salt makes it differ on each page, so that a compressing
// proxy does not give it away (BREACH).
func (web *Web) token(secret, salt string) string {
	mac := hmac.New(sha256.New, web.site.Key)
	fmt.Fprintf(mac, "form token %q %q", secret, salt)
	return salt + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

// Token is the hidden field that each form of ours must hold. Only a page that calls it gives the
// browser a form cookie.
func (v *view) Token() template.HTML {
	if v.formSecret == "" {
		if secrets := v.web.formSecrets(v.request); len(secrets) > 0 {
			v.formSecret = secrets[0]
		} else {
			v.formSecret = rand.Text()
			v.newCookie = v.web.Cookie(formCookiePrefix+rand.Text()[:1], v.formSecret, 0)
		}
	}
	return Post{Fields: []Field{{tokenField, v.web.token(v.formSecret, rand.Text())}}}.Inputs()
}
