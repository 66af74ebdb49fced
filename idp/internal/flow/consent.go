package flow

import (
	"errors"
	"net/http"
	"strings"

	"pedell/attributes"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

func (s *step) consentPage(visit *registry.Visit, decision attributes.Decision) web.ConsentPage {
	_, undecided := visit.Consent.Apply(decision)
	service := s.exchange.Service()
	page := web.ConsentPage{
		Service:      s.service(),
		Action:       s.address(consentPath),
		SwitchAction: s.address(switchPath),
		Person:       label(visit.Person),
		Digest:       shown(visit, decision),
		Changed:      visit.Consent != nil && undecided,
		Offline:      service.Offline,
		DeviceCode:   service.DeviceCode,
	}
	language := s.Web.Language(s.r)
	for _, a := range decision.Released {
		definition, _ := s.Policy.Dictionary().Lookup(string(a.Name))
		page.Items = append(page.Items, web.ConsentItem{
			Name: string(a.Name), Label: metadata.Text(definition.Label).In(language), Values: a.Values,
			Optional: a.Optional, Checked: !visit.Consent[a.Name].Declined,
		})
	}
	return page
}

// shown identifies what a consent page showed, to whom, and what of it they could untick.
func shown(visit *registry.Visit, decision attributes.Decision) string {
	parts := []string{visit.Person.ID, registry.NewConsent(decision.Released, nil).Digest()}
	for _, a := range decision.Released {
		if a.Optional {
			parts = append(parts, string(a.Name))
		}
	}
	return strings.Join(parts, ".")
}

func (s *step) submitConsent() {
	visit, err := s.visit()
	switch {
	case s.exchange == nil || errors.Is(err, registry.ErrSignedOut):
		s.redirect()
		return
	case err != nil:
		s.fail(err)
		return
	case s.r.PostFormValue("decision") == "decline":
		s.decline(visit)
		return
	}
	decision := s.release(visit)
	// Consent holds for what was on the page. If that has changed since, show the page again.
	if s.r.PostFormValue("decision") != "accept" || s.r.PostFormValue("shown") != shown(visit, decision) {
		s.redirect()
		return
	}
	if page, strong := s.checkFactors(visit, decision); !strong {
		if page != nil {
			s.redirect()
		}
		return
	}
	if !s.admit(visit, decision) {
		return
	}
	var ticked []attributes.Name
	for _, name := range s.r.PostForm["release"] {
		ticked = append(ticked, attributes.Name(name))
	}
	consent := registry.NewConsent(decision.Released, ticked)
	decision, _ = consent.Apply(decision)
	s.grant(visit, decision, registry.SignIn{Consent: consent, Once: s.r.PostFormValue("once") != ""})
}

// decline leaves the request open, so that the person can change their mind.
func (s *step) decline(visit *registry.Visit) {
	post, err := s.exchange.Refuse(Declined)
	if err != nil {
		s.fail(err)
		return
	}
	s.noteRefusal(Declined)
	s.Log.Info("consent declined", "person", visit.Person.ID, "service", s.ticket.Service)
	s.Web.Render(s.w, s.r, http.StatusOK, web.NoticePage{
		Kind: web.Declined, Service: s.service(), Return: &post, ContinueURL: s.address(signInPath),
	})
}
