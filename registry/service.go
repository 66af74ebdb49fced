package registry

import (
	"bytes"
	"cmp"
	"context"
	"time"

	"pedell/registry/store"
)

// Service is a service that the site has registered itself, outside any federation.
type Service struct {
	ID       string    `json:"id"`
	Metadata []byte    `json:"metadata"`
	Origin   string    `json:"origin,omitempty"` // the file or URL that it came from
	Changed  time.Time `json:"changed"`
	// Owned says that it is an owner's, and has a [Listing].
	Owned bool `json:"owned,omitempty"`
}

var services = store.Table[Service]{Name: "services", Key: func(s *Service) string { return s.ID }}

// AddService registers a service, or replaces its metadata and then reports that.
func (r *Registry) AddService(ctx context.Context, by Actor, s Service) (replaced bool, err error) {
	return write(ctx, r, by, Administer, func(w *work) (bool, error) {
		if err := checkNotClient(w.tx, s.ID); err != nil {
			return false, err
		}
		earlier, err := services.Get(w.tx, s.ID)
		if err != nil || earlier != nil && bytes.Equal(earlier.Metadata, s.Metadata) {
			return true, err
		}
		if earlier != nil && earlier.Owned {
			return true, refuseField("metadata", "%s was registered by its owner; submit a change in their name, or remove it first", s.ID)
		}
		s.Changed, s.Owned = w.tx.Now(), false
		return earlier != nil, cmp.Or(services.Put(w.tx, &s), w.record(Event{Action: "service.add", Service: s.ID}))
	})
}

// RemoveService ends a registration. People keep their identifiers and consents for the service.
func (r *Registry) RemoveService(ctx context.Context, by Actor, id string) error {
	return r.do(ctx, by, Administer, func(w *work) error {
		if s, err := services.Get(w.tx, id); s == nil {
			return cmp.Or(err, notFound("no service %q is registered at this site", id))
		}
		return w.removeService(id)
	})
}

func (w *work) removeService(id string) error {
	return cmp.Or(services.Delete(w.tx, id), w.delist(id), w.record(Event{Action: "service.remove", Service: id}))
}

// Service returns a registered service, or nil. Metadata is public, so it takes no actor.
// It fails with [ErrClientID] for an id that no service may have.
func (r *Registry) Service(ctx context.Context, id string) (s *Service, err error) {
	err = r.store.View(ctx, func(tx *store.Tx) error {
		if s, err = services.Get(tx, id); s != nil || err != nil {
			return err
		}
		return checkNotClient(tx, id)
	})
	return s, err
}

// Services returns all registered services, ordered by id.
func (r *Registry) Services(ctx context.Context) (all []*Service, err error) {
	err = r.store.View(ctx, func(tx *store.Tx) error {
		all, err = collect(services.Scan(tx, store.Range{}))
		return err
	})
	return all, err
}
