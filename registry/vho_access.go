package registry

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"slices"

	"pedell/registry/store"
)

// Denial says why someone cannot use a product.
type Denial string

// The denials.
const (
	DenialDraft       Denial = "draft"
	DenialLicence     Denial = "licence"
	DenialNoMember    Denial = "no-member"
	DenialMembership  Denial = "membership"
	DenialInstitution Denial = "institution"
	DenialCircle      Denial = "circle"
	DenialPersonal    Denial = "personal-only"
	DenialAddress     Denial = "address"
)

// ProductAccess answers whether a person or an address may use a product today.
type ProductAccess struct {
	Community string `json:"community"`
	Product   string `json:"product"`
	Allowed   bool   `json:"allowed"`
	// Institution is the one through which it is allowed, and Until the last day as things stand.
	Institution string `json:"institution,omitempty"`
	Until       Date   `json:"until,omitempty"`
	// Reason is the Denial in English.
	Denial Denial `json:"denial,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// Ranges are the networks from which a product can be used today. There are none while it cannot be.
type Ranges struct {
	Product      *Product            `json:"product"`
	Institutions []InstitutionRanges `json:"institutions"`
}

// InstitutionRanges are one institution's part of [Ranges].
type InstitutionRanges struct {
	ID       string         `json:"id"`
	Name     string         `json:"name"`
	Networks []netip.Prefix `json:"networks"`
}

var denialReasons = map[Denial]string{
	DenialDraft:       "the product is a draft",
	DenialLicence:     "the licence does not run today",
	DenialNoMember:    "the person is no member of the community",
	DenialMembership:  "the membership is not valid today",
	DenialInstitution: "the institution is suspended or no longer eligible",
	DenialCircle:      "the product is for other institutions or groups",
	DenialPersonal:    "the product cannot be used by address",
	DenialAddress:     "the address is in no network of the community's institutions",
}

// denialOn says why nobody can use a product on a day, or returns "".
func (p *Product) denialOn(day Date) Denial {
	switch {
	case !p.Published:
		return DenialDraft
	case day < p.From || p.Until.orNever() < day:
		return DenialLicence
	}
	return ""
}

// denialAt is denialOn for someone of an institution who is in these groups.
func (p *Product) denialAt(day Date, in *Institution, groups []string) Denial {
	inCircle := len(p.Institutions)+len(p.Groups) == 0 || slices.Contains(p.Institutions, in.ID) ||
		slices.ContainsFunc(groups, func(g string) bool { return slices.Contains(p.Groups, g) })
	switch denial := p.denialOn(day); {
	case denial != "":
		return denial
	case !in.eligibleOn(day):
		return DenialInstitution
	case !inCircle:
		return DenialCircle
	}
	return ""
}

// judge says why a membership does not open a product today, or returns "". Releases, the access
// check and a member's own list all ask it.
func (w *work) judge(product *Product, p *Person, role Role, in *Institution) Denial {
	if p.Suspended || !role.ValidOn(w.today) {
		return DenialMembership
	}
	return product.denialAt(w.today, in, role.VHO.Groups)
}

// answer starts from a refusal.
func (p *Product) answer(denial Denial) *ProductAccess {
	return &ProductAccess{Community: p.Community, Product: p.ID, Denial: denial, Reason: denialReasons[denial]}
}

// weigh adds one way to a product. Of those that are open, the one that lasts longest counts.
func (a *ProductAccess) weigh(denial Denial, in *Institution, ends ...Date) {
	last := in.Until.orNever()
	for _, end := range ends {
		last = min(last, end.orNever())
	}
	switch {
	case denial != "" && !a.Allowed:
		a.Denial, a.Reason = denial, denialReasons[denial]
	case denial == "" && (!a.Allowed || last > a.Until.orNever()):
		if a.Allowed, a.Denial, a.Reason, a.Institution, a.Until = true, "", "", in.ID, last; last == lastDate {
			a.Until = ""
		}
	}
}

// managedProduct finds a product in one community or, if none is named, in all that the actor manages.
func (w *work) managedProduct(community, text string) (*Product, error) {
	if community != "" {
		return inRemit(community, managers, func(m *remit) (*Product, error) { return m.product(text) })(w)
	}
	all, err := w.allCommunities()
	var found *Product
	for _, c := range all {
		if err != nil || !w.by.Manages(c.ID) {
			continue
		}
		var p *Product
		if p, err = byIDOrName(w, &products, text, productName, c.ID); p != nil && found != nil {
			return nil, refuseField("community", "both %s and %s have a product %s; name the community", found.Community, c.ID, p.ID)
		}
		found = cmp.Or(found, p)
	}
	if found == nil {
		return nil, cmp.Or(err, notFound("no community that you manage has a product %.100q", text))
	}
	return found, err
}

// PersonAccess answers whether someone may use a product today. The community may be empty if only
// one that the actor manages has such a product. To an actor who cannot look people up, someone who
// is not known is just no member.
func (r *Registry) PersonAccess(ctx context.Context, by Actor, community, product, who string) (*ProductAccess, error) {
	return read(ctx, r, by, ReadVHO, func(w *work) (*ProductAccess, error) {
		p, err := w.managedProduct(community, product)
		if err != nil {
			return nil, err
		}
		a := p.answer(cmp.Or(p.denialOn(w.today), DenialNoMember))
		d, err := w.find(who)
		if errors.Is(err, ErrNotFound) && !w.by.Everywhere(ReadPeople) {
			return a, nil
		} else if err != nil {
			return nil, err
		}
		holder := d.as(d.accountNamed(who))
		for _, role := range holder.Roles {
			if role.Kind != RoleVHOMember || role.VHO == nil || role.VHO.Community != p.Community {
				continue
			}
			if in, err := institutions.Get(w.tx, store.Key(p.Community, role.VHO.Institution)); err != nil {
				return nil, err
			} else if in != nil {
				a.weigh(w.judge(p, holder, role, in), in, role.Until, p.Until)
			}
		}
		return a, nil
	})
}

// denialByAddress says why an institution's networks do not open a product on a day, or returns "".
// Groups count for nothing here, since an address says nothing of who is behind it.
func (p *Product) denialByAddress(day Date, in *Institution) Denial {
	if p.PersonalOnly {
		return DenialPersonal
	}
	return p.denialAt(day, in, nil)
}

// AddressAccess is [Registry.PersonAccess] for whoever comes from an address.
func (r *Registry) AddressAccess(ctx context.Context, by Actor, community, product string, address netip.Addr) (*ProductAccess, error) {
	plain := address.Unmap().WithZone("")
	return read(ctx, r, by, ReadVHO, func(w *work) (*ProductAccess, error) {
		p, err := w.managedProduct(community, product)
		if err != nil {
			return nil, err
		}
		if !plain.IsValid() {
			return nil, breach(RuleRequired, "address", "", "an IPv4 or IPv6 address is needed")
		}
		a := p.answer(cmp.Or(p.denialOn(w.today), DenialAddress))
		all, err := collect(institutions.Scan(w.tx, store.Prefix(p.Community)))
		for _, in := range all {
			if slices.ContainsFunc(in.Networks, func(network netip.Prefix) bool { return network.Contains(plain) }) {
				a.weigh(p.denialByAddress(w.today, in), in, p.Until)
			}
		}
		return a, err
	})
}

// ProductRanges returns all networks for which [Registry.AddressAccess] allows a product today.
func (r *Registry) ProductRanges(ctx context.Context, by Actor, community, product string) (*Ranges, error) {
	return read(ctx, r, by, ReadVHO, func(w *work) (*Ranges, error) {
		p, err := w.managedProduct(community, product)
		if err != nil {
			return nil, err
		}
		all, err := w.institutionsOf(p.Community)
		ranges := &Ranges{p, []InstitutionRanges{}}
		for _, in := range all {
			if len(in.Networks) > 0 && p.denialByAddress(w.today, in) == "" {
				ranges.Institutions = append(ranges.Institutions, InstitutionRanges{in.ID, in.Name, in.Networks})
			}
		}
		return ranges, err
	})
}
