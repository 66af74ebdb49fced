// Package saml is the SAML 2.0 adapter of the sign-in flow: Web Browser SSO and Single Logout as
// saml2int profiles them.
//
// Begin with [Provider.Routes]. binding.go and soap.go decode any message, and verify.go decides
// whether it can be trusted. For a sign-in, terms.go reads what is asked for, exchange.go how the
// service's metadata and the site's overrides shape the answer, and response.go writes that.
// logout.go takes logout messages, and logout_farewell.go sends them. query.go answers attribute
// queries, and ecp.go signs in without a browser.
package saml

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/keys"
	"pedell/idp/internal/outbound"
	"pedell/idp/internal/settings"
	"pedell/metadata"
)

// Name is this protocol's name in the flow.
const Name = "saml"

// Our endpoints, below the site's URL.
const (
	RedirectPath = "/saml/sso/redirect"
	PostPath     = "/saml/sso/post"
	StartPath    = "/saml/start"

	logoutRedirectPath = "/saml/slo/redirect"
	logoutPostPath     = "/saml/slo/post"
	logoutSOAPPath     = "/saml/slo/soap"
)

// Provider is a site's SAML identity provider.
type Provider struct {
	Settings  *settings.Settings
	Keys      *keys.Keeper
	Directory *Directory
	Flow      *flow.Flow
	Outbound  outbound.Clients
	Now       func() time.Time
	Log       *slog.Logger

	published published
}

// Routes adds our endpoints to site, which serves the paths below the site's URL, and those that
// the site keeps from an earlier product to host, which serves the paths from the host's root.
func (p *Provider) Routes(site, host *http.ServeMux) error {
	publish, err := p.publisher(p.document)
	if err != nil {
		return err
	}
	site.HandleFunc("GET "+settings.MetadataPath, publish)
	for _, path := range p.Settings.SAML.Paths.Metadata {
		host.HandleFunc("GET "+exactly(path), publish)
	}

	p.publishRoutes(site)

	origin := p.Settings.BaseURL.Scheme + "://" + p.Settings.BaseURL.Host
	kept := p.Settings.SAML.Paths
	site.Handle("GET "+RedirectPath, p.sso(p.Settings.URL+RedirectPath))
	site.Handle("POST "+PostPath, p.sso(p.Settings.URL+PostPath))
	site.HandleFunc("GET "+StartPath, p.start)
	// Services that are set up by hand often have one address for both bindings.
	site.Handle("POST "+RedirectPath, p.sso(p.Settings.URL+RedirectPath))
	site.Handle("GET "+PostPath, p.sso(p.Settings.URL+PostPath))
	for _, path := range kept.Redirect {
		host.Handle("GET "+exactly(path), p.sso(origin+path))
	}
	for _, path := range kept.Post {
		host.Handle("POST "+exactly(path), p.sso(origin+path))
	}
	for _, path := range kept.Start {
		host.HandleFunc("GET "+exactly(path), p.start)
	}
	p.backChannelRoutes(site, host)
	for _, method := range []string{"GET ", "POST "} {
		for _, path := range []string{logoutRedirectPath, logoutPostPath, logoutSOAPPath} {
			site.Handle(method+path, p.slo(p.Settings.URL+path))
		}
		for _, path := range kept.Logout {
			host.Handle(method+exactly(path), p.slo(origin+path))
		}
	}
	return nil
}

// exactly keeps a path that ends in a slash from matching those below it.
func exactly(path string) string {
	if path[len(path)-1] == '/' {
		return path + "{$}"
	}
	return path
}

// Metadata returns the document that describes us to services and federations.
func (p *Provider) Metadata(ctx context.Context) ([]byte, error) { return p.describe(ctx, p.document) }

func (p *Provider) document(ring *keys.Ring) ([]byte, error) {
	document, err := p.self(ring).XML()
	if err != nil {
		return nil, fmt.Errorf("writing our metadata: %w", err)
	}
	return document, nil
}

func (p *Provider) self(ring *keys.Ring) metadata.Self {
	s, pages := p.Settings, p.Flow.Web
	self := metadata.Self{
		EntityID:    s.EntityID,
		Scopes:      []string{s.Scope},
		Name:        metadata.Text(s.Organization.Name),
		Description: metadata.Text(s.Organization.Description),
		URL:         metadata.Text{},
		PrivacyURL:  metadata.Text{},
		ErrorURL:    pages.ErrorURL(),
		SSO: []metadata.Endpoint{
			{Binding: metadata.BindingRedirect, Location: s.URL + RedirectPath},
			{Binding: metadata.BindingPOST, Location: s.URL + PostPath},
		},
		Logout: []metadata.Endpoint{
			{Binding: metadata.BindingRedirect, Location: s.URL + logoutRedirectPath},
			{Binding: metadata.BindingPOST, Location: s.URL + logoutPostPath},
			{Binding: metadata.BindingSOAP, Location: s.URL + logoutSOAPPath},
		},
		NameIDFormats:       []string{string(settings.NameIDTransient), string(settings.NameIDPersistent)},
		Sirtfi:              metadata.Sirtfi(s.Sirtfi),
		Hidden:              s.SAML.HideFromDiscovery,
		SupportedCategories: s.Policy.SupportedCategories(),
	}
	self.SigningCerts, self.EncryptionCerts = ring.SigningCerts, ring.EncryptionCerts
	self.SSO, self.Queries = append(self.SSO, p.ecpEndpoints()...), p.queryEndpoints()
	self.Logo.URL, self.Logo.Width, self.Logo.Height = pages.Logo()
	for language := range self.Name {
		self.URL[language] = s.Organization.URL
		if s.Organization.PrivacyURL != "" {
			self.PrivacyURL[language] = s.Organization.PrivacyURL
		}
	}
	name := s.Organization.Name.In(settings.English)
	for _, c := range []metadata.Contact{
		{Type: metadata.ContactTechnical, Email: s.Contacts.Technical},
		{Type: metadata.ContactSupport, Email: s.Contacts.Support},
		{Type: metadata.ContactAdministrative, Email: s.Contacts.Administrative},
		{Type: metadata.ContactSecurity, Email: s.Contacts.Security},
	} {
		if c.Name = name; c.Email != "" {
			self.Contacts = append(self.Contacts, c)
		}
	}
	return self
}
