package settings

import (
	"cmp"
	"crypto/x509"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry"
)

// Target is a system that the registry supplies with people.
type Target struct {
	// Each kind embeds its own keys here. A change to any of them has all entries sent again, unless
	// the field is tagged json:"-".
	LDAPTarget
	WebhookTarget
	SCIMTarget
	CSVTarget

	// These are for the kinds that name them in [targetKind.shared].
	Username string `yaml:"username"`
	Password Secret `yaml:"password"`
	Token    Secret `yaml:"token"`
	CA       string `yaml:"ca,path"`
	// Adopt claims an entry that has the wanted name and no owner.
	Adopt bool `yaml:"adopt"`

	Attributes []string              `yaml:"attributes"`
	Values     map[string][]string   `yaml:"values"`
	Roles      []string              `yaml:"roles"`
	When       string                `yaml:"when"`
	Inactive   registry.Parting      `yaml:"inactive"`
	Groups     []string              `yaml:"groups"`
	Units      bool                  `yaml:"units"`
	Keys       []string              `yaml:"keys"`
	DayGuests  string                `yaml:"day_guests"`
	Passwords  registry.PasswordForm `yaml:"passwords"`
	HoldAbove  Percent               `yaml:"hold_above"`
	Schedule   Schedule              `yaml:"schedule"`

	// Kind is the key that chose the kind.
	Kind string
	// Released has the canonical names of the attributes, sorted.
	Released []attributes.Name
	// Roots are those in CA, or nil for the system's.
	Roots *x509.CertPool
	// Numbers is set by a kind that needs a number for each account and group.
	Numbers bool

	name     string
	policy   *attributes.Policy
	exported bool
	form     string
}

// A targetKind is the settings' side of a driver.
type targetKind struct {
	// key chooses the kind by being there.
	key string
	// own is the struct that it embeds in [Target].
	own    reflect.Type
	shared []string
	// passwords are the forms that it takes besides none. The first is the default.
	passwords []registry.PasswordForm
	// groups says that it gets all groups by default, and exports that it takes all people at once.
	groups, exports bool
	// check runs last, and may change the target.
	check func(c checker, at keyPath, t *Target)
}

var targetKinds = []targetKind{
	{
		key: "ldap", own: reflect.TypeFor[LDAPTarget](), shared: []string{"password", "ca", "adopt"},
		passwords: []registry.PasswordForm{registry.PasswordsHash, registry.PasswordsClear}, groups: true, check: checker.ldapTarget,
	},
	{key: "webhook", own: reflect.TypeFor[WebhookTarget](), shared: []string{"username", "password", "token", "ca"}, check: checker.webhookTarget},
	{key: "scim", own: reflect.TypeFor[SCIMTarget](), shared: sharedTargetKeys, check: checker.scimTarget},
	{key: "csv", own: reflect.TypeFor[CSVTarget](), exports: true, check: checker.csvTarget},
}

var sharedTargetKeys = []string{"username", "password", "token", "ca", "adopt"}

// noGroups is the value of the key groups that turns a kind's default off.
const noGroups = "none"

// RegistryTargets returns what the registry needs to know of the targets.
func (s *Settings) RegistryTargets() map[string]registry.Target {
	all := map[string]registry.Target{}
	for name, t := range s.Targets {
		all[name] = registry.Target{
			Policy: t.policy, Roles: t.Roles, When: t.When, Inactive: t.Inactive, Groups: t.Groups, Units: t.Units, Keys: t.Keys,
			DayGuests: t.DayGuests, Passwords: t.Passwords, Numbers: t.Numbers, HoldAbove: int(t.HoldAbove),
			Exported: t.exported, Form: t.form,
		}
	}
	return all
}

func (c checker) targets() {
	for _, name := range slices.Sorted(maps.Keys(c.Targets)) {
		at, t := keyPath("targets").key(name), c.Targets[name]
		t.name = name
		if !namePattern.MatchString(name) {
			c.add(at, `%s is not fit for a target's name: use up to 64 letters, digits and "._-"`, quote(name))
		}
		c.targetPeople(at, &t)
		c.targetAttributes(name, &t)
		if kind, ok := c.targetKind(at); ok {
			c.targetDefaults(at, &t, kind)
			kind.check(c, at, &t)
			form, err := json.Marshal([]any{t.Released, reflect.ValueOf(t).FieldByName(kind.own.Name()).Interface()})
			c.check(at, err)
			t.form = string(form)
		}
		c.Targets[name] = t
	}
}

