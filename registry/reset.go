package registry

import (
	"cmp"
	"slices"
)

// Whoever had a password may have added ways in that need none: a passkey, or a link to a home
// organisation. This file keeps them from outlasting the password.

// doubtPasskeys has each of a person's passkeys wait for the new password once. They stay second
// factors, or a reset would be a way round those.
func (w *work) doubtPasskeys(person string) error {
	k, err := factorSets.Get(w.tx, person)
	if k == nil {
		return err
	}
	for _, f := range k.Factors {
		f.Doubted = f.Passkey != nil
	}
	return factorSets.Put(w.tx, k)
}

// awaitPassword makes a session that a doubted passkey has opened useless until [Registry.ShowPassword].
func (w *work) awaitPassword(a *Admission, f *storedFactor) error {
	s, err := sessions.Get(w.tx, hashOf(a.Token))
	if s == nil {
		return cmp.Or(err, ErrSignedOut)
	}
	s.PasswordDue, s.Doubted = true, f.ID
	a.Session = s.Session
	return sessions.Put(w.tx, s)
}

// liftDoubt follows the right password. The caller stores the session.
func (b bearer) liftDoubt(l login) error {
	s := b.session
	if s.Doubted == "" {
		return nil
	}
	i := slices.IndexFunc(b.set.Factors, func(f *storedFactor) bool { return f.ID == s.Doubted })
	if i < 0 {
		return ErrSignedOut
	}
	b.set.Factors[i].Doubted, s.Doubted, s.PasswordDue = false, "", b.changeDue(l) != ""
	return factorSets.Put(b.tx, b.set)
}

// cutHomeLinks is part of a reset by staff. The person can link again with the new password.
func (w *work) cutHomeLinks(l login) error {
	if l.account != "" {
		return nil
	}
	all, err := w.homeLinksOf(l.ID)
	for _, link := range all {
		err = cmp.Or(err, w.dropHomeLink(l.dossier, link))
	}
	return err
}
