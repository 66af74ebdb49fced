package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"pedell/registry/store"
)

// MFARules are a site's settings for second factors.
type MFARules struct {
	// Duties are those whose holders need two factors on the site's own pages.
	Duties []Duty `yaml:"duties"`
	// SyncedPasskeyAlone lets a passkey that can be copied between devices count as two factors.
	SyncedPasskeyAlone bool `yaml:"synced_passkey_alone"`
	// FirstNeedsCheck lets someone enrol their first factor only on the day of an identity check, or the next.
	FirstNeedsCheck bool `yaml:"first_needs_check"`
	// PHR says that the site asserts the phishing-resistant level of the REFEDS MFA profile.
	PHR bool `yaml:"refeds_phr"`
}

// Why an operation waits for the person. Both are [ErrSignedOut] too, so a front end that knows
// nothing of factors sends the person to sign in.
var (
	ErrFactorNeeded = fmt.Errorf("%w with a second factor", ErrSignedOut)
	ErrNotRecent    = fmt.Errorf("%w recently enough for this change", ErrSignedOut)
)

// ErrFactor is the refusal of a code or a passkey. The text of the error says why, for the log.
var ErrFactor = errors.New("factor refused")

const (
	// ChangeWindow is how long after showing a factor someone may change their factors, and how long
	// after signing in they may enrol a first one or end their other sessions.
	ChangeWindow = 15 * time.Minute
	// MaxFactors is how many passkeys and apps one person may have.
	MaxFactors = 20
	// MaxFactorName is the length of the name that a person gives to one.
	MaxFactorName = 64
)

// FactorKind tells passkeys from authenticator apps.
type FactorKind string

// The kinds of factor.
const (
	FactorPasskey FactorKind = "passkey"
	FactorTOTP    FactorKind = "totp"
)

// Factor describes a passkey or an app, without its key.
type Factor struct {
	ID   string     `json:"id"`
	Kind FactorKind `json:"kind"`
	// Name is the person's own word for it. It may be empty.
	Name     string    `json:"name,omitempty"`
	Synced   bool      `json:"synced,omitempty"`
	Added    time.Time `json:"added"`
	LastUsed time.Time `json:"last_used,omitzero"`
}

// Factors are what a person has besides passwords. All their accounts share them.
type Factors struct {
	Enrolled []Factor `json:"enrolled"`
	// RecoveryCodes is the number of those not yet used.
	RecoveryCodes int `json:"recovery_codes"`
	// Required says that one of the person's roles or duties needs a second factor.
	Required bool `json:"required"`
}

// Has reports whether one of this kind is enrolled.
func (f Factors) Has(kind FactorKind) bool {
	return slices.ContainsFunc(f.Enrolled, func(each Factor) bool { return each.Kind == kind })
}

type storedFactor struct {
	Factor
	Passkey *Passkey `json:"passkey,omitempty"`
	// Account is the one that a passkey opens without a password.
	Account string `json:"account,omitempty"`
	// Doubted says that a passkey has not been shown together with the password since that was reset.
	Doubted bool `json:"doubted,omitempty"`
	// Secret is an app's sealed key, and Step the latest time step that was spent.
	Secret []byte `json:"secret,omitempty"`
	Step   uint64 `json:"step,omitempty"`
}

// A factorSet is one record, so that every change to a person's factors conflicts with every other.
type factorSet struct {
	Person  string          `json:"person"`
	Factors []*storedFactor `json:"factors"`
	// Codes are the hashes of the unused recovery codes, under the sealed CodeKey. The site key can then
	// be replaced without knowing them.
	Codes   []string `json:"codes,omitempty"`
	CodeKey []byte   `json:"code_key,omitempty"`
}

var (
	factorSetsByPasskey = &store.Index[factorSet]{Name: "passkey", Unique: true, Values: func(k *factorSet) (ids []string) {
		for _, p := range k.passkeys() {
			ids = append(ids, hashOf(string(p.ID)))
		}
		return ids
	}}
	factorSets = store.Table[factorSet]{
		Name: "factors", Key: func(k *factorSet) string { return k.Person },
		Indexes: []*store.Index[factorSet]{factorSetsByPasskey},
	}
)

// factorSet is empty for someone who has no factor.
func (w *work) factorSet(person string) (*factorSet, error) {
	k, err := factorSets.Get(w.tx, person)
	return cmp.Or(k, &factorSet{Person: person}), err
}

func (w *work) factorsOf(d *dossier) (Factors, error) {
	k, err := w.factorSet(d.ID)
	return w.summarise(k, d), err
}

func (w *work) summarise(k *factorSet, d *dossier) Factors {
	f := Factors{Enrolled: []Factor{}, RecoveryCodes: len(k.Codes), Required: w.needsFactor(d, "")}
	for _, stored := range k.Factors {
		f.Enrolled = append(f.Enrolled, stored.Factor)
	}
	return f
}

// roleWithMFA names a role that demands two factors at each sign-in, or returns "". It looks at the
// whole person, because a further account leads to the same identifiers.
func (w *work) roleWithMFA(d *dossier) string {
	for _, role := range w.opening(&d.Person, w.today) {
		if w.Roles[role.Kind].MFA {
			return role.Kind
		}
	}
	return ""
}

// needsFactor reports whether an account needs two factors on the site's own pages.
func (w *work) needsFactor(d *dossier, account string) bool {
	return w.roleWithMFA(d) != "" || account == "" &&
		slices.ContainsFunc(w.duties(&d.Person), func(a Assignment) bool { return slices.Contains(w.MFA.Duties, a.Duty) })
}

