package idp

import (
	"cmp"
	"context"
	"time"

	"pedell/idp/internal/delivery"
	"pedell/idp/internal/outbound"
	"pedell/registry"
)

const defaultLogoutWait = 2 * time.Second

// wireLogout connects the flow and the protocols to the services' back channels.
func (s *Site) wireLogout() {
	clients := outbound.New(s.settings.Outbound.AllowedNetworks)
	if s.BackChannel != nil {
		clients = outbound.Over(s.BackChannel)
	}
	s.saml.Outbound, s.oidc.BackChannel, s.oidc.Public = clients, clients.Trusted, clients.Public
	s.flow.LogoutWait = cmp.Or(s.LogoutWait, defaultLogoutWait)
	s.flow.Hurry = func(ctx context.Context, ended []*registry.Logout) <-chan struct{} {
		done := make(chan struct{})
		s.hurrying.Go(func() {
			defer close(done)
			s.herald().Hurry(context.WithoutCancel(ctx), ended) // the person does not wait for a slow service
		})
		return done
	}
}

func (s *Site) herald() *delivery.Herald {
	return &delivery.Herald{Registry: s.registry, Tell: s.flow.Tell, Log: s.log}
}

// DeliverLogouts sends the logout notices that are due, as a server does by itself.
func (s *Site) DeliverLogouts(ctx context.Context) error { return s.herald().Drain(ctx) }
