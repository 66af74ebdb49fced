package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"

	"pedell/registry/store"
)

// Client is an OpenID Connect client. Unless it is public or has keys, it has a secret.
type Client struct {
	ID          string `json:"client_id"`
	Name        string `json:"name,omitempty"`
	Description string `json:"description,omitempty"`
	PrivacyURL  string `json:"privacy_url,omitempty"`

	RedirectURIs           []string `json:"redirect_uris,omitempty"`
	PostLogoutRedirectURIs []string `json:"post_logout_redirect_uris,omitempty"`
	BackChannelLogoutURI   string   `json:"backchannel_logout_uri,omitempty"`

	// Public says that it runs on people's own devices and can keep no secret.
	Public bool `json:"public,omitempty"`
	// JWKS is the JSON of its public keys for private_key_jwt, and JWKSURI where it publishes them.
	JWKS    string `json:"jwks,omitempty"`
	JWKSURI string `json:"jwks_uri,omitempty"`
	// Device lets it use the device flow, and then it needs no redirect URI.
	Device bool `json:"device,omitempty"`
	// ResourceServer says that it may introspect the access tokens of the clients that name it in
	// their Audience.
	ResourceServer bool     `json:"resource_server,omitempty"`
	Audience       []string `json:"audience,omitempty"`

	// PublicSubject gives it subject-id as sub, in the place of pairwise-id.
	PublicSubject bool `json:"public_subject,omitempty"`
	// IdentifiersOf is the entityID of the SAML service whose identifiers it takes over, or the
	// [Client.Service] of the client whose identifiers it shares. That makes the two one sector.
	IdentifiersOf string `json:"identifiers_of,omitempty"`
	// Categories are entity categories, for release rules to select.
	Categories []string `json:"categories,omitempty"`
	// Scopes, if there are any, are all that it may ask for besides openid.
	Scopes []string `json:"scopes,omitempty"`
	// ClaimsInIDToken is for clients that never ask the userinfo endpoint.
	ClaimsInIDToken bool `json:"claims_in_id_token,omitempty"`

	// Owned says that an owner has registered it, so its addresses are a third party's. Approved
	// is what an operator has agreed to then.
	Owned    bool   `json:"owned,omitempty"`
	Approved []Need `json:"approved,omitempty"`

	Changed time.Time `json:"changed,omitzero"`
	// OldSecretUntil is when the secret before the present one stops, or stopped, working.
	OldSecretUntil time.Time `json:"old_secret_until,omitzero"`
}

// clientPrefix keeps the identifiers, consents and audit entries of clients apart from those of
// SAML services. No client id begins with it, and no entityID that does is answered.
const clientPrefix = "oidc:"

// Service is the name of the client wherever a record names a service.
func (c *Client) Service() string { return clientPrefix + c.ID }

// ClientOf returns the id of the client that a record's service stands for, if it is one.
func ClientOf(service string) (id string, isClient bool) {
	return strings.CutPrefix(service, clientPrefix)
}

// HasKeys reports whether the client authenticates with private_key_jwt.
func (c *Client) HasKeys() bool { return c.JWKS != "" || c.JWKSURI != "" }

// HasSecret reports whether the client authenticates with a secret.
func (c *Client) HasSecret() bool { return !c.Public && !c.HasKeys() }

// ClientSecret is what a client presents. It is random, so a fast hash protects it.
type ClientSecret string

type storedClient struct {
	Client
	Hash    string `json:"hash,omitempty"`
	OldHash string `json:"old_hash,omitempty"`
}

var clients = store.Table[storedClient]{Name: "clients", Key: func(c *storedClient) string { return c.ID }}

// NewClient is a client with the secret that it has just got, if any. That cannot be shown again.
type NewClient struct {
	Client
	Secret ClientSecret `json:"client_secret,omitempty"`
}

