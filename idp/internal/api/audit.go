package api

import (
	"context"

	"pedell/registry"
)

type eventsQuery struct {
	Person     string `query:"person" doc:"An id or a username."`
	Identifier string `query:"identifier" doc:"A NameID, pairwise-id, subject-id or principal name that a service was given."`
	Service    string `query:"service" doc:"An entityID."`
	Action     string `query:"action" example:"role." doc:"Selects the actions that begin with it."`
	Actor      string `query:"actor" example:"token:hr" doc:"A username, or an actor as entries spell it."`
	From       string `query:"from" format:"date"`
	Until      string `query:"until" format:"date"`
	Changes    bool   `query:"changes" doc:"Leave out signing in and out."`
	Paged
}

type personsList struct {
	Who
	Paged
}

func (a *API) audit() {
	s := a.area("audit", "Who did what, newest first.")
	answer(s, op{route: "GET /audit", id: "list-audit-entries", summary: "Search the audit trail"},
		func(ctx context.Context, by registry.Actor, in *eventsQuery) (registry.Page[registry.Entry], error) {
			return a.Registry.Events(ctx, by, registry.EventFilter{
				Person: in.Person, Identifier: in.Identifier, Service: in.Service, Action: in.Action, Actor: in.Actor,
				From: registry.Date(in.From), Until: registry.Date(in.Until), Changes: in.Changes,
			}, in.paging())
		})
	answer(s, op{route: "GET /people/{person}/history", id: "list-history", summary: "List what was changed about a person"},
		func(ctx context.Context, by registry.Actor, in *personsList) (registry.Page[registry.Entry], error) {
			return a.Registry.History(ctx, by, in.Person, in.paging())
		})
}
