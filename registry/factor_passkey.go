package registry

import (
	"bytes"
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"pedell/registry/store"
)

// Passkey is a WebAuthn credential record. The caller checks signatures against it; the registry
// checks all that depends on what is stored.
type Passkey struct {
	ID []byte `json:"id"`
	// Handle is the user handle under which the authenticator keeps it.
	Handle []byte `json:"handle"`
	// PublicKey is a COSE key.
	PublicKey  []byte   `json:"public_key"`
	Transports []string `json:"transports,omitempty"`
	SignCount  uint32   `json:"sign_count,omitempty"`
	// Synced says that it may be copied between devices.
	Synced bool `json:"synced,omitempty"`
	// Verified says that a PIN or a fingerprint guarded it when it was made. If none did, whoever
	// finds the device can set one, so it never counts as more than possession.
	Verified bool `json:"verified,omitempty"`
}

// Challenge is one that a passkey has answered. It is remembered until it expires.
type Challenge struct {
	Value   []byte
	Expires time.Time
}

// Assertion is a passkey's answer, whose signature the caller has checked.
type Assertion struct {
	Passkey   []byte // its ID
	Challenge Challenge
	SignCount uint32
	Verified  bool
}

// ErrPasswordDue refuses a passkey while the account's password is a letter's or has expired. The
// passkey does not lead to a new password, or one factor would give access to the other.
var ErrPasswordDue = errors.New("the password has to be changed first")

// Only a success is stored, so strangers cannot add to these.
type spentChallenge struct {
	Hash    string    `json:"hash"`
	Expires time.Time `json:"expires"`
}

var spentChallenges = store.Table[spentChallenge]{
	Name: "spent-challenges", Key: func(c *spentChallenge) string { return c.Hash },
	Expires: func(c *spentChallenge) time.Time { return c.Expires },
}

func (w *work) spendChallenge(c Challenge) error {
	if !w.tx.Now().Before(c.Expires) {
		return fmt.Errorf("%w: the challenge has expired", ErrFactor)
	}
	hash := hashOf(string(c.Value))
	if spent, err := spentChallenges.Get(w.tx, hash); spent != nil || err != nil {
		return cmp.Or(err, fmt.Errorf("%w: the challenge has been answered before", ErrFactor))
	}
	const clockSkew = time.Hour // between nodes
	return spentChallenges.Put(w.tx, &spentChallenge{hash, c.Expires.Add(clockSkew)})
}

// handle tells an authenticator which passkeys are for one account, and nothing else.
func (d *dossier) handle(account string) []byte {
	mac := hmac.New(sha256.New, d.Seed)
	fmt.Fprintf(mac, "\x00passkey handle %s", account)
	return mac.Sum(nil)
}

func (k *factorSet) passkeys() (all []Passkey) {
	for _, f := range k.Factors {
		if f.Passkey != nil {
			all = append(all, *f.Passkey)
		}
	}
	return all
}

func (k *factorSet) passkey(id []byte) (*storedFactor, error) {
	i := slices.IndexFunc(k.Factors, func(f *storedFactor) bool { return f.Passkey != nil && bytes.Equal(f.Passkey.ID, id) })
	if i < 0 {
		return nil, fmt.Errorf("%w: the passkey is not one of person %s", ErrFactor, k.Person)
	}
	return k.Factors[i], nil
}

func (w *work) passkeyWithID(id []byte) (*factorSet, *storedFactor, error) {
	k, err := factorSets.Find(w.tx, factorSetsByPasskey, hashOf(string(id)))
	if k == nil {
		return nil, nil, cmp.Or(err, fmt.Errorf("%w: unknown passkey", ErrFactor))
	}
	f, err := k.passkey(id)
	return k, f, err
}

// Passkey returns the record to check a signature against, or fails with [ErrFactor].
func (r *Registry) Passkey(ctx context.Context, id []byte) (p *Passkey, err error) {
	err = r.store.View(ctx, func(tx *store.Tx) error {
		_, f, err := r.begin(tx).passkeyWithID(id)
		if err == nil {
			p = f.Passkey
		}
		return err
	})
	return p, err
}

func (r *Registry) passkeyMethod(p *Passkey, verified bool) Method {
	if verified && p.Verified && (!p.Synced || r.MFA.SyncedPasskeyAlone) {
		return MethodVerifiedPasskey
	}
	return MethodPasskey
}

