package registry

import (
	"bytes"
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
}

var services = store.Table[Service]{Name: "services", Key: func(s *Service) string { return s.ID }}

// AddService registers a service, or replaces its metadata and then reports that.
func (r *Registry) AddService(ctx context.Context, by Actor, s Service) (replaced bool, err error) {
	if err := by.mayManage(); err != nil {
		return false, err
	}
	err = r.store.Update(ctx, func(tx *store.Tx) error {
		earlier, err := services.Get(tx, s.ID)
		if replaced = earlier != nil; err != nil || replaced && bytes.Equal(earlier.Metadata, s.Metadata) {
			return err
		}
		s.Changed = tx.Now()
		if err := services.Put(tx, &s); err != nil {
			return err
		}
		return record(tx, Event{Action: "service.add", Actor: by.name, Service: s.ID})
	})
	return replaced, err
}

// RemoveService ends a registration. People keep their identifiers and consents for the service.
func (r *Registry) RemoveService(ctx context.Context, by Actor, id string) error {
	if err := by.mayManage(); err != nil {
		return err
	}
	return r.store.Update(ctx, func(tx *store.Tx) error {
		if s, err := services.Get(tx, id); err != nil {
			return err
		} else if s == nil {
			return notFound("no service %q is registered at this site", id)
		}
		if err := services.Delete(tx, id); err != nil {
			return err
		}
		return record(tx, Event{Action: "service.remove", Actor: by.name, Service: id})
	})
}

// Service returns a registered service, or nil. Metadata is public, so it takes no actor.
func (r *Registry) Service(ctx context.Context, id string) (s *Service, err error) {
	err = r.store.View(ctx, func(tx *store.Tx) error {
		s, err = services.Get(tx, id)
		return err
	})
	return s, err
}

// Services returns all registered services, ordered by id.
func (r *Registry) Services(ctx context.Context) (all []*Service, err error) {
	err = r.store.View(ctx, func(tx *store.Tx) error {
		for s, err := range services.Scan(tx, store.Range{}) {
			if err != nil {
				return err
			}
			all = append(all, s)
		}
		return nil
	})
	return all, err
}
