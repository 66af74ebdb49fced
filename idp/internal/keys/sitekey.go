package keys

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"strings"

	"golang.org/x/crypto/chacha20poly1305"
)

const keySize = 32

// SiteKey is the secret from which all of a site's symmetric keys derive. Make one with
// [NewSiteKey] or [ParseSiteKey]. The zero value panics when used rather than act as a known key.
type SiteKey struct {
	// A function, because fmt and slog cannot look inside one.
	secret func() []byte
}

// NewSiteKey returns a random site key.
func NewSiteKey() SiteKey {
	secret := make([]byte, keySize)
	rand.Read(secret)
	return SiteKey{func() []byte { return secret }}
}

// ParseSiteKey reads 32 bytes in base64, as [SiteKey.Encode] and `openssl rand -base64 32` write them.
func ParseSiteKey(text string) (SiteKey, error) {
	secret, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimSpace(text), "="))
	if err != nil || len(secret) != keySize {
		return SiteKey{}, errors.New("the site key must be 32 bytes in base64 (44 characters)")
	}
	return SiteKey{func() []byte { return secret }}, nil
}

// Encode returns the secret itself, for the key file.
func (k SiteKey) Encode() string {
	return base64.StdEncoding.EncodeToString(k.secret())
}

// Derive returns the 32-byte key for one purpose, by HKDF-SHA256. Keys of different purposes are
// independent. Stored data depends on the purpose's spelling, so it must never change.
func (k SiteKey) Derive(purpose string) []byte {
	return k.derive("pedell key " + purpose)
}

func (k SiteKey) derive(info string) []byte {
	key, err := hkdf.Key(sha256.New, k.secret(), nil, info, keySize)
	if err != nil {
		panic(err) // Only the lengths can be wrong, and they are constant.
	}
	return key
}

// ErrNotSealed means that data was altered, or sealed with another site key or for another purpose.
var ErrNotSealed = errors.New("the data was altered or sealed with another key")

// Sealer encrypts and authenticates data with XChaCha20-Poly1305, whose nonces are long enough to
// be drawn at random without limit. It is safe for concurrent use.
type Sealer struct {
	aead cipher.AEAD
}

// Sealer returns the sealer for one purpose. Its key is not one that [SiteKey.Derive] gives out.
func (k SiteKey) Sealer(purpose string) *Sealer {
	aead, err := chacha20poly1305.NewX(k.derive("pedell seal " + purpose))
	if err != nil {
		panic(err) // Only the key's length can be wrong, and it is constant.
	}
	return &Sealer{aead}
}

// Seal returns a random nonce followed by the ciphertext: 40 bytes more than plain.
func (s *Sealer) Seal(plain []byte) []byte {
	nonce := make([]byte, s.aead.NonceSize(), s.aead.NonceSize()+len(plain)+s.aead.Overhead())
	rand.Read(nonce)
	return s.aead.Seal(nonce, nonce, plain, nil)
}

// Open reverses [Sealer.Seal], or returns [ErrNotSealed].
func (s *Sealer) Open(sealed []byte) ([]byte, error) {
	size := s.aead.NonceSize()
	if len(sealed) < size {
		return nil, ErrNotSealed
	}
	plain, err := s.aead.Open(nil, sealed[:size], sealed[size:], nil)
	if err != nil {
		return nil, ErrNotSealed
	}
	return plain, nil
}