// usePasskey spends an assertion. A count that does not grow betrays a copied key, unless the
// authenticator keeps none (WebAuthn, section 6.1.1).
func (w *work) usePasskey(k *factorSet, f *storedFactor, a Assertion) (Method, error) {
	p := f.Passkey
	if p.SignCount != 0 && a.SignCount <= p.SignCount {
		return "", fmt.Errorf("%w: the count of a passkey of person %s went from %d to %d, so it may have been copied",
			ErrFactor, k.Person, p.SignCount, a.SignCount)
	}
	p.SignCount, f.LastUsed = a.SignCount, w.tx.Now()
	return w.passkeyMethod(p, a.Verified && !f.Doubted), cmp.Or(w.spendChallenge(a.Challenge), factorSets.Put(w.tx, k))
}

// AddPasskey enrols a passkey that was made in answer to a challenge. It may fail with
// [ErrNotRecent] or [ErrFactor].
func (r *Registry) AddPasskey(ctx context.Context, token SessionToken, name string, p Passkey, c Challenge, from netip.Addr,
) (*Enrolment, error) {
	return asBearer(ctx, r.store.Update, r, token, from, func(b bearer) (*Enrolment, error) {
		if err := cmp.Or(b.mayEnrol(), b.spendChallenge(c)); err != nil {
			return nil, err
		}
		if known, err := factorSets.Find(b.tx, factorSetsByPasskey, hashOf(string(p.ID))); known != nil || err != nil {
			return nil, cmp.Or(err, fmt.Errorf("%w: the passkey is enrolled already", ErrFactor))
		}
		f := &storedFactor{Factor: Factor{Kind: FactorPasskey, Name: name, Synced: p.Synced}, Passkey: &p, Account: b.session.Account}
		return b.enrol(f, r.passkeyMethod(&p, p.Verified))
	})
}

// ShowPasskey adds one of the person's passkeys to a session, and returns its new token. It may
// fail with [ErrFactor].
func (r *Registry) ShowPasskey(ctx context.Context, token SessionToken, a Assertion, from netip.Addr) (SessionToken, error) {
	return asBearer(ctx, r.store.Update, r, token, from, func(b bearer) (SessionToken, error) {
		f, err := b.set.passkey(a.Passkey)
		if err != nil {
			return "", err
		}
		if f.Account == b.session.Account && slices.Contains(b.session.Methods, MethodPassword) {
			f.Doubted = false
		}
		method, err := b.usePasskey(b.set, f, a)
		if err != nil {
			return "", err
		}
		return b.stepUp(method)
	})
}

// AuthenticatePasskey opens a session for the account in which the passkey was made. It ignores the
// attempt's username and password, and may fail with [ErrFactor], [ErrInactive] or [ErrPasswordDue].
func (r *Registry) AuthenticatePasskey(ctx context.Context, a Assertion, at Attempt) (admission *Admission, err error) {
	err = r.store.Update(ctx, func(tx *store.Tx) (err error) {
		admission, err = r.begin(tx).admitPasskey(a, at)
		return err
	})
	if err != nil {
		return nil, err
	}
	return admission, nil
}

func (w *work) admitPasskey(a Assertion, at Attempt) (*Admission, error) {
	k, f, err := w.passkeyWithID(a.Passkey)
	if err != nil {
		return nil, err
	}
	method, err := w.usePasskey(k, f, a)
	if err != nil {
		return nil, err
	}
	d, err := people.Get(w.tx, k.Person)
	if d == nil || d.as(f.Account) == nil {
		return nil, cmp.Or(err, fmt.Errorf("%w: the passkey's account is gone", ErrFactor))
	}
	l, err := w.loginOf(d, f.Account)
	switch {
	case err != nil:
		return nil, err
	case !a.Verified || !f.Passkey.Verified:
		return nil, fmt.Errorf("%w: no PIN or fingerprint guards the passkey of person %s", ErrFactor, d.ID)
	case !w.activeOn(d.as(f.Account), w.today):
		return nil, fmt.Errorf("%w: person %s", ErrInactive, d.ID)
	case l.credential == nil && l.keeper == nil || w.changeDue(l) != "":
		return nil, fmt.Errorf("%w: person %s", ErrPasswordDue, d.ID)
	}
	admission := &Admission{Browser: w.mark(rand.Text(), l.hash())}
	admission.Token, admission.Session, err = w.openSession(l, method, at)
	if err == nil && f.Doubted {
		admission.Browser, err = at.Browser, w.awaitPassword(admission, f)
	}
	return admission, err
}
