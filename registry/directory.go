package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pedell/registry/internal/password"
	"pedell/registry/store"
)

// Directory checks the passwords of the people whom a source lists.
type Directory interface {
	// CheckPassword tries a password on the entry with a source key. An error means that the
	// directory has given no verdict.
	CheckPassword(ctx context.Context, key, password string) (BindResult, error)
	// Reach fails if CheckPassword would fail now, whoever asked.
	Reach(ctx context.Context) error
}

// BindResult is a directory's answer to a password. Its text is for the log.
type BindResult string

// A directory gives the first three only for the right password.
const (
	BindRight    BindResult = "the password is right"
	BindExpired  BindResult = "the password has expired or must be changed"
	BindDisabled BindResult = "the account is disabled, expired or restricted"
	BindWrong    BindResult = "wrong password"
	BindLocked   BindResult = "the account is locked"
	BindNoEntry  BindResult = "no entry, or several, with the key"
)

// PasswordMode says what a source's directory has to do with passwords. The zero value means nothing.
type PasswordMode string

// The modes.
const (
	// PasswordsBind leaves passwords to the directory.
	PasswordsBind PasswordMode = "bind"
	// PasswordsMove asks the directory until a password is right, and then keeps its hash.
	PasswordsMove PasswordMode = "move"
)

// UnmarshalText accepts the modes' names.
func (m *PasswordMode) UnmarshalText(text []byte) error {
	if *m = PasswordMode(strings.ToLower(string(text))); *m != PasswordsBind && *m != PasswordsMove {
		return fmt.Errorf("%q is not a choice here; use bind or move", text)
	}
	return nil
}

// ErrDirectoryDown says that a password could not be checked. The attempt has not been counted
// against the account that the directory keeps.
var ErrDirectoryDown = errors.New("passwords cannot be checked now")

// ExpiredInDirectory is the refusal of a right password that its directory wants changed.
type ExpiredInDirectory struct {
	// URL is where that is done, if the settings say.
	URL string
}

func (*ExpiredInDirectory) Error() string { return "the password has to be changed in its directory" }

// A keeper is the directory entry that holds a login's password.
type keeper struct {
	SourceKey
	mode PasswordMode
	url  string
	// hides says that the registry still has a credential from before, which does not count.
	hides bool
}

// keeperOf returns the entry that can hold a person's password, or nil. Among several, the source's
// precedence decides, and then who has the person's username.
func (w *work) keeperOf(d *dossier) (*keeper, error) {
	keys := slices.DeleteFunc(slices.Clone(d.Keys), func(k SourceKey) bool { return !k.Listed || w.Sources[k.Source].Passwords == "" })
	if len(keys) == 0 {
		return nil, nil
	}
	slices.SortStableFunc(keys, func(a, b SourceKey) int {
		return cmp.Or(cmp.Compare(w.Sources[b.Source].Precedence, w.Sources[a.Source].Precedence), cmp.Compare(a.Source, b.Source))
	})
	chosen := keys[0]
	for _, k := range keys[1:] {
		l, err := links.Get(w.tx, store.Key(k.Source, k.Key))
		if err != nil {
			return nil, err
		}
		if l != nil && k.Source == chosen.Source && l.Record.Username == d.Username {
			chosen = k
		}
	}
	source := w.Sources[chosen.Source]
	return &keeper{SourceKey: chosen, mode: source.Passwords, url: source.PasswordURL}, nil
}

// withKeeper hands a person's main account to their directory, unless its password has moved here.
func (w *work) withKeeper(l login) (login, error) {
	if l.account != "" {
		return l, nil
	}
	k, err := w.keeperOf(l.dossier)
	if k != nil && (k.mode == PasswordsBind || l.credential == nil) {
		k.hides, l.keeper, l.credential = l.credential != nil, k, nil
	}
	return l, err
}

// settable refuses a login whose password stays in a directory.
func (l login) settable() error {
	if l.keeper == nil || l.keeper.mode != PasswordsBind {
		return nil
	}
	return refuseField("password", "the password of %s is kept in the directory of the feed %s; change it there", l.Username, l.keeper.Source)
}

