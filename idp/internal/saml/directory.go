package saml

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/settings"
	"pedell/metadata"
	"pedell/registry"
)

// Directory finds services: first among those that the site registered, then in its sources.
type Directory struct {
	Registry *registry.Registry
	Catalog  *metadata.Catalog
	// Loading reports whether the sources are still being read for the first time. It may be nil.
	Loading func() bool
	Now     func() time.Time

	parsed sync.Map // entityID to *parsedService
}

type parsedService struct {
	xml    []byte
	entity *metadata.Entity
}

// Lookup returns an entity that has a usable service role. The caller must not change it.
func (d *Directory) Lookup(ctx context.Context, entityID string) (*metadata.Entity, error) {
	local, err := d.Registry.Service(ctx, entityID)
	if errors.Is(err, registry.ErrClientID) {
		return nil, fmt.Errorf("%w: %w", flow.ErrUnusableService, err)
	} else if err != nil {
		return nil, err
	}
	var entity *metadata.Entity
	if local != nil {
		entity, err = d.parse(local)
	} else {
		entity, err = d.Catalog.Resolve(ctx, entityID)
	}
	switch {
	case errors.Is(err, metadata.ErrUnavailable):
		return nil, fmt.Errorf("%w: %w", flow.ErrUnavailable, err)
	case errors.Is(err, metadata.ErrUnknownEntity) && d.Loading != nil && d.Loading():
		return nil, fmt.Errorf("%w: the metadata sources are still being read", flow.ErrUnavailable)
	case errors.Is(err, metadata.ErrUnknownEntity):
		return nil, fmt.Errorf("%w: %.300q is in none of this site's metadata", flow.ErrUnknownService, entityID)
	case err != nil:
		return nil, fmt.Errorf("%w: %w", flow.ErrUnusableService, err)
	case entity.Service == nil:
		return nil, fmt.Errorf("%w: %q has no SAML 2.0 service role", flow.ErrUnusableService, entityID)
	}
	return entity, nil
}

func (d *Directory) parse(local *registry.Service) (*metadata.Entity, error) {
	if cached, ok := d.parsed.Load(local.ID); ok {
		c := cached.(*parsedService)
		if until := c.entity.ValidUntil; bytes.Equal(c.xml, local.Metadata) && (until.IsZero() || d.Now().Before(until)) {
			return c.entity, nil
		}
	}
	entity, err := ReadRegistered(local, d.Now())
	if err != nil {
		return nil, fmt.Errorf("the metadata registered for %q: %w", local.ID, err)
	}
	d.parsed.Store(local.ID, &parsedService{local.Metadata, entity})
	return entity, nil
}

// ReadRegistered reads a service of the site's own. An owner's has a source apart, so that neither
// the rules nor the trust for what an operator has added extend to it.
func ReadRegistered(s *registry.Service, now time.Time) (*metadata.Entity, error) {
	entity, _, err := ReadService(s.Metadata, now)
	if err == nil && s.Owned {
		entity.Source = settings.RegisteredSource
	}
	return entity, err
}

// ReadService reads the metadata of one service, which the operator vouches for.
func ReadService(xml []byte, now time.Time) (*metadata.Entity, []metadata.Problem, error) {
	document, err := metadata.Read(bytes.NewReader(xml), metadata.Options{Unsigned: true, AllowNoExpiry: true, Now: now})
	if err != nil {
		return nil, nil, err
	}
	if document.Entities != 1 {
		return nil, nil, fmt.Errorf("it describes %d entities, not one; list an aggregate under \"metadata\" in %s",
			document.Entities, settings.FileName)
	}
	for entity := range document.All() {
		if entity.Service != nil {
			entity.Source = settings.LocalSource
			return entity, document.Warnings, nil
		}
	}
	if len(document.Unusable) > 0 {
		return nil, nil, fmt.Errorf("the service cannot be used: %s", document.Unusable[0].Reason)
	}
	return nil, nil, errors.New("it describes no SAML 2.0 service (SPSSODescriptor)")
}
