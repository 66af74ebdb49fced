package registry

import (
	"cmp"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry/store"
)

// maxHomeEntitlements is how many a session keeps.
const maxHomeEntitlements = 200

// wellFormed keeps the URIs that no service can take for several: the common service providers
// join an attribute's values with semicolons or commas.
func wellFormed(entitlements []string) (kept []string) {
	for _, value := range entitlements {
		if len(kept) < maxHomeEntitlements && checkEntitlement("", value) == nil && !strings.ContainsAny(value, ";,") {
			kept = with(kept, value)
		}
	}
	return kept
}

// entitlementTags lead from an entitlement to those who hold it by a grant or a stored value.
func (d *dossier) entitlementTags() (tags []string) {
	for _, g := range d.Grants {
		if g.Kind == GrantEntitlement {
			tags = with(tags, entitlementTag(g.Name))
		}
	}
	for _, value := range d.Attributes[attributes.Entitlement] {
		tags = with(tags, entitlementTag(value))
	}
	return tags
}

func entitlementTag(value string) string { return tag("holds", hashOf(strings.ToLower(value))[:16]) }

// addHomeEntitlements adds what a session has brought from home, less all that is this site's to give.
// Some services compare entitlements without regard to case, so this does too.
func (w *work) addHomeEntitlements(facts attributes.Person, home *HomeSession) error {
	if home == nil || len(home.Entitlements) == 0 {
		return nil
	}
	given, givenErr := w.givenEntitlements()
	hosted, hostedErr := collect(communities.Scan(w.tx, store.Range{}))
	if err := cmp.Or(givenErr, hostedErr); err != nil {
		return err
	}
	for _, value := range home.Entitlements {
		if w.reservesEntitlement(value) || slices.ContainsFunc(given, func(own string) bool { return strings.EqualFold(own, value) }) ||
			slices.ContainsFunc(hosted, func(c *Community) bool { return beginsWith(value, c.Namespace) }) {
			continue
		}
		licensed, productErr := w.productEntitlement(value)
		held, heldErr := w.heldHere(value)
		if err := cmp.Or(productErr, heldErr); err != nil {
			return err
		}
		if !licensed && !held {
			addValues(facts, attributes.Entitlement, value)
		}
	}
	return nil
}

// addEntitlementsOfSession is for tokens. Those that outlast their session lose what it had brought.
func (w *work) addEntitlementsOfSession(facts attributes.Person, d *dossier, id string) error {
	open, err := w.liveSessions(d)
	if i := slices.IndexFunc(open, func(s Session) bool { return s.ID == id }); i >= 0 && err == nil {
		return w.addHomeEntitlements(facts, open[i].Home)
	}
	return err
}

func (w *work) heldHere(value string) (bool, error) {
	for _, err := range people.Entries(w.tx, byTag, store.Prefix(entitlementTag(value))) {
		return true, err
	}
	return false, nil
}

// reservesEntitlement reports whether a value is listed, or has the site's domain or one below it as its
// host or as a part of its URN.
func (r *Registry) reservesEntitlement(value string) bool {
	value = strings.ToLower(value)
	listed := func(pattern string) bool {
		prefix, open := strings.CutSuffix(strings.ToLower(pattern), "*")
		return value == prefix || open && strings.HasPrefix(value, prefix)
	}
	ours := func(part string) bool { return strings.HasSuffix("."+part, "."+strings.ToLower(r.Policy.Scope())) }
	parts := strings.FieldsFunc(value, func(r rune) bool { return strings.ContainsRune(":/?#@", r) })
	return slices.ContainsFunc(r.Home.ReservedEntitlements, listed) || slices.ContainsFunc(parts, ours)
}
