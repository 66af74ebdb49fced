package settings

import (
	"slices"

	"pedell/attributes"
	"pedell/registry"
)

func (c checker) vho() {
	const year registry.Days = 365
	for i, before := range c.VHO.Reminders {
		if before >= year {
			c.add(keyPath("vho.reminders").index(i), "must be shorter than a year, such as 30d")
		}
	}
	for name, kind := range c.Roles {
		c.vhoRole(keyPath("roles").key(name), name, kind)
	}
}

// vhoRole refuses the keys that would get round the rules of the VHO.
func (c checker) vhoRole(at keyPath, name string, kind registry.RoleKind) {
	if registry.VHORole(kind.Then) {
		c.add(at.key("then"), "a role of the VHO follows no other; a community gives it")
	}
	if !registry.VHORole(name) {
		return
	}
	if slices.Contains(attributes.Implied(kind.Affiliations), attributes.Member) {
		c.add(at.key("affiliations"), "would make people from outside members of this site; use affiliate, or none")
	}
	for key, set := range map[string]bool{
		"requestable": kind.Requestable, "delegated": kind.Delegated, "renewal": kind.Renewal.By != "", "then": kind.Then != "",
		"unit_kinds": len(kind.UnitKinds) > 0, "mail": kind.Mail.Domain != "",
	} {
		if set {
			c.add(at.key(key), "does not apply to the role %s, which communities give", name)
		}
	}
}
