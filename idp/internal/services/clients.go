package services

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"pedell/attributes"
	"pedell/idp/internal/flow"
	"pedell/idp/internal/oidc"
	"pedell/registry"
)

// Client describes an OpenID Connect client.
type Client struct {
	registry.NewClient
	Issuer string `json:"issuer"`
	// Authentication is "secret", "private_key_jwt" or "none".
	Authentication string `json:"authentication"`
	// Rules are those that release something to it. Without any, SuggestedRule is an entry for the
	// setting "release" that permits what its scopes ask for, or else what profile and email do.
	Rules         []string `json:"rules,omitempty"`
	SuggestedRule string   `json:"suggested_rule,omitempty"`
	Warnings      []string `json:"warnings,omitempty"`
}

func (s *Directory) describeClient(c registry.NewClient) Client {
	described := Client{
		NewClient: c, Issuer: s.OIDC.Settings.URL, Authentication: "secret", Rules: s.Registry.Policy.RulesFor(c.Policy(nil)),
	}
	switch {
	case c.Public:
		described.Authentication = "none"
	case c.HasKeys():
		described.Authentication = "private_key_jwt"
	}
	scopes := c.Scopes
	if len(scopes) == 0 {
		scopes = []string{"profile", "email"}
	}
	var names []string
	for _, request := range s.OIDC.Policy(&c.Client, scopes...).Requested {
		if !slices.Contains(names, request.Name) {
			names = append(names, request.Name)
		}
	}
	if len(described.Rules) == 0 && len(names) > 0 && (len(c.RedirectURIs) > 0 || c.Device) {
		described.SuggestedRule = fmt.Sprintf("{name: %q, services: [%[1]q], attributes: [%s]}", c.ID, strings.Join(names, ", "))
	}
	return described
}

func (s *Directory) checkScopes(scopes []string) error {
	for _, scope := range scopes {
		if !slices.Contains(s.OIDC.Scopes(), scope) {
			return &registry.Refusal{Field: "scopes", Reason: fmt.Sprintf(
				"there is no scope %.200q; there are profile, email, offline_access, the names of claims, and those of oidc.scopes", scope)}
		}
	}
	return nil
}

// isEntity reports whether any metadata has an entityID. A source that cannot be read has none.
func (s *Directory) isEntity(ctx context.Context, id string) bool {
	_, err := s.lookup(ctx, id)
	return err == nil || errors.Is(err, flow.ErrUnusableService) && !errors.Is(err, registry.ErrClientID)
}

// saved describes a client that has just been stored.
func (s *Directory) saved(ctx context.Context, c *registry.NewClient, err error) (Client, error) {
	if err != nil {
		return Client{}, err
	}
	described := s.describeClient(*c)
	if _, ofClient := registry.ClientOf(c.IdentifiersOf); c.IdentifiersOf != "" && !ofClient && !s.isEntity(ctx, c.IdentifiersOf) {
		described.Warnings = []string{fmt.Sprintf(
			"no metadata has the entityID %s; if it is mistyped, the client will not know its users again (another client is named as oidc:ID)", c.IdentifiersOf)}
	}
	return described, nil
}

// AddClient registers a client. The result has its secret, if it has one.
func (s *Directory) AddClient(ctx context.Context, by registry.Actor, c registry.Client) (Client, error) {
	if err := cmp.Or(s.require(ctx, by, registry.Administer), s.checkScopes(c.Scopes)); err != nil {
		return Client{}, err
	}
	if c.ID != "" && s.isEntity(ctx, c.ID) {
		return Client{}, registry.EntityIDTaken(c.ID)
	}
	added, err := s.Registry.AddClient(ctx, by, c)
	return s.saved(ctx, added, err)
}

// ChangeClient changes a client. It may call edit more than once.
func (s *Directory) ChangeClient(ctx context.Context, by registry.Actor, id string, edit func(*registry.Client)) (Client, error) {
	if err := s.require(ctx, by, registry.Administer); err != nil {
		return Client{}, err
	}
	was, err := s.DescribeClient(ctx, by, id)
	if err != nil {
		return Client{}, err
	}
	trial := was.Client
	edit(&trial)
	// A scope that the settings have lost since must not stand in the way of other changes.
	added := slices.DeleteFunc(slices.Clone(trial.Scopes), func(scope string) bool { return slices.Contains(was.Scopes, scope) })
	if err := s.checkScopes(added); err != nil {
		return Client{}, err
	}
	edited, err := s.Registry.ChangeClient(ctx, by, id, edit)
	return s.saved(ctx, edited, err)
}

// RotateClientSecret gives a client a new secret.
func (s *Directory) RotateClientSecret(ctx context.Context, by registry.Actor, id string, overlap time.Duration) (Client, error) {
	c, err := s.Registry.RotateClientSecret(ctx, by, id, overlap)
	if err != nil {
		return Client{}, err
	}
	return s.describeClient(*c), nil
}

// Clients describes all clients, in the order of their ids.
func (s *Directory) Clients(ctx context.Context, by registry.Actor) ([]Client, error) {
	registered, err := s.Registry.Clients(ctx, by)
	all := make([]Client, len(registered))
	for i, c := range registered {
		all[i] = s.describeClient(registry.NewClient{Client: c})
	}
	return all, err
}

// DescribeClient describes one client.
func (s *Directory) DescribeClient(ctx context.Context, by registry.Actor, id string) (Client, error) {
	if err := s.require(ctx, by, registry.ReadServices); err != nil {
		return Client{}, err
	}
	c, err := s.Registry.Client(ctx, id)
	if c == nil {
		return Client{}, cmp.Or(err, registry.NoSuchClient(id))
	}
	return s.describeClient(registry.NewClient{Client: *c}), nil
}

// asService describes a client among the services.
func asService(c *registry.Client) Service {
	shown := oidc.Present(c)
	return Service{
		EntityID: c.ID, Name: shown.UI.DisplayName.In("en"), Source: registry.ClientSource, Categories: c.Categories, Consumer: shown.Address,
	}
}

// recordName returns what the registry's records call a service, and its client if it is one.
func (s *Directory) recordName(ctx context.Context, id string) (string, *registry.Client, error) {
	c, err := s.Registry.Client(ctx, id)
	if c != nil {
		return c.Service(), c, nil
	}
	if bare, wasClient := registry.ClientOf(id); wasClient {
		return "", nil, cmp.Or(err, registry.NoSuchClient(bare))
	}
	return id, nil, err
}

// decideClient returns the most that a client can get, by asking for all that it may. That the person
// lacks most of those claims is not worth a line each.
func (s *Directory) decideClient(facts attributes.Person, c *registry.Client) attributes.Decision {
	decision := s.Registry.Policy.Release(facts, s.OIDC.Policy(c))
	decision.Withheld = slices.DeleteFunc(decision.Withheld, attributes.Withheld.Lacking)
	return decision
}

// SubjectAttribute names the attribute that the client's sub equals.
func (c Client) SubjectAttribute() string { return string(c.Policy(nil).Identifier) }

// Marks describes what the client may do or gets beyond the usual.
func (c Client) Marks() (marks []string) {
	if c.Device {
		marks = append(marks, "may use the device flow")
	}
	if c.ResourceServer {
		marks = append(marks, "may introspect the access tokens of clients that have it in their audience")
	}
	if c.ClaimsInIDToken {
		marks = append(marks, "gets all claims in ID tokens too")
	}
	return marks
}
