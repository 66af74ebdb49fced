package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"pedell/registry/store"
)

// ProductCard is what anyone may know of a published product.
type ProductCard struct {
	ID          string `json:"id,omitempty"`
	Name        string `json:"name"`
	Description Words  `json:"description,omitempty"`
	// Licence is what users must know of the licence, which runs From one day Until another. Both may be open.
	Licence Words `json:"licence,omitempty"`
	From    Date  `json:"from,omitempty"`
	Until   Date  `json:"until,omitempty"`
	// URL leads to it, through the proxy.
	URL string `json:"url,omitempty"`
}

// Product is something that a community has licensed.
type Product struct {
	Community string `json:"community,omitempty"`
	ProductCard
	// Published is false for a draft, which only managers see and nobody can use.
	Published bool `json:"published"`
	// Entitlement is by default the community's namespace and the ID.
	Entitlement string `json:"entitlement,omitempty"`
	// Institutions and Groups together are the circle of its users. Without either it is the whole community.
	Institutions []string `json:"institutions,omitempty"`
	Groups       []string `json:"groups,omitempty"`
	// Services are the entityIDs and client ids that get the entitlement. See [Registry.ServicesOf].
	Services []string `json:"services,omitempty"`
	// PersonalOnly rules out access by address.
	PersonalOnly bool `json:"personal_only,omitempty"`
}

var (
	// productsByEntitlement ignores case, as many services do.
	productsByEntitlement = &store.Index[Product]{Name: "entitlement", Unique: true, Values: func(p *Product) []string {
		return []string{strings.ToLower(p.Entitlement)}
	}}
	products = store.Table[Product]{
		Name: "vho-products", Key: func(p *Product) string { return store.Key(p.Community, p.ID) },
		Indexes: []*store.Index[Product]{productsByEntitlement},
	}
)

const (
	maxProducts        = 500 // each sign-in of a member reads them
	maxProductServices = 50
	maxEntityIDLength  = 1024
)

func productName(p *Product) string { return p.Name }

func (w *work) productsOf(community string) ([]*Product, error) {
	all, err := collect(products.Scan(w.tx, store.Prefix(community)))
	return sortByName(all, productName), err
}

func (m *remit) product(text string) (*Product, error) {
	p, err := byIDOrName(m.work, &products, text, productName, m.c.ID)
	if p == nil {
		return nil, cmp.Or(err, notFound("%s has no product %.100q", m.c.Name, text))
	}
	return p, nil
}

// requireUnused stops the removal of what is in a product's circle. Without it, the circle could
// become the whole community.
func (m *remit) requireUnused(name string, uses func(*Product) bool) error {
	all, err := m.productsOf(m.c.ID)
	if i := slices.IndexFunc(all, uses); i >= 0 {
		return breach(RuleInUse, "", "", "%s is in the circle of %s; take it out there first", name, all[i].Name)
	}
	return err
}

// putProduct checks a product and stores it. What it had before is not checked again.
func (m *remit) putProduct(p *Product, was Product) error {
	var errs [5]error
	p.Community = m.c.ID
	p.Description, errs[0] = cleanWords("description", p.Description, maxNoteLength)
	p.Licence, errs[1] = cleanWords("licence", p.Licence, maxNoteLength)
	p.Groups, errs[2] = idsOf("groups", p.Groups, m.groupID)
	p.Institutions, errs[3] = idsOf("institutions", p.Institutions, func(text string) (string, error) {
		in, err := m.covered(text)
		return cmp.Or(in, &Institution{}).ID, err
	})
	p.Services, errs[4] = m.cleanServices(p.Services, was.Services)
	err := cmp.Or(cleanTitle("product", &p.ID, &p.Name), cmp.Or(errs[:]...), cleanURL("url", &p.URL), p.From.checkField("from"), p.Until.checkField("until"))
	if err != nil {
		return err
	}
	if p.Until.orNever() < p.From {
		return breach(RuleEarliest, "until", p.From, "the licence would end on %s, before it starts on %s", p.Until, p.From)
	}
	if p.Entitlement = cmp.Or(strings.TrimSpace(p.Entitlement), m.c.Namespace+p.ID); p.Entitlement != was.Entitlement {
		if err := m.checkProductEntitlement(p); err != nil {
			return err
		}
	}
	return products.Put(m.tx, p)
}

