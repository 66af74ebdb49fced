package attributes

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
)

// identifierBytes gives 160 bits, or 32 characters without padding.
const identifierBytes = 20

// Services compare identifiers without regard to case, so the alphabet has one
// case only (IIP-IDP21).
var identifierEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567")

// NewSubject returns a random value for [Person.Subject]: 32 lower-case letters
// and digits, valid before the @ of both subject-id and eduPersonUniqueId.
func NewSubject() string {
	var random [identifierBytes]byte
	rand.Read(random[:])
	return identifierEncoding.EncodeToString(random[:])
}

// DerivePairwise returns a value for [Person.Pairwise], in the form of
// [NewSubject]: the first 160 bits of HMAC-SHA256(seed, service). The seed must
// be secret, random, at least 16 bytes long and one person's own.
func DerivePairwise(seed []byte, service string) string {
	mac := hmac.New(sha256.New, seed)
	mac.Write([]byte(service))
	return identifierEncoding.EncodeToString(mac.Sum(nil)[:identifierBytes])
}
