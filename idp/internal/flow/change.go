package flow

import (
	"errors"
	"net/http"

	"pedell/idp/internal/passwordform"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const changePath = "/signin/change"

// askForChange asks for the password that takes the place of a temporary or expired one. The token
// travels in the form and never in an address. The failure is that of the last try, if any.
func (s *step) askForChange(token registry.LinkToken, failure error) {
	words := s.Web.Words(s.r)
	link, err := s.Registry.OpenLink(s.r.Context(), token)
	if errors.Is(err, registry.ErrLink) {
		s.Web.Render(s.w, s.r, http.StatusOK, web.PanelPage{Icon: web.InfoIcon, Title: words.T("link.again.title"), Blocks: []web.Block{
			web.Paragraph(words.T("link.again.text")),
			web.Actions{{Text: words.T("login.submit"), URL: s.address(signInPath), Style: web.Primary}},
		}})
		return
	} else if err != nil {
		s.fail(err)
		return
	}
	form := s.changeForm(token, link)
	status, ok := passwordform.Explain(words, &form, failure)
	if !ok {
		s.fail(failure)
		return
	}
	s.Web.Render(s.w, s.r, status, passwordform.Page(words, link, form))
}

func (s *step) changeForm(token registry.LinkToken, link *registry.Link) web.Form {
	form := passwordform.ForLink(s.Web.Words(s.r), link)
	form.Action = s.address(changePath)
	form.Inputs = append(form.Inputs, web.Input{Kind: web.HiddenInput, Name: web.LinkParameter, Value: string(token)})
	return form
}

// beginChange is for someone who has shown a factor after an expired password. It returns what advance does.
func (s *step) beginChange() web.Page {
	var link *registry.Link
	token, err := s.Registry.BeginChange(s.r.Context(), s.sessionToken(s.r))
	if err == nil {
		link, err = s.Registry.OpenLink(s.r.Context(), token)
	}
	if err != nil {
		s.failOrRedirect(err)
		return nil
	}
	return passwordform.Page(s.Web.Words(s.r), link, s.changeForm(token, link))
}

// submitChange sets the password. Unless a session waits for that, it then signs in with it as the
// login form would.
func (s *step) submitChange() {
	token := registry.LinkToken(s.r.PostFormValue(web.LinkParameter))
	link, err := s.Registry.UseLink(s.r.Context(), token, s.r.PostFormValue(passwordform.Field), s.Web.ClientAddress(s.r))
	if err != nil {
		s.askForChange(token, err)
		return
	}
	if link.Continues {
		s.redirect()
		return
	}
	s.r.PostForm.Set("username", link.Username)
	s.submitPassword()
}

// SignOut ends the session in this browser, if there is one.
func (f *Flow) SignOut(w http.ResponseWriter, r *http.Request) error { return f.endSession(w, r) }
