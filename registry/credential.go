package registry

import (
	"cmp"
	"context"
	"slices"
	"time"

	"pedell/registry/internal/password"
	"pedell/registry/store"
)

// credential is kept apart from the person, so that nothing that shows people can show it.
type credential struct {
	Person  string `json:"person"`
	Account string `json:"account,omitempty"`
	// Password is empty for an account that was activated through a home organisation.
	Password password.Hash `json:"password"`
	Changed  time.Time     `json:"changed"`
	// Temporary is the last day of a password from a letter, which must be changed at first use.
	Temporary Date `json:"temporary,omitempty"`
	// First says that the account has never had any but a temporary password.
	First bool `json:"first,omitempty"`
	// Warned is the day of expiry that the person has been told of.
	Warned Date `json:"warned,omitempty"`
	// clear is the password itself, where it is at hand, for targets that need it. It is not stored here.
	clear string
}

var credentials = store.Table[credential]{
	Name: "credentials",
	Key:  func(c *credential) string { return credentialKey(c.Person, c.Account) },
}

func credentialKey(person, account string) string { return store.Key(person, account) }

// putCredential is the one place that stores a new password.
func (w *work) putCredential(c *credential) error {
	return cmp.Or(credentials.Put(w.tx, c), w.markAccount(accountSubject(c.Person, c.Account), c))
}

// activated reports whether an account has, or had, a password of its holder's own.
func (l login) activated() bool { return l.keeper != nil || l.credential != nil && !l.credential.First }

// used is activated, and also holds once a directory that checked the password has let go of it.
// No credential is left then, but services know the account, so a new password is a reset.
func (w *work) used(l login) bool {
	return l.activated() || l.account == "" && slices.ContainsFunc(l.Keys, func(k SourceKey) bool { return w.Sources[k.Source].Passwords != "" })
}

// hasPassword reports whether any of a person's accounts has been in use.
func (w *work) hasPassword(d *dossier) (bool, error) {
	for _, account := range d.accountIDs() {
		if l, err := w.loginOf(d, account); err != nil || w.used(l) {
			return err == nil, err
		}
	}
	return false, nil
}

// expiry returns the last day of an account's own password, or "" if it has none that expires.
func (w *work) expiry(l login) Date {
	policy := w.policyOf(l.as(l.account), w.today)
	if l.credential == nil || l.credential.Password == "" || l.credential.Temporary != "" || policy.Expiry == 0 {
		return ""
	}
	return DateOf(l.credential.Changed, w.Zone).Add(policy.Expiry)
}

// changeDue says why a password that is right does not open a session, or returns "".
func (w *work) changeDue(l login) LinkPurpose {
	switch {
	case l.keeper != nil: // the directory has its own rules
	case l.credential.Temporary != "":
		return LinkFirstUse
	case w.expiry(l).orNever() < w.today:
		return LinkExpired
	}
	return ""
}

// replace stores an account's next credential. That voids the person's links and ends their
// sessions, but for the one with the id keep.
func (w *work) replace(l login, next credential, keep string) error {
	if err := l.settable(); err != nil {
		return err
	}
	if keep == "" { // so nobody who is signed in has chosen it
		if err := w.doubtPasskeys(l.ID); err != nil {
			return err
		}
	}
	next.Person, next.Account, next.Changed = l.ID, l.account, w.tx.Now()
	return cmp.Or(w.putCredential(&next), w.endSessions(l.ID, keep), w.voidLinks(l))
}

// choose sets a password of the holder's own, and tells them if it takes another's place.
func (w *work) choose(l login, next credential, keep string) error {
	if err := w.replace(l, next, keep); err != nil || !l.activated() {
		return err
	}
	return w.tell(l.dossier, Mail{Kind: MailPasswordChanged, Username: l.as(l.account).Username})
}

