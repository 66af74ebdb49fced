package oidc

import (
	"maps"
	"slices"
	"strings"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"pedell/attributes"
	"pedell/idp/internal/flow"
	"pedell/registry"
)

// educationClaims are those that research and education proxies commonly pass on.
var educationClaims = []string{
	"eduperson_principal_name", "eduperson_scoped_affiliation", "eduperson_entitlement", "eduperson_assurance",
	"eduperson_unique_id", "schac_home_organization", "schac_personal_unique_code", "voperson_id",
	"voperson_external_affiliation",
}

// standardScopes are those of OpenID Connect Core, section 5.4. Their claims are strings, whatever
// the attributes behind them hold. The claim address, an object, is not among them.
var standardScopes = map[string][]string{
	oidc.ScopeProfile: {
		"name", "given_name", "family_name", "middle_name", "nickname", "preferred_username", "profile",
		"picture", "website", "gender", "birthdate", "zoneinfo", "locale",
	},
	oidc.ScopeEmail: {"email"},
	oidc.ScopePhone: {"phone_number"},
}

// ownClaims are those that the provider states itself.
var ownClaims = []string{"sub", "iss", "aud", "exp", "iat", "auth_time", "nonce", "acr", "amr", "sid", "at_hash", "email_verified"}

// reservedClaims mean something in a token or in an introspection, so no attribute may fill them.
var reservedClaims = slices.Concat(ownClaims, []string{
	"nbf", "jti", "azp", "c_hash", "act", "cnf", "events", "active", "scope", "client_id", "token_type",
})

// A vocabulary says which attributes a site's scopes and claims stand for.
type vocabulary struct {
	attributes map[string]attributes.Definition // by claim; Single says that it is no array
	scopes     map[string][]string              // to claims
	classes    []flow.Class
}

func newVocabulary(dictionary *attributes.Dictionary, ownScopes map[string][]string) *vocabulary {
	v := &vocabulary{attributes: map[string]attributes.Definition{}, scopes: map[string][]string{}}
	standard := slices.Concat(slices.Collect(maps.Values(standardScopes))...)
	for _, definition := range dictionary.All() {
		claim := definition.Claim
		if claim == "" || slices.Contains(reservedClaims, claim) {
			continue
		}
		definition.Single = definition.Single || slices.Contains(standard, claim)
		if v.attributes[claim] = definition; !slices.Contains(standard, claim) && registry.IsScope(claim) {
			v.scopes[claim] = []string{claim}
		}
	}
	named := map[string][]string{
		"refeds_edu": educationClaims,
		"aarc":       slices.Concat([]string{"name", "given_name", "family_name", "email"}, educationClaims),
	}
	maps.Copy(named, standardScopes)
	maps.Copy(named, ownScopes)
	for scope, claims := range named {
		claims = slices.DeleteFunc(slices.Clone(claims), func(claim string) bool { return v.attributes[claim].Name == "" })
		// A site's own scope may mean something to a resource server alone.
		if _, own := ownScopes[scope]; own || len(claims) > 0 {
			v.scopes[scope] = claims
		}
	}
	v.scopes[oidc.ScopeOpenID], v.scopes[oidc.ScopeOfflineAccess] = nil, nil
	return v
}

func (p *Provider) vocabulary() *vocabulary {
	p.words.once.Do(func() {
		p.words.vocabulary = newVocabulary(p.Settings.Policy.Dictionary(), p.Settings.OIDC.Scopes)
		p.words.vocabulary.classes = p.Flow.Classes()
	})
	return p.words.vocabulary
}

// Scopes returns the scopes that the site knows, sorted.
func (p *Provider) Scopes() []string { return slices.Sorted(maps.Keys(p.vocabulary().scopes)) }

// ScopeFor returns the scope parameter that asks for these attributes.
func (p *Provider) ScopeFor(needs []registry.Need) string {
	scopes := []string{oidc.ScopeOpenID}
	for _, n := range needs {
		definition, _ := p.Settings.Policy.Dictionary().Lookup(string(n.Name))
		for _, scope := range []string{oidc.ScopeProfile, oidc.ScopeEmail, oidc.ScopePhone, definition.Claim} {
			if slices.Contains(p.vocabulary().scopes[scope], definition.Claim) && !slices.Contains(scopes, scope) {
				scopes = append(scopes, scope)
			}
		}
	}
	return strings.Join(scopes, " ")
}

