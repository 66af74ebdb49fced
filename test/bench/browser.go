package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"

	"golang.org/x/net/html"
)

// A browser has its own cookies and its own connection.
type browser struct {
	client *http.Client
	user   string
}

type page struct {
	url  *url.URL
	body []byte
}

// An answer is the page that carries the response to a request.
type answer struct {
	request
	page
}

func newBrowser(user string) *browser {
	jar, _ := cookiejar.New(nil) // it cannot fail
	return &browser{&http.Client{Jar: jar, Transport: &http.Transport{DisableCompression: true}, Timeout: 30 * time.Second}, user}
}

func (b *browser) ask(ctx context.Context, q request) (answer, error) {
	p, err := b.open(ctx, http.MethodGet, q.url, nil)
	return answer{q, p}, err
}

// signIn fills in the login page and any consent page.
func (b *browser) signIn(ctx context.Context, q request) (answer, error) {
	a, err := b.ask(ctx, q)
	for step := 0; err == nil; step++ {
		action, fields := a.form()
		switch {
		case fields.Has("SAMLResponse"):
			return a, nil
		case action == nil || action.Host != a.page.url.Host || step == 2:
			return a, fmt.Errorf("signing in stops at %s:\n%s", a.page.url.Path, a.body)
		case fields.Has("password"):
			fields.Set("username", b.user)
			fields.Set("password", password)
		default:
			fields.Set("decision", "accept")
		}
		a.page, err = b.open(ctx, http.MethodPost, action.String(), fields)
	}
	return a, err
}

func (b *browser) open(ctx context.Context, method, address string, form url.Values) (page, error) {
	req, err := http.NewRequestWithContext(ctx, method, address, strings.NewReader(form.Encode()))
	if err != nil {
		return page{}, err
	}
	req.Header.Set("Accept-Language", "en-GB,en;q=0.9")
	if form != nil {
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	resp, err := b.client.Do(req)
	if err != nil {
		return page{}, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if resp.StatusCode != http.StatusOK {
		err = errors.Join(err, fmt.Errorf("%s answered %s:\n%s", resp.Request.URL.Path, resp.Status, body))
	}
	return page{resp.Request.URL, body}, err
}

// form returns the page's first form that is sent by POST, as it stands. Without one, action is nil.
func (p page) form() (action *url.URL, fields url.Values) {
	fields = url.Values{}
	tokens := html.NewTokenizer(bytes.NewReader(p.body))
	for tokens.Next() != html.ErrorToken {
		t, attrs := tokens.Token(), url.Values{}
		for _, a := range t.Attr {
			attrs.Set(a.Key, a.Val)
		}
		switch {
		case action == nil && t.Data == "form" && strings.EqualFold(attrs.Get("method"), "post"):
			action, _ = p.url.Parse(attrs.Get("action"))
		case action != nil && t.Data == "form" && t.Type == html.EndTagToken:
			return action, fields
		case action != nil && t.Data == "input" && attrs.Has("name") && (attrs.Get("type") != "checkbox" || attrs.Has("checked")):
			fields.Add(attrs.Get("name"), attrs.Get("value"))
		}
	}
	return action, fields
}
