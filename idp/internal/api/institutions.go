package api

import (
	"context"
	"net/http"
	"net/netip"

	"pedell/registry"
)

// WhichInstitution is the input that names an institution in a community.
type WhichInstitution struct {
	InCommunity
	Institution string `path:"institution" example:"conservatory" doc:"The institution's id."`
}

// InstitutionSettings is what can be changed of an institution.
type InstitutionSettings struct {
	Name    string `json:"name" example:"Conservatory"`
	Address string `json:"address,omitempty"`
	Website string `json:"website,omitempty"`
	registry.Arrangement
	Networks []netip.Prefix    `json:"networks,omitempty" doc:"In CIDR notation. They give access by address."`
	Answers  map[string]string `json:"answers,omitempty" doc:"To the community's questions, by their ids."`
}

type newInstitution struct {
	ID      string `json:"id,omitempty" doc:"Cannot change. The default is made from the name."`
	Virtual bool   `json:"virtual,omitempty" doc:"It only bundles people of this community."`
	InstitutionSettings
}

type institutionChange struct {
	WhichInstitution
	Body patch[InstitutionSettings]
}

func (a *API) institutions(s area) {
	const all, one = "/communities/{community}/institutions", "/communities/{community}/institutions/{institution}"
	answer(s, op{route: "GET " + all, id: "list-institutions", summary: "List its institutions"},
		func(ctx context.Context, by registry.Actor, in *communityPage) (registry.Page[*registry.InstitutionView], error) {
			views, err := a.Registry.Institutions(ctx, by, in.Community)
			return pageOf(in.Paged, views, err, func(v *registry.InstitutionView) string { return v.ID })
		})
	answer(s, op{
		route: "POST " + all, id: "add-institution", summary: "Add an institution", status: http.StatusCreated, also: http.StatusAccepted,
		doc: "One that is real and new to the site waits for the service team's check, unless the team adds it. That answers 202.",
	}, func(ctx context.Context, by registry.Actor, in *inCommunity[newInstitution]) (*registry.Entered, error) {
		entered, err := a.Registry.AddInstitution(ctx, by, in.Community, recode[registry.Institution](in.Body))
		if err == nil && entered.Request != nil {
			exchangeOf(ctx).status = http.StatusAccepted
		}
		return entered, err
	})
	answer(s, op{route: "GET " + one, id: "get-institution", summary: "Show an institution, and whose networks overlap with its own"},
		func(ctx context.Context, by registry.Actor, in *WhichInstitution) (*registry.InstitutionView, error) {
			return a.Registry.Institution(ctx, by, in.Community, in.Institution)
		})
	answer(s, op{route: "PATCH " + one, id: "change-institution", summary: "Change or suspend an institution"},
		func(ctx context.Context, by registry.Actor, in *institutionChange) (*registry.InstitutionView, error) {
			return a.Registry.ChangeInstitution(ctx, by, in.Community, in.Institution, applyTo[registry.Institution](in.Body))
		})
	act(s, op{route: "DELETE " + one, id: "remove-institution", summary: "Take an institution without members out of the community"},
		func(ctx context.Context, by registry.Actor, in *WhichInstitution) error {
			return a.Registry.RemoveInstitution(ctx, by, in.Community, in.Institution)
		})
}