// allowed returns those of the scopes that the site knows and the client may ask for. Others are
// ignored (OpenID Connect Core, section 3.1.2.1).
func (v *vocabulary) allowed(c *registry.Client, scopes []string) (allowed []string) {
	for _, scope := range scopes {
		_, known := v.scopes[scope]
		permitted := len(c.Scopes) == 0 || scope == oidc.ScopeOpenID || slices.Contains(c.Scopes, scope)
		if known && permitted && !slices.Contains(allowed, scope) {
			allowed = append(allowed, scope)
		}
	}
	return allowed
}

func (v *vocabulary) covers(scopes []string, claim string) bool {
	return slices.ContainsFunc(scopes, func(scope string) bool { return slices.Contains(v.scopes[scope], claim) })
}

// requests is a [registry.Asking]. What a scope asks for is voluntary, and with any value.
func (v *vocabulary) requests(c *registry.Client, asked registry.Asked) (requests []attributes.Request) {
	claims := slices.Concat(asked.IDToken, asked.UserInfo)
	for _, scope := range asked.Scopes {
		for _, claim := range v.scopes[scope] {
			claims = append(claims, registry.ClaimRequest{Claim: claim})
		}
	}
	for _, claim := range claims {
		if definition, known := v.attributes[claim.Claim]; known && (len(c.Scopes) == 0 || v.covers(c.Scopes, claim.Claim)) {
			requests = append(requests, attributes.Request{
				Name: string(definition.Name), Required: claim.Essential, Values: claim.Values, Single: definition.Single,
			})
		}
	}
	return requests
}

// Policy is a client as the release function sees it when it asks for these scopes or, without
// any, for every claim that it may.
func (p *Provider) Policy(c *registry.Client, scopes ...string) attributes.Service {
	asked := registry.Asked{Scopes: scopes}
	if len(scopes) == 0 {
		for _, claim := range slices.Sorted(maps.Keys(p.vocabulary().attributes)) {
			asked.UserInfo = append(asked.UserInfo, registry.ClaimRequest{Claim: claim})
		}
	}
	return c.Policy(p.vocabulary().requests(c, asked))
}

// claims returns what is released of the claims that are named or that the scopes cover. A value
// is a string, a list of them or, for email_verified, true.
func (v *vocabulary) claims(access *registry.Access, scopes []string, named []registry.ClaimRequest) map[string]any {
	claims := map[string]any{}
	for claim, definition := range v.attributes {
		i := slices.IndexFunc(access.Released, func(r attributes.Released) bool { return r.Name == definition.Name })
		if i < 0 || !v.covers(scopes, claim) && !slices.ContainsFunc(named, func(r registry.ClaimRequest) bool { return r.Claim == claim }) {
			continue
		}
		if claims[claim] = access.Released[i].Values; definition.Single {
			claims[claim] = access.Released[i].Values[0]
		}
		if claim == "email" && definition.Name == attributes.Mail && access.MailVerified {
			claims["email_verified"] = true
		}
	}
	return claims
}

// methodReferences returns amr, in the words of RFC 8176. Whether a passkey lives in hardware is
// not known, so it counts as the weaker kind.
func methodReferences(methods []registry.Method) (references []string) {
	names := map[registry.Method][]string{
		registry.MethodPassword: {"pwd"}, registry.MethodTOTP: {"otp"}, registry.MethodRecovery: {"otp"},
		registry.MethodPasskey: {"swk"}, registry.MethodVerifiedPasskey: {"swk", "user"},
	}
	for _, method := range methods {
		references = append(references, names[method]...)
	}
	if (&registry.Session{Methods: methods}).MultiFactor() {
		references = append(references, "mfa")
	}
	slices.Sort(references)
	return slices.Compact(references)
}
