package registry

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/netip"
	"slices"
)

// This file has what the person concerned does about a role, without an account: they ask for it on
// the public form, or countersign what someone else asked for. Both end with the link in a mail.

// RoleRegistration comes from the public form. Its applicant proves their address and uploads a
// proof of their status, and the unit's head decides.
const RoleRegistration ApplicationKind = "role-registration"

// RoleOffer is a role for which anyone can register, and the unit that decides.
type RoleOffer struct{ Role, Unit, UnitName string }

// TakesRoleRegistrations reports whether the public form for roles is open.
func (r *Registry) TakesRoleRegistrations() bool {
	return r.SendsMail && slices.ContainsFunc(slices.Collect(maps.Values(r.Roles)), func(k RoleKind) bool { return len(k.RegisterAt) > 0 })
}

// RoleOffers returns what the public form offers: those of [RoleKind.RegisterAt] that could be approved.
func (r *Registry) RoleOffers(ctx context.Context) ([]RoleOffer, error) {
	return read(ctx, r, system, anyone, func(w *work) (offers []RoleOffer, _ error) {
		for _, kind := range w.RoleKinds() {
			for _, unit := range w.Roles[kind].RegisterAt {
				u, err := w.offeringUnit(kind, unit)
				if err != nil {
					return nil, err
				} else if u != nil {
					offers = append(offers, RoleOffer{kind, unit, u.Name})
				}
			}
		}
		return offers, nil
	})
}

// offeringUnit returns nil unless the settings name a unit for a role, and it exists and can have that role.
func (w *work) offeringUnit(kind, id string) (*Unit, error) {
	if !slices.Contains(w.Roles[kind].RegisterAt, id) {
		return nil, nil
	}
	u, err := w.unit(id)
	if fits := w.checkPlace(Role{Kind: kind, Unit: id}, u) == nil; !fits {
		return nil, err
	}
	return u, err
}

// RegisterForRole takes the public form, and mails a link that proves the applicant's address. It
// looks nobody up, so nothing in its result or its timing tells who has an account.
func (r *Registry) RegisterForRole(ctx context.Context, in RoleWish, from netip.Addr) error {
	if !r.TakesRoleRegistrations() {
		return notFound("this site takes no registrations for roles")
	}
	return r.anonymously(ctx, from, func(w *work) error {
		in.Role.CostCentre = "" // who pays is not for a stranger to say
		wish, err := w.cleanWish(RoleRegistration, in)
		if err != nil {
			return err
		}
		err = w.checkOutside(wish.Details.HomeMail)
		if refusal, refused := errors.AsType[*Refusal](err); refused {
			refusal.Field = string(FieldHomeMail)
		}
		if err != nil {
			return err
		}
		return w.register(Application{Kind: RoleRegistration, Role: wish}, wish.Details.HomeMail)
	})
}

// RoleLink is what the page behind a mailed link shows.
type RoleLink struct {
	Kind ApplicationKind
	RoleWish
	// By is the requester's name, if there is one.
	By, UnitName string
	// NeedsEvidence says that a document has to come with the signature.
	NeedsEvidence bool
}

func (w *work) linkedRole(token LinkToken) (*storedApplication, error) {
	a, err := w.linked(token)
	if err != nil || a.Role == nil {
		return nil, cmp.Or(err, ErrLink)
	}
	return a, nil
}

// OpenRoleLink describes the request behind a link, or fails with [ErrLink]. It changes nothing.
func (r *Registry) OpenRoleLink(ctx context.Context, token LinkToken) (*RoleLink, error) {
	return read(ctx, r, system, anyone, func(w *work) (*RoleLink, error) {
		a, err := w.linkedRole(token)
		if err != nil {
			return nil, err
		}
		m, err := w.mailAbout(a)
		return &RoleLink{a.Kind, *a.Role.forItsPerson(a.Kind), m.By, m.Unit, w.requireDocument(&a.Application) != nil}, err
	})
}

// Signature is the answer of the person whom a request for a role is about.
type Signature struct {
	// Confirm says that the data is right. Without it the request ends, and Note tells the requester why.
	Confirm bool
	Note    string
	// UsePolicy is the address of the policy that they were shown and have accepted.
	UsePolicy string
	// Evidence, if there is any, takes the place of an earlier document.
	Evidence []byte
}

// FollowRoleLink spends a link. What happens next comes by mail, so the result does not tell
// whether the person is known.
func (r *Registry) FollowRoleLink(ctx context.Context, token LinkToken, s Signature, from netip.Addr) error {
	var dropped bool
	defer func() { r.shred(ctx, dropped) }()
	return r.anonymously(ctx, from, func(w *work) error {
		a, err := w.linkedRole(token)
		switch {
		case err != nil:
			return err
		case s.Confirm:
			return w.sign(a, s)
		case a.Kind == RoleRegistration: // it may be the work of a stranger
			return cmp.Or(applications.Delete(w.tx, a.ID), w.oweScrub())
		}
		note, err := checkText("note", s.Note, 4*maxLineLength)
		if err != nil {
			return err
		}
		dropped = a.hasEvidence()
		return w.concludeStage(a, Verdict{}, note)
	})
}

func (w *work) sign(a *storedApplication, s Signature) error {
	if w.UsePolicy != "" {
		if s.UsePolicy != w.UsePolicy {
			return breach(RuleRequired, FieldUsePolicy, "", "accept the use policy at %s", w.UsePolicy)
		}
		a.Role.UsePolicy = Acceptance{w.UsePolicy, w.tx.Now()}
	}
	if a.Kind == RoleRegistration {
		if err := cmp.Or(w.takeRoomInUnit(a), w.note(a, "request.open")); err != nil {
			return err
		}
	}
	if err := w.concludeStage(a, Verdict{Approve: true}, ""); err != nil {
		return err
	}
	if len(s.Evidence) > 0 {
		return w.attachEvidence(a, s.Evidence)
	}
	return cmp.Or(w.requireDocument(&a.Application), w.prolongEvidence(a))
}
