// Package services is how operators see and register services, and what explains a release. The
// command line, the console and the API all go through it. Begin with [Directory].
package services

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/oidc"
	"pedell/idp/internal/saml"
	"pedell/idp/internal/settings"
	"pedell/metadata"
	"pedell/registry"
)

// MaxMetadata bounds the metadata of one service.
const MaxMetadata = 4 << 20

// Directory knows a site's services.
type Directory struct {
	Registry *registry.Registry
	SAML     *saml.Provider
	OIDC     *oidc.Provider
	// Client fetches a service's metadata. It may be nil.
	Client *http.Client
	// Served says that a server keeps the metadata sources fresh. Otherwise they are read when needed.
	Served bool
}

func (s *Directory) require(ctx context.Context, by registry.Actor, p registry.Permission) error {
	rights, err := s.Registry.Rights(ctx, by)
	if err != nil {
		return err
	}
	return rights.Require(p)
}

func (s *Directory) load(ctx context.Context) error {
	if s.Served {
		return nil
	}
	return s.SAML.Directory.Catalog.Load(ctx)
}

// Service describes a service, and how it is answered unless its request says otherwise.
// For an OpenID Connect client, EntityID is the client id and Source is "oidc".
type Service struct {
	EntityID   string   `json:"entity_id"`
	Name       string   `json:"name"`
	Source     string   `json:"source"`
	Categories []string `json:"categories,omitempty"`
	Consumer   string   `json:"consumer,omitempty"`
	NameID     string   `json:"name_id_format,omitempty"`
	// Cipher is the algorithm that encrypts assertions, if any does.
	Cipher string `json:"cipher,omitempty"`
	// Rules are those that release something to it. Without any, SuggestedRule is an entry for the setting "release".
	Rules         []string `json:"rules,omitempty"`
	SuggestedRule string   `json:"suggested_rule,omitempty"`
	Warnings      []string `json:"warnings,omitempty"`
	// Unusable says why nobody can sign in to the service.
	Unusable string `json:"unusable,omitempty"`
}

func (s *Directory) describe(entity *metadata.Entity) Service {
	terms, err := s.SAML.Terms(entity)
	service := Service{
		EntityID: entity.ID, Name: terms.Name, Source: entity.Source,
		Categories: entity.Attributes[metadata.EntityCategory],
		Consumer:   terms.Consumer, NameID: string(terms.NameIDFormat), Cipher: terms.Cipher, Warnings: terms.Warnings,
	}
	if err != nil {
		service.Unusable = err.Error()
	} else if service.Rules = s.Registry.Policy.RulesFor(terms.Policy); len(service.Rules) == 0 {
		attributes := "[pairwise-id, displayName, mail]"
		if len(terms.Policy.Requested) > 0 {
			attributes = "requested"
		}
		service.SuggestedRule = fmt.Sprintf("{services: [%q], attributes: %s}", entity.ID, attributes)
	}
	return service
}

// Add registers the service whose metadata is in a file or at a URL. Only the command line may
// pass on what its user typed, since this reads any file and asks any host.
func (s *Directory) Add(ctx context.Context, by registry.Actor, origin string) (_ Service, replaced bool, err error) {
	xml, err := s.readService(ctx, origin)
	if err != nil {
		return Service{}, false, err
	}
	return s.Register(ctx, by, origin, xml)
}

// Register registers a service, and reports whether that replaced earlier metadata. The operator
// vouches for it, so it needs no signature. It takes precedence over the sources, and is not refreshed.
func (s *Directory) Register(ctx context.Context, by registry.Actor, origin string, xml []byte) (Service, bool, error) {
	if err := s.require(ctx, by, registry.Administer); err != nil {
		return Service{}, false, err
	}
	entity, warnings, err := saml.ReadService(xml, s.SAML.Now())
	if err != nil {
		return Service{}, false, &registry.Refusal{Reason: fmt.Sprintf("%s: %v", origin, err), Field: "metadata"}
	}
	service := s.describe(entity)
	for _, warning := range warnings {
		service.Warnings = append(service.Warnings, warning.Reason)
	}
	if until := entity.ValidUntil; !until.IsZero() {
		service.Warnings = append(service.Warnings, fmt.Sprintf(
			"its metadata expires on %s; add it again before then", registry.DateOf(until, s.SAML.Settings.Location)))
	}
	replaced, err := s.Registry.AddService(ctx, by, registry.Service{ID: entity.ID, Metadata: xml, Origin: origin})
	return service, replaced, err
}

