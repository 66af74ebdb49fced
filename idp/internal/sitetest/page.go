package sitetest

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"

	"golang.org/x/net/html"

	"pedell/idp/internal/web"
	"pedell/templates"
)

// Page is the answer at the end of any redirects.
type Page struct {
	URL    *url.URL
	Status int
	Header http.Header
	Body   string
	// Title is the text of the h1, and Text all that the page says, with single spaces.
	Title, Text string
	Forms       []*Form
	// Links has the href of each link, made absolute.
	Links []string

	browser *Browser
}

// Form is a form as a browser would send it if nothing were changed.
type Form struct {
	// Action is absolute.
	Action string
	Fields url.Values
	// Choices has the values of all check boxes, radio buttons and buttons, ticked or not.
	Choices url.Values

	method string
	page   *Page
}

func newPage(b *Browser, address *url.URL, w *httptest.ResponseRecorder) *Page {
	p := &Page{URL: address, Status: w.Code, Header: w.Header(), Body: w.Body.String(), browser: b}
	if !strings.HasPrefix(p.Header.Get("Content-Type"), "text/html") {
		p.Text = p.Body
		return p
	}
	root, err := html.Parse(strings.NewReader(p.Body))
	b.site.Must(err)
	p.Text = text(root)
	for n := range root.Descendants() {
		switch element(n) {
		case "h1":
			p.Title = text(n)
		case "a":
			p.Links = append(p.Links, p.absolute(attribute(n, "href")))
		case "form":
			p.Forms = append(p.Forms, p.readForm(n))
		}
	}
	return p
}

func (p *Page) absolute(reference string) string {
	return p.URL.ResolveReference(p.browser.site.parse(reference)).String()
}

func (p *Page) readForm(form *html.Node) *Form {
	f := &Form{
		Action: p.absolute(attribute(form, "action")), Fields: url.Values{}, Choices: url.Values{},
		method: strings.ToUpper(attribute(form, "method")), page: p,
	}
	for n := range form.Descendants() {
		name, value, kind := attribute(n, "name"), attribute(n, "value"), attribute(n, "type")
		switch {
		case element(n) == "option":
			if name = attribute(n.Parent, "name"); has(n, "selected") || !f.Fields.Has(name) {
				f.Fields.Set(name, value)
			}
		case name == "" || has(n, "disabled"):
		case element(n) == "textarea" && n.FirstChild != nil:
			f.Fields.Add(name, n.FirstChild.Data)
		case element(n) == "button" || kind == "checkbox" || kind == "radio":
			if f.Choices.Add(name, value); has(n, "checked") {
				f.Fields.Add(name, value)
			}
		case element(n) == "input", element(n) == "textarea":
			f.Fields.Add(name, value)
		}
	}
	return f
}

func element(n *html.Node) string {
	if n.Type != html.ElementNode {
		return ""
	}
	return n.Data
}

func has(n *html.Node, name string) bool {
	return slices.ContainsFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name })
}

func attribute(n *html.Node, name string) string {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

func text(root *html.Node) string {
	var words []string
	for n := range root.Descendants() {
		if n.Type == html.TextNode && element(n.Parent) != "script" {
			words = append(words, strings.Fields(n.Data)...)
		}
	}
	return strings.Join(words, " ")
}

func (p *Page) find(key string) *Form {
	for _, f := range p.Forms {
		action, _, _ := strings.Cut(f.Action, "?")
		if f.Fields.Has(key) || f.Choices.Has(key) || key[0] == '/' && strings.HasSuffix(action, key) {
			return f
		}
	}
	return nil
}

// Has reports whether [Page.Form] would find a form.
func (p *Page) Has(key string) bool { return p.find(key) != nil }

// Form returns the first form that has a field of this name or, for a key that begins with a
// slash, whose action's path ends so.
func (p *Page) Form(key string) *Form {
	p.browser.site.t.Helper()
	f := p.find(key)
	if f == nil {
		p.browser.site.t.Fatalf("want a form with %q, got status %d: %s", key, p.Status, p.Text)
	}
	return f
}

// Set fills in a field that the form has. Without values it unticks or removes the field.
func (f *Form) Set(name string, values ...string) *Form {
	f.page.browser.site.t.Helper()
	if !f.Fields.Has(name) && !f.Choices.Has(name) {
		f.page.browser.site.t.Fatalf("the form on %q has no field %q", f.page.Title, name)
	}
	f.Fields[name] = values
	return f
}

// Submit sends the form.
func (f *Form) Submit() *Page {
	b := f.page.browser
	b.site.t.Helper()
	if f.method == http.MethodPost {
		return b.Post(f.Action, f.Fields)
	}
	action, _, _ := strings.Cut(f.Action, "?")
	return b.Get(action + "?" + f.Fields.Encode())
}

// Reload gets the page's address again.
func (p *Page) Reload() *Page {
	p.browser.site.t.Helper()
	return p.browser.Get(p.URL.String())
}

// SignIn submits a login page with the right password.
func (p *Page) SignIn(username string) *Page {
	p.browser.site.t.Helper()
	return p.Form("password").Set("username", username).Set("password", Password).Submit()
}

// Accept submits a consent page as it stands.
func (p *Page) Accept() *Page {
	p.browser.site.t.Helper()
	return p.Form("decision").Set("decision", "accept").Submit()
}

// Says fails the test unless the page has each of the texts.
func (p *Page) Says(texts ...string) *Page {
	p.browser.site.t.Helper()
	for _, want := range texts {
		if !strings.Contains(p.Text, want) {
			p.browser.site.t.Errorf("want a page that says %q, got status %d: %s", want, p.Status, p.Text)
		}
	}
	return p
}

var builtIn = sync.OnceValues(func() (*templates.Set, error) { return templates.Load(nil, nil) })

// Notice ends the test unless the page is that notice, in English.
func (p *Page) Notice(kind web.Notice) *Page {
	site := p.browser.site
	site.t.Helper()
	set, err := builtIn()
	site.Must(err)
	want, err := set.Message("en", "notice."+string(kind)+".title")
	site.Must(err)
	if p.Title != want {
		site.t.Fatalf("want the notice %q, got status %d: %s", want, p.Status, p.Text)
	}
	return p
}
