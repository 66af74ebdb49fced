package oidc

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"pedell/registry"
)

// A verifiedClient has authenticated. It tells the library what that asks at the endpoints which
// it serves for us; the rest of the interface is for its authorization endpoint and its own tokens.
type verifiedClient struct {
	op.Client
	registered *registry.Client
}

func clientOf(c op.Client) *registry.Client { return c.(verifiedClient).registered }

func (c verifiedClient) GetID() string { return c.registered.ID }

func (c verifiedClient) GrantTypes() []oidc.GrantType {
	return slices.DeleteFunc(slices.Clone(grantTypes), func(grant oidc.GrantType) bool {
		return grant == oidc.GrantTypeDeviceCode && !c.registered.Device
	})
}

func (s *server) VerifyClient(ctx context.Context, r *op.Request[op.ClientCredentials]) (op.Client, error) {
	if grant := oidc.GrantType(r.Form.Get("grant_type")); grant != "" && !slices.Contains(grantTypes, grant) {
		return nil, oidc.ErrUnsupportedGrantType() // the library would blame the client's registration
	}
	c, err := s.authenticate(ctx, r.Data)
	if err != nil {
		return nil, err
	}
	return verifiedClient{registered: c}, nil
}

func unauthenticated(why string) error { return oidc.ErrInvalidClient().WithDescription("%s", why) }

// authenticate returns the client that has shown the one kind of credentials that it is registered with.
func (s *server) authenticate(ctx context.Context, shown *op.ClientCredentials) (*registry.Client, error) {
	var claims assertionClaims
	id := shown.ClientID
	if _, err := oidc.ParseToken(shown.ClientAssertion, &claims); err == nil && id == "" {
		id = claims.Issuer
	}
	c, err := s.registered(ctx, id)
	switch {
	case err != nil:
	case c == nil:
		id, err = "", unauthenticated("there is no such client") // a secret may have been sent in its place
	case c.HasKeys():
		err = s.checkAssertion(ctx, c, shown.ClientAssertion)
	case shown.ClientAssertion != "":
		err = unauthenticated("the client has no keys for private_key_jwt")
	case c.Public && shown.ClientSecret != "":
		err = unauthenticated("the client is public, and has no secret")
	case c.HasSecret():
		var right bool
		if right, err = s.Registry.IsClientSecret(ctx, id, registry.ClientSecret(shown.ClientSecret)); err == nil && !right {
			err = unauthenticated("the client secret is missing or wrong")
		}
	}
	if err != nil {
		return nil, s.failure(ctx, id, err)
	}
	return c, nil
}

var assertionAlgorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512,
}

const (
	clockSkew = time.Minute
	// maxAssertionLifetime bounds how long a jti has to be remembered.
	maxAssertionLifetime = time.Hour
)

type assertionClaims = oidc.TokenClaims

// checkAssertion is private_key_jwt (RFC 7523, section 3). The library's own check goes by the
// system's clock, and lets an assertion be used again.
func (s *server) checkAssertion(ctx context.Context, c *registry.Client, assertion string) error {
	var claims assertionClaims
	signed, err := jose.ParseSignedCompact(assertion, assertionAlgorithms)
	if err == nil {
		_, err = oidc.ParseToken(assertion, &claims)
	}
	now, expires := s.Now(), claims.Expiration.AsTime()
	switch {
	case err != nil:
		return unauthenticated("the client must send a client_assertion: a JWT that is signed with RSA or ECDSA")
	case claims.Issuer != c.ID || claims.Subject != c.ID:
		return unauthenticated("the assertion's iss and sub must be the client id")
	case len(claims.Audience) == 0 || slices.ContainsFunc(claims.Audience, s.foreign):
		return unauthenticated("the assertion's aud must be the issuer or its token endpoint, and nothing else")
	case !now.Before(expires.Add(clockSkew)) || expires.Sub(now) > maxAssertionLifetime+clockSkew:
		return unauthenticated("the assertion's exp must lie within the next hour")
	case claims.NotBefore.AsTime().Sub(now) > clockSkew || claims.IssuedAt.AsTime().Sub(now) > clockSkew:
		return unauthenticated("the assertion is not valid yet")
	case claims.JWTID == "":
		return unauthenticated("the assertion must have a jti")
	}
	if err := s.checkSignature(ctx, c, signed); err != nil {
		return err
	}
	err = s.Registry.SpendAssertion(ctx, c.ID, claims.JWTID, expires.Add(clockSkew))
	if errors.Is(err, registry.ErrReplayed) {
		return unauthenticated(err.Error())
	}
	return err
}

// foreign reports whether an audience is someone else, who could then pass the assertion on to us.
func (s *server) foreign(audience string) bool {
	return !slices.ContainsFunc([]string{"", tokenPath, introspectPath, revokePath, deviceAuthPath}, func(path string) bool {
		return audience == s.Settings.URL+path
	})
}
