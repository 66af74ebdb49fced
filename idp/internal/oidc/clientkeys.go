package oidc

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"pedell/registry"
)

const (
	// A client's published keys are fetched again after keysFresh, or when none fits a signature,
	// but never within keysPause: strangers can send signatures. If that fails they do for keysUsable.
	keysFresh    = 10 * time.Minute
	keysPause    = 30 * time.Second
	keysUsable   = 24 * time.Hour
	fetchTimeout = 5 * time.Second
)

// publishedKeys are those at one jwks_uri.
type publishedKeys struct {
	sync.Mutex
	keys           []jose.JSONWebKey
	fetched, tried time.Time
	failure        error
}

func (p *Provider) checkSignature(ctx context.Context, c *registry.Client, signed *jose.JSONWebSignature) error {
	refusal := oidc.ErrInvalidClient().WithDescription("none of the client's keys fits the assertion's signature")
	if c.JWKSURI == "" {
		keys, err := registry.ReadClientKeys([]byte(c.JWKS))
		if err == nil && !signedBy(signed, keys) {
			return refusal
		}
		return err
	}
	entry, _ := p.published.LoadOrStore(fmt.Sprint(c.Owned, c.JWKSURI), new(publishedKeys))
	set := entry.(*publishedKeys)
	set.Lock()
	defer set.Unlock()
	now := p.Now()
	if now.Sub(set.fetched) < keysFresh && signedBy(signed, set.keys) {
		return nil
	}
	if now.Sub(set.tried) >= keysPause {
		var keys []jose.JSONWebKey
		// A caller who hangs up must not spoil the attempt for the others.
		keys, set.failure = p.fetchKeys(context.WithoutCancel(ctx), c)
		if set.tried = now; set.failure == nil {
			set.keys, set.fetched = keys, now
		}
	}
	if now.Sub(set.fetched) < keysUsable && signedBy(signed, set.keys) {
		return nil
	}
	return refusal.WithParent(set.failure)
}

func signedBy(signed *jose.JSONWebSignature, keys []jose.JSONWebKey) bool {
	header := signed.Signatures[0].Protected
	return slices.ContainsFunc(keys, func(key jose.JSONWebKey) bool {
		if cmp.Or(key.KeyID, header.KeyID) != cmp.Or(header.KeyID, key.KeyID) || cmp.Or(key.Algorithm, header.Algorithm) != header.Algorithm {
			return false
		}
		_, err := signed.Verify(key)
		return err == nil
	})
}

// caller lets only the addresses that an operator has given lead into the site's network.
func (p *Provider) caller(c *registry.Client, trusted *http.Client) *http.Client {
	if c.Owned {
		return p.Public
	}
	return trusted
}

// fetchKeys asks the registered address, and follows no redirect from it.
func (p *Provider) fetchKeys(ctx context.Context, c *registry.Client) ([]jose.JSONWebKey, error) {
	address := c.JWKSURI
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	client := *p.caller(c, cmp.Or(p.Client, http.DefaultClient))
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answers %s", address, response.Status)
	}
	data, err := io.ReadAll(io.LimitReader(response.Body, registry.MaxJWKS+1))
	if err != nil {
		return nil, err
	}
	return registry.ReadClientKeys(data)
}
