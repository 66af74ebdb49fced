package oidc

import (
	"context"
	"maps"
	"slices"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"pedell/templates"
)

// discovery adds what the library's document lacks.
type discovery struct {
	oidc.DiscoveryConfiguration
	IssuerInResponse bool `json:"authorization_response_iss_parameter_supported"`
}

// Discovery lists just what works.
func (s *server) Discovery(context.Context, *op.Request[struct{}]) (*op.Response, error) {
	issuer := s.Settings.URL
	confidential := []oidc.AuthMethod{oidc.AuthMethodBasic, oidc.AuthMethodPost, oidc.AuthMethodPrivateKeyJWT}
	all := append(slices.Clone(confidential), oidc.AuthMethodNone)
	return cacheable(discovery{IssuerInResponse: true, DiscoveryConfiguration: oidc.DiscoveryConfiguration{
		Issuer:                      issuer,
		AuthorizationEndpoint:       issuer + authorizePath,
		TokenEndpoint:               issuer + tokenPath,
		UserinfoEndpoint:            issuer + userInfoPath,
		IntrospectionEndpoint:       issuer + introspectPath,
		RevocationEndpoint:          issuer + revokePath,
		DeviceAuthorizationEndpoint: issuer + deviceAuthPath,
		EndSessionEndpoint:          issuer + endSessionPath,
		JwksURI:                     issuer + keysPath,

		ScopesSupported:                  s.Scopes(),
		ClaimsSupported:                  slices.Concat(ownClaims, slices.Sorted(maps.Keys(s.vocabulary().attributes))),
		ClaimsParameterSupported:         true,
		ResponseTypesSupported:           []string{string(oidc.ResponseTypeCode)},
		ResponseModesSupported:           texts(oidc.ResponseModeQuery, oidc.ResponseModeFormPost),
		GrantTypesSupported:              grantTypes,
		CodeChallengeMethodsSupported:    []oidc.CodeChallengeMethod{oidc.CodeChallengeMethodS256},
		ACRValuesSupported:               texts(s.Flow.Classes()...),
		SubjectTypesSupported:            []string{"pairwise", "public"},
		IDTokenSigningAlgValuesSupported: texts(jose.RS256),
		UILocalesSupported:               oidc.ParseLocales(templates.Languages()),

		TokenEndpointAuthMethodsSupported:                  all,
		RevocationEndpointAuthMethodsSupported:             all,
		IntrospectionEndpointAuthMethodsSupported:          confidential,
		TokenEndpointAuthSigningAlgValuesSupported:         texts(assertionAlgorithms...),
		RevocationEndpointAuthSigningAlgValuesSupported:    texts(assertionAlgorithms...),
		IntrospectionEndpointAuthSigningAlgValuesSupported: texts(assertionAlgorithms...),

		BackChannelLogoutSupported:        true,
		BackChannelLogoutSessionSupported: true,
		OPPolicyURI:                       s.Settings.Organization.PrivacyURL,
		OPTermsOfServiceURI:               s.Settings.Organization.UsePolicyURL,
	}}), nil
}

// Keys publishes the public parts of the signing keys.
func (s *server) Keys(ctx context.Context, _ *op.Request[struct{}]) (*op.Response, error) {
	keys, err := s.signingKeys(ctx)
	if err != nil {
		return nil, s.failure(ctx, "", err)
	}
	for i, key := range keys {
		keys[i] = key.Public()
	}
	return cacheable(jose.JSONWebKeySet{Keys: keys}), nil
}

// cacheable lets a document be kept for so short a time that a withdrawn key is soon forgotten.
func cacheable[T discovery | jose.JSONWebKeySet](document T) *op.Response {
	response := op.NewResponse(document)
	response.Header.Set("Cache-Control", "public, max-age=300")
	response.Header["Pragma"] = nil
	return response
}

func texts[S ~string](values ...S) []string {
	all := make([]string, len(values))
	for i, value := range values {
		all[i] = string(value)
	}
	return all
}
