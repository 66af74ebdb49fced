package factors

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"pedell/registry"
)

// challengeLifetime is longer than templates/assets/passkey.js keeps a challenge.
const challengeLifetime = 15 * time.Minute

// Binding says where the answer to a challenge counts.
type Binding struct {
	// Browser is a value that only one browser can present.
	Browser string
	// Session is the id of its session, and empty for a sign-in without a password.
	Session string
}

func (b Binding) digest() []byte {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q", b.Browser, b.Session))
	return sum[:]
}

// challenge seals its own binding and expiry, so nothing is stored for whoever asks for one. The
// seal's random nonce makes each one new.
func (p *Passkeys) challenge(b Binding) []byte {
	return p.sealer.Seal(binary.BigEndian.AppendUint64(b.digest(), uint64(p.now().Add(challengeLifetime).Unix())))
}

// open reads a challenge as the browser repeats it. The registry checks its age when it spends it.
func (p *Passkeys) open(b Binding, repeated string) (registry.Challenge, error) {
	sealed, err := base64.RawURLEncoding.DecodeString(repeated)
	var plain []byte
	if err == nil {
		plain, err = p.sealer.Open(sealed)
	}
	if err != nil {
		return registry.Challenge{}, errors.New("the challenge is not ours")
	}
	expiry, bound := bytes.CutPrefix(plain, b.digest())
	if !bound {
		return registry.Challenge{}, errors.New("the challenge was made for another browser or session")
	}
	return registry.Challenge{Value: sealed, Expires: time.Unix(int64(binary.BigEndian.Uint64(expiry)), 0)}, nil
}
