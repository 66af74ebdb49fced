package registry

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pedell/attributes"
)

// RoleKind is what a site's settings say about all roles of one name.
type RoleKind struct {
	// Label is what pages call the role. The default is its name.
	Label        string                   `yaml:"label" json:"label,omitempty"`
	Affiliations []attributes.Affiliation `yaml:"affiliations" json:"affiliations,omitempty"`
	Entitlements []string                 `yaml:"entitlements" json:"entitlements,omitempty"`
	// Grace is how long sign-in still works after a role has ended. The role's affiliations and
	// entitlements do not last through it.
	Grace Days `yaml:"grace" json:"grace_days,omitempty"`
	// UnitKinds, if there are any, are the kinds of unit in which the role can be held.
	UnitKinds []string `yaml:"unit_kinds" json:"unit_kinds,omitempty"`
	// Delegated lets secretaries give the role in their units.
	Delegated bool    `yaml:"delegated" json:"delegated,omitempty"`
	Renewal   Renewal `yaml:"renewal" json:"renewal,omitzero"`
	// Longest, if set, is how far ahead a role that is entered by hand or requested may end. A person's
	// roles of the kind count as one.
	Longest Days `yaml:"longest" json:"longest_days,omitempty"`
	// Requestable lets those who may host guests ask a unit's head for the role.
	Requestable bool `yaml:"requestable" json:"requestable,omitempty"`
	// RegisterAt are the units at which someone without an account can register for the role.
	RegisterAt []string `yaml:"register_at" json:"register_at,omitempty"`
	// RequestDomains, if there are any, are those in or below which the address in a request or a registration must be.
	RequestDomains []string `yaml:"request_domains" json:"request_domains,omitempty"`
	// Then is the role that someone holds after this one while they have no other, such as alum.
	Then string `yaml:"then" json:"then,omitempty"`
	// Limited says that the role alone keeps no group, grant or duty alive.
	Limited bool `yaml:"limited" json:"limited,omitempty"`
	// MFA demands a second factor of the role's holders at each sign-in.
	MFA bool `yaml:"mfa" json:"mfa,omitempty"`
	// Services, if there are any, are the only ones that the role opens.
	Services []string `yaml:"services" json:"services,omitempty"`

	Password  PasswordPolicy `yaml:"password" json:"-"`
	Username  Pattern        `yaml:"username" json:"-"`
	Mail      MailPattern    `yaml:"mail" json:"-"`
	Retention Days           `yaml:"retention" json:"-"`
}

// Renewal ends a role on the eve of a yearly day, unless its holder has registered again.
type Renewal struct {
	By Yearly `yaml:"by" json:"by"`
	// Window is how long before that day a registration counts for the coming year. The default is 120 days.
	Window Days `yaml:"window" json:"window_days,omitempty"`
}

func (r Renewal) lastDay(registered Date) Date {
	return r.By.after(registered.Add(cmp.Or(r.Window, 120))).Add(-1)
}

// FunctionHead is the function of whoever leads a unit. Any other word is a kind of member.
const FunctionHead = "head"

// Role is a person's relation to the institution. Until includes its day; without it the role has
// no end. A role that was ended on its first day has an Until before its From.
type Role struct {
	ID    string `json:"id,omitempty"`
	Kind  string `json:"role"`
	From  Date   `json:"from,omitempty"`
	Until Date   `json:"until,omitempty"`
	// Source and SourceKey say which record owns the role. They are empty if it was entered by hand.
	Source    string `json:"source,omitempty"`
	SourceKey string `json:"source_key,omitempty"`

	Unit       string `json:"unit,omitempty"`
	Function   string `json:"function,omitempty"`
	Campus     string `json:"campus,omitempty"`
	CostCentre string `json:"cost_centre,omitempty"`
	Programme  string `json:"programme,omitempty"`
	// Contract is the number under which the personnel office knows this employment.
	Contract string `json:"contract,omitempty"`
	// Registered is the day of the latest registration, for a kind with a [Renewal].
	Registered Date `json:"registered,omitempty"`
	// Sponsorship is set for a guest.
	Sponsorship Sponsorship `json:"sponsorship,omitzero"`
	// VHO is set for a member, a contact or a manager of a community.
	VHO *Seat `json:"vho,omitempty"`
}

