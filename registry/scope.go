package registry

import (
	"context"
	"errors"
	"slices"
)

// reaches reports whether the actor has a permission for a unit. Only a duty for the whole site
// reaches what has no unit.
func (w *work) reaches(p Permission, unit string) (bool, error) {
	if w.by.Everywhere(p) {
		return true, nil
	}
	line, err := w.lineage(unit)
	return slices.ContainsFunc(w.by.giving(p), func(a Assignment) bool { return slices.Contains(line, a.Unit) }), err
}

func (w *work) requireUnit(p Permission, unit string) error {
	switch reached, err := w.reaches(p, unit); {
	case err != nil || reached:
		return err
	case unit == "":
		return &Refusal{Reason: "name one of your units: you may not " + string(p) + " elsewhere", Field: "unit", kind: ErrForbidden}
	}
	return &Refusal{Reason: "you may not " + string(p) + " in the unit " + unit, Field: "unit", kind: ErrForbidden}
}

// placing returns the roles that put a person in a unit's care: those that are not over or, for
// someone who has left, all that they had.
func (w *work) placing(p *Person) []Role {
	current := slices.DeleteFunc(slices.Clone(p.Roles), func(role Role) bool { return w.overBy(role, w.today) })
	if len(current) == 0 {
		return p.Roles
	}
	return current
}

// sees reports whether the person is in one of the units for which the actor has a permission.
func (w *work) sees(p Permission, person *Person) (bool, error) {
	if w.by.Everywhere(p) {
		return true, nil
	}
	for _, role := range w.placing(person) {
		if reached, err := w.reaches(p, role.Unit); err != nil || reached {
			return reached, err
		}
	}
	return false, nil
}

// target finds a person for an operation. One whom the actor may not even look up is "not found".
func (w *work) target(p Permission, who string) (*dossier, error) {
	d, err := w.find(who)
	if err != nil {
		return nil, err
	}
	if seen, err := w.sees(ReadPeople, &d.Person); err != nil {
		return nil, err
	} else if !seen {
		return nil, nobody(who)
	}
	return d, w.permit(p, d)
}

// permit applies the limits on acting on a person whom the actor can look up.
func (w *work) permit(p Permission, d *dossier) error {
	if err := w.require(p); err != nil || w.by.isOperator() {
		return err
	}
	if seen, err := w.sees(p, &d.Person); err != nil {
		return err
	} else if !seen {
		return forbid("%s is in none of the units in which you may %s", d.Username, p)
	}
	if slices.Contains(readingPermissions, p) {
		return nil
	}
	if err := w.mayTouch(d); err != nil {
		return err
	}
	if p == EditContact || p == Activate || p == Reset {
		return w.requireCustody(p, d)
	}
	return nil
}

// mayTouch stops a delegate from changing their own record, or that of someone who may do more.
func (w *work) mayTouch(d *dossier) error {
	if w.by.isOperator() {
		return nil
	}
	if w.by.self != nil && w.by.self.ID == d.ID {
		return forbid("you may not change your own record here; ask a colleague")
	}
	if len(w.offices(&d.Person)) > 0 && !w.by.May(OverseeVHO) {
		return forbid("this person has an office in a community, so only an operator may do this")
	}
	for _, g := range d.Grants {
		if g.Kind != GrantDuty || w.pastReviving(&d.Person, g) {
			continue
		}
		line, err := w.lineage(g.Unit)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(w.by.Duties, func(a Assignment) bool {
			return a.Duty == Duty(g.Name) && (a.Unit == "" || slices.Contains(line, a.Unit))
		}) {
			return forbid("this person has a duty that you do not have, so only an operator may do this")
		}
	}
	return nil
}

// requireCustody guards what leads to a person's account. A secretary can bring anyone into their
// unit by giving them a role or picking their record, so that alone must not be enough: a source has
// to place the person there unasked, or the person must never have been anywhere else.
func (w *work) requireCustody(p Permission, d *dossier) error {
	if w.by.Everywhere(p) {
		return nil
	}
	// A source that knows someone and has given them no role yet may place them anywhere.
	elsewhere := slices.ContainsFunc(d.Keys, func(k SourceKey) bool {
		return w.Sources[k.Source].Mode != ModeEnrich && !slices.ContainsFunc(d.Roles, func(role Role) bool { return role.Source == k.Source })
	})
	for _, role := range d.Roles {
		reached, err := w.reaches(p, role.Unit)
		if err != nil {
			return err
		}
		if reached && role.Source != "" && w.Sources[role.Source].Mode != ModePick && slices.Contains(w.placing(&d.Person), role) {
			return nil
		}
		elsewhere = elsewhere || !reached
	}
	if elsewhere {
		return forbid("%s also belongs to other units, so only the central help desk or an operator may do this", d.Username)
	}
	return nil
}

// Allowed returns the permissions that the actor can use on one person.
func (r *Registry) Allowed(ctx context.Context, by Actor, who string) ([]Permission, error) {
	return read(ctx, r, by, ReadPeople, func(w *work) (allowed []Permission, _ error) {
		d, err := w.target(ReadPeople, who)
		if err != nil {
			return nil, err
		}
		for _, p := range []Permission{
			ReadPeople, EnterPeople, EditContact, SuspendPeople, Activate, Reset, ManageMembers, ReadServices,
			ReadAudit, Administer,
		} {
			if err := w.permit(p, d); err == nil {
				allowed = append(allowed, p)
			} else if !errors.Is(err, ErrForbidden) {
				return nil, err
			}
		}
		return allowed, nil
	})
}