// targetKind finds a target's kind, and refuses the keys of others.
func (c checker) targetKind(at keyPath) (kind targetKind, ok bool) {
	var keys, given []string
	foreign := slices.Clone(sharedTargetKeys)
	for _, k := range targetKinds {
		if keys = append(keys, k.key); c.written(at.key(k.key)) {
			kind, given = k, append(given, k.key)
		}
		foreign = append(foreign, settingsOf(k.own)...)
	}
	if len(given) != 1 {
		if len(given) > 1 {
			c.add(at, "give only one of %s", strings.Join(given, " and "))
		} else if !c.partial[at] {
			c.add(at, "missing: say where it is, with one of %s", strings.Join(keys, ", "))
		}
		return kind, false
	}
	own := append(settingsOf(kind.own), kind.shared...)
	slices.Sort(foreign)
	for _, key := range slices.Compact(foreign) {
		if c.written(at.key(key)) && !slices.Contains(own, key) {
			c.add(at.key(key), "is not for a target with %s", kind.key)
		}
	}
	return kind, true
}

func settingsOf(t reflect.Type) (names []string) {
	for _, k := range keysOf(t) {
		names = append(names, k.setting)
	}
	return names
}

func (c checker) targetDefaults(at keyPath, t *Target, kind targetKind) {
	t.Kind, t.exported = kind.key, kind.exports
	c.optional(at.key("ca"), t.CA, func(file string) (err error) {
		t.Roots, err = readRoots(file)
		return err
	})
	forms := append(slices.Clone(kind.passwords), registry.PasswordsNone)
	if t.Passwords = cmp.Or(t.Passwords, forms[0]); !slices.Contains(forms, t.Passwords) && !c.unread[at.key("passwords")] {
		c.add(at.key("passwords"), "a target with %s cannot take passwords as %s", kind.key, t.Passwords)
	}
	switch {
	case slices.Equal(t.Groups, []string{noGroups}):
		t.Groups = nil
	case t.Groups == nil && kind.groups:
		t.Groups = []string{registry.AllGroups}
	}
}

// refuseKeys is for the kinds that have no place for a feed's key.
func (c checker) refuseKeys(at keyPath, t *Target) {
	if len(t.Keys) > 0 {
		c.add(at.key("keys"), "a target with %s takes only attributes; let the feed fill one such as employeeNumber from the key's column, and send that", t.Kind)
	}
}

func (c checker) targetPeople(at keyPath, t *Target) {
	for _, blank := range slices.Sorted(maps.Keys(c.blank)) {
		if slices.Contains([]keyPath{at.key("roles"), at.key("when"), at.key("groups")}, blank) || slices.Contains(blank.outward(), at.key("values")) {
			c.fail(c.blank[blank], blank, "is empty, which would widen what the target gets; give it a value or remove it")
		}
	}
	roles := slices.Sorted(maps.Keys(c.Roles))
	for i, role := range t.Roles {
		if role == registry.RoleDayGuest {
			c.add(at.key("roles").index(i), "day guests come only with the key day_guests")
		} else if !slices.Contains(roles, role) && !registry.GuestRole(role) && !registry.VHORole(role) && !c.partial["roles"] {
			c.add(at.key("roles").index(i), "%s is not a role%s", quote(role), advise(role, roles))
		}
	}
	if t.When != "" && c.Policy != nil {
		_, err := c.Policy.Condition(t.When)
		c.check(at.key("when"), err)
	}
	for i, group := range t.Groups {
		if group != registry.AllGroups {
			c.check(at.key("groups").index(i), registry.CheckGroupName(group))
		}
	}
	c.optional(at.key("day_guests"), t.DayGuests, registry.CheckGroupName)
	feeds := slices.Sorted(maps.Keys(c.Feeds))
	for i, feed := range t.Keys {
		if !slices.Contains(feeds, feed) && !c.partial["feeds"] {
			c.add(at.key("keys").index(i), "%s is not a feed%s", quote(feed), advise(feed, feeds))
		}
	}
}

func (c checker) targetAttributes(name string, t *Target) {
	if c.Policy == nil {
		return
	}
	var problems []attributes.Problem
	t.policy, t.Released, problems = c.Policy.Only(t.Attributes, t.Values)
	for _, p := range problems {
		if at := c.locate(append([]string{"targets", name}, p.Path...)); !c.full() && !c.partial[at] {
			c.add(at, "%s%s", p.Message, suggest(p.Got, p.Known))
		}
	}
}
