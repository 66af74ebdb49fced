package registry

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"encoding/pem"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pedell/registry/store"
)

// KeyUse says what a ring of keys is for. Each ring is rolled over by itself.
type KeyUse string

// The uses. All but the last are SAML's.
const (
	UseSigning    KeyUse = "signing"
	UseEncryption KeyUse = "encryption"
	// UseECDSA signs in the place of UseSigning for services that declare ECDSA. It may have no key.
	UseECDSA KeyUse = "ecdsa"
	UseOIDC  KeyUse = "oidc"
)

// KeyUses returns them all.
func KeyUses() []KeyUse { return []KeyUse{UseSigning, UseEncryption, UseECDSA, UseOIDC} }

// Check refuses what is none of the uses.
func (u KeyUse) Check() error {
	if !slices.Contains(KeyUses(), u) {
		return notFound("there is no %.40q key; the uses are signing, encryption, ecdsa and oidc", u)
	}
	return nil
}

// KeyState is where a key is in its life.
type KeyState string

// The states, in order.
const (
	KeyNext     KeyState = "next"
	KeyCurrent  KeyState = "current"
	KeyPrevious KeyState = "previous"
	// KeyRetired is a key that is kept only for the services that are pinned to it.
	KeyRetired KeyState = "retired"
)

// KeyRules are the settings of a rollover.
type KeyRules struct {
	// Wait is how long others get to notice a step.
	Wait Days
	// Files has the keys in the site's files. Each is current until the first step or pin of its use.
	Files map[KeyUse]KeyMaterial
}

// KeyMaterial is a certificate and its private key, both in DER.
type KeyMaterial struct {
	Cert  []byte
	PKCS8 []byte `json:"-"`
}

// Key describes one of the site's keys. One for [UseOIDC] has no certificate.
type Key struct {
	ID    string   `json:"id"`
	State KeyState `json:"state"`
	// Published says that it is in our metadata, or in our JWK set.
	Published   bool      `json:"published"`
	Algorithm   string    `json:"algorithm"`
	Expires     time.Time `json:"expires,omitzero"`
	Fingerprint string    `json:"sha256_fingerprint,omitempty"`
	Certificate string    `json:"certificate,omitempty"`
	// Pinned are the services for which it signs whatever its state.
	Pinned []string `json:"pinned,omitempty"`
}

// KeyRing is the keys of one use, oldest first, and where their rollover stands.
type KeyRing struct {
	Use  KeyUse `json:"use"`
	Keys []Key  `json:"keys"`
	// Step is what comes next, and Due is when. Without Due it can be taken at any time.
	Step KeyStep   `json:"next_step"`
	Due  time.Time `json:"due,omitzero"`
	// Automatic says that the step takes itself when it is due.
	Automatic bool `json:"automatic,omitempty"`
	// FileIgnored says that the site's key file has changed since the store took over from it.
	FileIgnored bool `json:"file_ignored,omitempty"`
}

// In returns the newest key in a state, or nil.
func (r KeyRing) In(state KeyState) *Key {
	for i, key := range slices.Backward(r.Keys) {
		if key.State == state {
			return &r.Keys[i]
		}
	}
	return nil
}

type samlKey struct {
	State  KeyState `json:"state"`
	Cert   []byte   `json:"cert"`
	Sealed []byte   `json:"sealed"`
	// Since is when the wait began that leads out of the state next or previous.
	Since time.Time `json:"since,omitzero"`
}

func keyID(cert []byte) string {
	sum := sha256.Sum256(cert)
	return hex.EncodeToString(sum[:8])
}

func (k *samlKey) id() string { return keyID(k.Cert) }

// published leaves out a previous encryption key, so that others stop encrypting to it.
func (k *samlKey) published(use KeyUse) bool {
	return k.State != KeyRetired && (k.State != KeyPrevious || use != UseEncryption)
}

type samlRing []*samlKey

func (r samlRing) in(state KeyState) *samlKey {
	if i := slices.IndexFunc(r, func(k *samlKey) bool { return k.State == state }); i >= 0 {
		return r[i]
	}
	return nil
}

// samlKeys is one record, so that all nodes agree on it.
type samlKeys struct {
	Rings map[KeyUse]samlRing `json:"rings"`
	// Pins leads from a service to the id of a key for UseSigning or UseECDSA.
	Pins map[string]string `json:"pins"`
	// FileKeys has the id of the key that each ring took over from the files.
	FileKeys map[KeyUse]string `json:"file_keys"`
}

// A keyRevision changes with samlKeys, and is all that a sign-in has to read.
type keyRevision struct {
	ID string `json:"id"`
}

const (
	samlKeysName = "saml"
	// noRevision stands for a store that has no keys yet.
	noRevision = "files"
)

var (
	samlKeyRecords = store.Table[samlKeys]{Name: "saml-keys", Key: func(*samlKeys) string { return samlKeysName }}
	keyRevisions   = store.Table[keyRevision]{Name: "key-revision", Key: func(*keyRevision) string { return samlKeysName }}
)

func (w *work) samlKeys() (*samlKeys, error) {
	all, err := samlKeyRecords.Get(w.tx, samlKeysName)
	return cmp.Or(all, &samlKeys{Rings: map[KeyUse]samlRing{}, Pins: map[string]string{}, FileKeys: map[KeyUse]string{}}), err
}