// cleanServices keeps managers to the services that the site has chosen, since naming one lets their members sign in there.
func (m *remit) cleanServices(in, had []string) (out []string, _ error) {
	if len(in) > maxProductServices {
		return nil, tooMany("services", maxProductServices, "a product names at most %d services", maxProductServices)
	}
	others, err := m.productsOf(m.c.ID)
	if err != nil {
		return nil, err
	}
	for _, text := range in {
		service, _ := ClientOf(strings.TrimSpace(text))
		switch {
		case service == "" || slices.Contains(had, service):
		case len(service) > maxEntityIDLength || !uriPattern.MatchString(service) && !namePattern.MatchString(service):
			return nil, breach(RuleService, "services", "", "%.100q is neither an entityID nor a client id", service)
		case len(m.VHO.Services) > 0 && !slices.Contains(m.VHO.Services, service):
			return nil, breach(RuleService, "services", "", "%s is not among the services in the setting vho.services: %s", service, shorten(joined(m.VHO.Services)))
		case len(m.VHO.Services) == 0 && !m.by.oversees() && !slices.ContainsFunc(others, func(p *Product) bool { return slices.Contains(p.Services, service) }):
			return nil, breach(RuleService, "services", "", "no product of %s names %s yet; the service team can name it, or the setting vho.services", m.c.Name, service)
		}
		out = with(out, service)
	}
	return out, nil
}

// ServicesOf returns the only services that get a product's entitlement: those that it names, or
// else those that the site's settings name today.
func (r *Registry) ServicesOf(p *Product) []string {
	if len(p.Services) == 0 {
		return r.VHO.Services
	}
	return p.Services
}

// AddProduct makes a product.
func (r *Registry) AddProduct(ctx context.Context, by Actor, community string, p Product) (*Product, error) {
	return writeIn(ctx, r, by, community, managers, func(m *remit) (*Product, error) {
		p := p
		if err := cleanTitle("product", &p.ID, &p.Name); err != nil {
			return nil, err
		}
		if earlier, err := byIDOrName(m.work, &products, p.ID, productName, m.c.ID); earlier != nil || err != nil {
			return nil, cmp.Or(err, breach(RuleTaken, "name", "", "%s has a product %s already", m.c.Name, p.ID))
		}
		if n, err := products.Count(m.tx, store.Prefix(m.c.ID), maxProducts); n == maxProducts || err != nil {
			return nil, cmp.Or(err, tooMany("name", maxProducts, "a community has at most %d products", maxProducts))
		}
		return &p, cmp.Or(m.putProduct(&p, Product{}), m.audit("product.add", p.ID))
	})
}

// ChangeProduct edits a product, but for its ID. The edit function may be called more than once.
func (r *Registry) ChangeProduct(ctx context.Context, by Actor, community, product string, edit func(*Product)) (*Product, error) {
	return writeIn(ctx, r, by, community, managers, func(m *remit) (*Product, error) {
		p, err := m.product(product)
		if err != nil {
			return nil, err
		}
		was := *p
		was.Services = slices.Clone(p.Services)
		edit(p)
		p.ID = was.ID
		return p, cmp.Or(m.putProduct(p, was), m.audit("product.change", p.ID))
	})
}

// RemoveProduct deletes a product.
func (r *Registry) RemoveProduct(ctx context.Context, by Actor, community, product string) error {
	return r.doIn(ctx, by, community, managers, func(m *remit) error {
		p, err := m.product(product)
		if err != nil {
			return err
		}
		return cmp.Or(products.Delete(m.tx, products.Key(p)), m.audit("product.remove", p.ID))
	})
}

// Product returns one product.
func (r *Registry) Product(ctx context.Context, by Actor, community, product string) (*Product, error) {
	return readIn(ctx, r, by, community, managers, func(m *remit) (*Product, error) { return m.product(product) })
}

// Products lists a community's products by name, drafts included.
func (r *Registry) Products(ctx context.Context, by Actor, community string) ([]*Product, error) {
	return readIn(ctx, r, by, community, managers, func(m *remit) ([]*Product, error) { return m.productsOf(m.c.ID) })
}