func (w *work) recent(t time.Time) bool { return w.tx.Now().Sub(t) <= ChangeWindow }

// requirePresence keeps a browser that was left open, or a stolen cookie, from shutting the person
// out. Any one method will do, so that someone who has lost their factor can still end its sessions.
func (w *work) requirePresence() error {
	if s := w.by.session; !w.recent(s.Authenticated) && !w.recent(s.FactorShown) {
		return ErrNotRecent
	}
	return nil
}

// mayChangeFactors is the rule that keeps a password, however it was come by, from touching a factor.
func (w *work) mayChangeFactors(s *storedSession, k *factorSet) bool {
	if s.PasswordDue {
		return false
	}
	if len(k.Factors) == 0 {
		return !s.Methods[0].possession() && w.recent(s.Authenticated)
	}
	return s.MultiFactor() && w.recent(s.FactorShown) && (s.PhishingResistant() || !w.passkeyGuards(k))
}

// passkeyGuards reports whether changing factors takes a passkey. Where we assert resistance to
// phishing, a code that was phished must not enrol the passkey that then meets it.
func (w *work) passkeyGuards(k *factorSet) bool { return w.MFA.PHR && len(k.passkeys()) > 0 }

// PhishingResistant reports whether the person has shown two factors, and a passkey among them.
func (s *Session) PhishingResistant() bool {
	return slices.Contains(s.Methods, MethodVerifiedPasskey) || s.ShowedPassword() && slices.Contains(s.Methods, MethodPasskey)
}

// A bearer is someone with a live session that may still lack its second factor. That is why the
// operations of signing in take a session's token and not an [Actor].
type bearer struct {
	*work
	session *storedSession
	person  *dossier
	set     *factorSet
}

func asBearer[T any](ctx context.Context, run transact, r *Registry, token SessionToken, from netip.Addr,
	fn func(bearer) (T, error),
) (result T, err error) {
	err = run(ctx, func(tx *store.Tx) (err error) {
		b := bearer{work: r.begin(tx)}
		b.by.address = from
		if b.session, b.person, err = b.begunSession(token); err != nil {
			return err
		}
		if b.set, err = b.factorSet(b.person.ID); err == nil {
			result, err = fn(b)
		}
		return err
	})
	if err != nil {
		var none T
		return none, err
	}
	return result, nil
}

// stepUp adds a method to the session, which keeps its id and participants under a new token.
func (b bearer) stepUp(method Method) (SessionToken, error) {
	s := b.session
	s.Methods, s.LastUsed = with(s.Methods, method), b.tx.Now()
	if method == MethodPasskey || method == MethodVerifiedPasskey || method != MethodPassword && !b.passkeyGuards(b.set) {
		s.FactorShown = b.tx.Now()
	}
	token, err := b.reissue(s)
	return token, cmp.Or(err, b.record(Event{Action: "session.step-up", Person: s.Person, Detail: string(method)}))
}

// FactorState is what a session can do about second factors.
type FactorState struct {
	// Factors.Required is about the session's own account.
	Factors
	// MayChange says that factors can be added and removed now. See [ChangeWindow].
	MayChange bool
	// PasskeyGuards says that no other factor than a passkey leads to MayChange.
	PasskeyGuards bool
	// AwaitsCheck says that no first factor can be added until someone has checked who this is.
	AwaitsCheck bool
	// Passkeys are the person's, and Handle the WebAuthn user handle for another.
	Passkeys []Passkey
	Handle   []byte
}

// FactorState works for a session that still lacks its second factor. It changes nothing.
func (r *Registry) FactorState(ctx context.Context, token SessionToken) (*FactorState, error) {
	return asBearer(ctx, r.store.View, r, token, netip.Addr{}, func(b bearer) (*FactorState, error) {
		state := &FactorState{
			Factors: b.summarise(b.set, b.person), MayChange: b.mayChangeFactors(b.session, b.set),
			Passkeys: b.set.passkeys(), Handle: b.person.handle(b.session.Account), PasskeyGuards: b.passkeyGuards(b.set),
		}
		state.Required, state.AwaitsCheck = b.needsFactor(b.person, b.session.Account), b.awaitsCheck()
		return state, nil
	})
}

// ShowPassword adds the password to a session that began with a passkey. It returns the session's
// new token, and refuses and throttles like [Registry.Authenticate], whose username it ignores.
func (r *Registry) ShowPassword(ctx context.Context, token SessionToken, at Attempt) (_ SessionToken, err error) {
	at.Username, err = asBearer(ctx, r.store.View, r, token, at.Address, func(b bearer) (string, error) {
		return b.person.as(b.session.Account).Username, nil
	})
	if err != nil {
		return "", err
	}
	checked, counters, err := r.verify(ctx, at)
	if err != nil {
		return "", err
	}
	return asBearer(ctx, r.store.Update, r, token, at.Address, func(b bearer) (SessionToken, error) {
		l, err := b.loginOf(b.person, b.session.Account)
		if err != nil || l.hash() != checked {
			return "", cmp.Or(err, l.failed("the password changed meanwhile"))
		}
		if err := cmp.Or(refund(b.tx, counters), b.liftDoubt(l)); err != nil {
			return "", err
		}
		b.session.SFA = r.meetsSFA(l, at.Password)
		return b.stepUp(MethodPassword)
	})
}
