package registry

import (
	"cmp"
	"context"
	"slices"
	"time"

	"pedell/registry/store"
)

// ChannelLogout carries a [LogoutNotice] to the service that is the delivery's Target.
const ChannelLogout Channel = "logout"

// logoutNoticeLifetime outlasts the sessions of most services.
const logoutNoticeLifetime = 24 * time.Hour

// LogoutNotice tells a service that a session has ended.
type LogoutNotice struct {
	Participant
	// Logout is the key of the record, if there is one, that waits for the outcome.
	Logout string `json:"logout"`
}

func everyone(Participant) bool { return true }

// dismiss deletes a session, and queues a notice for each participant that can and should be told.
func (w *work) dismiss(s *storedSession, tell func(Participant) bool) ([]Departure, error) {
	var departures []Departure
	for _, p := range slices.Backward(s.Participants) {
		// A service that has changed its registration within the session is in it twice.
		if slices.ContainsFunc(departures, func(d Departure) bool { return d.Service == p.Service && d.Subject == p.Subject }) {
			continue
		}
		d := Departure{Participant: p, State: Remaining}
		if p.BackChannel && tell(p) {
			d.State, d.Delivery = Waiting, w.newID()
			err := enqueue(w, Delivery{
				ID: d.Delivery, Channel: ChannelLogout, Kind: "sign-out", Person: s.Person, Target: p.Service,
				Expires: w.tx.Now().Add(logoutNoticeLifetime),
			}, LogoutNotice{p, s.Hash})
			if err != nil {
				return nil, err
			}
		}
		departures = append(departures, d)
	}
	slices.Reverse(departures)
	return departures, sessions.Delete(w.tx, s.Hash)
}

// eraseSessions ends a person's sessions, and takes their id off the notices, which still have to go out.
func (w *work) eraseSessions(person string) error {
	open, err := sessions.FindAll(w.tx, sessionsByPerson, person)
	for _, s := range open {
		err = cmp.Or(err, w.closeSession(s))
	}
	if err != nil {
		return err
	}
	queued, err := collect(outbox.Entries(w.tx, outboxByQueue, store.Prefix(person, string(ChannelLogout))))
	for i := 0; err == nil && i < len(queued); i++ {
		var d *storedDelivery
		if d, err = outbox.Get(w.tx, queued[i].Key); d != nil {
			d.Person = ""
			err = outbox.Put(w.tx, d)
		}
	}
	return cmp.Or(err, deleteAll(w.tx, &sessions, sessionsByPerson, person), deleteAll(w.tx, &logouts, logoutsByPerson, person))
}

// TakeLogoutNotices leases up to limit notices that are due. The caller reports on each with
// [Registry.SettleLogoutNotice].
func (r *Registry) TakeLogoutNotices(ctx context.Context, limit int) ([]Parcel[LogoutNotice], error) {
	return take[LogoutNotice](ctx, r, ChannelLogout, limit)
}

// TakeNoticesOf leases the due notices of some logouts, however many others are waiting.
func (r *Registry) TakeNoticesOf(ctx context.Context, ended []*Logout) ([]Parcel[LogoutNotice], error) {
	return write(ctx, r, system, Administer, func(w *work) (parcels []Parcel[LogoutNotice], err error) {
		for _, l := range ended {
			for _, d := range l.Departures {
				if err == nil && d.Delivery != "" {
					parcels, err = appendLeased(w, parcels, d.Delivery)
				}
			}
		}
		return parcels, err
	})
}

// SettleLogoutNotice is [Registry.Settle] for a notice. Without a failure, the service has confirmed it.
func (r *Registry) SettleLogoutNotice(ctx context.Context, p Parcel[LogoutNotice], failure error) error {
	if failure != nil {
		return r.Settle(ctx, p.ID, failure)
	}
	return r.do(ctx, system, Administer, func(w *work) error {
		sent := func(d Departure) bool { return d.Delivery == p.ID }
		return cmp.Or(outbox.Delete(w.tx, p.ID), w.changeDeparture(p.Content.Logout, sent, func(_ *Logout, d *Departure) error {
			d.State = Departed
			return nil
		}))
	})
}
