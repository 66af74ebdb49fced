package registry

import (
	"cmp"
	"context"
	"time"

	"pedell/registry/store"
)

// MailExpiry warns the operators. It has About, Reason, and a page of the console as Reference.
const MailExpiry MailKind = "expiry"

// A sentWarning keeps other nodes, and later runs, from sending a warning again.
type sentWarning struct {
	ID   string    `json:"id"`
	Sent time.Time `json:"sent"`
}

var sentWarnings = store.Table[sentWarning]{
	Name: "sent-warnings", Key: func(s *sentWarning) string { return s.ID },
	Expires: func(s *sentWarning) time.Time { return s.Sent.AddDate(1, 0, 0) },
}

// WarnOnce mails the operators, unless a warning with this id has gone out within a year.
func (r *Registry) WarnOnce(ctx context.Context, id string, m Mail) error {
	if !r.SendsMail {
		return nil
	}
	return r.do(ctx, system, Administer, func(w *work) error {
		if sent, err := sentWarnings.Get(w.tx, hashOf(id)); err != nil || sent != nil {
			return err
		}
		return cmp.Or(sentWarnings.Put(w.tx, &sentWarning{hashOf(id), w.tx.Now()}), w.tellOperators(m))
	})
}