// AddClient registers a client.
func (r *Registry) AddClient(ctx context.Context, by Actor, c Client) (*NewClient, error) {
	return write(ctx, r, by, Administer, func(w *work) (*NewClient, error) {
		if err := checkClientID(c.ID); err != nil {
			return nil, err
		}
		earlier, clientErr := clients.Get(w.tx, c.ID)
		service, serviceErr := services.Get(w.tx, c.ID)
		switch err := cmp.Or(clientErr, serviceErr); {
		case err != nil:
			return nil, err
		case earlier != nil:
			return nil, refuseField("client_id", "there is a client %q already", c.ID)
		case service != nil:
			return nil, EntityIDTaken(c.ID)
		}
		added := &storedClient{Client: c}
		added.OldSecretUntil, added.Owned, added.Approved = time.Time{}, false, nil
		return w.saveClient(added, "client.add", "")
	})
}

// EntityIDTaken is the refusal of a client id that is also an entityID. Release rules name both alike.
func EntityIDTaken(id string) error {
	return refuseField("client_id", "%s is the entityID of a SAML service; choose another id, "+
		"and let the client take over that service's identifiers if it is to keep its users", id)
}

// ChangeClient changes a client, but for its id. It has a new secret if it had none and needs one now.
func (r *Registry) ChangeClient(ctx context.Context, by Actor, id string, edit func(*Client)) (*NewClient, error) {
	return write(ctx, r, by, Administer, func(w *work) (*NewClient, error) {
		c, err := w.needClient(id)
		if err != nil {
			return nil, err
		}
		was := c.Client
		edit(&c.Client)
		c.ID, c.OldSecretUntil, c.Owned, c.Approved = was.ID, was.OldSecretUntil, was.Owned, was.Approved
		var detail string
		if c.Public != was.Public || c.PublicSubject != was.PublicSubject || c.IdentifiersOf != was.IdentifiersOf {
			detail = "its kind or its identifiers changed, so its tokens were revoked"
			if err := w.revokeClient(c.ID); err != nil {
				return nil, err
			}
		}
		saved, err := w.saveClient(c, "client.change", detail)
		if err != nil {
			return nil, err
		}
		return saved, w.followClient(&c.Client)
	})
}

// maxSecretOverlap is the longest that a replaced secret may go on working.
const maxSecretOverlap = 90 * 24 * time.Hour

// RotateClientSecret gives a client a new secret. The one that it had works for the overlap, and
// any before that no longer.
func (r *Registry) RotateClientSecret(ctx context.Context, by Actor, id string, overlap time.Duration) (*NewClient, error) {
	return write(ctx, r, by, Administer, func(w *work) (*NewClient, error) { return w.rotateSecret(id, overlap) })
}

func (w *work) rotateSecret(id string, overlap time.Duration) (*NewClient, error) {
	c, err := w.needClient(id)
	switch {
	case err != nil:
		return nil, err
	case !c.HasSecret():
		return nil, refuse("the client %s has no secret, since it is public or has keys", c.ID)
	case overlap < 0 || overlap > maxSecretOverlap:
		return nil, refuseField("overlap", "the old secret can go on working for up to 90 days")
	}
	c.Hash, c.OldHash, c.OldSecretUntil = "", c.Hash, w.tx.Now().Add(overlap)
	return w.saveClient(c, "client.rotate-secret", "")
}

func (w *work) saveClient(c *storedClient, action Action, detail string) (*NewClient, error) {
	if err := w.checkClient(&c.Client); err != nil {
		return nil, err
	}
	if err := w.checkTies(&c.Client); err != nil {
		return nil, err
	}
	var secret ClientSecret
	switch {
	case !c.HasSecret():
		c.Hash, c.OldHash, c.OldSecretUntil = "", "", time.Time{}
	case c.Hash == "":
		secret = ClientSecret(rand.Text() + rand.Text())
		c.Hash = hashOf(secret)
	}
	c.Changed = w.tx.Now()
	err := cmp.Or(clients.Put(w.tx, c), w.record(Event{Action: action, Service: c.Service(), Detail: detail}))
	return &NewClient{c.Client, secret}, err
}

