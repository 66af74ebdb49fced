package api

import (
	"context"
	"net/http"
	"net/netip"

	"pedell/registry"
)

// WhichProduct is the input that names a product.
type WhichProduct struct {
	InCommunity
	Product string `path:"product" example:"scores" doc:"The product's id."`
}

// ProductSettings is what can be changed of a product.
type ProductSettings struct {
	Name         string         `json:"name" example:"Scores Online"`
	Description  registry.Words `json:"description,omitempty"`
	Licence      registry.Words `json:"licence,omitempty" doc:"What users must know of the licence, by language."`
	From         registry.Date  `json:"from,omitempty"`
	Until        registry.Date  `json:"until,omitempty"`
	URL          string         `json:"url,omitempty" doc:"Where members open it, through the proxy."`
	Published    bool           `json:"published,omitempty" doc:"Nobody can use a draft."`
	Entitlement  string         `json:"entitlement,omitempty" doc:"The default is the community's namespace and the id."`
	Institutions []string       `json:"institutions,omitempty" doc:"With the groups, its circle of users. Without either, that is the whole community."`
	Groups       []string       `json:"groups,omitempty"`
	Services     []string       `json:"services,omitempty" doc:"The entityIDs and client ids that are told the entitlement. Without any, those of the setting vho.services are."`
	PersonalOnly bool           `json:"personal_only,omitempty" doc:"Rules out access by address."`
}

type newProduct struct {
	ID string `json:"id,omitempty" doc:"Cannot change. The default is made from the name."`
	ProductSettings
}

type productChange struct {
	WhichProduct
	Body patch[ProductSettings]
}

type accessQuery struct {
	WhichProduct
	User string `query:"user" doc:"A username."`
	IP   string `query:"ip" example:"192.0.2.7" doc:"An IPv4 or IPv6 address, in the place of a user."`
}

type rangesFile struct {
	WhichProduct
	Format registry.RangeFormat `path:"format" enum:"apache,nginx,ezproxy"`
}

func (a *API) products() {
	const all, one = "/communities/{community}/products", "/communities/{community}/products/{product}"
	s := a.area("products", "What communities have licensed, and who may use it.")
	answer(s, op{route: "GET " + all, id: "list-products", summary: "List a community's products, drafts included"},
		func(ctx context.Context, by registry.Actor, in *communityPage) (registry.Page[*registry.Product], error) {
			products, err := a.Registry.Products(ctx, by, in.Community)
			return pageOf(in.Paged, products, err, func(p *registry.Product) string { return p.ID })
		})
	answer(s, op{route: "POST " + all, id: "add-product", summary: "Add a product", status: http.StatusCreated},
		func(ctx context.Context, by registry.Actor, in *inCommunity[newProduct]) (*registry.Product, error) {
			return a.Registry.AddProduct(ctx, by, in.Community, recode[registry.Product](in.Body))
		})
	answer(s, op{route: "GET " + one, id: "get-product", summary: "Show a product"},
		func(ctx context.Context, by registry.Actor, in *WhichProduct) (*registry.Product, error) {
			return a.Registry.Product(ctx, by, in.Community, in.Product)
		})
	answer(s, op{route: "PATCH " + one, id: "change-product", summary: "Change, publish or withdraw a product"},
		func(ctx context.Context, by registry.Actor, in *productChange) (*registry.Product, error) {
			return a.Registry.ChangeProduct(ctx, by, in.Community, in.Product, applyTo[registry.Product](in.Body))
		})
	act(s, op{route: "DELETE " + one, id: "remove-product", summary: "Remove a product"},
		func(ctx context.Context, by registry.Actor, in *WhichProduct) error {
			return a.Registry.RemoveProduct(ctx, by, in.Community, in.Product)
		})
	answer(s, op{
		route: "GET " + one + "/access", id: "get-access", summary: "Say whether a person or an address may use a product today",
		doc: "A refusal answers 200 too, so check \"allowed\".",
	}, a.access)
	answer(s, op{route: "GET " + one + "/ranges", id: "get-ranges", summary: "List the networks from which it can be used today"},
		func(ctx context.Context, by registry.Actor, in *WhichProduct) (*registry.Ranges, error) {
			return a.Registry.ProductRanges(ctx, by, in.Community, in.Product)
		})
	download(s, op{route: "GET " + one + "/ranges/{format}", id: "export-ranges", summary: "Export those networks as a file for a proxy"},
		"text/plain; charset=utf-8", func(ctx context.Context, by registry.Actor, in *rangesFile) ([]byte, error) {
			ranges, err := a.Registry.ProductRanges(ctx, by, in.Community, in.Product)
			if err != nil {
				return nil, err
			}
			return []byte(in.Format.Write(ranges)), nil
		})
}

func (a *API) access(ctx context.Context, by registry.Actor, in *accessQuery) (*registry.ProductAccess, error) {
	if (in.User == "") == (in.IP == "") {
		return nil, fieldProblem("user", "give either user or ip")
	}
	if in.User != "" {
		return a.Registry.PersonAccess(ctx, by, in.Community, in.Product, in.User)
	}
	address, err := netip.ParseAddr(in.IP)
	if err != nil {
		return nil, fieldProblem("ip", "it is not an IPv4 or IPv6 address without a port")
	}
	return a.Registry.AddressAccess(ctx, by, in.Community, in.Product, address)
}
