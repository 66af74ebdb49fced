package registry

import (
	"cmp"
	"context"
	"slices"
)

// GrantKind says what a grant gives.
type GrantKind string

// The kinds of grant.
const (
	GrantEntitlement GrantKind = "entitlement"
	GrantGroup       GrantKind = "group"
	GrantDuty        GrantKind = "duty"
)

// Grant gives someone an entitlement, membership of a group or a duty. It counts within its dates
// while they have a valid role that is not limited, and lapses for good when they leave: someone
// who returns does not get it back.
type Grant struct {
	ID   string    `json:"id,omitempty"`
	Kind GrantKind `json:"kind"`
	// Name is the entitlement, the group or the duty.
	Name string `json:"name"`
	// Unit limits a duty.
	Unit  string `json:"unit,omitempty"`
	From  Date   `json:"from,omitempty"`
	Until Date   `json:"until,omitempty"`
	// Given is the day on which it was entered.
	Given Date `json:"given,omitempty"`
	// Role is the id of the guest's role that it ends with, if it was given to a guest.
	Role string `json:"role,omitempty"`
}

func (g Grant) String() string {
	return string(g.Kind) + " " + Role{Kind: g.Name, Unit: g.Unit, From: g.From, Until: g.Until}.String()
}

// carriedUntil returns the last day of the roles that carry a grant, or "" if there are none.
func (w *work) carriedUntil(p *Person, g Grant) Date {
	if i := slices.IndexFunc(p.Roles, func(role Role) bool { return role.ID == g.Role }); g.Role != "" {
		if i < 0 {
			return ""
		}
		return p.Roles[i].Until
	}
	return w.spellEnd(p.withoutStays(), max(g.From, g.Given), func(kind RoleKind) bool { return !kind.Limited })
}

// lapsed reports whether a grant, or the roles that carried it, are over.
func (w *work) lapsed(p *Person, g Grant) bool {
	return min(w.carriedUntil(p, g), g.Until.orNever()) < w.today
}

// pastReviving is lapsed with a day's patience, so that someone whose role is ended and who is
// given another on the same day has not left.
func (w *work) pastReviving(p *Person, g Grant) bool {
	return g.Until.orNever() < w.today || max(w.carriedUntil(p, g).Add(1), g.Given) < w.today
}

// closeGrants comes before any change of roles. It gives lapsed grants an end of their own, or a
// role that is dated back over the gap would revive them.
func (w *work) closeGrants(d *dossier) {
	for i, g := range d.Grants {
		if g.Until.orNever() >= w.today && w.pastReviving(&d.Person, g) {
			d.Grants[i].Until = max(w.carriedUntil(&d.Person, g), g.Given)
		}
	}
}

// granted returns the grants that count today.
func (w *work) granted(p *Person) []Grant {
	if len(p.Grants) == 0 || !w.inFull(p, w.today) {
		return nil
	}
	// A host's word must not keep or revive what someone had as a member, during a grace either.
	member := w.inFull(p.withoutStays(), w.today)
	return slices.DeleteFunc(slices.Clone(p.Grants), func(g Grant) bool {
		return g.From > w.today || w.lapsed(p, g) || g.Role == "" && !member
	})
}

func (w *work) duties(p *Person) (held []Assignment) {
	for _, g := range w.granted(p) {
		if g.Kind == GrantDuty {
			held = with(held, Assignment{Duty(g.Name), g.Unit})
		}
	}
	return held
}

// mayGrant lets a secretary change the groups of their units. All else needs an operator.
func (w *work) mayGrant(g Grant) error {
	if g.Kind != GrantGroup || w.by.isOperator() {
		return w.require(Administer)
	}
	group, err := w.needGroup(g.Name)
	if err != nil {
		return err
	}
	if group.Unit == "" {
		return forbid("the group %s belongs to no unit, so only an operator may change its members", g.Name)
	}
	return w.requireUnit(ManageMembers, group.Unit)
}

func (w *work) checkGrant(g Grant) error {
	if err := cmp.Or(g.From.checkField("from"), g.Until.checkField("until")); err != nil {
		return err
	}
	switch {
	case g.Until.orNever() < max(g.From, w.today):
		return refuseField("until", "the grant would end on %s, before it starts to count", g.Until)
	case g.Kind == GrantDuty:
		return w.checkAssignment(Assignment{Duty(g.Name), g.Unit})
	case g.Unit != "":
		return refuseField("unit", "only a duty can be limited to a unit")
	case g.Kind == GrantEntitlement:
		return checkEntitlement("name", g.Name)
	case g.Kind != GrantGroup:
		return refuseField("kind", "%.100q is not a kind of grant; use entitlement, group or duty", g.Kind)
	}
	group, err := w.needGroup(g.Name)
	if err == nil && group.Rule != "" {
		return refuseField("name", "a rule decides who is in the group %s", g.Name)
	}
	return err
}

// AddGrant gives a grant. It takes the place of an earlier one of the same thing.
func (r *Registry) AddGrant(ctx context.Context, by Actor, who string, g Grant) (*Person, error) {
	return r.changePerson(ctx, by, ManageMembers, who, "grant.add", func(w *work, d *dossier) (string, error) {
		g := g
		stay := w.stayToCarry(&d.Person, g.From)
		g.ID, g.Role, g.Given, g.From = shortID(), stay.ID, w.today, max(cmp.Or(g.From, w.today), stay.From)
		if err := cmp.Or(w.mayGrant(g), w.checkGrant(g)); err != nil {
			return "", err
		}
		if w.lapsed(&d.Person, g) {
			return "", refuse("%s has no role from %s on that could carry the grant; give them one first", d.Username, g.From)
		}
		d.Grants = slices.DeleteFunc(d.Grants, func(held Grant) bool {
			return held.Kind == g.Kind && held.Name == g.Name && held.Unit == g.Unit
		})
		if len(d.Grants) >= maxValues {
			return "", refuse("a person can have at most %d grants", maxValues)
		}
		d.Grants = append(d.Grants, g)
		return g.String(), nil
	})
}

// RemoveGrant takes away the grants whose id or name is like's Name. Its Kind and Unit, if they are
// set, must agree too. A name that is both a group's and a duty's needs the Kind.
func (r *Registry) RemoveGrant(ctx context.Context, by Actor, who string, like Grant) (*Person, error) {
	return r.changePerson(ctx, by, ManageMembers, who, "grant.remove", func(w *work, d *dossier) (string, error) {
		var kept []Grant
		var removed []string
		var kind GrantKind
		for _, g := range d.Grants {
			if g.ID != like.Name && g.Name != like.Name || g.Kind != cmp.Or(like.Kind, g.Kind) || g.Unit != cmp.Or(like.Unit, g.Unit) {
				kept = append(kept, g)
				continue
			}
			if kind = cmp.Or(kind, g.Kind); kind != g.Kind {
				return "", refuse("%s has both the %s and the %s %s; name the grant by its id", d.Username, kind, g.Kind, g.Name)
			}
			if err := w.mayGrant(g); err != nil {
				return "", err
			}
			if g.Kind == GrantDuty && Duty(g.Name) == DutyOperator && w.by.self != nil && w.by.self.ID == d.ID {
				return "", refuse("you cannot take the operator's duty from yourself; ask another operator")
			}
			removed = append(removed, g.String())
		}
		if len(removed) == 0 {
			return "", notFound("%s was not given the %s %.300q", d.Username, cmp.Or(like.Kind, "grant"), like.Name)
		}
		d.Grants = kept
		return joined(removed), nil
	})
}
