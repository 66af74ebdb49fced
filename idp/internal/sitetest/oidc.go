package sitetest

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"pedell/registry"
)

// Verifier is the PKCE verifier of every request, unless that says otherwise.
const Verifier = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"

// Params are parameters over a request's usual ones. An empty value leaves one out.
type Params map[string]string

func (p Params) over(usual Params) url.Values {
	maps.Copy(usual, p)
	form := url.Values{}
	for name, value := range usual {
		if value != "" {
			form.Set(name, value)
		}
	}
	return form
}

// Client is an OpenID Connect client. It authenticates by client_secret_basic if it has a secret.
type Client struct {
	registry.NewClient
	site *Site
}

// AddClient registers a client. Unless it has any or needs none, its redirect URI is
// https://ID.example.com/callback.
func (s *Site) AddClient(c registry.Client) *Client {
	s.t.Helper()
	if c.RedirectURIs == nil && !c.Device && !c.ResourceServer {
		c.RedirectURIs = []string{"https://" + c.ID + ".example.com/callback"}
	}
	added, err := s.Server.Site().Services().AddClient(s.t.Context(), Operator, c)
	s.Must(err)
	return &Client{added.NewClient, s}
}

// Request returns an authorization request for the scope openid, with the state "s", the nonce "n" and PKCE.
func (c *Client) Request(p Params) url.Values {
	challenge := sha256.Sum256([]byte(Verifier))
	return p.over(Params{
		"client_id": c.ID, "redirect_uri": c.RedirectURIs[0], "response_type": "code", "scope": "openid", "state": "s", "nonce": "n",
		"code_challenge": base64.RawURLEncoding.EncodeToString(challenge[:]), "code_challenge_method": "S256",
	})
}

// Authorize takes the browser to the site with a request.
func (c *Client) Authorize(b *Browser, p Params) *Page {
	c.site.t.Helper()
	return b.Get("/oidc/authorize?" + c.Request(p).Encode())
}

// Receive returns the answer that a page takes to the client, by redirect or by post.
func (c *Client) Receive(page *Page) url.Values {
	c.site.t.Helper()
	var answer url.Values
	if location := page.Header.Get("Location"); location != "" {
		answer = c.site.parse(location).Query()
	} else {
		answer = page.Form("iss").Fields
	}
	if answer.Get("iss") != c.site.URL {
		c.site.t.Errorf("the answer %v does not name the issuer", answer)
	}
	return answer
}

// Code returns the code for a browser that is signed in, accepting the consent page if there is one.
func (c *Client) Code(b *Browser, p Params) string {
	c.site.t.Helper()
	page := c.Authorize(b, p)
	if page.Has("decision") {
		page = page.Accept()
	}
	answer := c.Receive(page)
	if !answer.Has("code") {
		c.site.t.Fatalf("want a code, got %v", answer)
	}
	return answer.Get("code")
}

// Redeem asks for the tokens of a code.
func (c *Client) Redeem(code string, p Params) *Reply {
	c.site.t.Helper()
	return c.Call("/oidc/token", p.over(Params{
		"grant_type": "authorization_code", "code": code, "redirect_uri": c.RedirectURIs[0], "code_verifier": Verifier,
	}))
}

// SignIn is [Client.Code] and [Client.Redeem], which must succeed.
func (c *Client) SignIn(b *Browser, p Params) *Reply {
	c.site.t.Helper()
	return c.Redeem(c.Code(b, p), nil).OK()
}

// Refresh trades in the refresh token of an earlier reply.
func (c *Client) Refresh(tokens *Reply, p Params) *Reply {
	c.site.t.Helper()
	return c.Call("/oidc/token", p.over(Params{"grant_type": "refresh_token", "refresh_token": tokens.Get("refresh_token")}))
}

// Call posts a form to an endpoint. It authenticates, unless the form has a secret or an assertion.
func (c *Client) Call(path string, form url.Values) *Reply {
	c.site.t.Helper()
	header := http.Header{}
	switch {
	case form.Has("client_assertion"):
	case form.Has("client_secret") || c.Secret == "":
		form.Set("client_id", c.ID)
	default:
		header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(url.QueryEscape(c.ID)+":"+string(c.Secret))))
	}
	return c.site.Fetch(http.MethodPost, path, header, form)
}

// Reply is the answer of an endpoint for clients.
type Reply struct {
	Status int
	Header http.Header
	JSON   Claims
	site   *Site
}

// Claims are a JSON object.
type Claims map[string]any

// Fetch calls an endpoint without cookies.
func (s *Site) Fetch(method, path string, header http.Header, form url.Values) *Reply {
	s.t.Helper()
	r, w := httptest.NewRequest(method, s.URL+path, strings.NewReader(form.Encode())), httptest.NewRecorder()
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	maps.Copy(r.Header, header)
	s.Server.ServeHTTP(w, r)
	reply := &Reply{Status: w.Code, Header: w.Header(), site: s}
	if err := json.Unmarshal(w.Body.Bytes(), &reply.JSON); err != nil && w.Body.Len() > 0 {
		s.t.Errorf("%s answers %d, and not with JSON: %s", path, w.Code, w.Body)
	}
	return reply
}

// Get returns a member that is a string, or "".
func (r *Reply) Get(name string) string {
	text, _ := r.JSON[name].(string)
	return text
}

// OK ends the test unless the status is 200.
func (r *Reply) OK() *Reply {
	r.site.t.Helper()
	if r.Status != http.StatusOK {
		r.site.t.Fatalf("want status 200, got %d: %v", r.Status, r.JSON)
	}
	return r
}

// Fails fails the test unless the reply is that error.
func (r *Reply) Fails(status int, code string) *Reply {
	r.site.t.Helper()
	if r.Status != status || r.Get("error") != code {
		r.site.t.Errorf("want %d %s, got %d: %v", status, code, r.Status, r.JSON)
	}
	return r
}

// UserInfo presents the reply's access token.
func (r *Reply) UserInfo() *Reply {
	r.site.t.Helper()
	return r.site.Fetch(http.MethodGet, "/oidc/userinfo", http.Header{"Authorization": {"Bearer " + r.Get("access_token")}}, nil)
}

// IDToken returns the claims of the reply's ID token.
func (r *Reply) IDToken() Claims {
	r.site.t.Helper()
	claims, _ := r.site.VerifyJWT(r.Get("id_token"))
	return claims
}

// PublishedKeys returns the site's JWKS.
func (s *Site) PublishedKeys() (set jose.JSONWebKeySet) {
	s.t.Helper()
	s.Must(json.Unmarshal([]byte(s.Browser().Get("/oidc/jwks").Body), &set))
	return set
}

// VerifyJWT returns the claims and the header of a token, which a published key must have signed.
func (s *Site) VerifyJWT(token string) (claims Claims, _ jose.Header) {
	s.t.Helper()
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.RS256})
	s.Must(err)
	payload, err := signed.Verify(s.PublishedKeys())
	s.Must(err)
	s.Must(json.Unmarshal(payload, &claims))
	return claims, signed.Signatures[0].Protected
}

// RegisteredClient returns a client that its owner has registered.
func (s *Site) RegisteredClient(id string, secret registry.ClientSecret) *Client {
	s.t.Helper()
	c, err := s.Registry().Client(s.t.Context(), id)
	s.Must(err)
	return &Client{registry.NewClient{Client: *c, Secret: secret}, s}
}
