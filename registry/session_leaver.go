package registry

import (
	"cmp"
	"context"
	"slices"

	"pedell/registry/store"
)

// signOutLeavers closes the sessions of accounts that can no longer sign in. Those are of no use
// here, but a role ends by the calendar, so nothing else tells their services.
func (r *Registry) signOutLeavers(ctx context.Context) error {
	for after := ""; ; {
		var due []string
		last, err := read(ctx, r, system, Administer, func(w *work) (last string, err error) {
			due, last, err = w.leaversSessions(after)
			return last, err
		})
		for i := 0; err == nil && i < len(due); i++ {
			err = r.do(ctx, system, Administer, func(w *work) error { return w.signOutLeaver(due[i]) })
		}
		if after = last; err != nil || after == "" {
			return err
		}
	}
}

// leaversSessions looks at a page of sessions. It returns the last key, or "" at the end.
func (w *work) leaversSessions(after string) (due []string, last string, _ error) {
	var page []*storedSession
	var holders []string
	for s, err := range sessions.Scan(w.tx, store.Range{}.After(after)) {
		if err != nil {
			return nil, "", err
		}
		if page, holders = append(page, s), append(holders, s.Person); len(page) == MaxPageSize {
			last = s.Hash
			break
		}
	}
	if err := people.Prefetch(w.tx, holders...); err != nil {
		return nil, "", err
	}
	for _, s := range page {
		if left, err := w.holderHasLeft(s); err != nil {
			return nil, "", err
		} else if left {
			due = append(due, s.Hash)
		}
	}
	return due, last, nil
}

// holderHasLeft spares someone with a role that the settings lack. That may be a mistake, perhaps on
// this node alone, and a sign-out cannot be taken back.
func (w *work) holderHasLeft(s *storedSession) (bool, error) {
	d, err := people.Get(w.tx, s.Person)
	if d == nil {
		return false, err
	}
	holder := d.as(s.Account)
	unknown := slices.ContainsFunc(d.Roles, func(role Role) bool {
		_, known := w.Roles[role.Kind]
		return !known && role.ValidOn(w.today)
	})
	return holder == nil || !unknown && !w.signsIn(holder, w.today), nil
}

func (w *work) signOutLeaver(key string) error {
	s, err := sessions.Get(w.tx, key)
	if s == nil {
		return err
	}
	if left, err := w.holderHasLeft(s); !left {
		return err
	}
	return cmp.Or(w.closeSession(s), w.record(Event{Action: "session.end", Person: s.Person, Detail: "the account has no role left"}))
}
