package registry

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
)

// keyed hashes with a secret of the site, so that a copy of the store is no help in guessing the parts.
// Each purpose has its own values, and no two lists of parts run together. Many results are
// stored, so a change here or to a purpose needs a migration.
func keyed(secret []byte, purpose string, parts ...string) []byte {
	var message []byte
	for _, part := range append([]string{purpose}, parts...) {
		message = append(binary.AppendUvarint(message, uint64(len(part))), part...)
	}
	mac := hmac.New(sha256.New, secret)
	mac.Write(message)
	return mac.Sum(nil)
}

func keyedText(secret []byte, purpose string, parts ...string) string {
	return base64.RawURLEncoding.EncodeToString(keyed(secret, purpose, parts...))
}
