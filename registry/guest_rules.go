package registry

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"pedell/attributes"
)

// The kinds of role that guests have. Each exists without being in the settings, which may say more about it.
const (
	RoleSponsoredGuest = "sponsored-guest"
	RoleShortTermGuest = "short-term-guest"
	RoleDayGuest       = "day-guest"
)

// GuestRole reports whether a kind of role is given only through the operations on guests.
func GuestRole(kind string) bool {
	return kind == RoleSponsoredGuest || kind == RoleShortTermGuest || kind == RoleDayGuest
}

func errGuestRole(kind string) error {
	return refuseField("role", "the role %s has rules of its own; use the pages or commands for guests", kind)
}

// GuestRules are a site's settings for guests. Each key has a default.
type GuestRules struct {
	// Hosts are the affiliations and kinds of role whose holders may host guests and ask for roles.
	Hosts []string `yaml:"hosts"`
	// Longest is how long a sponsored guest stays before a renewal. The default is a calendar year.
	Longest Days `yaml:"longest"`
	// Reminders are how long before a guest's last day people are told.
	Reminders []Days `yaml:"reminders"`
	// Entitlements are those that a host may give.
	Entitlements []string `yaml:"entitlements"`
	// NoRegistration closes the public form.
	NoRegistration bool           `yaml:"no_registration"`
	ShortTerm      ShortTermRules `yaml:"short_term"`
	Day            DayRules       `yaml:"day"`
}

// ShortTermRules are the settings for course accounts.
type ShortTermRules struct {
	Prefix  string `yaml:"prefix"`
	Longest Days   `yaml:"longest"`
	// Batch is how many a host can make in one step, and PerHost how many they can have at a time.
	Batch   int `yaml:"batch"`
	PerHost int `yaml:"per_host"`
}

// withGuests returns the settings with the guests' defaults filled in.
func (c Config) withGuests() Config {
	g := &c.Guests
	if len(g.Hosts) == 0 {
		g.Hosts = []string{string(attributes.Faculty), string(attributes.Staff), string(attributes.Employee)}
	}
	if len(g.Reminders) == 0 {
		g.Reminders = []Days{30, 7}
	}
	s := &g.ShortTerm
	s.Prefix, s.Longest, s.Batch, s.PerHost = cmp.Or(s.Prefix, "kg"), cmp.Or(s.Longest, 7), cmp.Or(s.Batch, 500), cmp.Or(s.PerHost, 2000)
	g.Day = g.Day.withDefaults()
	c.Requests = c.Requests.WithDefaults()

	roles := map[string]RoleKind{}
	maps.Copy(roles, c.Roles)
	for name, label := range map[string]string{
		RoleSponsoredGuest: "Guest", RoleShortTermGuest: "Short-term guest", RoleDayGuest: "Day guest",
	} {
		kind := roles[name]
		if kind.Label = cmp.Or(kind.Label, label); len(kind.Affiliations) == 0 && name != RoleDayGuest {
			kind.Affiliations = []attributes.Affiliation{attributes.Affiliate}
		}
		if name == RoleDayGuest {
			kind.Limited, kind.Affiliations, kind.Entitlements = true, nil, with(kind.Entitlements, g.Day.Entitlement)
			kind.Retention = cmp.Or(kind.Retention, 7) // complaints about an account come days later
		}
		roles[name] = kind
	}
	c.Roles = roles
	return c
}

// hosts reports whether someone may host guests on a day. A guest never may.
func (r *Registry) hosts(p *Person, day Date) bool {
	return !p.Suspended && len(r.hostingRoles(p, day)) > 0
}

func (r *Registry) hostingRoles(p *Person, day Date) []Role {
	return slices.DeleteFunc(r.valid(p, day), func(role Role) bool {
		listed := func(a attributes.Affiliation) bool { return slices.Contains(r.Guests.Hosts, string(a)) }
		return GuestRole(role.Kind) || VHORole(role.Kind) ||
			!slices.Contains(r.Guests.Hosts, role.Kind) && !slices.ContainsFunc(attributes.Implied(r.Roles[role.Kind].Affiliations), listed)
	})
}

// lastOfTerm returns the last day of the longest stay that begins on a day.
func (g GuestRules) lastOfTerm(from Date) Date { return termEnd(from, g.Longest) }

// termEnd returns the last day of a term. Without a length it is a calendar year.
func termEnd(from Date, length Days) Date {
	if length > 0 {
		return from.Add(length - 1)
	}
	return lastOfYears(from, 1)
}

func lastOfYears(from Date, years int) Date {
	start, _ := time.Parse(time.DateOnly, string(from)) // it has been checked
	return DateOf(start.AddDate(years, 0, -1), time.UTC)
}

func (p *Person) has(kind string) bool {
	return slices.ContainsFunc(p.Roles, func(role Role) bool { return role.Kind == kind })
}

// withoutStays returns the person as they would be if they had never been a guest, nor in the VHO.
func (p *Person) withoutStays() *Person {
	isStay := func(role Role) bool { return GuestRole(role.Kind) || VHORole(role.Kind) }
	if !slices.ContainsFunc(p.Roles, isStay) {
		return p
	}
	own := *p
	own.Roles = slices.DeleteFunc(slices.Clone(p.Roles), isStay)
	return &own
}

// keepsStored reports whether the entitlements and groups among a person's attributes count. A
// stay as a guest does not bring back those of a former member.
func (w *work) keepsStored(p *Person) bool {
	if own := p.withoutStays(); len(own.Roles) > 0 {
		p = own
	}
	return w.inFull(p, w.today)
}

// stayToCarry returns the guest's role that a new grant ends with, for someone who has no other that could carry it.
func (w *work) stayToCarry(p *Person, from Date) (stay Role) {
	for _, role := range p.Roles {
		switch kind, known := w.Roles[role.Kind]; {
		case !known || kind.Limited || role.Until.orNever() < max(from, role.From, w.today):
		case !GuestRole(role.Kind):
			return Role{}
		case stay.ID == "" || role.From < stay.From:
			stay = role
		}
	}
	return stay
}

// throwaway reports whether an account was made for a course or a day. Nobody is known behind it,
// so it never gets another role, and is erased when it ends.
func (p *Person) throwaway() bool { return p.has(RoleShortTermGuest) || p.has(RoleDayGuest) }

// signsIn is activeOn for our own pages, which are closed to day guests.
func (r *Registry) signsIn(p *Person, day Date) bool {
	return r.activeOn(p, day) && !p.has(RoleDayGuest)
}