func (s *Directory) readService(ctx context.Context, origin string) ([]byte, error) {
	if address, err := url.Parse(origin); err == nil && (address.Scheme == "https" || address.Scheme == "http") {
		// Nothing but TLS vouches for the keys and endpoints in it.
		if address.Scheme == "http" && !settings.Loopback(address.Hostname()) {
			return nil, fmt.Errorf("%s could be altered on its way; use https, or download and check the file", origin)
		}
		xml, err := metadata.Fetch(ctx, s.Client, origin)
		if err != nil && address.Path == "/shibboleth" {
			err = fmt.Errorf("%w; that looks like an entityID, and a Shibboleth SP has its metadata at /Shibboleth.sso/Metadata", err)
		}
		return xml, err
	}
	file, err := os.Open(origin)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	xml, err := io.ReadAll(io.LimitReader(file, MaxMetadata+1))
	if len(xml) > MaxMetadata {
		return nil, fmt.Errorf("%s is larger than %d MiB; list an aggregate under \"metadata\" in %s",
			origin, MaxMetadata>>20, settings.FileName)
	}
	return xml, err
}

// Service describes one service.
func (s *Directory) Service(ctx context.Context, by registry.Actor, entityID string) (Service, error) {
	if err := s.require(ctx, by, registry.ReadServices); err != nil {
		return Service{}, err
	}
	if _, c, err := s.recordName(ctx, entityID); err != nil {
		return Service{}, err
	} else if c != nil {
		return asService(c), nil
	}
	entity, err := s.lookup(ctx, entityID)
	if err != nil {
		return Service{}, err
	}
	return s.describe(entity), nil
}

// lookup reads the sources only if the service is not registered here.
func (s *Directory) lookup(ctx context.Context, entityID string) (*metadata.Entity, error) {
	entity, err := s.SAML.Directory.Lookup(ctx, entityID)
	if !errors.Is(err, flow.ErrUnknownService) {
		return entity, err
	}
	loadErr := s.load(ctx)
	if entity, err = s.SAML.Directory.Lookup(ctx, entityID); errors.Is(err, flow.ErrUnknownService) {
		err = errors.Join(fmt.Errorf("%w; `pedell service list WORD` searches it", err), loadErr)
	}
	return entity, err
}

// Search describes the services whose entityID or name holds a word, in the order of their
// entityIDs. If a source cannot be read, it returns the others' services along with the error.
func (s *Directory) Search(ctx context.Context, by registry.Actor, word string) ([]Service, error) {
	services, err := s.Local(ctx, by)
	if err != nil {
		return nil, err
	}
	clients, err := s.Registry.Clients(ctx, by)
	if err != nil {
		return nil, err
	}
	for _, c := range clients {
		services = append(services, asService(&c))
	}
	local := len(services)
	err = s.load(ctx)
	for entity := range s.SAML.Directory.Catalog.All() {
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

// Local describes the services that are registered at this site.
func (s *Directory) Local(ctx context.Context, by registry.Actor) ([]Service, error) {
	if err := s.require(ctx, by, registry.ReadServices); err != nil {
		return nil, err
	}
	registered, err := s.Registry.Services(ctx)
	services := make([]Service, len(registered))
	for i, r := range registered {
		if entity, err := saml.ReadRegistered(r, s.SAML.Now()); err != nil {
			services[i] = Service{EntityID: r.ID, Source: settings.LocalSource, Unusable: err.Error()}
		} else {
			services[i] = s.describe(entity)
		}
	}
	return services, err
}

// Sources reads the metadata sources, from their cached copies where those are valid, and
// describes them.
func (s *Directory) Sources(ctx context.Context, by registry.Actor) ([]metadata.SourceStatus, error) {
	if err := s.require(ctx, by, registry.ReadServices); err != nil {
		return nil, err
	}
	_ = s.load(ctx) // each status has its source's error
	return s.SAML.Directory.Catalog.Status(), nil
}

// Presentation returns how a service is shown to people, or nil if it is not known any more.
func (s *Directory) Presentation(ctx context.Context, entityID string) *flow.Service {
	if c, _ := s.Registry.Client(ctx, entityID); c != nil && c.Service() == entityID {
		return oidc.Present(c)
	}
	entity, err := s.lookup(ctx, entityID)
	if err != nil {
		return nil
	}
	return saml.Present(entity)
}
