package demo

import (
	"net/http"
	"net/url"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"

	"pedell/idp/internal/web"
)

const (
	logoutPath = "/logout"
	leavePath  = "/leave"
)

func (s *service) logoutRoutes(mux *http.ServeMux) {
	for pattern, serve := range map[string]func(http.ResponseWriter, *http.Request) error{
		"GET " + s.path() + leavePath: s.leave, "GET " + s.path() + logoutPath: s.logout, "POST " + s.path() + logoutPath: s.logoutBySOAP,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if err := serve(w, r); err != nil {
				s.pages.Fail(w, r, http.StatusBadRequest, web.NoticePage{Kind: web.BadLogout, Detail: err.Error()}, err)
			}
		})
	}
}

// signOutLink holds what a real service would keep in its session.
func (s *service) signOutLink(assertion *saml.Assertion) web.Link {
	session := url.Values{}
	if id := assertion.Subject.NameID; id != nil {
		session.Set("name", id.Value)
	}
	for _, statement := range assertion.AuthnStatements {
		session.Set("index", statement.SessionIndex)
	}
	return web.Link{Text: "Sign out", URL: s.path() + leavePath + "?" + session.Encode()}
}

func (s *service) leave(w http.ResponseWriter, r *http.Request) error {
	request, err := s.sp.MakeLogoutRequest(
		s.sp.GetSLOBindingLocation(saml.HTTPRedirectBinding), r.FormValue("name"), saml.WithSessionIndex(r.FormValue("index")))
	if err != nil {
		return err
	}
	address, err := s.sp.RedirectLogoutRequestURL(request, request.ID)
	if err == nil {
		http.Redirect(w, r, address.String(), http.StatusFound)
	}
	return err
}

// logout takes the identity provider's request, or its answer to ours.
func (s *service) logout(w http.ResponseWriter, r *http.Request) error {
	if r.URL.Query().Has("SAMLResponse") {
		status := "Signed out. The signature of the identity provider's answer holds."
		if _, err := s.sp.ParseLogoutResponse(r, []string{r.FormValue("RelayState")}); err != nil {
			status = "The identity provider has not confirmed the sign-out: " + err.Error()
		}
		s.pages.Render(w, r, http.StatusOK, web.DemoServicePage{Name: s.Name, Status: status, Links: []web.Link{
			{Text: "Back to the demo", URL: Path}, {Text: "Sign in again", URL: s.path()},
		}})
		return nil
	}
	request, err := s.sp.ValidateLogoutRequest(r)
	if err != nil {
		return err
	}
	address, err := s.sp.MakeRedirectLogoutResponse(request.ID, "")
	if err == nil {
		http.Redirect(w, r, address.String(), http.StatusFound)
	}
	return err
}

func (s *service) logoutBySOAP(w http.ResponseWriter, r *http.Request) error {
	request, err := s.sp.ValidateSOAPLogoutRequest(r)
	if err != nil {
		return err
	}
	response, err := s.sp.MakeSOAPLogoutResponse(request.ID, saml.Status{StatusCode: saml.StatusCode{Value: saml.StatusSuccess}})
	if err != nil {
		return err
	}
	envelope := etree.NewElement("soap:Envelope")
	envelope.CreateAttr("xmlns:soap", "http://schemas.xmlsoap.org/soap/envelope/")
	envelope.CreateElement("soap:Body").AddChild(response.Element())
	w.Header().Set("Content-Type", "text/xml")
	_, err = etree.NewDocumentWithRoot(envelope).WriteTo(w)
	return err
}
