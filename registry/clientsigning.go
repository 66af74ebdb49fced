package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"slices"
	"time"

	"pedell/registry/store"
)

const (
	signingKeyBits = 2048
	// keyLead is how long a key is published before it signs, so that clients' caches have it.
	keyLead = 24 * time.Hour
	// keyAfterlife is how long it stays published afterwards. No ID token lasts that long, but
	// clients present expired ones when someone signs out.
	keyAfterlife = 14 * 24 * time.Hour
)

// SigningKey describes an RSA key that signs ID tokens.
type SigningKey struct {
	ID    string   `json:"kid"`
	State KeyState `json:"state,omitempty"`
	// From is when it begins to sign. Until is when it is withdrawn, once it has a successor.
	From  time.Time `json:"signs_from"`
	Until time.Time `json:"published_until,omitzero"`
}

type storedKey struct {
	SigningKey
	Sealed []byte `json:"sealed"`
}

// A signingRing is one record, so that all nodes agree on it. Its keys are in the order of their use.
type signingRing struct {
	Keys []storedKey `json:"keys"`
}

const signingRingName = "oidc"

var signingRings = store.Table[signingRing]{Name: "signing-keys", Key: func(*signingRing) string { return signingRingName }}

// publishedKeys returns the keys that are in force, with their states. If there are any, one is current.
func publishedKeys(tx *store.Tx) ([]storedKey, error) {
	ring, err := signingRings.Get(tx, signingRingName)
	if ring == nil {
		return nil, err
	}
	keys := slices.DeleteFunc(ring.Keys, func(k storedKey) bool { return !k.Until.IsZero() && !tx.Now().Before(k.Until) })
	state := KeyCurrent
	for i := range slices.Backward(keys) {
		if i > 0 && keys[i].From.After(tx.Now()) {
			keys[i].State = KeyNext
		} else {
			keys[i].State, state = state, KeyPrevious
		}
	}
	return keys, nil
}

// PrivateKey is a signing key, for the provider that signs with it.
type PrivateKey struct {
	SigningKey
	// PKCS1 is left to the caller to parse, since that takes long enough to be worth remembering.
	PKCS1 []byte `json:"-"`
}

// PrivateKeys returns the published signing keys. It makes the first, and each successor, when
// that is due, so nothing has to be scheduled and a site without clients pays nothing.
func (r *Registry) PrivateKeys(ctx context.Context) ([]PrivateKey, error) {
	keys, err := read(ctx, r, system, Administer, func(w *work) ([]storedKey, error) { return publishedKeys(w.tx) })
	if err == nil && r.keyDue(keys) {
		keys, err = r.addKey(ctx, system, StepPublish, func(w *work, keys []storedKey, fresh storedKey) ([]storedKey, error) {
			if !r.keyDue(keys) {
				return nil, nil // another node was quicker
			}
			return w.succeed(keys, fresh), nil
		})
	}
	private := make([]PrivateKey, len(keys))
	for i, key := range keys {
		plain, err := r.Sealer.Open(key.Sealed)
		if err != nil {
			return nil, lostKey(UseOIDC, key.ID, err)
		}
		private[i] = PrivateKey{key.SigningKey, plain}
	}
	return private, err
}

func (r *Registry) keyDue(keys []storedKey) bool {
	if len(keys) == 0 {
		return true
	}
	last := keys[len(keys)-1]
	return r.OIDC.KeyRotation > 0 && last.State == KeyCurrent &&
		!r.store.Now().Before(last.From.AddDate(0, 0, int(r.OIDC.KeyRotation)).Add(-keyLead))
}

func (w *work) succeed(keys []storedKey, fresh storedKey) []storedKey {
	if fresh.From = w.tx.Now(); len(keys) > 0 {
		fresh.From = fresh.From.Add(keyLead)
		keys[len(keys)-1].Until = fresh.From.Add(keyAfterlife)
	}
	return append(keys, fresh)
}

// addKey makes a key, which takes too long for a transaction, and stores the ring that place
// returns, if it returns one.
func (r *Registry) addKey(ctx context.Context, by Actor, step KeyStep,
	place func(w *work, keys []storedKey, fresh storedKey) ([]storedKey, error),
) ([]storedKey, error) {
	key, err := rsa.GenerateKey(rand.Reader, signingKeyBits)
	if err != nil {
		return nil, err
	}
	fresh := storedKey{SigningKey{ID: shortID() + shortID()}, r.Sealer.Seal(x509.MarshalPKCS1PrivateKey(key))}
	return write(ctx, r, by, Administer, func(w *work) ([]storedKey, error) {
		keys, err := publishedKeys(w.tx)
		if err != nil {
			return nil, err
		}
		ring, err := place(w, keys, fresh)
		if ring == nil {
			return keys, err
		}
		if err := cmp.Or(signingRings.Put(w.tx, &signingRing{ring}), w.record(keyEvent(KeyChange{Use: UseOIDC, Step: step}, fresh.ID))); err != nil {
			return nil, err
		}
		return publishedKeys(w.tx)
	})
}

// rotateTokenKey publishes a new key, which takes over after a day, or replaces all keys at once.
func (r *Registry) rotateTokenKey(ctx context.Context, by Actor, c KeyChange) error {
	_, err := r.addKey(ctx, by, c.Step, func(w *work, keys []storedKey, fresh storedKey) ([]storedKey, error) {
		if c.Step == StepReplace {
			keys = nil
		}
		if i := slices.IndexFunc(keys, func(k storedKey) bool { return k.State == KeyNext }); i >= 0 {
			return nil, refuse("the key %s is published already, and takes over at %s", keys[i].ID,
				keys[i].From.In(w.Zone).Format("2006-01-02 15:04"))
		}
		return w.succeed(keys, fresh), nil
	})
	return err
}
