package api

import (
	"context"
	"net/http"

	"pedell/idp/internal/services"
	"pedell/registry"
)

// WhichRegistration is the input that names a service that an owner has registered.
type WhichRegistration struct {
	Service string `query:"service" required:"true" doc:"The entityID or client id." example:"https://wiki.example.com/sp"`
}

type serviceRequest struct {
	Owner string `json:"owner" doc:"The id or username of who asks. They need a teaching or staff role."`
	registry.ServiceSpec
	TakeOver bool `json:"take_over,omitempty" doc:"Lets the owner have an id that is known already."`
}

type previewQuery struct {
	WhichRequest
	Person     string   `query:"person" doc:"By default the sample who would release most."`
	Categories []string `query:"categories" doc:"By default those that the service has."`
}

type categoryList struct {
	Categories []string `json:"categories" doc:"URIs, or short names such as research-and-scholarship."`
}

type categoriesChange struct {
	WhichRegistration
	Body categoryList
}

type restoration struct {
	WhichRegistration
	Version int `query:"version" required:"true" minimum:"1"`
}

type ownerChange struct {
	WhichRegistration
	Who
}

func (a *API) registrations() {
	s := a.area("registrations", "Services and clients that their owners have registered. They are decided as requests.")
	answer(s, op{
		route: "POST /service-requests", id: "request-service", summary: "Ask for a service to be registered or changed", status: http.StatusCreated,
		doc: "It takes the place of the service's open request.",
	}, func(ctx context.Context, by registry.Actor, in *struct{ Body serviceRequest }) (*registry.ApplicationView, error) {
		return a.Registry.RequestService(ctx, by, registry.ServiceRequest{Spec: in.Body.ServiceSpec, Owner: in.Body.Owner, TakeOver: in.Body.TakeOver})
	})
	answer(s, op{route: "GET /requests/{request}/release", id: "preview-release", summary: "Show what a requested service would get of a person"},
		func(ctx context.Context, by registry.Actor, in *previewQuery) (*services.Preview, error) {
			var categories *[]string
			if len(in.Categories) > 0 {
				categories = &in.Categories
			}
			return a.Services.Preview(ctx, by, in.Request, in.Person, categories)
		})
	answer(s, op{route: "GET /registrations", id: "list-registrations", summary: "List the registered services"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[*registry.Listing], error) {
			all, err := a.Registry.Listings(ctx, by)
			return pageOf(*in, all, err, func(l *registry.Listing) string { return l.Service })
		})
	answer(s, op{route: "GET /registration", id: "get-registration", summary: "Show one, with its findings and its history"},
		func(ctx context.Context, by registry.Actor, in *WhichRegistration) (*registry.Listing, error) {
			return a.Registry.Listing(ctx, by, in.Service)
		})
	answer(s, op{route: "PUT /registration/categories", id: "set-categories", summary: "Give one these categories, and no others"},
		func(ctx context.Context, by registry.Actor, in *categoriesChange) (*registry.Listing, error) {
			return a.Registry.SetCategories(ctx, by, in.Service, in.Body.Categories)
		})
	answer(s, op{route: "POST /registration/restore", id: "restore-registration", summary: "Put an earlier version in force"},
		func(ctx context.Context, by registry.Actor, in *restoration) (*registry.Listing, error) {
			return a.Registry.RestoreService(ctx, by, in.Service, in.Version)
		})
	answer(s, op{route: "PUT /registration/owners/{person}", id: "add-owner", summary: "Add an owner"},
		func(ctx context.Context, by registry.Actor, in *ownerChange) (*registry.Listing, error) {
			return a.Registry.AddOwner(ctx, by, in.Service, in.Person)
		})
	answer(s, op{route: "DELETE /registration/owners/{person}", id: "remove-owner", summary: "Remove an owner"},
		func(ctx context.Context, by registry.Actor, in *ownerChange) (*registry.Listing, error) {
			return a.Registry.RemoveOwner(ctx, by, in.Service, in.Person)
		})
	act(s, op{route: "DELETE /registration", id: "remove-registration", summary: "Take one out of force", doc: "Its history stays, and its id stays its owners'."},
		func(ctx context.Context, by registry.Actor, in *WhichRegistration) error {
			_, err := a.Registry.RetireService(ctx, by, in.Service)
			return err
		})
}
