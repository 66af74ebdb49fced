//go:build interop

package samltest

import (
	"encoding/base64"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"pedell/test/internal/rig"
)

// A Visitor fills in our forms without a browser, and stops before any that goes to a service.
type Visitor struct {
	person rig.Person
	client *http.Client
}

// NewVisitor returns a visitor who is not signed in.
func NewVisitor(person rig.Person) *Visitor {
	v := &Visitor{person: person, client: rig.Client()}
	v.client.Jar, _ = cookiejar.New(nil) // it cannot fail
	return v
}

// A Page is one of ours, reduced to its text and its first form.
type Page struct {
	Status int
	Text   string
	// Detail is the technical reason on an error page.
	Detail string
	Action string
	// Fields are what a browser would send without any change.
	Fields url.Values
	url    *url.URL
}

// Open gets a page.
func (v *Visitor) Open(t testing.TB, address string) Page {
	t.Helper()
	response, err := v.client.Get(address)
	rig.Check(t, err)
	defer response.Body.Close()
	return readPage(t, response)
}

// Try is [Visitor.Open] for a page that may not arrive, or not whole.
func (v *Visitor) Try(t testing.TB, address string) (Page, error) {
	t.Helper()
	response, err := v.client.Get(address)
	if err != nil {
		return Page{}, err
	}
	return readWhole(t, response)
}

// Finish signs in and consents, as far as that is asked, and returns the page that follows.
func (v *Visitor) Finish(t testing.TB, page Page) Page {
	t.Helper()
	if page.Fields.Has("password") {
		page.Fields.Set("username", v.person.Username)
		page.Fields.Set("password", v.person.Password)
		page = v.submit(t, page)
	}
	if page.Fields.Has("shown") {
		page.Fields.Set("decision", "accept")
		page = v.submit(t, page)
	}
	return page
}

func (v *Visitor) submit(t testing.TB, page Page) Page {
	t.Helper()
	action, err := page.url.Parse(page.Action)
	rig.Check(t, err)
	response, err := v.client.PostForm(action.String(), page.Fields)
	rig.Check(t, err)
	defer response.Body.Close()
	return readPage(t, response)
}

// Response returns the SAML response that the page would post.
func (p Page) Response(t testing.TB) []byte {
	t.Helper()
	response, err := base64.StdEncoding.DecodeString(p.Fields.Get("SAMLResponse"))
	if err != nil || len(response) == 0 {
		t.Fatalf("this page (status %d) holds no response: %s", p.Status, p.Text)
	}
	return response
}

func readPage(t testing.TB, response *http.Response) Page {
	t.Helper()
	document, err := html.Parse(response.Body)
	rig.Check(t, err)
	page := Page{Status: response.StatusCode, Text: text(document), Fields: url.Values{}, url: response.Request.URL}
	if detail := first(document, "pre"); detail != nil {
		page.Detail = text(detail)
	}
	form := first(document, "form")
	if form == nil {
		return page
	}
	page.Action = attributes(form)["action"]
	for n := range form.Descendants() {
		a := attributes(n)
		if _, checked := a["checked"]; n.Data == "input" && (a["type"] != "checkbox" || checked) {
			page.Fields.Add(a["name"], a["value"])
		}
	}
	return page
}

func first(within *html.Node, tag string) *html.Node {
	for n := range within.Descendants() {
		if n.Type == html.ElementNode && n.Data == tag {
			return n
		}
	}
	return nil
}

func attributes(n *html.Node) map[string]string {
	all := map[string]string{}
	for _, a := range n.Attr {
		all[a.Key] = a.Val
	}
	return all
}

func text(within *html.Node) string {
	var words []string
	for n := range within.Descendants() {
		if n.Type == html.TextNode {
			words = append(words, strings.Fields(n.Data)...)
		}
	}
	return strings.Join(words, " ")
}

// Lend gives another client the visitor's cookies for an address.
func (v *Visitor) Lend(t testing.TB, to *http.Client, address string) {
	t.Helper()
	u, err := url.Parse(address)
	rig.Check(t, err)
	to.Jar.SetCookies(u, v.client.Jar.Cookies(u))
}
