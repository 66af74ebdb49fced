package registry

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/rand"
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
	UserAgent          string
	// Replaces is the session that this browser has now, if any. Success ends it.
	Replaces SessionToken
	// Browser is the mark from the latest success in this browser, if any.
	Browser BrowserMark
	// UsePolicy is the address of the policy that signing in accepts, if the page has said so.
	UsePolicy string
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

// ChangeRequired is the refusal of a right password that is temporary or has expired. No session
// is opened: the person first chooses a new password with the Token, as with a mailed link.
// Someone who has to show a factor before that gets a session with [Session.PasswordDue] instead.
type ChangeRequired struct {
	Token LinkToken
}

func (*ChangeRequired) Error() string { return "the password has to be changed" }

// A login is one account with its credential. Both are nil for a username that nobody has.
type login struct {
	*dossier
	account    string
	credential *credential
	// keeper is set in the place of the credential if a directory checks the password.
	keeper *keeper
}

// hash gives a stand-in for a login with a keeper, which changes when that does and matches nothing.
func (l login) hash() password.Hash {
	switch {
	case l.keeper != nil:
		return password.Hash(store.Key(l.keeper.Source, l.keeper.Key))
	case l.credential == nil:
		return ""
	}
	return l.credential.Password
}

func (w *work) loginOf(d *dossier, account string) (login, error) {
	c, err := credentials.Get(w.tx, credentialKey(d.ID, account))
	if err != nil {
		return login{dossier: d, account: account}, err
	}
	return w.withKeeper(login{dossier: d, account: account, credential: c})
}

// typedUsername returns the username in what someone has typed. They may add the site's scope or a
// domain below it, since that is how services and Windows show them their account.
func (r *Registry) typedUsername(text string) string {
	text = foldUsername(text)
	if username, domain, _ := strings.Cut(text, "@"); strings.HasSuffix("."+domain, "."+r.Policy.Scope()) {
		return username
	}
	return text
}

func (w *work) loginNamed(typed string) (login, error) {
	username := w.typedUsername(typed)
	d, err := people.Find(w.tx, byUsername, username)
	if d == nil {
		return login{}, err
	}
	return w.loginOf(d, d.accountNamed(username))
}

// Authenticate checks a password and opens a session. It may also fail with [*ChangeRequired],
// [*ExpiredInDirectory] or [ErrDirectoryDown].
func (r *Registry) Authenticate(ctx context.Context, at Attempt) (*Admission, error) {
	checked, counters, err := r.verify(ctx, at)
	if err != nil {
		return nil, err
	}
	var admission *Admission
	var refusal error // not returned from the transaction, which would undo the refund
	err = r.store.Update(ctx, func(tx *store.Tx) (err error) {
		admission, refusal, err = r.begin(tx).admit(at, checked, counters)
		return err
	})
	if err != nil {
		return nil, err
	}
	return admission, refusal
}

// verify returns the hash that an attempt's password matches, and the counters that it was
// charged to, which the caller refunds.
func (r *Registry) verify(ctx context.Context, at Attempt) (password.Hash, []counter, error) {
	var l login
	var counters []counter
	var allowed bool
	err := r.store.Update(ctx, func(tx *store.Tx) (err error) {
		if l, err = r.begin(tx).loginNamed(at.Username); err != nil {
			return err
		}
		counters = r.counters(r.typedUsername(at.Username), at.Address, r.recognise(at.Browser, l.hash()))
		allowed, err = charge(tx, counters)
		return err
	})
	if err != nil {
		return "", nil, err
	}
	switch {
	case !allowed:
		return "", nil, cmp.Or(password.Pretend(ctx), r.disguise(ctx, r.pretendDirectory), l.failed("too many failed attempts"))
	case l.keeper != nil:
		err = r.askDirectory(ctx, l, at.Password)
	default:
		err = r.checkHash(ctx, l, at.Password)
	}
	if err == nil {
		hash, err := r.adopt(ctx, l, at.Password)
		return hash, counters, err
	}
	if isNoGuess(err) && ctx.Err() == nil {
		err = errors.Join(err, r.store.Update(ctx, func(tx *store.Tx) error { return refund(tx, counters) }))
	}
	return "", nil, err
}

// isNoGuess reports whether a password was right after all, or was never checked.
func isNoGuess(err error) bool {
	_, refused := errors.AsType[disguised](err)
	_, expired := errors.AsType[*ExpiredInDirectory](err)
	return expired || errors.Is(err, ErrInactive) || errors.Is(err, ErrBusy) || errors.Is(err, ErrDirectoryDown) && !refused
}

func (r *Registry) checkHash(ctx context.Context, l login, text string) error {
	matches, err := l.hash().Matches(ctx, text)
	if matches || err != nil {
		return err
	}
	why := "wrong password"
	if l.hash() == "" {
		why = "no password is set"
	}
	return cmp.Or(r.disguise(ctx, r.pretendDirectory), l.failed(why))
}

func (l login) failed(why string) error {
	if l.dossier == nil {
		// The name stays out of the log: people type their password into that field.
		return fmt.Errorf("%w: unknown username", ErrCredentials)
	}
	return fmt.Errorf("%w: %s for person %s", ErrCredentials, why, l.ID)
}

// admit opens a session for an attempt whose password matched the hash checked.
func (w *work) admit(at Attempt, checked password.Hash, counters []counter) (_ *Admission, refusal, err error) {
	l, err := w.loginNamed(at.Username)
	switch {
	case err != nil:
		return nil, nil, err
	case l.hash() != checked:
		return nil, l.failed("the password changed meanwhile"), nil
	case l.credential != nil && l.credential.Temporary.orNever() < w.today:
		return nil, l.failed("the temporary password has expired"), nil
	}
	if err := cmp.Or(refund(w.tx, counters), w.offerPassword(l, at.Password)); err != nil {
		return nil, nil, err
	}
	if !w.signsIn(l.as(l.account), w.today) {
		return nil, fmt.Errorf("%w: person %s", ErrInactive, l.ID), nil
	}
	if purpose := w.changeDue(l); purpose != "" {
		factorFirst, err := w.guardsChange(l, purpose)
		if err != nil {
			return nil, nil, err
		}
		if !factorFirst {
			token, _, err := w.newLink(l, purpose, "")
			return nil, &ChangeRequired{token}, err
		}
	}
	admission := &Admission{Browser: w.mark(rand.Text(), checked)}
	admission.Token, admission.Session, err = w.openSession(l, MethodPassword, at)
	return admission, nil, err
}

// mark ties a browser's name to a password hash, so that a new password voids all marks.
func (r *Registry) mark(name string, hash password.Hash) BrowserMark {
	return BrowserMark(name + "." + keyedText(r.Secret, "browser", name, string(hash))[:24])
}

// recognise returns the browser's name if its mark was made for this password hash.
func (r *Registry) recognise(mark BrowserMark, hash password.Hash) string {
	name, _, _ := strings.Cut(string(mark), ".")
	if !hmac.Equal([]byte(mark), []byte(r.mark(name, hash))) {
		return ""
	}
	return name
}
