package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"time"

	"pedell/registry/store"
)

// LinkToken is the secret of a link with which someone sets their password, once.
type LinkToken string

// LinkPurpose says how someone came by a link.
type LinkPurpose string

// The first two are mailed. The others follow a sign-in with a password that has to be changed.
const (
	LinkActivation LinkPurpose = "activation"
	LinkReset      LinkPurpose = "reset"
	LinkFirstUse   LinkPurpose = "first_use"
	LinkExpired    LinkPurpose = "expired"
)

var linkLifetimes = map[LinkPurpose]time.Duration{
	LinkActivation: 14 * 24 * time.Hour,
	LinkReset:      2 * time.Hour,
	LinkFirstUse:   30 * time.Minute,
	LinkExpired:    30 * time.Minute,
}

// ErrLink is the failure of a link that is unknown, spent or too old, which look alike.
var ErrLink = errors.New("the link is no longer valid")

type passwordLink struct {
	Hash    string      `json:"hash"`
	Person  string      `json:"person"`
	Account string      `json:"account,omitempty"`
	Purpose LinkPurpose `json:"purpose"`
	// To is the hash of the address that it went to. It is void once that is no longer the person's.
	To      string    `json:"to,omitempty"`
	Expires time.Time `json:"expires"`
	// Session is the id of the session that waits for the new password, if one does.
	Session string `json:"session,omitempty"`
	// ByStaff says that it is a reset which the help desk or an operator has sent.
	ByStaff bool `json:"by_staff,omitempty"`
}

var (
	passwordLinksByPerson = indexOn("person", func(l *passwordLink) string { return l.Person })
	passwordLinks         = store.Table[passwordLink]{
		Name: "password-links", Key: func(l *passwordLink) string { return l.Hash },
		Indexes: []*store.Index[passwordLink]{passwordLinksByPerson},
		Expires: func(l *passwordLink) time.Time { return l.Expires },
	}
)

// recipient is where links go. The home address counts first, because whoever has lost their
// password cannot read the institution's mail.
func (d *Details) recipient() string { return cmp.Or(d.HomeMail, d.Mail) }

func (w *work) voidLinks(l login) error {
	return w.dropLinks(l, func(*passwordLink) bool { return true })
}

func (w *work) dropLinks(l login, drop func(*passwordLink) bool) error {
	all, err := passwordLinks.FindAll(w.tx, passwordLinksByPerson, l.ID)
	for i := 0; err == nil && i < len(all); i++ {
		if all[i].Account == l.account && drop(all[i]) {
			err = passwordLinks.Delete(w.tx, all[i].Hash)
		}
	}
	return err
}

// newLink leaves mailed links alone, so that a stranger who asks for a reset cannot void the one
// that the person is about to use.
func (w *work) newLink(l login, purpose LinkPurpose, to string) (LinkToken, time.Time, error) {
	token := LinkToken(rand.Text())
	stored := &passwordLink{
		Hash: hashOf(token), Person: l.ID, Account: l.account, Purpose: purpose,
		Expires: w.tx.Now().Add(w.linkLifetime(purpose)), ByStaff: purpose == LinkReset && w.by.May(Reset),
	}
	if to != "" {
		stored.To = hashOf(strings.ToLower(to))
	} else if err := w.dropLinks(l, func(earlier *passwordLink) bool { return earlier.To == "" }); err != nil {
		return "", time.Time{}, err
	}
	return token, stored.Expires, passwordLinks.Put(w.tx, stored)
}

func (w *work) mailLink(l login, purpose LinkPurpose) (*SentLink, error) {
	token, expires, err := w.newLink(l, purpose, l.recipient())
	if err != nil {
		return nil, err
	}
	m := Mail{Kind: MailReset, To: l.recipient(), Username: l.as(l.account).Username, Token: token, Expires: expires}
	if purpose == LinkActivation {
		m.Kind = MailActivation
	}
	return &SentLink{m.To, expires}, cmp.Or(
		w.tell(l.dossier, m), w.record(Event{Action: "password.link", Person: l.ID, Detail: string(purpose)}))
}

// RequestReset mails a link to the account with this username or mail address, if there is one
// that may have it. Its result never tells which.
func (r *Registry) RequestReset(ctx context.Context, usernameOrMail string, from netip.Addr) error {
	return r.anonymously(ctx, from, func(w *work) error {
		tx := w.tx
		if allowed, err := charge(tx, []counter{r.counter(resetsPerAddress, networkOf(from))}); !allowed {
			return err
		}
		const mostSharing = 5
		name := foldUsername(usernameOrMail)
		ids, err := people.Keys(tx, byMail, name)
		if len(ids) == 0 && err == nil {
			name = r.typedUsername(name)
			ids, err = people.Keys(tx, byUsername, name)
		}
		for i := 0; err == nil && i < min(len(ids), mostSharing); i++ {
			err = w.offerReset(ids[i], name)
		}
		return err
	})
}

