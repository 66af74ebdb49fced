package api

import (
	"context"
	"net/http"

	"pedell/attributes"
	"pedell/registry"
)

// WhichRequest is the input that names a request.
type WhichRequest struct {
	Request string `path:"request" doc:"The request's id."`
}

type requestsQuery struct {
	Tray string `query:"tray" enum:"open,inbox,all" default:"open" doc:"inbox has those that the token could decide now, and all adds those that have ended."`
	Paged
}

type roleRequest struct {
	Requester    string          `json:"requester" doc:"The id or username of who asks. They need a role that could host guests."`
	GivenName    string          `json:"given_name"`
	Particle     string          `json:"particle,omitempty"`
	FamilyName   string          `json:"family_name"`
	BirthDate    registry.Date   `json:"birth_date"`
	BirthPlace   string          `json:"birth_place,omitempty"`
	BirthCountry string          `json:"birth_country,omitempty"`
	Gender       registry.Gender `json:"gender,omitempty" doc:"female, male or other."`
	HomeMail     string          `json:"home_mail,omitempty"`
	Language     string          `json:"language,omitempty"`
	Role         string          `json:"role" doc:"A role kind that is requestable."`
	Unit         string          `json:"unit,omitempty" doc:"Its head decides. By default the requester's own."`
	From         registry.Date   `json:"from,omitempty"`
	Until        registry.Date   `json:"until"`
	Campus       string          `json:"campus,omitempty"`
	CostCentre   string          `json:"cost_centre,omitempty"`
	Reason       string          `json:"reason,omitempty" doc:"For whoever decides."`

	Attributes map[attributes.Name][]string `json:"attributes,omitempty" doc:"Only those of the setting requests.attributes."`
}

func (r roleRequest) wish() registry.RoleWish {
	return registry.RoleWish{
		Details: registry.Details{
			GivenName: r.GivenName, Particle: r.Particle, FamilyName: r.FamilyName, BirthDate: r.BirthDate, BirthPlace: r.BirthPlace,
			BirthCountry: r.BirthCountry, Gender: r.Gender, HomeMail: r.HomeMail, Language: r.Language, Attributes: r.Attributes,
		},
		Role:   registry.Role{Kind: r.Role, Unit: r.Unit, From: r.From, Until: r.Until, Campus: r.Campus, CostCentre: r.CostCentre},
		Reason: r.Reason,
	}
}

// Deciding is what an approval and a refusal both take.
type Deciding struct {
	Note  string         `json:"note,omitempty" doc:"Goes to whoever asked."`
	Stage registry.Stage `json:"stage,omitempty" doc:"The stage that is meant. If the request has left it, nothing is decided, so a call can be repeated safely."`
}

type approval struct {
	Deciding
	registry.Recognition
	Stay *registry.Stay `json:"stay,omitempty" doc:"Takes the place of what a guest asked for. Its host is ignored."`

	Arrangement *registry.Arrangement `json:"arrangement,omitempty" doc:"What a community settles for an institution that it admits."`
	Until       registry.Date         `json:"until,omitempty" doc:"Takes the place of a member's usual last day, or of the one in a registration for a role."`
	Groups      []string              `json:"groups,omitempty" doc:"Become the member's groups."`

	Categories *[]string `json:"categories,omitempty" doc:"All that a service has from now on. By default it keeps those that it has."`
}

type declining struct{ Deciding }

type registrationsToDecline struct {
	Domain    string `json:"domain,omitempty" doc:"Only those whose address is in this domain, or below it. By default all."`
	Community string `json:"community,omitempty" doc:"Those with this community, in the place of those for roles."`
	Note      string `json:"note,omitempty" doc:"Goes to each applicant."`
}

type deciding[T any] struct {
	WhichRequest
	Body T
}

func (a *API) requests() {
	s := a.area("requests", "Invitations, registrations of guests and requests for roles and services. An operator's token decides in the place of the host or the head.")
	answer(s, op{route: "GET /requests", id: "list-requests", summary: "List requests, newest first"},
		func(ctx context.Context, by registry.Actor, in *requestsQuery) (registry.Page[*registry.ApplicationView], error) {
			return a.Registry.Applications(ctx, by, registry.Tray(in.Tray), in.paging())
		})
	answer(s, op{route: "GET /requests/{request}", id: "get-request", summary: "Show a request"},
		func(ctx context.Context, by registry.Actor, in *WhichRequest) (*registry.ApplicationView, error) {
			return a.Registry.Application(ctx, by, in.Request)
		})
	answer(s, op{
		route: "POST /role-requests", id: "request-role", summary: "Ask a unit's head to enter someone with a role", status: http.StatusCreated,
		doc: "The settings requests.required and requests.countersign hold here too. Approval hands out no password. That follows an identity check.",
	}, func(ctx context.Context, by registry.Actor, in *struct{ Body roleRequest }) (*registry.ApplicationView, error) {
		return a.Registry.RequestRole(ctx, by, in.Body.Requester, in.Body.wish())
	})
	act(s, op{
		route: "PUT /requests/{request}/evidence", id: "set-evidence", summary: "Add the copy of a document to a request for a role", file: "application/octet-stream",
		doc: "A PDF file or a picture, in the place of any earlier one. A secretary's token can add it only to a request that it made.",
	}, func(ctx context.Context, by registry.Actor, in *WhichRequest) error {
		document, err := readFile(ctx, registry.MaxEvidenceBytes)
		if err != nil {
			return err
		}
		return a.Registry.AttachEvidence(ctx, by, in.Request, document)
	})
	answer(s, op{
		route: "POST /requests/{request}/approve", id: "approve-request", summary: "Approve a request",
		doc: "If the request lists people as \"known\", it answers 409 until \"person\" or \"distinct\" is set.",
	}, func(ctx context.Context, by registry.Actor, in *deciding[approval]) (*registry.ApplicationView, error) {
		v := in.Body
		return a.Registry.Decide(ctx, by, in.Request, registry.Verdict{
			Approve: true, Note: v.Note, Stage: v.Stage, Recognition: v.Recognition, Stay: v.Stay,
			Arrangement: v.Arrangement, Until: v.Until, Groups: v.Groups, Categories: v.Categories,
		})
	})
	answer(s, op{route: "POST /requests/{request}/decline", id: "decline-request", summary: "Decline a request"},
		func(ctx context.Context, by registry.Actor, in *deciding[declining]) (*registry.ApplicationView, error) {
			return a.Registry.Decide(ctx, by, in.Request, registry.Verdict{Note: in.Body.Note, Stage: in.Body.Stage})
		})
	answer(s, op{route: "POST /requests/decline-registrations", id: "decline-registrations", summary: "Decline waiting registrations for roles, or with a community, at once"},
		func(ctx context.Context, by registry.Actor, in *struct{ Body registrationsToDecline }) (registry.Declined, error) {
			return a.Registry.DeclineRegistrations(ctx, by, registry.Flood{Domain: in.Body.Domain, Community: in.Body.Community}, in.Body.Note)
		})
	act(s, op{route: "POST /requests/{request}/withdraw", id: "withdraw-request", summary: "End a request without a decision"},
		func(ctx context.Context, by registry.Actor, in *WhichRequest) error {
			return a.Registry.Withdraw(ctx, by, in.Request)
		})
}
