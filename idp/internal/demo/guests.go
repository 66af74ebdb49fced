package demo

import (
	"context"
	"fmt"
	"net/netip"
	"net/url"

	"pedell/idp/internal/delivery"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// AddGuests gives the professor two guests, a registration to decide and a request for his unit's
// head. The function takeMail delivers and returns what is in the outbox.
func AddGuests(ctx context.Context, by registry.Actor, r *registry.Registry, takeMail func() ([]delivery.Message, error)) error {
	const host, unit, contact = "marco", "PHYS", "physics-it@" + Scope
	today := r.Today()
	err := register(ctx, r, takeMail, registry.Registration{
		GuestData:   registry.GuestData{GivenName: "Yuki", FamilyName: "Tanaka", BirthDate: "1991-05-17", Mail: "yuki.tanaka@example.net"},
		HostAddress: host + "@" + Scope, Unit: "Physics", Contact: contact, From: today.Add(14), Until: today.Add(104),
	})
	if err != nil {
		return err
	}
	for _, g := range []registry.NewGuest{{
		GuestData: registry.GuestData{GivenName: "Ingrid", FamilyName: "Solberg", BirthDate: "1984-02-09", Mail: "ingrid.solberg@example.net"},
		Stay:      registry.Stay{From: today.Add(-170), Until: today.Add(12)},
	}, {
		GuestData: registry.GuestData{GivenName: "Kwame", FamilyName: "Mensah", BirthDate: "1977-11-23", Mail: "kwame.mensah@example.net"},
		Stay:      registry.Stay{Until: today.Add(180), Entitlements: r.Guests.Entitlements},
	}} {
		g.Host, g.Unit, g.Contact = host, unit, contact
		if _, err := r.AddGuest(ctx, by, g); err != nil {
			return err
		}
	}
	_, err = r.RequestRole(ctx, by, host, registry.RoleWish{
		Details: registry.Details{GivenName: "Paolo", FamilyName: "Ferri", BirthDate: "1996-08-30", HomeMail: "paolo.ferri@example.net"},
		Role:    registry.Role{Kind: "fellow", Unit: unit, Until: today.Add(365)},
		Reason:  "He joins the laser laboratory on a grant.",
	})
	return err
}

// register does what a guest does: it sends the form and follows the link in the mail.
func register(ctx context.Context, r *registry.Registry, takeMail func() ([]delivery.Message, error), form registry.Registration) error {
	from := netip.IPv6Loopback()
	if err := r.RegisterGuest(ctx, form, from); err != nil {
		return err
	}
	token, err := mailedToken(takeMail)
	if err != nil {
		return err
	}
	return r.FollowGuestLink(ctx, token, registry.GuestData{}, from)
}

// mailedToken returns that of the link in the only mail.
func mailedToken(takeMail func() ([]delivery.Message, error)) (registry.LinkToken, error) {
	mails, err := takeMail()
	if err != nil {
		return "", err
	}
	if len(mails) != 1 {
		return "", fmt.Errorf("the demo's registration caused %d mails", len(mails))
	}
	link, err := url.Parse(mails[0].Link())
	if err != nil {
		return "", err
	}
	return registry.LinkToken(link.Query().Get(web.LinkParameter)), nil
}