// SetPassword gives the account a password that is ready for use, and ends the person's sessions.
// Only an operator may. [Registry.SendLink] and [Registry.IssueLetter] leave the choice to the person.
func (r *Registry) SetPassword(ctx context.Context, by Actor, who, text string) (*Person, error) {
	holder, err := read(ctx, r, by, Administer, func(w *work) (*Person, error) {
		d, err := w.target(Administer, who)
		if err != nil {
			return nil, err
		}
		return d.as(d.accountNamed(who)), nil
	})
	if err != nil {
		return nil, err
	}
	hash, err := r.hashNewPassword(ctx, holder, text, nil)
	if err != nil {
		return nil, err
	}
	return r.changePerson(ctx, by, Administer, who, "password.set", func(w *work, d *dossier) (string, error) {
		l, err := w.loginOf(d, d.accountNamed(who))
		if err != nil {
			return "", err
		}
		return "", cmp.Or(w.choose(l, credential{Password: hash, clear: text}, ""), w.cutHomeLinks(l))
	})
}

// ChangePassword changes the password of the account that the actor is signed in to, and ends
// their other sessions. A wrong old password is [ErrCredentials], and is throttled like a sign-in.
func (r *Registry) ChangePassword(ctx context.Context, by Actor, old, text string) error {
	own := func(w *work) (login, error) { return w.loginOf(w.by.self, w.by.session.Account) }
	l, err := read(ctx, r, by, oneself, own)
	if err = cmp.Or(err, l.settable()); err != nil {
		return err
	}
	holder := l.as(l.account)
	checked, counters, err := r.verify(ctx, Attempt{Username: holder.Username, Password: old, Address: by.address})
	if err != nil {
		return err
	}
	if err := r.store.Update(ctx, func(tx *store.Tx) error { return refund(tx, counters) }); err != nil {
		return err
	}
	hash, err := r.hashNewPassword(ctx, holder, text, l.credential)
	if err != nil {
		return err
	}
	return r.do(ctx, by, oneself, func(w *work) error {
		l, err := own(w)
		if err != nil || l.hash() != checked {
			return cmp.Or(err, l.failed("the password changed meanwhile"))
		}
		return cmp.Or(w.choose(l, credential{Password: hash, clear: text}, w.by.session.ID), w.record(Event{Action: "password.change", Person: l.ID}))
	})
}

// PasswordState describes the password of one account.
type PasswordState struct {
	Username string `json:"username"`
	// Changed is zero if there is no password.
	Changed time.Time `json:"changed,omitzero"`
	// Activated says that the account has had a password of its holder's own, so a new one is a reset.
	Activated bool `json:"activated"`
	// Temporary is the last day of a letter's password, and Expires that of any other.
	Temporary Date           `json:"temporary_until,omitempty"`
	Expires   Date           `json:"expires,omitempty"`
	Policy    PasswordPolicy `json:"policy"`
	// Directory names the feed whose directory checks the password. Unless it Moves here at the next
	// sign-in, it can be changed only there, perhaps at ChangeURL.
	Directory string `json:"directory,omitempty"`
	Moves     bool   `json:"moves,omitempty"`
	ChangeURL string `json:"change_url,omitempty"`
	// Imported says that the hash is another system's, and has not been used here yet.
	Imported bool `json:"imported,omitempty"`
}

func (w *work) passwordState(l login) PasswordState {
	holder := l.as(l.account)
	state := PasswordState{
		Username: holder.Username, Activated: w.used(l), Expires: w.expiry(l), Policy: w.policyOf(holder, w.today),
	}
	if c := l.credential; c != nil && c.Password != "" {
		state.Changed, state.Temporary, state.Imported = c.Changed, c.Temporary, c.Password.Foreign()
	}
	if k := l.keeper; k != nil {
		state.Directory, state.Moves, state.ChangeURL = k.Source, k.mode == PasswordsMove, k.url
	}
	return state
}

// Settable reports whether the password can be changed or reset here.
func (s PasswordState) Settable() bool { return s.Directory == "" || s.Moves }