// ValidOn reports whether a day lies within the role's dates.
func (r Role) ValidOn(day Date) bool { return r.From <= day && day <= r.Until.orNever() }

func (r Role) String() string {
	text := r.Kind
	if r.Unit != "" {
		text += " in " + r.Unit
	}
	if r.From != "" {
		text += " from " + string(r.From)
	}
	if r.Until != "" {
		text += " until " + string(r.Until)
	}
	return text
}

func describeRoles(roles []Role) string {
	texts := make([]string, len(roles))
	for i, role := range roles {
		texts[i] = role.String()
	}
	return strings.Join(texts, "; ")
}

// ended returns the role with last as its final day at the latest. It reports false for a role
// that would then never begin.
func (r Role) ended(last, today Date) (Role, bool) {
	if r.From > last && r.From > today {
		return r, false
	}
	r.Until = max(min(r.Until.orNever(), last), r.From.Add(-1))
	return r, true
}

// RoleKinds returns, sorted, the names of the roles that can be given. Those of guests and of the VHO are not among them.
func (r *Registry) RoleKinds() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(r.Roles)), func(kind string) bool { return GuestRole(kind) || VHORole(kind) })
}

func (r *Registry) checkKind(name string) error {
	if _, known := r.Roles[name]; !known {
		return refuseField("role", "there is no role %.100q; the settings have: %.600s",
			name, joined(r.RoleKinds()))
	}
	return nil
}

// cleanRole checks what can be checked without the store, and leaves empty dates empty.
func (r *Registry) cleanRole(role Role) (Role, error) {
	if GuestRole(role.Kind) {
		return role, errGuestRole(role.Kind)
	}
	if VHORole(role.Kind) {
		return role, errVHORole(role.Kind)
	}
	err := cmp.Or(r.checkKind(role.Kind), role.From.checkField("from"), role.Until.checkField("until"), role.Registered.checkField("registered"),
		checkTexts(maxNameLength, map[Field]*string{
			"unit": &role.Unit, "function": &role.Function, "campus": &role.Campus, "cost_centre": &role.CostCentre,
			"programme": &role.Programme, "contract": &role.Contract,
		}))
	if err == nil && role.Until.orNever() < role.From {
		err = refuseField("until", "the role would end on %s, before it starts on %s", role.Until, role.From)
	}
	if role.Until == lastDate {
		role.Until = ""
	}
	if strings.EqualFold(role.Function, FunctionHead) {
		role.Function = FunctionHead
	}
	role.ID, role.Source, role.SourceKey, role.Sponsorship, role.VHO = "", "", "", Sponsorship{}, nil
	return role, err
}

// dated fills in a role's start, which is today or its last day if that has passed, and cuts it
// short at its yearly renewal.
func (w *work) dated(role Role) Role {
	role.From = cmp.Or(role.From, min(w.today, role.Until.orNever()))
	if renewal := w.Roles[role.Kind].Renewal; renewal.By != "" {
		last := renewal.lastDay(cmp.Or(role.Registered, role.From))
		role.Until = max(min(role.Until.orNever(), last), role.From.Add(-1))
	}
	return role
}

// checkPlace applies the role kind's limit on units. The unit is nil if it is not known.
func (w *work) checkPlace(role Role, unit *Unit) error {
	kinds := w.Roles[role.Kind].UnitKinds
	switch {
	case len(kinds) == 0:
		return nil
	case role.Unit == "":
		return breach(RuleUnitKind, "unit", "", "the role %s needs a unit of the kind %s", role.Kind, joined(kinds))
	case unit == nil:
		return breach(RuleNoUnit, "unit", "", "there is no unit %q, and the role %s needs one of the kind %s", role.Unit, role.Kind, joined(kinds))
	case !slices.Contains(kinds, unit.Kind):
		return breach(RuleUnitKind, "unit", "", "the role %s needs a unit of the kind %s, and %s is of the kind %q",
			role.Kind, joined(kinds), unit.ID, unit.Kind)
	}
	return nil
}

