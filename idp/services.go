package idp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"slices"
	"strings"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/saml"
	"pedell/idp/internal/settings"
	"pedell/metadata"
	"pedell/registry"
)

// maxServiceFile bounds the metadata of one service.
const maxServiceFile = 4 << 20

// Service describes a service, and how it is answered unless its request says otherwise.
type Service struct {
	EntityID   string   `json:"entity_id"`
	Name       string   `json:"name"`
	Source     string   `json:"source"`
	Categories []string `json:"categories,omitempty"`
	Consumer   string   `json:"consumer,omitempty"`
	NameID     string   `json:"name_id_format,omitempty"`
	// Cipher is the algorithm that encrypts assertions, if any does.
	Cipher   string   `json:"cipher,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Unusable says why nobody can sign in to the service.
	Unusable string `json:"unusable,omitempty"`
}

func (s *Site) describe(entity *metadata.Entity) Service {
	terms, err := s.saml.Terms(entity)
	service := Service{
		EntityID: entity.ID, Name: terms.Name, Source: entity.Source,
		Categories: entity.Attributes[metadata.EntityCategory],
		Consumer:   terms.Consumer, NameID: string(terms.NameIDFormat), Cipher: terms.Cipher, Warnings: terms.Warnings,
	}
	if err != nil {
		service.Unusable = err.Error()
	}
	return service
}

// AddService registers the service whose metadata is in a file or at a URL, and reports whether
// that replaced earlier metadata. The operator vouches for it, so it needs no signature. It takes
// precedence over the sources, and is not refreshed.
func (s *Site) AddService(ctx context.Context, by registry.Actor, origin string) (_ Service, replaced bool, err error) {
	xml, err := s.readService(ctx, origin)
	if err != nil {
		return Service{}, false, err
	}
	return s.addService(ctx, by, origin, xml)
}

func (s *Site) addService(ctx context.Context, by registry.Actor, origin string, xml []byte) (Service, bool, error) {
	entity, warnings, err := saml.ReadService(xml, s.Clock())
	if err != nil {
		return Service{}, false, fmt.Errorf("%s: %w", origin, err)
	}
	service := s.describe(entity)
	for _, warning := range warnings {
		service.Warnings = append(service.Warnings, warning.Reason)
	}
	if until := entity.ValidUntil; !until.IsZero() {
		service.Warnings = append(service.Warnings, fmt.Sprintf(
			"its metadata expires on %s; add it again before then", registry.DateOf(until, s.settings.Location)))
	}
	replaced, err := s.registry.AddService(ctx, by, registry.Service{ID: entity.ID, Metadata: xml, Origin: origin})
	return service, replaced, err
}

func (s *Site) readService(ctx context.Context, origin string) ([]byte, error) {
	if address, err := url.Parse(origin); err == nil && (address.Scheme == "https" || address.Scheme == "http") {
		// Nothing but TLS vouches for the keys and endpoints in it.
		if address.Scheme == "http" && !settings.Loopback(address.Hostname()) {
			return nil, fmt.Errorf("%s could be altered on its way; use https, or download and check the file", origin)
		}
		return metadata.Fetch(ctx, s.Client, origin)
	}
	file, err := os.Open(origin)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	xml, err := io.ReadAll(io.LimitReader(file, maxServiceFile+1))
	if len(xml) > maxServiceFile {
		return nil, fmt.Errorf("%s is larger than %d MiB; list an aggregate under \"metadata\" in %s",
			origin, maxServiceFile>>20, settings.FileName)
	}
	return xml, err
}

// Service describes one service.
func (s *Site) Service(ctx context.Context, entityID string) (Service, error) {
	entity, err := s.lookup(ctx, entityID)
	if err != nil {
		return Service{}, err
	}
	return s.describe(entity), nil
}

// lookup reads the sources only if the service is not registered here.
func (s *Site) lookup(ctx context.Context, entityID string) (*metadata.Entity, error) {
	entity, err := s.saml.Directory.Lookup(ctx, entityID)
	if !errors.Is(err, flow.ErrUnknownService) {
		return entity, err
	}
	loadErr := s.catalog.Load(ctx)
	if entity, err = s.saml.Directory.Lookup(ctx, entityID); errors.Is(err, flow.ErrUnknownService) {
		err = errors.Join(fmt.Errorf("%w; `pedell service list WORD` searches it", err), loadErr)
	}
	return entity, err
}

// Services describes the services whose entityID or name holds a word, in the order of their
// entityIDs. If a source cannot be read, it returns the others' services along with the error.
func (s *Site) Services(ctx context.Context, word string) ([]Service, error) {
	services, err := s.localServices(ctx)
	if err != nil {
		return nil, err
	}
	local := len(services)
	err = s.catalog.Load(ctx)
	for entity := range s.catalog.All() {
		overridden := slices.ContainsFunc(services[:local], func(l Service) bool { return l.EntityID == entity.ID })
		if entity.Service != nil && !overridden {
			services = append(services, s.describe(entity))
		}
	}
	services = slices.DeleteFunc(services, func(service Service) bool {
		return !strings.Contains(strings.ToLower(service.EntityID+"\n"+service.Name), strings.ToLower(word))
	})
	slices.SortFunc(services, func(a, b Service) int { return cmp.Compare(a.EntityID, b.EntityID) })
	return services, err
}

func (s *Site) localServices(ctx context.Context) ([]Service, error) {
	registered, err := s.registry.Services(ctx)
	services := make([]Service, len(registered))
	for i, r := range registered {
		if entity, _, err := saml.ReadService(r.Metadata, s.Clock()); err != nil {
			services[i] = Service{EntityID: r.ID, Source: settings.LocalSource, Unusable: err.Error()}
		} else {
			services[i] = s.describe(entity)
		}
	}
	return services, err
}

// Sources reads the metadata sources, from their cached copies where those are valid, and
// describes them.
func (s *Site) Sources(ctx context.Context) []metadata.SourceStatus {
	_ = s.catalog.Load(ctx) // each status has its source's error
	return s.catalog.Status()
}
