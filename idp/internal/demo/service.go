package demo

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"pedell/idp/internal/web"
)

// A service signs people in and shows what it got. It keeps no session, and takes the id of its
// request from RelayState, which a real service must not do.
type service struct {
	offer
	sp    saml.ServiceProvider
	pages *web.Web
}

func (u *University) newService(o offer, pages *web.Web, provider *saml.EntityDescriptor) (*service, error) {
	consumer, err := url.Parse(u.url + o.path() + consumerPath)
	if err != nil {
		return nil, err
	}
	logout, err := url.Parse(u.url + o.path() + logoutPath)
	if err != nil {
		return nil, err
	}
	return &service{offer: o, pages: pages, sp: saml.ServiceProvider{
		EntityID: o.entityID(), AcsURL: *consumer, SloURL: *logout, Key: u.keys.Key, Certificate: u.keys.Cert, IDPMetadata: provider,
		SignatureMethod: dsig.RSASHA256SignatureMethod, AuthnNameIDFormat: saml.UnspecifiedNameIDFormat,
	}}, nil
}

func (s *service) start(w http.ResponseWriter, r *http.Request) {
	request, err := s.sp.MakeAuthenticationRequest(
		s.sp.GetSSOBindingLocation(saml.HTTPRedirectBinding), saml.HTTPRedirectBinding, saml.HTTPPostBinding)
	var address *url.URL
	if err == nil {
		if r.URL.Query().Has("force") {
			request.ForceAuthn = new(true)
		}
		address, err = request.Redirect(request.ID, &s.sp)
	}
	if err != nil {
		s.pages.Fail(w, r, http.StatusInternalServerError, web.NoticePage{Kind: web.Internal}, err)
		return
	}
	http.Redirect(w, r, address.String(), http.StatusFound)
}

func (s *service) consume(w http.ResponseWriter, r *http.Request) {
	page := web.DemoServicePage{Name: s.Name, Links: []web.Link{
		{Text: "Back to the demo", URL: Path},
		{Text: "Sign in again", URL: s.path()},
		{Text: "Sign in as someone else", URL: s.path() + "?force"},
	}}
	assertion, err := s.sp.ParseResponse(r, []string{r.PostFormValue("RelayState")})
	if invalid, ok := errors.AsType[*saml.InvalidResponseError](err); ok {
		page.Status, page.XML = "Not signed in: "+invalid.PrivateErr.Error(), invalid.Response
	} else if err != nil {
		page.Status = "Not signed in: " + err.Error()
	} else {
		show(&page, assertion)
		page.Links = append(page.Links, s.signOutLink(assertion))
	}
	s.pages.Render(w, r, http.StatusOK, page)
}

func show(page *web.DemoServicePage, assertion *saml.Assertion) {
	page.Status = "Signed in. The signature holds and the assertion was decrypted."
	for _, statement := range assertion.AuthnStatements {
		page.Status += " Authentication class: " + statement.AuthnContext.AuthnContextClassRef.Value
	}
	if id := assertion.Subject.NameID; id != nil {
		page.Subject, page.SubjectFormat = id.Value, id.Format
	}
	for _, statement := range assertion.AttributeStatements {
		for _, a := range statement.Attributes {
			shown := web.DemoAttribute{Name: cmp.Or(a.FriendlyName, a.Name)}
			for _, v := range a.Values {
				if v.NameID != nil {
					v.Value = v.NameID.Value
				}
				shown.Values = append(shown.Values, v.Value)
			}
			page.Attributes = append(page.Attributes, shown)
		}
	}
	document := etree.NewDocumentWithRoot(assertion.Element())
	document.Indent(2)
	page.XML, _ = document.WriteToString() // writing to memory cannot fail
}
