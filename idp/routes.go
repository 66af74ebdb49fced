package idp

import (
	"errors"
	"net/http"
	"net/url"
	"strings"

	"pedell/idp/internal/api"
	"pedell/idp/internal/community"
	"pedell/idp/internal/dialog"
	"pedell/idp/internal/hosting"
	"pedell/idp/internal/owners"
	"pedell/idp/internal/portal"
	"pedell/idp/internal/settings"
	"pedell/idp/internal/wifi"
)

// routes returns the site's handler. Ours are the paths below the site's URL; those that a site
// keeps from an earlier product count from the host's root.
func (s *Server) routes(site *Site) (http.Handler, error) {
	own, host := http.NewServeMux(), http.NewServeMux()
	site.web.Routes(own)
	site.flow.Routes(own)
	site.console().Routes(own)
	site.oidc.Routes(own)
	account := &portal.Portal{Registry: site.registry, Services: site.services, Flow: site.flow, Web: site.web}
	account.Routes(own)
	within := dialog.Site{Registry: site.registry, Flow: site.flow, Web: site.web, Shell: account.Shell}
	communities := &community.Pages{Site: within}
	communities.Routes(own)
	owned := &owners.Pages{Site: within, Services: site.services}
	owned.Routes(own)
	(&hosting.Pages{Site: within, Communities: communities, Owners: owned}).Routes(own)
	(&wifi.Pages{Registry: site.registry, Flow: site.flow, Web: site.web}).Routes(own)
	(&api.API{
		Registry: site.registry, Services: site.services, Feeds: site.feeds, Targets: site.targets, Keys: site.Keys(), Practice: site.practice(),
		URL: strings.TrimRight(site.settings.BaseURL.String(), "/"), ClientAddress: site.web.ClientAddress, Log: site.log,
	}).Routes(own)
	if err := errors.Join(site.saml.Routes(own, host), site.homeRoutes(own)); err != nil {
		return nil, err
	}
	for _, mux := range []*http.ServeMux{own, host} {
		mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { report(w, nil) })
		mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) { report(w, s.ready(r.Context())) })
	}
	if s.moreHTTP != nil {
		if err := s.moreHTTP(site, own); err != nil {
			return nil, err
		}
	}
	prefix := site.settings.BaseURL.Path
	host.Handle(prefix+"/", http.StripPrefix(prefix, own))
	return site.metrics.Requests(site.settings, site.web.Secure(atEntityID(site.settings, host))), nil
}

// atEntityID also serves our metadata at the entityID, if that is an address on our host that
// has no other use. Services and people look for it there (SAML Metadata, section 4.1).
func atEntityID(s *settings.Settings, next http.Handler) http.Handler {
	id, err := url.Parse(s.EntityID)
	if err != nil || id.Host != s.BaseURL.Host || strings.TrimRight(id.Path, "/") == s.BaseURL.Path ||
		settings.ReservedPath(strings.TrimPrefix(id.Path, s.BaseURL.Path)) {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet && r.URL.Path == id.Path && r.URL.RawQuery == "" {
			r = r.Clone(r.Context())
			r.URL.Path, r.URL.RawPath = s.BaseURL.Path+settings.MetadataPath, ""
		}
		next.ServeHTTP(w, r)
	})
}
