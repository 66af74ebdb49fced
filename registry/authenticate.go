package registry

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"pedell/registry/internal/password"
	"pedell/registry/store"
)

// Why [Registry.Authenticate] may refuse.
var (
	// ErrCredentials covers an unknown username, a wrong password and a throttled attempt, which
	// the visitor must not be able to tell apart. The text of the error says which, for the log.
	ErrCredentials = errors.New("sign-in refused")
	// ErrInactive is returned only for the right password.
	ErrInactive = errors.New("the account is suspended or has no current role")
	ErrBusy     = password.ErrBusy
)

// Attempt is a try at signing in with a password.
type Attempt struct {
	Username, Password string
	Address            netip.Addr
	// Replaces is the session that this browser has now, if any. Success ends it.
	Replaces SessionToken
	// Browser is the mark from the latest success in this browser, if any.
	Browser BrowserMark
}

// BrowserMark shows that a browser has signed in to an account before. It grants nothing but a
// count of failures of its own, so that strangers' guesses do not lock the owner out.
type BrowserMark string

// Admission is what a browser keeps after signing in.
type Admission struct {
	Token   SessionToken
	Browser BrowserMark
	Session Session
}

// Authenticate checks a password and opens a session.
func (r *Registry) Authenticate(ctx context.Context, at Attempt) (*Admission, error) {
	username := foldUsername(at.Username)
	var a *account
	var hash password.Hash
	var counters []counter
	var allowed bool
	err := r.store.Update(ctx, func(tx *store.Tx) (err error) {
		if a, hash, err = credentialsOf(tx, username); err != nil {
			return err
		}
		counters = r.counters(username, at.Address, r.recognise(at.Browser, hash))
		allowed, err = charge(tx, counters)
		return err
	})
	if err != nil {
		return nil, err
	}
	if !allowed {
		if err := password.Pretend(ctx); err != nil {
			return nil, err
		}
		return nil, failed("too many failed attempts", a)
	}

	matches, err := hash.Matches(ctx, at.Password)
	switch {
	case errors.Is(err, ErrBusy):
		return nil, errors.Join(err, r.store.Update(ctx, func(tx *store.Tx) error { return refund(tx, counters) }))
	case err != nil:
		return nil, err
	case hash == "" && a != nil:
		return nil, failed("no password is set", a)
	case !matches:
		return nil, failed("wrong password", a)
	}
	return r.admit(ctx, at, hash, counters)
}

func failed(why string, a *account) error {
	if a == nil {
		// The name stays out of the log: people type their password into that field.
		return fmt.Errorf("%w: unknown username", ErrCredentials)
	}
	return fmt.Errorf("%w: %s for person %s", ErrCredentials, why, a.ID)
}

// credentialsOf returns nothing for a username that nobody has now.
func credentialsOf(tx *store.Tx, username string) (*account, password.Hash, error) {
	a, err := accountNamed(tx, username)
	if errors.Is(err, ErrNotFound) {
		return nil, "", nil
	} else if err != nil {
		return nil, "", err
	}
	c, err := credentials.Get(tx, a.ID)
	if c == nil {
		return a, "", err
	}
	return a, c.Password, nil
}

// admit opens a session for an attempt whose password matched the hash checked.
func (r *Registry) admit(ctx context.Context, at Attempt, checked password.Hash, counters []counter) (*Admission, error) {
	var admission *Admission
	var refusal error // not returned from the transaction, which would undo the refund
	err := r.store.Update(ctx, func(tx *store.Tx) error {
		admission, refusal = nil, nil
		a, hash, err := credentialsOf(tx, at.Username)
		if err != nil {
			return err
		}
		if hash != checked {
			refusal = failed("the password changed meanwhile", a)
			return nil
		}
		if err := refund(tx, counters); err != nil {
			return err
		}
		if !r.Active(&a.Person) {
			refusal = fmt.Errorf("%w: person %s", ErrInactive, a.ID)
			return nil
		}
		admission = &Admission{Browser: r.mark(rand.Text(), hash)}
		admission.Token, admission.Session, err = r.openSession(tx, a.ID, at.Replaces, at.Address)
		return err
	})
	if err != nil {
		return nil, err
	}
	return admission, refusal
}

// mark ties a browser's name to a password hash, so that a new password voids all marks.
func (r *Registry) mark(name string, hash password.Hash) BrowserMark {
	mac := hmac.New(sha256.New, r.Secret)
	fmt.Fprintf(mac, "browser %s %s", name, hash)
	return BrowserMark(name + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil)[:18]))
}

// recognise returns the browser's name if its mark was made for this password hash.
func (r *Registry) recognise(mark BrowserMark, hash password.Hash) string {
	name, _, _ := strings.Cut(string(mark), ".")
	if !hmac.Equal([]byte(mark), []byte(r.mark(name, hash))) {
		return ""
	}
	return name
}
