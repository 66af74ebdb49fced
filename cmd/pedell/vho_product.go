package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pedell/registry"
)

type productCommands struct {
	Add    productAddCommand    `cmd:"" help:"Add a product. It is published at once, unless it is a draft."`
	List   productListCommand   `cmd:"" help:"List a community's products."`
	Show   productShowCommand   `cmd:"" help:"Show a product."`
	Change productChangeCommand `cmd:"" help:"Change, publish or withdraw a product."`
	Remove productRemoveCommand `cmd:"" help:"Remove a product."`
}

type namedProduct struct {
	Product string `arg:"" help:"The product's id or name."`
	inCommunity
}

type productFlags struct {
	Entitlement  *string        `help:"What its users get. The default is the community's namespace and the id." placeholder:"URI"`
	Service      []string       `help:"An entityID or client id that is told the entitlement; repeat it for more. The default is the setting vho.services." sep:"none" placeholder:"ID"`
	Institution  []string       `help:"Limit it to this institution; repeat it for more." sep:"none" placeholder:"INSTITUTION"`
	Group        []string       `help:"Limit it to this group of members, beside any institutions; repeat it for more." sep:"none" placeholder:"GROUP"`
	From         *registry.Date `help:"The licence's first day." placeholder:"DATE"`
	Until        *registry.Date `help:"The licence's last day." placeholder:"DATE"`
	URL          *string        `help:"Where members open it, through the proxy." placeholder:"URL"`
	Description  wordsFlag      `help:"What it is; repeat it for each language." mapsep:"none" placeholder:"LANGUAGE=TEXT"`
	Licence      wordsFlag      `help:"What users must know of the licence; repeat it for each language." mapsep:"none" placeholder:"LANGUAGE=TEXT"`
	Published    *bool          `negatable:"" help:"Let members see and use it, as they can a new one. Otherwise it is a draft."`
	PersonalOnly *bool          `negatable:"" help:"Rule out access by address."`
}

func (f productFlags) set(p *registry.Product) {
	setIfGiven(&p.Entitlement, f.Entitlement)
	setListIfGiven(&p.Services, f.Service)
	setListIfGiven(&p.Institutions, f.Institution)
	setListIfGiven(&p.Groups, f.Group)
	setIfGiven(&p.From, f.From)
	setIfGiven(&p.Until, f.Until)
	setIfGiven(&p.URL, f.URL)
	setIfGiven(&p.PersonalOnly, f.PersonalOnly)
	setIfGiven(&p.Published, f.Published)
	f.Description.set(&p.Description)
	f.Licence.set(&p.Licence)
}

func withProduct(e *env, fn func(*registry.Registry) (*registry.Product, error)) error {
	var services []string
	return withRegistry(e, func(r *registry.Registry) (*registry.Product, error) {
		p, err := fn(r)
		if err != nil {
			return nil, err
		}
		if services = r.ServicesOf(p); p.Published && len(services) == 0 {
			fmt.Fprintf(e.stderr, "warning: no service is told this entitlement, whatever the release rules say; name one with "+
				"`pedell vho product change %s --community %s --service ID`, or in the setting vho.services\n", p.ID, p.Community)
		}
		return p, nil
	}, func(out *printer, p *registry.Product) { printProduct(out, p, services) })
}

func productState(p *registry.Product) string {
	return cmp.Or(ifSo(p.Published, "published"), "draft") + ifSo(p.PersonalOnly, ", not by address")
}

func productCircle(p *registry.Product) string {
	groups := texts(p.Groups, func(group string) string { return "group " + group })
	return cmp.Or(strings.Join(slices.Concat(p.Institutions, groups), ", "), "the whole community")
}

func printProduct(out *printer, p *registry.Product, services []string) {
	out.field("Product", p.ID)
	out.field("Name", p.Name)
	out.field("Community", p.Community)
	out.field("State", productState(p))
	out.field("Entitlement", p.Entitlement)
	out.field("Services", services...)
	out.field("Users", productCircle(p))
	out.field("From", string(p.From))
	out.field("Until", string(p.Until))
	out.field("URL", p.URL)
	out.field("Description", wordsLines(p.Description)...)
	out.field("Licence", wordsLines(p.Licence)...)
}

type productAddCommand struct {
	newRecord
	inCommunity
	productFlags
}

func (c *productAddCommand) Run(e *env) error {
	p := registry.Product{ProductCard: registry.ProductCard{ID: c.ID, Name: c.Name}, Published: true}
	c.set(&p)
	return withProduct(e, func(r *registry.Registry) (*registry.Product, error) {
		return r.AddProduct(e.ctx, operator(), c.Community, p)
	})
}

type productListCommand struct{ inCommunity }

func (c *productListCommand) Run(e *env) error {
	return withRegistry(e, func(r *registry.Registry) ([]*registry.Product, error) {
		return r.Products(e.ctx, operator(), c.Community)
	}, func(out *printer, all []*registry.Product) {
		out.row("PRODUCT", "NAME", "STATE", "UNTIL", "USERS")
		for _, p := range all {
			out.row(p.ID, p.Name, productState(p), string(p.Until), productCircle(p))
		}
	})
}

type productShowCommand struct{ namedProduct }

func (c *productShowCommand) Run(e *env) error {
	return withProduct(e, func(r *registry.Registry) (*registry.Product, error) {
		return r.Product(e.ctx, operator(), c.Community, c.Product)
	})
}

type productChangeCommand struct {
	needsFlag
	namedProduct
	Name *string `help:"A new name." placeholder:"NAME"`
	productFlags
}

func (c *productChangeCommand) Run(e *env) error {
	return withProduct(e, func(r *registry.Registry) (*registry.Product, error) {
		return r.ChangeProduct(e.ctx, operator(), c.Community, c.Product, func(p *registry.Product) {
			setIfGiven(&p.Name, c.Name)
			c.set(p)
		})
	})
}

type productRemoveCommand struct{ namedProduct }

func (c *productRemoveCommand) Run(e *env) error {
	return withRemoval(e, "Removed the product", c.Product, func(r *registry.Registry) error {
		return r.RemoveProduct(e.ctx, operator(), c.Community, c.Product)
	})
}
