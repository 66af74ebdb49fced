package settings

import (
	"maps"
	"slices"
	"time"

	"pedell/attributes"
	"pedell/registry"
)

// OIDC holds the settings of OpenID Connect. Its clients are in the registry.
type OIDC struct {
	TokenLifetime   time.Duration `yaml:"token_lifetime"`
	OfflineIdle     registry.Days `yaml:"offline_idle"`
	OfflineLifetime registry.Days `yaml:"offline_lifetime"`
	KeyRotation     registry.Days `yaml:"key_rotation"`
	// Scopes adds or replaces scopes. [Load] turns the attributes that they list into claims.
	Scopes map[string][]string `yaml:"scopes"`
}

func defaultOIDC() OIDC {
	return OIDC{TokenLifetime: time.Hour, OfflineIdle: 30, OfflineLifetime: 365, KeyRotation: 90}
}

// Rules returns what the registry applies.
func (o OIDC) Rules() registry.OIDCRules {
	return registry.OIDCRules{
		TokenLifetime: o.TokenLifetime, OfflineIdle: o.OfflineIdle, OfflineLifetime: o.OfflineLifetime, KeyRotation: o.KeyRotation,
	}
}

// oidc must run after policy, whose dictionary it uses.
func (c checker) oidc() {
	o := &c.OIDC
	if o.TokenLifetime < time.Minute || o.TokenLifetime > 24*time.Hour {
		c.add("oidc.token_lifetime", "must be between 1m and 24h")
	}
	if o.OfflineIdle < 1 {
		c.add("oidc.offline_idle", "must be at least 1d")
	}
	if o.OfflineLifetime < 1 {
		c.add("oidc.offline_lifetime", "must be at least 1d")
	}
	for _, scope := range slices.Sorted(maps.Keys(o.Scopes)) {
		at := keyPath("oidc.scopes").key(scope)
		if !registry.IsScope(scope) || scope == "openid" || scope == registry.ScopeOffline {
			c.add(at, "%s cannot name a scope of the site's own", quote(scope))
		}
		for i, name := range o.Scopes[scope] {
			if c.Policy != nil {
				o.Scopes[scope][i] = c.claim(at.index(i), name)
			}
		}
	}
}

// claim returns the claim that a name stands for, which is a claim's or an attribute's.
func (c checker) claim(at keyPath, name string) string {
	dictionary := c.Policy.Dictionary()
	if name != "" && slices.ContainsFunc(dictionary.All(), func(d attributes.Definition) bool { return d.Claim == name }) {
		return name
	}
	definition, known := dictionary.Lookup(name)
	switch {
	case !known:
		c.add(at, "%s is neither a claim nor an attribute; `pedell attribute list` shows both", quote(name))
	case definition.Claim == "":
		c.add(at, "%s has no claim; give it one as attributes.%s.claim", definition.Name, definition.Name)
	}
	return definition.Claim
}