// mayGive holds a secretary to their units, and to the roles that the site delegates.
func (w *work) mayGive(role Role) error {
	switch {
	case role.Source != "":
		return refuse("this role comes from the source %s; change it there, or suspend the person", role.Source)
	case w.by.isOperator():
		return nil
	case !w.Roles[role.Kind].Delegated:
		return &Refusal{Reason: "only an operator may give or change the role " + role.Kind, Field: "role", kind: ErrForbidden}
	case role.Function == FunctionHead:
		return &Refusal{Reason: "only an operator may name the head of a unit", Field: "function", kind: ErrForbidden}
	}
	return w.requireUnit(EnterPeople, role.Unit)
}

// roleByHand checks and completes a role that someone enters.
func (w *work) roleByHand(role Role) (_ Role, err error) {
	if role, err = w.cleanRole(role); err != nil {
		return role, err
	}
	var unit *Unit
	if role.Unit != "" {
		if unit, err = w.needUnit(role.Unit); err != nil {
			return role, err
		}
	}
	dated := w.dated(role)
	return dated, cmp.Or(w.mayGive(role), w.checkPlace(role, unit), w.checkLength(dated))
}

// checkLength applies [RoleKind.Longest], which counts from today once a role has begun.
func (w *work) checkLength(role Role) error {
	longest := w.Roles[role.Kind].Longest
	latest := termEnd(max(role.From, w.today), longest)
	switch start := w.today.Add(farthestStart); {
	case longest > 0 && role.From > start:
		return breach(RuleLatest, "from", start, "the role %s starts within a year; the latest day is %s", role.Kind, start)
	case longest == 0 || role.Until.orNever() <= latest:
		return nil
	}
	return w.checkEnd(role.From, role.Until, latest, fmt.Sprintf("the role %s is given for at most %d days at a time", role.Kind, longest))
}

// checkChain keeps roles of one kind from adding up to more than [RoleKind.Longest]: what is still
// ahead of them all must fit into one term. The days between them count, since a grace can bridge
// those. Roles that a merge or a shorter term has left wider apart can change within what they span.
// The refusal names no other role, since the actor may not see it.
func (w *work) checkChain(d *dossier, role, before Role) error {
	longest, start, end := w.Roles[role.Kind].Longest, lastDate, Date("")
	for _, other := range d.Roles {
		if other.Kind == role.Kind && other.Source == "" && other.Until >= w.today && (before.ID == "" || other.ID != before.ID) {
			start, end = min(start, max(other.From, w.today)), max(end, other.Until)
		}
	}
	if longest == 0 || role.Until < w.today || end == "" {
		return nil
	}
	earliest, latest := min(start, end.Add(1-longest)), max(end, termEnd(start, longest))
	if before.Kind == role.Kind && before.Until.orNever() >= w.today {
		earliest, latest = min(earliest, max(before.From, w.today)), max(latest, before.Until.orNever())
	}
	rule := fmt.Sprintf("the role %s is given for at most %d days at a time, and the person has it already", role.Kind, longest)
	switch {
	case role.Until > latest:
		return breach(RuleLatest, "until", latest, "%s; the last day can be %s at the latest", rule, latest)
	case max(role.From, w.today) < earliest:
		return breach(RuleEarliest, "from", earliest, "%s; the first day can be %s at the earliest", rule, earliest)
	}
	return nil
}

const maxRoles = 500

func (w *work) addRole(d *dossier, role Role) (_ Role, err error) {
	if role, err = w.roleByHand(role); err != nil {
		return role, err
	}
	if slices.ContainsFunc(d.Roles, func(held Role) bool { held.ID = ""; return held == role }) {
		return role, refuse("the person already has this role with these dates")
	}
	if err := w.checkChain(d, role, Role{}); err != nil {
		return role, err
	}
	if d.throwaway() {
		return role, refuse("a short-term or day account belongs to nobody in particular, and gets no other role")
	}
	if len(d.Roles) >= maxRoles {
		return role, refuse("a person can have at most %d roles", maxRoles)
	}
	w.closeGrants(d)
	role.ID = shortID()
	d.Roles = append(d.Roles, role)
	return role, nil
}

