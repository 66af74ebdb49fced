package demo

import (
	"context"
	"crypto/rand"
	"crypto/x509"
	"encoding/xml"
	"net/http"
	"net/url"
	"time"

	"github.com/crewjam/saml"

	"pedell/attributes"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

// HomeFile is where the demo's settings expect [University.HomeMetadata].
const HomeFile = "home.xml"

const (
	homeName    = "Université de Démonstration"
	homeScope   = "example.net"
	homeID      = "https://idp." + homeScope + "/idp"
	homeSSOPath = Path + "/home"
)

// homeUsers are those whom one can be at the other university.
var homeUsers = []struct{ id, label, subject string }{
	{"noor", "Noor", "n1984@" + homeScope},
	{"nameless", "Someone without an identifier", ""},
	{"stray", "Someone from another domain", "s1@example.com"},
}

// HomeMetadata describes another university, at which guests and members can have their home.
func (u *University) HomeMetadata() ([]byte, error) {
	return metadata.Self{
		EntityID: homeID, Scopes: []string{homeScope}, Name: metadata.Text{"en": homeName},
		SigningCerts: []*x509.Certificate{u.keys.Cert},
		SSO:          []metadata.Endpoint{{Binding: metadata.BindingRedirect, Location: u.url + homeSSOPath}},
		Contacts:     []metadata.Contact{{Type: metadata.ContactSupport, Email: "help@" + homeScope}},
	}.XML()
}

// AddHomeGuest enters a guest who has a password, and can link her home.
func AddHomeGuest(ctx context.Context, by registry.Actor, r *registry.Registry) error {
	_, err := r.AddGuest(ctx, by, registry.NewGuest{
		GuestData: registry.GuestData{GivenName: "Noor", FamilyName: "Haddad", BirthDate: "1984-06-12", Mail: "noor.haddad@" + homeScope},
		Stay:      registry.Stay{Host: "elena", Unit: "PHYS", Contact: "physics-it@" + Scope, Until: r.Today().Add(90)},
		Password:  "visiting-physics",
	})
	return err
}

// home is crewjam/saml's identity provider. It knows only the metadata of our service provider.
type home struct {
	idp   saml.IdentityProvider
	ours  saml.EntityDescriptor
	pages *web.Web
}

// HomeRoutes adds the other university's sign-in page.
func (u *University) HomeRoutes(mux *http.ServeMux, pages *web.Web, ours []byte) error {
	id, _ := url.Parse(homeID) // a constant
	sso, err := url.Parse(u.url + homeSSOPath)
	if err != nil {
		return err
	}
	h := &home{pages: pages}
	h.idp = saml.IdentityProvider{Key: u.keys.Key, Certificate: u.keys.Cert, MetadataURL: *id, SSOURL: *sso, ServiceProviderProvider: h}
	mux.Handle("GET "+homeSSOPath, h)
	return xml.Unmarshal(ours, &h.ours)
}

func (h *home) GetServiceProvider(*http.Request, string) (*saml.EntityDescriptor, error) {
	return &h.ours, nil
}

func (h *home) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	page := web.PanelPage{Title: homeName, Lead: "This stands for another university's login page. Who do you want to be?", EnglishOnly: true}
	for _, user := range homeUsers {
		if r.URL.Query().Get("as") != user.id {
			page.Blocks = append(page.Blocks, web.Actions{{Text: user.label, URL: "?" + r.URL.RawQuery + "&as=" + user.id}})
			continue
		}
		if post, err := h.answer(r, user.subject); err != nil {
			h.pages.Fail(w, r, http.StatusBadRequest, web.NoticePage{Kind: web.StaleRequest, ContinueURL: Path}, err)
		} else {
			h.pages.Send(w, r, nil, post)
		}
		return
	}
	h.pages.Render(w, r, http.StatusOK, page)
}

func (h *home) answer(r *http.Request, subject string) (web.Post, error) {
	request, err := saml.NewIdpAuthnRequest(&h.idp, r)
	if err == nil {
		err = request.Validate()
	}
	if err != nil {
		return web.Post{}, err
	}
	entitlement, _ := attributes.Standard().Lookup(string(attributes.Entitlement))
	err = saml.DefaultAssertionMaker{}.MakeAssertion(request, &saml.Session{
		NameID: rand.Text(), CreateTime: time.Now(), SubjectID: subject,
		CustomAttributes: []saml.Attribute{{
			Name: entitlement.SAMLName, Values: []saml.AttributeValue{{Value: "urn:mace:" + homeScope + ":library"}},
		}},
	})
	if err != nil {
		return web.Post{}, err
	}
	form, err := request.PostBinding()
	return web.Post{URL: form.URL, Fields: []web.Field{
		{Name: "SAMLResponse", Value: form.SAMLResponse}, {Name: "RelayState", Value: form.RelayState},
	}}, err
}
