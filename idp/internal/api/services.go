package api

import (
	"context"
	"net/http"
	"net/url"

	"pedell/idp/internal/services"
	"pedell/metadata"
	"pedell/registry"
)

// WhichService is the input that names a service.
type WhichService struct {
	EntityID string `query:"entity_id" required:"true" example:"https://wiki.example.com/sp"`
}

type servicesQuery struct {
	Query string `query:"q" doc:"Part of an entityID or a name."`
	Paged
}

type releaseQuery struct {
	Who
	Service string `query:"service" required:"true" example:"https://wiki.example.com/sp" doc:"An entityID or a client's id."`
}

func (a *API) services() {
	s := a.area("services", "SAML services, from metadata sources or registered here, and what they get.")
	answer(s, op{
		route: "GET /services", id: "list-services", summary: "List or search services",
		doc: "Those that are registered here have the source \"local\".",
	}, func(ctx context.Context, by registry.Actor, in *servicesQuery) (registry.Page[services.Service], error) {
		all, err := a.Services.Search(ctx, by, in.Query)
		return pageOf(in.Paged, all, err, func(s services.Service) string { return s.EntityID })
	})
	answer(s, op{
		route: "POST /services", id: "add-service", summary: "Register a service from its metadata",
		doc:    "The body is its EntityDescriptor. Answers 200 if that replaces earlier metadata.",
		status: http.StatusCreated, also: http.StatusOK, file: "application/samlmetadata+xml",
	}, a.register)
	answer(s, op{route: "GET /service", id: "get-service", summary: "Show a service"},
		func(ctx context.Context, by registry.Actor, in *WhichService) (services.Service, error) {
			return a.Services.Service(ctx, by, in.EntityID)
		})
	act(s, op{
		route: "DELETE /service", id: "remove-service", summary: "End a service's registration",
		doc: "People keep their identifiers and consents for it.",
	}, func(ctx context.Context, by registry.Actor, in *WhichService) error {
		return a.Registry.RemoveService(ctx, by, in.EntityID)
	})
	answer(s, op{route: "GET /metadata-sources", id: "list-metadata-sources", summary: "List the metadata sources and how they are doing"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[metadata.SourceStatus], error) {
			all, err := a.Services.Sources(ctx, by)
			return pageOf(*in, all, err, func(s metadata.SourceStatus) string { return s.Name })
		})
	answer(s, op{route: "GET /people/{person}/services", id: "list-used-services", summary: "List the services that a person has signed in to"},
		func(ctx context.Context, by registry.Actor, in *personsList) (registry.Page[registry.Use], error) {
			all, err := a.Registry.Uses(ctx, by, in.Person)
			return pageOf(in.Paged, all, err, func(u registry.Use) string { return u.Service })
		})
	answer(s, op{route: "GET /people/{person}/release", id: "explain-release", summary: "Explain what a service would get of a person"},
		a.release)
}

func (a *API) register(ctx context.Context, by registry.Actor, _ *struct{}) (services.Service, error) {
	// Register checks this too, but only after the body has been read.
	rights, err := a.Registry.Rights(ctx, by)
	if err == nil {
		err = rights.Require(registry.Administer)
	}
	if err != nil {
		return services.Service{}, err
	}
	xml, err := readFile(ctx, services.MaxMetadata)
	if err != nil {
		return services.Service{}, err
	}
	service, replaced, err := a.Services.Register(ctx, by, "upload", xml)
	if err != nil {
		return service, err
	}
	if replaced {
		exchangeOf(ctx).status = http.StatusOK
	}
	a.locate(ctx, "/service?entity_id="+url.QueryEscape(service.EntityID))
	return service, nil
}

func (a *API) release(ctx context.Context, by registry.Actor, in *releaseQuery) (*services.Release, error) {
	release, err := a.Services.Release(ctx, by, in.Person, in.Service)
	if err != nil {
		if service, _ := a.Services.Service(ctx, by, in.Service); service.Unusable != "" {
			return nil, fieldProblem("service", "nobody can sign in to the service: "+service.Unusable)
		}
	}
	return release, err
}