// AddRole gives a person a further role. A secretary names someone outside their units by the id
// that [Registry.Duplicates] gave them.
func (r *Registry) AddRole(ctx context.Context, by Actor, who string, role Role) (*Person, error) {
	return write(ctx, r, by, EnterPeople, func(w *work) (*Person, error) {
		d, err := w.byID(who)
		if d == nil && err == nil {
			d, err = w.target(ReadPeople, who)
		}
		if err != nil {
			return nil, err
		}
		if err := w.mayTouch(d); err != nil {
			return nil, err
		}
		added, err := w.addRole(d, role)
		if err != nil {
			return nil, err
		}
		// Or a role in the past would be a way to read anyone's record without taking them on.
		if seen, err := w.sees(ReadPeople, &d.Person); !seen {
			return nil, cmp.Or(err, forbid("someone from another unit can only be given a role that is not over"))
		}
		if err := w.save(d, "role.add", added.String()); err != nil {
			return nil, err
		}
		return w.shown(d)
	})
}

// ChangeRole edits the role with this id, which no source may own. The edit function may be called
// more than once.
func (r *Registry) ChangeRole(ctx context.Context, by Actor, who, id string, edit func(*Role)) (*Person, error) {
	return r.changeRole(ctx, by, who, id, "role.change", func(role *Role) error {
		edit(role)
		return nil
	})
}

// RenewRole gives the role with this id a later last day. A yearly role needs none: it is registered
// again, by default today, and its last day follows from that.
func (r *Registry) RenewRole(ctx context.Context, by Actor, who, id string, registered, until Date) (*Person, error) {
	return r.changeRole(ctx, by, who, id, "role.renew", func(role *Role) error {
		switch err := until.checkField("until"); {
		case err != nil:
			return err
		case r.Roles[role.Kind].Renewal.By != "":
			role.Registered = cmp.Or(registered, r.Today())
		case role.Until == "":
			return refuse("the role %s has no last day, so there is nothing to renew", role.Kind)
		case registered != "":
			return refuseField("registered", "the role %s is not yearly, so it has no registration", role.Kind)
		case until == "":
			return refuseField("until", "the role %s is not yearly, so it needs its new last day", role.Kind)
		}
		if until != "" && until <= role.Until {
			return refuseField("until", "a renewal needs a last day after %s", role.Until)
		}
		role.Until = until
		return nil
	})
}

func (r *Registry) changeRole(ctx context.Context, by Actor, who, id string, action Action, edit func(*Role) error) (*Person, error) {
	return r.changePerson(ctx, by, EnterPeople, who, action, func(w *work, d *dossier) (string, error) {
		i := slices.IndexFunc(d.Roles, func(role Role) bool { return role.ID == id })
		if i < 0 {
			return "", notFound("%s has no role with the id %.100q", d.Username, id)
		}
		role := d.Roles[i]
		if err := w.mayGive(role); err != nil {
			return "", err
		}
		w.closeGrants(d)
		if GuestRole(role.Kind) {
			return "", errGuestRole(role.Kind)
		}
		if VHORole(role.Kind) {
			return "", errVHORole(role.Kind)
		}
		if err := edit(&role); err != nil {
			return "", err
		}
		role, err := w.roleByHand(role)
		if err == nil {
			err = w.checkChain(d, role, d.Roles[i])
		}
		role.ID = id
		d.Roles[i] = role
		return role.String(), err
	})
}

// EndRole makes last the final day of the role with this id, or of each role of this kind, and
// removes those that would start later. The zero Date ends them at once.
func (r *Registry) EndRole(ctx context.Context, by Actor, who, which string, last Date) (*Person, error) {
	return r.changePerson(ctx, by, EnterPeople, who, "role.end", func(w *work, d *dossier) (string, error) {
		if err := last.checkField("until"); err != nil {
			return "", err
		}
		last := cmp.Or(last, w.today.Add(-1))
		kept, ended := []Role{}, []Role{}
		for _, role := range d.Roles {
			begins := true
			if (role.Kind == which || role.ID == which) && role.Until.orNever() > last {
				if err := w.mayGive(role); err != nil {
					return "", err
				}
				if GuestRole(role.Kind) { // it stays on record, since it says what kind of account this is
					w.cutShort(&role, last)
				} else {
					role, begins = role.ended(last, w.today)
				}
				ended = append(ended, role)
			}
			if begins {
				kept = append(kept, role)
			}
		}
		if len(ended) == 0 {
			return "", refuse("%s has no role %.100q that runs beyond %s", d.Username, which, last)
		}
		d.Roles = kept
		return describeRoles(ended), nil
	})
}
