package registry

import (
	"cmp"
	"context"
	"fmt"
)

// Membership is a membership as its holder sees it.
type Membership struct {
	Member
	CommunityName string `json:"community_name"`
	// Eligible says that the institution is. Products are those that can be used today.
	Eligible bool          `json:"eligible"`
	Products []ProductCard `json:"products"`
	// TermsDue is the version of the terms in force, if they have not accepted it.
	TermsDue int `json:"terms_due,omitempty"`
	// MayRenew says that a renewal can be asked for now, and Request names the one that is open.
	MayRenew bool   `json:"may_renew"`
	Request  string `json:"request,omitempty"`
}

// OwnMemberships lists the actor's memberships, those that have ended too, by the community's name.
func (r *Registry) OwnMemberships(ctx context.Context, by Actor) ([]*Membership, error) {
	return read(ctx, r, by, oneself, func(w *work) ([]*Membership, error) {
		all := []*Membership{}
		for _, h := range w.by.self.seats(RoleVHOMember) {
			m, err := w.describeMembership(h)
			if err != nil {
				return nil, err
			}
			all = append(all, m)
		}
		return sortByName(all, func(m *Membership) string { return m.CommunityName }), nil
	})
}

func (w *work) describeMembership(h holder) (*Membership, error) {
	s := h.role.VHO
	c, communityErr := w.needCommunity(s.Community)
	in, usable, err := w.usable(&h.d.Person, *h.role)
	open, openErr := w.ownRequest(s.Office)
	if err = cmp.Or(communityErr, err, openErr); err != nil {
		return nil, err
	}
	m := &Membership{Member: *w.describeMember(h, in), CommunityName: c.Name, Eligible: in.eligibleOn(w.today), Products: []ProductCard{}}
	if open != nil {
		m.Request = open.ID
	}
	m.MayRenew = m.Eligible && open == nil && w.renewableFrom(h.role) <= w.today
	if m.Current && s.Terms != c.Terms {
		m.TermsDue = c.Terms
	}
	for _, p := range usable {
		m.Products = append(m.Products, p.ProductCard)
	}
	return m, nil
}

// ownRequest returns the actor's open request for a membership through an institution, or nil.
func (w *work) ownRequest(o Office) (*storedApplication, error) {
	for _, id := range w.by.self.ids() {
		own, err := applications.FindAll(w.tx, applicationsByPerson, id)
		if err != nil {
			return nil, err
		}
		for _, a := range own {
			if a.forMember() && a.VHO.office() == o && w.current(a) == ApplicationOpen {
				return a, nil
			}
		}
	}
	return nil, nil
}

// ownMembership finds one of the actor's memberships by its id.
func (w *work) ownMembership(id string) (holder, *Community, error) {
	for _, h := range w.by.self.seats(RoleVHOMember) {
		if h.role.ID == id {
			c, err := w.needCommunity(h.role.VHO.Community)
			return h, c, err
		}
	}
	return holder{}, nil, notFound("you have no membership %.100q", id)
}

// AcceptTerms records that the actor has accepted the terms in force.
func (r *Registry) AcceptTerms(ctx context.Context, by Actor, membership string, version int) error {
	return r.do(ctx, by, oneself, func(w *work) error {
		h, c, err := w.ownMembership(membership)
		if err != nil {
			return err
		}
		return cmp.Or(c.requireTerms(version), w.agreeTo(h, version, w.today), w.putPerson(h.d))
	})
}

// agreeTo notes on a membership, whose holder the caller stores, which terms they accepted when.
// The audit trail keeps the earlier versions.
func (w *work) agreeTo(h holder, version int, day Date) error {
	s := h.role.VHO
	if s.Agreed != "" && s.Terms >= version {
		return nil
	}
	s.Terms, s.Agreed = version, day
	return w.record(Event{Action: "member.terms", Person: h.d.ID, Detail: fmt.Sprintf("%s: version %d, accepted on %s", s.Community, version, day)})
}

// LeaveCommunity ends one of the actor's memberships at once. It withdraws their request for its
// renewal, whose approval would bring them back.
func (r *Registry) LeaveCommunity(ctx context.Context, by Actor, membership string) error {
	var dropped bool
	err := r.do(ctx, by, oneself, func(w *work) error {
		h, _, err := w.ownMembership(membership)
		if err != nil {
			return err
		}
		open, err := w.ownRequest(h.role.VHO.Office)
		if err = cmp.Or(err, w.endMembership(h, "member.leave")); err != nil || open == nil {
			return err
		}
		dropped = open.hasEvidence()
		return w.closeApplication(open, ApplicationWithdrawn)
	})
	r.shred(ctx, dropped && err == nil)
	return err
}

// RequestRenewal asks for one of the actor's memberships to go on, under the terms in force.
// Someone who can no longer sign in registers again, with the same address.
func (r *Registry) RequestRenewal(ctx context.Context, by Actor, membership string, terms int) (*ApplicationView, error) {
	return write(ctx, r, by, oneself, func(w *work) (*ApplicationView, error) {
		h, c, err := w.ownMembership(membership)
		if err != nil {
			return nil, err
		}
		if first := w.renewableFrom(h.role); w.today < first {
			return nil, breach(RuleTooEarly, "", first, "the membership can be renewed from %s", first)
		}
		wish, err := w.memberWish(c, MemberRegistration{Addressee: h.role.VHO.Addressee, Institution: h.role.VHO.Institution, Terms: terms})
		if err != nil {
			return nil, err
		}
		return w.submitInSession(RenewalApplication, wish)
	})
}
