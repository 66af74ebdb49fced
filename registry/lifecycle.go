package registry

import (
	"cmp"
	"slices"
)

// State sums up whether someone can sign in, and if not why.
type State string

// The states. Sign-in works in the first two.
const (
	StateActive    State = "active"
	StateGrace     State = "grace"
	StateUpcoming  State = "upcoming"
	StateEnded     State = "ended"
	StateSuspended State = "suspended"
)

// State returns a person's state today.
func (r *Registry) State(p *Person) State { return r.stateOn(p, r.Today()) }

// Active reports whether the person may sign in now.
func (r *Registry) Active(p *Person) bool { return r.activeOn(p, r.Today()) }

func (r *Registry) activeOn(p *Person, day Date) bool {
	return !p.Suspended && len(r.opening(p, day)) > 0
}

func (r *Registry) stateOn(p *Person, day Date) State {
	switch {
	case p.Suspended:
		return StateSuspended
	case len(r.valid(p, day)) > 0:
		return StateActive
	case len(r.opening(p, day)) > 0:
		return StateGrace
	case slices.ContainsFunc(p.Roles, func(role Role) bool { return !r.overBy(role, day) }):
		return StateUpcoming
	}
	return StateEnded
}

// lastOpen is the last day of a role's grace.
func (r *Registry) lastOpen(role Role) Date {
	return role.Until.Add(r.Roles[role.Kind].Grace).orNever()
}

// overBy reports whether a role and its grace lie before a day. So does, always, a role whose kind
// has been removed from the settings.
func (r *Registry) overBy(role Role, day Date) bool {
	_, known := r.Roles[role.Kind]
	return !known || r.lastOpen(role) < day
}

// valid returns the roles that give affiliations on a day. For someone who has none of their own,
// those are the ones that follow from roles that have ended; they have no id.
func (r *Registry) valid(p *Person, day Date) []Role {
	var held, following []Role
	for _, role := range p.Roles {
		kind, known := r.Roles[role.Kind]
		switch {
		case !known:
		case role.ValidOn(day):
			held = append(held, role)
		case kind.Then != "" && role.From <= role.Until && role.Until < day:
			next := Role{Kind: kind.Then, From: role.Until.Add(1)}
			following = slices.DeleteFunc(following, func(f Role) bool { return f.Kind == next.Kind && f.From <= next.From })
			if !slices.ContainsFunc(following, func(f Role) bool { return f.Kind == next.Kind }) {
				following = append(following, next)
			}
		}
	}
	if slices.ContainsFunc(held, func(role Role) bool { return !VHORole(role.Kind) }) {
		return held
	}
	return append(held, following...)
}

// opening returns the roles that let someone sign in on a day: the valid ones and those in grace.
func (r *Registry) opening(p *Person, day Date) []Role {
	open := r.valid(p, day)
	for _, role := range p.Roles {
		if role.From <= day && !role.ValidOn(day) && !r.overBy(role, day) {
			open = append(open, role)
		}
	}
	return open
}

// inFull reports whether someone has a valid role that is not limited.
func (r *Registry) inFull(p *Person, day Date) bool {
	return slices.ContainsFunc(r.valid(p, day), func(role Role) bool { return !r.Roles[role.Kind].Limited })
}

// spellEnd returns the last day of the first unbroken run of roles and graces that is not over by
// a day. It is empty if there is none. Only the roles that counts picks are looked at.
func (r *Registry) spellEnd(p *Person, day Date, counts func(RoleKind) bool) (end Date) {
	byStart := slices.SortedFunc(slices.Values(p.Roles), func(a, b Role) int { return cmp.Compare(a.From, b.From) })
	for _, role := range byStart {
		if r.overBy(role, day) || !counts(r.Roles[role.Kind]) {
			continue
		}
		if end != "" && role.From > end.Add(1) {
			break
		}
		if end = max(end, r.lastOpen(role)); end == lastDate {
			break
		}
	}
	return end
}

// lastDay returns the day after which someone who can sign in, or will, no longer can. It is empty
// if there is no such day.
func (r *Registry) lastDay(p *Person, day Date) Date {
	end := r.spellEnd(p, day, func(RoleKind) bool { return true })
	if end == "" || end == lastDate || len(r.opening(p, end.Add(1))) > 0 {
		return ""
	}
	return end
}

// onlyServices returns the services to which someone's roles limit them, or nil if they do not.
func (r *Registry) onlyServices(p *Person, day Date) (only []string) {
	if p.has(RoleDayGuest) {
		return []string{}
	}
	for _, role := range r.opening(p, day) {
		services := r.Roles[role.Kind].Services
		if len(services) == 0 && !VHORole(role.Kind) { // those open only what is named
			return nil
		}
		only = with(append([]string{}, only...), services...)
	}
	return only
}