func (w *work) offerReset(id, name string) error {
	d, err := w.byID(id)
	if d == nil {
		return err
	}
	l, err := w.loginOf(d, d.accountNamed(name))
	holder := l.as(l.account)
	// An account that was never activated waits for its identity check. In the VHO the address is all
	// that identifies it, so its holder can ask for another activation link.
	if err != nil || !l.activated() && !d.onlyVHO() || !w.welcome(holder) || !w.SendsMail || d.recipient() == "" {
		return err
	}
	if allowed, err := charge(w.tx, []counter{w.counter(resetsPerPerson, d.ID)}); !allowed {
		return err
	}
	if !l.activated() {
		_, err = w.mailLink(l, LinkActivation)
		return err
	}
	// A link would get round a lock in the directory.
	if l.keeper != nil || w.policyOf(holder, w.today).HelpDeskReset {
		return w.tell(d, Mail{Kind: MailResetAtHelpDesk, To: d.recipient(), Username: holder.Username})
	}
	_, err = w.mailLink(l, LinkReset)
	return err
}

// welcome reports whether an account can sign in now or will.
func (w *work) welcome(holder *Person) bool {
	return holder != nil && !slices.Contains([]State{StateSuspended, StateEnded}, w.stateOn(holder, w.today))
}

// Link is what the page behind a link shows.
type Link struct {
	Purpose        LinkPurpose
	Username, Name string
	Policy         PasswordPolicy
	// Continues says that the link is from [Registry.BeginChange], so that its session goes on.
	Continues bool
	// Home says that [Registry.ActivateAtHome] would take it too.
	Home bool
}

func (w *work) openLink(token LinkToken) (login, *passwordLink, error) {
	stored, err := passwordLinks.Get(w.tx, hashOf(token))
	if stored == nil {
		return login{}, nil, cmp.Or(err, ErrLink)
	}
	d, err := people.Get(w.tx, stored.Person)
	if d == nil || !w.welcome(d.as(stored.Account)) || stored.To != "" && stored.To != hashOf(strings.ToLower(d.recipient())) {
		return login{}, nil, cmp.Or(err, ErrLink)
	}
	l, err := w.loginOf(d, stored.Account)
	if l.settable() != nil {
		return login{}, nil, ErrLink
	}
	return l, stored, err
}

func (r *Registry) readLink(ctx context.Context, token LinkToken) (l login, link *Link, err error) {
	err = r.store.View(ctx, func(tx *store.Tx) (err error) {
		w := r.begin(tx)
		var stored *passwordLink
		if l, stored, err = w.openLink(token); err == nil {
			holder := l.as(l.account)
			link = &Link{stored.Purpose, holder.Username, holder.Name(), w.policyOf(holder, w.today), stored.Session != "", w.offersHome(l, stored)}
		}
		return err
	})
	return l, link, err
}

// OpenLink describes a link, or fails with [ErrLink]. It changes nothing.
func (r *Registry) OpenLink(ctx context.Context, token LinkToken) (*Link, error) {
	_, link, err := r.readLink(ctx, token)
	return link, err
}

// UseLink sets the password, spends the link and ends the person's sessions, but for one that
// waits for it. It opens none. After a [*PasswordError] the link still works.
func (r *Registry) UseLink(ctx context.Context, token LinkToken, text string, from netip.Addr) (*Link, error) {
	l, link, err := r.readLink(ctx, token)
	if err != nil {
		return nil, err
	}
	hash, err := r.hashNewPassword(ctx, l.as(l.account), text, l.credential)
	if err != nil {
		return nil, err
	}
	return link, r.store.Update(ctx, func(tx *store.Tx) error {
		w := r.begin(tx)
		l, stored, err := w.openLink(token)
		if err == nil && stored.ByStaff {
			err = w.cutHomeLinks(l)
		}
		if err != nil {
			return err
		}
		return cmp.Or(w.choose(l, credential{Password: hash, clear: text}, stored.Session), w.releaseSession(l.ID, stored.Session),
			w.record(Event{Action: "password.change", Person: l.ID, Address: from, Detail: string(stored.Purpose)}))
	})
}
