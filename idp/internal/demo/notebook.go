package demo

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"sync"

	"github.com/zitadel/oidc/v3/pkg/client/rp"
	httphelper "github.com/zitadel/oidc/v3/pkg/http"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	notebookPath = Path + "/notebook"
	callbackPath = notebookPath + "/callback"
)

// Client returns the registration of the test service that speaks OpenID Connect.
func (u *University) Client() registry.Client {
	return registry.Client{
		ID: "notebook", Name: "Lab Notebook", Description: "Keep and share laboratory records.", PrivacyURL: u.url + Path + "/privacy",
		Public: true, RedirectURIs: []string{u.url + callbackPath}, PostLogoutRedirectURIs: []string{u.url + Path},
	}
}

// A notebook is zitadel/oidc's relying party, which knows only the issuer. It keeps no session.
type notebook struct {
	registry.Client
	pages *web.Web
	// party discovers the provider at the first visit, when that is serving.
	party func() (rp.RelyingParty, error)
}

func (u *University) notebookRoutes(mux *http.ServeMux, pages *web.Web) web.DemoService {
	n := &notebook{Client: u.Client(), pages: pages}
	n.party = sync.OnceValues(func() (rp.RelyingParty, error) {
		cookies := httphelper.NewCookieHandler([]byte(rand.Text()), nil, httphelper.WithUnsecure(), httphelper.WithPath(notebookPath))
		return rp.NewRelyingPartyOIDC(context.Background(), u.url, n.ID, "", n.RedirectURIs[0],
			[]string{oidc.ScopeOpenID, oidc.ScopeProfile, oidc.ScopeEmail, "eduperson_scoped_affiliation"}, rp.WithPKCE(cookies),
			rp.WithErrorHandler(func(w http.ResponseWriter, r *http.Request, code, why, _ string) { n.refused(w, r, code+": "+why) }),
			rp.WithUnauthorizedHandler(func(w http.ResponseWriter, r *http.Request, why, _ string) { n.refused(w, r, why) }))
	})
	mux.HandleFunc("GET "+notebookPath, n.serve)
	mux.HandleFunc("GET "+callbackPath, n.serve)
	return web.DemoService{Name: n.Name, URL: notebookPath, Description: "An OpenID Connect client. One sign-in serves it and the SAML services."}
}

func (n *notebook) serve(w http.ResponseWriter, r *http.Request) {
	switch party, err := n.party(); {
	case err != nil:
		n.refused(w, r, err.Error())
	case r.URL.Path == callbackPath:
		rp.CodeExchangeHandler(rp.UserinfoCallback(n.show), party)(w, r)
	case r.URL.Query().Has("force"):
		rp.AuthURLHandler(rand.Text, party, rp.WithPromptURLParam(oidc.PromptLogin))(w, r)
	default:
		rp.AuthURLHandler(rand.Text, party)(w, r)
	}
}

func (n *notebook) page(status string) web.DemoServicePage {
	return web.DemoServicePage{Name: n.Name, Status: status, OIDC: true, Links: []web.Link{
		{Text: "Back to the demo", URL: Path},
		{Text: "Sign in again", URL: notebookPath},
		{Text: "Sign in as someone else", URL: notebookPath + "?force"},
	}}
}

func (n *notebook) refused(w http.ResponseWriter, r *http.Request, why string) {
	n.pages.Render(w, r, http.StatusOK, n.page("Not signed in: "+why))
}

func (n *notebook) show(w http.ResponseWriter, r *http.Request, tokens *oidc.Tokens[*oidc.IDTokenClaims], _ string, party rp.RelyingParty, info *oidc.UserInfo) {
	page := n.page("Signed in. The ID token's signature holds, and the userinfo is about the same person.")
	page.Subject = info.Subject
	delete(info.Claims, "sub")
	for _, claim := range slices.Sorted(maps.Keys(info.Claims)) {
		values, isList := info.Claims[claim].([]any)
		if !isList {
			values = []any{info.Claims[claim]}
		}
		shown := web.DemoAttribute{Name: claim}
		for _, value := range values {
			shown.Values = append(shown.Values, fmt.Sprint(value))
		}
		page.Attributes = append(page.Attributes, shown)
	}
	token, _ := json.MarshalIndent(tokens.IDTokenClaims, "", "  ") // it was read from JSON
	page.XML = string(token)
	leave := url.Values{"id_token_hint": {tokens.IDToken}, "post_logout_redirect_uri": n.PostLogoutRedirectURIs}
	page.Links = append(page.Links, web.Link{Text: "Sign out", URL: party.GetEndSessionEndpoint() + "?" + leave.Encode()})
	n.pages.Render(w, r, http.StatusOK, page)
}