// askDirectory checks the password of a login with a keeper.
func (r *Registry) askDirectory(ctx context.Context, l login, text string) error {
	if text == "" { // a bind without a password is anonymous, and succeeds (RFC 4513, section 5.1.2)
		return cmp.Or(r.disguise(ctx, pretendHash), l.failed("empty password"))
	}
	start := time.Now()
	verdict, err := r.Directories[l.keeper.Source].CheckPassword(ctx, l.keeper.Key, text)
	switch {
	case err != nil:
		return fmt.Errorf("%w: the feed %s: %w", ErrDirectoryDown, l.keeper.Source, err)
	case verdict == BindRight:
		return nil
	case verdict == BindExpired:
		return &ExpiredInDirectory{l.keeper.url}
	case verdict == BindDisabled:
		return fmt.Errorf("%w: %s in the directory of %s for person %s", ErrInactive, verdict, l.keeper.Source, l.ID)
	}
	const longestImitated = 2 * time.Second // a fail-over is no measure of the next answer
	r.directoryTook.Store(int64(min(time.Since(start), longestImitated)))
	return cmp.Or(r.disguise(ctx, pretendHash), l.failed(fmt.Sprintf("%s in the directory of %s", verdict, l.keeper.Source)))
}

// disguise makes all refusals alike at a site with directories: wait makes up for the kind of check
// that this attempt did not get, and while a directory is down, every refusal says so.
func (r *Registry) disguise(ctx context.Context, wait func(context.Context) error) error {
	for _, name := range slices.Sorted(maps.Keys(r.Directories)) {
		if err := r.Directories[name].Reach(ctx); err != nil {
			return disguised{fmt.Errorf("%w: the feed %s: %w", ErrDirectoryDown, name, err)}
		}
	}
	return wait(ctx)
}

// disguised marks the error that takes the place of a refusal, whose attempt still counts.
type disguised struct{ error }

func (d disguised) Unwrap() error { return d.error }

// pretendHash cannot fail for lack of a core, which would give the attempt back.
func pretendHash(ctx context.Context) error {
	if err := password.Pretend(ctx); !errors.Is(err, ErrBusy) {
		return err
	}
	return nil
}

// pretendDirectory takes as long as a directory took for its latest refusal.
func (r *Registry) pretendDirectory(ctx context.Context) error {
	select {
	case <-time.After(time.Duration(r.directoryTook.Load())):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// adopt follows a password that was right. It replaces an imported hash with one of ours, and moves
// a directory's password here if the settings say so. It returns the login's hash from then on.
func (r *Registry) adopt(ctx context.Context, l login, text string) (password.Hash, error) {
	checked := l.hash()
	switch {
	case l.keeper != nil && l.keeper.hides:
		// A password from before would open the account again once the directory lets go of it.
		return checked, r.store.Update(ctx, func(tx *store.Tx) error {
			return cmp.Or(credentials.Delete(tx, credentialKey(l.ID, l.account)), r.begin(tx).markAccount(accountSubject(l.ID, l.account), nil))
		})
	case l.settable() != nil, l.keeper == nil && !checked.Foreign():
		return checked, nil //nolint:nilerr // A password that may not be set stays as it is.
	}
	hash, err := password.New(ctx, text)
	if errors.Is(err, ErrBusy) {
		return checked, nil // the next sign-in will do it
	} else if err != nil {
		return "", err
	}
	var current login
	err = r.store.Update(ctx, func(tx *store.Tx) (err error) {
		w := r.begin(tx)
		if current, err = w.loginNamed(l.as(l.account).Username); err != nil || current.hash() != checked {
			return err
		}
		next, action := &credential{Person: l.ID, Changed: tx.Now()}, Action("password.move")
		if current.credential != nil {
			next, action = current.credential, "password.upgrade"
		}
		next.Password, next.clear, current.keeper, current.credential = hash, text, nil, next
		return cmp.Or(w.putCredential(next), w.record(Event{Action: action, Person: l.ID}))
	})
	if err != nil || current.hash() == hash {
		return hash, err
	}
	// Another request came first, as after a double click. Or the password was changed meanwhile.
	if current.credential != nil {
		if matches, err := current.hash().Matches(ctx, text); matches || err != nil {
			return current.hash(), err
		}
	}
	return checked, nil
}
