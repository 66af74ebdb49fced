package idp

import "pedell/idp/internal/services"

// Client describes an OpenID Connect client.
type Client = services.Client