// ringOf returns the ring of a use, which begins with the key in the site's files.
func (w *work) ringOf(all *samlKeys, use KeyUse) samlRing {
	if file, has := w.KeyRules.Files[use]; has && len(all.Rings[use]) == 0 {
		all.Rings[use], all.FileKeys[use] = samlRing{w.sealKey(file, KeyCurrent)}, keyID(file.Cert)
	}
	return all.Rings[use]
}

func (w *work) sealKey(m KeyMaterial, state KeyState) *samlKey {
	return &samlKey{State: state, Cert: m.Cert, Sealed: w.Sealer.Seal(m.PKCS8), Since: w.tx.Now()}
}

// saveKeys deletes the retired keys that have no pin, and the pins that have no key.
func (w *work) saveKeys(all *samlKeys, e Event) error {
	signers := map[string]bool{}
	for _, use := range []KeyUse{UseSigning, UseECDSA, UseEncryption} {
		all.Rings[use] = slices.DeleteFunc(all.Rings[use], func(k *samlKey) bool {
			return k.State == KeyRetired && len(all.pinnedTo(use, k)) == 0
		})
		for _, key := range all.Rings[use] {
			signers[key.id()] = signers[key.id()] || use != UseEncryption
		}
	}
	maps.DeleteFunc(all.Pins, func(_, id string) bool { return !signers[id] })
	return cmp.Or(samlKeyRecords.Put(w.tx, all), keyRevisions.Put(w.tx, &keyRevision{w.newID()}), w.record(e), w.oweScrub())
}

func (all *samlKeys) pinnedTo(use KeyUse, key *samlKey) (services []string) {
	id := key.id()
	for service, pinned := range all.Pins {
		if pinned == id && use != UseEncryption {
			services = append(services, service)
		}
	}
	slices.Sort(services)
	return services
}

// Keys describes the site's keys, in the order of [KeyUses].
func (r *Registry) Keys(ctx context.Context, by Actor) ([]KeyRing, error) {
	return read(ctx, r, by, ReadServices, func(w *work) (rings []KeyRing, _ error) {
		all, err := w.samlKeys()
		for _, use := range KeyUses() {
			var ring KeyRing
			if err == nil && use == UseOIDC {
				ring, err = w.describeTokenKeys()
			} else if err == nil {
				ring, err = w.describeRing(all, use)
			}
			rings = append(rings, ring)
		}
		return rings, err
	})
}

func (w *work) describeRing(all *samlKeys, use KeyUse) (KeyRing, error) {
	keys := w.ringOf(all, use)
	ring := KeyRing{Use: use, Keys: []Key{}}
	ring.Step, ring.Due = w.nextStep(use, keys)
	file, hasFile := w.KeyRules.Files[use]
	ring.FileIgnored = hasFile && keyID(file.Cert) != all.FileKeys[use]
	for _, key := range keys {
		cert, err := x509.ParseCertificate(key.Cert)
		if err != nil {
			return ring, fmt.Errorf("the certificate of the %s key %s: %w", use, key.id(), err)
		}
		ring.FileIgnored = ring.FileIgnored && key.id() != keyID(file.Cert)
		ring.Keys = append(ring.Keys, Key{
			ID: key.id(), State: key.State, Published: key.published(use), Algorithm: keyAlgorithm(cert), Expires: cert.NotAfter,
			Fingerprint: strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(key.Cert)), " ", ":"),
			Certificate: string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: key.Cert})), Pinned: all.pinnedTo(use, key),
		})
	}
	return ring, nil
}

func keyAlgorithm(cert *x509.Certificate) string {
	switch key := cert.PublicKey.(type) {
	case *rsa.PublicKey:
		return fmt.Sprintf("RSA %d", key.N.BitLen())
	case *ecdsa.PublicKey:
		return "ECDSA " + key.Params().Name
	}
	return cert.PublicKeyAlgorithm.String()
}

// SAMLKeys are the private keys, for the provider that uses them.
type SAMLKeys struct {
	Revision string
	Keys     []SAMLKey
}

// SAMLKey is one of [SAMLKeys].
type SAMLKey struct {
	KeyMaterial
	Use       KeyUse
	State     KeyState
	Published bool
	Pinned    []string
}

// SAMLKeys returns the keys that are in force, or nil if they are still those of a known revision.
func (r *Registry) SAMLKeys(ctx context.Context, known string) (*SAMLKeys, error) {
	return read(ctx, r, system, Administer, func(w *work) (*SAMLKeys, error) {
		revision, err := keyRevisions.Get(w.tx, samlKeysName)
		if revision = cmp.Or(revision, &keyRevision{noRevision}); err != nil || revision.ID == known {
			return nil, err
		}
		all, err := w.samlKeys()
		if err != nil {
			return nil, err
		}
		keys := &SAMLKeys{Revision: revision.ID}
		for _, use := range []KeyUse{UseSigning, UseECDSA, UseEncryption} {
			for _, key := range w.ringOf(all, use) {
				plain, err := w.Sealer.Open(key.Sealed)
				if err != nil {
					return nil, lostKey(use, key.id(), err)
				}
				keys.Keys = append(keys.Keys, SAMLKey{KeyMaterial{key.Cert, plain}, use, key.State, key.published(use), all.pinnedTo(use, key)})
			}
		}
		return keys, nil
	})
}

func lostKey(use KeyUse, id string, err error) error {
	return fmt.Errorf("the %s key %s needs the site key that it was stored under; bring that back, or run `pedell key replace %[1]s`: %[3]w", use, id, err)
}
