package oidc

import (
	"context"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/pkg/crypto"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"pedell/registry"
)

// idTokenType is the typ of ID tokens. It keeps other tokens of ours from passing as one.
const idTokenType = "JWT"

// IDTokenClaims are the claims of an ID token.
type IDTokenClaims = oidc.IDTokenClaims

// keyCache remembers parsed keys. Which of them count is read from the store at each use.
type keyCache struct {
	parsed sync.Map // kid to *rsa.PrivateKey
	// first lets one request make a site's first key while the others wait.
	first sync.Mutex
	ready bool
}

func (p *Provider) storedKeys(ctx context.Context) (keys []registry.PrivateKey, err error) {
	p.keys.first.Lock()
	if p.keys.ready {
		p.keys.first.Unlock()
		return p.Registry.PrivateKeys(ctx)
	}
	defer p.keys.first.Unlock()
	keys, err = p.Registry.PrivateKeys(ctx)
	p.keys.ready = err == nil
	return keys, err
}

// signingKeys returns the published keys, with their private parts, the current one first.
func (p *Provider) signingKeys(ctx context.Context) (keys []jose.JSONWebKey, _ error) {
	stored, err := p.storedKeys(ctx)
	if err != nil {
		return nil, err
	}
	for _, s := range stored {
		parsed, known := p.keys.parsed.Load(s.ID)
		if !known {
			if parsed, err = x509.ParsePKCS1PrivateKey(s.PKCS1); err != nil {
				return nil, fmt.Errorf("the signing key %s: %w", s.ID, err)
			}
			p.keys.parsed.Store(s.ID, parsed)
		}
		at := len(keys)
		if s.State == registry.KeyCurrent {
			at = 0
		}
		keys = slices.Insert(keys, at, jose.JSONWebKey{Key: parsed, KeyID: s.ID, Algorithm: string(jose.RS256), Use: oidc.KeyUseSignature})
	}
	return keys, nil
}

func (p *Provider) signer(ctx context.Context, typ string) (jose.Signer, error) {
	keys, err := p.signingKeys(ctx)
	if err != nil {
		return nil, err
	}
	return jose.NewSigner(jose.SigningKey{Algorithm: jose.RS256, Key: keys[0]}, new(jose.SignerOptions).WithType(jose.ContentType(typ)))
}

// Sign returns a compact JWT of a type, such as "logout+jwt", under the current key. The claims
// are whatever encodes to a JSON object.
func (p *Provider) Sign(ctx context.Context, typ string, claims any) (string, error) {
	signer, err := p.signer(ctx, typ)
	if err != nil {
		return "", err
	}
	return crypto.Sign(claims, signer)
}

// ErrNotOurIDToken refuses an id_token_hint.
var ErrNotOurIDToken = errors.New("id_token_hint is not an ID token of this site, or its key has been withdrawn")

// ReadIDTokenHint returns the claims of an ID token of ours, expired or not. Its audience is one
// client id. It fails with [ErrNotOurIDToken], or because the store does.
func (p *Provider) ReadIDTokenHint(ctx context.Context, token string) (*IDTokenClaims, error) {
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.RS256})
	if err != nil || signed.Signatures[0].Protected.ExtraHeaders[jose.HeaderType] != idTokenType {
		return nil, ErrNotOurIDToken
	}
	keys, err := p.signingKeys(ctx)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		private, isRSA := key.Key.(*rsa.PrivateKey)
		if !isRSA || key.KeyID != signed.Signatures[0].Protected.KeyID {
			continue
		}
		// Only these claims are read, since a site's own may not fit the library's types.
		var claims struct {
			oidc.TokenClaims
			SessionID string `json:"sid"`
		}
		payload, err := signed.Verify(&private.PublicKey)
		if err == nil && json.Unmarshal(payload, &claims) == nil && claims.Issuer == p.Settings.URL && len(claims.Audience) == 1 {
			return &IDTokenClaims{TokenClaims: claims.TokenClaims, SessionID: claims.SessionID}, nil
		}
	}
	return nil, ErrNotOurIDToken
}
