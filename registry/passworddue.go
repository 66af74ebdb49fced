package registry

import (
	"cmp"
	"context"
	"net/netip"
)

// guardsChange reports whether a factor has to come before the new password. An expired password
// must not do what it could not while it was valid. A letter's stands for the help desk's check.
func (w *work) guardsChange(l login, purpose LinkPurpose) (bool, error) {
	if purpose != LinkExpired || !w.needsFactor(l.dossier, l.account) {
		return false, nil
	}
	k, err := w.factorSet(l.ID)
	return len(k.Factors) > 0, err
}

// BeginChange returns the link with which a session that has [Session.PasswordDue] sets the new
// password. It fails with [ErrFactorNeeded] until the session has shown a second factor.
func (r *Registry) BeginChange(ctx context.Context, session SessionToken) (LinkToken, error) {
	return asBearer(ctx, r.store.Update, r, session, netip.Addr{}, func(b bearer) (LinkToken, error) {
		switch {
		case !b.session.PasswordDue:
			return "", ErrSignedOut
		case !b.session.MultiFactor() || b.session.Doubted != "":
			return "", ErrFactorNeeded
		}
		token, _, err := b.newLink(login{dossier: b.person, account: b.session.Account}, LinkExpired, "")
		stored, readErr := passwordLinks.Get(b.tx, hashOf(token))
		if stored == nil {
			return "", cmp.Or(err, readErr, ErrLink)
		}
		stored.Session = b.session.ID
		return token, cmp.Or(err, passwordLinks.Put(b.tx, stored))
	})
}

// releaseSession lets the session with this id, if any, go on now that its password is no longer due.
func (w *work) releaseSession(person, id string) error {
	all, err := sessions.FindAll(w.tx, sessionsByPerson, person)
	for _, s := range all {
		if err == nil && s.ID == id {
			s.PasswordDue = false
			err = sessions.Put(w.tx, s)
		}
	}
	return err
}
