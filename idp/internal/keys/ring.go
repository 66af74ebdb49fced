package keys

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"fmt"
	"slices"
	"sync/atomic"

	"pedell/registry"
)

// ECPair is a [Pair] for ECDSA.
type ECPair struct {
	Key  *ecdsa.PrivateKey
	Cert *x509.Certificate
}

// Ring is the SAML keys that were in force at one moment. It never changes.
type Ring struct {
	// Revision differs between rings that differ.
	Revision string
	// SigningCerts and EncryptionCerts are for our metadata. The current key is first, since some
	// services read no other.
	SigningCerts, EncryptionCerts []*x509.Certificate
	// Decrypters has the current key first.
	Decrypters []*rsa.PrivateKey

	rsa       Pair
	ec        *ECPair
	pinnedRSA map[string]Pair
	pinnedEC  map[string]*ECPair
}

// RSA returns the RSA key that signs for a service.
func (r *Ring) RSA(service string) Pair {
	if pinned, ok := r.pinnedRSA[service]; ok {
		return pinned
	}
	return r.rsa
}

// ECDSA returns the key that signs for a service if that declares ECDSA, or nil.
func (r *Ring) ECDSA(service string) *ECPair {
	if _, ok := r.pinnedRSA[service]; ok {
		return nil
	} else if pinned := r.pinnedEC[service]; pinned != nil {
		return pinned
	}
	return r.ec
}

// Keeper hands out the keys in force. It asks the store at each use, so that all nodes follow a
// rollover at once, and parses keys only after a change.
type Keeper struct {
	Registry *registry.Registry
	Files    *Set

	last atomic.Pointer[Ring]
}

// Last returns what [Keeper.Ring] returned last, for describing rather than signing. Before that
// it is a ring without keys.
func (k *Keeper) Last() *Ring {
	if ring := k.last.Load(); ring != nil {
		return ring
	}
	return new(Ring)
}

// Ring returns the keys that are in force now.
func (k *Keeper) Ring(ctx context.Context) (*Ring, error) {
	last := k.Last()
	stored, err := k.Registry.SAMLKeys(ctx, last.Revision)
	if err != nil {
		return nil, err
	} else if stored == nil {
		return last, nil
	}
	ring := &Ring{Revision: stored.Revision, pinnedRSA: map[string]Pair{}, pinnedEC: map[string]*ECPair{}}
	// RSA stays ahead of ECDSA.
	rank := func(key registry.SAMLKey) int {
		n := slices.Index([]registry.KeyState{registry.KeyCurrent, registry.KeyNext, registry.KeyPrevious, registry.KeyRetired}, key.State)
		if key.Use == registry.UseECDSA {
			n += 4
		}
		return n
	}
	slices.SortStableFunc(stored.Keys, func(a, b registry.SAMLKey) int { return rank(a) - rank(b) })
	for _, key := range stored.Keys {
		if err := k.add(ring, key); err != nil {
			return nil, fmt.Errorf("the %s %s key: %w", key.State, key.Use, err)
		}
	}
	if err := k.Files.lacking(ring); err != nil {
		return nil, err
	}
	k.last.Store(ring)
	return ring, nil
}

func (k *Keeper) add(ring *Ring, stored registry.SAMLKey) error {
	cert, err := x509.ParseCertificate(stored.Cert)
	if err != nil {
		return err
	}
	var private any
	for _, file := range []Pair{k.Files.Signing, k.Files.Encryption} {
		if file.Cert != nil && bytes.Equal(file.Cert.Raw, stored.Cert) {
			private = file.Key
		}
	}
	if private == nil {
		if private, err = x509.ParsePKCS8PrivateKey(stored.PKCS8); err != nil {
			return err
		}
	}
	certs := &ring.SigningCerts
	switch key := private.(type) {
	case *ecdsa.PrivateKey:
		assign(&ring.ec, ring.pinnedEC, &ECPair{key, cert}, stored)
	case *rsa.PrivateKey:
		if stored.Use == registry.UseEncryption {
			ring.Decrypters, certs = append(ring.Decrypters, key), &ring.EncryptionCerts
		} else {
			assign(&ring.rsa, ring.pinnedRSA, Pair{key, cert}, stored)
		}
	}
	if stored.Published {
		*certs = append(*certs, cert)
	}
	return nil
}

func assign[T any](current *T, pinned map[string]T, pair T, stored registry.SAMLKey) {
	if stored.State == registry.KeyCurrent {
		*current = pair
	}
	for _, service := range stored.Pinned {
		pinned[service] = pair
	}
}
