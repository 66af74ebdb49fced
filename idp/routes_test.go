package idp_test

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
)

// A door is what a route does for someone who has not finished signing in.
type door struct {
	// form says that it takes only a post from a page of ours.
	form bool
	// stranger has no session. halfway has given the password, and still owes a second factor.
	stranger, halfway string
}

var (
	// due leads to the step that is due, whatever was asked for.
	due     = door{false, "login", "factor"}
	dueForm = door{true, "login", "factor"}
	public  = door{false, "200", "200"}
	// unfit takes a message of a protocol, and the test brings none.
	unfit   = door{false, "400", "400"}
	fault   = door{false, "500 fault", "500 fault"}
	missing = door{false, "404", "404"}
	lost    = door{false, "403", "403"}
	// leaving asks before it signs anyone out.
	leaving = door{false, "200", "sign out?"}
)

// doors has the routes of signing in and out. One without a method takes POST unless it is public.
var doors = map[string]door{
	"/":                            missing,
	"GET /assets/{version}/{name}": missing,
	"GET /help":                    public,
	"GET /logo":                    public,
	"GET /robots.txt":              public,
	"GET /healthz":                 public,
	"GET /readyz":                  public,
	"GET /{$}":                     {false, "200", "factor"},

	"GET /signin":                  due,
	"POST /signin":                 {true, "login", "login"},
	"GET /signin/change":           due,
	"POST /signin/change":          {true, "200", "200"},
	"GET /signin/consent":          due,
	"POST /signin/consent":         dueForm,
	"GET /signin/switch":           due,
	"POST /signin/switch":          {true, "login", "login"},
	"GET /signin/passkey":          due,
	"POST /signin/passkey":         {true, "login", "login"},
	"POST /signin/passkey/options": {true, "409", "409"},
	"GET /signin/factor/code":      due,
	"POST /signin/factor/code":     dueForm,
	"GET /signin/factor/passkey":   due,
	"POST /signin/factor/passkey":  dueForm,
	"GET /signin/factor/password":  due,
	"POST /signin/factor/password": dueForm,
	"GET /signin/factor/leave":     due,
	"POST /signin/factor/leave":    dueForm,
	"GET /signin/enrol/passkey":    due,
	"POST /signin/enrol/passkey":   dueForm,
	"GET /signin/enrol/app":        due,
	"POST /signin/enrol/app":       dueForm,

	"GET /signin/home":           public,
	"POST /signin/home":          {true, "200", "200"},
	"GET /signin/home/link":      due,
	"POST /signin/home/link":     dueForm,
	"GET /signin/home/activate":  {false, "410", "410"},
	"POST /signin/home/activate": {true, "410", "410"},
	"GET /signin/home/apply":     {false, "410", "410"},
	"POST /signin/home/apply":    {true, "410", "410"},
	"GET /signin/home/return":    lost,
	"POST /signin/home/return":   lost,
	"GET /signin/home/problem":   lost,

	"GET /signout":         leaving,
	"POST /signout":        {true, "200", "200"},
	"GET /signout/done":    leaving,
	"GET /signout/visited": leaving,
	"GET /signout/visit":   leaving,
	"POST /signout/visit":  {true, "200", "sign out?"},
	"GET /signout/stay":    leaving,
	"POST /signout/stay":   {true, "200", "factor"},
	"GET /signout/return":  leaving,
	"POST /signout/return": {true, "200", "factor"},

	"GET /saml/metadata":          public,
	"GET /saml/services.xml":      public,
	"GET /saml/mdq/entities":      public,
	"GET /saml/mdq/entities/{id}": missing,
	"GET /saml/sp":                public,
	"POST /saml/sp/acs":           {false, "post", "post"},
	"GET /saml/start":             unfit,
	"GET /saml/sso/redirect":      unfit,
	"POST /saml/sso/redirect":     unfit,
	"GET /saml/sso/post":          unfit,
	"POST /saml/sso/post":         unfit,
	"POST /saml/sso/ecp":          fault,
	"POST /saml/query":            fault,
	"GET /saml/slo/redirect":      leaving,
	"POST /saml/slo/redirect":     leaving,
	"GET /saml/slo/post":          leaving,
	"POST /saml/slo/post":         leaving,
	"GET /saml/slo/soap":          leaving,
	"POST /saml/slo/soap":         leaving,

	"/.well-known/openid-configuration": public,
	"/oidc/jwks":                        public,
	"/oidc/token":                       unfit,
	"/oidc/userinfo":                    {false, "401", "401"},
	"/oidc/introspect":                  unfit,
	"/oidc/revoke":                      unfit,
	"/oidc/device":                      unfit,
	"GET /oidc/authorize":               unfit,
	"POST /oidc/authorize":              unfit,
	"GET /oidc/logout":                  leaving,
	"POST /oidc/logout":                 leaving,
	"GET /device":                       public,
	"POST /device":                      {true, "200", "200"},
	"GET /device/done":                  public,
	"GET /device/stopped":               public,
}

