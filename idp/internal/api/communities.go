package api

import (
	"context"
	"net/http"

	"pedell/registry"
)

// InCommunity is the input that names a community.
type InCommunity struct {
	Community string `path:"community" example:"music" doc:"The community's id."`
}

type communityPage struct {
	InCommunity
	Paged
}

type inCommunity[T any] struct {
	InCommunity
	Body T
}

// CommunitySettings is what can be changed of a community.
type CommunitySettings struct {
	Name                      string              `json:"name" example:"Musicology"`
	Mail                      string              `json:"mail,omitempty" doc:"Where people can ask for help."`
	Website                   string              `json:"website,omitempty"`
	Welcome                   registry.Words      `json:"welcome,omitempty" doc:"Like all texts here, by language."`
	Eligibility               registry.Words      `json:"eligibility,omitempty"`
	Questions                 []registry.Question `json:"questions,omitempty" doc:"What it asks of institutions."`
	Length                    int                 `json:"membership_days,omitempty" minimum:"0" doc:"The default is a year."`
	NoMemberRegistration      bool                `json:"no_member_registration,omitempty"`
	NoInstitutionRegistration bool                `json:"no_institution_registration,omitempty"`
	Namespace                 string              `json:"namespace,omitempty" doc:"How its managers' entitlements must begin. Only the service team sets it."`
}

type newCommunity struct {
	ID string `json:"id,omitempty" doc:"Cannot change. The default is made from the name."`
	CommunitySettings
}

type newTerms struct {
	Text registry.Words `json:"text" doc:"Plain text by language."`
}

// InOffice is the input that names a community's managers, or the contacts of one of its institutions.
type InOffice struct {
	InCommunity
	Institution string `query:"institution" doc:"Means this institution's contacts, not the managers."`
}

func (in InOffice) office() registry.Office {
	return registry.Office{Community: in.Community, Institution: in.Institution}
}

type officersQuery struct {
	InOffice
	Paged
}

type officerAddition struct {
	InOffice
	Body registry.NewAccount
}

type whichOfficer struct {
	InOffice
	Manager string `path:"manager" doc:"The id in the list, or the mail address."`
}

func (a *API) communities() {
	s := a.area("communities", "The virtual home organisation's communities and institutions. A token for one community gets 404 for all others.")
	answer(s, op{route: "GET /communities", id: "list-communities", summary: "List the token's communities"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[*registry.Community], error) {
			all, err := a.Registry.Communities(ctx, by)
			return pageOf(*in, all, err, func(c *registry.Community) string { return c.ID })
		})
	answer(s, op{route: "POST /communities", id: "add-community", summary: "Add a community", status: http.StatusCreated},
		func(ctx context.Context, by registry.Actor, in *struct{ Body newCommunity }) (*registry.Community, error) {
			return a.Registry.AddCommunity(ctx, by, recode[registry.Community](in.Body))
		})
	answer(s, op{route: "GET /communities/{community}", id: "get-community", summary: "Show a community"},
		func(ctx context.Context, by registry.Actor, in *InCommunity) (*registry.Community, error) {
			return a.Registry.Community(ctx, by, in.Community)
		})
	answer(s, op{route: "PATCH /communities/{community}", id: "change-community", summary: "Change a community"},
		func(ctx context.Context, by registry.Actor, in *inCommunity[patch[CommunitySettings]]) (*registry.Community, error) {
			return a.Registry.ChangeCommunity(ctx, by, in.Community, applyTo[registry.Community](in.Body))
		})
	act(s, op{route: "DELETE /communities/{community}", id: "remove-community", summary: "Remove a community without institutions and products"},
		func(ctx context.Context, by registry.Actor, in *InCommunity) error {
			return a.Registry.RemoveCommunity(ctx, by, in.Community)
		})
	answer(s, op{route: "GET /communities/{community}/report", id: "get-community-report", summary: "Count members by institution, and list what ends soon"},
		func(ctx context.Context, by registry.Actor, in *InCommunity) (*registry.Report, error) {
			return a.Registry.CommunityReport(ctx, by, in.Community)
		})
	answer(s, op{route: "GET /communities/{community}/requests", id: "list-community-requests", summary: "List its open requests"},
		func(ctx context.Context, by registry.Actor, in *communityPage) (registry.Page[*registry.ApplicationView], error) {
			all, err := a.Registry.CommunityRequests(ctx, by, in.Community)
			return pageOf(in.Paged, all, err, func(v *registry.ApplicationView) string { return v.ID })
		})
	a.communityFace(s)
	a.officers(s)
	a.institutions(s)
}

func (a *API) communityFace(s area) {
	answer(s, op{route: "POST /communities/{community}/terms", id: "publish-terms", summary: "Publish the next version of its terms", status: http.StatusCreated},
		func(ctx context.Context, by registry.Actor, in *inCommunity[newTerms]) (*registry.Terms, error) {
			return a.Registry.PublishTerms(ctx, by, in.Community, in.Body.Text)
		})
	act(s, op{
		route: "PUT /communities/{community}/logo", id: "set-logo", summary: "Set its logo", file: "application/octet-stream",
		doc: "PNG, JPEG, GIF or WebP. An empty body removes it.",
	}, func(ctx context.Context, by registry.Actor, in *InCommunity) error {
		picture, err := a.communityFile(ctx, by, in.Community, maxJSON)
		if err != nil {
			return err
		}
		return a.Registry.SetLogo(ctx, by, in.Community, picture)
	})
}

// communityFile reads the body only for a token that can see the community.
func (a *API) communityFile(ctx context.Context, by registry.Actor, community string, limit int64) ([]byte, error) {
	if _, err := a.Registry.Community(ctx, by, community); err != nil {
		return nil, err
	}
	return readFile(ctx, limit)
}

func (a *API) officers(s area) {
	const path = "/communities/{community}/managers"
	answer(s, op{route: "GET " + path, id: "list-managers", summary: "List its managers, or an institution's contacts"},
		func(ctx context.Context, by registry.Actor, in *officersQuery) (registry.Page[registry.Officer], error) {
			all, err := a.Registry.Officers(ctx, by, in.office())
			return pageOf(in.Paged, all, err, func(o registry.Officer) string { return o.ID })
		})
	answer(s, op{route: "POST " + path, id: "add-manager", summary: "Name a manager or a contact", status: http.StatusCreated},
		func(ctx context.Context, by registry.Actor, in *officerAddition) (*registry.Officer, error) {
			return a.Registry.AddOfficer(ctx, by, in.office(), in.Body)
		})
	act(s, op{route: "DELETE " + path + "/{manager}", id: "remove-manager", summary: "Remove a manager or a contact"},
		func(ctx context.Context, by registry.Actor, in *whichOfficer) error {
			return a.Registry.RemoveOfficer(ctx, by, in.office(), in.Manager)
		})
}
