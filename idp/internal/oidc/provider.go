// Package oidc is the OpenID Connect provider: an adapter to the sign-in flow, and the endpoints
// that clients call.
//
// Begin with [Provider.Routes]. zitadel/oidc routes and parses what clients send, and gives the
// messages and errors their form (server.go). What has to be atomic, or depends on the clock or on
// policy, is the registry's.
package oidc

import (
	"log/slog"
	"net/http"
	"sync"
	"time"

	"pedell/idp/internal/flow"
	"pedell/idp/internal/settings"
	"pedell/registry"
)

// Name is that of the protocol, in the flow and in sessions.
const Name = "oidc"

// Paths below the site's URL, which is the issuer.
const (
	authorizePath  = "/oidc/authorize"
	tokenPath      = "/oidc/token"
	userInfoPath   = "/oidc/userinfo"
	introspectPath = "/oidc/introspect"
	revokePath     = "/oidc/revoke"
	keysPath       = "/oidc/jwks"
	deviceAuthPath = "/oidc/device"
	endSessionPath = "/oidc/logout"
	devicePath     = "/device"
)

// Provider answers OpenID Connect clients.
type Provider struct {
	Settings *settings.Settings
	Registry *registry.Registry
	Flow     *flow.Flow
	// Client fetches the keys of clients. It may be nil.
	Client *http.Client
	// BackChannel takes logout tokens to clients.
	BackChannel *http.Client
	// Public takes the place of both for a client that its owner has registered.
	Public *http.Client
	Now    func() time.Time
	Log    *slog.Logger

	keys      keyCache
	published sync.Map // jwks_uri to *publishedKeys
	words     struct {
		once       sync.Once
		vocabulary *vocabulary
	}
}