func reached(page *sitetest.Page) string {
	switch {
	case page.Has("username"):
		return "login"
	case page.Has("recovery"):
		return "factor"
	case page.Has("/signout/stay"):
		return "sign out?"
	case page.Has("decision"):
		return "consent"
	case page.Has("SAMLResponse"):
		return "post"
	case strings.Contains(page.Body, "<faultcode>soap:Client<"):
		return strconv.Itoa(page.Status) + " fault"
	}
	return strconv.Itoa(page.Status)
}

func TestNoRouteLeadsPastAStepOfSigningIn(t *testing.T) {
	t.Parallel()
	site := sitetest.New(t, "")
	site.WriteFile("homes.xml", []byte(`<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata"/>`))
	site.Configure(`
metadata: [{name: homes, file: homes.xml}]
home: {sources: [homes]}
saml: {ecp: true, attribute_queries: true}
roles: {staff: {mfa: true}}
release: [{name: wiki, services: "*", attributes: [mail]}]`)
	site.AddPerson("aino", "staff")
	wiki := site.AddService(sitetest.Service{Name: "wiki"})
	// One request is passed round, with the answer to its consent page, which aino has seen elsewhere.
	consent := wiki.Request(sitetest.Request{}).Send(site.SignedIn("aino")).Form("decision").Set("decision", "accept")
	_, ticket, _ := strings.Cut(consent.Action, "?")
	fields := maps.Clone(consent.Fields)
	maps.Copy(fields, url.Values{"skip": {"1"}, "code": {"x"}, "password": {sitetest.Password}, "ceremony": {"new"}})

	patterns, err := site.Server.Patterns()
	site.Must(err)
	maps.DeleteFunc(patterns, func(_, folder string) bool {
		return !slices.Contains([]string{"idp", "web", "flow", "saml", "oidc"}, folder)
	})
	for pattern := range doors {
		if patterns[pattern] == "" {
			t.Errorf("%s has a row, but is no route", pattern)
		}
	}
	stranger, halfway := site.Browser(), site.Browser()
	for _, pattern := range slices.Sorted(maps.Keys(patterns)) {
		want, listed := doors[pattern]
		if !listed {
			t.Errorf("%s has no row", pattern)
			continue
		}
		method, route, named := strings.Cut(pattern, " ")
		if !named {
			if method, route = http.MethodPost, pattern; want == public {
				method = http.MethodGet
			}
		}
		address := site.URL + strings.NewReplacer("{$}", "", "{", "", "}", "").Replace(route) + "?" + ticket
		if halfway.Cookie("session") == "" {
			halfway.Get("/signin").SignIn("aino")
		}
		for b, outcome := range map[*sitetest.Browser]string{stranger: want.stranger, halfway: want.halfway} {
			is := func(what string, page *sitetest.Page, allowed ...string) {
				t.Helper()
				if !slices.Contains(allowed, reached(page)) {
					t.Errorf("%s, %s, with a session: %v: got %s (%s), want %v", pattern, what, b == halfway, reached(page), page.Title, allowed)
				}
				if !strings.Contains(page.Header.Get("Content-Security-Policy"), "frame-ancestors 'none'") {
					t.Errorf("%s, %s: the answer can be framed", pattern, what)
				}
			}
			is("by PUT", b.Do(httptest.NewRequest(http.MethodPut, address, nil)), "404", "405")
			if want.form {
				is("with another browser's form token", b.Post(address, fields), "403")
				is("without a form token", b.Post(address, url.Values{"decision": {"accept"}}), "403")
			}
			own := maps.Clone(fields)
			own["form_token"] = b.Get("/device").Form("user_code").Fields["form_token"]
			if want.form {
				is("from another site", b.PostCrossSite(address, own), "403")
			}
			if method == http.MethodGet {
				is("by GET", b.Get(address), outcome)
			} else {
				is("by POST", b.Post(address, own), outcome)
			}
			is("and then the service", b.Get("/signin?"+ticket), "login", "factor")
			is("and then the account", b.Get("/account"), "login", "factor")
		}
	}
	if got := reached(consent.Submit()); got != "post" {
		t.Errorf("the request could not have been answered anyway: %s", got)
	}
}
