package idp

import (
	"context"
	"errors"
	"net/http"
)

var errNoHomes = errors.New(`the site has no home organisations; name the metadata sources that list them under "home.sources"`)

func (s *Site) wireHomes() {
	if s.settings.Home.On() {
		s.homes = s.saml.Homes()
		s.flow.Homes = s.homes
	}
}

func (s *Site) homeRoutes(mux *http.ServeMux) error {
	if s.homes == nil {
		return nil
	}
	return s.homes.Routes(mux)
}

// HomeMetadata returns the metadata with which the site is a service to home organisations.
func (s *Site) HomeMetadata(ctx context.Context) ([]byte, error) {
	if s.homes == nil {
		return nil, errNoHomes
	}
	return s.homes.Metadata(ctx)
}

// Home is an identity provider that people can choose.
type Home struct {
	EntityID string   `json:"entity_id"`
	Name     string   `json:"name"`
	Source   string   `json:"source"`
	Domains  []string `json:"domains,omitempty"`
}

// SearchHomes reads the metadata sources, and returns all that the search page would find.
func (s *Site) SearchHomes(ctx context.Context, query string) ([]Home, error) {
	if s.homes == nil {
		return nil, errNoHomes
	}
	err := s.catalog.Load(ctx)
	found, _ := s.homes.Search(query, -1)
	homes := make([]Home, len(found))
	for i, e := range found {
		homes[i] = Home{e.ID, e.ProviderName("en"), e.Source, e.Provider.Domains()}
	}
	return homes, err
}