// RemoveClient ends a registration and revokes its tokens. People keep their identifiers and
// consents, for a client that is added under the same id.
func (r *Registry) RemoveClient(ctx context.Context, by Actor, id string) error {
	return r.do(ctx, by, Administer, func(w *work) error {
		c, err := w.needClient(id)
		if err != nil {
			return err
		}
		return w.removeClient(c.ID)
	})
}

func (w *work) removeClient(id string) error {
	return cmp.Or(clients.Delete(w.tx, id), w.revokeClient(id), w.delist(id), w.record(Event{Action: "client.remove", Service: clientPrefix + id}))
}

// NoSuchClient is the refusal of an id that no client has.
func NoSuchClient(id string) error { return notFound("there is no client %.300q", id) }

func (w *work) needClient(id string) (*storedClient, error) {
	id, _ = ClientOf(id)
	c, err := clients.Get(w.tx, id)
	if c == nil {
		return nil, cmp.Or(err, NoSuchClient(id))
	}
	return c, nil
}

// Client returns a client by its id or its [Client.Service], or nil. It holds nothing secret and
// strangers name clients, so it takes no actor.
func (r *Registry) Client(ctx context.Context, id string) (*Client, error) {
	c, err := r.storedClient(ctx, id)
	if c == nil {
		return nil, err
	}
	return &c.Client, nil
}

func (r *Registry) storedClient(ctx context.Context, id string) (c *storedClient, err error) {
	id, _ = ClientOf(id)
	err = r.store.View(ctx, func(tx *store.Tx) error {
		c, err = clients.Get(tx, id)
		return err
	})
	return c, err
}

// Clients returns all clients, ordered by id.
func (r *Registry) Clients(ctx context.Context, by Actor) ([]Client, error) {
	return read(ctx, r, by, ReadServices, func(w *work) ([]Client, error) {
		stored, err := collect(clients.Scan(w.tx, store.Range{}))
		all := make([]Client, len(stored))
		for i, c := range stored {
			all[i] = c.Client
		}
		return all, err
	})
}

// IsClientSecret reports whether a secret is the client's, or its last one within the overlap.
func (r *Registry) IsClientSecret(ctx context.Context, id string, secret ClientSecret) (bool, error) {
	c, err := r.storedClient(ctx, id)
	if c == nil {
		return false, err
	}
	valid := []string{c.Hash}
	if r.store.Now().Before(c.OldSecretUntil) {
		valid = append(valid, c.OldHash)
	}
	return slices.Contains(valid, hashOf(secret)), nil // timing can tell only of the hash
}

// An assertion marks a client's signed proof of identity as used.
type assertion struct {
	Key     string    `json:"key"`
	Expires time.Time `json:"expires"`
}

var assertions = store.Table[assertion]{
	Name:    "client-assertions",
	Key:     func(a *assertion) string { return a.Key },
	Expires: func(a *assertion) time.Time { return a.Expires },
}

// ErrReplayed refuses a client assertion that has been used before.
var ErrReplayed = errors.New("the assertion has been used before")

// SpendAssertion notes the jti of an assertion whose signature is good, until it could no longer pass.
func (r *Registry) SpendAssertion(ctx context.Context, client, jti string, expires time.Time) error {
	used := &assertion{Key: hashOf(store.Key(client, jti)), Expires: expires}
	return r.store.Update(ctx, func(tx *store.Tx) error {
		if earlier, err := assertions.Get(tx, used.Key); earlier != nil || err != nil {
			return cmp.Or(err, ErrReplayed)
		}
		return assertions.Put(tx, used)
	})
}

// ErrClientID refuses an entityID under which a service would be taken for a client, by release
// rules or in people's records.
var ErrClientID = errors.New("the entityID is reserved for an OpenID Connect client")

func checkNotClient(tx *store.Tx, entityID string) error {
	c, err := clients.Get(tx, entityID)
	if _, prefixed := ClientOf(entityID); c != nil || prefixed {
		return &Refusal{Reason: ErrClientID.Error() + ": " + entityID, Field: "metadata", kind: ErrClientID}
	}
	return err
}
