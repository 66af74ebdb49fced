package registry

import (
	"context"
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry/store"
)

// RoleKind is what a site's settings say about all roles of one name.
type RoleKind struct {
	Affiliations []attributes.Affiliation `yaml:"affiliations"`
	Entitlements []string                 `yaml:"entitlements"`
	// Grace is how long sign-in still works after a role has ended. The role's affiliations and
	// entitlements do not last through it.
	Grace Days `yaml:"grace"`
}

// Role is a person's relation to the institution. Until includes its day; without it the role
// has no end.
type Role struct {
	Kind  string `json:"role"`
	From  Date   `json:"from"`
	Until Date   `json:"until,omitempty"`
}

func (r Role) validOn(day Date) bool {
	return r.From <= day && (r.Until == "" || day <= r.Until)
}

// opensOn reports whether the role lets its holder sign in. A role whose kind has been removed
// from the settings opens nothing.
func (r *Registry) opensOn(role Role, day Date) bool {
	kind, known := r.Roles[role.Kind]
	role.Until = role.Until.Add(kind.Grace)
	return known && role.validOn(day)
}

// checkRole returns the role with its start filled in. Without one it starts today, or on its
// last day if that has passed.
func (r *Registry) checkRole(role Role) (Role, error) {
	if _, known := r.Roles[role.Kind]; !known {
		names := strings.Join(slices.Sorted(maps.Keys(r.Roles)), ", ")
		return role, refuse("there is no role %q; the settings have: %s", role.Kind, names)
	}
	for _, date := range []Date{role.From, role.Until} {
		if err := date.check(); err != nil {
			return role, refuse("%v", err)
		}
	}
	if role.From == "" {
		role.From = r.today()
		if role.Until != "" {
			role.From = min(role.From, role.Until)
		}
	}
	if role.Until != "" && role.Until < role.From {
		return role, refuse("the role would end on %s, before it starts on %s", role.Until, role.From)
	}
	return role, nil
}

// AddRole gives a person a further role.
func (r *Registry) AddRole(ctx context.Context, by Actor, username string, role Role) (*Person, error) {
	role, err := r.checkRole(role)
	if err != nil {
		return nil, err
	}
	return r.changePerson(ctx, by, username, "role.add", func(_ *store.Tx, p *Person) (string, error) {
		if slices.Contains(p.Roles, role) {
			return "", refuse("%s already has this role with these dates", p.Username)
		}
		p.Roles = append(p.Roles, role)
		return role.Kind, nil
	})
}

// EndRole makes last the final day of each of the person's roles of this kind that would run
// longer, and removes those that would start later. The zero Date ends them at once.
func (r *Registry) EndRole(ctx context.Context, by Actor, username, kind string, last Date) (*Person, error) {
	if err := last.check(); err != nil {
		return nil, refuse("%v", err)
	}
	if last == "" {
		last = r.today().Add(-1)
	}
	return r.changePerson(ctx, by, username, "role.end", func(_ *store.Tx, p *Person) (string, error) {
		ended := false
		var kept []Role
		for _, role := range p.Roles {
			if role.Kind == kind && (role.Until == "" || role.Until > last) {
				role.Until, ended = last, true
			}
			if role.Until == "" || role.From <= role.Until {
				kept = append(kept, role)
			}
		}
		if !ended {
			return "", refuse("%s has no role %q that runs beyond %s", p.Username, kind, last)
		}
		p.Roles = kept
		return kind, nil
	})
}
