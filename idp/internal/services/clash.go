package services

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"

	"pedell/idp/internal/saml"
	"pedell/metadata"
	"pedell/registry"
)

// Clash is an owner's service or client whose id a metadata source has too. The owner's wins, and
// so gets the sign-ins, identifiers and rules that are meant for the other.
type Clash struct {
	ID, Problem string
}

// Clashes looks in the sources as they are loaded and, with ask, goes on to the MDQ servers. An
// entity with the same consumers and keys is the same service, and no clash.
func (s *Directory) Clashes(ctx context.Context, by registry.Actor, ask bool) (clashes []Clash, _ error) {
	clients, clientsErr := s.Registry.Clients(ctx, by)
	local, localErr := s.Registry.Services(ctx)
	if err := cmp.Or(clientsErr, localErr); err != nil {
		return nil, err
	}
	listed := func(id string, owned bool) (theirs *metadata.Entity) {
		if catalog := s.SAML.Directory.Catalog; owned && ask {
			theirs, _ = catalog.Resolve(ctx, id) // a source that fails has a warning of its own
		} else if owned {
			theirs, _ = catalog.Lookup(id)
		}
		return theirs
	}
	for _, service := range local {
		theirs := listed(service.ID, service.Owned)
		if theirs == nil {
			continue
		}
		if ours, err := saml.ReadRegistered(service, s.SAML.Now()); err != nil || !sameService(ours.Service, theirs.Service) {
			clashes = append(clashes, Clash{service.ID, fmt.Sprintf(
				"the source %s lists this entityID with other addresses or keys, and the owner's registration is used instead; "+
					"remove that, or have its owner update it", theirs.Source)})
		}
	}
	for _, c := range clients {
		if theirs := listed(c.ID, c.Owned); theirs != nil {
			clashes = append(clashes, Clash{c.ID, fmt.Sprintf(
				"the source %s has an entity with this client's id, to which nobody can sign in until the client is removed", theirs.Source)})
		}
	}
	return clashes, nil
}

func sameService(a, b *metadata.Service) bool {
	within := func(a, b *metadata.Service) bool {
		return !slices.ContainsFunc(a.Consumers, func(e metadata.Endpoint) bool {
			return e.Binding == metadata.BindingPOST && !slices.ContainsFunc(b.Consumers, func(o metadata.Endpoint) bool { return o.Location == e.Location })
		}) && !slices.ContainsFunc(a.Keys, func(k metadata.Key) bool {
			return !slices.ContainsFunc(b.Keys, func(o metadata.Key) bool { return bytes.Equal(o.DER, k.DER) })
		})
	}
	return b != nil && within(a, b) && within(b, a)
}
