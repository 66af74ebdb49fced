package registry

import (
	"cmp"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry/store"
)

// commonLibraryTerms opens the licences of the site's own library at publishers everywhere.
const commonLibraryTerms = "urn:mace:dir:entitlement:common-lib-terms"

func beginsWith(value, prefix string) bool {
	return strings.HasPrefix(strings.ToLower(value), strings.ToLower(prefix))
}

// productEntitlement reports whether a value is the entitlement of any product, drafts included.
// It ignores case, and whatever no URI holds, since a release or a service may drop that.
func (w *work) productEntitlement(value string) (bool, error) {
	visible := strings.Map(func(r rune) rune {
		if r <= ' ' || r > '~' {
			return -1
		}
		return r
	}, strings.ToLower(value))
	keys, err := products.Keys(w.tx, productsByEntitlement, shorten(visible))
	return len(keys) > 0, err
}

// siteEntitlements returns those that mean something at the hosting site.
func (w *work) siteEntitlements() ([]string, error) {
	values, err := w.givenEntitlements()
	return append(values, commonLibraryTerms), err
}

// givenEntitlements returns those that the hosting site gives through its roles, groups and hosts.
func (w *work) givenEntitlements() ([]string, error) {
	values := slices.Clone(w.Guests.Entitlements)
	for _, kind := range w.Roles {
		values = append(values, kind.Entitlements...)
	}
	all, err := collect(groups.Scan(w.tx, store.Range{}))
	for _, g := range all {
		values = append(values, g.Entitlements...)
	}
	return values, err
}

// checkNamespace makes sure that nothing in a community's namespace means something elsewhere.
func (w *work) checkNamespace(c *Community) error {
	if checkEntitlement("namespace", c.Namespace) != nil || len(c.Namespace) > maxLineLength/2 || !strings.ContainsAny(c.Namespace[len(c.Namespace)-1:], ":/#") {
		return breach(RuleNamespace, "namespace", "", `a namespace is the start of a URI, of at most %d characters, and ends in ":", "/" or "#"`, maxLineLength/2)
	}
	used, usedErr := w.siteEntitlements()
	others, othersErr := w.allCommunities()
	licensed, err := collect(products.Scan(w.tx, store.Range{}))
	for _, p := range licensed {
		if p.Community != c.ID {
			used = append(used, p.Entitlement)
		}
	}
	for _, other := range others {
		if other.ID != c.ID && (beginsWith(c.Namespace, other.Namespace) || beginsWith(other.Namespace, c.Namespace)) {
			return breach(RuleTaken, "namespace", "", "the namespace %s overlaps that of %s", c.Namespace, other.Name)
		}
	}
	if i := slices.IndexFunc(used, func(value string) bool { return beginsWith(value, c.Namespace) }); i >= 0 {
		return breach(RuleTaken, "namespace", "", "the namespace %s holds %s, which is in use elsewhere", c.Namespace, used[i])
	}
	return cmp.Or(usedErr, othersErr, err)
}

// checkProductEntitlement keeps managers inside their namespace, and anyone from a value that means
// something else here. A product would give that to its members, and take it from all others.
func (m *remit) checkProductEntitlement(p *Product) error {
	value := p.Entitlement
	if err := checkEntitlement("entitlement", value); err != nil {
		return err
	}
	if !m.by.oversees() && !strings.HasPrefix(value, m.c.Namespace) {
		return breach(RuleNamespace, "entitlement", "", "the entitlements of %s begin with %s; only the service team can choose another", m.c.Name, m.c.Namespace)
	}
	used, usedErr := m.siteEntitlements()
	granted, grantedErr := people.Keys(m.tx, byTag, tag(string(GrantEntitlement), value))
	others, othersErr := m.allCommunities()
	holder, err := products.Find(m.tx, productsByEntitlement, strings.ToLower(value))
	switch err = cmp.Or(usedErr, grantedErr, othersErr, err); {
	case err != nil:
		return err
	case holder != nil && products.Key(holder) != products.Key(p):
		return breach(RuleTaken, "entitlement", "", "another product has the entitlement %s", value)
	case slices.ContainsFunc(others, func(c *Community) bool { return c.ID != m.c.ID && beginsWith(value, c.Namespace) }):
		return breach(RuleNamespace, "entitlement", "", "%s lies in the namespace of another community", value)
	case slices.ContainsFunc(used, func(own string) bool { return strings.EqualFold(own, value) }) || len(granted) > 0 && !m.by.isOperator():
		return breach(RuleTaken, "entitlement", "", "%s belongs to the hosting site's own people; a product needs an entitlement of its own", value)
	}
	return nil
}

// addLicences makes products the only way to their entitlements: it drops such a value that was
// stored or granted, and adds a licence for each product that the person may use today.
func (w *work) addLicences(facts *attributes.Person, p *Person) error {
	var kept []string
	for _, value := range facts.Stored[attributes.Entitlement] {
		if ours, err := w.productEntitlement(value); err != nil {
			return err
		} else if !ours {
			kept = append(kept, value)
		}
	}
	if delete(facts.Stored, attributes.Entitlement); len(kept) > 0 {
		facts.Stored[attributes.Entitlement] = kept
	}
	for _, role := range p.Roles {
		_, usable, err := w.usable(p, role)
		if err != nil {
			return err
		}
		for _, product := range usable {
			if !slices.ContainsFunc(facts.Licences, func(l attributes.Licence) bool { return l.Entitlement == product.Entitlement }) {
				facts.Licences = append(facts.Licences, attributes.Licence{
					Product: product.Community + "/" + product.ID, Entitlement: product.Entitlement, Services: w.ServicesOf(product),
				})
			}
		}
	}
	return nil
}

// openProxies lets a member sign in to the services that their community's published products name,
// unless the settings say which services a membership opens.
func (w *work) openProxies(facts *attributes.Person, p *Person) error {
	if facts.OnlyServices == nil || len(w.Roles[RoleVHOMember].Services) > 0 {
		return nil
	}
	for _, role := range w.opening(p, w.today) {
		if role.Kind != RoleVHOMember || role.VHO == nil {
			continue
		}
		all, err := w.productsOf(role.VHO.Community)
		if err != nil {
			return err
		}
		for _, product := range all {
			if product.Published {
				facts.OnlyServices = with(facts.OnlyServices, w.ServicesOf(product)...)
			}
		}
	}
	return nil
}

// usable returns the institution of a membership, and the products that it opens today. Both are nil for any other role.
func (w *work) usable(p *Person, role Role) (*Institution, []*Product, error) {
	if role.Kind != RoleVHOMember || role.VHO == nil {
		return nil, nil, nil
	}
	in, err := institutions.Get(w.tx, store.Key(role.VHO.Community, role.VHO.Institution))
	if in == nil || !role.ValidOn(w.today) {
		return in, nil, err
	}
	all, err := w.productsOf(in.Community)
	return in, slices.DeleteFunc(all, func(product *Product) bool { return w.judge(product, p, role, in) != "" }), err
}
