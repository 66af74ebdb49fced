package attributes

import "strings"

// Status is the state of an account, in the words that services look for at the end of
// schacUserStatus.
type Status string

// The statuses.
const (
	StatusActive Status = "active"
	// StatusLocked is for now: a suspension, or a gap between two roles.
	StatusLocked Status = "locked"
	// StatusDisabled is a leaver's. Their account still exists, and a new role would open it.
	StatusDisabled Status = "disabled"
	StatusDeleted  Status = "deleted"
)

// userStatus takes the country from the scope. SCHAC has "int" for what belongs to none.
func (r *resolver) userStatus() []string {
	if r.person.Status == "" {
		return nil
	}
	country := r.scope[strings.LastIndexByte(r.scope, '.')+1:]
	if country == "uk" {
		country = "gb"
	} else if len(country) != 2 {
		country = "int"
	}
	return one("urn:schac:userStatus:" + country + ":" + r.scope + ":" + string(r.person.Status))
}

// Asks reports whether one attribute of the release would need consent if it were the only one.
func (d Decision) Asks(name Name) bool {
	return d.NeedsConsent && (d.AlwaysAsks || name.exposure() == personal)
}
